//! Curves through points whose pieces depend on all of them.

use glam::DVec3;

use super::check_parameters;
use crate::spline::error::{expect_finite, expect_least};
use crate::spline::{Curve, Knots, SplineError};

/// What an interpolating spline does at its ends.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Ends {
    /// The second derivative is zero.
    #[default]
    Natural,
    /// The first derivatives at the start and at the end are these.
    Derivatives([[f64; 3]; 2]),
    /// The curve returns smoothly to its first point, at one more parameter.
    Closed,
}

impl Curve {
    /// Lagrange's polynomial through the points, of one degree less than their number.
    ///
    /// # Errors
    /// If there are not 2 to 26 points, the parameters do not rise or differ in number, or
    /// a number is not finite.
    pub fn lagrange(parameters: &[f64], points: &[[f64; 3]]) -> Result<Self, SplineError> {
        check_parameters(parameters, points.len())?;
        let (degree, start, end) = (points.len() - 1, parameters[0], parameters[points.len() - 1]);
        let knots = Knots::new(degree, [vec![start; degree + 1], vec![end; degree + 1]].concat())?;
        // Neville's scheme on Bézier points: each step multiplies by a linear factor.
        let mut curves: Vec<Vec<DVec3>> = points.iter().map(|&point| vec![point.into()]).collect();
        for level in 1..=degree {
            let combine = |(i, pair): (usize, &[Vec<DVec3>])| {
                let [at_start, at_end] = [start, end]
                    .map(|t| (t - parameters[i]) / (parameters[i + level] - parameters[i]));
                let blend = |k: usize, share: f64| pair[0][k].lerp(pair[1][k], share);
                let point = |k: usize| {
                    blend(k.min(level - 1), at_start)
                        .lerp(blend(k.max(1) - 1, at_end), k as f64 / level as f64)
                };
                (0..=level).map(point).collect()
            };
            curves = curves.windows(2).enumerate().map(combine).collect();
        }
        Self::new(knots, curves[0].iter().map(|&point| point.into()).collect::<Vec<[f64; 3]>>())
    }

    /// The spline of degree 1, 2 or 3 that is at each point at its parameter, and is C0, C1 or C2.
    ///
    /// A quadratic has its knots midway between the parameters, which keeps it from oscillating.
    ///
    /// # Errors
    /// If the degree is another or does not suit the ends, there are too few points, the parameters do
    /// not rise or differ in number, or a number is not finite. A closed spline has one more parameter.
    pub fn interpolate(
        degree: usize,
        parameters: &[f64],
        points: &[[f64; 3]],
        ends: Ends,
    ) -> Result<Self, SplineError> {
        let closed = ends == Ends::Closed;
        expect_finite("point", points.as_flattened(), 3)?;
        expect_least("points", points.len(), if closed { 3 } else { 2 })?;
        check_parameters(parameters, points.len() + usize::from(closed))?;
        let (start, end) = (parameters[0], parameters[parameters.len() - 1]);
        let middles = || parameters.windows(2).map(|pair| 0.5 * (pair[0] + pair[1]));
        let inner: Vec<f64> = if degree == 2 {
            middles().collect()
        } else {
            parameters[1..parameters.len() - 1].into()
        };
        let clamped = || {
            Knots::new(
                degree,
                [vec![start; degree + 1], inner.clone(), vec![end; degree + 1]].concat(),
            )
        };
        match (degree, ends) {
            (1, Ends::Derivatives(_)) => {
                Err(SplineError::Invalid("a linear spline cannot be given end derivatives"))
            }
            (1, Ends::Closed) => Self::new(Knots::periodic(1, parameters)?, points),
            (1, _) => Self::new(clamped()?, points),
            (2, Ends::Closed) => {
                // The knots run half a step past each end, so two of the points come round again.
                let period = [&[inner[inner.len() - 1] - (end - start)], &inner[..]].concat();
                let mut values = Knots::periodic(2, &period)?.values().to_vec();
                values.push(values[values.len() - points.len()] + (end - start));
                let knots = Knots::new(2, values)?.restricted(start, end)?;
                let net = solve_closed(&knots, parameters, points);
                Self::new(
                    knots,
                    net.iter().cycle().take(points.len() + 3).copied().collect::<Vec<[f64; 3]>>(),
                )
            }
            (3, Ends::Closed) => {
                let knots = Knots::periodic(3, parameters)?;
                Self::new(knots.clone(), solve_closed(&knots, parameters, points))
            }
            (2 | 3, _) => Self::new(clamped()?, solve_open(&clamped()?, parameters, points, ends)),
            _ => Err(SplineError::Invalid("an interpolating spline has degree 1, 2 or 3")),
        }
    }
}

