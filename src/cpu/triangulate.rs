//! The indices: cells of the inner grids, and the rings that stitch each grid to its borders.
//! The twin of `shaders/triangulate.wgsl`.

use std::hint::select_unpredictable;

use super::edges::Shared;
use crate::plan::pattern::{Pattern, Run, Window};
use crate::plan::spacing::Spacing;
use crate::support::parallel::prelude::*;
use crate::tables::{Border, WHOLE_SIDE};

/// The cells of one patch are shared among threads from this many triangles.
const GRAIN_TRIANGLES: usize = 1 << 16;
/// A place on a rail is counted in these parts of a segment.
const PARTS: u32 = 4096;
/// Places are rounded by a part or two. This many decide a tie the same way each time.
const TIE: u32 = 8;

/// Fills `out` with whole rows of cells. `first` is the vertex at the start of the lowest.
#[inline(always)]
fn cells(first: u32, columns: u32, out: &mut [[u32; 3]]) {
    let pairs: &mut [[u32; 6]] = bytemuck::cast_slice_mut(out);
    for (row, index) in pairs.chunks_exact_mut((columns as usize - 1).max(1)).zip(0_u32..) {
        let start = first + index * columns;
        for (pair, low) in row.iter_mut().zip(start..) {
            *pair = [0, 1, columns + 1, 0, columns + 1, columns].map(|offset| low + offset);
        }
    }
}

/// Fills `out` with the lines of curve spans, from the offsets of each and of the one after the last.
pub(super) fn lines(offsets: &[[u32; 2]], mut out: &mut [[u32; 2]]) {
    for ends in offsets.windows(2) {
        let (first, count) = (ends[0][0], (ends[1][1] - ends[0][1]) as usize / 2);
        let fill = |(line, k): (&mut [u32; 2], u32)| *line = [first + k, first + k + 1];
        // Always as many lines is quicker than a loop that ends at random. The next span overwrites the rest.
        match out.first_chunk_mut::<24>() {
            Some(block) if count <= block.len() => block.iter_mut().zip(0..).for_each(fill),
            _ => out[..count].iter_mut().zip(0..).for_each(fill),
        }
        out = &mut out[count..];
    }
}

/// What one side is stitched to: a row of points, numbered in the side's direction.
struct Rail {
    spacing: Spacing,
    /// The first and last point that exist.
    range: [u32; 2],
    /// Point `a` is vertex `start + a × step` of the patch; vertex `wrap` is vertex 0.
    vertex: [i32; 2],
    wrap: i32,
    /// Point `a` is in row `start + a × step` of the grid.
    row: [i32; 2],
}

impl Rail {
    fn of_grid(pattern: &Pattern, side: usize, first_row: u32, spacing: Spacing) -> Self {
        let [u, v] = pattern.segments.map(|count| count as i32);
        let (start, step) =
            [([0, 1], [1, 0]), ([u - 1, 0], [0, 1]), ([u, v - 1], [-1, 0]), ([1, v], [0, -1])]
                [side];
        let first =
            pattern.perimeter as i32 + (start[1] - first_row as i32) * (u - 1) + start[0] - 1;
        let segments = pattern.segments[side % 2];
        let vertex = [first, step[1] * (u - 1) + step[0]];
        Self { spacing, range: [1, segments - 1], vertex, wrap: i32::MIN, row: [start[1], step[1]] }
    }

    /// A strip's finer side is stitched to the opposite one, which runs the other way.
    fn opposite(pattern: &Pattern, run: Run, spacing: Spacing) -> Self {
        let vertex = [(run.first + run.segments) as i32, -1];
        Self {
            spacing,
            range: [0, run.segments],
            vertex,
            wrap: pattern.perimeter as i32,
            row: [0, 0],
        }
    }

    #[inline(always)]
    fn vertex(&self, point: u32) -> u32 {
        let vertex = self.vertex[0] + point as i32 * self.vertex[1];
        if vertex == self.wrap { 0 } else { vertex as u32 }
    }

    #[inline(always)]
    fn row(&self, point: u32) -> i32 {
        self.row[0] + point as i32 * self.row[1]
    }

    /// Where a border's point is on the rail, from how far along the border it is.
    #[inline(always)]
    fn along(&self, border: &Border, mut fraction: f32) -> u32 {
        if border.stretch != 1.0 {
            let [start, end] =
                [border.start, border.end].map(|place| place as f32 / WHOLE_SIDE as f32);
            let ahead = border.skew * fraction;
            fraction = start + (end - start) * (ahead / (ahead + (1.0 - fraction)));
        }
        (self.spacing.segments_before(fraction) * PARTS as f32) as i32 as u32
    }

    #[inline(always)]
    fn nearest(&self, place: u32) -> u32 {
        ((place + (PARTS + TIE) / 2) / PARTS).max(self.range[0]).min(self.range[1])
    }
}

