//! The origin and the scale that fit a model to single precision.

use glam::DVec3;

use crate::Error;
use crate::spline::Bounds;

/// Models whose diagonal is outside this range do not fit `f32` with room for their detail.
const DIAGONALS: std::ops::RangeInclusive<f64> = 1e-24..=1e24;

/// How a model's coordinates become single precision.
///
/// Buffers hold positions less `origin`. Kernels multiply them by `scale` on the way in and divide
/// on the way out, which is exact, so that squared lengths neither overflow nor vanish.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Frame {
    pub origin: DVec3,
    /// A power of two that brings the diagonal near 1.
    pub scale: f64,
}

impl Frame {
    pub fn new(bounds: Bounds) -> Result<Self, Error> {
        let (center, diagonal) = (DVec3::from(bounds.center()), bounds.diagonal());
        let is_point = bounds.is_empty() || bounds.min == bounds.max;
        if !is_point && !DIAGONALS.contains(&diagonal) || center.abs().max_element() > 1e30 {
            return Err(Error::Limit(format!(
                "the model is {diagonal:.1e} across and {:.1e} from the origin; the limits are 1e-24 to 1e24 \
                 across and 1e30 away",
                center.abs().max_element()
            )));
        }
        let size = if is_point { 1.0 } else { diagonal };
        let origin = if center.abs().max_element() > 2.0 * size { center } else { DVec3::ZERO };
        Ok(Self { origin, scale: 2.0_f64.powi(-size.log2().round() as i32) })
    }

    /// A control point as buffers hold it.
    pub fn point(&self, point: [f64; 3], weight: f64) -> [f32; 4] {
        (DVec3::from(point) - self.origin).extend(weight).as_vec4().to_array()
    }

    /// Control points as buffers hold them, checked like those of a new shape.
    pub fn points(
        &self,
        points: &[[f64; 3]],
        weights: Option<&[f64]>,
    ) -> Result<Vec<[f32; 4]>, Error> {
        if let Some(weights) = weights {
            crate::spline::check_weights(weights, points.len())
                .map_err(|error| Error::Argument(error.to_string()))?;
        }
        let weight = |index: usize| weights.map_or(1.0, |weights| weights[index]);
        let stored: Vec<[f32; 4]> =
            points.iter().enumerate().map(|(i, &point)| self.point(point, weight(i))).collect();
        // Beyond this the squared length of a normal overflows.
        let limit = (1e8 / self.scale) as f32;
        match stored.iter().position(|point| !point[..3].iter().all(|x| x.abs() < limit)) {
            Some(index) => Err(Error::Argument(format!(
                "control point {index} is not finite, or too far from the model as it was planned"
            ))),
            None => Ok(stored),
        }
    }
}
