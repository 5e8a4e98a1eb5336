// Turns the totals of the scan into indirect arguments.

// One invocation for each kind; the first also writes what is common to all.
@compute @workgroup_size(KINDS)
fn publish(@builtin(local_invocation_index) kind: u32) {
    let batch = part.batches[kind];
    let of_patches = offset_at(batch.y) - offset_at(batch.x);
    let of_edges = offset_at(batch.w) - offset_at(batch.z);
    arguments.jobs[kind] = array(
        dispatch_size(of_edges[STRIPS]),
        dispatch_size(of_patches[BORDER_STRIPS]),
        dispatch_size(of_patches[STRIPS]),
    );
    if kind == 0u {
        let surfaces = offset_at(part.surface_patches);
        let both = offset_at(part.patches);
        let lines = (both[INDICES] - surfaces[INDICES]) / 2u;
        arguments.triangles = array(surfaces[INDICES], 1u, 0u, 0u, 0u);
        arguments.lines = array(2u * lines, 1u, surfaces[INDICES], 0u, 0u);
        arguments.corners = array(surfaces[INDICES], 1u, 0u, 0u);
        arguments.strokes = array(6u * lines, 1u, 0u, 0u);
        arguments.normals = array(6u * both[VERTICES], 1u, 0u, 0u);
        let shared_slots = offset_at(part.items)[VERTICES] - both[VERTICES];
        arguments.displace = array(dispatch_size(shared_slots), dispatch_size(surfaces[VERTICES]));
        arguments.cells = dispatch_size(both[STRIPS]);
        arguments.rings = dispatch_size(surfaces[BORDER_STRIPS]);
        state.tallies[part.index].vertices = both[VERTICES];
        state.tallies[part.index].triangles = surfaces[INDICES] / 3u;
        state.tallies[part.index].lines = lines;
    }
}
