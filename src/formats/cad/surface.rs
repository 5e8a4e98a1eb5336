//! The basis surfaces of faces, which may have no ends, and the NURBS that hold what a face needs.

use std::f64::consts::TAU;

use glam::{DAffine3, DQuat, DVec2, DVec3, Vec3Swizzles};

use super::curve::BasisCurve;
use super::frame::{frame, matrix};
use super::profile::{beside_axis, range, revolved_line, winds};
use crate::formats::error::Refusal;
use crate::{Curve, Direction, Knots, Surface};

/// How far a surface without ends is carried past its face, as a fraction of the face's size.
const MARGIN: f64 = 0.05;

/// A surface that may have no ends, with the parameters and normal that STEP gives it.
#[derive(Clone, Debug)]
pub(in crate::formats) enum BasisSurface {
    Plane(DAffine3),
    /// The radius at the origin, and its growth along z. A cylinder's is zero.
    Cone {
        frame: DAffine3,
        radius: f64,
        slope: f64,
    },
    /// A sphere has a major radius of zero.
    Torus {
        frame: DAffine3,
        major: f64,
        minor: f64,
    },
    /// About the frame's z axis.
    Revolution(BasisCurve, DAffine3),
    Extrusion(BasisCurve, DVec3),
    Offset(Box<BasisSurface>, f64),
    Spline(Surface),
}

/// The angle from one angle up to another. A whole turn is often written to only a few digits.
fn sweep([from, to]: [f64; 2]) -> f64 {
    let angle = (to - from).rem_euclid(TAU);
    let is_whole = angle == 0.0 || (to - from).abs() > 1.0 && angle.min(TAU - angle) < 1e-5;
    if is_whole { TAU } else { angle }
}

/// The points of loops in a frame's coordinates.
fn local(outlines: &[Vec<DVec3>], frame: &DAffine3) -> impl Iterator<Item = DVec3> + Clone {
    let inverse = frame.inverse();
    outlines.iter().flatten().map(move |&point| inverse.transform_point3(point))
}

/// A whole turn of a profile about a frame's z axis.
fn lathe(profile: Curve, frame: &DAffine3) -> Result<Surface, Refusal> {
    let upright = Surface::revolve(&profile, [0.0; 3], [0.0, 0.0, 1.0], 360.0)?;
    Ok(upright.transformed(&matrix(*frame))?)
}

/// The stretch of a cone or a cylinder that holds the loops.
fn cone(
    frame: &DAffine3,
    [radius, slope]: [f64; 2],
    outlines: &[Vec<DVec3>],
    margin: f64,
) -> Result<Surface, Refusal> {
    // A nearly flat cone has all its points at one height, so each is dropped onto the
    // generator, and the margin is along that.
    let side = local(outlines, frame).map(|point| radius + slope * point.z).sum::<f64>().signum();
    let height = |point: DVec3| {
        (point.z + slope * (side * point.xy().length() - radius)) / (1.0 + slope * slope)
    };
    let margin = margin / slope.hypot(1.0);
    let ([mut low, mut high], apex) =
        (range(local(outlines, frame).map(height), margin)?, -radius / slope);
    // Loops that wind round the axis an odd number of times enclose the apex.
    let has_apex = outlines.iter().filter(|outline| winds(outline, frame)).count() % 2 == 1;
    if apex.is_finite() && (has_apex || (low - margin..=high + margin).contains(&apex)) {
        *if apex < 0.5 * (low + high) { &mut low } else { &mut high } = apex;
    }
    lathe(
        Curve::bezier(
            [low, high].map(|z| [if z == apex { 0.0 } else { radius + slope * z }, 0.0, z]),
        )?,
        frame,
    )
}

/// The sheet of a torus or a sphere that holds the loops.
fn torus(
    frame: &DAffine3,
    [major, minor]: [f64; 2],
    outlines: &[Vec<DVec3>],
) -> Result<Surface, Refusal> {
    // A tube that crosses the axis has an outer and an inner sheet; the loops are on one.
    let misfit = |sign: f64| {
        local(outlines, frame)
            .map(|point| ((sign * point.xy().length() - major).hypot(point.z) - minor.abs()).abs())
            .sum::<f64>()
    };
    let crossing = (-major / minor).acos().to_degrees();
    let degrees = match crossing.is_nan() {
        true => [-180.0, 180.0],
        false if major != 0.0 && misfit(-1.0) < misfit(1.0) => [crossing, 360.0 - crossing],
        false => [-crossing, crossing],
    };
    lathe(Curve::arc([major, 0.0, 0.0], [[minor, 0.0, 0.0], [0.0, 0.0, minor]], degrees)?, frame)
}

impl BasisSurface {
    /// The surface moved along its normal; exactly, where it stays of its kind.
    pub fn offset(self, distance: f64) -> Self {
        match self {
            Self::Plane(frame) => {
                Self::Plane(frame * DAffine3::from_translation(DVec3::Z * distance))
            }
            Self::Cone { frame, radius, slope } => {
                Self::Cone { frame, radius: radius + distance * slope.hypot(1.0), slope }
            }
            Self::Torus { frame, major, minor } => {
                Self::Torus { frame, major, minor: minor + distance }
            }
            Self::Offset(base, first) => Self::Offset(base, first + distance),
            other => Self::Offset(other.into(), distance),
        }
    }

