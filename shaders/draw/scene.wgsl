// What all drawing shares: the camera, the style and the buffers of one chunk.

// Whether a world is drawn.
override INSTANCED = false;
// Whether a section cuts it.
override SECTIONED = false;

// Its fields are explained on its twin in `src/render/scene.rs`.
struct Scene {
    camera_from_mesh: mat4x4f,
    projection: mat4x4f,
    eye: vec4f,
    surface_color: vec4f,
    curve_color: vec4f,
    section: vec4f,
    section_depth: vec4f,
    highlighted: vec4u,
    highlights: mat2x4f,
    viewport: vec2f,
    line_width: f32,
    normal_length: f32,
    shading: u32,
    flags: u32,
    curvature_range: f32,
    stripes: f32,
    pixel: f32,
    scale: f32,
    toward_eye: f32,
    isolines: f32,
}

// The colour of borders, edges and the wireframe.
const INK = vec3(0.012, 0.014, 0.02);

const SOLID = 0u;
const NORMALS = 1u;
const PATCHES = 2u;
const ZEBRA = 3u;
const GAUSSIAN = 4u;
const MEAN = 5u;

// The target does not encode sRGB by itself.
const ENCODE_SRGB = 1u;
// Colours or overlays depend on which patch a vertex is of.
const NEEDS_PATCH = 2u;
const PATCH_BORDERS = 4u;
// What is translucent is drawn after the rest.
const TRANSLUCENT = 8u;
// Some object is hidden.
const HIDING = 16u;
// The shells of untrimmed surfaces and cages are all closed.
const CLOSED = 32u;

// A place that nothing is drawn at.
const NOWHERE = vec4(2.0, 2.0, 2.0, 1.0);

// Its fields are explained on its twin, `StoredAppearance`.
struct Appearance {
    color: vec4f,
    tint: vec4f,
    opacity: f32,
    capped: u32,
    padding: vec2u,
}

struct Mark {
    start: vec3f,
    width: f32,
    end: vec3f,
    hidden_opacity: f32,
    color: vec4f,
}

@group(0) @binding(0) var<uniform> scene: Scene;
// By object.
@group(0) @binding(1) var<storage> appearances: array<Appearance>;
@group(0) @binding(2) var<storage> marks: array<Mark>;
@group(1) @binding(0) var<uniform> part: Part;
@group(1) @binding(1) var patches: texture_2d<u32>;
@group(1) @binding(2) var<storage> offsets: array<vec4u>;
@group(1) @binding(3) var nets: texture_2d<u32>;
@group(1) @binding(4) var<storage> vertices: array<vec4f>;
@group(1) @binding(5) var<storage> indices: array<u32>;
@group(1) @binding(11) var cages: texture_2d<u32>;
@group(1) @binding(12) var refined: texture_2d<u32>;
@group(1) @binding(13) var leaf_nets: texture_2d<u32>;

struct Vertex {
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    @location(2) uv: vec2f,
}

fn load_vertex(index: u32) -> Vertex {
    let first = vertices[2u * index];
    let second = vertices[2u * index + 1u];
    return Vertex(first.xyz, vec3(first.w, second.xy), second.zw);
}

// An instance, or outside a world the whole model where it is.
fn find_instance(instance_index: u32) -> IsoparmInstance {
    if INSTANCED {
        return isoparm_instance(instance_index);
    }
    return IsoparmInstance(mat4x4(vec4(1.0, 0.0, 0.0, 0.0), vec4(0.0, 1.0, 0.0, 0.0), vec4(0.0, 0.0, 1.0, 0.0), vec4(0.0, 0.0, 0.0, 1.0)), 0u);
}

fn placed_point(instance: IsoparmInstance, position: vec3f) -> vec3f {
    if INSTANCED {
        return (instance.transform * vec4(position, 1.0)).xyz;
    }
    return position;
}

fn placed_normal(instance: IsoparmInstance, normal: vec3f) -> vec3f {
    if INSTANCED {
        return isoparm_normal(instance.transform, normal);
    }
    return normal;
}

// The patch that a vertex is of, among some. It is the first of them unless it is wanted.
fn find_patch_among(range: vec2u, vertex: u32, is_wanted: bool) -> u32 {
    var found = range.x;
    let widest = select(0u, 1u << firstLeadingBit(max(range.y - range.x, 1u)), is_wanted);
    for (var step = widest; step > 0u; step >>= 1u) {
        let probe = min(found + step, range.y);
        found = select(found, probe, offsets[probe][VERTICES] <= vertex);
    }
    return found;
}

// The patch that a vertex is of, or the draw's first if nothing depends on it.
fn find_patch(vertex: u32) -> u32 {
    let range = select(vec2(0u, part.patches), isoparm_draw.items, INSTANCED);
    return find_patch_among(range, vertex, PICKING || (scene.flags & NEEDS_PATCH) != 0u);
}

fn object_of(instance: IsoparmInstance, index: u32) -> u32 {
    if INSTANCED {
        return isoparm_object(instance.index, patch_at(index).object);
    }
    return patch_at(index).object;
}

fn own_or(own: vec4f, fallback: vec4f) -> vec4f {
    return select(own, fallback, own.a < 0.0);
}

fn tinted(color: vec4f, tint: vec4f) -> vec4f {
    return vec4(mix(color.rgb, tint.rgb, tint.a), color.a);
}

// How far a point in the camera's space is within what the section keeps.
fn within_section(point: vec3f) -> f32 {
    return -dot(scene.section, vec4(point, 1.0));
}

fn to_camera(position: vec3f) -> vec3f {
    return (scene.camera_from_mesh * vec4(position, 1.0)).xyz;
}

fn turn_to_camera(direction: vec3f) -> vec3f {
    return (scene.camera_from_mesh * vec4(direction / scene.scale, 0.0)).xyz;
}

fn to_eye(point: vec3f) -> vec3f {
    return normalize(scene.eye.xyz - point * scene.eye.w);
}

// A linear colour as the target wants it, multiplied by its opacity.
fn output(color: vec3f, opacity: f32) -> vec4f {
    let linear = saturate(color);
    let encoded = select(1.055 * pow(linear, vec3(1.0 / 2.4)) - 0.055, 12.92 * linear, linear < vec3(0.0031308));
    return vec4(select(linear, encoded, (scene.flags & ENCODE_SRGB) != 0u), 1.0) * opacity;
}
