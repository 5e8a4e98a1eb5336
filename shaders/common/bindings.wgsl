// What the compute stages bind. A kernel binds only what it uses, and a buffer that it does not write
// is made read-only: see `src/gpu/stage.rs`.

@group(0) @binding(0) var<uniform> request: Request;
@group(0) @binding(1) var<uniform> part: Part;
// Control points: x, y, z and a weight that is not multiplied in.
@group(0) @binding(2) var<storage> points: array<vec4f>;
@group(0) @binding(3) var<storage> slots: array<Slot>;
// By patch, the form of which it has a survey, or NONE.
@group(0) @binding(4) var<storage, read_write> surveyed: array<u32>;
@group(0) @binding(5) var<storage, read_write> lists: array<Entry>;
// The size of the dispatch that works through each list.
@group(0) @binding(6) var<storage, read_write> pending: array<array<atomic<u32>, 3>, LISTS>;
// In the scan, these two are a level and the one above it. Each ends with its total.
@group(0) @binding(7) var<storage, read_write> offsets: array<vec4u>;
@group(0) @binding(8) var<storage, read_write> blocks: array<vec4u>;
// Two entries for each vertex. After the last vertex, one for each shared position, with how far
// along its edge it is.
@group(0) @binding(9) var<storage, read_write> vertices: array<vec4f>;
@group(0) @binding(10) var<storage, read_write> indices: array<u32>;
@group(0) @binding(11) var<storage, read_write> state: State;
@group(0) @binding(12) var<storage, read_write> arguments: Arguments;

@group(0) @binding(17) var patches: texture_2d<u32>;
@group(0) @binding(18) var matrices: texture_2d<u32>;
@group(0) @binding(19) var borders: texture_2d<u32>;
@group(0) @binding(20) var edges: texture_2d<u32>;
// Bézier points, in the same form as control points but in kernel units.
@group(0) @binding(21) var nets: texture_2d<u32>;
@group(0) @binding(22) var bounds: texture_2d<u32>;
@group(0) @binding(23) var surveys: texture_2d<u32>;
@group(0) @binding(24) var rates: texture_2d<u32>;
@group(0) @binding(25) var patterns: texture_2d<u32>;
// A copy of `offsets`.
@group(0) @binding(26) var places: texture_2d<u32>;
// The tables of cages, their refined points, the nets that their pieces keep, and their surveys.
@group(0) @binding(32) var cages: texture_2d<u32>;
@group(0) @binding(33) var refined: texture_2d<u32>;
@group(0) @binding(34) var leaf_nets: texture_2d<u32>;
@group(0) @binding(35) var quad_surveys: texture_2d<u32>;
@group(0) @binding(36) var mitres: texture_2d<u32>;
@group(0) @binding(37) var heights: texture_2d<u32>;
// Rates on their way back to `rates`.
@group(0) @binding(38) var raised: texture_2d<u32>;
// How the leaves of cages bend.
@group(0) @binding(39) var piece_measures: texture_2d<u32>;
@group(0) @binding(40) var runs: texture_2d<u32>;

// The same textures for the kernels that write them, 32 bindings on.
alias Written = texture_storage_2d<rgba32uint, write>;
@group(0) @binding(53) var new_nets: Written;
@group(0) @binding(54) var new_bounds: Written;
@group(0) @binding(55) var new_surveys: Written;
@group(0) @binding(56) var new_rates: Written;
@group(0) @binding(57) var new_patterns: Written;
@group(0) @binding(58) var new_places: Written;
@group(0) @binding(65) var new_refined: Written;
@group(0) @binding(66) var new_leaf_nets: Written;
@group(0) @binding(67) var new_quad_surveys: Written;
@group(0) @binding(70) var new_raised: Written;
@group(0) @binding(71) var new_piece_measures: Written;
@group(0) @binding(72) var new_runs: Written;

fn offset_at(item: u32) -> vec4u {
    return textureLoad(places, texel(item), 0);
}

fn border_at(index: u32) -> Border {
    let a = textureLoad(borders, texel(2u * index), 0);
    let b = textureLoad(borders, texel(2u * index + 1u), 0);
    return Border(a.x, a.y, a.z, a.w, b.x, b.y, bitcast<f32>(b.z), bitcast<f32>(b.w));
}

fn edge_at(index: u32) -> Edge {
    let a = textureLoad(edges, texel(index), 0);
    return Edge(a.x, bitcast<f32>(a.y), bitcast<f32>(a.z), a.w);
}

fn run_at(border: u32) -> Run {
    let a = textureLoad(runs, texel(border), 0);
    return Run(a.x, a.y, a.z != 0u);
}

// An edge may have 17 bits of segments, and a patch has 15 each way.
fn pattern_at(item: u32) -> Pattern {
    let a = textureLoad(patterns, texel(item), 0);
    return Pattern(vec2(a.x & 0x1ffffu, a.x >> 17u), a.y, a.z, bitcast<f32>(a.w));
}

fn store_pattern(item: u32, pattern: Pattern) {
    let segments = pattern.segments.x | (pattern.segments.y << 17u);
    textureStore(new_patterns, texel(item), vec4(segments, pattern.perimeter, pattern.longest, bitcast<u32>(pattern.scale)));
}

fn store_net(index: u32, point: vec4f) {
    textureStore(new_nets, texel(index), bitcast<vec4u>(point));
}
