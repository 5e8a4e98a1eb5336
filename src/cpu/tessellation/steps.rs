//! The steps of one run on the CPU.

use super::{Tessellation, too_many_points};
use crate::cpu::displace::{Displacer, densify};
use crate::cpu::extract::Sources;
use crate::cpu::faces::FaceStages;
use crate::cpu::jobs::Stages;
use crate::cpu::memory::{MAX_IN_MEMORY, gibibytes, resize};
use crate::cpu::scan::fitting_scale;
use crate::faces::dicing::tables::FaceTables;
use crate::mesh::detail::{Request, Requests};
use crate::plan::budget::Share;
use crate::plan::pattern::{Counter, Window};
use crate::support::parallel::{self, prelude::*};
use crate::{Detail, Error, Mesh, Triangulation};

impl Tessellation {
    pub(super) fn rate(&mut self, request: &Request) -> Result<(), Error> {
        let (tables, sources) = (&self.plan.tables, Sources::of(&self.plan));
        let displacement = self.plan.layout.displacement.as_ref();
        if displacement.is_some_and(|own| own.wgsl.is_some()) {
            return Err(Error::Argument(
                "the CPU backend cannot run WGSL; give it a closure".into(),
            ));
        }
        let slots = self.instances.as_ref().map_or(&[][..], |instances| &instances.slots);
        let requests = Requests { whole: request, slots };
        let rated = self.measures.rate(tables, sources, requests, &mut self.rates);
        rated.ok_or_else(|| too_many_points(&self.plan))?;
        if request.densifies() {
            let (surfaces, count) = (self.measures.surfaces(tables), tables.surface_patches());
            self.rates[..count].par_iter_mut().zip(&tables.patches).for_each(|(rate, patch)| {
                let map = displacement.filter(|own| patch.is_displaced() && own.closure.is_none());
                if rate.is_visible()
                    && !patch.is_polygon()
                    && (map.is_some() || request.longest > 0.0)
                {
                    densify(
                        &surfaces,
                        (patch, map.map(|own| &*own.map)),
                        requests.of(patch.object),
                        rate,
                    );
                }
            });
        }
        Ok(())
    }

    pub(super) fn count(&mut self, scale: f32, window: &Window) {
        self.layout.count(&Counter::new(&self.plan.tables, &self.rates, scale, window));
    }

    pub(super) fn fill(&mut self, request: &Request, window: &Window) -> Result<(), Error> {
        let (layout, mesh) = (&self.layout, &mut self.mesh);
        let [vertices, indices] = layout.totals;
        let too_large = |reason: &str| {
            Error::Limit(format!(
                "the mesh would have {vertices} vertices and take {:.1} GiB, {reason}; ask for less detail, or stream it",
                gibibytes(32 * vertices + 4 * indices)
            ))
        };
        if vertices.max(indices / 3) > MAX_IN_MEMORY {
            return Err(too_large(&format!(
                "and the limit in memory is {MAX_IN_MEMORY} vertices or triangles"
            )));
        }
        let surfaces =
            self.plan.tables.surface_patches().clamp(layout.patches.start, layout.patches.end);
        let split = layout.offsets[surfaces][1] as usize;
        resize(&mut mesh.vertices, vertices as usize)
            .and(resize(&mut mesh.triangles, split / 3))
            .and(resize(&mut mesh.lines, (indices as usize - split) / 2))
            .and(resize(&mut self.shared, layout.edge_offsets[layout.edges.end] as usize))
            .ok_or_else(|| too_large("and there is not so much memory"))?;
        mesh.error = f64::from(layout.error * request.error_unit);
        mesh.groups.clear();
        for run in self.runs.windows(2) {
            let ends = [run[0].item, run[1].item]
                .map(|patch| (patch as usize).clamp(layout.patches.start, layout.patches.end));
            let face = self.plan.layout.is_labelled.then(|| run[0].face());
            mesh.push_indices(
                run[0].object,
                face,
                ends.map(|patch| layout.offsets[patch][1] as usize),
            );
        }
        let counter = Counter::new(&self.plan.tables, &self.rates, layout.scale, window);
        self.stencils.update(&counter, layout);
        self.evaluate(window, true);
        Ok(())
    }

