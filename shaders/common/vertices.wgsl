// What the kernels that make vertices share.

// Where the tangents on a border vanish or are parallel, the normal is taken again a little way inside
// the patch, and further in each time until it stands clear of the rounding noise.
const ATTEMPTS = 5u;
const INSETS = array(0.0, 0.00025, 0.002, 0.012, 0.06);

fn store_vertex(index: u32, position: vec3f, normal: vec3f, uv: vec2f) {
    vertices[2u * index] = vec4(position, normal.x);
    vertices[2u * index + 1u] = vec4(normal.yz, uv);
}

// How far along a border its vertex k is.
fn border_fraction(stretch: Stretch, k: u32) -> f32 {
    var fraction = f32(k) / f32(stretch.run.segments);
    if k > 0u && !stretch.run.is_even {
        let on_edge = vertices[shared_place(stretch, k)].w;
        fraction = select(on_edge, 1.0 - on_edge, (stretch.border.bits & REVERSED) != 0u);
    }
    return fraction;
}

// `corner` is the place of the border's first position.
fn border_position(stretch: Stretch, corner: u32, k: u32) -> vec3f {
    let place = select(shared_place(stretch, k), corner, k == 0u || (stretch.border.bits & COLLAPSED) != 0u);
    // A swizzle would load the fourth word too.
    return vec3(vertices[place].x, vertices[place].y, vertices[place].z);
}
