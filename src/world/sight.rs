//! How a request sees one instance. The twin of `shaders/instances/sight.wgsl`.

use glam::{Mat3, Mat4, Vec3, Vec4};

use super::records::LEVELS;
use crate::mesh::detail::Request;

/// What storing a transform in single precision and applying it may cost, relative to the result.
const ROUNDING: f32 = 2.4e-7;
/// Gains are kept within this factor of 1, so that their products are finite.
const WIDEST: f32 = 1e18;

pub(crate) struct Sight {
    /// From the prototype to the world, both in kernel units.
    transform: Mat4,
    /// The most that the transform lengthens anything.
    stretch: f32,
    /// In the world's kernel units.
    rounding: f32,
    /// The error that one kernel unit of the prototype makes, where it is nearest.
    pub gain: f32,
    /// The error that rounding makes there.
    pub slack: f32,
    /// Twice the level, plus 1 if the instance is mirrored.
    pub bin: usize,
}

impl Sight {
    /// `None` if the instance is hidden or out of view. The box is in the buffers' units.
    pub fn new(request: &Request, stored: &Mat4, [low, high]: [Vec3; 2]) -> Option<Self> {
        let linear = Mat3::from_mat4(*stored);
        // Gershgorin's bound, which is exact for a scale along the axes and then a rotation.
        let squared = ((linear.transpose() * linear).abs() * Vec3::ONE).max_element();
        if stored.w_axis.w == 0.0 || squared < 1.0 / WIDEST || low.x > high.x {
            return None;
        }
        let (stretch, shift) = (squared.sqrt(), stored.w_axis.truncate() * request.scale);
        let transform = Mat4 { w_axis: shift.extend(1.0), ..*stored };
        let [center, half] = [high + low, high - low].map(|sum| 0.5 * request.scale * sum);
        let half = half + request.reach;
        let rounding =
            ROUNDING * (shift.abs().max_element() + stretch * (center.abs() + half).length());
        let furthest = |planes: Mat4| {
            let own = planes * transform;
            own * center.extend(1.0) + own.abs() * half.extend(0.0)
        };
        let (sides, depths) = (furthest(request.sides), furthest(request.depths));
        if sides.min_element().min(depths.x).min(depths.y) < -rounding {
            return None;
        }
        let unit = request.unit * (-depths.z).max(1.0);
        let gain = (stretch / unit).clamp(1.0 / WIDEST, WIDEST);
        let size = 2.0 * half.length() * gain / request.tolerance;
        let level = if request.segments > 0.0 { 0 } else { size.max(1.0).to_bits() as usize >> 23 };
        let mirrored = (linear * stretch.recip()).determinant() < 0.0;
        let bin = 2 * level.saturating_sub(127).min(LEVELS - 1) + usize::from(mirrored);
        Some(Self { transform, stretch, rounding, gain, slack: rounding / unit, bin })
    }

    /// The request with the camera brought into the prototype's own coordinates.
    pub fn own_request(&self, request: &Request) -> Request {
        let shrink = self.stretch.recip();
        Request {
            sides: request.sides * self.transform * shrink,
            depths: Mat4::from_diagonal(Vec4::new(shrink, shrink, 1.0, 1.0))
                * (request.depths * self.transform),
            unit: request.unit * shrink,
            slack: self.rounding * shrink,
            ..*request
        }
    }
}
