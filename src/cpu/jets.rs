//! A point of any surface patch, with its first and second derivatives. The twin of
//! `shaders/common/jets.wgsl` and `shaders/displace/surface.wgsl`.

use glam::{Vec2, Vec3, Vec4};

use super::cages;
use crate::tables::{Kind, ORDERS, Patch};

/// In kernel units.
#[derive(Clone, Copy, Debug)]
pub(super) struct Jet {
    pub point: Vec3,
    /// By u and v, and by uu, uv and vv.
    pub first: [Vec3; 2],
    pub second: [Vec3; 3],
}

impl Jet {
    pub fn normal(&self) -> Vec3 {
        self.first[0].cross(self.first[1]).normalize_or(Vec3::Z)
    }
}

/// The point (u, v) at `t` along a side.
pub(super) fn on_side(side: usize, t: f32) -> Vec2 {
    [[t, 0.0], [1.0, t], [1.0 - t, 1.0], [0.0, 1.0 - t]][side].into()
}

/// De Casteljau's algorithm, which overwrites the points: the value and two derivatives.
fn curve_jet(points: &mut [Vec4], t: f32) -> [Vec4; 3] {
    for count in (3..points.len()).rev() {
        (0..count).for_each(|k| points[k] = points[k].lerp(points[k + 1], t));
    }
    let (degree, [a, b, c]) = (points.len() as f32 - 1.0, [points[0], points[1], points[2]]);
    let (left, right) = (a.lerp(b, t), b.lerp(c, t));
    [left.lerp(right, t), degree * (right - left), degree * (degree - 1.0) * (c - 2.0 * b + a)]
}

/// The surfaces of a plan, once they are extracted.
#[derive(Clone, Copy)]
pub(super) struct Surfaces<'a> {
    pub nets: &'a [Vec4],
    pub cages: cages::Surface<'a>,
}

impl Surfaces<'_> {
    /// The place at `t` along a side of a patch.
    pub fn on_side(&self, patch: &Patch, side: usize, t: f32) -> Vec2 {
        match patch.is_cage() {
            true => cages::on_side(self.cages.quad_of(patch), patch.role(), side, t),
            false => on_side(side, t),
        }
    }

    /// The texture coordinates at a place, and their derivatives.
    pub fn uv(&self, patch: &Patch, place: Vec2) -> [Vec2; 3] {
        let ([u0, v0, u1, v1], mut at) = (patch.uv, place);
        let mut corners = [[u0, v0], [u1, v0], [u0, v1], [u1, v1]];
        if patch.is_cage() {
            let (quad, own) = self.cages.resolve(patch, place);
            (corners, at) = (quad.uvs, own);
        }
        let [a, b, c, d] = corners.map(Vec2::from);
        let (near, far) = (a.lerp(b, at.x), c.lerp(d, at.x));
        [near.lerp(far, at.y), (b - a).lerp(d - c, at.y), far - near]
    }

    /// It is taken at least `margin` away from the patch's sides.
    pub fn jet(&self, patch: &Patch, place: Vec2, margin: f32) -> Jet {
        let inside = |at: Vec2| at.clamp(Vec2::splat(margin), Vec2::splat(1.0 - margin));
        if patch.is_cage() {
            let (quad, at) = self.cages.resolve(patch, place);
            return self.cages.jet(quad, inside(at));
        }
        let ([u, v], at) = (patch.degrees(), inside(place));
        match Kind::new(false, u.max(v), false).order {
            4 => self.bezier::<4>(patch, 4, at),
            order => self.bezier::<{ ORDERS[4] }>(patch, order, at),
        }
    }

    /// The parts of the second derivatives along the surface are left as they come.
    fn bezier<const ROOM: usize>(&self, patch: &Patch, order: usize, at: Vec2) -> Jet {
        let net = &self.nets[patch.net as usize..][..order * order];
        let (anchor, mut columns) = (net[0].truncate(), [[Vec4::ZERO; ROOM]; 3]);
        for (j, points) in net.chunks_exact(order).enumerate() {
            let mut row = [Vec4::ZERO; ROOM];
            for (lifted, point) in row.iter_mut().zip(points) {
                *lifted = (point.truncate() - anchor).extend(1.0) * point.w;
            }
            let own = curve_jet(&mut row[..order], at.x);
            columns.iter_mut().zip(own).for_each(|(column, part)| column[j] = part);
        }
        let [plain, by_u, by_uu] = columns.map(|mut own| curve_jet(&mut own[..order], at.y));
        let point = plain[0].truncate() / plain[0].w;
        let projected = |part: Vec4| (part.truncate() - point * part.w) / plain[0].w;
        Jet {
            point: anchor + point,
            first: [by_u[0], plain[1]].map(projected),
            second: [by_uu[0], by_u[1], plain[2]].map(projected),
        }
    }
}
