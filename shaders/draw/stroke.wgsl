// Lines of a set width in pixels. Each segment is a quad that holds a capsule, so neighbours meet
// in round joins and a segment without length is a dot.

// The width of edges and silhouettes, in those of curves.
const EDGE_WIDTH = 0.55;

// Corners from this number on are those of one long triangle around the capsule, in place of the quad.
const DART = 6u;

// Lines are moved this many widths towards the eye, to show on the surface that they lie in.
const LIFT = 2.0;

struct Stroked {
    @builtin(position) clip: vec4f,
    // Pixels along and across from the start, times w; and w. Dividing undoes the perspective.
    @location(0) offset: vec3f,
    // The length and the radius, in pixels.
    @location(1) @interpolate(flat, either) size: vec2f,
    @location(2) @interpolate(flat, either) color: vec4f,
    // That of a curve: see `identify`.
    @location(3) @interpolate(flat, either) identity: vec2u,
}

fn lifted_clip(position: vec3f, width: f32) -> vec4f {
    let point = to_camera(position);
    let clip = scene.projection * vec4(point, 1.0);
    return scene.projection * vec4(point + to_eye(point) * (LIFT * max(width, 1.5) * scene.pixel * abs(clip.w)), 1.0);
}

// Narrows a range of a segment to where a distance, given at its two ends, is positive.
fn inside(range: vec2f, start: f32, end: f32) -> vec2f {
    let crossing = start / select(start - end, 1.0, start == end);
    let cut = vec2(select(0.0, crossing, start < 0.0), select(1.0, crossing, end < 0.0));
    return select(vec2(max(range.x, cut.x), min(range.y, cut.y)), vec2(1.0, 0.0), start < 0.0 && end < 0.0);
}

// So many pixels along a direction on the screen and across it.
fn across_screen(along: vec2f, pixels: vec2f) -> vec4f {
    return vec4((along * pixels.x + vec2(-along.y, along.x) * pixels.y) * 2.0 / scene.viewport, 0.0, 0.0);
}

fn stroke(start: vec3f, end: vec3f, width: f32, color: vec4f, corner: u32) -> Stroked {
    let a = lifted_clip(start, width);
    let b = lifted_clip(end, width);
    // Pixels have no meaning behind the eye, and lose their precision far beside the view.
    var range = inside(inside(vec2(0.0, 1.0), a.z, b.z), a.w - a.z, b.w - b.z);
    range = inside(inside(range, 2.0 * a.w - a.x, 2.0 * b.w - b.x), 2.0 * a.w + a.x, 2.0 * b.w + b.x);
    range = inside(inside(range, 2.0 * a.w - a.y, 2.0 * b.w - b.y), 2.0 * a.w + a.y, 2.0 * b.w + b.y);
    if range.x > range.y {
        return Stroked(NOWHERE, vec3(1.0), vec2(0.0), color, vec2(0u));
    }
    let first = mix(a, b, range.x);
    let last = mix(a, b, range.y);
    let chord = (last.xy / last.w - first.xy / first.w) * 0.5 * scene.viewport;
    let size = length(chord);
    let along = select(vec2(1.0, 0.0), chord / max(size, 1e-4), size > 1e-4);
    if corner >= DART {
        let is_tip = corner == DART + 2u;
        let reach = (0.5 * width + 1.0) * select(vec2(-1.0, select(-2.0, 2.0, corner == DART)), vec2(3.0, 0.0), is_tip);
        // Depth is linear on the screen, so it goes on to the tip, at twice the length.
        let place = mix(first / first.w, last / last.w, select(0.0, 2.0, is_tip));
        let offset = vec3(reach.x + select(0.0, 2.0 * size, is_tip), reach.y, 1.0);
        return Stroked(place + across_screen(along, reach), offset, vec2(size, 0.5 * width), color, vec2(0u));
    }
    let at_end = ((0x16u >> corner) & 1u) == 1u;
    let reach = (0.5 * width + 1.0) * select(vec2(-1.0), vec2(1.0), vec2(at_end, ((0x34u >> corner) & 1u) == 1u));
    let clip = select(first, last, at_end);
    let offset = vec3(reach.x + select(0.0, size, at_end), reach.y, 1.0) * clip.w;
    return Stroked(clip + across_screen(along, reach) * clip.w, offset, vec2(size, 0.5 * width), color, vec2(0u));
}

