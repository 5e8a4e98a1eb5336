// The shared positions and the vertices of the patches of cages. An invocation reduces a leaf to one of
// its curves, walks along that as far as it goes, and then finds the next leaf.

struct Path {
    spot: Spot,
    along: Row,
    across: Row,
    anchor: vec3f,
    start: f32,
    rate: f32,
}

fn path_through(spot: Spot) -> Path {
    let found = find_leaf(spot.quad, spot.at);
    let own = (spot.at - found.start) * found.rate;
    if spot.is_along_v {
        let basis = cubic_basis(own.x);
        let across = blend_columns(found.net, basis * SLOPE * -found.rate.x);
        return Path(spot, blend_columns(found.net, basis), across, found.anchor, found.start.y, found.rate.y);
    }
    let basis = cubic_basis(own.y);
    let across = blend_rows(found.net, basis * SLOPE * found.rate.y);
    return Path(spot, blend_rows(found.net, basis), across, found.anchor, found.start.x, found.rate.x);
}

fn on_path(path: Path, spot: Spot) -> f32 {
    return (select(spot.at.x, spot.at.y, spot.is_along_v) - path.start) * path.rate;
}

fn is_on_path(path: Path, spot: Spot) -> bool {
    return spot.quad == path.spot.quad && spot.is_along_v == path.spot.is_along_v && abs(on_path(path, spot) - 0.5) <= 0.5;
}

// The point, and two tangents whose cross product is along the normal.
fn sample_path(path: Path, spot: Spot) -> mat3x3f {
    let basis = cubic_basis(on_path(path, spot));
    return mat3x3(path.anchor + basis * path.along, basis * SLOPE * path.along * path.rate, basis * path.across);
}

// Displacement needs each vertex's place, and then puts the texture coordinates there itself.
fn corner_uvs(piece: Patch, quad: u32) -> mat4x2f {
    let before = 2.0 * f32(quad - piece.first.x);
    if (piece.bits & DISPLACED) != 0u {
        return mat4x2(before, 0.0, before + 1.0, 0.0, before, 1.0, before + 1.0, 1.0);
    }
    return quad_uvs(quad);
}

@compute @workgroup_size(WORKGROUP)
fn cage_edges(invocation: Invocation) {
    let job = find_job(invocation, part.batches[CAGES].zw, STRIPS);
    if job.number == NONE {
        return;
    }
    let edge = edge_at(job.item - part.patches);
    let pattern = pattern_at(job.item);
    let spaced = edge_spacing(edge, pattern);
    let piece = patch_at(edge.side / 4u);
    let unscale = request.unscale;
    let end = min((job.number + 1u) * SHORT_STRIP + 1u, pattern.segments.x);
    var k = job.number * SHORT_STRIP + 1u;
    var fraction = parameter(spaced, k);
    var spot = spot_on_side(piece, edge.side % 4u, mix(edge.start, edge.end, fraction));
    loop {
        let path = path_through(spot);
        loop {
            vertices[2u * job.offsets[VERTICES] + k - 1u] = vec4(sample_path(path, spot)[0] * unscale, fraction);
            k++;
            fraction = parameter(spaced, k);
            spot = spot_on_side(piece, edge.side % 4u, mix(edge.start, edge.end, fraction));
            if k >= end || !is_on_path(path, spot) {
                break;
            }
        }
        if k >= end {
            break;
        }
    }
}

// Where a vertex of a border is on the surface.
struct Placed {
    spot: Spot,
    // The place before it was moved inward.
    at: vec2f,
}

// `start` is the border's first parameter.
fn place_vertex(piece: Patch, stretch: Stretch, start: f32, k: u32, inset: f32) -> Placed {
    let spot = spot_on_side(piece, stretch.border.bits & 3u, start + border_fraction(stretch, k));
    return Placed(Spot(spot.quad, spot.at + inset * (1.0 - 2.0 * spot.at), spot.is_along_v), spot.at);
}

