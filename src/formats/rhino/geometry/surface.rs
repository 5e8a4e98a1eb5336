//! The classes of surface, and curves in their parameters.

use glam::{DAffine3, DVec3};

use super::curve::{self, ControlPoints, PointFormat, fitted};
use super::extrusion::Extrusion;
use super::pace::Pace;
use super::spline::{Arcs, Spline, rebuilt};
use crate::formats::cad::matrix;
use crate::formats::error::Refusal;
use crate::formats::rhino::chunk::{Archive, Chunk, ensure, unknown_version};
use crate::formats::rhino::class::{Class, Instance};
use crate::{Bounds, Curve, Knots, Surface};

/// A surface as NURBS, and how its parameters differ from Rhino's.
pub(super) struct BasisSurface {
    pub surface: Surface,
    arcs: [Arcs; 2],
    paces: [Pace; 2],
}

impl From<Surface> for BasisSurface {
    fn from(surface: Surface) -> Self {
        Self::new(surface, Default::default())
    }
}

impl BasisSurface {
    pub fn new(surface: Surface, arcs: [Arcs; 2]) -> Self {
        Self { surface, arcs, paces: Default::default() }
    }

    /// With u and v exchanged, if they are to be.
    pub fn transposed(mut self, is_transposed: bool) -> Result<Self, Refusal> {
        if is_transposed {
            self.surface = self.surface.transposed()?;
            self.arcs.reverse();
            self.paces.reverse();
        }
        Ok(self)
    }

    /// The same at an even [`Pace`].
    pub fn evened(self) -> Result<Self, Refusal> {
        let (old, paces) = (&self.surface, [0, 1].map(|axis| Pace::even(&self.surface, axis)));
        let [u, v] = [0, 1].map(|axis| paces[axis].knots(&old.knots()[axis]));
        let surface = weighted(Surface::new(u?, v?, old.points())?, old.weights().map(Vec::from))?;
        Ok(Self { surface, paces, ..self })
    }

    /// The parameters of the NURBS for Rhino's.
    pub fn parameters(&self, place: [f64; 3]) -> [f64; 3] {
        let [u, v] =
            [0, 1].map(|axis| self.paces[axis].parameter(self.arcs[axis].parameter(place[axis])));
        [u, v, 0.0]
    }

    /// The same for a curve. That is exact where the change is linear, and along one direction.
    pub fn parameter_curve(&self, curve: Curve, archive: &Archive) -> Result<Curve, Refusal> {
        let (Bounds { min, max, .. }, domain) = (curve.bounds(), curve.knots().domain());
        let is_linear = |axis: usize| {
            let (pace, slack) = (&self.paces[axis], 1e-9 * (max[axis] - min[axis]));
            self.arcs[axis].is_empty()
                && pace.piece(min[axis] + slack) >= pace.piece(max[axis] - slack)
        };
        if is_linear(0) && is_linear(1) {
            let points = curve.points().iter().map(|&place| self.parameters(place));
            return rebuilt(&curve, curve.knots().clone(), &Vec::from_iter(points));
        }
        // Each direction is judged by its own width.
        let [u, v] = self.surface.knots().each_ref().map(|knots| knots.domain());
        let scale = DVec3::new(u[1] - u[0], v[1] - v[0], 1.0);
        let spread =
            (DVec3::from(self.parameters(max)) - DVec3::from(self.parameters(min))) / scale;
        let point = |t: f64| self.parameters(curve.point(t));
        if spread.x.min(spread.y) <= 1e-9 {
            return Ok(Curve::bezier(domain.map(point))?);
        }
        let scaled = fitted(|t| (DVec3::from(point(t)) / scale).into(), domain, 1.0, archive)?;
        Ok(scaled.transformed(&matrix(DAffine3::from_scale(scale)))?)
    }
}

pub(super) fn read(instance: Instance<'_>) -> Result<BasisSurface, Refusal> {
    let read = match instance.class {
        Class::NurbsSurface => nurbs,
        Class::Plane => plane,
        Class::Revolution => revolution,
        Class::Sum => sum,
        Class::Extrusion => |chunk: &mut Chunk<'_>| Extrusion::read(chunk)?.into_surface(),
        other => return Err(other.refuse("a surface")),
    };
    instance.data.read(read)
}

pub(super) fn linear([start, end]: [f64; 2]) -> Result<Knots, Refusal> {
    Ok(Knots::new(1, [start, start, end, end])?)
}

pub(super) fn weighted(surface: Surface, weights: Option<Vec<f64>>) -> Result<Surface, Refusal> {
    Ok(weights.into_iter().try_fold(surface, Surface::with_weights)?)
}

