// Raises a patch's rates for the longest edge and for the detail of a height texture. A workgroup takes
// one patch, and a node and the windows after it in each invocation. The twin of
// `src/cpu/displace/densify.rs`.

// A patch's speed changes within a window, and the nodes see only its mean.
const SPEED_MARGIN = 1.1;

var<workgroup> nodes: array<vec3f, WORKGROUP>;
var<workgroup> node_uvs: array<vec2f, WORKGROUP>;
// The bits of the density of each window in u, and from 8 on in v. The last is the texture's greatest error.
var<workgroup> wishes: array<atomic<u32>, 16>;

// The longer of each pair of opposite sides.
fn longer_sides(corners: mat4x3f) -> vec2f {
    let near = vec2(distance(corners[0], corners[1]), distance(corners[0], corners[2]));
    return max(near, vec2(distance(corners[2], corners[3]), distance(corners[1], corners[3])));
}

// The segments that the windows after a node want, and the texture's greatest error there.
fn wish(piece: Patch, lane: u32, allowed: f32) -> vec3f {
    let asked = request_for(piece.object);
    let p = mat4x3(nodes[lane], nodes[lane + 1u], nodes[lane + 8u], nodes[lane + 9u]);
    let corners = mat4x4(vec4(p[0], 1.0), vec4(p[1], 1.0), vec4(p[2], 1.0), vec4(p[3], 1.0));
    let margin = request.reach + 0.25 * max(distance(p[0], p[3]), distance(p[1], p[2]));
    let sides = furthest(asked.sides, corners, margin);
    let depths = furthest(asked.depths, corners, margin);
    let unit = asked.unit * max(-depths.z, 1.0);

    let skew = dot(direction_or(p * vec4(-1.0, 1.0, -1.0, 1.0), vec3(0.0)), direction_or(p * vec4(-1.0, -1.0, 1.0, 1.0), vec3(0.0)));
    let per_length = select(0.0, 1.0 / max(request.longest * unit, 1e-30), request.longest > 0.0);
    let for_length = longer_sides(p) * (SPEED_MARGIN * sqrt(2.0 + 2.0 * abs(skew)) * per_length);

    let uvs = mat4x2(node_uvs[lane], node_uvs[lane + 1u], node_uvs[lane + 8u], node_uvs[lane + 9u]);
    let errors = roughness_of(min(min(uvs[0], uvs[1]), min(uvs[2], uvs[3])), max(max(uvs[0], uvs[1]), max(uvs[2], uvs[3])));
    let texels = longer_sides(mat2x3(map_span().x, 0.0, 0.0, 0.0, map_span().y, 0.0) * uvs);
    let height = unit * request.unscale;
    var of_texture = vec3(texels / max(largest_cell(errors, allowed * height), 1e-6), errors[3].w / height);
    of_texture = select(vec3(0.0), of_texture, (piece.bits & DISPLACED) != 0u);
    let is_seen = all(min(min(sides.xy, sides.zw), depths.xy) >= vec2(0.0));
    return select(vec3(0.0), max(vec3(for_length, 0.0), of_texture), is_seen);
}

@compute @workgroup_size(WORKGROUP)
fn densify(invocation: Invocation) {
    const_assert WORKGROUP == (WINDOWS + 1u) * (WINDOWS + 1u);
    let lane = number(invocation) % WORKGROUP;
    let index = min(number(invocation) / WORKGROUP, part.surface_patches - 1u);
    let node = vec2(lane % 8u, lane / 8u);
    let piece = patch_at(index);
    let is_polygon = is_cage(piece) && piece.first.y == POLYGON_ROLE;
    let is_due = wanted_at(index, 0u).peak > 0.0 && !is_polygon && (request.longest > 0.0 || (piece.bits & DISPLACED) != 0u);
    if is_due {
        let spot = Spot(piece.first.x, vec2f(node) / f32(WINDOWS), false);
        nodes[lane] = exact_at_spot(piece, spot, 0.0).point;
        node_uvs[lane] = uv_at_spot(piece, spot)[0];
    }
    atomicStore(&wishes[lane % 16u], 0u);
    workgroupBarrier();

    // The sag, the drift, the slack and the error of the coarsest mesh.
    let terms = bitcast<vec4f>(textureLoad(rates, texel(3u * index + 2u), 0));
    // The surface keeps at most half of the allowance, and the texture gets the rest.
    let allowed = max(request.tolerance - terms.z, 0.25 * request.tolerance);
    let drift = drift_factor(terms.y);
    let rest = allowed - min(terms.x * drift, 0.5 * allowed);
    if is_due && all(node < vec2(WINDOWS)) {
        let own = bitcast<vec3u>(wish(piece, lane, rest) * vec3(f32(WINDOWS), f32(WINDOWS), 1.0));
        atomicMax(&wishes[node.x], own.x);
        atomicMax(&wishes[8u + node.y], own.y);
        atomicMax(&wishes[15], own.z);
    }
    workgroupBarrier();

    if lane < 3u {
        let roughest = bitcast<f32>(atomicLoad(&wishes[15]));
        let finer = clamp(terms.x * drift / max(allowed - min(roughest, rest), VANISHING), 1.0, 2.0);
        var windows = Values();
        for (var k = 0u; k < WINDOWS; k++) {
            windows += within(0.5, f32(k)) * bitcast<f32>(atomicLoad(&wishes[8u * (lane % 2u) + k]));
        }
        windows = greater(windows, windows_of(wanted_at(index, lane % 2u)) * sqrt(finer));
        let errors = vec4(terms.x / finer + min(roughest, rest) / drift, terms.yz, terms.w + roughest);
        let own = select(stored_profile(as_profile(windows, greatest(windows))), bitcast<vec4u>(errors), lane == 2u);
        textureStore(new_raised, texel(3u * index + lane), select(textureLoad(rates, texel(3u * index + lane), 0), own, is_due));
    }
}
