// What stands for a host's function where a texture gives the heights.

fn isoparm_height(position: vec3f, normal: vec3f, uv: vec2f) -> f32 {
    return 0.0;
}
