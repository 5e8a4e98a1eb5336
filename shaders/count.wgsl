// Each item's pattern and size, and the error that this reaches: first as asked, and if that overflows,
// again at the largest scale that fits. A smaller scale never has a smaller error.

fn keep_run(place: u32, run: Run) {
    textureStore(new_runs, texel(place), vec4(run.segments, run.first, u32(run.is_even), 0u));
}

// Scaling may make an error of any size, but none is greater than that of the coarsest mesh.
fn error_of(index: u32, scale: f32) -> f32 {
    // The sag, the drift, the slack and that greatest error.
    let terms = bitcast<vec4f>(textureLoad(rates, texel(3u * index + 2u), 0));
    let kept = max(scale * min(MAX_SEGMENTS / max(wanted_at(index, 0u).peak, wanted_at(index, 1u).peak), 1.0), 1e-9);
    let error = terms.z + terms.x / (kept * kept) * drift_factor(min(terms.y / kept, 0.9));
    return select(terms.w, min(error, terms.w), terms.y < 0.9 * kept && kept > 1e-9);
}

@compute @workgroup_size(WORKGROUP)
fn count(invocation: Invocation) {
    let item = number(invocation);
    if item >= part.items {
        return;
    }
    // The scales are zero until `gate` has run.
    let scale = select(1.0, state.scales[firstTrailingBit(~atomicLoad(&state.overflows))], state.scales[0] > 0.0);
    let pattern = item_pattern(item, scale);
    store_pattern(item, pattern);
    offsets[item] = item_size(item, pattern);
    if item < part.patches && pattern.segments.x > 0u {
        // Positive floats sort as their bits do.
        let error = bitcast<u32>(error_of(item, scale) * request.error_unit);
        if error > atomicLoad(&state.error) {
            atomicMax(&state.error, error);
        }
    }
}
