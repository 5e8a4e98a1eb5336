// The even segments that each patch or curve span wants, or none if it is out of view. Those that
// want many are listed for a closer look.

// The segments above which a survey pays for itself. It takes more samples than a coarser patch has
// vertices, again whenever points move. A curve has one already.
const WORTH_SURVEY = 8.0;
const WORTH_CURVE = 2.0;
// Larger nets would pass llvmpipe's limit on loops.
const SURVEY_ORDER = 12u;
// The segments, and the spread of depths, from which the camera is worth a look at each window.
const WORTH_SIGHT = 16.0;
const UNEVEN = 1.25;

// What the control points say about a patch's place in the view.
struct Seen {
    // The least and the greatest.
    depths: vec2f,
    // The least, over the planes of the view, of the furthest that any point is inside it.
    inside: f32,
    is_cut: bool,
}

fn see(net: u32, count: u32, asked: Request) -> Seen {
    // Without a camera, one point tells all.
    let has_view = any(abs(asked.sides[0]) + abs(asked.sides[1]) + abs(asked.sides[2]) > vec4(0.0));
    var sides = vec4(-3e38);
    var depths = vec4(-3e38);
    var is_cut = false;
    for (var k = 0u; ; k++) {
        let point = vec4(net_at(net + k).xyz, 1.0);
        sides = max(sides, asked.sides * point);
        depths = max(depths, asked.depths * point);
        is_cut = is_cut || any(asked.sides * point < vec4(0.0));
        if k + 1u >= select(1u, count, has_view) {
            break;
        }
    }
    let inside = min(min(sides.xy, sides.zw), depths.xy);
    let nearer = request.reach * length(vec3(asked.depths[0].w, asked.depths[1].w, asked.depths[2].w));
    return Seen(max(vec2(-depths.z - nearer, depths.w), vec2(1.0)), min(inside.x, inside.y) + request.reach, is_cut);
}

// With a fixed number of segments, the best bound is the one with the least error.
fn best_form(bound: Bound, slack: f32, unit: f32) -> u32 {
    let each = 1.0 / max(request.segments * request.segments, 1.0);
    let errors = vec3((bound.bend.x + bound.bend.y) * each, abs(bound.cone) * each + bound.misfit, bound.flat);
    let least = select(select(GENERAL, CONE, errors.y < errors.x), FLAT, errors.z < min(errors.x, errors.y));
    let room = request.tolerance * unit;
    let fitting = select(select(GENERAL, CONE, slack + bound.misfit <= 0.25 * room), FLAT, slack + bound.flat <= room);
    return select(fitting, least, request.segments > 0.0);
}

// `each` is how many entries a workgroup takes.
fn enlist(list: u32, each: u32, entry: Entry) {
    let place = atomicAdd(&state.tallies[part.index].listed[list], 1u);
    lists[list * part.patches + place] = entry;
    if place % each == 0u {
        atomicMax(&pending[list][0], min(place / each + 1u, ROW_OF_GROUPS));
        atomicMax(&pending[list][1], place / each / ROW_OF_GROUPS + 1u);
        atomicMax(&pending[list][2], 1u);
    }
}

@compute @workgroup_size(WORKGROUP)
fn rate(invocation: Invocation) {
    let index = number(invocation);
    if index >= part.patches || (part.batches[CAGES].x <= index && index < part.batches[CAGES].y) {
        return;
    }
    let piece = patch_at(index);
    let is_curve = index >= part.surface_patches;
    let order = order_of(piece.bits);
    let asked = request_for(piece.object);
    let seen = see(piece.net, select(order * order, order, is_curve), asked);
    var bound = bound_at(index);
    bound.slack += asked.slack;
    let unit = asked.unit * seen.depths.x;
    let form = best_form(bound, bound.slack, unit);
    var even = even_rate(index, terms_of(bound, form) / unit, form);
    if seen.inside < -bound.slack {
        even = Rate();
    }
    store_rate(index, even);

    let most = max(even.u.peak, even.v.peak);
    let is_worth = select(most > WORTH_SURVEY && order <= SURVEY_ORDER, most > WORTH_CURVE, is_curve);
    if is_worth && form != FLAT && request.segments == 0.0 {
        let is_sighted = most > WORTH_SIGHT && (seen.is_cut || seen.depths.y > UNEVEN * seen.depths.x);
        let entry = Entry(index | select(0u, IS_CONE, form == CONE) | select(0u, IS_SIGHTED, is_sighted), seen.depths.x);
        var wanted = (u32(surveyed[index] != form) << TO_SURVEY) | (u32(is_sighted) << TO_SIGHT) | (1u << TO_REFINE);
        loop {
            let list = firstTrailingBit(wanted);
            enlist(list, select(1u, WORKGROUP, list == TO_REFINE), entry);
            wanted &= wanted - 1u;
            if wanted == 0u {
                break;
            }
        }
    }
}
