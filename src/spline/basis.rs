//! Splines that are given by a basis matrix: Bézier, cardinal, power and any other.

use glam::{DVec3, DVec4, Vec4Swizzles};

use super::bezier::binomial;
use super::error::{expect_count, expect_finite, expect_least};
use super::knots::{check_degree, check_order};
use super::net::Net;
use super::{Bounds, Curve, Knots, SplineError, Surface};

/// How the pieces of a spline blend their control points.
///
/// Piece `k` uses the `degree + 1` points from `k × step` on.
#[derive(Clone, Debug, PartialEq)]
pub struct Basis {
    step: usize,
    /// Row `k` is the blend of a piece's points that gives its `k`-th Bézier point.
    rows: Vec<Vec<f64>>,
}

impl Basis {
    /// A basis from its square matrix, row by row: row `i` has the coefficients of 1, t, t², … in
    /// the function that multiplies point `i`, for `t` from 0 to 1.
    ///
    /// # Errors
    /// If the degree is not from 1 to 25, the matrix has another size or is not finite, or the step is 0.
    pub fn new(degree: usize, matrix: &[f64], step: usize) -> Result<Self, SplineError> {
        check_degree(degree)?;
        expect_count("entries in the basis matrix", matrix.len(), (degree + 1) * (degree + 1))?;
        expect_finite("entry of the basis matrix", matrix, 1)?;
        expect_least("points between pieces (the step)", step, 1)?;
        let entry = |k: usize, powers: &[f64]| {
            (0..=k).map(|j| powers[j] * binomial(k, j) / binomial(degree, j)).sum()
        };
        let rows = (0..=degree)
            .map(|k| matrix.chunks(degree + 1).map(|powers| entry(k, powers)).collect());
        Ok(Self { step, rows: rows.collect() })
    }

    /// Bézier pieces that share their end points.
    ///
    /// # Errors
    /// If the degree is not from 1 to 25.
    pub fn bezier(degree: usize) -> Result<Self, SplineError> {
        check_degree(degree)?;
        Ok(Self { step: degree, rows: identity(degree) })
    }

    /// Polynomials whose "points" are the coefficients of 1, t, t², and so on.
    ///
    /// # Errors
    /// If the degree is not from 1 to 25.
    pub fn power(degree: usize) -> Result<Self, SplineError> {
        check_degree(degree)?;
        Self::new(degree, &identity(degree).concat(), degree + 1)
    }

    /// Cubics through all points but the first and last. A tension of 0 is Catmull-Rom's spline,
    /// and 1 stops at every point.
    ///
    /// # Errors
    /// If the tension is not finite.
    pub fn cardinal(tension: f64) -> Result<Self, SplineError> {
        expect_finite("tension", &[tension], 1)?;
        let arm = (1.0 - tension) / 6.0;
        let rows = [
            [0.0, 1.0, 0.0, 0.0],
            [-arm, 1.0, arm, 0.0],
            [0.0, arm, 1.0, -arm],
            [0.0, 0.0, 1.0, 0.0],
        ];
        Ok(Self { step: 1, rows: rows.map(Vec::from).into() })
    }

    fn degree(&self) -> usize {
        self.rows.len() - 1
    }

    /// The pieces that so many control points make; any left over are too many.
    pub fn piece_count(&self, points: usize) -> usize {
        points.saturating_sub(self.rows.len()) / self.step + 1
    }

    /// The control points that so many pieces use.
    fn point_count(&self, pieces: usize) -> usize {
        self.step.saturating_mul(pieces.saturating_sub(1)).saturating_add(self.rows.len())
    }

    /// The curve whose pieces meet at the parameters `breaks`, both ends included.
    ///
    /// # Errors
    /// If the breaks do not rise, the points or weights are not as many as they call for, a number is
    /// not finite, or a weight comes out at zero or below.
    pub fn curve(
        &self,
        breaks: &[f64],
        points: &[[f64; 3]],
        weights: Option<&[f64]>,
    ) -> Result<Curve, SplineError> {
        let lifted = lift(points, weights, self.checked_count(breaks)?)?;
        let (knots, rows) = self.convert(breaks, &[lifted], weights.is_some())?;
        Ok(Curve { net: lower(&rows.concat(), weights.is_some())?, knots })
    }

