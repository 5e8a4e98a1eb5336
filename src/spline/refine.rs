//! The same shape on other knots, by blossoming (the Oslo algorithm of Cohen, Lyche and Riesenfeld).
//!
//! Results are clamped to their domain, so a periodic shape keeps its form but not its wrapping.

use glam::{DAffine3, DMat4, DVec3, DVec4, Vec4Swizzles};

use super::error::expect_finite;
use super::knots::check_degree;
use super::net::Net;
use super::{Curve, Knots, SplineError, Surface};

impl Knots {
    /// The knots strictly inside a range.
    fn inner(&self, [start, end]: [f64; 2]) -> Vec<f64> {
        let values = self.values();
        values[values.partition_point(|&knot| knot <= start)
            ..values.partition_point(|&knot| knot < end)]
            .into()
    }

    fn clamped_to(
        degree: usize,
        [start, end]: [f64; 2],
        inner: Vec<f64>,
    ) -> Result<Self, SplineError> {
        Self::new(degree, [vec![start; degree + 1], inner, vec![end; degree + 1]].concat())
    }

    fn between(&self, start: f64, end: f64) -> Result<Self, SplineError> {
        expect_finite("end of the range", &[start, end], 1)?;
        let range = [start.max(self.domain()[0]), end.min(self.domain()[1])];
        if range[0] >= range[1] {
            return Err(SplineError::EmptyDomain { start, end });
        }
        Self::clamped_to(self.degree(), range, self.inner(range))
    }

    fn with_knot(&self, t: f64) -> Result<Self, SplineError> {
        let ([start, end], mut inner) = (self.domain(), self.inner(self.domain()));
        if !(start < t && t < end)
            || inner.iter().filter(|&&knot| knot == t).count() >= self.degree()
        {
            return Err(SplineError::Invalid(
                "a new knot must be inside the domain, and there fewer times than the degree",
            ));
        }
        inner.insert(inner.partition_point(|&knot| knot < t), t);
        Self::clamped_to(self.degree(), self.domain(), inner)
    }

    fn elevated(&self) -> Result<Self, SplineError> {
        check_degree(self.degree() + 1)?;
        let inner = self.inner(self.domain());
        let repeated = inner
            .chunk_by(|a, b| a == b)
            .flat_map(|run| std::iter::repeat_n(run[0], run.len() + 1));
        Self::clamped_to(self.degree() + 1, self.domain(), repeated.collect())
    }

    /// For each control point on `target`: the first of this spline's points that it blends, and how.
    fn blends(&self, target: &Self) -> Vec<(usize, Vec<f64>)> {
        let (degree, raised) = (self.degree(), target.degree() > self.degree());
        let blend = |index: usize| {
            let (first, arguments) =
                (self.locate(target.values()[index]).0.first, &target.values()[index + 1..]);
            // A blossom of one degree more is the mean of those that leave out one argument.
            let left_out = if raised { 0..degree + 1 } else { degree..degree + 1 };
            let mut shares: Vec<f64> = vec![0.0; degree + 1];
            for skipped in left_out.clone() {
                let blossom = self
                    .blossom(first, 0, |level| arguments[level - usize::from(level <= skipped)]);
                shares
                    .iter_mut()
                    .zip(blossom)
                    .for_each(|(sum, share)| *sum += share / left_out.len() as f64);
            }
            (first, shares)
        };
        (0..target.point_count()).map(blend).collect()
    }

    fn reversed(&self) -> Result<Self, SplineError> {
        let [start, end] = self.domain();
        Self::clamped_to(
            self.degree(),
            [start, end],
            self.inner([start, end])
                .iter()
                .rev()
                .map(|knot| (start + (end - knot)).min(end))
                .collect(),
        )
    }
}

impl Net {
    /// A net whose point `k` blends the points of this one that `blend(k)` lists.
    fn blended<I: Iterator<Item = (usize, f64)> + Clone>(
        &self,
        count: usize,
        blend: impl Fn(usize) -> I,
    ) -> Self {
        let point = |k: usize| {
            // Measured from the point with the largest share, equal points give exactly that point.
            let anchor = DVec3::from(
                self.points
                    [blend(k).max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(index, _)| index)],
            );
            let sum: DVec4 =
                blend(k).map(|(index, share)| share * self.lifted(index, anchor)).sum();
            ((anchor + sum.xyz() / sum.w).to_array(), sum.w)
        };
        let (points, weights): (Vec<[f64; 3]>, Vec<f64>) = (0..count).map(point).unzip();
        Self { points: points.into(), weights: self.weights.as_ref().map(|_| weights.into()) }
    }

    fn transformed(&self, matrix: &DAffine3) -> Result<Self, SplineError> {
        let points = self.points.iter().map(|&point| matrix.transform_point3(point.into()).into());
        Ok(Self {
            weights: self.weights.clone(),
            ..Self::new(points.collect(), self.points.len())?
        })
    }
}

