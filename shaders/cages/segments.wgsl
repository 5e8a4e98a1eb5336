// From how a quad bends to the segments along its two axes. The twin of `src/cpu/cages/segments.rs`,
// which explains the constants.

const FEW = 8.0;
const ACROSS_ROUNDING = 4.0;
const CHANGES = vec4(0.0, -2.0, -1.0, 1.0);
// The error of a change that is not allowed.
const BARRED = 1e36;

fn surveyed_at(quad: u32, which: u32) -> vec4f {
    return bitcast<vec4f>(textureLoad(quad_surveys, texel(SURVEY_TEXELS * quad + which), 0));
}

fn steps_at(quad: u32, measure: u32, axis: u32, end: u32) -> Nodes {
    let first = STEPS + 16u * measure + 8u * axis + 4u * end;
    return Nodes(surveyed_at(quad, first), surveyed_at(quad, first + 1u), surveyed_at(quad, first + 2u), surveyed_at(quad, first + 3u));
}

// Twice the errors that one step leaves, as in `sag`, in segments of four sizes that start at the side.
fn step_sags(step: f32, foot: f32, sizes: vec4f, segments: vec4f) -> vec4f {
    let inside = min(vec4(0.764 * foot), sizes);
    let root = inside * (1.0 - 0.5 * inside * segments);
    return step * root * root;
}

// The errors of four numbers of even segments.
fn even_sags(quad: u32, measure: u32, axis: u32, segments: vec4f) -> vec4f {
    let sizes = 1.0 / segments;
    var most = vec4(0.0);
    var sum = vec4(0.0);
    for (var turn = 0u; ; turn++) {
        let steps = surveyed_at(quad, STEPS + 16u * measure + 8u * axis + turn);
        let is_first = turn % 4u == 0u;
        let foot = exp2(-4.0 * f32(turn % 4u));
        sum = select(sum, vec4(0.0), is_first) + step_sags(steps.x, select(foot, 8.0, is_first), sizes, segments);
        sum += step_sags(steps.y, foot / 2.0, sizes, segments) + step_sags(steps.z, foot / 4.0, sizes, segments);
        sum += step_sags(steps.w, foot / 8.0, sizes, segments);
        most = max(most, sum);
        if turn == 7u {
            break;
        }
    }
    let whole = dot(surveyed_at(quad, WHOLE), vec4f(vec4(2u * measure + axis) == vec4(0u, 1u, 2u, 3u)));
    return select(0.5 * most, vec4(whole), segments == vec4(1.0));
}

// The fewest segments to the side with which one that starts here is within the allowance.
fn density(steps: Nodes, start: f32, allowed: f32) -> f32 {
    var size = 1.0 / 65536.0;
    var factor = 256.0;
    for (var turn = 1u; ; turn++) {
        size = select(size, size * factor, sag(steps, start, size * factor) <= allowed);
        factor = sqrt(factor);
        if turn == 11u {
            break;
        }
    }
    return 1.0 / size;
}

// The fewest even segments that are within the allowance, or more than `FEW`.
fn few_segments(quad: u32, measure: u32, axis: u32, allowed: f32) -> f32 {
    var count = 1.0;
    for (var tried = vec4(1.0, 2.0, 3.0, 4.0); ; tried += 4.0) {
        count += dot(vec4f(even_sags(quad, measure, axis, tried) > vec4(allowed)), vec4(1.0));
        if count <= tried.w || tried.w == FEW {
            break;
        }
    }
    return count;
}

// Raises each window to the density that a measure needs.
fn with_needs(before: Values, quad: u32, measure: u32, axis: u32, allowed: f32) -> Values {
    const WINDOW = 1.0 / f32(WINDOWS);
    let count = few_segments(quad, measure, axis, allowed);
    var windows = greater(before, EACH_WINDOW * select(count, f32(WINDOWS), count > FEW));
    if count > FEW {
        var own = 0.0;
        // From each end to the middle. A segment that ends in one window may start in the one before.
        for (var turn = 0u; ; turn++) {
            let end = turn / (WINDOWS / 2u + 1u);
            let k = turn % (WINDOWS / 2u + 1u);
            let start = max(f32(k) * WINDOW - 1.0 / max(own, f32(WINDOWS)), 0.0);
            own = density(steps_at(quad, measure, axis, end), start, allowed);
            windows = greater(windows, within(0.5, f32(select(k, WINDOWS - 1u - k, end == 1u))) * own);
            if turn == WINDOWS {
                break;
            }
        }
    }
    return windows;
}

