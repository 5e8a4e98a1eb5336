//! The camera that shows a whole model.

use glam::{DMat4, DVec2, DVec3, UVec2};
use isoparm::render::Camera;
use isoparm::{Axis, Bounds, Model, Shape, Triangulation};

use super::{Subject, curvature};
use crate::common::options::LookArgs;

/// About the most samples of untrimmed shapes, and of edges.
const MOST_SAMPLES: usize = 50_000;
/// Fewer points on edges than this say little of the faces between them.
const LEAST_SAMPLES: usize = 24;
/// The part of the picture that they fill.
const FILL: f64 = 0.8;

pub fn samples(model: &Model, faces: &Triangulation) -> Option<Vec<(usize, [f64; 3])>> {
    let mut samples: Vec<(usize, [f64; 3])> = Vec::new();
    for (index, shape) in model.shapes().enumerate() {
        let points: Vec<[f64; 3]> = match shape {
            Shape::Part(_) | Shape::Face(_) => continue,
            _ if samples.len() >= MOST_SAMPLES => return None,
            Shape::Surface(surface) if surface.points().len() < 400 => {
                curvature::grid(surface, 15).map(|[u, v]| surface.point(u, v)).collect()
            }
            Shape::Curve(_) | Shape::Cage(_) => shape.points().into(),
            Shape::Triangles(mesh) => {
                let placement = DMat4::from_cols_array_2d(&mesh.placement());
                let some = mesh.points().iter().step_by(1 + mesh.points().len() / 2000);
                some.map(|&point| placement.transform_point3(point.into()).into()).collect()
            }
            _ => return None,
        };
        samples.extend(points.into_iter().map(|point| (index, point)));
    }
    let stride = 1 + faces.edges().map(|edge| edge.points.len()).sum::<usize>() / MOST_SAMPLES;
    let on_edges =
        faces.edges().flat_map(|edge| edge.points.into_iter().map(move |at| (edge.shape, at)));
    samples.extend(on_edges.step_by(stride));
    Some(samples)
}

impl Subject {
    /// The camera that a model opens with.
    pub fn camera(&self, look: &LookArgs, size: [u32; 2]) -> Camera {
        let face_on = self.is_drawing() && look.up.is_none();
        let up = if face_on { Some(Axis::Y) } else { look.up.map(Axis::from).or(self.model.up) };
        let mut camera = Camera::new(self.extent, up.unwrap_or(Axis::Z), size);
        if let Some([yaw, pitch]) = look.orbit.or(face_on.then_some([0.0; 2])) {
            (camera.yaw, camera.pitch) = (yaw, pitch);
        }
        camera.orthographic = look.orthographic;
        self.fit(&mut camera, size, 0.0);
        camera
    }

    pub fn fit(&self, camera: &mut Camera, size: [u32; 2], explode: f64) {
        self.fit_some(camera, size, explode, self.exploded_extent(explode), |_| true);
    }

    /// Fits the box of some objects, and then comes as near as samples of their shapes allow.
    pub fn fit_some(
        &self,
        camera: &mut Camera,
        size: [u32; 2],
        explode: f64,
        extent: Bounds,
        is_wanted: impl Fn(usize) -> bool,
    ) {
        camera.fit(extent, size);
        let Some(samples) = &self.samples else { return };
        let placed = |&(shape, at): &(usize, [f64; 3])| {
            DVec3::from(at) + self.offset(self.place_of(shape), explode)
        };
        let mut points: Vec<DVec3> =
            samples.iter().filter(|own| is_wanted(self.place_of(own.0).0)).map(placed).collect();
        if points.len() < LEAST_SAMPLES && self.has_faces() {
            return;
        }
        // A face may bulge far beyond its edges, but only up to the sides of the box.
        let (center, half) = (
            DVec3::from(extent.center()),
            0.5 * (DVec3::from(extent.max) - DVec3::from(extent.min)),
        );
        for axis in DVec3::AXES.into_iter().filter(|_| self.has_faces()) {
            points.extend([center - half * axis, center + half * axis]);
        }
        let middle = 0.5 * UVec2::from(size).as_dvec2();
        let is_within =
            |pixel: [f64; 2]| (DVec2::from(pixel) / middle - 1.0).abs().max_element() < FILL;
        for _ in 0..20 {
            let mut nearer = *camera;
            nearer.distance *= 0.97;
            if !points
                .iter()
                .all(|&point| nearer.project(point.into(), size).is_some_and(is_within))
            {
                break;
            }
            *camera = nearer;
        }
    }
}
