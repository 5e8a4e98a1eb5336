// Two kernels that the benchmark measures the real ones against. Both write 32 by 32 vertices of
// 32 bytes for each patch.

const SIDE = 32u;
const ABREAST = 8u;

// 16 Bézier points for each patch.
@group(0) @binding(0) var<storage> nets: array<vec4f>;
@group(0) @binding(1) var<storage, read_write> vertices: array<vec4f>;

// Only stores, in the fastest order that was found, and so is the limit for any kernel: each
// `ABREAST` invocations fill a stretch of memory from start to end.
@compute @workgroup_size(64)
fn store(@builtin(global_invocation_id) id: vec3u) {
    let first = id.x / ABREAST * ABREAST * SIDE + id.x % ABREAST;
    let value = vec4(f32(id.x / SIDE));
    for (var row = 0u; row < SIDE; row++) {
        vertices[2u * (first + row * ABREAST)] = value;
        vertices[2u * (first + row * ABREAST) + 1u] = value;
    }
}

// The cubic Bernstein polynomials and their derivatives.
fn basis(t: f32) -> mat2x4f {
    let s = 1.0 - t;
    let values = vec4(s * s * s, 3.0 * s * s * t, 3.0 * s * t * t, t * t * t);
    return mat2x4(values, 3.0 * vec4(-s * s, s * s - 2.0 * s * t, 2.0 * s * t - t * t, t * t));
}

fn along_row(first: u32, u: mat2x4f) -> mat2x3f {
    return mat4x3(nets[first].xyz, nets[first + 1u].xyz, nets[first + 2u].xyz, nets[first + 3u].xyz) * u;
}

// The obvious kernel: one invocation for each vertex, with no seams and no poles.
@compute @workgroup_size(SIDE, 2)
fn plain(@builtin(local_invocation_id) local: vec3u, @builtin(workgroup_id) group: vec3u) {
    let cell = vec2(local.x, 2u * group.x + local.y);
    let uv = vec2f(cell) / f32(SIDE - 1u);
    let u = basis(uv.x);
    let v = basis(uv.y);
    let net = 16u * group.y;
    let rows = array(along_row(net, u), along_row(net + 4u, u), along_row(net + 8u, u), along_row(net + 12u, u));
    let along_v = mat4x3(rows[0][0], rows[1][0], rows[2][0], rows[3][0]) * v;
    let by_u = mat4x3(rows[0][1], rows[1][1], rows[2][1], rows[3][1]) * v[0];
    let normal = normalize(cross(by_u, along_v[1]));
    let index = (group.y * SIDE + cell.y) * SIDE + cell.x;
    vertices[2u * index] = vec4(along_v[0], normal.x);
    vertices[2u * index + 1u] = vec4(normal.yz, uv);
}