    /// Whether a whole ellipse is turned about its own diameter, so that each point has both normals.
    pub fn covers_itself(&self) -> bool {
        let Self::Revolution(BasisCurve::Ellipse(ellipse), frame) = self else { return false };
        frame.inverse().transform_point3(ellipse.translation).xy().length()
            <= 1e-6 * ellipse.matrix3.x_axis.length()
    }

    pub fn point(&self, at: DVec2) -> DVec3 {
        let round = |frame: &DAffine3, radius: f64, height: f64| {
            frame.transform_point3((radius * DVec2::from_angle(at.x)).extend(height))
        };
        match self {
            Self::Plane(frame) => frame.transform_point3(at.extend(0.0)),
            Self::Cone { frame, radius, slope } => round(frame, radius + slope * at.y, at.y),
            Self::Torus { frame, major, minor } => {
                round(frame, major + minor * at.y.cos(), minor * at.y.sin())
            }
            Self::Revolution(profile, frame) => {
                frame.translation
                    + DQuat::from_axis_angle(frame.matrix3.z_axis, at.x)
                        * (profile.point(at.y) - frame.translation)
            }
            Self::Extrusion(profile, vector) => profile.point(at.x) + at.y * vector,
            Self::Spline(surface) => surface.point(at.x, at.y).into(),
            Self::Offset(base, distance) => {
                let [du, dv] = DVec2::AXES
                    .map(|axis| base.point(at + 1e-6 * axis) - base.point(at - 1e-6 * axis));
                base.point(at) + distance * du.cross(dv).normalize_or_zero()
            }
        }
    }

    /// NURBS that hold the loops, and whatever they enclose.
    pub fn surface(&self, outlines: &[Vec<DVec3>]) -> Result<Surface, Refusal> {
        let points = || outlines.iter().flatten().copied();
        let margin = MARGIN * crate::Bounds::around(points()).diagonal();
        let reach = |from: DVec3| points().map(|point| point.distance(from)).fold(0.0, f64::max);
        Ok(match self {
            Self::Spline(surface) => surface.clone(),
            Self::Plane(frame) => {
                let (xs, ys) = (
                    range(local(outlines, frame).map(|point| point.x), margin)?,
                    range(local(outlines, frame).map(|point| point.y), margin)?,
                );
                Surface::bezier(
                    [1, 1],
                    [0, 1, 2, 3].map(|k| self.point(DVec2::new(xs[k % 2], ys[k / 2])).to_array()),
                )?
            }
            Self::Cone { frame, radius, slope } => {
                cone(frame, [*radius, *slope], outlines, margin)?
            }
            Self::Torus { frame, major, minor } => torus(frame, [*major, *minor], outlines)?,
            Self::Revolution(profile, frame) => {
                let curve = match profile {
                    BasisCurve::Line(..) => revolved_line(profile, frame, outlines, margin)?,
                    _ => beside_axis(
                        profile.within(|from| {
                            reach(frame.translation) + from.distance(frame.translation)
                        })?,
                        frame,
                        outlines,
                    )?,
                };
                Surface::revolve(
                    &curve,
                    frame.translation.into(),
                    frame.matrix3.z_axis.into(),
                    360.0,
                )?
            }
            Self::Extrusion(BasisCurve::Line(start, along), vector) => {
                Self::Plane(frame(*start, Some(along.cross(*vector)), Some(*along)))
                    .surface(outlines)?
            }
            Self::Extrusion(profile, vector) => {
                let (curve, direction) =
                    (profile.within(|from| 2.0 * reach(from))?, vector.normalize());
                let [low, high] = range(points().map(|point| point.dot(direction)), margin)?;
                let [first, last] =
                    range(curve.points().iter().map(|&point| direction.dot(point.into())), 0.0)?;
                let start = curve
                    .transformed(&matrix(DAffine3::from_translation(direction * (low - last))))?;
                Surface::extrude(&start, (direction * (high - first - low + last)).into())?
            }
            Self::Offset(basis, distance) => Self::moved(&basis.surface(outlines)?, *distance)?,
        })
    }

