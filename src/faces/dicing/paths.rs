//! The nets that the GPU evaluates diced faces from: corners, surfaces and the curves of edges.

use std::sync::Arc;

use glam::{DVec2, DVec3, Vec3Swizzles};
use rustc_hash::FxHashMap;

use super::records::{Item, Side};
use super::tables::{FaceTables, PlacedFace};
use crate::faces::geometry::path::Path;
use crate::faces::nets::Nets;

impl FaceTables {
    /// The nets, which start with the corners, and the sides with their paths among them.
    pub fn nets(&self) -> (Nets, Vec<Side>) {
        let (mut nets, mut sides) = (Nets::compact(), self.sides.clone());
        nets.points.extend_from_slice(bytemuck::cast_slice(&self.corners));
        self.add_surfaces(&mut nets);
        let mut known: FxHashMap<(*const Path, u32), u32> = FxHashMap::default();
        for item in self.items.iter().filter(|item| item.kind == Item::SIDE) {
            let Some((path, range)) = &self.paths[item.record as usize] else { continue };
            let (face, side) =
                (self.items[item.face as usize].record, &mut sides[item.record as usize]);
            let add = || self.add_path(path, &self.faces[face as usize], &mut nets.points);
            side.path = *known.entry((Arc::as_ptr(path), face)).or_insert_with(add);
            side.range = DVec2::from(range.map(|t| share(path, t))).as_vec2();
        }
        (nets, sides)
    }

    /// The surfaces alone, as the renderer reads them.
    pub fn surfaces(&self) -> Nets {
        let mut nets = Nets::default();
        self.add_surfaces(&mut nets);
        nets
    }

    fn add_surfaces(&self, nets: &mut Nets) {
        for PlacedFace { run, chart, flipped, is_closed, group } in &self.faces {
            let surface = chart.as_deref().map(|chart| (chart, *flipped));
            nets.add(run, surface, group.color, *is_closed, self.frame);
        }
    }

    /// Adds the number of spans and the order, then their ranges, then each span's Bézier points.
    fn add_path(&self, path: &Path, face: &PlacedFace, points: &mut Vec<[f32; 4]>) -> u32 {
        let (first, order) = (points.len() as u32, path.curve.knots().degree() + 1);
        let stored = |point: DVec3| match &path.chart {
            Some(chart) => {
                let [[u0, u1], [v0, v1]] =
                    chart.surface.knots.each_ref().map(|knots| knots.domain());
                ((point.xy() - DVec2::new(u0, v0)) / DVec2::new(u1 - u0, v1 - v0)).extend(0.0)
            }
            None => face.run.placement.transform_point3(point) - self.frame.origin,
        };
        points.push([path.pieces().len() as f32, order as f32, 0.0, 0.0]);
        let range = |start, end| [share(path, start) as f32, share(path, end) as f32, 0.0, 0.0];
        points.extend(path.pieces().map(|(span, _)| range(span.start, span.end)));
        for (_, bezier) in path.pieces() {
            let point = |k: usize| {
                stored(bezier.control_point(k)).extend(bezier.points[k].w / bezier.points[0].w)
            };
            points.extend((0..order).map(|k| point(k).as_vec4().to_array()));
        }
        first
    }
}

/// A parameter as a share of its path's domain.
fn share(path: &Path, t: f64) -> f64 {
    let [start, end] = path.curve.knots().domain();
    (t - start) / (end - start)
}
