//! From the rates that patches want to the vertices and triangles that they get.
//! The twin of `shaders/common/pattern.wgsl`.
//!
//! A patch's vertices are its perimeter, anticlockwise from (0, 0), then its inner grid. Its
//! triangles are a ring between the two, then the cells of the grid. A patch that is one segment
//! wide has no grid, and is a strip between two opposite sides.
//!
//! A grid is stored in panels of columns, each row by row. The CPU backend has a single panel.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use crate::tables::{Edge, NONE, Tables};

/// The most segments along one span. It keeps the indices of one patch within a `u32`.
pub const MAX_SEGMENTS: u32 = 16_384;

/// What one patch wants, and what error it has with any other number of segments.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Rate {
    /// Zero if the patch is out of view. Not limited to `MAX_SEGMENTS`.
    pub segments: [f32; 2],
    /// The error is `bend / segments²`, summed over both directions, plus `slack`.
    pub bend: [f32; 2],
    /// With fewer segments than these, local bounds do not hold and `bend` grows by `coarse`.
    pub least: [f32; 2],
    pub coarse: f32,
    pub slack: f32,
}

impl Rate {
    pub fn uniform(segments: u32) -> Self {
        Self { segments: [segments as f32; 2], ..Self::default() }
    }

    pub fn is_visible(&self) -> bool {
        self.segments[0] > 0.0
    }

    #[inline]
    fn scaled(&self, axis: usize, scale: f32) -> u32 {
        whole_segments(self.segments[axis].min(MAX_SEGMENTS as f32) * scale)
    }

    /// The error of a pattern. A ring needs two segments, but where one was wanted an edge may
    /// keep one, and that is what the error depends on.
    #[inline]
    pub fn error_in(&self, pattern: &Pattern, scale: f32) -> f32 {
        self.error([0, 1].map(|axis| match pattern.segments[axis] {
            2 => self.scaled(axis, scale).min(2),
            count => count,
        }))
    }

    #[inline]
    pub fn error(&self, segments: [u32; 2]) -> f32 {
        self.error_at(segments.map(|count| count as f32))
    }

    #[inline(always)]
    pub fn error_at(&self, [u, v]: [f32; 2]) -> f32 {
        let factor = if u < self.least[0] || v < self.least[1] { self.coarse } else { 1.0 };
        factor * (self.bend[0] / (u * u) + self.bend[1] / (v * v)) + self.slack
    }
}

/// Rounds up, to at least 1, without the library call that `ceil` is on older processors.
#[inline]
fn whole_segments(count: f32) -> u32 {
    let floor = count as u32;
    floor.saturating_add(u32::from((floor as f32) < count)).max(1)
}

/// What one patch, curve span or edge gets. All zero if it is not meshed.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Pattern {
    pub segments: [u32; 2],
    /// The vertices on a patch's borders.
    pub perimeter: u32,
    /// The segments of its longest border.
    pub longest: u32,
}

/// A border's share of its patch's perimeter.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Run {
    pub segments: u32,
    pub first: u32,
}

/// The patches to mesh, and the rows of their inner grids. Streams use it to mesh a bit at a time.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Window {
    pub patches: Range<usize>,
    /// The first and last row, both included.
    pub rows: [u32; 2],
}

impl Window {
    pub const ALL: Self = Self { patches: 0..u32::MAX as usize, rows: [1, MAX_SEGMENTS] };
}

impl Pattern {
    pub fn is_strip(&self) -> bool {
        self.segments[0].min(self.segments[1]) < 2
    }

    /// The first and last row of the inner grid that are meshed. Not for strips.
    pub fn rows(&self, window: &Window) -> [u32; 2] {
        [window.rows[0], window.rows[1].min(self.segments[1] - 1)]
    }

    pub fn ring_triangles(&self) -> u32 {
        match self.is_strip() {
            true => self.perimeter.saturating_sub(2),
            false => self.perimeter + 2 * (self.segments[0] + self.segments[1] - 4),
        }
    }

    /// The vertices and indices of a patch or of a curve span.
    #[inline]
    pub fn size(&self, window: &Window) -> [u32; 2] {
        let [u, _] = self.segments;
        if self.perimeter == 0 {
            return [u + u.min(1), 2 * u];
        }
        if self.is_strip() {
            return [self.perimeter, 3 * self.ring_triangles()];
        }
        let [first, last] = self.rows(window);
        let cells = (u - 2) * (last - first);
        [self.perimeter + (u - 1) * (last - first + 1), 3 * (self.ring_triangles() + 2 * cells)]
    }