// The segments of an axis with each of the changes, and their errors by each measure.
struct Cut {
    profile: Profile,
    segments: vec4f,
    alone: vec4f,
    together: vec4f,
}

// `share` is what the axis may add to the other's error.
fn cut(quad: u32, axis: u32, allowed: f32, share: f32, least: f32) -> Cut {
    var windows = EACH_WINDOW * least;
    for (var measure = ALONE; ; measure++) {
        windows = with_needs(windows, quad, measure, axis, select(allowed, share, measure == TOGETHER));
        if measure == TOGETHER {
            break;
        }
    }
    let even = ceil(greatest(windows));
    let uneven = ceil(window_mean(windows) * 1.01);
    let is_uneven = even > FEW && uneven < even;
    var own = Cut(Profile(EVEN, even, 0.0), even + CHANGES, vec4(0.0), vec4(0.0));
    // No uneven segment is longer than a window.
    let counts = select(max(own.segments, vec4(1.0)), vec4(f32(WINDOWS)), is_uneven);
    for (var measure = ALONE; ; measure++) {
        own.alone = own.together;
        own.together = even_sags(quad, measure, axis, counts);
        if measure == TOGETHER {
            break;
        }
    }
    if is_uneven {
        let alone = vec4(min(own.alone.x, allowed), vec3(BARRED));
        return Cut(as_profile(windows, greatest(windows)), vec4(uneven), alone, vec4(min(own.together.x, share)));
    }
    own.alone = select(own.alone, vec4(BARRED), own.segments < vec4(least));
    return own;
}

// The segments of both axes, and the error that they leave.
struct Grid {
    u: Profile,
    v: Profile,
    segments: vec2f,
    error: f32,
}

// The segments and the error of the best so far, or else of a change on one axis with a change on the other.
fn better(best: vec3f, tried: vec3f, allowed: f32) -> vec3f {
    return select(best, tried, tried.x * tried.y < best.x * best.y && tried.z <= allowed);
}

fn changed(own: Cut, segments: f32) -> Profile {
    return Profile(own.profile.steps, select(segments, own.profile.peak, segments == own.segments.x), own.profile.sides);
}

// The fewest cells that any two changes give within the allowance.
fn best_grid(u: Cut, v: Cut, allowed: f32) -> Grid {
    var best = vec3(u.segments.x, v.segments.x, max(u.together.x + v.together.x, max(u.alone.x, v.alone.x)));
    var own = mat3x4(u.segments, u.alone, u.together);
    for (var turn = 0u; ; turn++) {
        let errors = max(own[2].x + v.together, max(vec4(own[1].x), v.alone));
        let tried = transpose(mat3x4(vec4(own[0].x), v.segments, errors));
        best = better(better(better(better(best, tried[0], allowed), tried[1], allowed), tried[2], allowed), tried[3], allowed);
        own = mat3x4(own[0].yzwx, own[1].yzwx, own[2].yzwx);
        if turn == 3u {
            break;
        }
    }
    return Grid(changed(u, best.x), changed(v, best.y), best.xy, best.z);
}

// Of the error that both axes add to, the first may use `share`, and the other all that is left.
fn grid_for(quad: u32, allowed: f32, least: vec2f, first: u32, share: f32) -> Grid {
    var before = Cut();
    var last = Cut();
    for (var axis = first; ; axis ^= 1u) {
        before = last;
        let given = select(allowed - min(before.together.x, share), share, axis == first);
        last = cut(quad, axis, allowed, given, select(least.x, least.y, axis == 1u));
        if axis != first {
            break;
        }
    }
    let grid = best_grid(before, last, allowed);
    if first == 1u {
        return Grid(grid.v, grid.u, grid.segments.yx, grid.error);
    }
    return grid;
}

// The straighter axis is first given half. Then the finer is given what a narrow rounding would take.
fn choose_grid(quad: u32, allowed: f32, least: vec2f) -> Grid {
    let whole = surveyed_at(quad, WHOLE).zw;
    var first = u32(whole.y < whole.x);
    var share = 0.5 * allowed;
    var best = Grid();
    for (var turn = 0u; ; turn++) {
        let own = grid_for(quad, allowed, least, first, share);
        if turn == 0u || own.segments.x * own.segments.y < best.segments.x * best.segments.y {
            best = own;
        }
        first = u32(best.segments.y > best.segments.x);
        share = even_sags(quad, TOGETHER, first, vec4(ACROSS_ROUNDING)).x;
        if turn == 1u || !(max(best.segments.x, best.segments.y) > ACROSS_ROUNDING && 0.5 * allowed < share && share < allowed) {
            break;
        }
    }
    return best;
}