    /// The tensor product of two bases. Points are listed with `u` running fastest.
    ///
    /// # Errors
    /// As for [`Self::curve`].
    pub fn surface(
        [u, v]: [&Self; 2],
        breaks: [&[f64]; 2],
        points: &[[f64; 3]],
        weights: Option<&[f64]>,
    ) -> Result<Surface, SplineError> {
        let columns = u.checked_count(breaks[0])?;
        let lifted = lift(points, weights, columns.saturating_mul(v.checked_count(breaks[1])?))?;
        let rows: Vec<Vec<DVec4>> = lifted.chunks(columns).map(Vec::from).collect();
        let (knots_u, rows) = u.convert(breaks[0], &rows, weights.is_some())?;
        let (knots_v, columns) = v.convert(breaks[1], &transposed(&rows), weights.is_some())?;
        Ok(Surface {
            net: lower(&transposed(&columns).concat(), weights.is_some())?,
            knots: [knots_u, knots_v],
        })
    }

    fn checked_count(&self, breaks: &[f64]) -> Result<usize, SplineError> {
        expect_least("parameters", breaks.len(), 2)?;
        check_order(breaks)?;
        Ok(self.point_count(breaks.len() - 1))
    }

    /// Each row as Bézier pieces. Pieces share a point where they meet in every row.
    fn convert(
        &self,
        breaks: &[f64],
        rows: &[Vec<DVec4>],
        rational: bool,
    ) -> Result<(Knots, Vec<Vec<DVec4>>), SplineError> {
        let point = |row: &[DVec4], piece: usize, k: usize| -> DVec4 {
            self.rows[k]
                .iter()
                .zip(&row[piece * self.step..])
                .map(|(&share, &point)| share * point)
                .sum()
        };
        let noise = Bounds::around(rows.iter().flatten().map(|point| point.xyz())).resolution();
        let (degree, mut knots, mut converted) =
            (self.degree(), Vec::new(), vec![Vec::new(); rows.len()]);
        for (piece, &start) in breaks[..breaks.len() - 1].iter().enumerate() {
            let meets = |row: &Vec<DVec4>| {
                let (end, next) = (point(row, piece - 1, degree), point(row, piece, 0));
                end.xyz().distance(next.xyz()) <= noise
                    && (!rational || (end.w - next.w).abs() <= 1e-12 * end.w.abs())
            };
            let shared = usize::from(piece > 0 && rows.iter().all(meets));
            knots.resize(knots.len() + degree + 1 - shared, start);
            for (row, out) in rows.iter().zip(&mut converted) {
                out.extend((shared..=degree).map(|k| point(row, piece, k)));
            }
        }
        knots.resize(knots.len() + degree + 1, breaks[breaks.len() - 1]);
        Ok((Knots::new(degree, knots)?, converted))
    }
}

fn identity(degree: usize) -> Vec<Vec<f64>> {
    (0..=degree)
        .map(|row| (0..=degree).map(|column| f64::from(u8::from(row == column))).collect())
        .collect()
}

pub(crate) fn transposed<T: Copy>(rows: &[Vec<T>]) -> Vec<Vec<T>> {
    (0..rows[0].len()).map(|column| rows.iter().map(|row| row[column]).collect()).collect()
}

/// Homogeneous points. A basis other than Bézier's may have weights that are not positive.
fn lift(
    points: &[[f64; 3]],
    weights: Option<&[f64]>,
    count: usize,
) -> Result<Vec<DVec4>, SplineError> {
    expect_count("control points", points.len(), count)?;
    expect_count("weights", weights.map_or(count, <[f64]>::len), count)?;
    let weight = |index: usize| weights.map_or(1.0, |weights| weights[index]);
    Ok(points
        .iter()
        .enumerate()
        .map(|(index, &point)| DVec3::from(point).extend(1.0) * weight(index))
        .collect())
}

/// The net of homogeneous points. Unless it is rational, their last lane is ignored.
pub(crate) fn lower(lifted: &[DVec4], rational: bool) -> Result<Net, SplineError> {
    let weights: Option<Box<[f64]>> =
        rational.then(|| lifted.iter().map(|point| point.w).collect());
    if let Some(weights) = &weights {
        super::check_weights(weights, lifted.len())?;
    }
    let points =
        lifted.iter().map(|point| (point.xyz() / if rational { point.w } else { 1.0 }).into());
    Ok(Net { weights, ..Net::new(points.collect(), lifted.len())? })
}
