// A texture of heights. The twin of `src/displacement/map.rs`.
//
// Its table starts with its width, its height, its levels and the bits of the amplitude. Then come the
// blocks, and then the heights, four to a texel.

// For cells of 1, 2, 4 and more texels, an estimate of the error of a mesh.
alias Roughness = mat4x4f;

fn map_header() -> vec4u {
    return textureLoad(heights, vec2(0u), 0);
}

fn map_lanes(index: u32) -> vec4f {
    return bitcast<vec4f>(textureLoad(heights, texel(1u + index), 0));
}

fn blocks_above(level: u32) -> u32 {
    return (1u << (2u * level)) / 3u;
}

// The steps from the first texel to the last.
fn map_span() -> vec2f {
    return vec2f(map_header().xy - 1u);
}

fn map_texel(header: vec4u, x: u32, y: u32) -> f32 {
    let index = y * header.x + x;
    let four = map_lanes(4u * blocks_above(header.z + 1u) + index / 4u);
    let pair = select(four.xy, four.zw, (index & 2u) != 0u);
    return select(pair.x, pair.y, (index & 1u) != 0u);
}

// What takes texture coordinates into the unit square.
fn tile_of(uv: vec2f) -> vec2f {
    return select(floor(uv), vec2(0.0), abs(uv - 0.5) <= vec2(0.5001));
}

// Beyond the unit square it is that of the border.
fn map_height(uv: vec2f) -> f32 {
    let header = map_header();
    let place = saturate(uv) * vec2f(header.xy - 1u);
    let low = min(vec2u(place), header.xy - 1u);
    let high = min(low + 1u, header.xy - 1u);
    let left = vec2(map_texel(header, low.x, low.y), map_texel(header, low.x, high.y));
    let right = vec2(map_texel(header, high.x, low.y), map_texel(header, high.x, high.y));
    let column = left + (place.x - f32(low.x)) * (right - left);
    return column.x + (place.y - f32(low.y)) * (column.y - column.x);
}

fn roughest_lanes(blocks: vec4u, lanes: u32) -> vec4f {
    let places = 4u * blocks + lanes;
    return max(max(map_lanes(places.x), map_lanes(places.y)), max(map_lanes(places.z), map_lanes(places.w)));
}

// That of a box of texture coordinates.
fn roughness_of(least: vec2f, most: vec2f) -> Roughness {
    let box = vec4(least, most) - tile_of(0.5 * (least + most)).xyxy;
    let fitting = max(-log2(max(max(box.z - box.x, box.w - box.y), 1e-9)), 0.0);
    let level = select(min(u32(fitting), map_header().z), 0u, any(abs(box - 0.5) > vec4(0.5001)));
    let corners = min(vec4u(saturate(box) * f32(1u << level)), vec4((1u << level) - 1u));
    let blocks = blocks_above(level) + (corners.yyww << vec4(level)) + corners.xzxz;
    return Roughness(roughest_lanes(blocks, 0u), roughest_lanes(blocks, 1u), roughest_lanes(blocks, 2u), roughest_lanes(blocks, 3u));
}

fn passed_share(errors: vec4f, last: f32, allowed: f32) -> vec4f {
    let before = vec4(last, errors.xyz);
    return saturate((allowed - before) / max(errors - before, vec4(1e-30)));
}

// The texels across the largest cell whose error is within an allowance.
fn largest_cell(errors: Roughness, allowed: f32) -> f32 {
    const GROWTH = vec4(0.5, 1.0, 2.0, 4.0);
    let fine = dot(passed_share(errors[0], 0.0, allowed), vec4(1.0, GROWTH.yzw)) + dot(passed_share(errors[1], errors[0].w, allowed), 16.0 * GROWTH);
    return fine + dot(passed_share(errors[2], errors[1].w, allowed), 256.0 * GROWTH) + dot(passed_share(errors[3], errors[2].w, allowed), 4096.0 * GROWTH);
}
