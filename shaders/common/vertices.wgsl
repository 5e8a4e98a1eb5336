// What the kernels that make vertices share.

// Where the tangents on a border vanish or are parallel, the normal is taken again a little way inside
// the patch, and further in each time until it stands clear of the rounding noise.
const ATTEMPTS = 5u;
const INSETS = array(0.0, 0.00025, 0.002, 0.012, 0.06);

fn store_vertex(index: u32, position: vec3f, normal: vec3f, uv: vec2f) {
    vertices[2u * index] = vec4(position, normal.x);
    vertices[2u * index + 1u] = vec4(normal.yz, uv);
}
