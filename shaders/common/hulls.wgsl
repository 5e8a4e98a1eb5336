// The greatest value of each of four affine functions within `margin` of the hull of four points.
fn furthest(planes: mat4x4f, corners: mat4x4f, margin: f32) -> vec4f {
    let values = planes * corners;
    let slopes = sqrt(planes[0] * planes[0] + planes[1] * planes[1] + planes[2] * planes[2]);
    return max(max(values[0], values[1]), max(values[2], values[3])) + margin * slopes;
}
