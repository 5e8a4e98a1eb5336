// How near the camera each window of a patch comes, if it is in view at all. A workgroup takes one
// patch, and a node and the window after it in each invocation.

var<workgroup> nodes: array<vec3f, WORKGROUP>;
// The bits of the gain of each window in u, and from 8 on in v.
var<workgroup> gains: array<atomic<u32>, 16>;

@compute @workgroup_size(WORKGROUP)
fn sight(invocation: Invocation) {
    const_assert WORKGROUP == (WINDOWS + 1u) * (WINDOWS + 1u);
    let lane = number(invocation) % WORKGROUP;
    let entry = entry_at(TO_SIGHT, number(invocation) / WORKGROUP);
    let index = patch_of(entry);
    let node = vec2(lane % 8u, lane / 8u);
    let piece = patch_at(index);
    let order = order_of(piece.bits);
    let anchor = net_at(piece.net).xyz;
    let point = jets_at(piece.net, order, select(0u, order, index < part.surface_patches), vec2f(node) / f32(WINDOWS), anchor).point;
    nodes[lane] = anchor + point.xyz / point.w;
    atomicStore(&gains[lane % 16u], 0u);
    workgroupBarrier();

    if all(node < vec2(WINDOWS)) {
        let asked = request_for(piece.object);
        let bound = bound_at(index);
        let sag = (bound.bend.x + bound.bend.y) / f32(WINDOWS * WINDOWS) + bound.slack + asked.slack + request.reach;
        let corners = mat4x4(vec4(nodes[lane], 1.0), vec4(nodes[lane + 1u], 1.0), vec4(nodes[lane + 8u], 1.0), vec4(nodes[lane + 9u], 1.0));
        let sides = furthest(asked.sides, corners, sag);
        let depths = furthest(asked.depths, corners, sag);
        if all(min(min(sides.xy, sides.zw), depths.xy) >= vec2(0.0)) {
            let gain = bitcast<u32>(sqrt(entry.depth / max(-depths.z, entry.depth)));
            atomicMax(&gains[node.x], gain);
            atomicMax(&gains[8u + node.y], gain);
        }
    }
    workgroupBarrier();

    if lane < 2u && is_listed(TO_SIGHT, number(invocation) / WORKGROUP) {
        var windows = Values();
        for (var k = 0u; k < WINDOWS; k++) {
            windows += within(0.5, f32(k)) * bitcast<f32>(atomicLoad(&gains[8u * lane + k]));
        }
        // A segment that starts in one window may end in the next.
        store_survey(index, GAINS + lane, widened(windows));
    }
}
