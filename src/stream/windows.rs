//! Cuts a rated part into windows of a bounded size: runs of patches, or rows of one large patch.

use super::Size;
use crate::MAX_SEGMENTS;
use crate::plan::part::Part;
use crate::plan::pattern::{Counter, Pattern, Rate, Window};
use crate::support::parallel::prelude::*;
use crate::tables::Tables;

/// One window to mesh. The later rows of a large patch are listed only when their turn comes.
#[derive(Clone)]
pub(super) struct Step {
    pub part: usize,
    pub window: Window,
    /// At least the vertices and indices that it needs, shared positions included.
    pub size: [u64; 2],
    /// The plan's number of the window's first patch.
    first: usize,
    patterns: Vec<Pattern>,
}

/// A number that rises through a stream: by patch, then by row.
fn stage(patch: usize, row: u32) -> u64 {
    (patch as u64) << 16 | u64::from(row)
}

/// The row of a stage at which a patch is finished.
const FINISHED: u32 = u16::MAX as u32;

impl Step {
    /// The next rows of the same patch, if there are any.
    pub fn rest(&self) -> Option<Self> {
        let [first, last] = self.window.rows;
        let rows = [last, last + (last - first)];
        (!self.patterns[0].is_strip() && last + 1 < self.patterns[0].segments[1])
            .then(|| Self { window: Window { rows, ..self.window.clone() }, ..self.clone() })
    }

    /// The `shared_until` and `stage` of this window's piece.
    pub fn sharing(&self, last_neighbours: &[u32], panel: usize) -> (Vec<u64>, u64) {
        let (mut until, more) = (Vec::new(), self.rest().is_some());
        for (pattern, patch) in self.patterns.iter().zip(self.first..) {
            let (start, shared) = (until.len(), stage(last_neighbours[patch] as usize, FINISHED));
            until.resize(start + pattern.size(&self.window)[0] as usize, 0);
            let (borders, inner) = until[start..].split_at_mut(pattern.perimeter as usize);
            borders.fill(shared);
            if let (0, [first, .., last]) = (pattern.perimeter, &mut *inner) {
                (*first, *last) = (shared, shared);
            }
            // Two windows of one patch both have the row between them.
            let [first_row, last_row] = self.window.rows;
            if first_row > 1 || more {
                let rows = inner.len() / (pattern.segments[0] as usize - 1);
                for panel in inner.chunks_mut(panel * rows) {
                    let width = panel.len() / rows;
                    if first_row > 1 {
                        panel[..width].fill(stage(patch, first_row));
                    }
                    if more {
                        panel[(rows - 1) * width..].fill(stage(patch, last_row + 1));
                    }
                }
            }
        }
        (
            until,
            stage(
                self.first + self.patterns.len() - 1,
                if more { self.window.rows[1] } else { FINISHED },
            ),
        )
    }
}

/// Adds the windows of a part to `steps`, and its size to `total`.
pub(super) fn cut(
    index: usize,
    part: &Part,
    rates: &[Rate],
    piece: [u64; 2],
    total: &mut Size,
    steps: &mut Vec<Step>,
) {
    let counter = Counter::new(&part.tables, rates, 1.0, &Window::ALL);
    let own = part.first..part.first + part.patches.len();
    let patterns: Vec<Pattern> =
        own.clone().into_par_iter().map(|patch| counter.patch(patch, |_, _| ())).collect();
    // Every corner is evaluated in every window.
    let empty = [part.tables.edges.len() as u64, 0];
    let room = |pattern: &Pattern, window: &Window| {
        let [vertices, indices] = pattern.size(window).map(u64::from);
        [vertices + u64::from(pattern.perimeter / 2), indices]
    };
    let mut open = false;
    for (pattern, patch) in patterns.into_iter().zip(own) {
        tally(&pattern, &rates[patch], total);
        let mut window = Window { patches: patch..patch + 1, ..Window::ALL };
        let size = room(&pattern, &window);
        let fits = |size: [u64; 2]| size[0] <= empty[0] + piece[0] && size[1] <= piece[1];
        let added = |to: [u64; 2], size: [u64; 2]| [to[0] + size[0], to[1] + size[1]];
        match steps.last_mut() {
            Some(last) if open && fits(added(last.size, size)) => {
                (last.size, last.window.patches.end) = (added(last.size, size), patch + 1);
                last.patterns.push(pattern);
            }
            _ => {
                open = fits(added(empty, size)) || pattern.is_strip();
                if !open {
                    window.rows[1] = 2
                        + (piece[0].min(piece[1] / 6) / u64::from(pattern.segments[0])).min(16_384)
                            as u32;
                }
                let (size, first) = (
                    added(empty, room(&pattern, &window)),
                    part.patches.start + patch - part.first,
                );
                steps.push(Step { part: index, window, size, first, patterns: vec![pattern] });
            }
        }
    }
}

fn tally(pattern: &Pattern, rate: &Rate, total: &mut Size) {
    let [vertices, indices] = pattern.size(&Window::ALL).map(u64::from);
    if vertices == 0 {
        return;
    }
    let (count, sum) = if pattern.perimeter == 0 {
        (indices / 2, &mut total.lines)
    } else {
        (indices / 3, &mut total.triangles)
    };
    *sum += count;
    total.vertices += vertices;
    total.error = total.error.max(f64::from(rate.error(1.0)));
    let excess =
        [rate.u, rate.v].map(|wanted| (f64::from(wanted.peak) / f64::from(MAX_SEGMENTS)).max(1.0));
    total.unlimited += count as f64 * excess[0] * excess[1];
}

/// For each patch, the last that shares a corner with it. For a curve span it is its curve's last.
pub(super) fn last_neighbours(tables: &Tables) -> Vec<u32> {
    let mut at_corner: Vec<u32> = vec![0; tables.edges.len()];
    tables
        .borders
        .iter()
        .for_each(|border| at_corner[border.corner as usize] = border.patch() as u32);
    let mut last: Vec<u32> = (0..tables.patches.len() as u32).collect();
    for border in &tables.borders {
        last[border.patch()] = last[border.patch()].max(at_corner[border.corner as usize]);
    }
    for span in (tables.surface_patches() + 1..tables.patches.len()).rev() {
        if tables.patches[span - 1].base == tables.patches[span].base {
            last[span - 1] = last[span];
        }
    }
    last
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_strip_is_one_window_however_long() {
        let length = 2 * MAX_SEGMENTS;
        let strip = Pattern { segments: [1, length], perimeter: 2 * length + 2 };
        let step =
            Step { part: 0, window: Window::ALL, size: [0; 2], first: 0, patterns: vec![strip] };
        assert!(step.rest().is_none());
        assert_eq!(step.sharing(&[0], 8).0, vec![stage(0, FINISHED); strip.perimeter as usize]);
    }
}
