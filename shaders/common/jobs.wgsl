// How invocations find their work. None of them loops for long: llvmpipe silently ends a shader's
// loops after 65,535 iterations. It also runs a body once more after the test at its top has failed,
// so costly loops test at their end.

// A dispatch is one row of workgroups if the limit in one dimension allows, and otherwise has rows
// of a fixed length. No kernel then needs to know the size of its dispatch, which Direct3D 12 has
// no builtin for.
const MOST_GROUPS = 65535u;
const ROW_OF_GROUPS = 1024u;

struct Invocation {
    @builtin(global_invocation_id) id: vec3u,
}

fn number(invocation: Invocation) -> u32 {
    return invocation.id.y * (ROW_OF_GROUPS * WORKGROUP) + invocation.id.x;
}

// The same jobs dealt out within a workgroup, for invocations that each fill a stretch of memory of
// their own. Those that run together are then far apart, and the next ones go on where they stopped,
// which is an order that caches can foresee.
fn dealt(invocation: Invocation) -> Invocation {
    const_assert WORKGROUP == 8u * 8u;
    let place = invocation.id.x % WORKGROUP;
    let transposed = invocation.id.x - place + place % 8u * 8u + place / 8u;
    return Invocation(vec3(transposed, invocation.id.yz));
}

fn divide_up(count: u32, size: u32) -> u32 {
    return (count + size - 1u) / size;
}

fn dispatch_size(invocations: u32) -> array<u32, 3> {
    let groups = divide_up(invocations, WORKGROUP);
    let size = select(vec2(groups, 1u), vec2(ROW_OF_GROUPS, divide_up(groups, ROW_OF_GROUPS)), groups > MOST_GROUPS);
    return array(size.x, size.y, 1u);
}

struct Job {
    item: u32,
    // Which of the item's jobs this is, or NONE if the invocation has none.
    number: u32,
    // Those of the item.
    offsets: vec4u,
}

// Finds a job among those of the items in `range`, which are counted in `lane` of the offsets.
//
// Neighbouring items tend to have as many jobs as each other, so the search interpolates, and takes
// two steps where all do. Every third step halves the range, which bounds the worst case.
fn find_job(invocation: Invocation, range: vec2u, lane: u32) -> Job {
    var job = Job(range.x, NONE, offset_at(range.x));
    // An item past the job, and its offset.
    var high = vec2(range.y, offset_at(range.y)[lane]);
    let wanted = job.offsets[lane] + number(invocation);
    if wanted >= high.y {
        return job;
    }
    for (var step = 1u; ; step++) {
        let low = job.offsets[lane];
        let share = select((f32(wanted - low) + 0.5) / f32(high.y - low), 0.5, step % 3u == 0u);
        let item = min(job.item + max(u32(share * f32(high.x - job.item)), 1u), high.x - 1u);
        let found = offset_at(item);
        let is_before = found[lane] <= wanted;
        job = Job(select(job.item, item, is_before), 0u, select(job.offsets, found, is_before));
        high = select(vec2(item, found[lane]), high, is_before);
        if high.x - job.item <= 1u {
            break;
        }
    }
    job.number = wanted - job.offsets[lane];
    return job;
}

// The start and end of one of the nearly equal strips that `count` steps are cut into.
fn strip(count: u32, index: u32) -> vec2u {
    let size = divide_up(count, max(divide_up(count, STRIP), 1u));
    return min(vec2(index, index + 1u) * size, vec2(count));
}

// The first and last row of the inner grid that are meshed.
fn grid_rows(pattern: Pattern) -> vec2u {
    return vec2(part.rows.x, min(part.rows.y, pattern.segments.y - 1u));
}

fn is_strip(pattern: Pattern) -> bool {
    return min(pattern.segments.x, pattern.segments.y) < 2u;
}

fn ring_triangles(pattern: Pattern) -> u32 {
    let inner = 2u * (pattern.segments.x + pattern.segments.y) - 8u;
    return select(pattern.perimeter + inner, pattern.perimeter - 2u, is_strip(pattern));
}

// The columns and rows of the inner grid that are meshed.
fn grid_size(pattern: Pattern) -> vec2u {
    let rows = grid_rows(pattern);
    return vec2(pattern.segments.x - 1u, rows.y - rows.x + 1u);
}

// A grid is stored panel by panel, and each panel row by row, so that invocations which walk down
// neighbouring columns fill memory in order. Row r of a column is at (x + r y).
fn column_place(size: vec2u, column: u32) -> vec2u {
    let before = column / PANEL * PANEL;
    return vec2(before * size.y + column - before, min(size.x - before, PANEL));
}

// The invocations across a grid. They are whole panels, unless half would be idle. Idle ones store
// nothing, and storing is what limits these stages.
fn grid_width(columns: u32) -> u32 {
    return select(columns, divide_up(columns, PANEL) * PANEL, 2u * columns > PANEL);
}

// A stretch of one column of a patch's inner grid. It is never empty, but may be beyond the grid.
struct Column {
    index: u32,
    // Counted from the first row that is meshed; the end is excluded.
    rows: vec2u,
}

fn find_column(size: vec2u, job: u32) -> Column {
    let band = job / grid_width(size.x);
    return Column(job - band * grid_width(size.x), strip(size.y, band));
}

// An invocation's share of the vertices of a grid. If it has none, its rows are empty.
struct GridJob {
    item: u32,
    pattern: Pattern,
    column: Column,
    // Row r's vertex is at (first + r × step).
    first: u32,
    step: u32,
}

fn find_grid_job(invocation: Invocation, range: vec2u) -> GridJob {
    let job = find_job(invocation, range, STRIPS);
    let pattern = pattern_at(job.item);
    // The patch of an invocation without a job may have no grid.
    let size = select(grid_size(pattern), vec2(1u), job.number == NONE);
    let column = find_column(size, job.number);
    let place = column_place(size, column.index);
    let rows = select(column.rows, vec2(0u), job.number == NONE || column.index >= size.x);
    return GridJob(job.item, pattern, Column(column.index, rows), job.offsets[VERTICES] + pattern.perimeter + place.x, place.y);
}

// A share of one border. Every border of a patch has as many jobs as its longest needs.
struct Stretch {
    border: Border,
    run: Run,
    // Which of the border's jobs this is, and how many there are.
    job: u32,
    jobs: u32,
    // Where the shared positions of its edge start.
    edge: u32,
}

fn find_stretch(first_border: u32, pattern: Pattern, job: u32) -> Stretch {
    let jobs = divide_up(pattern.longest, SHORT_STRIP);
    let place = job / jobs;
    let border = border_at(first_border + place);
    return Stretch(border, run_at(first_border + place), job - place * jobs, jobs, 2u * offset_at(part.patches + border.edge)[VERTICES]);
}

// Where a border's point k is among the shared positions, unless it is one of its ends.
fn shared_place(stretch: Stretch, k: u32) -> u32 {
    let is_reversed = (stretch.border.bits & REVERSED) != 0u;
    let is_second_half = (stretch.border.bits & HALF) != 0u && ((stretch.border.bits & LATE) != 0u) != is_reversed;
    return stretch.edge + select(0u, stretch.run.segments, is_second_half) + select(k, stretch.run.segments - k, is_reversed) - 1u;
}
