// Trimmed faces. Each placed face has one `Patch` record, whose fields then mean:
//
//   first, count   where the breaks between its spans start in `nets`, and how many spans there are
//   matrix         1 in each direction in which the surface is closed
//   net            the Bézier nets of all its spans, row by row
//   base           four columns in `nets` that place it; their spare lanes hold the normal's sign,
//                  and the factor from kernel units to the buffers'. For drawing, a fifth has its
//                  shape, its place in that, and 1 if its shell is closed
//   first_border   its own colour, or 0

const FACE = 1024u;

// A point of a patch, or of a face, taken at least `margin` of a span away from its border.
fn exact_on(index: u32, place: vec2f, margin: f32) -> Exact {
    let piece = patch_at(index);
    let order = order_of(piece.bits);
    let is_face = (piece.bits & FACE) != 0u;
    let count = select(vec2(1u), piece.count, is_face);
    let wrapped = select(place, fract(place), piece.matrix == vec2(1u));
    let u = select(vec2(0.0, place.x), span_at(piece.first.x, count.x, wrapped.x), is_face);
    let v = select(vec2(0.0, place.y), span_at(piece.first.y, count.y, wrapped.y), is_face);
    let net = piece.net + (u32(v.x) * count.x + u32(u.x)) * order * order;
    let found = exact_at(net, order, clamp(vec2(u.y, v.y), vec2(margin), vec2(1.0 - margin)));
    if !is_face {
        return found;
    }
    let turn = mat3x3(net_at(piece.base).xyz, net_at(piece.base + 1u).xyz, net_at(piece.base + 2u).xyz);
    let scale = length(turn[0]);
    let sign = net_at(piece.base).w;
    let point = turn * found.point + net_at(piece.base + 3u).xyz;
    let normal = turn * found.normal * (sign / scale);
    return Exact(point, normal, found.clarity, found.gaussian / (scale * scale), found.mean * sign / scale, turn * found.tangents, found.form * (sign * scale));
}
