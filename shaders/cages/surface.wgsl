// The limit surface of a cage. The records are explained on their twins in `src/tables/cages.rs`, and
// `src/gpu/cages.rs` lays them out in one table.

const BINS = 16u;
const FACE_ROLE = 0u;
const CORNER_ROLE = 1u;
const POLYGON_ROLE = 2u;
// From the Bézier points of a cubic to those of its derivative, raised to a cubic again.
const SLOPE = mat4x4f(-3.0, -1.0, 0.0, 0.0, 3.0, -1.0, -2.0, 0.0, 0.0, 2.0, 1.0, -3.0, 0.0, 0.0, 1.0, 3.0);

struct Quad {
    piece: u32,
    pieces: u32,
    first: u32,
    count: u32,
}

struct Piece {
    table: u32,
    weights: u32,
    ring: u32,
    groups: u32,
    nets: u32,
    kept: u32,
    measured: u32,
    decay: f32,
}

// The x, the y and the z of four points.
alias Row = mat3x4f;

struct Bicubic {
    a: Row,
    b: Row,
    c: Row,
    d: Row,
}

fn is_cage(piece: Patch) -> bool {
    return (piece.bits & 31u) == 0u;
}

fn cage_texel(index: u32) -> vec4u {
    return textureLoad(cages, texel(index), 0);
}

fn cage_word(index: u32) -> u32 {
    let four = cage_texel(index / 4u);
    let pair = select(four.xy, four.zw, (index & 2u) != 0u);
    return select(pair.x, pair.y, (index & 1u) != 0u);
}

fn quad_at(index: u32) -> Quad {
    let a = cage_texel(3u * index + 2u);
    return Quad(a.x, a.y, a.z, a.w);
}

// Those at (0, 0), (1, 0), (0, 1) and (1, 1).
fn quad_uvs(index: u32) -> mat4x2f {
    let near = bitcast<vec4f>(cage_texel(3u * index));
    let far = bitcast<vec4f>(cage_texel(3u * index + 1u));
    return mat4x2(near.xy, near.zw, far.xy, far.zw);
}

// The value, and the derivatives by u and v.
fn bilinear(corners: mat4x2f, at: vec2f) -> mat3x2f {
    let near = mix(corners[0], corners[1], at.x);
    let far = mix(corners[2], corners[3], at.x);
    return mat3x2(mix(near, far, at.y), mix(corners[1] - corners[0], corners[3] - corners[2], at.y), far - near);
}

fn piece_at(index: u32) -> Piece {
    let a = cage_texel(3u * part.cages.x + 2u * index);
    let b = cage_texel(3u * part.cages.x + 2u * index + 1u);
    return Piece(a.x, a.y, a.z, a.w, b.x, b.y, b.z, bitcast<f32>(b.w));
}

// What only the GPU has of each piece.
struct Extra {
    // The piece of the invocation with this one's number. Those that run together are then alike.
    turn: u32,
    // Where its measures go.
    measures: u32,
    is_whole: bool,
}

fn extra_at(index: u32) -> Extra {
    let a = cage_texel(3u * part.cages.x + 2u * part.cages.y + part.cages.z + index);
    return Extra(a.x, a.y, a.z != 0u);
}

fn leaf_at(piece: Piece, entry: u32) -> u32 {
    return cage_word(piece.table + entry);
}

fn leaf_bins(leaf: u32) -> vec2u {
    return vec2(leaf, leaf >> 4u) & vec2(15u);
}

fn is_open(leaf: u32) -> vec2<bool> {
    return (vec2(leaf) & vec2(256u, 512u)) != vec2(0u);
}

fn leaf_scale(leaf: u32) -> vec2f {
    return vec2f(select(vec2(2u), vec2(1u), is_open(leaf)) << leaf_bins(leaf));
}

fn refined_at(index: u32) -> vec3f {
    return bitcast<vec4f>(textureLoad(refined, texel(index), 0)).xyz;
}

fn times_point(weights: u32, point: vec3f) -> Row {
    let shares = bitcast<vec4f>(cage_texel(weights));
    return Row(shares * point.x, shares * point.y, shares * point.z);
}

fn with_point(net: Bicubic, weights: u32, point: vec3f) -> Bicubic {
    let a = net.a + times_point(weights, point);
    let b = net.b + times_point(weights + 1u, point);
    return Bicubic(a, b, net.c + times_point(weights + 2u, point), net.d + times_point(weights + 3u, point));
}

// Where a leaf's weights start. Those of the limit point come first.
fn weights_of(piece: Piece, leaf_number: u32) -> u32 {
    return piece.weights + 16u * piece.groups * (1u + leaf_number);
}

