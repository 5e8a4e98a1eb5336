//! The triangles of placed faces, gathered into pieces that each fit one set of buffers.

use glam::DVec3;

use super::geometry::chart::Chart;
use super::meshing::face_mesh::{FaceMesh, FaceVertex};
use super::nets::{Nets, net_len};
use super::run::Run;
use super::{Instance, Source, Triangulation};
use crate::mesh::frame::Frame;
use crate::support::parallel::prelude::*;
use crate::{Group, Mesh, Vertex};

#[derive(Clone, Debug)]
pub(crate) struct Sheet {
    pub runs: Vec<Run>,
    pub frame: Frame,
    pub is_fills: bool,
}

impl Triangulation {
    fn mesh_of(&self, run: &Run) -> &FaceMesh {
        &self.meshes[run.source].faces[run.face]
    }

    fn chart(&self, run: &Run) -> Option<&Chart> {
        self.faces.sources[run.source].body().map(|body| &*body.faces[run.face].chart)
    }

    /// The segments of the edges that a run is the first to have.
    fn lines(&self, run: &Run) -> &[[u32; 2]] {
        let body = self.faces.sources[run.source].body();
        body.map_or(&[], |body| &self.meshes[run.source].lines(body)[run.face])
    }

    /// Gathers instances into sheets of at most so many vertices and indices, unless one face is larger.
    pub(crate) fn sheets<'a>(
        &self,
        instances: impl Iterator<Item = &'a Instance>,
        frame: Frame,
        limit: [u64; 2],
    ) -> Vec<Sheet> {
        let (mut sheets, mut used): (Vec<Sheet>, [u64; 2]) = (Vec::new(), [0; 2]);
        let runs = instances.flat_map(|instance| {
            (0..self.meshes[instance.source].faces.len()).map(|face| instance.run(face))
        });
        for run in runs.filter(|run| !self.mesh_of(run).triangles.is_empty()) {
            let (mesh, chart) = (self.mesh_of(&run), self.chart(&run));
            let is_fills = self.faces.sources[run.source].is_fill();
            // Two points of a net take the room of one vertex, and a vertex starts at most one line.
            let vertices = mesh.vertices.len().max(chart.map_or(0, net_len) / 2) + 4;
            let size = [vertices, 3 * mesh.triangles.len() + 2 * mesh.vertices.len()]
                .map(|count| count as u64);
            used = [used[0] + size[0], used[1] + size[1]];
            match sheets.last_mut() {
                Some(last)
                    if last.is_fills == is_fills && used[0] <= limit[0] && used[1] <= limit[1] =>
                {
                    last.runs.push(run)
                }
                _ => {
                    sheets.push(Sheet { runs: vec![run], frame, is_fills });
                    used = size;
                }
            }
        }
        sheets
    }

    fn vertices(&self, run: &Run, frame: Frame, evaluated: bool) -> Vec<Vertex> {
        let (mesh, source) = (self.mesh_of(run), &*self.faces.sources[run.source]);
        let vertex = |(index, vertex): (usize, &FaceVertex)| {
            let normal = match source {
                Source::Body(body) if evaluated || vertex.key.is_some() => {
                    body.faces[run.face].chart.normal(vertex.probe)
                }
                Source::Body(_) => None,
                Source::Fill(flat) => Some(flat.axes[2]),
                Source::Facets(facets) => Some(facets.normals[index]),
            };
            let normal = normal.unwrap_or(DVec3::Z) * if mesh.flipped { -1.0 } else { 1.0 };
            run.vertex(frame, vertex.position, normal, vertex.place)
        };
        mesh.vertices.iter().enumerate().map(vertex).collect()
    }

    /// A sheet's mesh, which has its edges if the plan keeps faces.
    pub(crate) fn mesh(&self, sheet: &Sheet) -> Mesh {
        let (mut mesh, ranges) = self.buffers(sheet, true, self.faces.is_labelled);
        mesh.push_faces(self.groups(sheet).iter(), &ranges);
        mesh
    }

    pub(crate) fn groups(&self, sheet: &Sheet) -> Vec<Group> {
        sheet.runs.iter().map(|run| self.faces.group(run)).collect()
    }

    /// A sheet's mesh with no groups, and the first vertex and index of each run, then those of each
    /// run's lines, then their totals. Unless it is `evaluated`, only edges have normals.
    pub(crate) fn buffers(
        &self,
        sheet: &Sheet,
        evaluated: bool,
        has_lines: bool,
    ) -> (Mesh, Vec<[u32; 4]>) {
        let vertices: Vec<Vec<Vertex>> =
            sheet.runs.par_iter().map(|run| self.vertices(run, sheet.frame, evaluated)).collect();
        let mut whole =
            Mesh { origin: sheet.frame.origin.into(), error: self.error, ..Mesh::default() };
        let ends = |mesh: &Mesh| {
            [mesh.vertices.len(), 3 * mesh.triangles.len() + 2 * mesh.lines.len(), 0, 0]
                .map(|end| end as u32)
        };
        let mut ranges: Vec<[u32; 4]> = Vec::new();
        for (run, vertices) in sheet.runs.iter().zip(vertices) {
            let (base, mesh) = (whole.vertices.len() as u32, self.mesh_of(run));
            let order = if run.is_turned(mesh.flipped) { [0, 2, 1] } else { [0, 1, 2] };
            ranges.push(ends(&whole));
            whole.vertices.extend(vertices);
            whole
                .triangles
                .extend(mesh.triangles.iter().map(|corners| order.map(|k| base + corners[k])));
        }
        for (index, run) in sheet.runs.iter().enumerate() {
            let (base, lines) = (ranges[index][0], if has_lines { self.lines(run) } else { &[] });
            ranges.push(ends(&whole));
            whole.lines.extend(lines.iter().map(|line| line.map(|end| base + end)));
        }
        ranges.push(ends(&whole));
        (whole, ranges)
    }

    /// For each vertex of a sheet, whether others may have its position.
    pub(crate) fn shared<'a>(&'a self, sheet: &'a Sheet) -> impl Iterator<Item = bool> + 'a {
        let vertices = sheet.runs.iter().flat_map(|run| &self.mesh_of(run).vertices);
        vertices.map(|vertex| vertex.key.is_some() && !sheet.is_fills)
    }

    /// For each vertex of a sheet: where to evaluate it, and 1 if its position must be kept.
    pub(crate) fn probes(&self, sheet: &Sheet) -> Vec<[f32; 4]> {
        let vertices = sheet.runs.iter().flat_map(|run| &self.mesh_of(run).vertices);
        let probe = |vertex: &FaceVertex| {
            vertex.probe.as_vec2().extend(vertex.key.is_some().into()).extend(0.0)
        };
        vertices.map(|vertex| probe(vertex).into()).collect()
    }

    pub(crate) fn nets(&self, sheet: &Sheet) -> Nets {
        let mut nets = Nets::default();
        for run in &sheet.runs {
            let mesh = self.mesh_of(run);
            let surface = self.chart(run).map(|chart| (chart, mesh.flipped));
            let is_closed = match &*self.faces.sources[run.source] {
                Source::Facets(facets) => facets.mesh.open.is_empty(),
                _ => mesh.shell.is_some(),
            };
            nets.add(run, surface, self.faces.group(run).color, is_closed, sheet.frame);
        }
        nets
    }
}
