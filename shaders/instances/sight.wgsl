// How the request sees one instance. The twin of `src/world/sight.rs`, which explains the fields.

const PLACING = 2.4e-7;
const WIDEST = 1e18;
// What a plane is from a point if it does not limit the view.
const FAR_INSIDE = 0x1.fffffep+127f;

// An instance and its prototype's box, in kernel units.
struct Placing {
    transform: mat4x4f,
    center: vec3f,
    stretch: f32,
    extent: vec3f,
    rounding: f32,
    is_shown: bool,
}

struct Sight {
    gain: f32,
    slack: f32,
    // NONE if the instance is hidden or out of view.
    bin: u32,
}

// Floats as numbers that sort as they do. Zero is below them all.
fn ordered(value: vec3f) -> vec3u {
    let bits = bitcast<vec3u>(value);
    return select(bits | vec3(0x80000000u), ~bits, bits >= vec3(0x80000000u));
}

// The greatest coordinates of a prototype (side 0), or the greatest of their negatives (side 1).
fn reach_of(prototype: u32, side: u32, of_faces: vec4f) -> vec3f {
    let of_points = vec3(
        atomicLoad(&censuses[prototype].reach[3u * side]),
        atomicLoad(&censuses[prototype].reach[3u * side + 1u]),
        atomicLoad(&censuses[prototype].reach[3u * side + 2u]),
    );
    let most = max(of_points, ordered(of_faces.xyz));
    return bitcast<vec3f>(select(~most, most & vec3(0x7fffffffu), most >= vec3(0x80000000u)));
}

fn placing(instance: u32) -> Placing {
    let prototype = instances[instance].prototype;
    let high = reach_of(prototype, 0u, prototypes[prototype].high);
    let low = -reach_of(prototype, 1u, prototypes[prototype].low);
    let stored = transforms[instance];
    let axes = mat3x3(stored[0].xyz, stored[1].xyz, stored[2].xyz);
    // Gershgorin's bound, which is exact for a scale along the axes and then a rotation.
    let squares = transpose(axes) * axes;
    let squared = largest(abs(squares[0]) + abs(squares[1]) + abs(squares[2]));
    let shift = stored[3].xyz * request.scale;
    let transform = mat4x4(vec4(axes[0], 0.0), vec4(axes[1], 0.0), vec4(axes[2], 0.0), vec4(shift, 1.0));
    let center = 0.5 * request.scale * (high + low);
    let extent = 0.5 * request.scale * (high - low) + request.reach;
    let rounding = PLACING * (largest(abs(shift)) + sqrt(squared) * length(abs(center) + extent));
    let is_shown = stored[3].w != 0.0 && squared >= 1.0 / WIDEST && low.x <= high.x;
    return Placing(transform, center, sqrt(squared), extent, rounding, is_shown);
}

// The greatest value on the box of each of four affine functions of the world.
fn furthest(planes: mat4x4f, placed: Placing) -> vec4f {
    let own = planes * placed.transform;
    return own * vec4(placed.center, 1.0) + mat3x4(abs(own[0]), abs(own[1]), abs(own[2])) * placed.extent;
}

fn see(placed: Placing) -> Sight {
    let depths = furthest(request.depths, placed);
    let sides = furthest(request.sides, placed);
    if !placed.is_shown || any(min(min(sides.xy, sides.zw), depths.xy) < vec2(-placed.rounding)) {
        return Sight(0.0, 0.0, NONE);
    }
    let unit = request.unit * max(-depths.z, 1.0);
    let gain = clamp(placed.stretch / unit, 1.0 / WIDEST, WIDEST);
    let size = select(2.0 * length(placed.extent) * gain / request.tolerance, 1.0, request.segments > 0.0);
    let level = min((bitcast<u32>(max(size, 1.0)) >> 23u) - 127u, LEVELS - 1u);
    let axes = mat3x3(placed.transform[0].xyz, placed.transform[1].xyz, placed.transform[2].xyz);
    let is_mirrored = determinant(axes * (1.0 / placed.stretch)) < 0.0;
    return Sight(gain, placed.rounding / unit, 2u * level + u32(is_mirrored));
}

// The request with the camera brought into the prototype's own coordinates.
fn own_request(placed: Placing) -> Request {
    let shrink = 1.0 / placed.stretch;
    let rows = vec4(shrink, shrink, 1.0, 1.0);
    let depths = request.depths * placed.transform;
    var own = request;
    own.sides = request.sides * placed.transform * shrink;
    own.depths = mat4x4(depths[0] * rows, depths[1] * rows, depths[2] * rows, depths[3] * rows);
    own.unit *= shrink;
    own.slack = placed.rounding * shrink;
    return own;
}

// The request without a camera, for which every point is at depth 1 and this far inside the view.
fn even_request(inside: f32) -> Request {
    var even = request;
    even.sides = mat4x4(vec4(0.0), vec4(0.0), vec4(0.0), vec4(inside));
    even.depths = mat4x4(vec4(0.0), vec4(0.0), vec4(0.0), vec4(inside, inside, -1.0, 1.0));
    return even;
}
