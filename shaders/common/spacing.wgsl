// From what patches want to where their vertices go. The twin of `src/plan/spacing.rs`.
//
// A density is the segments that the whole side would have at one window's spacing. Densities are
// integers, so that every invocation that counts an edge gets the same number.

// The density of one segment.
const UNIT = 4096u;

fn wanted_at(index: u32, axis: u32) -> Profile {
    return profile_from(textureLoad(rates, texel(3u * index + axis), 0));
}

// A segment is longer than a window only where all are as long as each other.
fn densities(wanted: Profile, scale: f32) -> Steps {
    let sixteenths = max(u32(ceil(min(wanted.peak, MAX_SEGMENTS) * scale * 16.0)), 16u);
    let least = vec4(256u * min(sixteenths, 16u * WINDOWS));
    let steps = steps_of(wanted);
    return Steps(max(steps.low * sixteenths, least), max(steps.high * sixteenths, least * SEVEN));
}

fn densest(steps: Steps) -> u32 {
    let most = max(steps.low, steps.high);
    return max(max(most.x, most.y), max(most.z, most.w));
}

fn is_even(steps: Steps) -> bool {
    return sum_of(steps) == WINDOWS * densest(steps);
}

fn segments_of(steps: Steps) -> u32 {
    return divide_up(sum_of(steps), WINDOWS * UNIT);
}

fn reversed_if(steps: Steps, reversed: bool) -> Steps {
    let low = vec4(steps.high.zyx, steps.low.w);
    return Steps(select(steps.low, low, reversed), select(steps.high, vec4(steps.low.zyx, 0u), reversed));
}

// In the edge's own direction. It is everywhere as fine as the finest patch on it.
fn edge_densities(first: u32, scale: f32) -> Steps {
    var most = Steps();
    var is_halved = false;
    var index = first;
    loop {
        let border = border_at(index);
        // Sides 2 and 3 run against their axes.
        let is_reversed = ((border.bits & 2u) != 0u) != ((border.bits & REVERSED) != 0u);
        let wanted = wanted_at(border.bits >> PATCH_SHIFT, border.bits & 1u);
        let own = reversed_if(densities(wanted, scale), is_reversed);
        let is_half = (border.bits & HALF) != 0u && wanted.peak > 0.0;
        let stretch = select(border.stretch, 2.0, is_half);
        is_halved = is_halved || is_half;
        // The windows of a part of a side are not the edge's.
        let even = vec4(UNIT * u32(ceil(f32(divide_up(densest(own), UNIT)) * stretch)));
        most.low = max(most.low, select(even, own.low, stretch == 1.0));
        most.high = max(most.high, select(even * SEVEN, own.high, stretch == 1.0));
        index = border.next;
        if index == first {
            break;
        }
    }
    // An edge that is halved has even segments, and a point in its middle.
    let halved = vec4(divide_up(densest(most), 2u * UNIT) * 2u * UNIT);
    return Steps(select(most.low, halved, is_halved), select(most.high, halved * SEVEN, is_halved));
}

// For each window, the sum of those before it.
fn sums_before(steps: Steps) -> Steps {
    let a = steps.low;
    let b = steps.high;
    let low = vec4(0u, a.x, a.x + a.y, a.x + a.y + a.z);
    return Steps(low, low.w + a.w + vec4(0u, b.x, b.x + b.y, b.x + b.y + b.z));
}

// Point k is at k × step, plus what each window adds to that or takes away.
struct Spacing {
    step: f32,
    // The segments before each window, and the windows for each segment in it.
    starts: Values,
    slopes: Values,
}

fn spacing(steps: Steps, segments: u32) -> Spacing {
    let before = sums_before(steps);
    let each = f32(sum_of(steps)) / f32(segments);
    let slopes = over(EACH_WINDOW * select(each, 0.0, is_even(steps)), Values(vec4f(steps.low), vec4f(steps.high)));
    let starts = Values(vec4f(before.low), vec4f(before.high)) * (1.0 / each);
    return Spacing(select(0.0, 1.0 / f32(segments), is_even(steps)), starts, slopes);
}

// That of a patch's grid along an axis.
fn grid_spacing(item: u32, pattern: Pattern, axis: u32) -> Spacing {
    return spacing(densities(wanted_at(item, axis), pattern.scale), pattern.segments[axis]);
}

// That of an edge, or of a corner.
fn edge_spacing(edge: Edge, pattern: Pattern) -> Spacing {
    var steps = Steps(vec4(1u), SEVEN);
    if edge.border != NONE {
        steps = edge_densities(edge.border, pattern.scale);
    }
    return spacing(steps, pattern.segments.x);
}

// The parameter of point k, from 0 to 1.
fn parameter(spaced: Spacing, k: u32) -> f32 {
    let passed = saturate((f32(k) - spaced.starts[0]) * spaced.slopes[0]) + saturate((f32(k) - spaced.starts[1]) * spaced.slopes[1]);
    return f32(k) * spaced.step + dot(passed, vec4(1.0 / f32(WINDOWS)));
}
