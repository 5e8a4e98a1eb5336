//! Bézier triangles.

use glam::{DVec3, DVec4};

use crate::spline::basis::lower;
use crate::spline::bezier::elevation;
use crate::spline::net::Net;
use crate::spline::{Knots, SplineError, Surface};

impl Surface {
    /// A triangular Bézier patch, as a square one whose side `v = 1` is its apex.
    ///
    /// Points are listed in rows from the base to the apex: `degree + 1`, then `degree`, down to 1.
    /// The point at (`u`, `v`) has the barycentric coordinates (1 - u)(1 - v), u (1 - v) and v.
    ///
    /// # Errors
    /// If the degree is not from 1 to 25, the points or weights are not as many as it calls for, a
    /// number is not finite, or a weight is not above zero.
    pub fn triangle(
        degree: usize,
        points: &[[f64; 3]],
        weights: Option<&[f64]>,
    ) -> Result<Self, SplineError> {
        let knots = Knots::bezier(degree)?;
        let mut net = Net::new(points.into(), (degree + 1) * (degree + 2) / 2)?;
        weights.into_iter().try_for_each(|weights| net.set_weights(weights.into()))?;
        // Each row is a Bézier curve of its own degree; raising them all to one degree is exact.
        let (mut square, mut first): (Vec<DVec4>, usize) = (Vec::new(), 0);
        for row_degree in (0..=degree).rev() {
            let point = |k: usize| {
                elevation(row_degree, degree, k)
                    .map(|(i, share)| share * net.lifted(first + i, DVec3::ZERO))
                    .sum::<DVec4>()
            };
            square.extend((0..=degree).map(point));
            first += row_degree + 1;
        }
        Ok(Self { net: lower(&square, weights.is_some())?, knots: [knots.clone(), knots] })
    }
}
