// Evaluates each corner and each point of an edge once. WGSL lets two evaluations of one curve
// differ, so patches copy these bits instead of working them out again.

@compute @workgroup_size(WORKGROUP)
fn evaluate_edges(invocation: Invocation) {
    let job = find_job(invocation, part.batches[KIND].zw, STRIPS);
    if job.number == NONE {
        return;
    }
    let edge = edges[job.item - part.patches];
    let segments = patterns[job.item].segments.x;
    let first = 2u * offsets[job.item][VERTICES];
    let walk = along_side(patches[edge.side / 4u].net, edge.side % 4u);
    let anchor = nets[walk.start].xyz;
    var curve = load_curve(walk.start, walk.along, anchor);
    let step = (edge.end - edge.start) / f32(segments);
    let unscale = request.unscale;
    let steps = strip(segments - 1u, job.number);
    for (var k = steps.x; k < steps.y; k++) {
        let t = edge.start + f32(k + 1u) * step;
        var basis = bernstein(t);
        let position = (anchor + project(sample_curve(&curve, &basis, t).point)) * unscale;
        vertices[first + k] = vec4(position, 0.0);
    }
}
