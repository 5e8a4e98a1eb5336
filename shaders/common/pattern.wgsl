// From the rates that patches want to the vertices and triangles that they get.
// The twin of `src/plan/pattern.rs`, which describes the layout.

fn scaled(wanted: f32, scale: f32) -> u32 {
    return max(u32(ceil(min(wanted, MAX_SEGMENTS) * scale)), 1u);
}

fn is_meshed(index: u32) -> bool {
    let within = part.window.x <= index && index < part.window.y;
    return within && rates[index].segments.x > 0.0 && (patches[index].bits & GHOST) == 0u;
}

// An edge is as fine as the finest patch on it, so no ring triangle is larger than a cell.
fn edge_segments(first: u32, scale: f32) -> u32 {
    var segments = 1u;
    var index = first;
    loop {
        let bits = borders[index].bits;
        let wanted = scaled(rates[bits >> 4u].segments[bits & 1u], scale);
        segments = max(segments, u32(ceil(f32(wanted) * borders[index].stretch)));
        index = borders[index].next;
        if index == first {
            break;
        }
    }
    return segments;
}

fn edge_pattern(first: u32, scale: f32) -> Pattern {
    if first == NONE {
        return Pattern(vec2(2u, 0u), 0u, 0u);
    }
    var index = first;
    var meshed = false;
    loop {
        meshed = is_meshed(borders[index].bits >> 4u);
        index = borders[index].next;
        if meshed || index == first {
            break;
        }
    }
    return Pattern(vec2(select(0u, edge_segments(first, scale), meshed), 0u), 0u, 0u);
}

// The stage supplies `keep_run`, which is given each border's run.
fn patch_pattern(index: u32, scale: f32) -> Pattern {
    if !is_meshed(index) {
        return Pattern();
    }
    let rate = rates[index].segments;
    let wanted = vec2(scaled(rate.x, scale), scaled(rate.y, scale));
    if index >= part.surface_patches {
        return Pattern(vec2(wanted.x, 1u), 0u, 0u);
    }
    let first = patches[index].first_border;
    let count = patches[index].bits >> 11u;
    var pattern = Pattern(max(wanted, vec2(2u)), 0u, 0u);
    var sides = vec4(0u);
    var plain = count == 4u;
    for (var place = first; place < first + count; place++) {
        let segments = edge_segments(place, scale);
        keep_run(place, Run(segments, pattern.perimeter));
        pattern.perimeter += segments;
        pattern.longest = max(pattern.longest, segments);
        sides = vec4(sides.yzw, segments);
        plain = plain && borders[place].stretch == 1.0;
    }
    if plain && (all(sides.yw == vec2(1u)) || all(sides.xz == vec2(1u))) {
        pattern.segments = min(sides.xy, sides.zw);
    }
    return pattern;
}

fn item_pattern(item: u32, scale: f32) -> Pattern {
    if item >= part.patches {
        return edge_pattern(edges[item - part.patches].border, scale);
    }
    return patch_pattern(item, scale);
}

// An item's vertices, indices, strips and border strips.
fn item_size(item: u32, pattern: Pattern) -> vec4u {
    let u = pattern.segments.x;
    if u == 0u {
        return vec4(0u);
    }
    if item >= part.patches {
        // A shared position takes half the room of a vertex.
        return vec4(u / 2u, 0u, divide_up(u - 1u, STRIP), 0u);
    }
    if item >= part.surface_patches {
        return vec4(u + 1u, 2u * u, divide_up(u + 1u, STRIP), 0u);
    }
    let border_strips = (patches[item].bits >> 11u) * divide_up(pattern.longest, STRIP);
    let ring = vec4(pattern.perimeter, 3u * ring_triangles(pattern), 0u, border_strips);
    if is_strip(pattern) {
        return ring;
    }
    let size = grid_size(pattern);
    let cells = (size.x - 1u) * (size.y - 1u);
    return ring + vec4(size.x * size.y, 6u * cells, grid_width(size.x) * divide_up(size.y, STRIP), 0u);
}
