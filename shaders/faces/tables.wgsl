// The records and buffers of the stages of faces. Their fields are explained on their Rust twins, in
// `src/faces/dicing/records.rs`.

const MAX_CUTS = 4096.0;

const CORNERS = 0u;
const SIDE = 1u;
const WEDGE = 2u;
const LINE = 3u;

const AGAINST_OWNER = 1u;
const IN_SPACE = 2u;
const FLAT = 4u;

// The last lane of the offsets counts the points that are evaluated.
const POINTS = 3u;

// After the items, `wanted` has a zero for sides that are never cut, and then the greatest error,
// the most of an error that depends on the segments, and the greatest error with none cut.
const FULL_ERROR = 1u;
const CUT_ERROR = 2u;
const BASE_ERROR = 3u;

struct Item {
    owners: vec3u,
    kind: u32,
    corners: vec3u,
    face: u32,
    sides: vec3u,
    record: u32,
}

struct Side {
    curve: array<vec2f, 4>,
    range: vec2f,
    path: u32,
    next: u32,
    bits: u32,
    padding: array<u32, 3>,
}

struct Hull {
    apex: vec3f,
    whole: f32,
    left: vec3f,
    slack: f32,
    right: vec3f,
    reach: f32,
    bends: vec3f,
    item: u32,
    turns: vec2f,
    object: u32,
    padding: u32,
}

@group(0) @binding(13) var<storage> starts: array<u32>;
// By item, as the bits of floats: the segments of an owner, the pieces of a wedge's rungs, and 1 for
// the corners of a face. The last two are 0 if they are out of view.
@group(0) @binding(14) var<storage, read_write> wanted: array<atomic<u32>>;
// By item: the segments of its sides, and its own number from `wanted`.
@group(0) @binding(15) var<storage, read_write> cuts: array<vec4u>;
// The offsets of each face and of each face's lines, which is what drawing needs.
@group(0) @binding(16) var<storage, read_write> ranges: array<vec4u>;

@group(0) @binding(27) var items: texture_2d<u32>;
@group(0) @binding(28) var sides: texture_2d<u32>;
@group(0) @binding(29) var hulls: texture_2d<u32>;

fn item_at(index: u32) -> Item {
    let a = textureLoad(items, texel(3u * index), 0);
    let b = textureLoad(items, texel(3u * index + 1u), 0);
    let c = textureLoad(items, texel(3u * index + 2u), 0);
    return Item(a.xyz, a.w, b.xyz, b.w, c.xyz, c.w);
}

fn side_at(index: u32) -> Side {
    let a = bitcast<vec4f>(textureLoad(sides, texel(4u * index), 0));
    let b = bitcast<vec4f>(textureLoad(sides, texel(4u * index + 1u), 0));
    let c = textureLoad(sides, texel(4u * index + 2u), 0);
    let d = textureLoad(sides, texel(4u * index + 3u), 0);
    return Side(array(a.xy, a.zw, b.xy, b.zw), bitcast<vec2f>(c.xy), c.z, c.w, d.x, array(0u, 0u, 0u));
}

fn hull_at(index: u32) -> Hull {
    let a = bitcast<vec4f>(textureLoad(hulls, texel(5u * index), 0));
    let b = bitcast<vec4f>(textureLoad(hulls, texel(5u * index + 1u), 0));
    let c = bitcast<vec4f>(textureLoad(hulls, texel(5u * index + 2u), 0));
    let d = textureLoad(hulls, texel(5u * index + 3u), 0);
    let e = textureLoad(hulls, texel(5u * index + 4u), 0);
    return Hull(a.xyz, a.w, b.xyz, b.w, c.xyz, c.w, bitcast<vec3f>(d.xyz), d.w, bitcast<vec2f>(e.xy), e.z, 0u);
}