/// The affine map of a matrix that is listed column by column.
pub(crate) fn affine(columns: &[[f64; 4]; 4]) -> Result<DAffine3, SplineError> {
    expect_finite("entry of the matrix", columns.as_flattened(), 1)?;
    if columns.map(|column| column[3]) != [0.0, 0.0, 0.0, 1.0] {
        return Err(SplineError::Invalid(
            "the matrix is not affine: its last row must be 0, 0, 0, 1",
        ));
    }
    Ok(DAffine3::from_mat4(DMat4::from_cols_array_2d(columns)))
}

impl Curve {
    fn on_knots(&self, knots: Knots) -> Self {
        let (blends, count) = (self.knots.blends(&knots), self.net.points.len());
        let net = self.net.blended(blends.len(), |k| {
            (blends[k].0..).map(|index| index % count).zip(blends[k].1.iter().copied())
        });
        Self { knots, net }
    }

    /// The part between two parameters, which keeps its parameters.
    ///
    /// # Errors
    /// If the range is not finite, or holds nothing of the domain.
    pub fn between(&self, start: f64, end: f64) -> Result<Self, SplineError> {
        Ok(self.on_knots(self.knots.between(start, end)?))
    }

    /// The parts before and after a parameter inside the domain.
    ///
    /// # Errors
    /// If the parameter is not inside the domain.
    pub fn split(&self, t: f64) -> Result<[Self; 2], SplineError> {
        Ok([self.between(self.knots.domain()[0], t)?, self.between(t, self.knots.domain()[1])?])
    }

    /// The same curve with one more knot.
    ///
    /// # Errors
    /// If the parameter is not inside the domain, or is already a knot as often as it can be.
    pub fn with_knot(&self, t: f64) -> Result<Self, SplineError> {
        Ok(self.on_knots(self.knots.with_knot(t)?))
    }

    /// The same curve with a degree one higher.
    ///
    /// # Errors
    /// If the degree is 25 already.
    pub fn elevated(&self) -> Result<Self, SplineError> {
        Ok(self.on_knots(self.knots.elevated()?))
    }

    /// One Bézier curve for each span, with that span's parameters.
    pub fn bezier_pieces(&self) -> Vec<Self> {
        self.knots.spans().filter_map(|span| self.between(span.start, span.end).ok()).collect()
    }

    /// The same points in the opposite order, over the same domain.
    ///
    /// # Errors
    /// If the knots are so large or so close that their mirror images are no valid knots.
    pub fn reversed(&self) -> Result<Self, SplineError> {
        let mut net = self.between(self.knots.domain()[0], self.knots.domain()[1])?.net;
        net.points = net.points.iter().rev().copied().collect::<Vec<[f64; 3]>>().into();
        net.weights.iter_mut().for_each(|weights| weights.reverse());
        Ok(Self { knots: self.knots.reversed()?, net })
    }

    /// One curve that runs through several in turn, at the highest of their degrees.
    /// Each is taken to start where the one before it ends.
    ///
    /// # Errors
    /// If there are no curves, or the result is not finite.
    pub fn joined(curves: &[Self]) -> Result<Self, SplineError> {
        super::error::expect_least("curves", curves.len(), 1)?;
        if let [only] = curves {
            return Ok(only.clone());
        }
        let degree = curves.iter().map(|curve| curve.knots.degree()).max().unwrap_or(1);
        let (mut knots, mut points, mut weights): (Vec<f64>, Vec<[f64; 3]>, Vec<f64>) =
            (vec![0.0; degree + 1], Vec::new(), Vec::new());
        for curve in curves {
            let [start, end] = curve.knots.domain();
            let raised = (curve.knots.degree()..degree)
                .try_fold(curve.between(start, end)?, |curve, _| curve.elevated())?;
            // Each piece gets a range like its size, and weights that go on from the last.
            let (offset, stretch) =
                (knots[knots.len() - 1], curve.bounds().diagonal() / (end - start));
            let (skipped, factor) = (
                usize::from(!points.is_empty()),
                weights.last().map_or(1.0, |last| last / raised.net.weight(0)),
            );
            if offset + stretch * (end - start) > offset {
                knots.truncate(knots.len() - skipped);
                knots.extend(
                    raised.knots.values()[degree + 1..]
                        .iter()
                        .map(|knot| offset + stretch * (knot - start)),
                );
                points.extend(&raised.points()[skipped..]);
                weights.extend(
                    (skipped..raised.points().len()).map(|index| factor * raised.net.weight(index)),
                );
            }
        }
        if points.is_empty() {
            return Ok(curves[0].clone());
        }
        let joined = Self::new(Knots::new(degree, knots)?, points)?;
        if curves.iter().any(|curve| curve.weights().is_some()) {
            joined.with_weights(weights)
        } else {
            Ok(joined)
        }
    }