/// In the file v runs fastest.
pub(super) fn nurbs(chunk: &mut Chunk<'_>) -> Result<BasisSurface, Refusal> {
    chunk.minor_version()?;
    let (format, orders) = (PointFormat::read(chunk)?, [chunk.index()?, chunk.index()?]);
    // The numbers of points, which the knots imply, and two that are reserved.
    chunk.skip(16)?;
    chunk.skip_box()?;
    let (u, v) = (curve::knots(chunk, orders[0])?, curve::knots(chunk, orders[1])?);
    let ControlPoints { points, weights } = format.list(chunk)?;
    BasisSurface::from(weighted(Surface::new(v, u, points)?, weights)?).transposed(true)
}

/// The parallelogram that a map makes of two intervals of x and y, over two domains.
pub(super) fn parallelogram(
    map: impl Fn(f64, f64) -> DVec3,
    [x, y]: [[f64; 2]; 2],
    [u, v]: [[f64; 2]; 2],
) -> Result<Surface, Refusal> {
    let corners = [[0, 0], [1, 0], [0, 1], [1, 1]].map(|[i, j]| map(x[i], y[j]).to_array());
    Ok(Surface::new(linear(u)?, linear(v)?, corners)?)
}

fn plane(chunk: &mut Chunk<'_>) -> Result<BasisSurface, Refusal> {
    let (minor, [origin, x, y]) = (chunk.minor_version()?, curve::plane(chunk)?);
    let domains = [chunk.interval()?, chunk.interval()?];
    let extents = if minor >= 1 { [chunk.interval()?, chunk.interval()?] } else { domains };
    Ok(parallelogram(|s, t| origin + s * x + t * y, extents, domains)?.into())
}

/// The surface whose control points each combine one of a curve along u with one of a curve along v.
fn product(
    [u, v]: [Spline; 2],
    combine: impl Fn(DVec3, DVec3) -> DVec3,
    archive: &Archive,
) -> Result<BasisSurface, Refusal> {
    let (along, across) = (&u.curve, &v.curve);
    let counts = [along.points().len(), across.points().len()];
    archive.spend(counts[0].saturating_mul(counts[1]))?;
    let pairs = || (0..counts[1]).flat_map(|j| (0..counts[0]).map(move |i| (i, j)));
    let point = |(i, j): (usize, usize)| {
        combine(along.points()[i].into(), across.points()[j].into()).to_array()
    };
    let weight = |curve: &Curve, index: usize| curve.weights().map_or(1.0, |all| all[index]);
    let weights = (along.weights().or(across.weights()))
        .map(|_| pairs().map(|(i, j)| weight(along, i) * weight(across, j)).collect());
    let points: Vec<[f64; 3]> = pairs().map(point).collect();
    let surface = Surface::new(along.knots().clone(), across.knots().clone(), points)?;
    Ok(BasisSurface::new(weighted(surface, weights)?, [u.arcs, v.arcs]))
}

fn revolution(chunk: &mut Chunk<'_>) -> Result<BasisSurface, Refusal> {
    let [major, _] = chunk.version()?;
    let (origin, tip, angles) = (chunk.point()?, chunk.point()?, chunk.interval()?);
    let domain = match major {
        1 => angles,
        2 => chunk.interval()?,
        _ => return Err(unknown_version(major.into())),
    };
    chunk.skip_box()?;
    let is_transposed = chunk.word()? != 0;
    ensure(chunk.flag()?, "a surface of revolution has no profile")?;
    let profile = curve::read(chunk.instance()?)?;
    let axis = (tip - origin).normalize_or_zero();
    ensure(axis != DVec3::ZERO, "the axis of a revolution has no direction")?;
    let circle = Spline::arc(DVec3::ZERO, [DVec3::X, DVec3::Y], angles, domain)?;
    let turn = |unit: DVec3, point: DVec3| {
        let radial = (point - origin).reject_from_normalized(axis);
        point + (unit.x - 1.0) * radial + unit.y * axis.cross(radial)
    };
    product([circle, profile], turn, chunk.archive)?.transposed(is_transposed)
}

fn sum(chunk: &mut Chunk<'_>) -> Result<BasisSurface, Refusal> {
    let (_, base) = (chunk.minor_version()?, chunk.point()?);
    chunk.skip_box()?;
    let curves = [curve::read(chunk.instance()?)?, curve::read(chunk.instance()?)?];
    product(curves, |a, b| base + a + b, chunk.archive)
}
