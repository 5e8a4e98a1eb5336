//! How one leaf bends away from the triangles on it. `docs/accuracy.md` explains each term.

use glam::{Vec2, Vec4};

use super::rows::{Net, Row, SLOPE};
use crate::tables::cages::Leaf;

/// The two measures of bending: all that an axis bends, and only where the other bends the same way.
/// Only the errors of the second add up.
pub(super) const ALONE: usize = 0;
pub(super) const TOGETHER: usize = 1;
/// How much of the way from a point's normal to its leaf's counts as the tilt of a triangle there.
/// A side's tangent has twice as much.
const TILT: f32 = 0.33;
/// Where a leaf covers less than this share of its mean area, it is near to folding, and sliding counts too.
const PINCH: f32 = 0.25;

pub(super) struct Bending {
    /// By measure and by axis: how it bends at the end that is further from the quad's side, and at most.
    pub ends: [[[f32; 2]; 2]; 2],
    /// How far its normal turns along each axis.
    pub turns: Vec2,
}

/// For a row of second derivatives: the part along the normal, and what a triangle may see more.
#[derive(Clone, Copy)]
struct Parts {
    along: Vec4,
    margin: Vec4,
}

impl Parts {
    #[inline(always)]
    fn size(self) -> Vec4 {
        self.along.abs() + self.margin
    }
}

impl Bending {
    /// `scale` is the rate of the leaf's parameters to the quad's.
    #[inline(always)]
    pub fn new(leaf: Leaf, net: &Net, scale: Vec2) -> Self {
        let [by_x, by_y] = [SLOPE * scale.x, SLOPE * scale.y];
        let first = [net.along_x(by_x), net.along_y(by_y)];
        let second = [first[0].along_x(by_x), first[1].along_y(by_y), first[0].along_y(by_y)];
        let crosses = Net([0, 1, 2, 3].map(|j| first[0].0[j].cross(first[1].0[j])));
        let (normals, total) =
            (crosses.each(Row::directions), crosses.blend(Vec4::ONE).gather(Vec4::element_sum));
        let (mean, pinched) =
            (Row::splat(total).directions(), PINCH * total.length() / 16.0 + 1e-30);
        let parts = [0, 1, 2, 3].map(|j| {
            let folding = (1.0 - crosses.0[j].dots(mean) / pinched).max(Vec4::ZERO);
            second.each_ref().map(|net| {
                let (along, lengths) = (net.0[j].dots(normals.0[j]), net.0[j].lengths());
                let margin = TILT * (net.0[j].dots(mean) - along).abs() + lengths * folding;
                Parts { along, margin: margin.min(lengths - along.abs()) }
            })
        });
        let [uu, vv, uv] = second.each_ref().map(|net| {
            net.0.iter().fold(Vec4::ZERO, |most, row| most.max(row.dots(mean).abs())).max_element()
        });
        // Some of the twist goes to each direction, so that a ruled leaf is not cut into slivers.
        let floor = 0.2 * uv + 1e-6 * (uu + vv) + 1e-30;
        let ratio = ((uu + floor) / (vv + floor)).sqrt();
        let rows = parts.map(|row| bends(row, ratio));
        let mut lanes = [ALONE, TOGETHER].map(|measure| {
            let by_column = rows.iter().fold(Vec4::ZERO, |most, row| most.max(row[measure][0]));
            [by_column, Vec4::from(rows.map(|row| row[measure][1].max_element()))]
        });
        let [by_column, by_row] = &mut lanes[ALONE];
        if leaf.is_open(1) {
            *by_column = by_column.max(side_bends(first[0].0[0], second[0].0[0]));
        }
        if leaf.is_open(0) {
            *by_row = by_row.max(side_bends(first[1].first_column(), second[1].first_column()));
        }
        let change = |net: Net| 0.25 * (net.0[3] - net.0[0]).lengths().element_sum();
        let turns = Vec2::new(change(normals.transposed()), change(normals));
        Self { ends: lanes.map(|axes| axes.map(ends)), turns }
    }
}

/// By measure: what a row bends along each axis, towards the normal or away from it.
#[inline(always)]
fn bends([uu, vv, uv]: [Parts; 3], ratio: f32) -> [[Vec4; 2]; 2] {
    let [up, down] = [1.0, -1.0].map(|sign: f32| {
        let u = sign * uu.along + uu.margin + uv.size() * ratio;
        let v = sign * vv.along + vv.margin + uv.size() / ratio;
        [[u, v], [u, v].map(|own| Vec4::select(u.min(v).cmpgt(Vec4::ZERO), own, Vec4::ZERO))]
    });
    [ALONE, TOGETHER].map(|measure| [0, 1].map(|axis| up[measure][axis].max(down[measure][axis])))
}

/// What a side bends across its own direction.
#[inline(always)]
fn side_bends(tangents: Row, second: Row) -> Vec4 {
    let (directions, lengths) = (tangents.directions(), second.lengths());
    let mean = Row::splat(tangents.gather(Vec4::element_sum)).directions();
    let tilt = 2.0 * TILT * (mean - directions).lengths() + 1.0 - directions.lengths();
    (second.cross(directions).lengths() + lengths * tilt).min(lengths)
}

/// The ends of a line that falls from the greatest value and is above all four.
#[inline(always)]
fn ends(lanes: Vec4) -> [f32; 2] {
    let most = lanes.max_element();
    [lanes.w.max(1.5 * lanes.z - 0.5 * most).max(3.0 * lanes.y - 2.0 * most), most]
}