// The two vertices of one of the draw's lines.
fn line_ends(line: u32) -> vec2u {
    let first = select(offsets[part.surface_patches][INDICES], isoparm_draw.first_index, INSTANCED);
    return vec2(indices[first + 2u * line], indices[first + 2u * line + 1u]);
}

// The part of a stroke that the section keeps.
fn cut_stroke(start: vec3f, end: vec3f, width: f32, color: vec4f, corner: u32) -> Stroked {
    let kept = inside(vec2(0.0, 1.0), within_section(to_camera(start)), within_section(to_camera(end)));
    var stroked = stroke(mix(start, end, kept.x), mix(start, end, kept.y), width, color, corner);
    stroked.clip = select(stroked.clip, NOWHERE, kept.x > kept.y || color.a == 0.0);
    return stroked;
}

fn placed_stroke(instance: IsoparmInstance, ends: vec2u, width: f32, color: vec4f, corner: u32) -> Stroked {
    let start = placed_point(instance, vertices[2u * ends.x].xyz);
    return cut_stroke(start, placed_point(instance, vertices[2u * ends.y].xyz), width, color, corner);
}

// 0 if a vertex of a surface or a curve is of a hidden object, and otherwise 1.
fn presence(instance: IsoparmInstance, vertex: u32) -> f32 {
    let is_hiding = (scene.flags & HIDING) != 0u;
    let index = find_patch_among(vec2(0u, part.patches), vertex, is_hiding);
    return f32(!is_hiding || appearances[object_of(instance, index)].opacity > 0.0);
}

@vertex
fn curve_vertex(@builtin(vertex_index) number: u32, @builtin(instance_index) copy: u32) -> Stroked {
    let instance = find_instance(copy);
    let ends = line_ends(number / 6u);
    let index = find_patch(ends.x);
    let look = appearances[object_of(instance, index)];
    let color = tinted(own_or(look.color, scene.curve_color), look.tint) * vec4(1.0, 1.0, 1.0, look.opacity);
    var stroked = placed_stroke(instance, ends, scene.line_width, color, number % 6u);
    stroked.identity = identify(instance, patch_at(index)).xy | vec2(0u, OF_CURVE);
    return stroked;
}

@vertex
fn edge_vertex(@builtin(vertex_index) number: u32, @builtin(instance_index) copy: u32) -> Stroked {
    let instance = find_instance(copy);
    let ends = line_ends(number / 6u);
    let width = scene.line_width * select(EDGE_WIDTH, 1.0, (scene.flags & PATCH_BORDERS) != 0u);
    return placed_stroke(instance, ends, width, vec4(INK, presence(instance, ends.x)), number % 6u);
}

@vertex
fn normal_vertex(@builtin(vertex_index) number: u32, @builtin(instance_index) copy: u32) -> Stroked {
    let instance = find_instance(copy);
    let vertex = load_vertex(isoparm_draw.first_vertex + number / 6u);
    let foot = placed_point(instance, vertex.position);
    var direction = placed_normal(instance, vertex.normal);
    if INSTANCED && isoparm_draw.items.x >= part.surface_patches {
        // A curve's vertex has a tangent.
        direction = normalize((instance.transform * vec4(vertex.normal, 0.0)).xyz);
    }
    let tip = foot + direction * scene.normal_length;
    let opacity = 0.9 * presence(instance, isoparm_draw.first_vertex + number / 6u);
    return cut_stroke(foot, tip, 0.5 * scene.line_width, vec4(0.15, 0.65, 0.9, opacity), number % 6u);
}

@vertex
fn mark_vertex(@builtin(vertex_index) number: u32) -> Stroked {
    let mark = marks[number / 6u];
    return stroke(mark.start, mark.end, mark.width, mark.color, number % 6u);
}

// Drawn with the depth test turned round, for the parts of marks that surfaces hide.
@vertex
fn hidden_mark_vertex(@builtin(vertex_index) number: u32) -> Stroked {
    let mark = marks[number / 6u];
    return stroke(mark.start, mark.end, mark.width, vec4(mark.color.rgb, mark.color.a * mark.hidden_opacity), number % 6u);
}

@fragment
fn stroke_fragment(in: Stroked) -> @location(0) vec4f {
    let offset = in.offset.xy / in.offset.z;
    let distance = length(vec2(offset.x - clamp(offset.x, 0.0, in.size.x), offset.y));
    return output(in.color.rgb, in.color.a * saturate(in.size.y + 0.5 - distance));
}
