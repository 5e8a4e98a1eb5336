// Shades triangles. INSPECT is set for the shadings that evaluate the patch at every pixel.

override INSPECT = false;
// Whether the plan has cages.
override HAS_CAGES = false;
// Which of the surfaces a pass draws.
override LAYER = OPAQUE;

const OPAQUE = 0u;
const GLASS = 1u;
const SOLIDS = 2u;
const EVERYTHING = 3u;

// A surface that a file makes clearer than this could be overlooked.
const LEAST_OPACITY = 0.12;

struct Shaded {
    @builtin(position) @invariant clip: vec4f,
    @location(0) point: vec3f,
    @location(1) normal: vec3f,
    // The parameters within the patch, from 0 to 1.
    @location(2) place: vec2f,
    // Barycentric coordinates for the wireframe, or all 1 without it.
    @location(3) corner: vec3f,
    @location(4) @interpolate(flat, either) color: vec4f,
    @location(5) @interpolate(flat, either) index: u32,
    // 1 if the patch's borders are to be drawn.
    @location(6) @interpolate(flat, either) outlined: f32,
    // The instance's axes.
    @location(7) @interpolate(flat, either) x_axis: vec3f,
    @location(8) @interpolate(flat, either) y_axis: vec3f,
    @location(9) @interpolate(flat, either) z_axis: vec3f,
    // See `identify`.
    @location(10) @interpolate(flat, either) identity: vec2u,
}

// Hues a golden angle apart, so that neighbours in the list differ most.
fn patch_color(index: u32) -> vec4f {
    let hue = f32((index * 2654435769u) >> 8u) / 16777216.0;
    let tint = 0.62 + 0.3 * cos(6.2831853 * (hue + vec3(0.0, 1.0, 2.0) / 3.0));
    return vec4(tint * tint, 1.0);
}

// The place on a quad that has these texture coordinates, by Newton's method.
fn place_on_quad(corners: mat4x2f, uv: vec2f) -> vec2f {
    var at = vec2(0.5);
    for (var step = 0u; step < 6u; step++) {
        let found = bilinear(corners, at);
        let miss = uv - found[0];
        let area = determinant(mat2x2(found[1], found[2]));
        let change = vec2(determinant(mat2x2(miss, found[2])), determinant(mat2x2(found[1], miss)));
        at = saturate(at + change / select(area, 1.0, area == 0.0));
    }
    return at;
}

// Whether the texture coordinates of a patch of a cage tell the place on it.
fn is_charted(piece: Patch) -> bool {
    let middle = bilinear(quad_uvs(piece.first.x), vec2(0.5));
    return piece.first.y != POLYGON_ROLE && determinant(mat2x2(middle[1], middle[2])) != 0.0;
}

fn is_of_cage(piece: Patch) -> bool {
    return HAS_CAGES && is_cage(piece) && (piece.bits & FACE) == 0u;
}

// The colour of a surface with its opacity, and whether this pass draws it.
struct Paint {
    color: vec4f,
    is_drawn: bool,
}

fn paint(instance: IsoparmInstance, index: u32, identity: vec3u) -> Paint {
    let piece = patch_at(index);
    let look = appearances[object_of(instance, index)];
    let own = unpack4x8unorm(select(0u, piece.first_border, (piece.bits & FACE) != 0u));
    var color = select(own_or(look.color, scene.surface_color), vec4(pow(own.rgb + 1e-6, vec3(2.2)), own.a), any(own != vec4(0.0)));
    color = tinted(select(color, patch_color(index - isoparm_draw.items.x), scene.shading == PATCHES), look.tint);
    color = tinted(color, scene.highlights[0] * f32(all(identity.xy == scene.highlighted.xy)));
    color = tinted(color, scene.highlights[1] * f32(all(identity.xy == scene.highlighted.zw)));
    color.a *= look.opacity;
    let is_glass = color.a < 1.0 && (scene.flags & TRANSLUCENT) != 0u;
    let is_solid = identity.z == 1u && look.capped == 1u;
    let is_wanted = select(select(is_glass == (LAYER == GLASS), is_solid, LAYER == SOLIDS), true, LAYER == EVERYTHING);
    return Paint(color, is_wanted && look.opacity > 0.0);
}

