// The bounds of a whole patch, for even segments. `docs/accuracy.md` derives them.

// Derivatives are kept at the patch's own degree, so that their control points line up.
fn slope(before: vec4f, here: vec4f, after: vec4f, k: u32) -> vec4f {
    return f32(k) * (here - before) + f32(net.last.x - k) * (after - here);
}

fn back(k: u32) -> u32 {
    return max(k, 1u) - 1u;
}

fn on(k: u32) -> u32 {
    return min(k + 1u, net.last.x);
}

fn by_u(i: u32, j: u32) -> vec4f {
    return slope(at(back(i), j), at(i, j), at(on(i), j), i);
}

fn by_v(i: u32, j: u32) -> vec4f {
    return slope(at(i, back(j)), at(i, j), at(i, on(j)), j);
}

// The second derivative at point k of a row or column, from its neighbours and the points beyond them.
fn second_slope(earliest: vec4f, before: vec4f, here: vec4f, after: vec4f, latest: vec4f, k: u32) -> vec4f {
    return slope(slope(earliest, before, here, back(k)), slope(before, here, after, k), slope(here, after, latest, on(k)), k);
}

// The second derivatives by uu, uv and vv.
fn hessian(i: u32, j: u32) -> mat3x4f {
    return mat3x4(
        second_slope(at(back(back(i)), j), at(back(i), j), at(i, j), at(on(i), j), at(on(on(i)), j), i),
        slope(by_u(i, back(j)), by_u(i, j), by_u(i, on(j)), j),
        second_slope(at(i, back(back(j))), at(i, back(j)), at(i, j), at(i, on(j)), at(i, on(on(j))), j),
    );
}

// What one look at every control point finds.
struct Extremes {
    // The longest of each second derivative.
    sizes: vec3f,
    // The k for which the error is at most k (ratio du² + dv² / ratio).
    bend: f32,
    slides: vec2f,
}

// `whole` is the radius, and one over the least weight.
fn extremes(ratio: f32, whole: vec2f) -> Extremes {
    var found = Extremes();
    var speeds = vec2(0.0);
    for (var here = vec2(0u); here.y <= net.last.y; here = next_in(net.last, here)) {
        let second = hessian(here.x, here.y) * whole.y;
        let sizes = vec3(length(second[0].xyz), length(second[1].xyz), length(second[2].xyz));
        found.sizes = max(found.sizes, sizes + whole.x * abs(vec3(second[0].w, second[1].w, second[2].w)));
        let a = second[0] / ratio;
        let b = second[1];
        let c = second[2] * ratio;
        let of_weight = 0.5 * abs(a.w + c.w) + length(vec2(0.5 * (a.w - c.w), b.w));
        found.bend = max(found.bend, 0.125 * (reach(a.xyz, b.xyz, c.xyz) + whole.x * of_weight));
        let speed = vec2(length(by_u(here.x, here.y).xyz), length(by_v(here.x, here.y).xyz));
        speeds += speed;
        found.slides += speed * (vec2f(here == net.last) - vec2f(here == vec2(0u)));
    }
    found.slides = clamp(found.slides * f32(net.order) / max(speeds, vec2(1e-30)), vec2(-MOST_SLIDE), vec2(MOST_SLIDE));
    return found;
}

@compute @workgroup_size(WORKGROUP)
fn measure_patches(invocation: Invocation) {
    let index = number(invocation);
    if index >= part.surface_patches - (part.batches[CAGES].y - part.batches[CAGES].x) {
        return;
    }
    take_net(index);
    let outline = trace_outline();
    let whole = vec2(outline.radius, 1.0 / outline.weights.x);

    // The first turn finds how many times finer than `v` the mesh should be in `u`.
    var ratio = 1.0;
    var found: Extremes;
    for (var turn = 0u; ; turn++) {
        found = extremes(ratio, whole);
        if turn > 0u {
            break;
        }
        // Some of the twist goes to each direction, so that a ruled patch is not cut into slivers.
        let floor = 0.2 * found.sizes.y + 1e-6 * (found.sizes.x + found.sizes.z) + 1e-30;
        ratio = sqrt((found.sizes.x + floor) / (found.sizes.z + floor));
    }
    var bound = Bound(found.bend * vec2(ratio, 1.0 / ratio), noise(outline.radius) + patch_at(index).gap, UNBOUNDED, 0.0, UNBOUNDED, vec2(0.0));
    bound.slides = select(vec2(0.0), found.slides, outline.weights.x == outline.weights.y);

    // Most patches have sides too curved for the other bounds to be any better.
    let coarsest = bound.bend.x + bound.bend.y;
    if 3.0 * max(outline.bulges.x, outline.bulges.y) <= coarsest + bound.slack {
        bound.flat = flatness(max(outline.bulges.x, outline.bulges.y), noise(outline.radius));
    }
    for (var axis = 0u; axis < 2u; axis++) {
        if 8.0 * select(outline.bulges.y, outline.bulges.x, axis == 1u) <= coarsest {
            let cone = as_cone(axis, outline.radius);
            if cone.y < bound.misfit {
                bound.cone = select(1.0, -1.0, axis == 1u) * max(cone.x, 1e-30);
                bound.misfit = cone.y;
            }
        }
    }
    store_bound(index, bound);
    surveyed[index] = NONE;
}
