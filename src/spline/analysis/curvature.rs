//! The curvature of curves and surfaces.

use glam::{DMat3, DVec3};

use crate::spline::{Curve, Span, Surface};

/// How a surface bends at a point.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Curvature {
    /// The product of the principal curvatures: positive on domes and bowls, negative on saddles.
    pub gaussian: f64,
    /// Their mean: positive where the surface bends away from its normal, as a sphere's outside does.
    pub mean: f64,
}

impl Curve {
    /// The unit direction at `t`. Where the curve stops for an instant it is that a little inside
    /// the span. `None` where it stands still.
    pub fn tangent(&self, t: f64) -> Option<[f64; 3]> {
        let (span, t) = self.knots.locate(t);
        let least = 1e-10 * self.span_bezier(span).bounds().diagonal() / (span.end - span.start);
        let far = if t < span.at(0.5) { span.end } else { span.start };
        let velocity = |inset: f64| self.derivatives_in::<2>(span, t + inset * (far - t))[1];
        let moving = [0.0, 1e-7, 1e-4, 1e-1]
            .into_iter()
            .map(velocity)
            .find(|velocity| velocity.length() > least);
        Some(moving?.try_normalize()?.into())
    }

    /// The curvature vector: towards the centre of curvature, and as long as one over its radius.
    /// `None` where the curve stands still.
    pub fn curvature(&self, t: f64) -> Option<[f64; 3]> {
        let [_, velocity, acceleration] = self.derivatives(t).map(DVec3::from);
        let vector = acceleration.reject_from(velocity) / velocity.length_squared();
        vector.is_finite().then(|| vector.into())
    }
}

impl Surface {
    /// The curvatures at (`u`, `v`). At a pole they are those a little inside. `None` where the
    /// surface has no area.
    pub fn curvature(&self, u: f64, v: f64) -> Option<Curvature> {
        let ((span_u, u), (span_v, v)) = (self.knots[0].locate(u), self.knots[1].locate(v));
        let (_, bend) = self.shape_operator([span_u, span_v], [u, v])?;
        let trace = |matrix: DMat3| matrix.diagonal().element_sum();
        Some(Curvature {
            gaussian: 0.5 * (trace(bend).powi(2) - trace(bend * bend)),
            mean: 0.5 * trace(bend),
        })
    }

    /// The unit normal, and the matrix that takes a step along the surface to the normal's change.
    pub(crate) fn shape_operator(&self, spans: [Span; 2], at: [f64; 2]) -> Option<(DVec3, DMat3)> {
        [0.0, 1e-4, 1e-2].into_iter().find_map(|inset: f64| {
            let inside =
                [0, 1].map(|axis| at[axis] + 2.0 * inset * (spans[axis].at(0.5) - at[axis]));
            let [[_, dv, dvv], [du, duv, _], [duu, ..]] = self.derivatives_in::<3>(spans, inside);
            let [width, height] = spans.map(|span| span.end - span.start);
            let area = du.cross(dv).length();
            let normal = du.cross(dv) / area;
            // The gradients of u and of v on the surface.
            let (a, b) = (dv.cross(normal) / area, normal.cross(du) / area);
            let outer = |a: DVec3, b: DVec3| DMat3::from_cols(a * b.x, a * b.y, a * b.z);
            let bend = outer(a, a) * duu.dot(normal)
                + (outer(a, b) + outer(b, a)) * duv.dot(normal)
                + outer(b, b) * dvv.dot(normal);
            (area * width * height > 1e-7 * (du.length() * width + dv.length() * height).powi(2))
                .then_some((normal, -bend))
        })
    }
}
