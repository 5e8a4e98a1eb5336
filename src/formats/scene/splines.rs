//! The curves and surfaces of the forms that are made of numbers alone.

use super::expression::function;
use super::{Form, KnotList, Spacing};
use crate::formats::error::Refusal;
use crate::spline::counting;
use crate::{Basis, Curve, Ends, Knots, Shape, Surface};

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

/// A curve or a surface that no other form is part of.
pub(super) fn build(form: &Form) -> Result<Shape, Refusal> {
    let or_counting =
        |given: &Option<Vec<f64>>, count: usize| given.clone().unwrap_or_else(|| counting(count));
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
        Form::Circle { center, normal, radius } => Curve::circle(*center, *normal, *radius)?.into(),
        Form::Arc { center, axes, angles } => Curve::arc(*center, *axes, *angles)?.into(),
        Form::Conic { points, weight } => Curve::conic(*points, *weight)?.into(),
        Form::Function { xyz, t, tolerance } => {
            let function = function(xyz, ["t"])?;
            Curve::fit(|t| function([t]), *t, *tolerance)?.into()
        }
        other => surface(other)?.into(),
    })
}

fn surface(form: &Form) -> Result<Surface, Refusal> {
    let weighted = |surface: Surface, weights: &Option<Vec<Vec<f64>>>| match weights {
        Some(weights) => Ok::<Surface, Refusal>(surface.with_weights(flat(weights)?.1)?),
        None => Ok(surface),
    };
    Ok(match form {
        Form::BezierPatch { points, weights } => {
            let (columns, net) = flat(points)?;
            weighted(
                Surface::bezier([columns, points.len()].map(|count| count.saturating_sub(1)), net)?,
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
        }
        Form::CatmullRomSurface { closed, points } => {
            Surface::catmull_rom(flat(points)?.0, &points.concat(), *closed)?
        }
        Form::SplineSurface { closed, points } => {
            Surface::interpolate(flat(points)?.0, &points.concat(), *closed)?
        }
        Form::Triangle { points, .. }
            if !points.iter().map(Vec::len).eq((1..=points.len()).rev()) =>
        {
            return Err(Refusal(
                "each row of a triangle must be one shorter than the one before, down to one point"
                    .into(),
            ));
        }
        Form::Triangle { points, weights } => Surface::triangle(
            points.len().saturating_sub(1),
            &points.concat(),
            weights.as_ref().map(|rows| rows.concat()).as_deref(),
        )?,
        Form::FunctionSurface { xyz, u, v, tolerance } => {
            let function = function(xyz, ["u", "v"])?;
            Surface::fit(|u, v| function([u, v]), [*u, *v], *tolerance)?
        }
        _ => return Err(Refusal("this is neither a curve nor a surface".into())),
    })
}