/// The three basis functions, from number `first` on, that are not zero at a point's parameter.
fn three(knots: &Knots, first: usize, t: f64, order: usize) -> [f64; 3] {
    let span = knots.locate(t).0;
    let basis = knots.basis_in(span.first, t, order);
    [0, 1, 2].map(|k| (first + k).checked_sub(span.first).map_or(0.0, |index| basis[index]))
}

/// Thomas's algorithm. Row `i` multiplies unknowns `i - 1`, `i` and `i + 1`.
fn tridiagonal(rows: &[[f64; 3]], mut values: Vec<DVec3>) -> Vec<DVec3> {
    let mut pivots: Vec<f64> = rows.iter().map(|row| row[1]).collect();
    for i in 1..rows.len() {
        let factor = rows[i][0] / pivots[i - 1];
        pivots[i] -= factor * rows[i - 1][2];
        values[i] = values[i] - factor * values[i - 1];
    }
    for i in (0..rows.len()).rev() {
        values[i] = (values[i] - values.get(i + 1).map_or(DVec3::ZERO, |&next| rows[i][2] * next))
            / pivots[i];
    }
    values
}

fn solve_open(knots: &Knots, parameters: &[f64], points: &[[f64; 3]], ends: Ends) -> Vec<[f64; 3]> {
    let (order, [leaving, arriving]) =
        if let Ends::Derivatives(both) = ends { (1, both) } else { (2, [[0.0; 3]; 2]) };
    let last = points.len() - 1;
    let row =
        |i: usize| three(knots, i, parameters[i], if i == 0 || i == last { order } else { 0 });
    let rows: Vec<[f64; 3]> =
        [[0.0, 1.0, 0.0]].into_iter().chain((0..=last).map(row)).chain([[0.0, 1.0, 0.0]]).collect();
    let values = [&[points[0], leaving], &points[1..last], &[arriving, points[last]]].concat();
    tridiagonal(&rows, values.into_iter().map(DVec3::from).collect())
        .into_iter()
        .map(Into::into)
        .collect()
}

/// The system is cyclic. All unknowns but the last are solved for in terms of the last.
fn solve_closed(knots: &Knots, parameters: &[f64], points: &[[f64; 3]]) -> Vec<[f64; 3]> {
    let last = points.len() - 1;
    let rows: Vec<[f64; 3]> = (0..=last).map(|i| three(knots, i, parameters[i], 0)).collect();
    let mut coupling: Vec<DVec3> = vec![DVec3::ZERO; last];
    coupling[0] += rows[0][0];
    coupling[last - 1] += rows[last - 1][2];
    let fixed =
        tridiagonal(&rows[..last], points[..last].iter().map(|&point| point.into()).collect());
    let moved = tridiagonal(&rows[..last], coupling);
    let [before, own, after] = rows[last];
    let unknown = (DVec3::from(points[last]) - before * fixed[last - 1] - after * fixed[0])
        / (own - before * moved[last - 1] - after * moved[0]);
    // Row i is centred on control point i + 1.
    [unknown]
        .into_iter()
        .chain(fixed.into_iter().zip(moved).map(|(fixed, moved)| fixed - moved * unknown))
        .map(Into::into)
        .collect()
}