// The net of a leaf that is not kept. Its weights sum to 0, so the points may be measured from anywhere near.
// Few invocations come here, so it takes one point at a time, which needs the fewest registers.
fn weighed(piece: Piece, leaf_number: u32, anchor: vec3f) -> Bicubic {
    var net = Bicubic();
    for (var k = 0u; ; k++) {
        let point = refined_at(cage_word(4u * piece.ring + k)) - anchor;
        net = with_point(net, weights_of(piece, leaf_number) + 4u * k, point);
        if k + 1u >= 4u * piece.groups {
            break;
        }
    }
    return net;
}

fn kept_lanes(index: u32) -> vec4f {
    return bitcast<vec4f>(textureLoad(leaf_nets, texel(index), 0));
}

fn kept_row(index: u32) -> Row {
    return Row(kept_lanes(index), kept_lanes(index + 1u), kept_lanes(index + 2u));
}

// The limit point, from which the piece's nets are measured.
fn anchor_of(piece: Piece) -> vec3f {
    return kept_lanes(piece.nets).xyz;
}

fn leaf_net(piece: Piece, leaf: u32, anchor: vec3f) -> Bicubic {
    if (leaf >> 10u) >= piece.kept {
        return weighed(piece, leaf >> 10u, anchor);
    }
    let first = piece.nets + 1u + 12u * (leaf >> 10u);
    return Bicubic(kept_row(first), kept_row(first + 3u), kept_row(first + 6u), kept_row(first + 9u));
}

fn blend_rows(net: Bicubic, shares: vec4f) -> Row {
    return net.a * shares.x + net.b * shares.y + net.c * shares.z + net.d * shares.w;
}

fn blend_columns(net: Bicubic, shares: vec4f) -> Row {
    return transpose(mat4x3(shares * net.a, shares * net.b, shares * net.c, shares * net.d));
}

fn cubic_basis(t: f32) -> vec4f {
    let s = 1.0 - t;
    return vec4(s * s * s, 3.0 * s * s * t, 3.0 * s * t * t, t * t * t);
}

// A place on one quad, on a line that runs along an axis.
struct Spot {
    quad: u32,
    at: vec2f,
    is_along_v: bool,
}

// On a polygon, `t` runs round it by 1 for each edge.
fn spot_on_side(piece: Patch, side: u32, t: f32) -> Spot {
    let corner = floor(t + 0.5);
    let past = 2.0 * (t - corner);
    let is_polygon = is_cage(piece) && piece.first.y == POLYGON_ROLE;
    let quad = piece.first.x + select(0u, u32(corner), is_polygon && u32(corner) < piece.count.y);
    return Spot(quad, select(on_side(side, t), max(vec2(past, -past), vec2(0.0)), is_polygon), select((side & 1u) == 1u, past < 0.0, is_polygon));
}

// A leaf of a quad, whose own parameters are (at - start) × rate.
struct Found {
    net: Bicubic,
    anchor: vec3f,
    start: vec2f,
    rate: vec2f,
}

fn find_leaf(index: u32, at: vec2f) -> Found {
    let quad = quad_at(index);
    let across = select(2.0, 1.0, quad.pieces == 1u);
    let is_far = at * (across - 1.0) > vec2(0.5);
    let inside = abs(across * select(at, 1.0 - at, is_far));
    let bins = 126u - clamp(bitcast<vec2u>(inside) >> vec2(23u), vec2(127u - BINS), vec2(126u));
    let piece = piece_at(quad.piece + u32(is_far.x) + 2u * u32(is_far.y));
    let leaf = leaf_at(piece, bins.y * BINS + bins.x);
    let rate = across * leaf_scale(leaf);
    let start = select(1.0 / rate, vec2(0.0), is_open(leaf));
    let anchor = anchor_of(piece);
    return Found(leaf_net(piece, leaf, anchor), anchor, select(start, 1.0 - start, is_far), select(rate, -rate, is_far));
}

fn exact_on_quad(index: u32, at: vec2f) -> Exact {
    let found = find_leaf(index, at);
    let own = (at - found.start) * found.rate;
    let x = cubic_basis(own.x);
    let y = cubic_basis(own.y);
    let by_x = x * SLOPE * found.rate.x;
    let by_y = y * SLOPE * found.rate.y;
    let row = blend_rows(found.net, y);
    let rising = blend_rows(found.net, by_y);
    let tangents = mat2x3(by_x * row, x * rising);
    let normal = cross(tangents[0], tangents[1]) / max(length(cross(tangents[0], tangents[1])), 1e-18);
    let second = mat3x3(by_x * SLOPE * found.rate.x * row, by_x * rising, x * blend_rows(found.net, by_y * SLOPE * found.rate.y));
    return with_curvatures(found.anchor + x * row, normal, tangents, normal * second);
}
