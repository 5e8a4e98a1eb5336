// Evaluates each corner and each point of an edge once. WGSL lets two evaluations of one curve
// differ, so patches copy these bits instead of working them out again.

@compute @workgroup_size(WORKGROUP)
fn evaluate_edges(invocation: Invocation) {
    let job = find_job(invocation, part.batches[KIND].zw, STRIPS);
    if job.number == NONE {
        return;
    }
    let edge = edge_at(job.item - part.patches);
    let pattern = pattern_at(job.item);
    let segments = pattern.segments.x;
    let spaced = edge_spacing(edge, pattern);
    let walk = along_side(patch_at(edge.side / 4u).net, edge.side % 4u);
    let anchor = net_at(walk.start).xyz;
    var curve = load_curve(walk.start, walk.along, anchor);
    let unscale = request.unscale;
    // The jobs of an edge take its points in turn, so that they write side by side.
    let jobs = divide_up(segments - 1u, SHORT_STRIP);
    for (var k = job.number + 1u; ; k += jobs) {
        let fraction = parameter(spaced, k);
        let t = edge.start + fraction * (edge.end - edge.start);
        var basis = bernstein(t);
        let position = (anchor + project(sample_curve(&curve, &basis, t).point)) * unscale;
        vertices[2u * job.offsets[VERTICES] + k - 1u] = vec4(position, fraction);
        if k + jobs >= segments {
            break;
        }
    }
}
