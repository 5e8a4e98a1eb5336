//! Circles, arcs and conic sections.

use glam::DVec3;

use crate::spline::{Curve, Knots, SplineError};

impl Curve {
    /// The arc `center + x cos a + y sin a`, for `a` from `degrees[0]` to `degrees[1]`.
    ///
    /// Perpendicular axes of one length make a circle, and any others an ellipse. The parameter
    /// runs from 0 to the sweep in degrees, and equals the angle turned only at the knots.
    ///
    /// # Errors
    /// If it turns by nothing or by more than 360 degrees, or a number is not finite.
    pub fn arc(
        center: [f64; 3],
        [x, y]: [[f64; 3]; 2],
        degrees: [f64; 2],
    ) -> Result<Self, SplineError> {
        let sweep = degrees[1] - degrees[0];
        if !(sweep.abs() > 0.0 && sweep.abs() <= 360.0 + 1e-9) {
            return Err(SplineError::Invalid(
                "an arc must turn by more than 0 and at most 360 degrees",
            ));
        }
        let pieces = (sweep.abs() / 90.0 - 1e-9).ceil().max(1.0) as usize;
        let half = 0.5 * sweep / pieces as f64;
        let weights: Vec<f64> = (0..=2 * pieces)
            .map(|i| if i % 2 == 0 { 1.0 } else { half.to_radians().cos() })
            .collect();
        let point = |(i, weight): (usize, &f64)| {
            let [cos, sin] = cos_sin(degrees[0] + half * i as f64);
            (DVec3::from(center) + (cos * DVec3::from(x) + sin * DVec3::from(y)) / weight).into()
        };
        let mut points: Vec<[f64; 3]> = weights.iter().enumerate().map(point).collect();
        if sweep.abs() >= 360.0 - 1e-9 {
            points[2 * pieces] = points[0];
        }
        let knot =
            |i: usize| (i.saturating_sub(1) / 2).min(pieces) as f64 / pieces as f64 * sweep.abs();
        Self::new(Knots::new(2, (0..2 * pieces + 4).map(knot).collect::<Vec<f64>>())?, points)?
            .with_weights(weights)
    }

    /// A circle, anticlockwise about its normal. About +Z it starts on +X.
    ///
    /// # Errors
    /// If the normal has no direction, the radius is not above zero, or a number is not finite.
    pub fn circle(center: [f64; 3], normal: [f64; 3], radius: f64) -> Result<Self, SplineError> {
        let normal = DVec3::from(normal)
            .try_normalize()
            .ok_or(SplineError::Invalid("the normal has no direction"))?;
        if radius <= 0.0 {
            return Err(SplineError::Invalid("the radius must be above zero"));
        }
        let x =
            if normal.x.abs() < 0.9 { DVec3::X } else { DVec3::Y }.reject_from(normal).normalize();
        Self::arc(center, [x, normal.cross(x)].map(|axis| (radius * axis).into()), [0.0, 360.0])
    }

    /// The conic from the first point to the last, with its end tangents meeting at the middle one.
    /// A weight below 1 gives an ellipse, 1 a parabola, and above 1 a hyperbola.
    ///
    /// # Errors
    /// If the weight is not above zero, or a number is not finite.
    pub fn conic(points: [[f64; 3]; 3], weight: f64) -> Result<Self, SplineError> {
        Self::bezier(points)?.with_weights([1.0, weight, 1.0])
    }
}

/// Exact at multiples of 90 degrees, so that a circle's points lie on its axes.
fn cos_sin(degrees: f64) -> [f64; 2] {
    let quarters = (degrees / 90.0).round();
    let (sin, cos) = (degrees - 90.0 * quarters).to_radians().sin_cos();
    [[cos, sin], [-sin, cos], [-cos, -sin], [sin, -cos]][quarters.rem_euclid(4.0) as usize % 4]
}
