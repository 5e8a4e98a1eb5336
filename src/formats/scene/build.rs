//! From forms to shapes.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Form, TrimForm, fits, splines};
use crate::formats::error::Refusal;
use crate::{Cage, Curve, Face, Fill, FillRule, Part, Shape, Surface, Triangles, Trim};

/// Builds shapes. Equal curves in space become one edge.
#[derive(Default)]
pub(super) struct Builder {
    pub parts: Vec<Shape>,
    /// The control points that fits and revolutions have made.
    fitted: usize,
    edges: FxHashMap<Vec<u64>, Arc<Curve>>,
}

impl Builder {
    pub fn add_part(&mut self, forms: &[Form]) -> Result<(), Refusal> {
        if let [mesh @ Form::Mesh { .. }] = forms {
            return self.shape(mesh).map(|shape| self.parts.push(shape));
        }
        self.edges.clear();
        let face = |form: &Form| match self.shape(form)? {
            Shape::Face(face) => Ok(*face),
            Shape::Surface(surface) => Ok(Face::new(surface)),
            _ => Err(Refusal("a part holds only faces and surfaces, or else one mesh".into())),
        };
        let faces: Vec<Face> = forms.iter().map(face).collect::<Result<_, _>>()?;
        self.parts.push(Part::new(faces).into());
        Ok(())
    }

    fn curve(&mut self, form: &Form) -> Result<Curve, Refusal> {
        let Shape::Curve(curve) = self.shape(form)? else {
            return Err(Refusal("a curve is needed here".into()));
        };
        Ok(curve)
    }

    fn trim(&mut self, form: &TrimForm) -> Result<Trim, Refusal> {
        Ok(match form {
            TrimForm::Uv(curve) => Trim::Parameters(self.curve(curve)?),
            TrimForm::Along(edge) => Trim::Space { curve: self.edge(edge)?, reversed: false },
            TrimForm::Against(edge) => Trim::Space { curve: self.edge(edge)?, reversed: true },
            TrimForm::Coedge { edge, against, uv } => Trim::Coedge {
                curve: self.edge(edge)?,
                reversed: *against,
                parameters: self.curve(uv)?.into(),
            },
        })
    }

    fn edge(&mut self, form: &Form) -> Result<Arc<Curve>, Refusal> {
        let curve = self.curve(form)?;
        let numbers = [
            curve.points().as_flattened(),
            curve.weights().unwrap_or_default(),
            curve.knots().values(),
            &curve.knots().domain(),
        ]
        .concat();
        Ok(self.edges.entry(bytemuck::cast_vec(numbers)).or_insert_with(|| curve.into()).clone())
    }

    fn loops(&mut self, loops: &[Vec<TrimForm>]) -> Result<Vec<Vec<Trim>>, Refusal> {
        loops.iter().map(|trims| trims.iter().map(|trim| self.trim(trim)).collect()).collect()
    }

    pub fn shape(&mut self, form: &Form) -> Result<Shape, Refusal> {
        let shape = self.convert(form)?;
        if fits::is_costly(form) {
            self.fitted += shape.points().len();
            fits::check(self.fitted)?;
        }
        Ok(shape)
    }

    fn convert(&mut self, form: &Form) -> Result<Shape, Refusal> {
        Ok(match form {
            Form::Revolution { origin, axis, angle, profile } => {
                Surface::revolve(&self.curve(profile)?, *origin, *axis, *angle)?.into()
            }
            Form::Extrusion { vector, profile } => {
                Surface::extrude(&self.curve(profile)?, *vector)?.into()
            }
            Form::Fill { even_odd, contours } => {
                let contours: Vec<Curve> =
                    contours.iter().map(|contour| self.curve(contour)).collect::<Result<_, _>>()?;
                Fill::new(contours, if *even_odd { FillRule::EvenOdd } else { FillRule::NonZero })
                    .into()
            }
            Form::Face { name, color, reversed, directed, surface, loops, holes } => {
                let Shape::Surface(surface) = self.shape(surface)? else {
                    return Err(Refusal("a face needs a surface".into()));
                };
                Face {
                    surface,
                    loops: self.loops(loops)?,
                    holes: self.loops(holes)?,
                    reversed: *reversed,
                    directed: *directed,
                    name: name.clone(),
                    color: *color,
                }
                .into()
            }
            Form::Cage { points, faces, creases, corners, holes, boundary, uvs, deviation } => {
                let cage = Cage::new(points.iter().copied(), faces)?
                    .with_creases(creases.iter().map(|&(a, b, sharpness)| ([a, b], sharpness)))?
                    .with_corners(corners.iter().copied())?
                    .with_holes(holes.iter().copied())?
                    .with_boundary(*boundary)
                    .with_deviation(*deviation);
                uvs.iter().cloned().try_fold(cage, Cage::with_uvs)?.into()
            }
            Form::Mesh { points, triangles, normals } => {
                let flat = Triangles::new(&points[..], &triangles[..])?;
                normals.as_deref().into_iter().try_fold(flat, Triangles::with_normals)?.into()
            }
            Form::Part { part, matrix } => {
                let found = self.parts.get(*part).ok_or_else(|| {
                    Refusal(format!(
                        "there is no part {part}: the scene has {}, counted from 0",
                        self.parts.len()
                    ))
                })?;
                matrix
                    .as_ref()
                    .map_or_else(|| Ok(found.clone()), |matrix| found.transformed(matrix))?
            }
            spline => splines::build(spline)?,
        })
    }
}
