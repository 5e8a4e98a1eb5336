// The vertices on a patch's borders: the shared position, with the patch's own normal and uv.

@compute @workgroup_size(WORKGROUP)
fn evaluate_borders(invocation: Invocation) {
    let job = find_job(invocation, part.batches[KIND].xy, BORDER_STRIPS);
    if job.number == NONE {
        return;
    }
    let piece = patch_at(job.item);
    let stretch = find_stretch(piece.first_border, pattern_at(job.item), job.number);
    let border = stretch.border;
    if stretch.job >= stretch.run.segments {
        return;
    }
    let first = job.offsets[VERTICES] + stretch.run.first;
    let corner = 2u * offset_at(part.patches + border.corner)[VERTICES];
    let ends = vec2(f32(border.start), f32(border.end)) / WHOLE_SIDE;
    let walk = along_side(piece.net, border.bits & 3u);
    let anchor = net_at(walk.start).xyz;
    let floor = 16.0 * ROUNDING * largest(anchor) + 2.0 * piece.gap;

    // The jobs of a border take its vertices in turn. This has a bit for each that needs a normal.
    var pending = (1u << divide_up(stretch.run.segments - stretch.job, stretch.jobs)) - 1u;
    for (var attempt = 0u; ; attempt++) {
        let inset = INSETS[attempt];
        let reduced = reduce(walk, select(ORDER, 2u, attempt == 0u), inset, anchor);
        var along = reduced.along;
        var across = reduced.across;
        for (var left = pending; ; left &= left - 1u) {
            let bit = firstTrailingBit(left);
            let k = stretch.job + bit * stretch.jobs;
            let fraction = border_fraction(stretch, k);
            let ahead = border.skew * fraction;
            let t = ends.x + (ends.y - ends.x) * (ahead / (ahead + (1.0 - fraction)));
            let found = sample_isocurve(&along, &across, t + inset * (1.0 - 2.0 * t));
            let normal = cross(found.along, found.across);
            let size = sqrt(dot(found.along, found.along) + dot(found.across, found.across));
            let noise = (floor + 16.0 * ROUNDING * size) * select(4.0, 1.0, attempt == 0u);
            let clear = length(normal) > noise * size;
            pending &= ~(u32(clear) << bit);
            if clear || attempt == 0u {
                let at = mix(piece.uv.xy, piece.uv.zw, on_side(border.bits & 3u, t));
                store_vertex(first + k, border_position(stretch, corner, k), direction_or(normal, vec3(0.0, 0.0, 1.0)), at);
            }
            if (left & (left - 1u)) == 0u {
                break;
            }
        }
        if pending == 0u || attempt + 1u == ATTEMPTS {
            break;
        }
    }
}
