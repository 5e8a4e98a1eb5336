//! Recognises planes, cylinders, cones, spheres and tori among NURBS surfaces.
//!
//! Each kind is found in closed form from some points and their normals, and is then checked on
//! every patch.

use glam::{DVec2, DVec3};

use super::curve_kind::{Circle, is_point, largest, mean, normal_of, solve, tolerance};
use crate::spline::Span;
use crate::support::order::Order;
use crate::{Bounds, Surface};

/// A kind is fitted to a grid of so many points each way.
const GRID: usize = 12;

/// What a surface is part of, whatever its degrees and knots. Directions are unit vectors.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum SurfaceKind {
    /// A plane.
    #[non_exhaustive]
    Plane {
        /// It is on the side of [`Surface::normal`].
        normal: [f64; 3],
    },
    /// A circular cylinder.
    Cylinder {
        /// A point of the axis, near the middle of the surface.
        origin: [f64; 3],
        /// The direction of the axis, whose largest coordinate is positive.
        axis: [f64; 3],
        /// The radius.
        radius: f64,
    },
    /// A circular cone.
    Cone {
        /// The tip, which the surface need not reach.
        apex: [f64; 3],
        /// The direction in which the cone widens.
        axis: [f64; 3],
        /// Between the axis and the surface, in degrees.
        half_angle: f64,
    },
    /// A sphere.
    Sphere {
        /// The centre.
        center: [f64; 3],
        /// The radius.
        radius: f64,
    },
    /// A torus, whose tube may cross the axis.
    Torus {
        /// The centre.
        center: [f64; 3],
        /// The direction of the axis, whose largest coordinate is positive.
        axis: [f64; 3],
        /// From the centre to the middle of the tube.
        major_radius: f64,
        /// That of the tube.
        minor_radius: f64,
    },
    /// Anything else, a surface with no area included.
    Freeform,
}

impl Surface {
    /// Fits each kind in turn, the simplest first, and takes the first that every patch is on, to
    /// 3e-7 of the surface's size.
    ///
    /// ```
    /// use isoparm::{Curve, Surface, SurfaceKind};
    ///
    /// let bore = Surface::extrude(&Curve::circle([0.0; 3], [0.0, 0.0, 1.0], 2.5)?, [0.0, 0.0, 8.0])?;
    /// assert!(matches!(bore.kind(), SurfaceKind::Cylinder { radius, .. } if (radius - 2.5).abs() < 1e-12));
    /// # Ok::<(), isoparm::SplineError>(())
    /// ```
    pub fn kind(&self) -> SurfaceKind {
        Samples::new(self).and_then(|samples| samples.kind(self)).unwrap_or(SurfaceKind::Freeform)
    }
}

struct Samples {
    parameters: Vec<[f64; 2]>,
    points: Vec<DVec3>,
    normals: Vec<DVec3>,
}

/// A fitted surface, with a point that places it if it is a plane.
struct Fit {
    kind: SurfaceKind,
    middle: DVec3,
}

impl Samples {
    /// They are spread over the spans, and keep off the borders, where poles are.
    fn new(surface: &Surface) -> Option<Self> {
        let [us, vs] = surface.knots.each_ref().map(|knots| {
            let spans: Vec<Span> = knots.spans().collect();
            let at = |k: usize| (k as f64 + 0.47) / GRID as f64 * spans.len() as f64;
            Vec::from_iter((0..GRID).map(at).map(|at| spans[at as usize].at(at.fract())))
        });
        let mut all = Self { parameters: Vec::new(), points: Vec::new(), normals: Vec::new() };
        for (u, v) in vs.iter().flat_map(|&v| us.iter().map(move |&u| (u, v))) {
            if let Some(normal) = surface.normal(u, v) {
                all.parameters.push([u, v]);
                all.points.push(surface.point(u, v).into());
                all.normals.push(normal.into());
            }
        }
        (!all.points.is_empty()).then_some(all)
    }

    fn kind(&self, surface: &Surface) -> Option<SurfaceKind> {
        let (bounds, middle) = (Bounds::around(self.points.iter().copied()), mean(&self.points));
        let normal = normal_of(&self.points).filter(|_| !is_point(bounds))?;
        let normal = normal * normal.dot(mean(&self.normals)).signum() + 0.0;
        let bulge = largest(self.points.iter().map(|&point| (point - middle).dot(normal).abs()));
        let fits = |kind: &SurfaceKind| {
            let is_plane = matches!(kind, SurfaceKind::Plane { .. });
            let tolerance = tolerance(bounds, if is_plane { f64::INFINITY } else { bulge });
            let fit = Fit { kind: *kind, middle };
            let is_near = |point: DVec3| fit.height(point).abs() <= tolerance;
            self.points.iter().all(|&point| is_near(point)) && everywhere(surface, is_near)
        };
        let plane = Some(SurfaceKind::Plane { normal: normal.into() }).filter(fits);
        plane
            .or_else(|| self.cylinder().filter(fits))
            .or_else(|| Some(self.sphere()).filter(fits))
            .or_else(|| self.cone().filter(fits))
            .or_else(|| self.tube_radii(surface).filter_map(|radius| self.torus(radius)).find(fits))
    }

