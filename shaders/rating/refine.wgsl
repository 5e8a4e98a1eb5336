// Spaces the segments of each listed patch by its survey, where that takes fewer than even ones.

// The most that weights, or a sliding parameter, may drift across a segment.
const MOST_DRIFT = 0.2;

// What one direction needs. Each has a peak, which holds for segments longer than a window.
struct Needs {
    // The densities for an error of 1.
    bends: Values,
    bend_peak: f32,
    // The densities for the angle and for the drift, and that drift.
    others: Values,
    drift: f32,
}

// `allowed` is about the error that the direction will get.
fn needs_of(entry: Entry, axis: u32, per_unit: f32, allowed: f32) -> Needs {
    let index = patch_of(entry);
    var gains = survey_at(index, GAINS + axis);
    if (entry.bits & IS_SIGHTED) == 0u {
        gains = Profile(EVEN, 1.0, 0.0);
    }
    let surveyed_bends = survey_at(index, BENDS + axis);
    let bends = times(windows_of(surveyed_bends), windows_of(gains)) * sqrt(per_unit);
    let drifts = windows_of(survey_at(index, DRIFTS + axis));

    // The drift that those densities have anyway, unless a few sparse windows would make it costly.
    let rough = greater(bends * inverseSqrt(allowed), EACH_WINDOW);
    let bend_peak = surveyed_bends.peak * gains.peak * sqrt(per_unit);
    let least = clamp(bend_peak * inverseSqrt(allowed), 1.0, f32(WINDOWS));
    let sparse = select(least, 0.5 * window_mean(rough), index < part.surface_patches);
    let natural = min(greatest(over(drifts, rough)), greatest(drifts) / sparse);
    let drift = clamp(natural, min(1e3 * greatest(drifts), 1e-3), MOST_DRIFT);
    let others = greater(windows_of(turning_at(index, axis)) * per_angle(), drifts * (1.0 / max(drift, 1e-30)));
    return Needs(bends, bend_peak, others, drift);
}

// The peak is a number of sixteenths, which `densities` keeps as it is.
fn spaced(needs: Needs, allowed: f32) -> Profile {
    let windows = greater(needs.bends * inverseSqrt(allowed), needs.others);
    let peak = ceil(16.0 * max(max(greatest(windows), needs.bend_peak * inverseSqrt(allowed)), 1.0)) / 16.0;
    return as_profile(greater(windows, EACH_WINDOW * min(peak, f32(WINDOWS))), peak);
}

// A driver may divide by multiplying with a reciprocal, which takes a whole number just above itself.
fn segments_in(profile: Profile) -> f32 {
    return ceil(f32(sum_of(steps_of(profile))) * profile.peak * (0.9999995 / (256.0 * f32(WINDOWS))));
}

// The same spacing, made as fine as its number of segments allows.
fn filled(profile: Profile) -> Profile {
    let peak = segments_in(profile) * (256.0 * f32(WINDOWS)) / f32(sum_of(steps_of(profile)));
    return Profile(profile.steps, max(floor(16.0 * peak + 1e-3) / 16.0, profile.peak), 0.0);
}

fn error_with(needs: Needs, profile: Profile) -> f32 {
    let root = max(greatest(over(needs.bends, windows_of(profile))), needs.bend_peak / profile.peak);
    return root * root;
}

@compute @workgroup_size(WORKGROUP)
fn refine(invocation: Invocation) {
    if !is_listed(TO_REFINE, number(invocation)) {
        return;
    }
    let entry = entry_at(TO_REFINE, number(invocation));
    let index = patch_of(entry);
    let asked = request_for(patch_at(index).object);
    let per_unit = 1.0 / (asked.unit * entry.depth);
    let terms = (terms_of(bound_at(index), form_of(entry)) + vec3(0.0, 0.0, asked.slack)) * per_unit;
    let even = even_rate(index, terms, form_of(entry));
    let gain = select(1.0, survey_at(index, GAINS).peak, (entry.bits & IS_SIGHTED) != 0u);
    let slack = terms.z * gain * gain;

    // The coarser direction gets half and is rounded, and what it does not use goes to the other.
    let coarser = u32(terms.y <= terms.x);
    let share = select(0.5, 1.0, min(terms.x, terms.y) == 0.0) * allowance(slack);
    let first = needs_of(entry, coarser, per_unit, share);
    let second = needs_of(entry, 1u - coarser, per_unit, share);
    let drift = first.drift + second.drift;
    let allowed = allowance(slack) / drift_factor(drift);
    let coarse = filled(spaced(first, 0.5 * allowed));
    let fine = spaced(second, allowed - error_with(first, coarse));

    var rate = Rate(coarse, fine, error_with(first, coarse) + error_with(second, fine), drift, slack, even.most);
    if coarser == 1u {
        rate.u = fine;
        rate.v = coarse;
    }
    if gain == 0.0 {
        rate = Rate();
    }
    if gain == 0.0 || segments_in(coarse) * segments_in(fine) < even.u.peak * even.v.peak {
        store_rate(index, rate);
    }
}
