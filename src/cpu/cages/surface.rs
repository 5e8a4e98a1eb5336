//! Finds the leaf that a point of a quad is on. The twin of `shaders/cages/surface.wgsl`.

use glam::{Mat4, Vec2, Vec3, Vec4};

use super::rows::{Net, Row, SLOPE, bernstein};
use crate::cpu::jets::Jet;
use crate::tables::Patch;
use crate::tables::cages::CageTables;
use crate::tables::cages::{BINS, Leaf, Piece, Quad, Role};

/// The limit surfaces of a plan's cages, in kernel units.
#[derive(Clone, Copy)]
pub(in crate::cpu) struct Surface<'a> {
    pub tables: &'a CageTables,
    pub refined: &'a [Vec4],
    /// While it is empty, every net is made when it is needed.
    pub nets: &'a [Vec4],
}

/// A leaf of a quad.
#[derive(Clone, Copy)]
pub(super) struct Found<'a> {
    pub piece: &'a Piece,
    pub leaf: Leaf,
    /// Whether the piece runs from 1 backwards, along each axis.
    is_far: [bool; 2],
    /// The pieces across the quad.
    across: f32,
}

/// Which half of a quad a parameter is in, and its bin there.
#[inline(always)]
fn bin(parameter: f32, across: f32) -> (bool, u32) {
    let is_far = parameter * across > 1.0 && across > 1.0;
    let x = across * if is_far { 1.0 - parameter } else { parameter };
    (is_far, 126_u32.saturating_sub(x.abs().to_bits() >> 23).min(BINS - 1))
}

impl Found<'_> {
    #[inline(always)]
    pub fn has(&self, axis: usize, parameter: f32) -> bool {
        let (is_far, bin) = bin(parameter, self.across);
        is_far == self.is_far[axis] && self.leaf.has(axis, bin)
    }

    pub fn is_whole(&self) -> bool {
        self.across == 1.0
    }

    /// The quad's parameter at which the leaf's is 0, and the rate of the leaf's.
    #[inline(always)]
    pub fn map(&self, axis: usize) -> [f32; 2] {
        let rate = self.across * self.leaf.scale(axis);
        let start = f32::from(!self.leaf.is_open(axis)) / rate;
        if self.is_far[axis] { [1.0 - start, -rate] } else { [start, rate] }
    }

    /// The leaf's basis at a parameter of the quad, and its first two derivatives by that.
    #[inline(always)]
    pub fn basis(&self, axis: usize, parameter: f32) -> [Vec4; 3] {
        let [start, rate] = self.map(axis);
        let plain = bernstein((parameter - start) * rate);
        let once = SLOPE.transpose() * plain * rate;
        [plain, once, SLOPE.transpose() * once * rate]
    }
}

/// The place at `t` along a side of a patch. On a polygon, `t` runs round it by 1 for each edge,
/// and the place has 2 added to its u for each quad before its own.
pub(in crate::cpu) fn on_side(quad: &Quad, role: Role, side: usize, t: f32) -> Vec2 {
    if role != Role::Polygon {
        return crate::cpu::jets::on_side(side, t);
    }
    let corner = (t + 0.5).floor();
    let past = 2.0 * (t - corner);
    Vec2::new(2.0 * (corner as u32 % quad.count) as f32 + past.max(0.0), (-past).max(0.0))
}

impl<'a> Surface<'a> {
    /// It has no points, and serves only to find leaves and weights.
    pub fn bare(tables: &'a CageTables) -> Self {
        Self { tables, refined: &[], nets: &[] }
    }

