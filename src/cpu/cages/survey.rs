//! How a quad bends, node by node from each of its sides. `docs/accuracy.md` derives the bound.

use glam::{Mat4, Vec2, Vec3, Vec4};

use super::Surface;
use super::bending::{ALONE, Bending, TOGETHER};
use super::rows::Net;
use crate::tables::cages::{BINS, Leaf, Piece, Quad};

/// The first half of a cubic, and the second half backwards.
const HALVES: [Mat4; 2] = [
    Mat4::from_cols_array(&[
        1.0, 0.5, 0.25, 0.125, 0.0, 0.5, 0.5, 0.375, 0.0, 0.0, 0.25, 0.375, 0.0, 0.0, 0.0, 0.125,
    ]),
    Mat4::from_cols_array(&[
        0.0, 0.0, 0.0, 0.125, 0.0, 0.0, 0.25, 0.375, 0.0, 0.5, 0.5, 0.375, 1.0, 0.5, 0.25, 0.125,
    ]),
];

/// A value for each node. The first is in the middle of a quad, and each is half as far from its side
/// as the one before.
pub(super) type Nodes = [f32; BINS as usize];

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Survey {
    /// A box that holds the quad.
    pub low: Vec3,
    pub high: Vec3,
    /// Its points at (0, 0), (1, 0) and (1, 1).
    pub corners: [Vec3; 3],
    /// How fast its normal turns along u and v, away from its sides.
    pub turns: Vec2,
    /// By measure and by axis.
    pub bends: [[Bends; 2]; 2],
}

/// How a quad bends along one axis.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Bends {
    /// From each end: what each node bends more than the one before.
    pub steps: [Nodes; 2],
    /// The error of one segment.
    pub whole: f32,
}

impl Bends {
    fn new(ends: [Nodes; 2]) -> Self {
        let before = |nodes: &Nodes, node: usize| if node == 0 { 0.0 } else { nodes[node - 1] };
        let steps =
            ends.map(|nodes| std::array::from_fn(|node| nodes[node] - before(&nodes, node)));
        let [near, far] = steps.each_ref().map(|steps| super::segments::sag(steps, 0.0, 1.0));
        Self { steps, whole: near + far - ends[0][0].min(ends[1][0]) / 8.0 }
    }
}

/// A quarter of a quad.
struct Quarter<'a> {
    surface: &'a Surface<'a>,
    piece: &'a Piece,
    /// Bit 0 is set if it is at u = 1, and bit 1 if at v = 1.
    number: usize,
    is_cut: bool,
}

impl<'a> Quarter<'a> {
    fn new(surface: &'a Surface<'a>, quad: &Quad, number: usize) -> Self {
        let piece = &surface.tables.pieces[quad.piece as usize + number % quad.pieces as usize];
        Self { surface, piece, number, is_cut: quad.pieces == 1 }
    }

    fn leaves(&self) -> &'a [Leaf] {
        let first = (self.piece.table + BINS * BINS) as usize;
        &self.surface.tables.leaves[first..][..self.piece.measured as usize]
    }

    #[inline(always)]
    fn net(&self, leaf: Leaf) -> Net {
        let net = self.surface.net(self.piece, leaf);
        match self.is_cut {
            true => net.along_x(HALVES[self.number % 2]).along_y(HALVES[self.number / 2]),
            false => net,
        }
    }

    fn corner(&self) -> Vec3 {
        let within = || self.net(self.leaves()[0]).0[0].gather(|lanes| lanes.x);
        self.surface.anchor(self.piece) + if self.is_cut { within() } else { Vec3::ZERO }
    }
}

impl Survey {
    pub fn new(surface: &Surface<'_>, quad: &Quad) -> Self {
        let quarters = [0, 1, 2, 3].map(|number| Quarter::new(surface, quad, number));
        let [a, b, _, d] = quarters.each_ref().map(Quarter::corner);
        let mut survey = Self { low: a, high: a, corners: [a, b, d], ..Self::default() };
        let mut nodes = Default::default();
        quarters.iter().for_each(|quarter| survey.add(quarter, &mut nodes));
        Self { bends: nodes.map(|axes| axes.map(Bends::new)), ..survey }
    }

    /// The error of one cell.
    pub fn whole(&self) -> f32 {
        let [alone, together] = [ALONE, TOGETHER].map(|own| self.bends[own].map(|axis| axis.whole));
        (together[0] + together[1]).max(alone[0]).max(alone[1])
    }

    /// Adds a quarter to the box and the turns, and raises each node to the most that it bends there
    /// or further from the side. The nodes are by measure, axis and end.
    fn add(&mut self, quarter: &Quarter<'_>, nodes: &mut [[[Nodes; 2]; 2]; 2]) {
        let (anchor, decay) = (quarter.surface.anchor(quarter.piece), quarter.piece.decay);
        for &leaf in quarter.leaves() {
            let net = quarter.net(leaf);
            let each = |reduce: fn(Vec4) -> f32| net.0.map(|row| row.gather(reduce)).into_iter();
            // What is not measured lies between the last ring and the anchor.
            self.low = self.low.min(anchor + each(Vec4::min_element).fold(Vec3::ZERO, Vec3::min));
            self.high = self.high.max(anchor + each(Vec4::max_element).fold(Vec3::ZERO, Vec3::max));
            let scale = 2.0 * Vec2::new(leaf.scale(0), leaf.scale(1));
            let own = Bending::new(leaf, &net, scale);
            if scale.max_element() <= 4.0 {
                self.turns = self.turns.max(own.turns * scale);
            }
            // Towards a vertex of high valence, a cell is longer than its speed here would make it.
            let gain = 1.0 + (decay - 0.3).max(0.0) * (0.5 * leaf.ring() as f32).min(1.0);
            let is_last = leaf.ring() == quarter.leaves()[0].ring();
            for (measure, axis) in [(ALONE, 0), (ALONE, 1), (TOGETHER, 0), (TOGETHER, 1)] {
                let later = &mut nodes[measure][axis][quarter.number >> axis & 1]
                    [leaf.bin(axis) as usize..];
                let ends = own.ends[measure][axis].map(|bend| bend * gain);
                raise(later, ends, leaf.is_open(axis), if is_last { decay } else { 0.0 });
            }
        }
    }
}

/// Raises the nodes from a leaf's outer end on. Beyond a leaf that is not open they grow as `decay` says.
#[inline(always)]
fn raise(nodes: &mut [f32], [outer, most]: [f32; 2], is_open: bool, decay: f32) {
    let (mut left, fall) = (most - outer, if is_open { 0.5 } else { 0.0 });
    for node in &mut *nodes {
        *node = node.max(most - left);
        left *= fall;
    }
    if let (false, true, [_, _, beyond @ .., last]) = (is_open, decay > 0.0, nodes) {
        let mut series = most;
        for node in beyond {
            series *= 4.0 * decay;
            *node = node.max(series);
        }
        *last = last.max(series * 4.0 * decay / (1.0 - decay));
    }
}