    pub(super) fn evaluate(&mut self, window: &Window, with_indices: bool) {
        if self.stencils.needs_nets || self.plan.layout.displacement.is_some() {
            // With no memory for them, each is made when it is needed.
            _ = self.measures.keep_leaves(&self.plan.tables);
        }
        let surfaces = self.measures.surfaces(&self.plan.tables);
        let unscale = self.plan.layout.frame.scale.recip() as f32;
        let displacer = |displacement| Displacer { surfaces, displacement, unscale };
        let stages = Stages {
            counter: Counter::new(&self.plan.tables, &self.rates, self.layout.scale, window),
            layout: &self.layout,
            nets: surfaces.nets,
            cages: surfaces.cages,
            stencils: &self.stencils,
            displacer: self.plan.layout.displacement.as_ref().map(displacer),
            shared: &[],
            unscale,
            level: fearless_simd::Level::new(),
        };
        stages.edges(&mut self.shared);
        let stages = Stages { shared: &self.shared, ..stages };
        let Mesh { vertices, triangles, lines, .. } = &mut self.mesh;
        parallel::join(
            || stages.vertices(vertices),
            || with_indices.then(|| stages.indices(triangles, lines)),
        );
    }

    /// Makes the bases, or the triangulation for a detail, unless they are there. Returns whether
    /// faces are to be diced.
    pub(super) fn triangulate(&mut self, detail: &Detail) -> Result<bool, Error> {
        let (layout, known) = (&self.plan.layout, self.triangulation.as_ref().map(|known| known.0));
        if layout.dices(detail) && known == Some(None) {
            return Ok(true);
        }
        if let Some(bases) = layout.dices(detail).then(|| layout.faces.bases()).flatten() {
            let tables =
                || FaceTables::new(&layout.faces, &bases, &layout.faces.instances, layout.frame);
            self.faces.get_or_insert_with(|| FaceStages::new(tables()));
            self.triangulation = Some((None, Triangulation::of_bases(&layout.faces, &bases)));
            return Ok(true);
        }
        if !layout.faces.is_empty() && known != Some(Some(*detail)) {
            self.triangulation = Some((Some(*detail), self.plan.triangulate(detail)?));
        }
        Ok(false)
    }

    /// Counts the patches at the largest scale that fits. Returns it, and the budget that needs none.
    pub(super) fn fit(&mut self, dices: bool) -> Result<(f32, u64), Error> {
        self.count(1.0, &Window::ALL);
        let (tables, faces) = (&self.plan.tables, self.faces.as_ref().filter(|_| dices));
        let (share, capacity) = match &mut self.rooms[usize::from(dices)] {
            Some(room) => *room,
            none => {
                let share = Share::new(tables, 1.0)
                    .with_faces(faces.map_or([0; 2], |faces| faces.tables.least()));
                let capacity =
                    self.budget.map(|budget| share.capacity(tables, budget)).transpose()?;
                *none.insert((share, capacity.unwrap_or([u64::MAX; 2])))
            }
        };
        let with_faces = |[vertices, indices]: [u64; 2], scale: f32| {
            let more = faces.map_or([0; 2], |faces| faces.total(scale));
            [vertices + more[0], indices + more[1]]
        };
        let needed = with_faces(
            [self.layout.totals[0] + self.layout.shared_slots, self.layout.totals[1]],
            1.0,
        );
        let total = |scale| {
            with_faces(Counter::new(tables, &self.rates, scale, &Window::ALL).total(), scale)
        };
        let scale = fitting_scale(total, needed, capacity);
        if dices && needed[0].min(capacity[0]).max(needed[1].min(capacity[1]) / 3) > MAX_IN_MEMORY {
            return Err(Error::Limit(format!(
                "the mesh would have {} triangles; set a budget",
                needed[1] / 3
            )));
        }
        if scale < 1.0 {
            self.count(scale, &Window::ALL);
        }
        Ok((scale, share.triangles_for(needed)))
    }

    pub(super) fn append_diced(&mut self, request: &Request, scale: f32) -> Result<(), Error> {
        let Some(faces) = &mut self.faces else { return Ok(()) };
        faces.count(scale);
        self.mesh.error = self.mesh.error.max(f64::from(faces.error(scale) * request.error_unit));
        let filled = faces.fill(&mut self.mesh, self.plan.layout.is_labelled);
        filled
            .ok_or_else(|| Error::Limit("there is not enough memory for the trimmed faces".into()))
    }

    pub(super) fn append_sheets(&mut self) -> Result<(), Error> {
        let Some((_, triangulation)) = &self.triangulation else { return Ok(()) };
        if triangulation.counts()[1] > MAX_IN_MEMORY {
            return Err(Error::Limit(format!(
                "the trimmed faces have {} triangles; stream them",
                triangulation.counts()[1]
            )));
        }
        let layout = &self.plan.layout;
        let sheets =
            triangulation.sheets(layout.faces.instances.iter(), layout.frame, [u64::MAX; 2]);
        sheets.iter().for_each(|sheet| self.mesh.append(triangulation.mesh(sheet)));
        self.mesh.error = self.mesh.error.max(triangulation.error);
        Ok(())
    }
}
