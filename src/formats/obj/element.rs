//! Turns one free-form element of an OBJ file into NURBS.

use crate::formats::error::Refusal;
use crate::formats::regions::Loop;
use crate::{Basis, Curve, Knots, SplineError, Surface};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Family {
    Bezier,
    BSpline,
    Cardinal,
    Taylor,
    Matrix,
}

/// The statements that stay in force from one element to the next, for `u` and `v`.
#[derive(Clone, Debug, Default)]
pub(super) struct Attributes {
    pub family: Option<Family>,
    pub rational: bool,
    pub degrees: [Option<usize>; 2],
    pub matrices: [Option<Vec<f64>>; 2],
    pub steps: [Option<usize>; 2],
}

/// What is gathered between an element's statement and its `end`.
#[derive(Clone, Debug, Default)]
pub(super) struct Element {
    pub points: Vec<[f64; 3]>,
    pub weights: Vec<f64>,
    pub ranges: [Option<[f64; 2]>; 2],
    pub parameters: [Option<Vec<f64>>; 2],
    /// Its `trim` and `hole` statements, in order.
    pub loops: Vec<Loop>,
}

const AXES: [&str; 2] = ["u", "v"];

fn required<T>(value: Option<T>, statement: &str, axis: usize) -> Result<T, Refusal> {
    value.ok_or_else(|| {
        Refusal(format!("the element has no '{statement}' statement for {}", AXES[axis]))
    })
}

impl Attributes {
    fn degree(&self, axis: usize) -> Result<usize, Refusal> {
        required(self.degrees[axis], "deg", axis)
    }

    /// The basis of a direction, or `None` for a B-spline.
    fn basis(&self, axis: usize) -> Result<Option<Basis>, Refusal> {
        let family = self
            .family
            .ok_or_else(|| Refusal("the element has no 'cstype' statement before it".into()))?;
        Ok(Some(match family {
            Family::BSpline => return Ok(None),
            Family::Bezier => Basis::bezier(self.degree(axis)?)?,
            Family::Cardinal => Basis::cardinal(0.0)?,
            Family::Taylor => Basis::power(self.degree(axis)?)?,
            Family::Matrix => {
                let matrix = required(self.matrices[axis].as_deref(), "bmat", axis)?;
                Basis::new(self.degree(axis)?, matrix, required(self.steps[axis], "step", axis)?)?
            }
        }))
    }
}

impl Element {
    fn parameters(&self, axis: usize) -> Result<&[f64], Refusal> {
        required(self.parameters[axis].as_deref(), "parm", axis)
    }

    /// Rhino and Maya leave out the first and last knot, which affect nothing.
    fn knots(
        &self,
        attributes: &Attributes,
        axis: usize,
        shortened: bool,
    ) -> Result<Knots, Refusal> {
        let mut values = self.parameters(axis)?.to_vec();
        if let (true, Some(&first), Some(&last)) = (shortened, values.first(), values.last()) {
            values = [&[first], &values[..], &[last]].concat();
        }
        Ok(Knots::new(attributes.degree(axis)?, values)?)
    }

    fn restrict(&self, knots: &Knots, axis: usize) -> Result<Knots, SplineError> {
        self.ranges[axis]
            .map_or(Ok(knots.clone()), |[a, b]| knots.clone().restricted(a.min(b), a.max(b)))
    }

    /// The points that its pieces have in Bézier form, if it is in a basis that must be converted.
    pub fn bezier_points(&self, attributes: &Attributes, is_surface: bool) -> usize {
        let along = |axis: usize| {
            attributes.basis(axis).ok()??;
            let pieces = self.parameters(axis).ok()?.len().saturating_sub(1);
            Some(pieces.saturating_mul(attributes.degree(axis).unwrap_or(3) + 1))
        };
        along(0).unwrap_or(0).saturating_mul(if is_surface { along(1).unwrap_or(0) } else { 1 })
    }

    pub fn curve(&self, attributes: &Attributes) -> Result<Curve, Refusal> {
        let weights = attributes.rational.then_some(&self.weights[..]);
        let mut curve = match attributes.basis(0)? {
            Some(basis) => basis.curve(self.parameters(0)?, &self.points, weights)?,
            None => {
                let (degree, found, points) =
                    (attributes.degree(0)?, self.parameters(0)?.len(), self.points.len());
                let needed = points.saturating_add(degree + 1);
                if found != needed && found + 2 != needed && degree <= crate::MAX_DEGREE {
                    return Err(Refusal(format!(
                        "{points} control points of degree {degree} need {needed} knots, not {found}"
                    )));
                }
                let curve =
                    Curve::new(self.knots(attributes, 0, found != needed)?, &self.points[..])?;
                weights.into_iter().try_fold(curve, Curve::with_weights)?
            }
        };
        curve.knots = self.restrict(&curve.knots, 0)?;
        Ok(curve)
    }

    pub fn surface(&self, attributes: &Attributes) -> Result<Surface, Refusal> {
        let weights = attributes.rational.then_some(&self.weights[..]);
        let mut surface = match (attributes.basis(0)?, attributes.basis(1)?) {
            (Some(u), Some(v)) => Basis::surface(
                [&u, &v],
                [self.parameters(0)?, self.parameters(1)?],
                &self.points,
                weights,
            )?,
            _ => {
                let count = |axis: usize, shortened: bool| -> Result<usize, Refusal> {
                    Ok((self.parameters(axis)?.len() + 2 * usize::from(shortened))
                        .saturating_sub(attributes.degree(axis)? + 1))
                };
                let shortened =
                    count(0, true)?.saturating_mul(count(1, true)?) == self.points.len();
                let (u, v) =
                    (self.knots(attributes, 0, shortened)?, self.knots(attributes, 1, shortened)?);
                let (columns, rows, found) = (u.point_count(), v.point_count(), self.points.len());
                if columns.saturating_mul(rows) != found {
                    return Err(Refusal(format!(
                        "the knots call for {columns} by {rows} control points, but {found} are listed"
                    )));
                }
                weights
                    .into_iter()
                    .try_fold(Surface::new(u, v, &self.points[..])?, Surface::with_weights)?
            }
        };
        surface.knots =
            [self.restrict(&surface.knots[0], 0)?, self.restrict(&surface.knots[1], 1)?];
        Ok(surface)
    }
}
