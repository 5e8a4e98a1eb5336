//! Measuring between points, which snap to the vertices and the true edges of a face.

use std::sync::Arc;

use glam::{DVec2, DVec3};
use isoparm::render::{Camera, Seen};
use isoparm::{Curve, CurveKind, Model, Shape, SurfaceKind};

use super::facts::{self, Facts, Unit};
use super::hit::{Sighting, Target};
use crate::picture::Place;

#[derive(Clone, Debug, PartialEq)]
pub enum Feature {
    Vertex,
    Edge(Arc<Curve>),
    /// With its normal, if it is flat.
    Face(Option<DVec3>),
    /// A point that is known only as well as the mesh is drawn.
    Mesh,
    /// A point of a section's cap.
    Cap,
}

/// A point that was picked, where it is when nothing is exploded.
#[derive(Clone, Debug, PartialEq)]
pub struct Anchor {
    pub place: Place,
    pub position: DVec3,
    pub feature: Feature,
}

/// How near to the cursor things are.
pub struct Aim {
    pub camera: Camera,
    pub size: [u32; 2],
    /// In pixels.
    pub reach: f64,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Ruler {
    /// At most two.
    pub anchors: Vec<Anchor>,
    /// What a click would add.
    pub preview: Option<Anchor>,
    /// The face that was last under the cursor.
    outline: Option<Outline>,
}

#[derive(Clone, Debug, PartialEq)]
struct Outline {
    target: Target,
    edges: Vec<Arc<Curve>>,
    normal: Option<DVec3>,
}

impl Outline {
    fn new(target: Target, model: &Model) -> Self {
        let face = target.placed_face(model);
        let edges = match target.own_shape(model) {
            Some(Shape::Curve(curve)) => vec![curve.clone()],
            Some(Shape::Fill(fill)) => fill.contours.clone(),
            _ => face.as_ref().map_or(Vec::new(), |face| face.edges()),
        };
        let normal = face.and_then(|face| match face.surface.kind() {
            SurfaceKind::Plane { normal, .. } => Some(normal.into()),
            _ => None,
        });
        Self { target, edges: edges.into_iter().map(Arc::new).collect(), normal }
    }
}

/// The ends of a curve. Where a closed one starts means nothing.
fn ends(curve: &Curve) -> impl Iterator<Item = DVec3> {
    let [start, end] = curve.knots().domain().map(|t| DVec3::from(curve.point(t)));
    let is_closed = start.distance(end) <= 1e-6 * curve.bounds().diagonal();
    [start, end].into_iter().filter(move |_| !is_closed)
}

/// The point of plain triangles that is nearest to another.
fn nearest_corner(shape: &Shape, near: DVec3) -> Option<DVec3> {
    let Shape::Triangles(mesh) = shape else { return None };
    let placement = glam::DMat4::from_cols_array_2d(&mesh.placement());
    let corners = mesh.points().iter().map(|&point| placement.transform_point3(point.into()));
    corners.min_by(|a, b| a.distance_squared(near).total_cmp(&b.distance_squared(near)))
}

impl Ruler {
    /// The vertex within reach of the cursor, or else the edge, or else the point under it.
    pub fn snap(&mut self, model: &Model, sighting: &Sighting, aim: &Aim) -> Option<Anchor> {
        if sighting.seen == Seen::Cap {
            let position = sighting.position - sighting.offset;
            return Some(Anchor { place: sighting.place, position, feature: Feature::Cap });
        }
        let (target, hit) = (sighting.target(model)?, sighting.hit(model)?);
        self.outline.take_if(|outline| outline.target != target);
        let outline = self.outline.get_or_insert_with(|| Outline::new(target, model));
        let pixels = |point: DVec3| {
            let seen = aim.camera.project((point + sighting.offset).into(), aim.size);
            seen.map_or(f64::INFINITY, |seen| DVec2::from(seen).distance(sighting.pixel.into()))
        };
        // What is far from the point under the cursor is on the hidden side of the face.
        let [_, up, _] = aim.camera.axes().map(DVec3::from);
        let step = 1e-3 * aim.camera.distance;
        let [here, there] = [0.0, step]
            .map(|by| aim.camera.project((sighting.position + by * up).into(), aim.size));
        let depth = 6.0 * aim.reach * step / DVec2::from(here?).distance(there?.into());
        let best = |candidates: Vec<(DVec3, Feature)>| {
            let is_near =
                |point: DVec3| pixels(point) <= aim.reach && point.distance(hit.position) <= depth;
            let near = candidates.into_iter().filter(|own| is_near(own.0));
            near.min_by(|a, b| pixels(a.0).total_cmp(&pixels(b.0)))
        };
        let edges = outline.edges.iter().filter(|edge| {
            let bounds = edge.bounds();
            hit.position.distance(hit.position.clamp(bounds.min.into(), bounds.max.into())) <= depth
        });
        let corner = nearest_corner(target.own_shape(model)?, hit.position);
        let vertices = edges.clone().flat_map(|edge| ends(edge)).chain(corner);
        let on_edge = |edge: &Arc<Curve>| {
            (edge.point(edge.closest(hit.position.into())).into(), Feature::Edge(edge.clone()))
        };
        let on_face =
            if hit.parameters.is_some() { Feature::Face(outline.normal) } else { Feature::Mesh };
        let (position, feature) = best(vertices.map(|point| (point, Feature::Vertex)).collect())
            .or_else(|| best(edges.map(on_edge).collect()))
            .unwrap_or((hit.position, on_face));
        Some(Anchor { place: sighting.place, position, feature })
    }

