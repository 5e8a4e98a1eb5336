//! Curves of different families over the same points.

use glam::DVec3;
use isoparm::MAX_DEGREE;
use isoparm::formats::{Form, KnotList, Spacing};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Bezier,
    Bspline,
    Spline,
    CatmullRom,
    Hermite,
    Lagrange,
}

impl Family {
    pub const ALL: [Self; 6] = [
        Self::Bezier,
        Self::Bspline,
        Self::Spline,
        Self::CatmullRom,
        Self::Hermite,
        Self::Lagrange,
    ];

    pub fn name(self) -> &'static str {
        ["Bézier", "B-spline", "Natural spline", "Catmull-Rom", "Hermite", "Lagrange"]
            [self as usize]
    }

    /// The family and the points of a curve that is given by points.
    pub fn of(form: &Form) -> Option<(Self, &[[f64; 3]])> {
        Some(match form {
            Form::Bezier { points, .. } => (Self::Bezier, points),
            Form::Bspline { points, .. } => (Self::Bspline, points),
            Form::Spline { points, .. } => (Self::Spline, points),
            Form::CatmullRom { points, .. } | Form::Cardinal { points, .. } => {
                (Self::CatmullRom, points)
            }
            Form::Hermite { points, .. } => (Self::Hermite, points),
            Form::Lagrange { points, .. } => (Self::Lagrange, points),
            _ => return None,
        })
    }

    /// The family's usual curve over at least two points.
    pub fn over(self, points: Vec<[f64; 3]>) -> Form {
        let last = points.len().saturating_sub(1);
        match self {
            Self::Bezier => {
                Form::Bezier { degree: (last > MAX_DEGREE).then_some(3), points, weights: None }
            }
            Self::Bspline => Form::Bspline {
                degree: last.min(3),
                knots: KnotList::Clamped,
                domain: None,
                points,
                weights: None,
            },
            Self::Spline => Form::Spline {
                degree: 3,
                closed: false,
                points,
                parameters: None,
                end_tangents: None,
            },
            Self::CatmullRom => {
                Form::CatmullRom { spacing: Spacing::Centripetal, closed: false, points }
            }
            Self::Hermite => {
                let slope = |at: usize| {
                    let (before, after) = (at.saturating_sub(1), (at + 1).min(last));
                    ((DVec3::from(points[after]) - DVec3::from(points[before]))
                        / (after - before).max(1) as f64)
                        .into()
                };
                Form::Hermite {
                    tangents: (0..points.len()).map(slope).collect(),
                    points,
                    parameters: None,
                }
            }
            Self::Lagrange => Form::Lagrange { points, parameters: None },
        }
    }
}
