// How one leaf bends away from the triangles on it. The twin of `src/cpu/cages/bending.rs`, which
// explains the constants.

const TILT = 0.33;
const PINCH = 0.25;

fn along_x(net: Bicubic, matrix: mat4x4f) -> Bicubic {
    return Bicubic(matrix * net.a, matrix * net.b, matrix * net.c, matrix * net.d);
}

fn along_y(net: Bicubic, matrix: mat4x4f) -> Bicubic {
    let rows = transpose(matrix);
    return Bicubic(blend_rows(net, rows[0]), blend_rows(net, rows[1]), blend_rows(net, rows[2]), blend_rows(net, rows[3]));
}

fn column_of(net: Bicubic, i: u32) -> Row {
    return transpose(mat4x3(transpose(net.a)[i], transpose(net.b)[i], transpose(net.c)[i], transpose(net.d)[i]));
}

fn repeated(point: vec3f) -> Row {
    return Row(point.xxxx, point.yyyy, point.zzzz);
}

fn crosses(a: Row, b: Row) -> Row {
    return Row(a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]);
}

fn dots(a: Row, b: Row) -> vec4f {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

fn lengths(row: Row) -> vec4f {
    return sqrt(dots(row, row));
}

fn directions(row: Row) -> Row {
    let inverse = 1.0 / max(lengths(row), vec4(1e-18));
    return Row(row[0] * inverse, row[1] * inverse, row[2] * inverse);
}

fn most_of(lanes: vec4f) -> f32 {
    return max(max(lanes.x, lanes.y), max(lanes.z, lanes.w));
}

// For a row of second derivatives: the part along the normal, and what a triangle may see more.
alias Parts = mat2x4f;

fn size_of(parts: Parts) -> vec4f {
    return abs(parts[0]) + parts[1];
}

fn parts_of(second: Row, normals: Row, mean: vec3f, folding: vec4f) -> Parts {
    let along = dots(second, normals);
    return Parts(along, min(TILT * abs(second * mean - along) + lengths(second) * folding, lengths(second) - abs(along)));
}

// The twist has only its size.
struct RowParts {
    uu: Parts,
    vv: Parts,
    uv: vec4f,
}

// `mean` is the leaf's normal, and then the area below which it is near to folding.
fn row_parts(uu: Row, vv: Row, uv: Row, areas: Row, mean: vec4f) -> RowParts {
    let folding = max(1.0 - areas * mean.xyz / mean.w, vec4(0.0));
    let normals = directions(areas);
    let twist = size_of(parts_of(uv, normals, mean.xyz, folding));
    return RowParts(parts_of(uu, normals, mean.xyz, folding), parts_of(vv, normals, mean.xyz, folding), twist);
}

fn row_sizes(row: RowParts) -> vec3f {
    return vec3(most_of(size_of(row.uu)), most_of(size_of(row.vv)), most_of(row.uv));
}

fn one_way(row: RowParts, ratio: f32, sign: f32) -> mat2x4f {
    let u = row.uu * vec2(sign, 1.0) + row.uv * ratio;
    let v = row.vv * vec2(sign, 1.0) + row.uv / ratio;
    let share = select(vec4(AXIS_SHARE), vec4(1.0), min(u, v) > vec4(0.0));
    return mat2x4(u * share, v * share);
}

// What a row bends along each axis, towards the normal or away from it.
fn row_bends(row: RowParts, ratio: f32) -> mat2x4f {
    let up = one_way(row, ratio, 1.0);
    let down = one_way(row, ratio, -1.0);
    return mat2x4(max(up[0], down[0]), max(up[1], down[1]));
}

// What a side bends across its own direction.
fn side_bends(tangents: Row, second: Row) -> vec4f {
    let own = directions(tangents);
    let tilt = 2.0 * TILT * lengths(directions(repeated(vec4(1.0) * tangents)) - own) + 1.0 - lengths(own);
    return AXIS_SHARE * min(lengths(crosses(second, own)) + lengths(second) * tilt, lengths(second));
}

// The ends of a line that falls from the greatest value and is above all four.
fn ends_of(lanes: vec4f) -> vec2f {
    let most = most_of(lanes);
    return vec2(max(lanes.w, max(1.5 * lanes.z - 0.5 * most, 3.0 * lanes.y - 2.0 * most)), most);
}

fn turn_between(near: Row, far: Row) -> f32 {
    return dot(lengths(directions(far) - directions(near)), vec4(0.25));
}

struct Bending {
    // Along each axis: how it bends at the end that is further from the quad's side, and at most.
    ends: mat2x2f,
    // How far its normal turns along each axis.
    turns: vec2f,
}

// `scale` is the rate of the leaf's parameters to the quad's.
fn leaf_bending(leaf: u32, net: Bicubic, scale: vec2f) -> Bending {
    let u = along_x(net, SLOPE * scale.x);
    let v = along_y(net, SLOPE * scale.y);
    let uu = along_x(u, SLOPE * scale.x);
    let vv = along_y(v, SLOPE * scale.y);
    let uv = along_y(u, SLOPE * scale.y);
    let areas = Bicubic(crosses(u.a, v.a), crosses(u.b, v.b), crosses(u.c, v.c), crosses(u.d, v.d));
    let total = vec4(1.0) * (areas.a + areas.b + areas.c + areas.d);
    let mean = vec4(total / max(length(total), 1e-18), PINCH * length(total) / 16.0 + 1e-30);
    let turns = vec2(turn_between(column_of(areas, 0u), column_of(areas, 3u)), turn_between(areas.a, areas.d));
    let of_u = select(vec4(0.0), side_bends(u.a, uu.a), is_open(leaf).y);
    let of_v = select(vec4(0.0), side_bends(column_of(v, 0u), column_of(vv, 0u)), is_open(leaf).x);
    let a = row_parts(uu.a, vv.a, uv.a, areas.a, mean);
    let b = row_parts(uu.b, vv.b, uv.b, areas.b, mean);
    let c = row_parts(uu.c, vv.c, uv.c, areas.c, mean);
    let d = row_parts(uu.d, vv.d, uv.d, areas.d, mean);
    let most = max(max(row_sizes(a), row_sizes(b)), max(row_sizes(c), row_sizes(d)));
    // Some of the twist goes to each direction, so that a ruled leaf is not cut into slivers.
    let floor = 0.2 * most.z + 1e-6 * (most.x + most.y) + 1e-30;
    let ratio = sqrt((most.x + floor) / (most.y + floor));
    let rows = array(row_bends(a, ratio), row_bends(b, ratio), row_bends(c, ratio), row_bends(d, ratio));
    let by_column = max(max(rows[0][0], rows[1][0]), max(rows[2][0], rows[3][0]));
    let by_row = vec4(most_of(rows[0][1]), most_of(rows[1][1]), most_of(rows[2][1]), most_of(rows[3][1]));
    return Bending(mat2x2(ends_of(max(by_column, of_u)), ends_of(max(by_row, of_v))), turns);
}