    fn both(&self) -> impl Iterator<Item = (DVec3, DVec3)> + '_ {
        self.points.iter().copied().zip(self.normals.iter().copied())
    }

    fn average(&self, value: impl Fn(DVec3) -> f64) -> f64 {
        self.points.iter().map(|&point| value(point)).sum::<f64>() / self.points.len() as f64
    }

    /// Each point is the centre plus a multiple of its normal.
    fn sphere(&self) -> SurfaceKind {
        let (middle, lean) = (mean(&self.points), mean(&self.normals));
        let moved: f64 = self.both().map(|(at, normal)| (at - middle).dot(normal - lean)).sum();
        let turned: f64 = self.normals.iter().map(|normal| normal.distance_squared(lean)).sum();
        let center = middle - lean * moved / turned;
        SurfaceKind::Sphere {
            center: center.into(),
            radius: self.average(|at| at.distance(center)),
        }
    }

    /// The point, level with the middle, of the axis that every normal's line meets.
    fn on_axis(&self, axis: DVec3) -> DVec3 {
        let (middle, y) = (mean(&self.points), self.normals[0].cross(axis).normalize_or_zero());
        let x = axis.cross(y);
        let found = solve(self.both().map(|(point, normal)| {
            let round = normal.cross(axis);
            (DVec2::new(round.dot(x), round.dot(y)), round.dot(point - middle))
        }));
        middle + found.x * x + found.y * y
    }

    /// Its normals are in a plane through zero.
    fn cylinder(&self) -> Option<SurfaceKind> {
        let axis = upward(normal_of(&[&[DVec3::ZERO], &self.normals[..]].concat())?);
        let origin = self.on_axis(axis);
        let radius = self.average(|point| (point - origin).cross(axis).length());
        Some(SurfaceKind::Cylinder { origin: origin.into(), axis: axis.into(), radius })
    }

    /// The tips of its normals are in a plane, and its radius grows evenly along the axis.
    fn cone(&self) -> Option<SurfaceKind> {
        let axis = normal_of(&self.normals)?;
        let origin = self.on_axis(axis);
        let [slope, radius] = solve(self.points.iter().map(|&point| {
            (DVec2::new((point - origin).dot(axis), 1.0), (point - origin).cross(axis).length())
        }))
        .to_array();
        Some(SurfaceKind::Cone {
            apex: (origin - axis * radius / slope).into(),
            axis: (axis * slope.signum() + 0.0).into(),
            half_angle: slope.abs().atan().to_degrees(),
        })
    }

    /// On a torus one principal curvature is that of the tube everywhere. These are the medians of
    /// the radii of both, positive where the centre is behind the surface.
    fn tube_radii(&self, surface: &Surface) -> impl Iterator<Item = f64> {
        let all = self.parameters.iter().step_by(5).filter_map(|&[u, v]| surface.curvature(u, v));
        let all: Vec<crate::Curvature> = all.collect();
        [1.0, -1.0].into_iter().filter_map(move |sign: f64| {
            let principal = |at: &crate::Curvature| {
                at.mean + sign * (at.mean * at.mean - at.gaussian).max(0.0).sqrt()
            };
            let mut values: Vec<f64> = all.iter().map(principal).collect();
            values.order_by(f64::total_cmp);
            Some(values.get(values.len() / 2)?.recip()).filter(|radius| radius.is_finite())
        })
    }

    /// The centres of the tube are on a circle.
    fn torus(&self, radius: f64) -> Option<SurfaceKind> {
        let spine: Vec<DVec3> = self.both().map(|(at, normal)| at - radius * normal).collect();
        let circle = Circle::through(&spine)?;
        Some(SurfaceKind::Torus {
            center: circle.center.into(),
            axis: upward(circle.axis).into(),
            major_radius: circle.radius,
            minor_radius: radius.abs(),
        })
    }
}

impl Fit {
    /// How far a point is from the surface, on either side.
    fn height(&self, point: DVec3) -> f64 {
        // The distance from an axis, and the height along it.
        let about = |center: [f64; 3], axis: [f64; 3]| {
            Circle { center: center.into(), axis: axis.into(), radius: 0.0 }.offset(point)
        };
        match self.kind {
            SurfaceKind::Plane { normal } => (point - self.middle).dot(normal.into()),
            SurfaceKind::Cylinder { origin, axis, radius } => about(origin, axis).x - radius,
            SurfaceKind::Sphere { center, radius } => point.distance(center.into()) - radius,
            SurfaceKind::Cone { apex, axis, half_angle } => {
                let (sin, cos) = half_angle.to_radians().sin_cos();
                about(apex, axis).abs().dot(DVec2::new(cos, -sin))
            }
            SurfaceKind::Torus { center, axis, major_radius, minor_radius } => {
                let from = |spine: f64| about(center, axis).distance(DVec2::X * spine);
                let heights = [major_radius, -major_radius].map(|at| from(at) - minor_radius);
                if heights[1].abs() < heights[0].abs() { heights[1] } else { heights[0] }
            }
            SurfaceKind::Freeform => f64::INFINITY,
        }
    }
}

fn upward(axis: DVec3) -> DVec3 {
    axis * axis[axis.abs().max_position()].signum() + 0.0
}

/// Whether a test holds on every patch, at twice its degree of points and one more each way.
fn everywhere(surface: &Surface, test: impl Fn(DVec3) -> bool) -> bool {
    let ([u, v], steps) = (&surface.knots, 2 * surface.knots[0].degree());
    v.samples().all(|(across, at)| {
        u.spans().all(|along| {
            let row = surface.span_isocurve([along, across], 0, at);
            (0..=steps).all(|step| test(row.point(step as f64 / steps as f64)))
        })
    })
}
