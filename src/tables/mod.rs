//! The tables that both backends read. The records have twins in `shaders/common/tables.wgsl`.

pub(crate) mod cages;

use std::ops::Range;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use glam::Vec4;

use cages::{CageTables, Role};

/// The sizes of net that kernels are built for. A patch is raised to the next one that holds its
/// degrees, so any model needs few pipelines and everything up to cubic takes the fast path.
pub(crate) const ORDERS: [usize; 5] = [4, 6, 8, 12, 26];

/// Marks an absent index.
pub(crate) const NONE: u32 = u32::MAX;

/// Where the identity of order 4 starts.
pub(crate) const CUBIC_IDENTITY: u32 = 0;

/// A position along a side is a whole number of these parts, so neighbours agree on it exactly.
pub(crate) const WHOLE_SIDE: u32 = 1 << 24;

/// What a kernel is specialised for. Surfaces sort before curves, and so triangles before lines.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Kind {
    pub curve: bool,
    pub order: usize,
    pub rational: bool,
}

impl Kind {
    pub const COUNT: usize = 4 * ORDERS.len() + 1;
    /// The patches of cages, which have no nets of their own. They come after the other surfaces.
    pub const CAGE: Self = Self { curve: false, order: 32, rational: false };

    pub fn new(curve: bool, degree: usize, rational: bool) -> Self {
        let order = ORDERS.into_iter().find(|&order| order > degree).unwrap_or(ORDERS[4]);
        Self { curve, order, rational }
    }

    /// A number below `COUNT` that rises with the sort order.
    pub fn slot(self) -> usize {
        let rank = ORDERS.iter().filter(|&&order| order < self.order).count();
        (2 * ORDERS.len() + 1) * usize::from(self.curve) + 2 * rank + usize::from(self.rational)
    }

    pub fn rows(self) -> usize {
        if self.curve { 1 } else { self.order }
    }

    /// The number of Bézier points of one patch.
    pub fn net_len(self) -> usize {
        if self == Self::CAGE { 0 } else { self.order * self.rows() }
    }
}

/// The patches of one kind, and the edges that they own.
#[derive(Clone, Debug)]
pub(crate) struct Batch {
    pub kind: Kind,
    pub patches: Range<usize>,
    pub edges: Range<usize>,
}

/// One polynomial piece: a pair of spans of a surface, or a span of a curve.
///
/// A curve has no `v`. Its `first[1]` and `matrix[1]` instead locate the matrix row that gives its
/// last point: the first row of the next span, so that the two agree to the bit.
///
/// A patch of a cage has degrees of 0. Its `first` is its quad and its role, and its `count` is
/// its face and the sides of that.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Patch {
    /// The texture coordinates of the corners (0, 0) and (1, 1).
    pub uv: [f32; 4],
    /// The first column and row of the shape's net that this piece depends on.
    pub first: [u32; 2],
    /// The columns and rows of the shape's net; indices wrap around at these.
    pub count: [u32; 2],
    /// Where the extraction matrices start.
    pub matrix: [u32; 2],
    /// Where the shape's net starts among the control points.
    pub base: u32,
    /// Where the Bézier points go.
    pub net: u32,
    pub first_border: u32,
    /// Bits 0–4 and 5–9: the degrees. Bit 10: `GHOST`. Bit 11: `DISPLACED`. From bit 12: the number of borders.
    pub bits: u32,
    /// How far welding may move a border vertex, in kernel units.
    pub gap: f32,
    pub object: u32,
}

impl Patch {
    /// A curve span ends at the next one's start. This takes the place of its second degree.
    pub const JOINED: u32 = 1 << 5;
    /// A neighbour from another part: rated and read, but not meshed.
    pub const GHOST: u32 = 1 << 10;
    /// In a sheet's tables, which have no ghosts: see `shaders/common/faces.wgsl`.
    pub const FACE: u32 = 1 << 10;
    pub const DISPLACED: u32 = 1 << 11;
    pub const BORDERS_SHIFT: u32 = 12;

    pub fn is_cage(&self) -> bool {
        self.bits & 31 == 0
    }

    pub fn quad(&self) -> usize {
        self.first[0] as usize
    }

    pub fn role(&self) -> Role {
        [Role::Face, Role::Corner, Role::Polygon][self.first[1] as usize]
    }

    pub fn is_polygon(&self) -> bool {
        self.is_cage() && self.role() == Role::Polygon
    }

    pub fn is_displaced(&self) -> bool {
        self.bits & Self::DISPLACED != 0
    }

    pub fn degrees(&self) -> [usize; 2] {
        [self.bits as usize & 31, self.bits as usize >> 5 & 31]
    }

