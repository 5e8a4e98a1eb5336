// Skins a cage to a chain of bones that stand on each other along z.

const BONES = 4;

@group(0) @binding(0) var<uniform> bones: array<mat4x4f, BONES>;
@group(0) @binding(1) var<storage> rest: array<vec4f>;
// x, y and z from the plan's origin, then a weight that a cage does not use.
@group(0) @binding(2) var<storage, read_write> points: array<vec4f>;

// Each bone is one unit long. A point follows the two whose middles it is between.
@compute @workgroup_size(64)
fn skin(@builtin(global_invocation_id) id: vec3u) {
    if id.x < arrayLength(&rest) {
        let along = clamp(rest[id.x].z - 0.5, 0.0, f32(BONES - 1));
        let lower = min(i32(along), BONES - 2);
        points[id.x] = mix(bones[lower] * rest[id.x], bones[lower + 1] * rest[id.x], along - f32(lower));
    }
}
