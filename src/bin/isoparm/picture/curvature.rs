//! The range of curvatures that a legend should cover.

use glam::DVec3;
use isoparm::{Model, Shape, Surface};

use super::across;

/// The parameters of the middles of a grid's cells.
pub fn grid(surface: &Surface, side: u32) -> impl Iterator<Item = [f64; 2]> {
    let at = move |axis: usize, step: u32| {
        across(&surface.knots()[axis], (f64::from(step) + 0.5) / f64::from(side))
    };
    (0..side * side).map(move |cell| [at(0, cell % side), at(1, cell / side)])
}

/// The curvatures that 85% of the area stays below, so that a few sharp places do not bleach the rest.
pub fn typical(model: &Model, size: f64) -> [f64; 2] {
    const SURFACES: usize = 400;
    let mut surfaces: Vec<(&Surface, f64)> = Vec::new();
    let mut bends = vec![if size > 0.0 { size.recip() } else { 1.0 }];
    for shape in model.shapes() {
        match shape {
            Shape::Surface(surface) => surfaces.push((surface, 1.0)),
            Shape::Face(face) => surfaces.push((&face.surface, 1.0)),
            Shape::Part(part) => {
                let scale = DVec3::from_slice(&part.placement()[0]).length();
                surfaces
                    .extend(part.faces().iter().take(SURFACES).map(|face| (&face.surface, scale)));
            }
            // A cage bends about once in four of its edges.
            Shape::Cage(cage) => {
                bends.push((cage.faces().len() as f64).sqrt() / (2.0 * shape.bounds().diagonal()))
            }
            _ => {}
        }
    }
    let mut samples: Vec<([f64; 2], f64)> = Vec::new();
    for (surface, scale) in surfaces.iter().step_by(surfaces.len().div_ceil(SURFACES).max(1)) {
        let domain: f64 =
            surface.knots().iter().map(|knots| knots.domain()[1] - knots.domain()[0]).product();
        for [u, v] in grid(surface, 7) {
            let [[_, by_v], [by_u, _]] = surface.derivatives::<2>(u, v);
            let area = DVec3::from(by_u).cross(by_v.into()).length() * domain * scale * scale;
            samples.extend(
                surface
                    .curvature(u, v)
                    .map(|at| ([at.gaussian.abs() / (scale * scale), at.mean.abs() / scale], area)),
            );
        }
    }
    let least = bends.into_iter().filter(|bend| bend.is_finite()).fold(0.0, f64::max);
    [(0, least * least), (1, least)].map(|(kind, least)| {
        samples.sort_by(|a, b| a.0[kind].total_cmp(&b.0[kind]));
        let mut left = 0.85 * samples.iter().map(|sample| sample.1).sum::<f64>();
        let typical = samples.iter().find(|sample| {
            left -= sample.1;
            left <= 0.0
        });
        typical.map_or(least, |sample| sample.0[kind].max(least))
    })
}