// Normals are mended as in `shaders/borders.wgsl`.
@compute @workgroup_size(WORKGROUP)
fn cage_borders(invocation: Invocation) {
    let job = find_job(invocation, part.batches[CAGES].xy, BORDER_STRIPS);
    if job.number == NONE {
        return;
    }
    let piece = patch_at(job.item);
    let stretch = find_stretch(piece.first_border, pattern_at(job.item), job.number);
    let first = stretch.job * SHORT_STRIP;
    if first >= stretch.run.segments {
        return;
    }
    // A corner has one point, and an edge has one in its middle.
    let owner = part.patches + stretch.border.corner;
    let corner = 2u * offset_at(owner)[VERTICES] + pattern_at(owner).segments.x / 2u - 1u;
    let start = select(0.0, f32(job.number / stretch.jobs), piece.first.y == POLYGON_ROLE);
    var pending = (1u << min(stretch.run.segments - first, SHORT_STRIP)) - 1u;
    for (var attempt = 0u; ; attempt++) {
        var left = pending;
        loop {
            // It is read again: on llvmpipe, what a loop read from a buffer is 0 in lanes that left early.
            var own = place_vertex(piece, stretch, start, first + firstTrailingBit(left), INSETS[attempt]);
            let path = path_through(own.spot);
            let uvs = corner_uvs(piece, own.spot.quad);
            loop {
                let found = sample_path(path, own.spot);
                let normal = cross(found[1], found[2]);
                let size = sqrt(dot(found[1], found[1]) + dot(found[2], found[2]));
                let noise = 16.0 * ROUNDING * (largest(path.anchor) + size) * select(4.0, 1.0, attempt == 0u);
                let clear = length(normal) > noise * size;
                let bit = firstTrailingBit(left);
                if clear || attempt == 0u {
                    let index = job.offsets[VERTICES] + stretch.run.first + first + bit;
                    store_vertex(index, border_position(stretch, corner, first + bit), direction_or(normal, vec3(0.0, 0.0, 1.0)), bilinear(uvs, own.at)[0]);
                }
                pending &= ~(u32(clear) << bit);
                left &= left - 1u;
                own = place_vertex(piece, stretch, start, first + select(firstTrailingBit(left), bit, left == 0u), INSETS[attempt]);
                if left == 0u || !is_on_path(path, own.spot) {
                    break;
                }
            }
            if left == 0u {
                break;
            }
        }
        if pending == 0u || attempt + 1u == ATTEMPTS {
            break;
        }
    }
}

@compute @workgroup_size(WORKGROUP)
fn evaluate_cages(invocation: Invocation) {
    let job = find_grid_job(invocation, part.batches[CAGES].xy);
    let column = job.column;
    if column.rows.y == 0u {
        return;
    }
    let piece = patch_at(job.item);
    let u = parameter(grid_spacing(job.item, job.pattern, 0u), column.index + 1u);
    let rows = grid_spacing(job.item, job.pattern, 1u);
    let first_row = part.rows.x;
    let unscale = request.unscale;
    var row = column.rows.x;
    // The only inner vertex of a polygon is its middle.
    var spot = Spot(piece.first.x, select(vec2(u, parameter(rows, first_row + row)), vec2(1.0), piece.first.y == POLYGON_ROLE), true);
    let uv = bilinear(corner_uvs(piece, spot.quad), vec2(spot.at.x, 0.0));
    loop {
        let path = path_through(spot);
        loop {
            let found = sample_path(path, spot);
            let normal = direction_or(cross(found[1], found[2]), vec3(0.0, 0.0, 1.0));
            store_vertex(job.first + row * job.step, found[0] * unscale, normal, uv[0] + spot.at.y * uv[2]);
            row++;
            spot.at.y = parameter(rows, first_row + row);
            if row >= column.rows.y || !is_on_path(path, spot) {
                break;
            }
        }
        if row >= column.rows.y {
            break;
        }
    }
}