    /// The curve under an affine matrix, which is listed column by column.
    ///
    /// # Errors
    /// If the matrix is not affine, or it or the result is not finite.
    pub fn transformed(&self, matrix: &[[f64; 4]; 4]) -> Result<Self, SplineError> {
        Ok(Self { knots: self.knots.clone(), net: self.net.transformed(&affine(matrix)?)? })
    }
}

/// A direction of a surface's parameters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    /// The first parameter, along the rows of the net.
    U,
    /// The second parameter.
    V,
}

impl Surface {
    fn on_knots(&self, direction: Direction, knots: Knots) -> Self {
        let axis = direction as usize;
        let (blends, old) =
            (self.knots[axis].blends(&knots), self.knots.each_ref().map(Knots::point_count));
        let mut both = self.knots.clone();
        both[axis] = knots;
        let columns = both[0].point_count();
        let net = self.net.blended(columns * both[1].point_count(), |k| {
            let (column, row) = (k % columns, k / columns);
            let (first, shares) = &blends[if axis == 0 { column } else { row }];
            let source = move |index: usize| {
                if axis == 0 {
                    row * old[0] + index % old[0]
                } else {
                    index % old[1] * old[0] + column
                }
            };
            (*first..).map(source).zip(shares.iter().copied())
        });
        Self { knots: both, net }
    }

    /// The part between two values of one parameter, which keeps its parameters.
    ///
    /// # Errors
    /// If the range is not finite, or holds nothing of the domain.
    pub fn between(&self, direction: Direction, start: f64, end: f64) -> Result<Self, SplineError> {
        Ok(self.on_knots(direction, self.knots[direction as usize].between(start, end)?))
    }

    /// The parts before and after a parameter inside the domain.
    ///
    /// # Errors
    /// If the parameter is not inside the domain.
    pub fn split(&self, direction: Direction, t: f64) -> Result<[Self; 2], SplineError> {
        let [start, end] = self.knots[direction as usize].domain();
        Ok([self.between(direction, start, t)?, self.between(direction, t, end)?])
    }

    /// The same surface with one more knot.
    ///
    /// # Errors
    /// If the parameter is not inside the domain, or is already a knot as often as it can be.
    pub fn with_knot(&self, direction: Direction, t: f64) -> Result<Self, SplineError> {
        Ok(self.on_knots(direction, self.knots[direction as usize].with_knot(t)?))
    }

    /// The same surface with a degree one higher in one direction.
    ///
    /// # Errors
    /// If the degree is 25 already.
    pub fn elevated(&self, direction: Direction) -> Result<Self, SplineError> {
        Ok(self.on_knots(direction, self.knots[direction as usize].elevated()?))
    }

    /// One Bézier patch for each pair of spans, with `u` running fastest.
    pub fn bezier_patches(&self) -> Vec<Self> {
        let rows = self.knots[1]
            .spans()
            .filter_map(|span| self.between(Direction::V, span.start, span.end).ok());
        let pieces = |row: Self| {
            self.knots[0]
                .spans()
                .filter_map(move |span| row.between(Direction::U, span.start, span.end).ok())
        };
        rows.flat_map(pieces).collect()
    }

    /// The curve that runs in a direction, where the other parameter is `at`.
    pub fn isocurve(&self, direction: Direction, at: f64) -> Curve {
        let (axis, counts) = (direction as usize, self.knots.each_ref().map(Knots::point_count));
        let (first, shares) = self.knots[1 - axis].basis(at);
        let net = self.net.blended(counts[axis], |k| {
            let source = move |index: usize| {
                if axis == 0 {
                    index % counts[1] * counts[0] + k
                } else {
                    k * counts[0] + index % counts[0]
                }
            };
            (first..).map(source).zip(shares.iter().copied())
        });
        Curve { knots: self.knots[axis].clone(), net }
    }

    /// The surface under an affine matrix, which is listed column by column.
    ///
    /// # Errors
    /// If the matrix is not affine, or it or the result is not finite.
    pub fn transformed(&self, matrix: &[[f64; 4]; 4]) -> Result<Self, SplineError> {
        Ok(Self { knots: self.knots.clone(), net: self.net.transformed(&affine(matrix)?)? })
    }

    /// The same surface with `u` and `v` exchanged, which turns it over.
    #[cfg(feature = "files")]
    pub(crate) fn transposed(&self) -> Result<Self, SplineError> {
        fn by_columns<T: Copy>(items: &[T], columns: usize) -> Vec<T> {
            (0..columns)
                .flat_map(|column| items[column..].iter().step_by(columns))
                .copied()
                .collect()
        }
        let [u, v] = self.knots().clone();
        let columns = u.point_count();
        let turned = Self::new(v, u, by_columns(self.points(), columns))?;
        let weights = self.weights().map(|weights| by_columns(weights, columns));
        weights.into_iter().try_fold(turned, Self::with_weights)
    }
}
