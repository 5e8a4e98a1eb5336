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

use super::profile::Profile;
use super::spacing::{Densities, Spacing};
use crate::MAX_SEGMENTS;
use crate::support::parallel::prelude::*;
use crate::tables::{Border, Edge, NONE, Patch, Tables};

/// What one patch wants, and what error it has with that or with less.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Rate {
    /// The segments that each side would have at each window's spacing. The peaks are zero if the
    /// patch is out of view, and are not limited to `MAX_SEGMENTS`.
    pub u: Profile,
    pub v: Profile,
    /// The error is `sag × drift_factor(drift) + slack`. Fewer segments raise the sag by their square, and
    /// the drift in proportion.
    pub sag: f32,
    pub drift: f32,
    pub slack: f32,
    /// The error of the coarsest mesh.
    pub most: f32,
}

/// At least what a drift of up to 0.9 multiplies an error by.
#[inline(always)]
pub(crate) fn drift_factor(drift: f32) -> f32 {
    (1.0 + drift * (1.0 + 0.7 * drift)) / (1.0 - drift * drift)
}

impl Rate {
    pub fn uniform(segments: u32) -> Self {
        let even = Profile::even(segments as f32);
        Self { u: even, v: even, ..Self::default() }
    }

    #[inline(always)]
    pub fn is_visible(&self) -> bool {
        self.u.peak > 0.0
    }

    #[inline(always)]
    pub fn along(&self, axis: usize) -> &Profile {
        if axis == 0 { &self.u } else { &self.v }
    }

    /// The error when all its segments are multiplied by a scale.
    #[inline(always)]
    pub fn error(&self, scale: f32) -> f32 {
        let limit = MAX_SEGMENTS as f32;
        let kept = match self.u.peak > limit || self.v.peak > limit {
            true => scale * limit / self.u.peak.max(self.v.peak),
            false => scale,
        };
        let error = match (kept, self.drift) {
            (1.0, 0.0) => self.sag,
            _ if self.drift < 0.9 * kept => {
                self.sag / (kept * kept) * drift_factor(self.drift / kept)
            }
            _ => return self.most,
        };
        if error + self.slack < self.most { error + self.slack } else { self.most }
    }
}

/// Rounds up, to at least 1, without the library call that `ceil` is on older processors.
#[inline(always)]
pub(crate) fn whole_segments(count: f32) -> u32 {
    let floor = count as i32;
    (floor as u32 + u32::from((floor as f32) < count)).max(1)
}

/// What one patch or curve span gets. All zero if it is not meshed.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Pattern {
    pub segments: [u32; 2],
    /// The vertices on a patch's borders.
    pub perimeter: u32,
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
}

/// What one edge or corner gets.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cut {
    pub segments: u32,
    /// Whether they are even, and it is a whole side of each of its patches.
    pub is_plain: bool,
}

impl Cut {
    /// Its shared positions: those between its corners.
    pub fn points(self) -> u32 {
        self.segments.saturating_sub(1)
    }
}

