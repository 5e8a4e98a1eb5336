//! Each vertex is at the point that its `uv` names, with the normal that is there, on the side that
//! its triangles face.

use anyhow::{Result, ensure};
use glam::{DVec2, DVec3, Vec2, Vec3};
use isoparm::{Shape, Topology, Vertex};

use super::{PRECISION, Sample, Subject, multiplicity, parameter};

/// The cosine of how far a normal may be off: two degrees.
const ALIGNED: f64 = 0.9994;

/// The true position and direction of a vertex, if its shape can say. At a crease a vertex has one
/// side's direction and the shape would give the later span's, so there is none.
fn truth(shape: &Shape, vertex: &Vertex) -> Option<(DVec3, Option<DVec3>)> {
    let (knots, point, direction) = match shape {
        Shape::Curve(curve) => {
            let [point, tangent] =
                curve.derivatives(parameter(curve.knots(), vertex.uv[0])).map(DVec3::from);
            (std::slice::from_ref(curve.knots()), point, tangent.try_normalize())
        }
        Shape::Surface(surface) => {
            let [u, v] = [0, 1].map(|axis| parameter(&surface.knots()[axis], vertex.uv[axis]));
            (
                &surface.knots()[..],
                surface.point(u, v).into(),
                surface.normal(u, v).map(DVec3::from),
            )
        }
        _ => return None,
    };
    let is_smooth =
        knots.iter().zip(vertex.uv).all(|(knots, at)| multiplicity(knots, at) < knots.degree());
    Some((point, direction.filter(|_| is_smooth)))
}

/// What was found among the samples.
#[derive(Default)]
struct Findings {
    /// The largest error of a position.
    distance: f64,
    /// The directions that were compared with true ones, and those along neither them nor their
    /// opposites.
    directions: usize,
    astray: usize,
    /// The triangles and lines whose every normal or tangent points the wrong way.
    opposed: usize,
    /// The triangles that go anticlockwise in their parameters, and those of turned patches.
    windings: [usize; 2],
    /// The triangles, and those that are wound against their normals in space.
    triangles: usize,
    backward: usize,
}

impl Findings {
    fn add(&mut self, subject: &Subject<'_>, &Sample { shape, corners, .. }: &Sample<'_>) {
        let (mut compared, mut along, mut against) = (0, 0, 0);
        for &index in corners {
            let (vertex, position) = (subject.vertex(index), subject.position(index));
            let normal = Vec3::from(vertex.normal);
            if !(normal.is_normalized() && position.is_finite()) {
                self.distance = f64::INFINITY;
            }
            let Some((point, direction)) = truth(shape, vertex) else { continue };
            self.distance = self.distance.max(point.distance(position));
            if let Some(cosine) = direction.map(|direction| direction.dot(normal.as_dvec3())) {
                compared += 1;
                along += usize::from(cosine >= ALIGNED);
                against += usize::from(cosine <= -ALIGNED);
            }
        }
        self.directions += compared;
        self.astray += compared - along - against;
        let &[a, b, c] = corners else {
            self.opposed += usize::from(against == corners.len());
            return;
        };
        let uv = [a, b, c].map(|index| Vec2::from(subject.vertex(index).uv).as_dvec2());
        if let (Shape::Surface(_), Some(is_turned)) = (shape, is_clockwise(uv)) {
            self.windings[usize::from(is_turned)] += 1;
            self.opposed += usize::from(corners.len() == if is_turned { along } else { against });
        }
        let normal: Vec3 =
            corners.iter().map(|&index| Vec3::from(subject.vertex(index).normal)).sum();
        let [a, b, c] = [a, b, c].map(|index| subject.position(index));
        self.triangles += 1;
        self.backward += usize::from(normal.as_dvec3().dot((b - a).cross(c - a)) < 0.0);
    }

    /// The triangles that face another way than planning said. It turns patches over to agree with
    /// their shell. If it turned only some, their seams show whether they agree.
    fn misturned(&self, topology: &Topology) -> usize {
        match topology.flipped_patches {
            _ if topology.faces > 0 => 0,
            0 => self.windings[1],
            all if all == topology.patches => self.windings[0],
            _ => 0,
        }
    }
}

/// `None` if single precision cannot tell.
fn is_clockwise([a, b, c]: [DVec2; 3]) -> Option<bool> {
    let (area, size) = ((b - a).perp_dot(c - a), a.distance(b) + a.distance(c));
    (area.abs() > 4.0 * f64::from(f32::EPSILON) * size).then_some(area < 0.0)
}

/// Returns the largest error of a position, as a fraction of the diagonal, less what welding may add.
pub(super) fn check(subject: &Subject<'_>, samples: &[Sample<'_>]) -> Result<f64> {
    let mut found = Findings::default();
    samples.iter().for_each(|sample| found.add(subject, sample));
    let Findings { distance, directions, astray, opposed, triangles, backward, .. } = found;
    let relative = (distance - subject.topology.largest_gap).max(0.0)
        / subject.model.bounds().diagonal().max(f64::MIN_POSITIVE);
    ensure!(
        relative <= PRECISION,
        "a vertex is {relative:.1e} of the diagonal from its place, or its normal is unsound"
    );
    let inside_out = opposed + found.misturned(subject.topology);
    ensure!(
        inside_out == 0,
        "{inside_out} triangles or lines have their normals on the wrong side"
    );
    // A few in a hundred are at poles, or on slivers, where a direction means little.
    ensure!(astray <= directions / 100, "{astray} of {directions} normals are wrong");
    ensure!(
        backward <= triangles / 20,
        "{backward} of {triangles} triangles are wound against their normals"
    );
    Ok(relative)
}