    #[inline(always)]
    pub(super) fn pieces(&self, quad: &Quad) -> &'a [Piece] {
        &self.tables.pieces[quad.piece as usize..][..quad.pieces as usize]
    }

    #[inline(always)]
    pub(super) fn ring(&self, piece: &Piece) -> &'a [u32] {
        self.tables.rings[piece.ring as usize..][..piece.groups as usize].as_flattened()
    }

    /// A matrix for each point of the ring. Set 0 is the limit point's, and the leaves' follow.
    #[inline(always)]
    pub(super) fn weights(&self, piece: &Piece, set: u32) -> &'a [Mat4] {
        let count = 4 * piece.groups as usize;
        &self.tables.weights[piece.weights as usize + set as usize * count..][..count]
    }

    pub fn quad_of(&self, patch: &Patch) -> &'a Quad {
        &self.tables.quads[patch.quad()]
    }

    /// The quad that a place of a patch is on, and the place there.
    pub fn resolve(&self, patch: &Patch, place: Vec2) -> (&'a Quad, Vec2) {
        let before = (0.5 * place.x + 0.25) as usize;
        (&self.tables.quads[patch.quad() + before], place - Vec2::X * (2 * before) as f32)
    }

    #[inline(always)]
    pub(super) fn find(&self, quad: &Quad, at: [f32; 2]) -> Found<'a> {
        let across = if quad.pieces == 1 { 1.0 } else { 2.0 };
        let (x, y) = (bin(at[0], across), bin(at[1], across));
        let piece =
            &self.tables.pieces[(quad.piece + u32::from(x.0) + 2 * u32::from(y.0)) as usize];
        let leaf = self.tables.leaves[(piece.table + y.1 * BINS + x.1) as usize];
        Found { piece, leaf, is_far: [x.0, y.0], across }
    }

    /// The limit point, from which the piece's nets are measured.
    #[inline(always)]
    pub(super) fn anchor(&self, piece: &Piece) -> Vec3 {
        self.nets.get(piece.nets as usize).map_or_else(|| self.limit(piece), |kept| kept.truncate())
    }

    fn limit(&self, piece: &Piece) -> Vec3 {
        let ring = self.ring(piece);
        let first = self.refined[ring[0] as usize];
        let term = |(&point, weights): (&u32, &Mat4)| {
            (self.refined[point as usize] - first) * weights.x_axis.x
        };
        (first + ring.iter().zip(self.weights(piece, 0)).map(term).sum::<Vec4>()).truncate()
    }

    #[inline(always)]
    pub(super) fn net(&self, piece: &Piece, leaf: Leaf) -> Net {
        if leaf.number() >= piece.kept || self.nets.is_empty() {
            return self.weighed(piece, leaf.number());
        }
        let first = (piece.nets + 1 + Leaf::ROWS * leaf.number()) as usize;
        bytemuck::cast_slice(&self.nets[first..][..Leaf::ROWS as usize])[0]
    }

    /// The net of a leaf by its number, from its weights on the ring's points less the first.
    pub(super) fn weighed(&self, piece: &Piece, leaf: u32) -> Net {
        let (ring, weights) = (self.ring(piece), self.weights(piece, 1 + leaf));
        let (first, mut net) = (self.refined[ring[0] as usize], Net::default());
        for (&point, weights) in ring.iter().zip(weights).skip(1) {
            let Row([x, y, z]) = Row::splat((self.refined[point as usize] - first).truncate());
            let rows = [weights.x_axis, weights.y_axis, weights.z_axis, weights.w_axis];
            for (row, shares) in net.0.iter_mut().zip(rows) {
                *row = *row + Row([shares * x, shares * y, shares * z]);
            }
        }
        net
    }

    pub fn jet(&self, quad: &Quad, at: Vec2) -> Jet {
        let found = self.find(quad, at.into());
        let net = self.net(found.piece, found.leaf);
        let [x, y] = [0, 1].map(|axis| found.basis(axis, at[axis]));
        let rows = y.map(|shares| net.blend(shares));
        let part = |i: usize, j: usize| rows[j].gather(|lanes| lanes.dot(x[i]));
        Jet {
            point: self.anchor(found.piece) + part(0, 0),
            first: [part(1, 0), part(0, 1)],
            second: [part(2, 0), part(1, 1), part(0, 2)],
        }
    }
}
