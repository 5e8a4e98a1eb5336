// The segments that each patch of a cage wants, or none if it is out of view or another stands for it.
// The twin of `src/cpu/cages/rate.rs`.

// The quads of a polygon keep within this share of its width, or else a quarter of the allowance.
const NARROW = 0.125;
// The angle asks for no segment shorter than so many tolerances.
const SHORTEST = 8.0;

// The error of one cell.
fn whole_error(quad: u32) -> f32 {
    let whole = surveyed_at(quad, WHOLE);
    return max(whole.z + whole.w, max(whole.x, whole.y));
}

fn turns_of(quad: u32) -> vec2f {
    return vec2(surveyed_at(quad, LOW).w, surveyed_at(quad, HIGH).w);
}

// What the quads of a face have together.
struct Face {
    low: vec3f,
    high: vec3f,
    normal: vec3f,
    turn: f32,
    whole: f32,
}

fn next_corner(quad: Quad, k: u32) -> vec3f {
    return surveyed_at(quad.first + (k + 1u) % quad.count, CORNERS).xyz;
}

fn face_of(quad: Quad) -> Face {
    let middle = surveyed_at(quad.first, CORNERS + 2u).xyz;
    var face = Face(vec3(1e30), vec3(-1e30), vec3(0.0), 0.0, 0.0);
    for (var k = 0u; ; k++) {
        let own = quad.first + k;
        face.low = min(face.low, surveyed_at(own, LOW).xyz);
        face.high = max(face.high, surveyed_at(own, HIGH).xyz);
        face.normal += cross(surveyed_at(own, CORNERS).xyz - middle, next_corner(quad, k) - middle);
        face.turn = max(face.turn, max(turns_of(own).x, turns_of(own).y));
        face.whole = max(face.whole, whole_error(own));
        if k + 1u >= quad.count {
            break;
        }
    }
    return face;
}

// The error of any triangles that fill the outline of a polygon.
fn polygon_error(quad: Quad, face: Face) -> f32 {
    let middle = surveyed_at(quad.first, CORNERS + 2u).xyz;
    let normal = direction_or(face.normal, vec3(0.0, 0.0, 1.0));
    // How far it goes below and above its middle, and how far an edge is from its chord.
    var most = vec3(0.0);
    for (var k = 0u; ; k++) {
        let corner = surveyed_at(quad.first + k, CORNERS).xyz;
        let offset = surveyed_at(quad.first + k, CORNERS + 1u).xyz - corner;
        let chord = next_corner(quad, k) - corner;
        let levels = dot(normal, corner - middle) + vec2(0.0, dot(normal, offset));
        let along = saturate(dot(offset, chord) / max(dot(chord, chord), VANISHING));
        most = max(most, vec3(-min(levels.x, levels.y), max(levels.x, levels.y), distance(offset, along * chord)));
        if k + 1u >= quad.count {
            break;
        }
    }
    return 2.0 * face.whole + length(vec2(most.x + most.y, most.z));
}

fn furthest_in(planes: mat4x4f, face: Face, margin: f32) -> vec4f {
    let half = 0.5 * (face.high - face.low) + margin;
    return planes * vec4(0.5 * (face.low + face.high), 1.0) + mat3x4(abs(planes[0]), abs(planes[1]), abs(planes[2])) * half;
}

// The segments that a turn needs, on a face of this size in units of error.
fn for_angle(turn: f32, size: f32) -> f32 {
    let wanted = min(turn / max(request.angle, 1e-6), size / (SHORTEST * request.tolerance));
    return max(ceil(wanted) * f32(request.angle > 0.0), 1.0);
}

// Every patch of a polygon decides from the same numbers whether it is whole.
@compute @workgroup_size(WORKGROUP)
fn rate_cages(invocation: Invocation) {
    let index = part.batches[CAGES].x + number(invocation);
    if index >= part.batches[CAGES].y {
        return;
    }
    let piece = patch_at(index);
    let role = piece.first.y;
    let asked = request_for(piece.object);
    let face = face_of(quad_at(piece.first.x));
    let size = distance(face.low, face.high);
    let slack = 4.0 * ROUNDING * (2.0 * largest(max(abs(face.low), abs(face.high))) + 3.0 * size) + piece.gap + asked.slack;
    let sides = furthest_in(asked.sides, face, slack + request.reach);
    let depths = furthest_in(asked.depths, face, slack + request.reach);
    let unit = asked.unit * max(-depths.z, 1.0);
    let allowed = max(request.tolerance * unit - slack, 0.25 * request.tolerance * unit);

    let of_polygon = polygon_error(quad_at(piece.first.x), face);
    let is_flat = of_polygon + select(0.0, 2.0 * request.reach, (piece.bits & DISPLACED) != 0u) <= allowed;
    let is_short = size * f32(request.longest > 0.0) <= request.longest * unit;
    let is_whole = select(is_flat && is_short && for_angle(2.0 * face.turn, size / unit) <= 1.0, request.segments == 1.0, request.segments > 0.0);
    let is_due = role == FACE_ROLE || is_whole == (role == POLYGON_ROLE);
    var rate = Rate();
    if is_due && all(min(min(sides.xy, sides.zw), depths.xy) >= vec2(0.0)) {
        let turns = turns_of(piece.first.x);
        let is_fixed = request.segments > 0.0 || role == POLYGON_ROLE;
        let fixed = select(select(request.segments, ceil(0.5 * request.segments), role == CORNER_ROLE), 1.0, role == POLYGON_ROLE);
        let narrow = clamp(NARROW * length(face.normal) / max(size, VANISHING), 0.25 * allowed, allowed);
        let given = select(allowed, narrow, role == CORNER_ROLE);
        let least = vec2(for_angle(turns.x, size / unit), for_angle(turns.y, size / unit));
        let grid = choose_grid(piece.first.x, select(given, 1e30, is_fixed), select(least, vec2(fixed), is_fixed));
        let errors = select(vec2(grid.error, whole_error(piece.first.x)), vec2(of_polygon), role == POLYGON_ROLE);
        rate = Rate(grid.u, grid.v, errors.x / unit, 0.0, slack / unit, (min(errors.y, size) + slack) / unit);
    }
    store_rate(index, rate);
}
