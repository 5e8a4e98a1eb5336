// Moves the shared positions before the borders copy them, and then all other vertices.
// The twin of `src/cpu/displace/mod.rs`.

// Tangents are taken this far inside a patch, whose very border may be a pole.
const MARGIN = 0.001;
// The step in a patch's parameters over which a function's slope is taken. A texture's is a texel.
const SLOPE_STEP = 0.001953125;

// One of the two terms is zero. `tile` takes the texture coordinates into the texture.
fn height_at(position: vec3f, normal: vec3f, uv: vec2f, tile: vec2f) -> f32 {
    let amplitude = bitcast<f32>(map_header().w);
    return clamp(isoparm_height(position, normal, uv), -amplitude, amplitude) + map_height(uv - tile);
}

// An invocation has the room of one vertex, which holds two shared positions.
@compute @workgroup_size(WORKGROUP)
fn displace_edges(invocation: Invocation) {
    let job = find_job(invocation, vec2(part.patches, part.items), VERTICES);
    let index = job.item - part.patches;
    let edge = edge_at(index);
    let piece = patch_at(edge.side / 4u);
    if job.number == NONE || (piece.bits & DISPLACED) == 0u {
        return;
    }
    let start = bitcast<vec4f>(textureLoad(mitres, texel(2u * index), 0)).xyz;
    let end = bitcast<vec4f>(textureLoad(mitres, texel(2u * index + 1u), 0)).xyz;
    let last = min(2u * job.number + 1u, pattern_at(job.item).segments.x - 2u);
    for (var k = 2u * job.number; ; k++) {
        let point = vertices[2u * job.offsets[VERTICES] + k];
        let spot = spot_on_side(piece, edge.side % 4u, mix(edge.start, edge.end, point.w));
        let exact = exact_at_spot(piece, spot, MARGIN);
        let is_backwards = select(edge.side % 4u >= 2u, spot.is_along_v, is_cage(piece) && piece.first.y == POLYGON_ROLE);
        let tangent = select(exact.tangents[0], exact.tangents[1], spot.is_along_v);
        let along = direction_or(tangent, vec3(1.0, 0.0, 0.0)) * select(1.0, -1.0, is_backwards);
        let normal = direction_or(exact.normal, vec3(0.0, 0.0, 1.0));
        let uv = uv_at_spot(piece, spot)[0];
        let direction = mat3x3(along, cross(normal, along), normal) * mix(start, end, point.w);
        vertices[2u * job.offsets[VERTICES] + k] = point + vec4(direction * height_at(point.xyz, normal, uv, tile_of(uv)), 0.0);
        if k >= last {
            break;
        }
    }
}

// The derivatives of the unit normal, by Weingarten's equations.
fn normal_slopes(exact: Exact) -> mat2x3f {
    let form = exact.form / max(length(cross(exact.tangents[0], exact.tangents[1])), 1e-18);
    let duals = mat2x3(cross(exact.tangents[1], exact.normal), cross(exact.normal, exact.tangents[0]));
    return duals * mat2x2(-form.xy, -form.yz);
}

@compute @workgroup_size(WORKGROUP)
fn displace_vertices(invocation: Invocation) {
    let job = find_job(invocation, vec2(0u, part.surface_patches), VERTICES);
    let piece = patch_at(job.item);
    if job.number == NONE || (piece.bits & DISPLACED) == 0u {
        return;
    }
    let index = job.offsets[VERTICES] + job.number;
    let first = vertices[2u * index];
    let second = vertices[2u * index + 1u];
    let normal = vec3(first.w, second.xy);
    // On a polygon, u has 2 added for each quad before the vertex's own.
    let place = (second.zw - piece.uv.xy) / (piece.uv.zw - piece.uv.xy);
    let before = u32(0.5 * place.x + 0.25);
    let spot = Spot(piece.first.x + before, place - vec2(2.0 * f32(before), 0.0), false);
    let exact = exact_at_spot(piece, spot, MARGIN);
    let uv = uv_at_spot(piece, spot);
    let is_inner = job.number >= pattern_at(job.item).perimeter;
    let position = select(exact.point * request.unscale, first.xyz, is_inner);
    let turns = normal_slopes(exact);
    let texels = vec2(length(uv[1] * map_span()), length(uv[2] * map_span()));
    let steps = select(vec2(SLOPE_STEP), 1.0 / max(texels, vec2(1e-3)), texels > vec2(0.0));

    // The heights ahead and behind along u and along v, and last at the vertex.
    var beside = vec4(0.0);
    var height = 0.0;
    for (var k = 0u; ; k++) {
        let lane = vec4f(vec4(k) == vec4(0u, 1u, 2u, 3u));
        let step = (lane.xz - lane.yw) * steps;
        let moved = position + exact.tangents * step * request.unscale;
        height = height_at(moved, direction_or(normal + turns * step, normal), uv * vec3(1.0, step), tile_of(uv[0]));
        beside += lane * height;
        if k == 4u {
            break;
        }
    }
    let slopes = (beside.xz - beside.yw) * request.scale / (2.0 * steps);

    // Where the offset surface folds, its tangents say nothing.
    var tangents = exact.tangents + turns * (height * request.scale);
    if dot(cross(tangents[0], tangents[1]), normal) <= 0.1 * dot(cross(exact.tangents[0], exact.tangents[1]), normal) {
        tangents = exact.tangents;
    }
    let tilt = slopes.x * cross(tangents[1], normal) + slopes.y * cross(normal, tangents[0]);
    let tilted = direction_or(normal * abs(dot(cross(tangents[0], tangents[1]), normal)) - tilt, normal);
    store_vertex(index, select(first.xyz, position + normal * height, is_inner), tilted, uv[0]);
}