    /// A third point starts a new measurement.
    pub fn add(&mut self, anchor: Anchor) {
        if self.anchors.len() == 2 {
            self.anchors.clear();
        }
        self.anchors.push(anchor);
    }

    /// The distances and the angle between two anchors.
    pub fn span(&self, unit: &Unit) -> Facts {
        let [a, b] = &self.anchors[..] else { return Vec::new() };
        let apart = b.position - a.position;
        let mut facts = vec![
            ("Distance", unit.length(apart.length())),
            ("Along x, y, z", unit.point(apart.abs(), 0.0)),
        ];
        let ([from, to], centres) =
            ([a, b].map(|own| own.center().unwrap_or(own.position)), [a, b].map(Anchor::center));
        match centres {
            [Some(_), Some(_)] => facts.push(("Between centres", unit.length(from.distance(to)))),
            [None, None] => {}
            _ => facts.push(("From the centre", unit.length(from.distance(to)))),
        }
        match [a, b].map(Anchor::normal) {
            [Some(first), Some(second)] if first.cross(second).length() > 1e-7 => {
                let angle = first.cross(second).length().atan2(first.dot(second).abs());
                facts.push(("Angle", facts::degrees(angle.to_degrees())));
            }
            [Some(normal), Some(_)] => {
                facts.push(("Between planes", unit.length(apart.dot(normal).abs())))
            }
            [Some(normal), None] | [None, Some(normal)] => {
                facts.push(("From the plane", unit.length((to - from).dot(normal).abs())));
            }
            [None, None] => {}
        }
        facts
    }
}

impl Anchor {
    pub fn center(&self) -> Option<DVec3> {
        let Feature::Edge(edge) = &self.feature else { return None };
        if let CurveKind::Circle { center, .. } = edge.kind() { Some(center.into()) } else { None }
    }

    fn normal(&self) -> Option<DVec3> {
        if let Feature::Face(normal) = self.feature { normal } else { None }
    }

    pub fn facts(&self, unit: &Unit) -> Facts {
        let name = match &self.feature {
            Feature::Edge(edge) => return facts::of_edge(edge, unit),
            Feature::Vertex => "Vertex",
            Feature::Face(_) => "On a face",
            Feature::Mesh => "On the mesh",
            Feature::Cap => "On the section",
        };
        vec![(name, unit.point(self.position, 0.0))]
    }
}
