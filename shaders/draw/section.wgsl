// The caps of a section. The stencil counts the faces of solids behind the plane, backs against fronts,
// and is not zero where the plane is inside one. There the nearest back face says whose cap it is.

// The pixels between the lines of a cap's hatching, in widths of a curve.
const HATCH = 5.0;

// The line in which a triangle meets the plane. It is drawn without indices, and has the triangle's three corners.
@vertex
fn cut_vertex(@builtin(vertex_index) corner: u32, @builtin(instance_index) copy: u32) -> Stroked {
    let instance = find_instance(copy);
    let first = isoparm_draw.first_index + corner - corner % 3u;
    let a = placed_point(instance, vertices[2u * indices[first]].xyz);
    let b = placed_point(instance, vertices[2u * indices[first + 1u]].xyz);
    let c = placed_point(instance, vertices[2u * indices[first + 2u]].xyz);
    let distances = vec3(within_section(to_camera(a)), within_section(to_camera(b)), within_section(to_camera(c)));
    let is_crossed = (distances < vec3(0.0)) != (distances.yzx < vec3(0.0));
    let shares = distances / select(vec3(1.0), distances - distances.yzx, is_crossed);
    let on_second = mix(b, c, shares.y);
    let start = select(on_second, mix(a, b, shares.x), is_crossed.x);
    let end = select(on_second, mix(c, a, shares.z), is_crossed.z);
    var stroked = stroke(start, end, EDGE_WIDTH * scene.line_width, vec4(INK, 1.0), DART + corner % 3u);
    stroked.clip = select(NOWHERE, stroked.clip, any(is_crossed) && presence(instance, indices[first]) > 0.0);
    return stroked;
}

// The depth of the plane at a place on the screen, from -1 to 1.
fn section_depth(place: vec2f) -> f32 {
    return dot(scene.section_depth.xyz, vec3(place, 1.0));
}

@fragment
fn cap_fragment(in: Shaded) -> @location(0) vec4f {
    // Neighbours mostly differ in the slope or the spacing of their hatching.
    let kind = (in.identity.x * 2654435769u) >> 30u;
    let spacing = HATCH * scene.line_width * select(1.0, 0.7, kind > 1u);
    let across = 0.7071 * (in.clip.x + select(in.clip.y, -in.clip.y, (kind & 1u) == 1u)) / spacing;
    let hatch = 0.4 * ink(abs(across - round(across)) * spacing, 0.5 * scene.line_width);
    cut_away(in.point);
    let shade = 0.6 + 0.3 * abs(scene.section.z);
    return output(mix(mix(in.color.rgb, vec3(1.0), 0.06) * shade, INK, hatch), 1.0);
}

// A triangle over the whole screen, in the plane. It gives the caps their depth.
@vertex
fn plane_vertex(@builtin(vertex_index) corner: u32) -> @builtin(position) vec4f {
    let place = 4.0 * vec2f(vec2(corner) == vec2(1u, 2u)) - 1.0;
    return vec4(place, section_depth(place), 1.0);
}

@fragment
fn plane_fragment() -> @location(0) vec4f {
    return vec4(0.0);
}
