// The records that stages share. Their fields are explained on their Rust twins, in
// `src/tables/`, `src/plan/`, `src/mesh/detail.rs` and `src/gpu/records.rs`.

const NONE = 0xffffffffu;
const MAX_SEGMENTS = 16384.0;
const WHOLE_SIDE = 16777216.0;
const KINDS = 21u;
// The kind of the patches of cages.
const CAGES = 10u;
const TRIALS = 8u;
const WORKGROUP = 64u;
const LISTS = 3u;
// The most vertices that one invocation walks: in a grid, and along a curve or a border.
const STRIP = 32u;
const SHORT_STRIP = 16u;
// The columns in one panel of an inner grid. A row of them is 256 bytes: whole cache lines.
const PANEL = 8u;

const JOINED = 32u;
const GHOST = 1024u;
const DISPLACED = 2048u;
const BORDERS_SHIFT = 12u;
const REVERSED = 4u;
const COLLAPSED = 8u;
const HALF = 16u;
const LATE = 32u;
const PATCH_SHIFT = 6u;

struct Patch {
    uv: vec4f,
    first: vec2u,
    count: vec2u,
    matrix: vec2u,
    base: u32,
    net: u32,
    first_border: u32,
    bits: u32,
    gap: f32,
    object: u32,
}

struct Border {
    bits: u32,
    edge: u32,
    corner: u32,
    next: u32,
    start: u32,
    end: u32,
    skew: f32,
    stretch: f32,
}

// The point (u, v) at `t` along a side.
fn on_side(side: u32, t: f32) -> vec2f {
    let near = select(vec2(t, 0.0), vec2(1.0, t), (side & 1u) == 1u);
    return select(near, 1.0 - near, side >= 2u);
}

struct Edge {
    side: u32,
    start: f32,
    end: f32,
    border: u32,
}

struct Profile {
    steps: vec2u,
    peak: f32,
    sides: f32,
}

struct Rate {
    u: Profile,
    v: Profile,
    sag: f32,
    drift: f32,
    slack: f32,
    most: f32,
}

// At least what a drift of up to 0.9 multiplies an error by.
fn drift_factor(drift: f32) -> f32 {
    return (1.0 + drift * (1.0 + 0.7 * drift)) / (1.0 - drift * drift);
}

// A patch in a list, and the least depth of its control points.
struct Entry {
    bits: u32,
    depth: f32,
}

struct Pattern {
    segments: vec2u,
    perimeter: u32,
    // The segments of its longest border, and the scale on the rates.
    longest: u32,
    scale: f32,
}

struct Run {
    segments: u32,
    first: u32,
    // Whether its segments are, so that their places need not be read.
    is_even: bool,
}

struct Request {
    sides: mat4x4f,
    depths: mat4x4f,
    segments: f32,
    tolerance: f32,
    angle: f32,
    unit: f32,
    scale: f32,
    unscale: f32,
    error_unit: f32,
    slack: f32,
    longest: f32,
    reach: f32,
    padding: vec2u,
}

struct Slot {
    request: Request,
    first_object: u32,
    first: u32,
    count: u32,
    mirrored: u32,
}

struct Part {
    batches: array<vec4u, KINDS>,
    cages: vec4u,
    window: vec2u,
    rows: vec2u,
    capacity: vec2u,
    surface_patches: u32,
    patches: u32,
    items: u32,
    index: u32,
    parts: u32,
    zero: u32,
}

struct Tally {
    needed: array<atomic<u32>, 4>,
    trials: array<atomic<u32>, 2 * TRIALS>,
    capacity: vec2u,
    vertices: u32,
    triangles: u32,
    lines: u32,
    listed: array<atomic<u32>, LISTS>,
}

struct State {
    scales: array<f32, TRIALS>,
    overflows: atomic<u32>,
    error: atomic<u32>,
    instances: atomic<u32>,
    padding: u32,
    tallies: array<Tally>,
}

struct Arguments {
    triangles: array<u32, 5>,
    lines: array<u32, 5>,
    edges: array<u32, 5>,
    corners: array<u32, 4>,
    strokes: array<u32, 4>,
    outlines: array<u32, 4>,
    normals: array<u32, 4>,
    trial: array<u32, 3>,
    recount: array<u32, 3>,
    cells: array<u32, 3>,
    rings: array<u32, 3>,
    dice: array<u32, 3>,
    stitch: array<u32, 3>,
    displace: array<array<u32, 3>, 2>,
    jobs: array<array<array<u32, 3>, 3>, KINDS>,
}

// Patches, then edges, are the "items". The scan turns the size of each into its offsets, which
// are a `vec4u` with these lanes.
const VERTICES = 0u;
const INDICES = 1u;
// Strips down a patch's inner grid, along a curve span, or along an edge.
const STRIPS = 2u;
const BORDER_STRIPS = 3u;
