// A point of any surface patch. The twin of `src/cpu/jets.rs`.

// It is taken at least `margin` away from the patch's sides.
fn exact_at_spot(piece: Patch, spot: Spot, margin: f32) -> Exact {
    let inside = clamp(spot.at, vec2(margin), vec2(1.0 - margin));
    if is_cage(piece) {
        return exact_on_quad(spot.quad, inside);
    }
    return exact_at(piece.net, order_of(piece.bits), inside);
}

// The texture coordinates, and their derivatives.
fn uv_at_spot(piece: Patch, spot: Spot) -> mat3x2f {
    var corners = mat4x2(piece.uv.xy, piece.uv.zy, piece.uv.xw, piece.uv.zw);
    if is_cage(piece) {
        corners = quad_uvs(spot.quad);
    }
    return bilinear(corners, spot.at);
}
