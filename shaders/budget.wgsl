// Finds the scale on all rates with which the mesh fits its buffers.
//
// `demand` totals the mesh as asked. If any part overflows, `gate` starts `trial`, which totals it
// at several smaller scales at once. The last is zero, the coarsest mesh, which always fits. Patches
// have been counted as asked by then, so their sizes are only added up, and they are counted again only
// after trials.

// Items that one invocation adds up, to keep traffic on the atomics low.
const GATHER = 8u;
// The first trial is the scale that would fit if sizes went with its square. They fall more slowly
// than that for patches near one segment, and only in proportion for curves: the late trials allow
// for it.
const SHRINK = array(0.985, 0.94, 0.86, 0.72, 0.52, 0.3, 0.03, 0.0);
const FIRST_LINEAR = 5u;

fn keep_run(place: u32, run: Run) {}

// The vertices and indices of some items. They saturate, which no buffer could hold anyway.
fn gather(first: u32, scale: f32) -> vec2u {
    var sum = vec2(0u);
    for (var item = first; item < part.items; item += divide_up(part.items, GATHER)) {
        sum += min(item_size(item, item_pattern(item, scale)).xy, ~sum);
    }
    return sum;
}

// Adds to a total of 64 bits.
fn add_needed(lane: u32, amount: u32) {
    if atomicAdd(&state.tallies[part.index].needed[2u * lane], amount) > ~amount {
        atomicAdd(&state.tallies[part.index].needed[2u * lane + 1u], 1u);
    }
}

fn add_demand(first: u32, sum: vec2u) {
    if first == 0u {
        state.tallies[part.index].capacity = part.capacity;
    }
    if first < divide_up(part.items, GATHER) {
        add_needed(VERTICES, sum.x);
        add_needed(INDICES, sum.y);
    }
}

@compute @workgroup_size(WORKGROUP)
fn demand(invocation: Invocation) {
    add_demand(number(invocation), gather(number(invocation), 1.0));
}

@compute @workgroup_size(WORKGROUP)
fn demand_counted(invocation: Invocation) {
    var sum = vec2(0u);
    for (var item = number(invocation); item < part.items; item += divide_up(part.items, GATHER)) {
        sum += min(offsets[item].xy, ~sum);
    }
    add_demand(number(invocation), sum);
}

// Every part decides alike, from the totals of all parts, so their seams stay shut.
@compute @workgroup_size(1)
fn gate() {
    var room = 1.0;
    var overflows = false;
    for (var k = 0u; k < 2u * part.parts; k++) {
        let low = atomicLoad(&state.tallies[k / 2u].needed[2u * (k % 2u)]);
        let high = atomicLoad(&state.tallies[k / 2u].needed[2u * (k % 2u) + 1u]);
        let capacity = state.tallies[k / 2u].capacity[k % 2u];
        if high > 0u || low > capacity {
            overflows = true;
            room = min(room, f32(capacity) / (f32(high) * 4294967296.0 + f32(low)));
        }
    }
    for (var k = 0u; k < TRIALS; k++) {
        let base = select(sqrt(room), min(sqrt(room), 3.2 * room), k >= FIRST_LINEAR);
        state.scales[k] = select(1.0, base * SHRINK[k], overflows);
    }
    arguments.trial = dispatch_size(select(0u, TRIALS * divide_up(part.items, GATHER), overflows));
    arguments.recount = dispatch_size(select(0u, part.items, overflows));
}

// The total may wrap later, but the addition that first passes the capacity sees it.
fn add_trial(level: u32, lane: u32, amount: u32) {
    let capacity = part.capacity[lane];
    let limited = min(amount, capacity + 1u);
    if atomicAdd(&state.tallies[part.index].trials[2u * level + lane], limited) + limited > capacity {
        atomicOr(&state.overflows, 1u << level);
    }
}

@compute @workgroup_size(WORKGROUP)
fn trial(invocation: Invocation) {
    let groups = divide_up(part.items, GATHER);
    let level = number(invocation) / groups;
    if level < TRIALS - 1u {
        let sum = gather(number(invocation) % groups, state.scales[level]);
        add_trial(level, VERTICES, sum.x);
        add_trial(level, INDICES, sum.y);
    }
}
