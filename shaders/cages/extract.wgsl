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

@compute @workgroup_size(WORKGROUP)
fn extract_leaves(invocation: Invocation) {
    if number(invocation) >= part.cages.y {
        return;
    }
    let piece = piece_at(extra_at(number(invocation)).turn);
    let limit = refined_at(cage_texel(piece.ring).x) + transpose(weighed(piece, 0u).a)[0];
    textureStore(new_leaf_nets, texel(piece.nets), bitcast<vec4u>(vec4(limit, 1.0)));
    for (var leaf = 0u; ; leaf++) {
        let net = weighed(piece, 1u + leaf);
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
