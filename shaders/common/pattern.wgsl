// From the rates that patches want to the vertices and triangles that they get.
// The twin of `src/plan/pattern.rs`, which describes the layout.

fn is_meshed(index: u32) -> bool {
    let is_due = part.window.x <= index && index < part.window.y;
    return is_due && wanted_at(index, 0u).peak > 0.0 && (patch_at(index).bits & GHOST) == 0u;
}

fn is_edge_meshed(first: u32) -> bool {
    var index = first;
    var meshed = false;
    loop {
        let border = border_at(index);
        meshed = is_meshed(border.bits >> PATCH_SHIFT);
        index = border.next;
        if meshed || index == first {
            break;
        }
    }
    return meshed;
}

// The stage supplies `keep_run`, which is given each border's run.
fn item_pattern(item: u32, scale: f32) -> Pattern {
    let is_edge = item >= part.patches;
    let index = select(item, 0u, is_edge);
    let piece = patch_at(index);
    let on_edge = edge_at(select(0u, item - part.patches, is_edge)).border;
    var is_wanted = !is_edge && is_meshed(index);
    if is_edge && on_edge != NONE {
        is_wanted = is_edge_meshed(on_edge);
    }
    // An edge is counted as a patch with one border is, and a curve has none.
    let first = select(piece.first_border, on_edge, is_edge);
    let count = select(0u, select(piece.bits >> BORDERS_SHIFT, 1u, is_edge), is_wanted);
    var pattern = Pattern(vec2(0u), 0u, 0u, scale);
    var sides = vec4(0u);
    var plain = count == 4u;
    if count > 0u {
        for (var place = first; ; place++) {
            let border = border_at(place);
            let steps = edge_densities(place, scale);
            let segments = segments_of(steps) >> u32(!is_edge && (border.bits & HALF) != 0u);
            if !is_edge {
                keep_run(place, Run(segments, pattern.perimeter, is_even(steps)));
            }
            pattern.perimeter += segments;
            pattern.longest = max(pattern.longest, segments);
            sides = vec4(sides.yzw, segments);
            plain = plain && border.stretch == 1.0;
            if place + 1u >= first + count {
                break;
            }
        }
    }
    let wanted = vec2(segments_of(densities(wanted_at(index, 0u), scale)), segments_of(densities(wanted_at(index, 1u), scale)));
    if is_edge {
        // A corner counts as two segments.
        pattern.segments.x = select(pattern.longest, 2u, on_edge == NONE);
    } else if is_wanted && item >= part.surface_patches {
        pattern.segments = vec2(wanted.x, 1u);
    } else if is_wanted {
        let is_strip = plain && (all(sides.yw == vec2(1u)) || all(sides.xz == vec2(1u)));
        pattern.segments = select(max(wanted, vec2(2u)), min(sides.xy, sides.zw), is_strip);
    }
    return pattern;
}

// An item's vertices, indices, strips and border strips.
fn item_size(item: u32, pattern: Pattern) -> vec4u {
    let u = pattern.segments.x;
    if u == 0u {
        return vec4(0u);
    }
    if item >= part.patches {
        // A shared position takes half the room of a vertex.
        return vec4(u / 2u, 0u, divide_up(u - 1u, SHORT_STRIP), 0u);
    }
    if item >= part.surface_patches {
        return vec4(u + 1u, 2u * u, divide_up(u + 1u, SHORT_STRIP), 0u);
    }
    let border_strips = (patch_at(item).bits >> BORDERS_SHIFT) * divide_up(pattern.longest, SHORT_STRIP);
    let ring = vec4(pattern.perimeter, 3u * ring_triangles(pattern), 0u, border_strips);
    if is_strip(pattern) {
        return ring;
    }
    let size = grid_size(pattern);
    let cells = (size.x - 1u) * (size.y - 1u);
    return ring + vec4(size.x * size.y, 6u * cells, grid_width(size.x) * divide_up(size.y, STRIP), 0u);
}