    /// The rectangle that goes up from the first of each pair of parameters to the second. Where
    /// the surface is closed, it may pass the seam.
    pub fn patch(&self, [u, v]: [[f64; 2]; 2]) -> Result<Surface, Refusal> {
        let sorted = |[a, b]: [f64; 2]| [a.min(b), a.max(b)];
        let along = |curve: &BasisCurve, ends: [f64; 2]| match curve {
            BasisCurve::Ellipse(_) => curve.over(ends[0], ends[0] + sweep(ends)),
            _ => {
                curve.through(&curve.ranges(ends, true).into_iter().map(sorted).collect::<Vec<_>>())
            }
        };
        let revolved = |profile: Curve, frame: &DAffine3| -> Result<Surface, Refusal> {
            let (origin, axis) = (frame.translation, frame.matrix3.z_axis);
            let to_start = DAffine3::from_translation(origin)
                * DAffine3::from_axis_angle(axis, u[0])
                * DAffine3::from_translation(-origin);
            let start = profile.transformed(&matrix(to_start))?;
            Ok(Surface::revolve(&start, origin.into(), axis.into(), sweep(u).to_degrees())?)
        };
        let ([u0, u1], [v0, v1]) = (sorted(u), sorted(v));
        let point = |u: f64, v: f64| self.point(DVec2::new(u, v)).to_array();
        match self {
            Self::Plane(_) => Ok(Surface::bezier(
                [1, 1],
                [point(u0, v0), point(u1, v0), point(u0, v1), point(u1, v1)],
            )?),
            Self::Cone { frame, .. } => {
                revolved(Curve::bezier([point(0.0, v0), point(0.0, v1)])?, frame)
            }
            &Self::Torus { frame, major, minor } => {
                let axes = [DVec3::X, DVec3::Z, DVec3::NEG_Y].map(|axis| minor * axis);
                let tube = frame * DAffine3::from_cols(axes[0], axes[1], axes[2], major * DVec3::X);
                let ends = if major == 0.0 { [v0, v1] } else { v };
                revolved(along(&BasisCurve::Ellipse(tube), ends)?, &frame)
            }
            Self::Revolution(profile, frame) => revolved(along(profile, v)?, frame),
            Self::Extrusion(profile, vector) => {
                let start = matrix(DAffine3::from_translation(v0 * vector));
                Ok(Surface::extrude(
                    &along(profile, u)?.transformed(&start)?,
                    ((v1 - v0) * vector).into(),
                )?)
            }
            Self::Offset(basis, distance) => Self::moved(&basis.patch([u, v])?, *distance),
            Self::Spline(surface) => {
                let cut = |surface: &Surface, direction: Direction, [from, to]: [f64; 2]| {
                    let middle =
                        surface.knots()[1 - direction as usize].domain().iter().sum::<f64>() / 2.0;
                    let across = BasisCurve::Spline(surface.isocurve(direction, middle));
                    match across.ranges([from, to], true)[..] {
                        [[a, b]] => Ok(surface.between(direction, a.min(b), a.max(b))?),
                        _ => Err(Refusal(
                            "a range across the seam of a B-spline is not supported".into(),
                        )),
                    }
                };
                cut(&cut(surface, Direction::U, u)?, Direction::V, v)
            }
        }
    }

    /// NURBS moved along their normals.
    fn moved(surface: &Surface, distance: f64) -> Result<Surface, Refusal> {
        let point = |u: f64, v: f64| {
            let normal = surface.normal(u, v).map_or(DVec3::ZERO, DVec3::from);
            (DVec3::from(surface.point(u, v)) + distance * normal).to_array()
        };
        Self::fit(point, surface.knots().each_ref().map(|knots| knots.domain()))
    }

    /// A surface that NURBS cannot hold exactly, to a millionth of its size if that can be had.
    pub fn fit(
        function: impl Fn(f64, f64) -> [f64; 3],
        domains: [[f64; 2]; 2],
    ) -> Result<Surface, Refusal> {
        let at = |axis: usize, step: u32| {
            domains[axis][0] + (domains[axis][1] - domains[axis][0]) * f64::from(step) / 6.0
        };
        let size =
            crate::Bounds::around((0..49).map(|k| function(at(0, k % 7), at(1, k / 7)))).diagonal();
        Ok(Surface::fit(&function, domains, 1e-6 * size)
            .or_else(|_| Surface::fit(&function, domains, 3e-5 * size))?)
    }

    /// The curve in space that a curve of parameters traces under a map, to a millionth of its size.
    pub fn trace(parameters: &Curve, map: impl Fn(DVec2) -> DVec3) -> Result<Curve, Refusal> {
        let size = crate::Bounds::around(parameters.samples().map(|at| map(at.xy()))).diagonal();
        let point = |t: f64| map(DVec3::from(parameters.point(t)).xy()).to_array();
        let noise = 1e-12 * DVec3::from(point(0.0)).length().max(1e-12);
        Ok(Curve::fit(point, parameters.knots().domain(), (1e-6 * size).max(noise))?)
    }
}

/// The same points with `u` running the other way, and so with the opposite normal.
pub(in crate::formats) fn mirrored_in_u(surface: &Surface) -> Result<Surface, Refusal> {
    fn mirrored<T: Copy>(all: &[T], columns: usize) -> Vec<T> {
        all.chunks(columns).flat_map(|row| row.iter().rev().copied()).collect()
    }
    let [start, end] = surface.knots()[0].domain();
    let clamped = surface.between(Direction::U, start, end)?;
    let [u, v] = clamped.knots();
    let values: Vec<f64> = u.values().iter().rev().map(|knot| end - knot).collect();
    let points = mirrored(clamped.points(), u.point_count());
    let turned = Surface::new(Knots::new(u.degree(), values)?, v.clone(), points)?;
    let weights = clamped.weights().map(|weights| mirrored(weights, u.point_count()));
    Ok(weights.into_iter().try_fold(turned, Surface::with_weights)?)
}