fn shade_vertex(vertex: Vertex, number: u32, copy: u32, corner: vec3f) -> Shaded {
    let instance = find_instance(copy);
    let index = find_patch(number);
    let uv = patch_at(index).uv;
    var place = (vertex.uv - uv.xy) / select(uv.zw - uv.xy, vec2(1.0), uv.zw == uv.xy);
    if is_of_cage(patch_at(index)) {
        // A place that does not change draws no lines.
        place = select(vec2(0.37), place_on_quad(quad_uvs(patch_at(index).first.x), vertex.uv), is_charted(patch_at(index)));
    }
    let identity = identify(instance, patch_at(index));
    let painted = paint(instance, index, identity);
    let point = to_camera(placed_point(instance, vertex.position));
    let in_world = placed_normal(instance, vertex.normal);
    let normal = select(turn_to_camera(in_world), in_world, scene.shading == NORMALS || PICKING);
    let outlined = f32((scene.flags & PATCH_BORDERS) != 0u && (patch_at(index).bits & FACE) == 0u);
    let axes = instance.transform;
    let clip = select(NOWHERE, scene.projection * vec4(point, 1.0), painted.is_drawn);
    return Shaded(clip, point, normal, place, corner, painted.color, index, outlined, axes[0].xyz, axes[1].xyz, axes[2].xyz, identity.xy);
}

// Derivatives must be taken before this.
fn cut_away(point: vec3f) {
    if SECTIONED && within_section(point) < 0.0 {
        discard;
    }
}

@vertex
fn surface_vertex(vertex: Vertex, @builtin(vertex_index) number: u32, @builtin(instance_index) copy: u32) -> Shaded {
    return shade_vertex(vertex, number, copy, vec3(1.0));
}

// Drawn without indices, so that each corner knows which of the three it is.
@vertex
fn wireframe_vertex(@builtin(vertex_index) corner: u32, @builtin(instance_index) copy: u32) -> Shaded {
    let number = indices[isoparm_draw.first_index + corner];
    return shade_vertex(load_vertex(number), number, copy, vec3f(vec3(corner % 3u) == vec3(0u, 1u, 2u)));
}

// A studio that moves with the camera: a warm key light, a cool fill, a rim, and the sky.
fn light(albedo: vec3f, normal: vec3f, eye: vec3f) -> vec3f {
    let turn = vec3(1.0, 1.0, scene.toward_eye);
    let key = vec3(-0.45, 0.65, 0.612) * turn;
    let fill = vec3(0.8, 0.05, 0.598) * turn;
    let rim = vec3(0.55, 0.5, -0.669) * turn;
    // The ground's share keeps undersides readable.
    let sky = mix(vec3(0.13, 0.12, 0.11), vec3(0.17, 0.19, 0.23), 0.5 + 0.5 * normal.y);
    let diffuse = sky + vec3(0.85, 0.8, 0.72) * saturate(dot(normal, key)) + vec3(0.16, 0.19, 0.25) * saturate(dot(normal, fill));
    let grazing = pow(1.0 - saturate(dot(normal, eye)) * 0.999, 4.0);
    let mirror = reflect(-eye, normal);
    let towards_key = max(dot(mirror, key), 1e-4);
    let gloss = 0.4 * pow(towards_key, 70.0) + 0.05 * pow(towards_key, 6.0) + 0.08 * pow(max(dot(mirror, fill), 1e-4), 30.0);
    // Pure black would hide the shape.
    return max(albedo, vec3(0.015)) * diffuse + gloss + grazing * vec3(0.3, 0.36, 0.45) * (0.2 + saturate(dot(normal, rim)));
}

// Blue for negative, pale for zero, red for positive. `Shading::ramp` gives the same colours.
fn ramp(value: f32) -> vec3f {
    let end = select(vec3(0.02, 0.12, 0.62), vec3(0.68, 0.03, 0.02), value > 0.0);
    let amount = saturate(abs(value));
    return mix(vec3(0.78), end, amount * (2.0 - amount));
}

fn zebra_phase(normal: vec3f, eye: vec3f) -> f32 {
    return scene.stripes * asin(clamp(reflect(-eye, normal).y, -1.0, 1.0)) / 3.1415927;
}

// The reflection of bands of light around the camera's vertical axis. Their edges are softened by
// the interpolated normal, because helper invocations may not read the buffers that give the exact one.
fn zebra(normal: vec3f, interpolated: vec3f, eye: vec3f) -> vec3f {
    let wave = abs(fract(zebra_phase(normal, eye)) - 0.5) - 0.25;
    let blur = clamp(fwidth(zebra_phase(interpolated, eye)), 1e-5, 0.5);
    return vec3(mix(0.012, 0.85, saturate(0.5 + wave / blur)));
}

// The cover of a line of the given width, at a distance from it, both in pixels.
fn ink(distance: f32, width: f32) -> f32 {
    return saturate(0.5 * width + 0.5 - distance);
}

