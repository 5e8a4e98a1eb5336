//! Surfaces of revolution and extrusion.

use glam::DVec3;

use crate::spline::{Curve, Knots, SplineError, Surface};

impl Surface {
    /// A profile turned about the line through `origin` along `axis`, anticlockwise if `degrees`
    /// is positive. `u` goes round, as on [`Curve::arc`], and `v` is the profile's parameter.
    ///
    /// # Errors
    /// If the axis has no direction, the turn is nothing or more than 360 degrees, or
    /// a number is not finite.
    pub fn revolve(
        profile: &Curve,
        origin: [f64; 3],
        axis: [f64; 3],
        degrees: f64,
    ) -> Result<Self, SplineError> {
        let axis = DVec3::from(axis)
            .try_normalize()
            .ok_or(SplineError::Invalid("the axis has no direction"))?;
        let unit = Curve::arc([0.0; 3], [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0]], [0.0, degrees])?;
        let (mut points, mut weights) = (Vec::new(), Vec::new());
        for (index, &point) in profile.points().iter().enumerate() {
            let radial = (DVec3::from(point) - DVec3::from(origin)).reject_from_normalized(axis);
            for (column, &[cos, sin, _]) in unit.points().iter().enumerate() {
                points.push(
                    (DVec3::from(point) + (cos - 1.0) * radial + sin * axis.cross(radial))
                        .to_array(),
                );
                weights.push(unit.net.weight(column) * profile.net.weight(index));
            }
        }
        Self::new(unit.knots, profile.knots.clone(), points)?.with_weights(weights)
    }

    /// A profile moved along a vector. `u` is the profile's parameter, and `v` runs from 0 to 1.
    ///
    /// # Errors
    /// If the result is not finite.
    pub fn extrude(profile: &Curve, vector: [f64; 3]) -> Result<Self, SplineError> {
        let moved = profile
            .points()
            .iter()
            .map(|&point| (DVec3::from(point) + DVec3::from(vector)).to_array());
        let points: Vec<[f64; 3]> = profile.points().iter().copied().chain(moved).collect();
        let surface = Self::new(profile.knots.clone(), Knots::bezier(1)?, points)?;
        profile
            .weights()
            .into_iter()
            .try_fold(surface, |surface, weights| surface.with_weights(weights.repeat(2)))
    }
}
