// Evaluation of Bézier nets. The constants KIND, ORDER, ROWS, RATIONAL and BINOMIALS are set for
// each pipeline, and loops marked "unroll" are written out: see `src/gpu/specialise.rs`.

const DEGREE = ORDER - 1u;

// Homogeneous points, measured from an anchor so that rounding is relative to the patch's size.
alias Curve = array<vec4f, ORDER>;
// The Bernstein polynomials of one degree less than the curve: the last step of de Casteljau's
// algorithm then gives both the point and the derivative.
alias Basis = array<f32, DEGREE>;

fn lift(point: vec4f, anchor: vec3f) -> vec4f {
    if RATIONAL {
        return vec4((point.xyz - anchor) * point.w, point.w);
    }
    return vec4(point.xyz - anchor, 1.0);
}

fn project(point: vec4f) -> vec3f {
    if RATIONAL {
        return point.xyz * (1.0 / point.w);
    }
    return point.xyz;
}

// The derivative of a projected point, from that of the homogeneous one.
fn project_slope(slope: vec4f, point: vec4f) -> vec3f {
    if RATIONAL {
        return (slope.xyz - project(point) * slope.w) * (1.0 / point.w);
    }
    return slope.xyz;
}

fn bernstein(t: f32) -> Basis {
    var basis: Basis;
    var power = 1.0;
    for (var i = 0u; i < ORDER - 1u; i++) { // unroll
        basis[i] = BINOMIALS[i] * power;
        power *= t;
    }
    power = 1.0;
    for (var i = 0u; i < ORDER - 1u; i++) { // unroll
        basis[DEGREE - 1u - i] *= power;
        power *= 1.0 - t;
    }
    return basis;
}

// A homogeneous point, and its derivative divided by the degree.
struct Sample {
    point: vec4f,
    slope: vec4f,
}

fn sample_curve(curve: ptr<function, Curve>, basis: ptr<function, Basis>, t: f32) -> Sample {
    var left = vec4(0.0);
    var right = vec4(0.0);
    for (var i = 0u; i < ORDER - 1u; i++) { // unroll
        left += (*basis)[i] * (*curve)[i];
        right += (*basis)[i] * (*curve)[i + 1u];
    }
    return Sample(left + t * (right - left), right - left);
}

// A way through a net: where it starts, the step along, and the step across. Steps back wrap.
struct Walk {
    start: u32,
    along: u32,
    across: u32,
}

// Anticlockwise along a side, and across into the patch.
fn along_side(net: u32, side: u32) -> Walk {
    let steps = select(vec2(1u, ORDER), vec2(ORDER, NONE), (side & 1u) == 1u);
    let start = (side & 1u) * DEGREE;
    if side >= 2u {
        return Walk(net + ORDER * ORDER - 1u - start, 0u - steps.x, 0u - steps.y);
    }
    return Walk(net + start, steps.x, steps.y);
}

fn load_curve(start: u32, step: u32, anchor: vec3f) -> Curve {
    var curve: Curve;
    for (var i = 0u; i < ORDER; i++) { // unroll
        curve[i] = lift(net_at(start + i * step), anchor);
    }
    return curve;
}

// A patch reduced to one of its curves, and the derivative across that curve.
struct Isocurve {
    along: Curve,
    across: Curve,
}

// The last step of de Casteljau's algorithm, on two curves of lower degree that Horner's scheme
// evaluates a row at a time. It reads the first `rows`; two are enough where `at` is 0.
fn reduce(walk: Walk, rows: u32, at: f32, anchor: vec3f) -> Isocurve {
    var left: Curve;
    var right: Curve;
    var share = 1.0;
    var previous = 0.0;
    for (var i = 0u; i < ORDER; i++) { // unroll if cubic
        let keep = select(1.0 - at, 1.0, i == DEGREE);
        if i < 2u || i < rows {
            for (var j = 0u; j < ORDER; j++) { // unroll
                let point = lift(net_at(walk.start + i * walk.across + j * walk.along), anchor);
                left[j] = left[j] * keep + share * point;
                right[j] = right[j] * (1.0 - at) + previous * point;
            }
        }
        previous = share;
        share *= at * ((f32(DEGREE - 1u) - f32(i)) / f32(i + 1u));
    }
    for (var j = 0u; j < ORDER; j++) { // unroll
        right[j] -= left[j];
        left[j] += at * right[j];
    }
    return Isocurve(left, right);
}

// A point of a patch, measured from the anchor, and its two tangents.
struct Tangents {
    point: vec3f,
    along: vec3f,
    across: vec3f,
}

fn sample_isocurve(along: ptr<function, Curve>, across: ptr<function, Curve>, t: f32) -> Tangents {
    var basis = bernstein(t);
    let sample = sample_curve(along, &basis, t);
    let slope = sample_curve(across, &basis, t).point;
    let point = sample.point;
    return Tangents(project(point), project_slope(sample.slope, point), project_slope(slope, point));
}
