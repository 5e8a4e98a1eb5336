// The vertices that a frame adds to the bases, one invocation for each point. A point of a side is
// evaluated once, on the true curve if it is an edge, and every face on it gets those bits.

fn on_side_curve(record: u32, t: f32) -> vec2f {
    let curve = side_at(record).curve;
    let middle = mix(curve[1], curve[2], t);
    return mix(mix(mix(curve[0], curve[1], t), middle, t), mix(middle, mix(curve[2], curve[3], t), t), t);
}

fn on_leg(side: u32, t: f32) -> vec2f {
    return on_side_curve(item_at(side >> 1u).record, select(t, 1.0 - t, (side & 1u) == 1u));
}

// The place of one of a wedge's inner points.
fn inner_place(item: u32, cut: vec4u, point: u32) -> vec2f {
    var before = 0u;
    for (var step = 1u << firstLeadingBit(strips(cut)); ; step >>= 1u) {
        let probe = min(before + step, strips(cut) - 1u);
        before = select(before, probe, inner_points(cut, probe) <= point);
        if step == 1u {
            break;
        }
    }
    let ends = vec2f(rung_ends(cut, before + 1u)) / vec2f(cut.xy);
    let share = f32(point - inner_points(cut, before) + 1u) / f32(pieces(cut, before + 1u));
    return mix(on_leg(item_at(item).sides.x, ends.x), on_leg(item_at(item).sides.y, ends.y), share);
}

@compute @workgroup_size(WORKGROUP)
fn dice(invocation: Invocation) {
    let job = find_job(invocation, vec2(0u, part.items), POINTS);
    if job.number == NONE {
        return;
    }
    let cut = cuts[job.item];
    var item = job.item;
    var point = job.number;
    var place: vec2f;
    var position: vec3f;
    var bits = 0u;
    var next = NONE;
    if item_at(item).kind == WEDGE {
        place = inner_place(item, cut, point);
    } else {
        let record = item_at(item).record;
        let share = f32(point + 1u) / f32(cut.x);
        place = on_side_curve(record, share);
        bits = side_at(record).bits;
        next = side_at(record).next;
        if side_at(record).path != NONE {
            position = on_path(side_at(record).path, mix(side_at(record).range.x, side_at(record).range.y, share));
            place = select(position.xy, place, (bits & IN_SPACE) != 0u);
        }
    }
    var is_placed = (bits & IN_SPACE) != 0u;
    loop {
        let face = item_at(item).face;
        let corner = 2u * (item_at(face).corners.y + item_at(item).corners.x);
        var normal = vec3(net_at(corner).w, net_at(corner + 1u).xy);
        if !is_placed || (bits & FLAT) == 0u {
            let found = on_surface(item_at(face).record, place);
            position = select(found[0], position, is_placed);
            normal = select(normal, found[1], dot(found[1], found[1]) > 0.5);
        }
        let vertex = 2u * (offset_at(item)[VERTICES] + point);
        vertices[vertex] = vec4(position, normal.x);
        vertices[vertex + 1u] = vec4(normal.yz, place);
        if next == NONE {
            break;
        }
        let record = item_at(next).record;
        item = next;
        bits = side_at(record).bits;
        next = side_at(record).next;
        point = select(job.number, cut.x - 2u - job.number, (bits & AGAINST_OWNER) != 0u);
        place = on_side_curve(record, f32(point + 1u) / f32(cut.x));
        is_placed = true;
    }
}
