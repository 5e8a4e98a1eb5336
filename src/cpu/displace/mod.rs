//! Moves vertices along their normals. The twins are in `shaders/displace/`.

mod densify;
mod mitres;

use glam::{Mat3, Vec2, Vec3, Vec4};

use super::jets::{Jet, Surfaces};
use crate::displacement::HeightMap;
use crate::tables::{Edge, Mitre, Patch};
use crate::{Displacement, Vertex};
pub(super) use densify::densify;

/// Tangents are taken this far inside a patch, whose very border may be a pole.
const MARGIN: f32 = 0.001;
/// The step in a patch's parameters over which a function's slope is taken. A texture's is a texel.
const STEP: f32 = 1.0 / 512.0;

#[derive(Clone, Copy)]
pub(super) struct Displacer<'a> {
    pub surfaces: Surfaces<'a>,
    pub displacement: &'a Displacement,
    pub unscale: f32,
}

/// The direction of a side, the one into its patch, and the normal.
fn side_frame(surfaces: &Surfaces<'_>, patch: &Patch, side: usize, t: f32) -> Mat3 {
    let jet = surfaces.jet(patch, surfaces.on_side(patch, side, t), MARGIN);
    let side = if patch.is_polygon() { 3 * usize::from(t < t.round()) } else { side };
    let along = jet.first[side % 2].normalize_or(Vec3::X) * if side < 2 { 1.0 } else { -1.0 };
    Mat3::from_cols(along, jet.normal().cross(along), jet.normal())
}

impl Displacer<'_> {
    /// `tile` takes the texture coordinates into the texture.
    fn height(&self, position: Vec3, normal: Vec3, uv: Vec2, tile: Vec2) -> f32 {
        let Displacement { map, closure, amplitude, .. } = self.displacement;
        match closure.as_ref().map(|own| own(position.into(), normal.into(), uv.into())) {
            Some(height) if height.is_nan() => 0.0,
            Some(height) => height.clamp(-amplitude, *amplitude),
            None => map.height(uv - tile),
        }
    }

    /// Moves the shared positions of an edge or a corner, which is on a side of this patch.
    pub fn edge(&self, patch: &Patch, edge: &Edge, mitre: &Mitre, shared: &mut [Vec4]) {
        for point in shared {
            let (side, t) =
                (edge.side as usize % 4, edge.start + point.w * (edge.end - edge.start));
            let frame = side_frame(&self.surfaces, patch, side, t);
            let uv = self.surfaces.uv(patch, self.surfaces.on_side(patch, side, t))[0];
            let height = self.height(point.truncate(), frame.z_axis, uv, HeightMap::tile(uv));
            *point += (frame * mitre[0].lerp(mitre[1], point.w).truncate() * height).extend(0.0);
        }
    }

    /// Gives a vertex the displaced surface's normal, and moves it unless it is on a border.
    pub fn vertex(&self, patch: &Patch, vertex: &mut Vertex, is_inner: bool) {
        let [start, end] = [0, 2].map(|k| Vec2::new(patch.uv[k], patch.uv[k + 1]));
        let place = (Vec2::from(vertex.uv) - start) / (end - start);
        let (jet, normal) = (self.surfaces.jet(patch, place, MARGIN), Vec3::from(vertex.normal));
        let [uv, uv_slopes @ ..] = self.surfaces.uv(patch, place);
        let position = if is_inner { vertex.position.into() } else { jet.point * self.unscale };
        let (tile, turns) = (HeightMap::tile(uv), normal_slopes(&jet));
        let height = self.height(position, normal, uv, tile);
        let slopes = [0, 1].map(|axis| {
            let texels = (uv_slopes[axis] * self.displacement.map.span()).length();
            let step = if texels > 0.0 { texels.recip().min(1e3) } else { STEP };
            let beside = |step: f32| {
                let moved = position + jet.first[axis] * (step * self.unscale);
                let turned = (normal + turns[axis] * step).normalize_or(normal);
                self.height(moved, turned, uv + uv_slopes[axis] * step, tile)
            };
            (beside(step) - beside(-step)) / (2.0 * step * self.unscale)
        });
        // Where the offset surface folds, its tangents say nothing.
        let offset = [0, 1].map(|axis| jet.first[axis] + turns[axis] * (height / self.unscale));
        let area = |[by_u, by_v]: [Vec3; 2]| by_u.cross(by_v).dot(normal);
        let [by_u, by_v] = if area(offset) > 0.1 * area(jet.first) { offset } else { jet.first };
        let tilt = slopes[0] * by_v.cross(normal) + slopes[1] * normal.cross(by_u);
        vertex.normal = (normal * area([by_u, by_v]).abs() - tilt).normalize_or(normal).into();
        vertex.uv = uv.into();
        if is_inner {
            vertex.position = (position + normal * height).into();
        }
    }
}

/// The derivatives of the unit normal, by Weingarten's equations.
fn normal_slopes(jet: &Jet) -> [Vec3; 2] {
    let (normal, [by_u, by_v]) = (jet.normal(), jet.first);
    let [l, m, n] = jet.second.map(|part| part.dot(normal) / by_u.cross(by_v).length().max(1e-18));
    let duals = [by_v.cross(normal), normal.cross(by_u)];
    [-(l * duals[0] + m * duals[1]), -(m * duals[0] + n * duals[1])]
}
