//! What the stages of cages read. The twins are in `shaders/cages/surface.wgsl`.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::Mat4;

/// Each coordinate of a piece is cut into this many bins, each half as wide as the one before. The
/// last is narrower than any segment, so only its corner is ever evaluated.
pub(crate) const BINS: u32 = 16;

/// A face with four sides, or the part at one corner of any other.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Quad {
    /// At (0, 0), (1, 0), (0, 1) and (1, 1).
    pub uvs: [[f32; 2]; 4],
    /// Its first piece, and their number: one, or one for each corner in that same order.
    pub piece: u32,
    pub pieces: u32,
    /// The first quad of its face, and their number.
    pub first: u32,
    pub count: u32,
}

/// A whole quad, or a quarter of one. Its coordinates run from 0 at the quad's corner to 1, and
/// x goes with u. Pieces whose surroundings are alike share `table` and `weights`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Piece {
    /// In `leaves`: the leaf of each pair of bins, by row, and then those to measure, deepest first.
    pub table: u32,
    /// In `weights`: for the limit point and then for each leaf, a matrix for each point of the ring.
    pub weights: u32,
    /// Where its points start in `rings`, and how many groups of four there are.
    pub ring: u32,
    pub groups: u32,
    /// Where its limit point goes, which is followed by twelve rows for each leaf that is kept.
    pub nets: u32,
    pub kept: u32,
    pub measured: u32,
    /// What each ring beyond those that are measured multiplies the error by.
    pub decay: f32,
}

/// A bicubic patch of a piece. Bits 0–3 and 4–7 are its first bin in x and y, and bits 8 and 9 say
/// whether it also has all later bins. The rest is its number.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct Leaf(pub u32);

impl Leaf {
    /// The rows of a net: four for each coordinate.
    pub const ROWS: u32 = 12;

    pub fn new(bins: [u32; 2], is_open: [bool; 2], number: u32) -> Self {
        let [x, y] = is_open.map(u32::from);
        Self(bins[0] | bins[1] << 4 | x << 8 | y << 9 | number << 10)
    }

    #[inline(always)]
    pub fn bin(self, axis: usize) -> u32 {
        self.0 >> (4 * axis) & 15
    }

    #[inline(always)]
    pub fn is_open(self, axis: usize) -> bool {
        self.0 >> (8 + axis) & 1 == 1
    }

    #[inline(always)]
    pub fn has(self, axis: usize, bin: u32) -> bool {
        bin == self.bin(axis) || bin > self.bin(axis) && self.is_open(axis)
    }

    /// How many of it would fill its piece along an axis.
    #[inline(always)]
    pub fn scale(self, axis: usize) -> f32 {
        (1 << (self.bin(axis) + u32::from(!self.is_open(axis)))) as f32
    }

    pub fn ring(self) -> u32 {
        self.bin(0).min(self.bin(1))
    }

    #[inline(always)]
    pub fn number(self) -> u32 {
        self.0 >> 10
    }
}

/// A control point's share in a refined point.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Term {
    pub point: u32,
    pub weight: f32,
}

/// What a patch of a cage stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// A face with four sides.
    Face,
    /// A corner of any other face.
    Corner,
    /// The whole of such a face, which is meshed in place of its corners while it is flat enough.
    Polygon,
}

impl Role {
    /// The segments of each side, for so many along each edge of the cage.
    pub fn segments(self, along_edges: u32) -> u32 {
        match self {
            Self::Face => along_edges,
            Self::Corner => along_edges.div_ceil(2),
            Self::Polygon => 1,
        }
    }
}

/// All the cages of a plan.
#[derive(Clone, Debug, Default)]
pub(crate) struct CageTables {
    /// The control points of each cage.
    pub points: Vec<Range<usize>>,
    /// The range of `terms` that makes each refined point.
    pub stencils: Vec<[u32; 2]>,
    pub terms: Vec<Term>,
    pub quads: Vec<Quad>,
    pub pieces: Vec<Piece>,
    /// Refined points.
    pub rings: Vec<[u32; 4]>,
    pub leaves: Vec<Leaf>,
    /// A column is a row of a net, less the piece's limit point.
    pub weights: Vec<Mat4>,
    /// The rows that all pieces keep.
    pub net_len: usize,
}

impl CageTables {
    /// Adds those of a plan whose control points start here.
    pub fn append(&mut self, other: &Self, point: usize) {
        let [terms, quads, pieces, refined] =
            [self.terms.len(), self.quads.len(), self.pieces.len(), self.stencils.len()]
                .map(|count| count as u32);
        self.pieces.extend(other.pieces.iter().map(|piece| Piece {
            table: piece.table + self.leaves.len() as u32,
            weights: piece.weights + self.weights.len() as u32,
            ring: piece.ring + self.rings.len() as u32,
            nets: piece.nets + self.net_len as u32,
            ..*piece
        }));
        let quad =
            |own: &Quad| Quad { piece: own.piece + pieces, first: own.first + quads, ..*own };
        self.quads.extend(other.quads.iter().map(quad));
        self.points.extend(other.points.iter().map(|own| own.start + point..own.end + point));
        self.stencils.extend(other.stencils.iter().map(|ends| ends.map(|end| end + terms)));
        let term = |own: &Term| Term { point: own.point + point as u32, ..*own };
        self.terms.extend(other.terms.iter().map(term));
        self.rings.extend(other.rings.iter().map(|group| group.map(|own| own + refined)));
        self.leaves.extend(&other.leaves);
        self.weights.extend(&other.weights);
        self.net_len += other.net_len;
    }
}
