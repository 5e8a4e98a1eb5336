// Colours the terrain by its height and its slope, and fades it into the distance.

@group(0) @binding(0) var<uniform> clip_from_model: mat4x4f;

const TOWARD_SUN = vec3f(-0.62, -0.5, 0.6);
const SKY = vec3f(0.015, 0.018, 0.025);

struct Fragment {
    @builtin(position) position: vec4f,
    @location(0) normal: vec3f,
    @location(1) height: f32,
    @location(2) depth: f32,
}

@vertex
fn vertex(@location(0) position: vec3f, @location(1) normal: vec3f) -> Fragment {
    let clip = clip_from_model * vec4f(position, 1.0);
    return Fragment(clip, normal, position.z, clip.w);
}

@fragment
fn fragment(in: Fragment) -> @location(0) vec4f {
    let normal = normalize(in.normal);
    let ground = mix(vec3f(0.25, 0.2, 0.16), vec3f(0.1, 0.24, 0.06), smoothstep(0.75, 0.9, normal.z));
    let paint = mix(ground, vec3f(0.85), smoothstep(0.75, 0.95, in.height));
    let lit = paint * (0.12 + max(dot(normal, TOWARD_SUN), 0.0));
    return vec4f(mix(lit, SKY, smoothstep(8.0, 30.0, in.depth)), 1.0);
}