// The cover of lines that cut the patch into `count` parts each way.
fn grid_ink(place: vec2f, count: f32, width: f32) -> f32 {
    let scaled = place * count;
    let per_pixel = max(sqrt(dpdx(scaled) * dpdx(scaled) + dpdy(scaled) * dpdy(scaled)), vec2(1e-9));
    let distances = abs(scaled - round(scaled)) / per_pixel;
    return ink(min(distances.x, distances.y), width);
}

fn wire_ink(corner: vec3f) -> f32 {
    let distances = corner / max(sqrt(dpdx(corner) * dpdx(corner) + dpdy(corner) * dpdy(corner)), vec3(1e-6));
    return 0.75 * ink(min(distances.x, min(distances.y, distances.z)), 0.4 * scene.line_width);
}

@fragment
fn fill_fragment(in: Shaded) -> @location(0) vec4f {
    let wire = select(vec3(0.012), vec3(0.6), dot(in.color.rgb, vec3(1.0)) < 0.3);
    let color = mix(in.color.rgb, wire, wire_ink(in.corner));
    cut_away(in.point);
    return output(color, in.color.a);
}

@fragment
fn surface_fragment(in: Shaded) -> @location(0) vec4f {
    let eye = to_eye(in.point);
    let across = cross(normalize(dpdx(in.point)), normalize(dpdy(in.point)));
    var normal = normalize(in.normal);
    let is_back = dot(normal, across) * dot(eye, across) < 0.0;
    var color = light(in.color.rgb * select(vec3(1.0), vec3(0.62, 0.66, 0.74), is_back), select(normal, -normal, is_back), eye);
    if scene.shading == NORMALS {
        color = pow(0.5 + 0.499 * normal, vec3(2.2));
    }
    if INSPECT {
        // The very border of a patch may be a pole.
        let piece = patch_at(in.index);
        var exact: Exact;
        if is_of_cage(piece) {
            exact = exact_on_quad(piece.first.x, clamp(in.place, vec2(1e-4), vec2(1.0 - 1e-4)));
        } else {
            exact = exact_on(in.index, in.place, 0.001);
        }
        if INSTANCED {
            exact = mapped(exact, mat3x3(in.x_axis, in.y_axis, in.z_axis));
        }
        // Plain triangles have no surface, and so no exact normal. Nor is that of a displaced patch known.
        let is_exact = any(exact.normal != vec3(0.0)) && (piece.bits & DISPLACED) == 0u && (!is_of_cage(piece) || is_charted(piece));
        normal = normalize(select(in.normal, turn_to_camera(exact.normal), is_exact));
        let value = select(exact.mean, exact.gaussian, scene.shading == GAUSSIAN) / scene.curvature_range;
        let shade = 0.55 + 0.45 * abs(dot(normal, eye));
        color = select(ramp(value) * shade, zebra(normal, normalize(in.normal), eye), scene.shading == ZEBRA);
    }
    var cover = wire_ink(in.corner);
    cover = max(cover, 0.6 * f32(scene.isolines > 0.0) * grid_ink(in.place, scene.isolines, 0.5 * scene.line_width));
    cover = max(cover, in.outlined * grid_ink(in.place, 1.0, scene.line_width));
    cut_away(in.point);
    // The nearest layer of glass is drawn twice, and the two together have its opacity.
    let half = 1.0 - sqrt(1.0 - clamp(in.color.a, LEAST_OPACITY, 1.0));
    return output(mix(color, INK, cover), select(1.0, half, LAYER == GLASS));
}

// For passes that only write depths or count in the stencil.
@fragment
fn blank_fragment(in: Shaded) -> @location(0) vec4f {
    cut_away(in.point);
    return vec4(0.0);
}

struct Swollen {
    @builtin(position) clip: vec4f,
    @location(0) point: vec3f,
}

// Back faces, moved out by the width of an edge, show only around silhouettes.
@vertex
fn silhouette_vertex(vertex: Vertex, @builtin(vertex_index) number: u32, @builtin(instance_index) copy: u32) -> Swollen {
    let instance = find_instance(copy);
    let point = to_camera(placed_point(instance, vertex.position));
    let normal = normalize(turn_to_camera(placed_normal(instance, vertex.normal)));
    let width = EDGE_WIDTH * scene.line_width * scene.pixel * abs((scene.projection * vec4(point, 1.0)).w);
    // Moving it back as well keeps it behind the faces that meet it.
    let clip = scene.projection * vec4(point + width * (normal - 2.0 * to_eye(point)), 1.0);
    return Swollen(select(NOWHERE, clip, paint(instance, find_patch(number), vec3(0u)).is_drawn), point);
}

@fragment
fn silhouette_fragment(in: Swollen) -> @location(0) vec4f {
    cut_away(in.point);
    return output(INK, 1.0);
}
