// What all drawing shares: the camera, the style and the buffers of one chunk.

// Whether a world is drawn.
override INSTANCED = false;

// Its fields are explained on its twin in `src/render/scene.rs`.
struct Scene {
    camera_from_mesh: mat4x4f,
    projection: mat4x4f,
    eye: vec4f,
    surface_color: vec4f,
    curve_color: vec4f,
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

struct Mark {
    start: vec3f,
    width: f32,
    end: vec3f,
    hidden_opacity: f32,
    color: vec4f,
}

@group(0) @binding(0) var<uniform> scene: Scene;
// Linear colours by object. A negative opacity stands for the style's colour.
@group(0) @binding(1) var<storage> colors: array<vec4f>;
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

// The patch that a vertex is of, or the draw's first if nothing depends on it.
fn find_patch(vertex: u32) -> u32 {
    var found = isoparm_draw.items.x;
    let widest = select(0u, 1u << firstLeadingBit(part.patches), (scene.flags & NEEDS_PATCH) != 0u);
    for (var step = widest; step > 0u; step >>= 1u) {
        let probe = min(found + step, part.patches);
        found = select(found, probe, offsets[probe][VERTICES] <= vertex);
    }
    return found;
}

fn object_color(instance: IsoparmInstance, index: u32, fallback: vec4f) -> vec4f {
    var object = patch_at(index).object;
    if INSTANCED {
        object = isoparm_object(instance.index, object);
    }
    let color = colors[object];
    return select(color, fallback, color.a < 0.0);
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
