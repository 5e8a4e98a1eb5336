// How a quad bends, node by node from each of its sides. `docs/accuracy.md` derives the bound, and
// `src/cpu/cages/survey.rs` is the twin.

// Four nodes, so many after a leaf's outer end. Beyond a leaf that is not open they grow as `decay` says.
fn leaf_nodes(after: vec4f, ends: vec2f, is_open: bool, decay: f32) -> vec4f {
    let left = select(vec4f(after == vec4(0.0)), exp2(-after), is_open);
    let series = max(exp2((after - 1.0) * log2(max(4.0 * decay, 1.0))), vec4(1.0));
    return step(vec4(0.0), after) * (ends.y - (ends.y - ends.x) * left) * select(series, vec4(1.0), is_open);
}

fn raised_by(nodes: Nodes, first: u32, ends: vec2f, is_open: bool, decay: f32) -> Nodes {
    let a = max(nodes[0], leaf_nodes(NODE_NUMBERS[0] - f32(first), ends, is_open, decay));
    let b = max(nodes[1], leaf_nodes(NODE_NUMBERS[1] - f32(first), ends, is_open, decay));
    let c = max(nodes[2], leaf_nodes(NODE_NUMBERS[2] - f32(first), ends, is_open, decay));
    // The last node has the rest of the series.
    let rest = vec4(1.0, 1.0, 1.0, select(1.0 / (1.0 - decay), 1.0, is_open));
    return Nodes(a, b, c, max(nodes[3], leaf_nodes(NODE_NUMBERS[3] - f32(first), ends, is_open, decay) * rest));
}

fn measure_at(place: u32) -> vec4f {
    return bitcast<vec4f>(textureLoad(piece_measures, texel(place), 0));
}

// The most that is bent along an axis at each node or further from the side, in the two quarters at one
// end. Bit 0 of a quarter's number is set if it is at u = 1, and bit 1 if at v = 1.
fn nodes_of(quad: Quad, measure: u32, axis: u32, end: u32) -> Nodes {
    var nodes = Nodes();
    for (var across = 0u; ; across++) {
        let quarter = (end << axis) | (across << (1u - axis));
        let index = quad.piece + (quarter & (quad.pieces - 1u));
        let piece = piece_at(index);
        let first = extra_at(index).measures + FIRST_LEAF + measure + select(0u, 2u * quarter, quad.pieces == 1u);
        // The deepest leaves come first.
        var last_ring = 0u;
        for (var place = 0u; ; place++) {
            let leaf = leaf_at(piece, BINS * BINS + place);
            let ends = measure_at(first + 2u * place);
            last_ring = max(last_ring, ring_of(leaf));
            let decay = select(0.0, piece.decay, ring_of(leaf) == last_ring);
            let bin = select(leaf_bins(leaf).x, leaf_bins(leaf).y, axis == 1u);
            let opens = select(is_open(leaf).x, is_open(leaf).y, axis == 1u);
            nodes = raised_by(nodes, bin, select(ends.xy, ends.zw, axis == 1u), opens, decay);
            if place + 1u >= piece.measured {
                break;
            }
        }
        if across == 1u {
            break;
        }
    }
    return nodes;
}

fn keep_lanes(place: u32, lanes: vec4f) {
    textureStore(new_quad_surveys, texel(place), bitcast<vec4u>(lanes));
}

// Keeps what each node bends more than the one before. Returns the error of one segment.
fn keep_steps(place: u32, nodes: Nodes) -> f32 {
    let steps = nodes - Nodes(vec4(0.0, nodes[0].xyz), vec4(nodes[0].w, nodes[1].xyz), vec4(nodes[1].w, nodes[2].xyz), vec4(nodes[2].w, nodes[3].xyz));
    keep_lanes(place, steps[0]);
    keep_lanes(place + 1u, steps[1]);
    keep_lanes(place + 2u, steps[2]);
    keep_lanes(place + 3u, steps[3]);
    return sag(steps, 0.0, 1.0);
}

fn corner_of(quad: Quad, corner: u32) -> vec3f {
    let piece = piece_at(quad.piece + corner % quad.pieces);
    let row = transpose(kept_row(piece.nets + 1u + 9u * (corner / 2u)));
    return anchor_of(piece) + row[3u * (corner % 2u)] * f32(quad.pieces == 1u);
}

fn keep_outline(place: u32, quad: Quad) {
    var low = vec4(vec3(1e30), 0.0);
    var high = vec4(vec3(-1e30), 0.0);
    for (var k = 0u; ; k++) {
        let first = extra_at(quad.piece + k).measures;
        let own = measure_at(first + LOW);
        low = vec4(min(low.xyz, own.xyz), max(low.w, own.w));
        high = max(high, measure_at(first + HIGH));
        if k + 1u >= quad.pieces {
            break;
        }
    }
    keep_lanes(place + LOW, low);
    keep_lanes(place + HIGH, high);
    keep_lanes(place + CORNERS, vec4(corner_of(quad, 0u), 0.0));
    keep_lanes(place + CORNERS + 1u, vec4(corner_of(quad, 1u), 0.0));
    keep_lanes(place + CORNERS + 2u, vec4(corner_of(quad, 3u), 0.0));
}

@compute @workgroup_size(WORKGROUP)
fn survey_quads(invocation: Invocation) {
    if number(invocation) >= part.cages.x {
        return;
    }
    let quad = quad_at(number(invocation));
    let place = SURVEY_TEXELS * number(invocation);
    keep_outline(place, quad);
    // By measure and axis: the errors of one segment from both ends, and the lesser bend in the middle.
    var whole = vec4(0.0);
    var least = vec4(1e30);
    for (var turn = 0u; ; turn++) {
        let nodes = nodes_of(quad, turn / 4u, turn / 2u % 2u, turn % 2u);
        let is_own = vec4(turn / 2u) == vec4(0u, 1u, 2u, 3u);
        whole = select(whole, whole + keep_steps(place + STEPS + 4u * turn, nodes), is_own);
        least = select(least, min(least, vec4(nodes[0].x)), is_own);
        if turn == 7u {
            break;
        }
    }
    keep_lanes(place + WHOLE, whole - least / 8.0);
}