/// What a ring needs to know of a patch's borders, which are counted from its first.
pub(super) trait Outline {
    fn borders(&self) -> (&[Border], &[Run]);
    fn shared(&self, border: usize) -> Shared<'_>;
    /// That of the inner grid, in the direction of a side.
    fn grid_spacing(&self, side: usize) -> Spacing;
    /// That of a border, against its direction.
    fn opposite_spacing(&self, border: usize) -> Spacing;
}

/// Fills `out` with a patch's triangles: its ring and then its cells, or its strip. `base` is the
/// patch's first vertex.
pub(super) fn patch(
    pattern: &Pattern,
    outline: &impl Outline,
    window: &Window,
    base: u32,
    out: &mut [[u32; 3]],
) {
    let (around, inside) = out.split_at_mut(pattern.ring_triangles() as usize);
    ring(pattern, outline, window, base, around);
    let (columns, first) = (pattern.segments[0] - 1, base + pattern.perimeter);
    if inside.len() > GRAIN_TRIANGLES {
        let rows = inside.par_chunks_mut(2 * (columns as usize - 1)).enumerate();
        rows.for_each(|(row, out)| cells(first + row as u32 * columns, columns, out));
    } else if !inside.is_empty() {
        cells(first, columns, inside);
    }
}

fn ring(
    pattern: &Pattern,
    outline: &impl Outline,
    window: &Window,
    base: u32,
    out: &mut [[u32; 3]],
) {
    let (borders, runs) = outline.borders();
    if pattern.is_strip() {
        let long = usize::from(runs[1].segments > 1 || runs[3].segments > 1);
        if pattern.perimeter == 4 {
            return out
                .copy_from_slice(&[[base, base + 1, base + 3], [base + 1, base + 2, base + 3]]);
        }
        let finer = if runs[long].segments >= runs[long + 2].segments { long } else { long + 2 };
        let rail = Rail::opposite(pattern, runs[finer ^ 2], outline.opposite_spacing(finer ^ 2));
        stitch(
            pattern,
            (&borders[finer], runs[finer], outline.shared(finer)),
            &rail,
            [0, 0],
            base,
            out,
        );
        return;
    }
    let [first, last] = pattern.rows(window);
    // A triangle belongs to the window that has its lowest row, unless that is its last.
    let rows = [first as i32, last as i32 - i32::from(last + 1 < pattern.segments[1])];
    let mut written = 0;
    for (index, (border, &run)) in borders.iter().zip(runs).enumerate() {
        let rail =
            Rail::of_grid(pattern, border.side(), first, outline.grid_spacing(border.side()));
        written += stitch(
            pattern,
            (border, run, outline.shared(index)),
            &rail,
            rows,
            base,
            &mut out[written..],
        );
    }
}

/// Each border segment makes one triangle with the rail point nearest its middle, and one with each
/// rail segment that it passes. Returns how many there are.
#[inline]
fn stitch(
    pattern: &Pattern,
    (border, run, shared): (&Border, Run, Shared<'_>),
    rail: &Rail,
    rows: [i32; 2],
    base: u32,
    out: &mut [[u32; 3]],
) -> usize {
    const CHUNK: usize = 32;
    let on_perimeter = |vertex: u32| if vertex == pattern.perimeter { 0 } else { vertex };
    let (mut here, mut written) = (rail.along(border, 0.0), 0);
    let mut reached = rail.nearest(here);
    for first in (0..run.segments as usize).step_by(CHUNK) {
        let (count, mut point) = (CHUNK.min(run.segments as usize - first), reached);
        let mut apexes = [u32::MAX; CHUNK + 1];
        for (apex, k) in apexes[..count].iter_mut().zip(first..) {
            let (next, passed) = (rail.along(border, shared.fraction(k + 1)), reached);
            reached = rail.nearest(next).max(passed);
            *apex = ((here + next + PARTS - TIE) / (2 * PARTS)).max(passed).min(reached);
            here = next;
        }
        // Each triangle takes one step: along the rail up to the next apex, and there along the border.
        let (triangles, mut done) = (count + (reached - point) as usize, 0);
        for triangle in &mut out[written..][..triangles] {
            let (is_on_border, start) = (point >= apexes[done], run.first + (first + done) as u32);
            let ahead = point + u32::from(!is_on_border);
            let second =
                select_unpredictable(is_on_border, on_perimeter(start + 1), rail.vertex(ahead));
            let kept = (rows[0]..=rows[1]).contains(&rail.row(ahead).min(rail.row(point)));
            let corners = [base + on_perimeter(start), base + second, base + rail.vertex(point)];
            *triangle = if kept { corners } else { [base; 3] };
            (point, done) = (ahead, done + usize::from(is_on_border));
        }
        written += triangles;
    }
    written
}