/// Turns rates, multiplied by `scale`, into patterns.
#[derive(Clone, Copy)]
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

    /// In the edge's own direction. It is everywhere as fine as the finest patch on it.
    pub fn edge_densities(&self, border: u32) -> Densities {
        let mut is_halved = false;
        let wanted = self.tables.sharers(border).map(|border| {
            let own = Densities::new(self.wanted(border), self.scale);
            if border.is_half() && self.wanted(border).peak > 0.0 {
                is_halved = true;
                return own.stretched(2.0);
            }
            // The windows of a part of a side are not the edge's. Sides 2 and 3 run against their axes.
            match border.stretch {
                1.0 => own.reversed_if((border.side() >= 2) != border.is_reversed()),
                stretch => own.stretched(stretch),
            }
        });
        let most = wanted.fold(Densities::default(), Densities::max);
        if is_halved { most.halved() } else { most }
    }

    #[inline(always)]
    pub fn edge_spacing(&self, edge: usize, cut: Cut) -> Spacing {
        match cut.is_plain {
            true => Spacing::Even(cut.segments as f32),
            false => {
                Spacing::new(self.edge_densities(self.tables.edges[edge].border), cut.segments)
            }
        }
    }

    #[inline(always)]
    fn wanted(&self, border: &Border) -> &Profile {
        self.rates[border.patch()].along(border.side() % 2)
    }

    /// What the edge of a border gets, if it is meshed.
    #[inline(always)]
    fn cut(&self, border: u32) -> Cut {
        let mut finest = Profile::even(0.0);
        for sharer in self.tables.sharers(border) {
            let wanted = self.wanted(sharer);
            if sharer.stretch != 1.0 || (sharer.is_half() || !wanted.is_even()) && wanted.peak > 0.0
            {
                return Cut { segments: self.edge_densities(border).segments(), is_plain: false };
            }
            finest.peak = if wanted.peak > finest.peak { wanted.peak } else { finest.peak };
        }
        Cut { segments: Densities::count(&finest, self.scale), is_plain: true }
    }

    /// A corner counts as two segments, and an edge that is not meshed has none.
    #[inline(always)]
    pub fn edge(&self, edge: &Edge) -> Cut {
        match edge.border {
            NONE => Cut { segments: 2, is_plain: true },
            border if self.tables.sharers(border).any(|border| self.is_meshed(border.patch())) => {
                self.cut(border)
            }
            _ => Cut::default(),
        }
    }

    /// The pattern of a patch. `keep` is given the index and the run of each of its borders.
    #[inline]
    pub fn patch(&self, index: usize, keep: impl FnMut(usize, Run)) -> Pattern {
        self.patch_with(index, |place| self.cut(place as u32).segments, keep)
    }

    /// The same, for a caller that knows the segments of each border.
    #[inline(always)]
    pub fn patch_with(
        &self,
        index: usize,
        mut segments_of: impl FnMut(usize) -> u32,
        mut keep: impl FnMut(usize, Run),
    ) -> Pattern {
        if !self.is_meshed(index) {
            return Pattern::default();
        }
        let wanted = |axis: usize| Densities::count(self.rates[index].along(axis), self.scale);
        if index >= self.surface_patches {
            return Pattern { segments: [wanted(0), 1], perimeter: 0 };
        }
        let borders = self.tables.patches[index].borders();
        let (mut perimeter, mut sides, mut plain) = (0, [0; 4], borders.len() == 4);
        for place in borders {
            let border = &self.tables.borders[place];
            let segments = segments_of(place) >> u32::from(border.is_half());
            keep(place, Run { segments, first: perimeter });
            perimeter += segments;
            sides[border.side()] = segments;
            plain &= border.stretch == 1.0;
        }
        let segments = match sides {
            [bottom, 1, top, 1] if plain => [bottom.min(top), 1],
            [1, right, 1, left] if plain => [1, right.min(left)],
            _ => [wanted(0).max(2), wanted(1).max(2)],
        };
        Pattern { segments, perimeter }
    }

    /// The vertices and indices that buffers must hold. Shared positions take half a vertex each.
    pub fn total(&self) -> [u64; 2] {
        let patches = (0..self.rates.len())
            .into_par_iter()
            .map(|index| self.patch(index, |_, _| ()).size(self.window));
        let edges =
            self.tables.edges.par_iter().map(|edge| [self.edge(edge).points().div_ceil(2), 0]);
        let sizes = patches.chain(edges).map(|size| size.map(u64::from));
        sizes.reduce_with(|a, b| [a[0] + b[0], a[1] + b[1]]).unwrap_or([0; 2])
    }
}

/// The vertices and indices that the same number of segments on every span needs. A polygon has room
/// both whole and in corners.
pub(crate) fn uniform_size(tables: &Tables, segments: u32) -> [u64; 2] {
    let own =
        |patch: &Patch| if patch.is_cage() { patch.role().segments(segments) } else { segments };
    let rates: Vec<Rate> = tables.patches.iter().map(|patch| Rate::uniform(own(patch))).collect();
    Counter::new(tables, &rates, 1.0, &Window::ALL).total()
}
