// The heights of the terrain: ridged waves, each half as high and about twice as short as the last.

fn isoparm_height(position: vec3f, normal: vec3f, uv: vec2f) -> f32 {
    var place = 0.35 * position.xy;
    var height = 0.0;
    for (var size = 1.0; size > 0.02; size *= 0.46) {
        let wave = sin(place.x + 1.3 * sin(place.y)) * cos(place.y);
        height += size * (0.6 - sqrt(wave * wave + 0.03));
        place = mat2x2(1.6, 1.2, -1.2, 1.6) * place + 1.7;
    }
    return 1.4 * height;
}
