// The vertices inside patches, and those of curves.

// An invocation reduces the net to the curve of one column, then walks along it. That loads the
// net once for up to 32 vertices, and leaves a curve's worth of arithmetic for each.
@compute @workgroup_size(WORKGROUP)
fn evaluate_patches(invocation: Invocation) {
    let job = find_grid_job(invocation, part.batches[KIND].xy);
    let column = job.column;
    if column.rows.y == 0u {
        return;
    }
    let u = parameter(grid_spacing(job.item, job.pattern, 0u), column.index + 1u);
    let uv = patch_at(job.item).uv;
    let net = patch_at(job.item).net;
    let anchor = net_at(net).xyz;
    let reduced = reduce(Walk(net, ORDER, 1u), ORDER, u, anchor);
    var along = reduced.along;
    var across = reduced.across;
    let rows = grid_spacing(job.item, job.pattern, 1u);
    let first_row = part.rows.x;
    let unscale = request.unscale;
    // Each parameter is worked out a turn ahead, so that the rest need not wait for it.
    var next = parameter(rows, first_row + column.rows.x);
    for (var row = column.rows.x; ; row++) {
        let v = next;
        next = parameter(rows, first_row + row + 1u);
        let found = sample_isocurve(&along, &across, v);
        let normal = direction_or(cross(found.across, found.along), vec3(0.0, 0.0, 1.0));
        let at = mix(uv.xy, uv.zw, vec2(u, v));
        store_vertex(job.first + row * job.step, (anchor + found.point) * unscale, normal, at);
        if row + 1u >= column.rows.y {
            break;
        }
    }
}

// A curve's vertices hold its unit tangent in place of a normal.
@compute @workgroup_size(WORKGROUP)
fn evaluate_curves(invocation: Invocation) {
    let job = find_job(invocation, part.batches[KIND].xy, STRIPS);
    if job.number == NONE {
        return;
    }
    let pattern = pattern_at(job.item);
    let segments = pattern.segments.x;
    let first = job.offsets[VERTICES];
    let uv = patch_at(job.item).uv;
    let net = patch_at(job.item).net;
    let start = net_at(net).xyz;
    let end = net_at(net + DEGREE).xyz;
    var curve = load_curve(net, 1u, start);

    // At an end the tangent points to the nearest control point that is somewhere else.
    let noise = 4.0 * ROUNDING * max(largest(start), largest(end));
    var leaving = vec3(1.0, 0.0, 0.0);
    var arriving = leaving;
    for (var i = 0u; i < ORDER - 1u; i++) { // unroll
        let ahead = project(curve[DEGREE - i]);
        leaving = select(leaving, ahead, largest(ahead) > noise);
        let behind = project(curve[DEGREE]) - project(curve[i]);
        arriving = select(arriving, behind, largest(behind) > noise);
    }
    let spaced = spacing(densities(wanted_at(job.item, 0u), pattern.scale), segments);
    let fallback = direction_or(leaving, vec3(1.0, 0.0, 0.0));
    let unscale = request.unscale;
    // The jobs of a span take its vertices in turn, so that they write side by side.
    let jobs = divide_up(segments + 1u, SHORT_STRIP);
    for (var k = job.number; ; k += jobs) {
        let t = select(parameter(spaced, k), 1.0, k == segments);
        var basis = bernstein(t);
        let sample = sample_curve(&curve, &basis, t);
        let inner = select(start + project(sample.point), start, k == 0u);
        let slope = select(project_slope(sample.slope, sample.point), leaving, k == 0u);
        let position = select(inner, end, k == segments) * unscale;
        let tangent = direction_or(select(slope, arriving, k == segments), fallback);
        store_vertex(first + k, position, tangent, vec2(mix(uv.x, uv.z, t), 0.0));
        if k + jobs > segments {
            break;
        }
    }
}