    /// The shared positions of an edge: those between its corners. A corner counts as two segments.
    pub fn edge_points(&self) -> u32 {
        self.segments[0].saturating_sub(1)
    }
}

/// Turns rates, multiplied by `scale`, into patterns.
pub(crate) struct Counter<'a> {
    pub tables: &'a Tables,
    pub rates: &'a [Rate],
    pub scale: f32,
    pub window: &'a Window,
    pub surface_patches: usize,
}

impl<'a> Counter<'a> {
    pub fn new(tables: &'a Tables, rates: &'a [Rate], scale: f32, window: &'a Window) -> Self {
        Self { tables, rates, scale, window, surface_patches: tables.surface_patches() }
    }

    #[inline]
    fn is_meshed(&self, patch: usize) -> bool {
        // Curves have no neighbours, and so are never ghosts.
        let ghost = patch < self.surface_patches && self.tables.patches[patch].is_ghost();
        self.rates[patch].is_visible() && !ghost && self.window.patches.contains(&patch)
    }

    /// An edge is as fine as the finest patch on it, so no ring triangle is larger than a cell.
    fn edge_segments(&self, border: u32) -> u32 {
        let wanted = self.tables.sharers(border).map(|border| {
            whole_segments(
                self.rates[border.patch()].scaled(border.side() % 2, self.scale) as f32
                    * border.stretch,
            )
        });
        wanted.max().unwrap_or(1)
    }

    pub fn edge(&self, edge: &Edge) -> Pattern {
        let segments = match edge.border {
            NONE => 2,
            border if self.tables.sharers(border).any(|border| self.is_meshed(border.patch())) => {
                self.edge_segments(border)
            }
            _ => 0,
        };
        Pattern { segments: [segments, 0], ..Pattern::default() }
    }

    /// The pattern of a patch. `keep` is given the index and the run of each of its borders.
    #[inline]
    pub fn patch(&self, index: usize, mut keep: impl FnMut(usize, Run)) -> Pattern {
        if !self.is_meshed(index) {
            return Pattern::default();
        }
        let rate = &self.rates[index];
        if index >= self.surface_patches {
            return Pattern { segments: [rate.scaled(0, self.scale), 1], ..Pattern::default() };
        }
        let [u, v] = [0, 1].map(|axis| rate.scaled(axis, self.scale));
        let borders = self.tables.patches[index].borders();
        let (mut perimeter, mut longest, mut sides, mut plain) = (0, 0, [0; 4], borders.len() == 4);
        for place in borders {
            let (border, segments) =
                (&self.tables.borders[place], self.edge_segments(place as u32));
            keep(place, Run { segments, first: perimeter });
            (perimeter, longest) = (perimeter + segments, longest.max(segments));
            sides[border.side()] = segments;
            plain &= border.stretch == 1.0;
        }
        let segments = match sides {
            [bottom, 1, top, 1] if plain => [bottom.min(top), 1],
            [1, right, 1, left] if plain => [1, right.min(left)],
            _ => [u.max(2), v.max(2)],
        };
        Pattern { segments, perimeter, longest }
    }

    /// The vertices and indices that buffers must hold. Shared positions take half a vertex each.
    pub fn total(&self) -> [u64; 2] {
        use rayon::prelude::*;
        let patches = (0..self.rates.len())
            .into_par_iter()
            .map(|index| self.patch(index, |_, _| ()).size(self.window));
        let edges =
            self.tables.edges.par_iter().map(|edge| [self.edge(edge).edge_points().div_ceil(2), 0]);
        let sizes = patches.chain(edges).map(|size| size.map(u64::from));
        sizes.reduce(|| [0; 2], |a, b| [a[0] + b[0], a[1] + b[1]])
    }
}

/// The vertices and indices that the same number of segments on every span needs.
pub(crate) fn uniform_size(tables: &Tables, segments: u32) -> [u64; 2] {
    let rates = vec![Rate::uniform(segments); tables.patches.len()];
    Counter::new(tables, &rates, 1.0, &Window::ALL).total()
}
