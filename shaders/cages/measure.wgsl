// How each leaf of a piece bends, and the piece's box. `survey.wgsl` gathers them for each quad.

// The first half of a cubic, and the second half backwards.
const FIRST_HALF = mat4x4f(1.0, 0.5, 0.25, 0.125, 0.0, 0.5, 0.5, 0.375, 0.0, 0.0, 0.25, 0.375, 0.0, 0.0, 0.0, 0.125);
const SECOND_HALF = mat4x4f(0.0, 0.0, 0.0, 0.125, 0.0, 0.0, 0.25, 0.375, 0.0, 0.5, 0.5, 0.375, 1.0, 0.5, 0.25, 0.125);

fn half_of(is_second: bool) -> mat4x4f {
    return FIRST_HALF * f32(!is_second) + SECOND_HALF * f32(is_second);
}

fn along_x(net: Bicubic, matrix: mat4x4f) -> Bicubic {
    return Bicubic(matrix * net.a, matrix * net.b, matrix * net.c, matrix * net.d);
}

fn along_y(net: Bicubic, matrix: mat4x4f) -> Bicubic {
    let rows = transpose(matrix);
    return Bicubic(blend_rows(net, rows[0]), blend_rows(net, rows[1]), blend_rows(net, rows[2]), blend_rows(net, rows[3]));
}

// A box, and how fast the normal turns away from the quad's sides.
struct Outline {
    low: vec3f,
    high: vec3f,
    turns: vec2f,
}

fn with_row(outline: Outline, row: Row) -> Outline {
    let p = transpose(row);
    let low = min(min(p[0], p[1]), min(p[2], p[3]));
    let high = max(max(p[0], p[1]), max(p[2], p[3]));
    return Outline(min(outline.low, low), max(outline.high, high), outline.turns);
}

fn keep_measure(place: u32, lanes: vec4f) {
    textureStore(new_piece_measures, texel(place), bitcast<vec4u>(lanes));
}

@compute @workgroup_size(WORKGROUP)
fn measure_pieces(invocation: Invocation) {
    if number(invocation) >= part.cages.y {
        return;
    }
    let index = extra_at(number(invocation)).turn;
    let extra = extra_at(index);
    // It starts at the anchor, since what is not measured lies between that and the last ring.
    var outline = Outline();
    for (var place = 0u; ; place++) {
        // Reading it again takes fewer registers than keeping it.
        let piece = piece_at(index);
        let leaf = leaf_at(piece, BINS * BINS + select(place, 0u, extra.is_whole));
        var net = leaf_net(piece, leaf, anchor_of(piece));
        if extra.is_whole {
            net = along_y(along_x(net, half_of(place % 2u == 1u)), half_of(place >= 2u));
        }
        outline = with_row(with_row(with_row(with_row(outline, net.a), net.b), net.c), net.d);
        let scale = 2.0 * leaf_scale(leaf);
        let facing = facing_of(net, scale);
        outline.turns = max(outline.turns, select(vec2(0.0), facing.turns * scale, max(scale.x, scale.y) <= 4.0));
        // Towards a vertex of high valence, a cell is longer than its speed here would make it.
        let gain = 1.0 + max(piece.decay - 0.3, 0.0) * min(0.5 * f32(ring_of(leaf)), 1.0);
        let ends = leaf_ends(leaf, net, scale, facing.mean) * gain;
        keep_measure(extra.measures + FIRST_LEAF + 2u * place + ALONE, ends[ALONE]);
        keep_measure(extra.measures + FIRST_LEAF + 2u * place + TOGETHER, ends[TOGETHER]);
        if place + 1u >= measured_leaves(piece, extra.is_whole) {
            break;
        }
    }
    let anchor = anchor_of(piece_at(index));
    keep_measure(extra.measures + LOW, vec4(anchor + outline.low, outline.turns.x));
    keep_measure(extra.measures + HIGH, vec4(anchor + outline.high, outline.turns.y));
}