    pub fn is_ghost(&self) -> bool {
        self.bits & Self::GHOST != 0
    }

    pub fn borders(&self) -> Range<usize> {
        self.first_border as usize
            ..(self.first_border + (self.bits >> Self::BORDERS_SHIFT)) as usize
    }
}

/// A stretch of a patch's side that lies on one edge. A patch lists its borders anticlockwise:
/// side 0 is `v = 0`, 1 is `u = 1`, 2 is `v = 1` and 3 is `u = 0`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Border {
    /// Bits 0–1: the side. Then `REVERSED`, `COLLAPSED`, `HALF` and `LATE`. From bit 6: the patch.
    pub bits: u32,
    pub edge: u32,
    /// The edge record of the corner where the border starts, or of the edge in whose middle it does.
    pub corner: u32,
    /// The next border on the same edge, in a cycle.
    pub next: u32,
    /// The ends along the side, out of `WHOLE_SIDE`.
    pub start: u32,
    pub end: u32,
    /// The slope at the start of the Möbius map from the edge's parameter to the border's.
    pub skew: f32,
    /// The edge segments needed for each segment of the patch, so that none is longer than a cell.
    pub stretch: f32,
}

impl Border {
    /// The border runs against its edge.
    pub const REVERSED: u32 = 4;
    /// The border is a pole: all its vertices are at its corner.
    pub const COLLAPSED: u32 = 8;
    /// The border is half of its edge, which then has an even number of equal segments.
    pub const HALF: u32 = 16;
    /// It is the half that starts in the middle.
    pub const LATE: u32 = 32;
    pub const PATCH_SHIFT: u32 = 6;

    pub fn is_half(&self) -> bool {
        self.bits & Self::HALF != 0
    }

    pub fn side(&self) -> usize {
        self.bits as usize & 3
    }

    pub fn is_reversed(&self) -> bool {
        self.bits & Self::REVERSED != 0
    }

    pub fn patch(&self) -> usize {
        (self.bits >> Self::PATCH_SHIFT) as usize
    }
}

/// Positions that are evaluated once, on one patch's side, and copied by every patch that has
/// them: the inner points of an edge, or a corner.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Edge {
    /// Four times the patch, plus the side.
    pub side: u32,
    /// The ends along the side; a corner has them equal.
    pub start: f32,
    pub end: f32,
    /// One of the borders on this edge, or `NONE` for a corner.
    pub border: u32,
}

/// The direction in which displacement moves each end of an edge: along the side that it is
/// evaluated on, into that side's patch, and along the normal.
pub(crate) type Mitre = [Vec4; 2];

/// What the vertices of a run of items belong to. It holds from its item to the next label's.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Label {
    pub item: u32,
    pub object: u32,
    /// Counted through the model.
    pub shape: u32,
    /// The face, patch or span, counted within the shape.
    pub face: u32,
}

impl Label {
    /// As a group has it.
    pub fn face(&self) -> [usize; 2] {
        [self.shape as usize, self.face as usize]
    }
}

/// A self-contained set of patches: a whole model, or the part of it that fits a device's bindings.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tables {
    pub batches: Vec<Batch>,
    pub patches: Vec<Patch>,
    pub borders: Vec<Border>,
    pub edges: Vec<Edge>,
    /// Square matrices of the kind's order, row by row. Columns past the degree are zero.
    pub matrices: Vec<f32>,
    /// All the plan's, if any of the patches is of a cage.
    pub cages: Arc<CageTables>,
    /// One for each edge if any patch is displaced, and otherwise none.
    pub mitres: Vec<Mitre>,
}

impl Tables {
    /// The number of surface patches, which come before the spans of curves.
    pub fn surface_patches(&self) -> usize {
        self.batches.iter().filter(|batch| !batch.kind.curve).map(|batch| batch.patches.len()).sum()
    }

    /// The number of Bézier points of all patches.
    pub fn net_len(&self) -> usize {
        self.batches.iter().map(|batch| batch.patches.len() * batch.kind.net_len()).sum()
    }

    /// The borders that lie on the same edge as `first`, itself included.
    pub fn sharers(&self, first: u32) -> impl Iterator<Item = &Border> {
        let start = &self.borders[first as usize];
        std::iter::successors(Some(start), move |border| {
            (border.next != first).then(|| &self.borders[border.next as usize])
        })
    }

    /// Sets each batch's range of edges. Edges are sorted by the patch that owns them.
    pub fn assign_edges(&mut self) {
        let before =
            |patch: usize| self.edges.partition_point(|edge| (edge.side as usize) < 4 * patch);
        for batch in &mut self.batches {
            batch.edges = before(batch.patches.start)..before(batch.patches.end);
        }
    }
}
