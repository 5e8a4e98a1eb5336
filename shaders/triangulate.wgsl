// The indices: cells of the inner grids, lines of curves, and the rings that stitch each grid to
// its borders.

// A place on a rail is counted in these parts of a segment.
const PARTS = 4096u;
// Places are rounded by a part or two. This many decide a tie the same way each time.
const TIE = 8u;

fn store_triangle(place: u32, corners: vec3u) {
    indices[place] = corners.x;
    indices[place + 1u] = corners.y;
    indices[place + 2u] = corners.z;
}

@compute @workgroup_size(WORKGROUP)
fn cells(invocation: Invocation) {
    let job = find_job(invocation, vec2(0u, part.patches), STRIPS);
    if job.number == NONE {
        return;
    }
    let pattern = pattern_at(job.item);
    let offset = job.offsets.xy;
    if job.item >= part.surface_patches {
        for (var k = job.number; k < pattern.segments.x; k += divide_up(pattern.segments.x + 1u, SHORT_STRIP)) {
            indices[offset.y + 2u * k] = offset.x + k;
            indices[offset.y + 2u * k + 1u] = offset.x + k + 1u;
        }
        return;
    }
    let size = grid_size(pattern);
    let column = find_column(size, job.number);
    let left = column_place(size, column.index);
    let right = column_place(size, column.index + 1u);
    // The cells are in panels too, which also lets a draw use each vertex again while it is cached.
    let cell = column_place(size - 1u, column.index);
    let first = offset.y + 3u * ring_triangles(pattern);
    let end = select(0u, min(column.rows.y, size.y - 1u), column.index + 1u < size.x);
    let step = vec2(left.y, right.y);
    for (var row = column.rows.x; row < end; row++) {
        let low = offset.x + pattern.perimeter + vec2(left.x, right.x) + row * step;
        let high = low + step;
        let place = first + 6u * (cell.x + row * cell.y);
        store_triangle(place, vec3(low, high.y));
        store_triangle(place + 3u, vec3(low.x, high.yx));
    }
}

// What one side is stitched to: a row of points, numbered in the side's direction.
struct Rail {
    segments: u32,
    // The first and last point that exist.
    range: vec2u,
    // Point a is in column and row (start + a step) of a grid of this size.
    start: vec2u,
    step: vec2u,
    size: vec2u,
    // The patch's vertex at which that grid starts, and the one that stands for its vertex 0.
    first: u32,
    wrap: u32,
}

fn grid_rail(pattern: Pattern, side: u32) -> Rail {
    let size = pattern.segments;
    let by_column = (side & 1u) == 1u;
    let segments = select(size.x, size.y, by_column);
    let near = select(vec2(0u, 1u), vec2(size.x - 1u, 0u), by_column);
    let forward = select(vec2(1u, 0u), vec2(0u, 1u), by_column);
    let start = select(near, size - near, side >= 2u) - vec2(1u, part.rows.x);
    let step = select(forward, vec2(0u) - forward, side >= 2u);
    return Rail(segments, vec2(1u, segments - 1u), start, step, grid_size(pattern), pattern.perimeter, NONE);
}

// A strip's finer side is stitched to the opposite one, which runs the other way. The perimeter
// serves as a grid of one column.
fn opposite_rail(pattern: Pattern, run: Run) -> Rail {
    let start = vec2(0u, run.first + run.segments);
    return Rail(run.segments, vec2(0u, run.segments), start, vec2(0u, NONE), vec2(1u), 0u, pattern.perimeter);
}

fn rail_row(rail: Rail, point: u32) -> u32 {
    return rail.start.y + point * rail.step.y;
}

fn rail_vertex(rail: Rail, point: u32) -> u32 {
    let place = column_place(rail.size, rail.start.x + point * rail.step.x);
    let vertex = rail.first + place.x + rail_row(rail, point) * place.y;
    return select(vertex, 0u, vertex == rail.wrap);
}

// Two invocations must agree on where a point is, and a compiler may round each use of a longer
// floating-point expression in its own way. So each product and quotient starts and ends in integers.
fn product(count: u32, factor: f32) -> u32 {
    return u32(f32(count) * factor);
}

fn quotient(dividend: u32, divisor: u32) -> f32 {
    return bitcast<f32>(bitcast<u32>(f32(dividend) / f32(divisor)) & ~1u);
}

// Where a border's point k is on its side, out of `WHOLE_SIDE`.
fn along_side(stretch: Stretch, k: u32) -> u32 {
    const WHOLE = u32(WHOLE_SIDE);
    let border = stretch.border;
    var passed = select(product(WHOLE, quotient(k, stretch.run.segments)), WHOLE, k == stretch.run.segments);
    if 0u < k && k < stretch.run.segments && !stretch.run.is_even {
        let on_edge = product(WHOLE, vertices[shared_place(stretch, k)].w);
        passed = select(on_edge, WHOLE - on_edge, (border.bits & REVERSED) != 0u);
    }
    let ahead = product(passed, border.skew);
    let span = border.end - border.start;
    return border.start + select(min(product(span, quotient(ahead, ahead + WHOLE - passed)), span), span, passed == WHOLE);
}

