//! From shapes to forms, without loss.

use super::{Form, KnotList, Scene, SceneObject, TrimForm};
use crate::{Curve, Face, FillRule, Knots, Model, Shape, Surface, Trim};

fn is_bezier(knots: &Knots) -> bool {
    Knots::bezier(knots.degree()).is_ok_and(|bezier| bezier == *knots)
}

fn knot_list(knots: &Knots) -> KnotList {
    let (values, degree) = (knots.values(), knots.degree());
    if knots.is_periodic() {
        KnotList::Period(values[degree..values.len() - degree].into())
    } else {
        KnotList::Values(values.into())
    }
}

impl From<&Curve> for Form {
    fn from(curve: &Curve) -> Self {
        let (knots, points, weights) =
            (curve.knots(), curve.points().into(), curve.weights().map(Vec::from));
        if is_bezier(knots) {
            return Self::Bezier { degree: None, points, weights };
        }
        let domain = Some(knots.domain()).filter(|&domain| domain != knots.full_domain());
        Self::Bspline { degree: knots.degree(), knots: knot_list(knots), domain, points, weights }
    }
}

impl From<&Surface> for Form {
    fn from(surface: &Surface) -> Self {
        let (knots, columns) = (surface.knots().each_ref(), surface.knots()[0].point_count());
        let points = surface.points().chunks(columns).map(Vec::from).collect();
        let weights =
            surface.weights().map(|weights| weights.chunks(columns).map(Vec::from).collect());
        if knots.into_iter().all(is_bezier) {
            return Self::BezierPatch { points, weights };
        }
        let domain = Some(knots.map(Knots::domain))
            .filter(|&domain| domain != knots.map(Knots::full_domain));
        Self::BsplineSurface {
            degrees: knots.map(Knots::degree),
            knots: knots.map(knot_list),
            domain,
            points,
            weights,
        }
    }
}

impl From<&Face> for Form {
    fn from(face: &Face) -> Self {
        let trim = |trim: &Trim| match trim {
            Trim::Parameters(curve) => TrimForm::Uv(curve.into()),
            Trim::Space { curve, reversed: false } => TrimForm::Along(Self::from(&**curve)),
            Trim::Space { curve, reversed: true } => TrimForm::Against(Self::from(&**curve)),
            Trim::Coedge { curve, reversed, parameters } => TrimForm::Coedge {
                edge: Self::from(&**curve).into(),
                against: *reversed,
                uv: Self::from(&**parameters).into(),
            },
        };
        let [loops, holes] = [&face.loops, &face.holes]
            .map(|loops| loops.iter().map(|trims| trims.iter().map(trim).collect()).collect());
        Self::Face {
            name: face.name.clone(),
            color: face.color,
            reversed: face.reversed,
            directed: face.directed,
            surface: Box::new((&face.surface).into()),
            loops,
            holes,
        }
    }
}

impl From<&Model> for Scene {
    fn from(model: &Model) -> Self {
        let (mut parts, mut known) = (Vec::new(), rustc_hash::FxHashMap::<usize, usize>::default());
        let mut form = |shape: &Shape| match shape {
            Shape::Curve(curve) => curve.into(),
            Shape::Surface(surface) => surface.into(),
            Shape::Face(face) => Form::from(&**face),
            Shape::Fill(fill) => Form::Fill {
                even_odd: fill.rule == FillRule::EvenOdd,
                contours: fill.contours.iter().map(Form::from).collect(),
            },
            Shape::Cage(cage) => Form::Cage {
                points: cage.points().into(),
                faces: cage.faces().map(Vec::from).collect(),
                creases: cage.creases().map(|([a, b], sharpness)| (a, b, sharpness)).collect(),
                corners: cage.corners().collect(),
                holes: cage.holes().collect(),
                boundary: cage.boundary(),
                uvs: cage.uvs().map(Vec::from),
                deviation: cage.deviation(),
            },
            Shape::Triangles(placed) => {
                let part = *known.entry(placed.address()).or_insert_with(|| {
                    parts.push(vec![Form::Mesh {
                        points: placed.points().into(),
                        triangles: placed.indices().into(),
                        normals: placed.normals().map(Vec::from),
                    }]);
                    parts.len() - 1
                });
                Form::Part { part, matrix: Some(placed.placement()) }
            }
            Shape::Part(placed) => {
                let part = *known.entry(placed.faces().as_ptr().addr()).or_insert_with(|| {
                    parts.push(placed.faces().iter().map(Form::from).collect());
                    parts.len() - 1
                });
                Form::Part { part, matrix: Some(placed.placement()) }
            }
        };
        let deviation =
            |shape: &Shape| if let Shape::Fill(fill) = shape { fill.deviation } else { 0.0 };
        let objects = model.objects.iter().map(|object| SceneObject {
            color: object.color,
            parent: object.parent,
            deviation: object.shapes.iter().map(deviation).fold(0.0, f64::max),
            hidden: object.hidden,
            solid: object.solid,
            ..SceneObject::new(&object.name, object.shapes.iter().map(&mut form))
        });
        Self { objects: objects.collect(), up: model.up, unit: model.unit, parts }
    }
}
