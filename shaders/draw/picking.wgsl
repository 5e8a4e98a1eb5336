// What each pixel shows. `src/render/picking.rs` reads it.

// Whether identities are drawn in place of colours.
override PICKING = false;

// The second word of an identity has these above its number.
const FOUND = 0x80000000u;
const OF_PATCH = 0x40000000u;
const OF_CURVE = 0x20000000u;
const OF_CAP = 0x10000000u;

// A face's shape and its place in that, or a control point of a patch's shape and the chunk that it
// is counted in. Then 1 if its shell is closed.
fn identify(instance: IsoparmInstance, piece: Patch) -> vec3u {
    let is_face = (piece.bits & FACE) != 0u;
    var label = textureLoad(nets, texel(select(0u, piece.base + 4u, is_face)), 0).xyz;
    if INSTANCED {
        let of_part = isoparm_records[instance.index].shape;
        label.x = select(of_part, label.x, of_part == 0xffffffffu);
    }
    // A curve has one row, and a cage none.
    let point = piece.base + select(piece.first.y * piece.count.x, 0u, is_cage(piece) || piece.count.y == 1u);
    return select(vec3(point, part.index | OF_PATCH, u32((scene.flags & CLOSED) != 0u)), label, is_face);
}

// The normal is folded onto an octahedron.
fn picked(identity: vec2u, depth: f32, normal: vec3f) -> vec4u {
    let on = normal / max(dot(abs(normal), vec3(1.0)), 1e-20);
    let folded = select(on.xy, (1.0 - abs(on.yx)) * select(vec2(-1.0), vec2(1.0), on.xy >= vec2(0.0)), on.z < 0.0);
    return vec4(identity.x, identity.y | FOUND, bitcast<u32>(depth), pack2x16snorm(folded));
}

@fragment
fn surface_identity(in: Shaded) -> @location(0) vec4u {
    cut_away(in.point);
    return picked(in.identity, in.clip.z, in.normal);
}

@fragment
fn cap_identity(in: Shaded) -> @location(0) vec4u {
    cut_away(in.point);
    let place = vec2(2.0, -2.0) * (in.clip.xy / scene.viewport - 0.5);
    return picked(in.identity | vec2(0u, OF_CAP), section_depth(place), in.normal);
}

@fragment
fn curve_identity(in: Stroked) -> @location(0) vec4u {
    return picked(in.identity, in.clip.z, vec3(0.0));
}

@fragment
fn plane_identity() -> @location(0) vec4u {
    return vec4(0u);
}