// The same place on a rail with these densities.
fn along_rail(place: u32, steps: Steps, rail: Rail) -> u32 {
    const WHOLE = u32(WHOLE_SIDE);
    let window = min(WINDOWS * place / WHOLE, WINDOWS - 1u);
    let is_low = vec4(0u, 1u, 2u, 3u) == vec4(window);
    let is_high = vec4(4u, 5u, 6u, 7u) == vec4(window);
    let before = sums_before(steps);
    let start = sum_of(Steps(select(vec4(0u), before.low, is_low), select(vec4(0u), before.high, is_high)));
    let density = sum_of(Steps(select(vec4(0u), steps.low, is_low), select(vec4(0u), steps.high, is_high)));
    // Sparse rails are counted in finer parts, which fill the integers.
    let shift = countLeadingZeros(sum_of(steps)) - 1u;
    let passed = (start << shift) + product(density << shift, quotient(WINDOWS * place - window * WHOLE, WHOLE));
    return product(passed, quotient(PARTS * rail.segments, sum_of(steps) << shift));
}

// Each border segment makes one triangle with the rail point nearest its middle, and one with each
// rail segment that it passes. The number before it is known without a search.
@compute @workgroup_size(WORKGROUP)
fn rings(invocation: Invocation) {
    let job = find_job(dealt(invocation), vec2(0u, part.surface_patches), BORDER_STRIPS);
    if job.number == NONE {
        return;
    }
    let pattern = pattern_at(job.item);
    let first_border = patch_at(job.item).first_border;
    let stretch = find_stretch(first_border, pattern, job.number);
    if stretch.job * SHORT_STRIP >= stretch.run.segments {
        return;
    }
    let side = stretch.border.bits & 3u;
    let offset = job.offsets.xy;

    var rail = grid_rail(pattern, side);
    var steps = reversed_if(densities(wanted_at(job.item, side & 1u), pattern.scale), side >= 2u);
    let spans = pattern.segments - 2u;
    var before = stretch.run.first + (side + 1u) / 2u * spans.x + side / 2u * spans.y - 1u;
    var rows = grid_rows(pattern);
    // A triangle belongs to the window that has its lowest row, unless that is its last.
    rows.y -= u32(rows.y + 1u < pattern.segments.y);
    if is_strip(pattern) {
        let opposite = run_at(first_border + (side ^ 2u));
        // Two sides have one segment each, and the others the rest of the perimeter.
        let is_long = stretch.run.segments + opposite.segments + 2u == pattern.perimeter && (pattern.perimeter > 4u || (side & 1u) == 0u);
        let finer = stretch.run.segments + u32(side < 2u) > opposite.segments;
        if !is_long || !finer {
            return;
        }
        rail = opposite_rail(pattern, opposite);
        let runs_against = (border_at(first_border + (side ^ 2u)).bits & REVERSED) == 0u;
        steps = reversed_if(edge_densities(first_border + (side ^ 2u), pattern.scale), runs_against);
        before = 0u;
        rows = vec2(0u, NONE);
    }

    let range = min(vec2(stretch.job, stretch.job + 1u) * SHORT_STRIP, vec2(stretch.run.segments));
    var here = along_rail(along_side(stretch, range.x), steps, rail);
    for (var k = range.x; ; k++) {
        let next = along_rail(along_side(stretch, k + 1u), steps, rail);
        let nearest = clamp((vec2(here, next) + (PARTS + TIE) / 2u) / PARTS, rail.range.xx, rail.range.yy);
        let apex = clamp((here + next + PARTS - TIE) / (2u * PARTS), nearest.x, nearest.y);
        let start = stretch.run.first + k;
        let end = select(start + 1u, 0u, start + 1u == pattern.perimeter);
        for (var j = nearest.x; ; j++) {
            // Before the apex, rail segments fan from the start; after it, from the end.
            let points = vec2(j + u32(j < apex), j - u32(j > apex));
            let second = select(rail_vertex(rail, points.x), end, j == apex);
            let corners = vec3(select(start, end, j > apex), second, rail_vertex(rail, points.y));
            let row = min(part.rows.x + rail_row(rail, points.x), part.rows.x + rail_row(rail, points.y));
            let kept = rows.x <= row && row <= rows.y;
            store_triangle(offset.y + 3u * (before + k + j), offset.x + select(vec3(0u), corners, kept));
            if j >= nearest.y {
                break;
            }
        }
        here = next;
        if k + 1u >= range.y {
            break;
        }
    }
}
