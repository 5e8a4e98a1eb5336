// Control points times sparse stencils give the refined points, and those times the weights of each
// piece give the nets that it keeps. Every blend is taken relative to one of its own points.

@compute @workgroup_size(WORKGROUP)
fn refine_cages(invocation: Invocation) {
    let index = number(invocation);
    if index >= part.cages.z {
        return;
    }
    let range = cage_texel(3u * part.cages.x + 2u * part.cages.y + index).xy;
    let first = points[cage_texel(range.x).x].xyz;
    var sum = vec3(0.0);
    for (var place = range.x; ; place++) {
        let terms = cage_texel(place);
        sum += (points[terms.x].xyz - first) * bitcast<f32>(terms.y) + (points[terms.z].xyz - first) * bitcast<f32>(terms.w);
        if place + 1u >= range.y {
            break;
        }
    }
    textureStore(new_refined, texel(index), bitcast<vec4u>(vec4((first + sum) * request.scale, 1.0)));
}

fn keep_row(index: u32, row: Row) {
    textureStore(new_leaf_nets, texel(index), bitcast<vec4u>(row[0]));
    textureStore(new_leaf_nets, texel(index + 1u), bitcast<vec4u>(row[1]));
    textureStore(new_leaf_nets, texel(index + 2u), bitcast<vec4u>(row[2]));
}

fn points_of(piece: Piece, group: u32, first: vec3f) -> mat4x3f {
    let ring = cage_texel(piece.ring + group);
    return mat4x3(refined_at(ring.x) - first, refined_at(ring.y) - first, refined_at(ring.z) - first, refined_at(ring.w) - first);
}

fn limit_of(piece: Piece, first: vec3f) -> vec3f {
    var sum = vec3(0.0);
    for (var group = 0u; ; group++) {
        let weights = piece.weights + 16u * group;
        let shares = vec4(cage_texel(weights).x, cage_texel(weights + 4u).x, cage_texel(weights + 8u).x, cage_texel(weights + 12u).x);
        sum += points_of(piece, group, first) * bitcast<vec4f>(shares);
        if group + 1u >= piece.groups {
            break;
        }
    }
    return first + sum;
}

fn net_to_keep(piece: Piece, leaf_number: u32, first: vec3f) -> Bicubic {
    var net = Bicubic();
    for (var group = 0u; ; group++) {
        let own = points_of(piece, group, first);
        let weights = weights_of(piece, leaf_number) + 16u * group;
        net = with_point(with_point(net, weights, own[0]), weights + 4u, own[1]);
        net = with_point(with_point(net, weights + 8u, own[2]), weights + 12u, own[3]);
        if group + 1u >= piece.groups {
            break;
        }
    }
    return net;
}

@compute @workgroup_size(WORKGROUP)
fn extract_leaves(invocation: Invocation) {
    if number(invocation) >= part.cages.y {
        return;
    }
    let piece = piece_at(extra_at(number(invocation)).turn);
    let origin = refined_at(cage_texel(piece.ring).x);
    textureStore(new_leaf_nets, texel(piece.nets), bitcast<vec4u>(vec4(limit_of(piece, origin), 1.0)));
    for (var leaf = 0u; ; leaf++) {
        let net = net_to_keep(piece, leaf, origin);
        let first = piece.nets + 1u + 12u * leaf;
        keep_row(first, net.a);
        keep_row(first + 3u, net.b);
        keep_row(first + 6u, net.c);
        keep_row(first + 9u, net.d);
        if leaf + 1u >= piece.kept {
            break;
        }
    }
}
