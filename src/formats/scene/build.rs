//! From forms to shapes.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::expression::function;
use super::{Form, KnotList, Spacing, TrimForm, fits};
use crate::formats::error::Refusal;
use crate::spline::counting;
use crate::{
    Basis, Cage, Curve, Ends, Face, Fill, FillRule, Knots, Part, Shape, Surface, Triangles, Trim,
};

impl KnotList {
    pub(super) fn build(
        &self,
        degree: usize,
        count: usize,
        domain: Option<[f64; 2]>,
    ) -> Result<Knots, Refusal> {
        let knots = match self {
            Self::Clamped => Knots::clamped(degree, count),
            Self::Uniform => Knots::uniform(degree, count),
            Self::Closed => Knots::periodic(degree, &counting(count + 1)),
            Self::Period(period) => Knots::periodic(degree, period),
            Self::Values(values) => Knots::new(degree, &values[..]),
        }?;
        if knots.point_count() != count {
            return Err(Refusal(format!(
                "the knots call for {} points, but there are {count}",
                knots.point_count()
            )));
        }
        Ok(domain
            .into_iter()
            .try_fold(knots, |knots, [start, end]| knots.restricted(start, end))?)
    }
}

/// The length of the rows, which must all have it, and their items in one list.
fn flat<T: Copy>(rows: &[Vec<T>]) -> Result<(usize, Vec<T>), Refusal> {
    let columns = rows.first().map_or(0, Vec::len);
    match rows.iter().position(|row| row.len() != columns) {
        Some(row) => Err(Refusal(format!(
            "row {} has {} items, but the first has {columns}",
            row + 1,
            rows[row].len()
        ))),
        None => Ok((columns, rows.concat())),
    }
}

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
        let or_counting = |given: &Option<Vec<f64>>, count: usize| {
            given.clone().unwrap_or_else(|| counting(count))
        };
        let weighted =
            |surface: Surface, weights: &Option<Vec<Vec<f64>>>| -> Result<Shape, Refusal> {
                Ok(if let Some(weights) = weights {
                    surface.with_weights(flat(weights)?.1)?
                } else {
                    surface
                }
                .into())
            };
        Ok(match form {
            Form::Bezier { degree, points, weights } => {
                let curve = degree.map_or_else(
                    || Curve::bezier(&points[..]),
                    |degree| Curve::piecewise_bezier(degree, points),
                )?;
                weights.as_deref().into_iter().try_fold(curve, Curve::with_weights)?.into()
            }
            Form::Bspline { degree, knots, domain, points, weights } => {
                let curve = Curve::new(knots.build(*degree, points.len(), *domain)?, &points[..])?;
                weights.as_deref().into_iter().try_fold(curve, Curve::with_weights)?.into()
            }
            Form::Hermite { points, tangents, parameters } => {
                Curve::hermite(&or_counting(parameters, points.len()), points, tangents)?.into()
            }
            Form::CatmullRom { spacing, closed, points } => {
                let alpha = match spacing {
                    Spacing::Uniform => 0.0,
                    Spacing::Centripetal => 0.5,
                    Spacing::Chordal => 1.0,
                };
                Curve::catmull_rom(points, alpha, *closed)?.into()
            }
            Form::Cardinal { tension, closed, points } => {
                Curve::cardinal(points, *tension, *closed)?.into()
            }
            Form::Lagrange { points, parameters } => {
                Curve::lagrange(&or_counting(parameters, points.len()), points)?.into()
            }
            Form::Spline { closed: true, end_tangents: Some(_), .. } => {
                return Err(Refusal("a closed spline has no end tangents".into()));
            }
            Form::Spline { degree, closed, points, parameters, end_tangents } => {
                let ends = if *closed {
                    Ends::Closed
                } else {
                    end_tangents.map_or(Ends::Natural, Ends::Derivatives)
                };
                Curve::interpolate(
                    *degree,
                    &or_counting(parameters, points.len() + usize::from(*closed)),
                    points,
                    ends,
                )?
                .into()
            }
            Form::BasisMatrix { matrix, step, points } => {
                let basis = Basis::new(matrix.len().saturating_sub(1), &flat(matrix)?.1, *step)?;
                basis.curve(&counting(basis.piece_count(points.len()) + 1), points, None)?.into()
            }
            Form::Circle { center, normal, radius } => {
                Curve::circle(*center, *normal, *radius)?.into()
            }
            Form::Arc { center, axes, angles } => Curve::arc(*center, *axes, *angles)?.into(),
            Form::Conic { points, weight } => Curve::conic(*points, *weight)?.into(),
            Form::Function { xyz, t, tolerance } => {
                let function = function(xyz, ["t"])?;
                Curve::fit(|t| function([t]), *t, *tolerance)?.into()
            }
            Form::BezierPatch { points, weights } => {
                let (columns, net) = flat(points)?;
                weighted(
                    Surface::bezier(
                        [columns, points.len()].map(|count| count.saturating_sub(1)),
                        net,
                    )?,
                    weights,
                )?
            }
            Form::BsplineSurface { degrees, knots, domain, points, weights } => {
                let (columns, net) = flat(points)?;
                let along = |axis: usize, count: usize| {
                    knots[axis].build(degrees[axis], count, domain.map(|both| both[axis]))
                };
                weighted(Surface::new(along(0, columns)?, along(1, points.len())?, net)?, weights)?
            }
            Form::HermiteSurface { points, u_tangents, v_tangents, twists } => {
                let (columns, net) = flat(points)?;
                let twists = twists.as_deref().map(flat).transpose()?.map(|flat| flat.1);
                Surface::hermite(
                    columns,
                    &net,
                    &flat(u_tangents)?.1,
                    &flat(v_tangents)?.1,
                    twists.as_deref(),
                )?
                .into()
            }
            Form::CatmullRomSurface { closed, points } => {
                Surface::catmull_rom(flat(points)?.0, &points.concat(), *closed)?.into()
            }
            Form::SplineSurface { closed, points } => {
                Surface::interpolate(flat(points)?.0, &points.concat(), *closed)?.into()
            }
            Form::Triangle { points, .. }
                if !points.iter().map(Vec::len).eq((1..=points.len()).rev()) =>
            {
                return Err(Refusal("each row of a triangle must be one shorter than the one before, down to one point".into()));
            }
            Form::Triangle { points, weights } => Surface::triangle(
                points.len().saturating_sub(1),
                &points.concat(),
                weights.as_ref().map(|rows| rows.concat()).as_deref(),
            )?
            .into(),
            Form::Revolution { origin, axis, angle, profile } => {
                Surface::revolve(&self.curve(profile)?, *origin, *axis, *angle)?.into()
            }
            Form::Extrusion { vector, profile } => {
                Surface::extrude(&self.curve(profile)?, *vector)?.into()
            }
            Form::FunctionSurface { xyz, u, v, tolerance } => {
                let function = function(xyz, ["u", "v"])?;
                Surface::fit(|u, v| function([u, v]), [*u, *v], *tolerance)?.into()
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
        })
    }
}
