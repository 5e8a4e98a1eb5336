//! Surfaces through grids: a family of curves applied to the rows, and then to the columns.

use super::{Ends, counting};
use crate::spline::basis::transposed;
use crate::spline::error::{expect_count, expect_least};
use crate::spline::{Curve, SplineError, Surface};

type Points = [[f64; 3]];

fn rows(points: &Points, columns: usize) -> Result<Vec<Vec<[f64; 3]>>, SplineError> {
    expect_least("columns", columns, 2)?;
    expect_least("rows", points.len() / columns, 2)?;
    expect_count("points", points.len(), points.len().next_multiple_of(columns))?;
    Ok(points.chunks(columns).map(Vec::from).collect())
}

/// The columns of the control points of curves that share their knots.
fn columns_of(curves: &[Curve]) -> Vec<Vec<[f64; 3]>> {
    transposed(&curves.iter().map(|curve| curve.points().into()).collect::<Vec<Vec<[f64; 3]>>>())
}

fn assemble(row: &Curve, columns: &[Curve]) -> Result<Surface, SplineError> {
    Surface::new(row.knots().clone(), columns[0].knots().clone(), columns_of(columns).concat())
}

/// `scheme` makes a curve along an axis. It must be linear in the points.
pub(super) fn tensor(
    points: &Points,
    columns: usize,
    scheme: impl Fn(usize, &Points) -> Result<Curve, SplineError>,
) -> Result<Surface, SplineError> {
    let along = |axis: usize, lines: Vec<Vec<[f64; 3]>>| {
        lines.iter().map(|line| scheme(axis, line)).collect::<Result<Vec<Curve>, _>>()
    };
    let rows = along(0, rows(points, columns)?)?;
    assemble(&rows[0], &along(1, columns_of(&rows))?)
}

impl Surface {
    /// C1 bicubic patches through a grid with `columns` points in each row, one unit apart in each
    /// parameter. Each point has its derivatives by `u`, by `v`, and by both (the twist, which is zero
    /// unless it is given).
    ///
    /// # Errors
    /// If the lists differ in length, do not fill two or more rows of two or more, or are not finite.
    pub fn hermite(
        columns: usize,
        points: &Points,
        by_u: &Points,
        by_v: &Points,
        twists: Option<&Points>,
    ) -> Result<Self, SplineError> {
        let flat = vec![[0.0; 3]; points.len()];
        let twists = twists.unwrap_or(&flat);
        [by_u, by_v, twists]
            .iter()
            .try_for_each(|list| expect_count("derivatives", list.len(), points.len()))?;
        let curves = |values: Vec<Vec<[f64; 3]>>,
                      slopes: Vec<Vec<[f64; 3]>>|
         -> Result<Vec<Curve>, SplineError> {
            values
                .iter()
                .zip(&slopes)
                .map(|(values, slopes)| Curve::hermite(&counting(values.len()), values, slopes))
                .collect()
        };
        let (values, slopes) = (
            curves(rows(points, columns)?, rows(by_u, columns)?)?,
            curves(rows(by_v, columns)?, rows(twists, columns)?)?,
        );
        assemble(&values[0], &curves(columns_of(&values), columns_of(&slopes))?)
    }

    /// The C1 uniform Catmull-Rom surface through a grid with `columns` points in each row.
    ///
    /// # Errors
    /// If the points do not fill whole rows, are too few in a direction, or are not finite.
    pub fn catmull_rom(
        columns: usize,
        points: &Points,
        closed: [bool; 2],
    ) -> Result<Self, SplineError> {
        tensor(points, columns, |axis, line| Curve::catmull_rom(line, 0.0, closed[axis]))
    }

    /// The C2 bicubic spline through a grid with `columns` points in each row, one unit apart in
    /// each parameter. Its borders are natural unless that direction is closed.
    ///
    /// # Errors
    /// If the points do not fill whole rows, are too few in a direction, or are not finite.
    pub fn interpolate(
        columns: usize,
        points: &Points,
        closed: [bool; 2],
    ) -> Result<Self, SplineError> {
        tensor(points, columns, |axis, line| {
            let ends = if closed[axis] { Ends::Closed } else { Ends::Natural };
            Curve::interpolate(3, &counting(line.len() + usize::from(closed[axis])), line, ends)
        })
    }
}
