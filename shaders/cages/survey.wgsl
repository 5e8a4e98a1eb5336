// How a quad bends, node by node from each of its sides. `docs/accuracy.md` derives the bound, and
// `src/cpu/cages/survey.rs` is the twin.

// The first half of a cubic, and the second half backwards.
const FIRST_HALF = mat4x4f(1.0, 0.5, 0.25, 0.125, 0.0, 0.5, 0.5, 0.375, 0.0, 0.0, 0.25, 0.375, 0.0, 0.0, 0.0, 0.125);
const SECOND_HALF = mat4x4f(0.0, 0.0, 0.0, 0.125, 0.0, 0.0, 0.25, 0.375, 0.0, 0.5, 0.5, 0.375, 1.0, 0.5, 0.25, 0.125);

fn half_of(is_second: bool) -> mat4x4f {
    return FIRST_HALF * f32(!is_second) + SECOND_HALF * f32(is_second);
}

fn ring_of(leaf: u32) -> u32 {
    return min(leaf_bins(leaf).x, leaf_bins(leaf).y);
}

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

// What is known of a quad, or of the quarters so far.
struct Outline {
    low: vec3f,
    high: vec3f,
    turns: vec2f,
}

// What is not measured lies between the last ring and the anchor.
fn with_row(outline: Outline, anchor: vec3f, row: Row) -> Outline {
    let p = transpose(row);
    let low = min(min(min(p[0], p[1]), min(p[2], p[3])), vec3(0.0));
    let high = max(max(max(p[0], p[1]), max(p[2], p[3])), vec3(0.0));
    return Outline(min(outline.low, anchor + low), max(outline.high, anchor + high), outline.turns);
}

// For each axis, the most that is bent at each node or further from the side.
struct Quarter {
    outline: Outline,
    u: Nodes,
    v: Nodes,
}

// Bit 0 of a quarter's number is set if it is at u = 1, and bit 1 if at v = 1.
fn with_quarter(before: Quarter, quad: Quad, number: u32) -> Quarter {
    let piece = piece_at(quad.piece + number % quad.pieces);
    let anchor = anchor_of(piece);
    var all = before;
    for (var place = 0u; ; place++) {
        let leaf = leaf_at(piece, BINS * BINS + place);
        var net = leaf_net(piece, leaf);
        if quad.pieces == 1u {
            net = along_y(along_x(net, half_of(number % 2u == 1u)), half_of(number >= 2u));
        }
        all.outline = with_row(with_row(with_row(with_row(all.outline, anchor, net.a), anchor, net.b), anchor, net.c), anchor, net.d);
        let scale = 2.0 * leaf_scale(leaf);
        let own = leaf_bending(leaf, net, scale);
        all.outline.turns = max(all.outline.turns, select(vec2(0.0), own.turns * scale, max(scale.x, scale.y) <= 4.0));
        // Towards a vertex of high valence, a cell is longer than its speed here would make it.
        let ends = own.ends * (1.0 + max(piece.decay - 0.3, 0.0) * min(0.5 * f32(ring_of(leaf)), 1.0));
        let decay = select(0.0, piece.decay, ring_of(leaf) == ring_of(leaf_at(piece, BINS * BINS)));
        all.u = raised_by(all.u, leaf_bins(leaf).x, ends[0], is_open(leaf).x, decay);
        all.v = raised_by(all.v, leaf_bins(leaf).y, ends[1], is_open(leaf).y, decay);
        if place + 1u >= piece.measured {
            break;
        }
    }
    return all;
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

// The quarters are taken in turn round the quad, so that each end of an axis has two that follow each other.
// The one at u = 0 is the first and the last, and waits in between.
@compute @workgroup_size(WORKGROUP)
fn survey_quads(invocation: Invocation) {
    if number(invocation) >= part.cages.x {
        return;
    }
    let quad = quad_at(number(invocation));
    let place = SURVEY_TEXELS * number(invocation);
    let first = corner_of(quad, 0u);
    var all = Quarter(Outline(first, first, vec2(0.0)), Nodes(), Nodes());
    var waiting = Nodes();
    // For each axis: the errors of one segment from both ends, and the lesser bend in the middle.
    var whole = vec2(0.0);
    var least = vec2(1e30);
    for (var turn = 0u; ; turn++) {
        let quarter = turn ^ (turn / 2u);
        all = with_quarter(all, quad, quarter);
        if turn == 0u {
            waiting = all.u;
            all.u = Nodes();
        }
        if turn % 2u == 1u {
            whole.y += keep_steps(place + STEPS + 8u + 4u * (quarter / 2u), all.v);
            least.y = min(least.y, all.v[0].x);
            all.v = Nodes();
        }
        if turn >= 2u {
            whole.x += keep_steps(place + STEPS + 4u * (quarter % 2u), all.u);
            least.x = min(least.x, all.u[0].x);
            all.u = waiting;
        }
        if turn == 3u {
            break;
        }
    }
    whole -= least / 8.0;
    keep_lanes(place + LOW, vec4(all.outline.low, whole.x));
    keep_lanes(place + HIGH, vec4(all.outline.high, whole.y));
    keep_lanes(place + CORNERS, vec4(first, all.outline.turns.x));
    keep_lanes(place + CORNERS + 1u, vec4(corner_of(quad, 1u), all.outline.turns.y));
    keep_lanes(place + CORNERS + 2u, vec4(corner_of(quad, 3u), 0.0));
}
