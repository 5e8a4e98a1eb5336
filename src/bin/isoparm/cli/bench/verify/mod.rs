//! Checks a workload's output against `f64`, so that no time is reported for a wrong mesh.

mod cracks;
mod space;
#[cfg(test)]
mod tests;
mod tolerance;
mod vertices;

use anyhow::{Result, ensure};
use glam::DVec3;
use isoparm::{Detail, Group, Knots, Mesh, Model, Shape, Topology, Vertex};

pub use tolerance::verify_polylines;

/// About how many triangles or lines are compared with the true shape, evenly spread.
const SAMPLES: usize = 20_000;
/// How far a position may be off, as a fraction of the model's diagonal.
pub const PRECISION: f64 = 1e-5;

/// A mesh, and what it should be of. An object has one surface, or curves of one kind.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub model: &'a Model,
    pub mesh: &'a Mesh,
    pub topology: &'a Topology,
    /// `None` if the points have moved since the mesh was rated, so that it has no bound.
    pub detail: Option<Detail>,
}

/// What was measured on an output that passed.
#[derive(Clone, Copy, Debug, Default)]
pub struct Accuracy {
    /// The largest error of a position, as a fraction of the diagonal, less what welding may add.
    pub precision: f64,
    /// The bound that came with the output, in the unit of the detail.
    pub reported: Option<f64>,
    /// No point that was tried on the true shape is further from the output.
    pub measured: Option<f64>,
}

/// A triangle or a line that is compared with its shape.
struct Sample<'a> {
    shape: &'a Shape,
    group: &'a Group,
    /// Its place among the mesh's triangles, or among its lines.
    index: usize,
    corners: &'a [u32],
}

impl<'a> Subject<'a> {
    pub fn verify(&self) -> Result<Accuracy> {
        let Mesh { vertices, triangles, lines, groups, .. } = self.mesh;
        let mut indices = triangles.as_flattened().iter().chain(lines.as_flattened());
        ensure!(
            indices.all(|&index| (index as usize) < vertices.len()),
            "an index is out of range"
        );
        ensure!(!groups.is_empty(), "the mesh is empty");
        let samples = self.samples();
        let precision = vertices::check(self, &samples)?;
        cracks::check(self)?;
        let measured = tolerance::check(self, &samples)?;
        Ok(Accuracy { precision, reported: self.detail.map(|_| self.mesh.error), measured })
    }

    fn samples(&self) -> Vec<Sample<'a>> {
        let Mesh { triangles, lines, groups, .. } = self.mesh;
        let (stride, mut samples) = (((triangles.len() + lines.len()) / SAMPLES) | 1, Vec::new());
        for group in groups {
            let shape = &self.model.objects[group.object].shapes[0];
            let first = group.triangles.start.next_multiple_of(stride);
            let triangle =
                |index: usize| Sample { shape, group, index, corners: &triangles[index] };
            samples.extend((first..group.triangles.end).step_by(stride).map(triangle));
            let line =
                |(index, shape): (usize, _)| Sample { shape, group, index, corners: &lines[index] };
            samples.extend(self.lines(group).filter(|(index, _)| index % stride == 0).map(line));
        }
        samples
    }

    /// The lines of a group, each with its curve.
    fn lines(&self, group: &Group) -> impl Iterator<Item = (usize, &'a Shape)> + use<'a> {
        let (mesh, shapes, start) =
            (self.mesh, &self.model.objects[group.object].shapes, group.lines.start);
        group.lines.clone().scan(0, move |curve: &mut usize, index| {
            *curve += usize::from(
                index > start && mesh.vertices[mesh.lines[index][0] as usize].uv[0] == 0.0,
            );
            Some((index, &shapes[(*curve).min(shapes.len() - 1)]))
        })
    }

    fn vertex(&self, index: u32) -> &'a Vertex {
        &self.mesh.vertices[index as usize]
    }

    fn position(&self, index: u32) -> DVec3 {
        self.mesh.position(self.vertex(index)).into()
    }
}

fn parameter(knots: &Knots, fraction: impl Into<f64>) -> f64 {
    let [start, end] = knots.domain();
    start + fraction.into() * (end - start)
}

/// How many knots inside the domain are at a fraction of it, as far as single precision can tell.
fn multiplicity(knots: &Knots, fraction: f32) -> usize {
    let ([start, end], values) = (knots.domain(), knots.values());
    let (t, reach) = (parameter(knots, fraction), 1e-6 * (end - start));
    let [before, after] = [t - reach, t + reach].map(|t| values.partition_point(|&knot| knot < t));
    if start < t - reach && t + reach < end { after - before } else { 0 }
}
