// How one leaf bends away from the triangles on it. The twin of `src/cpu/cages/bending.rs`, which
// explains the constants.

const TILT = 0.33;
const PINCH = 0.25;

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

// The second derivatives of a row. The twist has only its size.
struct RowParts {
    uu: Parts,
    vv: Parts,
    uv: vec4f,
}

// What a row bends along u and v, towards the normal or away from it: alone, and then together.
fn one_way(row: RowParts, ratio: f32, sign: f32) -> mat4x4f {
    let u = row.uu * vec2(sign, 1.0) + row.uv * ratio;
    let v = row.vv * vec2(sign, 1.0) + row.uv / ratio;
    let is_together = min(u, v) > vec4(0.0);
    return mat4x4(u, v, select(vec4(0.0), u, is_together), select(vec4(0.0), v, is_together));
}

// What a side bends across its own direction.
fn side_bends(tangents: Row, second: Row) -> vec4f {
    let own = directions(tangents);
    let tilt = 2.0 * TILT * lengths(directions(repeated(vec4(1.0) * tangents)) - own) + 1.0 - lengths(own);
    return min(lengths(crosses(second, own)) + lengths(second) * tilt, lengths(second));
}

// The ends of a line that falls from the greatest value and is above all four.
fn ends_of(lanes: vec4f) -> vec2f {
    let most = most_of(lanes);
    return vec2(max(lanes.w, max(1.5 * lanes.z - 0.5 * most, 3.0 * lanes.y - 2.0 * most)), most);
}

// A leaf is read a row at a time, since all its derivatives at once would not fit in registers. `which`
// has a 1 for the row, and `scale` is the rate of the leaf's parameters to the quad's.
const FIRST_ROW = vec4(1.0, 0.0, 0.0, 0.0);

struct Facing {
    // The mean normal, and the area below which the leaf is near to folding.
    mean: vec4f,
    // How far the normal turns along each axis.
    turns: vec2f,
}

fn facing_of(net: Bicubic, scale: vec2f) -> Facing {
    var total = vec3(0.0);
    var along_u = 0.0;
    var along_v = Row();
    for (var which = FIRST_ROW; ; which = which.wxyz) {
        let areas = crosses(SLOPE * blend_rows(net, which), blend_rows(net, which * SLOPE)) * (scale.x * scale.y);
        let normals = directions(areas);
        total += vec4(1.0) * areas;
        along_u += distance(transpose(normals)[0], transpose(normals)[3]);
        along_v += normals * (which.w - which.x);
        if which.w == 1.0 {
            break;
        }
    }
    let mean = vec4(total / max(length(total), 1e-18), PINCH * length(total) / 16.0 + 1e-30);
    return Facing(mean, 0.25 * vec2(along_u, dot(lengths(along_v), vec4(1.0))));
}

fn greatest_size(all: mat4x4f) -> f32 {
    return most_of(max(max(abs(all[0]), abs(all[1])), max(abs(all[2]), abs(all[3]))));
}

// Some of the twist goes to each direction, so that a ruled leaf is not cut into slivers.
fn twist_ratio(net: Bicubic, scale: vec2f, mean: vec3f) -> f32 {
    let heights = mat4x4(net.a * mean, net.b * mean, net.c * mean, net.d * mean);
    let by_v = heights * transpose(SLOPE);
    let uu = greatest_size(SLOPE * (SLOPE * heights)) * scale.x * scale.x;
    let vv = greatest_size(by_v * transpose(SLOPE)) * scale.y * scale.y;
    let floor = 0.2 * greatest_size(SLOPE * by_v) * scale.x * scale.y + 1e-6 * (uu + vv) + 1e-30;
    return sqrt((uu + floor) / (vv + floor));
}

// Each derivative starts from the net, so that none waits in registers for the next.
fn row_parts(net: Bicubic, scale: vec2f, mean: vec4f, which: vec4f) -> RowParts {
    let areas = crosses(SLOPE * blend_rows(net, which * scale.x), blend_rows(net, which * SLOPE * scale.y));
    let folding = max(1.0 - areas * mean.xyz / mean.w, vec4(0.0));
    let normals = directions(areas);
    let uv = size_of(parts_of(SLOPE * blend_rows(net, which * SLOPE * (scale.x * scale.y)), normals, mean.xyz, folding));
    let uu = parts_of(SLOPE * SLOPE * blend_rows(net, which * (scale.x * scale.x)), normals, mean.xyz, folding);
    let vv = blend_rows(net, which * SLOPE * SLOPE * (scale.y * scale.y));
    return RowParts(uu, parts_of(vv, normals, mean.xyz, folding), uv);
}

fn curve_bends(curve: Row, scale: f32) -> vec4f {
    let tangents = SLOPE * curve * scale;
    return side_bends(tangents, SLOPE * tangents * scale);
}

// By measure, for u and then v: how a leaf bends at the end that is further from the quad's side, and at most.
fn leaf_ends(leaf: u32, net: Bicubic, scale: vec2f, mean: vec4f) -> mat2x4f {
    let ratio = twist_ratio(net, scale, mean.xyz);
    // What each column bends along u and each row along v: alone, and then together.
    var most = mat4x4f();
    most[0] = select(vec4(0.0), curve_bends(net.a, scale.x), is_open(leaf).y);
    most[1] = select(vec4(0.0), curve_bends(column_of(net, 0u), scale.y), is_open(leaf).x);
    for (var which = FIRST_ROW; ; which = which.wxyz) {
        let row = row_parts(net, scale, mean, which);
        let up = one_way(row, ratio, 1.0);
        let down = one_way(row, ratio, -1.0);
        most[0] = max(most[0], max(up[0], down[0]));
        most[1] = max(most[1], which * most_of(max(up[1], down[1])));
        most[2] = max(most[2], max(up[2], down[2]));
        most[3] = max(most[3], which * most_of(max(up[3], down[3])));
        if which.w == 1.0 {
            break;
        }
    }
    return mat2x4(vec4(ends_of(most[0]), ends_of(most[1])), vec4(ends_of(most[2]), ends_of(most[3])));
}
