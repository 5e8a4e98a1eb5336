//! One plan on the CPU: what is kept between runs, and the order of the stages.

use std::borrow::Cow;
use std::sync::Arc;

use glam::Vec4;

use super::cages::LimitStencils;
use super::displace::{Displacer, densify};
use super::extract::Sources;
use super::faces::FaceStages;
use super::instances::Instances;
use super::jobs::Stages;
use super::memory::{MAX_IN_MEMORY, gibibytes, resize};
use super::polylines::Polylines;
use super::rating::Measures;
use super::scan::{Layout, fitting_scale};
use crate::faces::dicing::tables::FaceTables;
use crate::faces::sheet::Sheet;
use crate::mesh::detail::{Request, Requests};
use crate::plan::budget::Share;
use crate::plan::part::Part;
use crate::plan::pattern::{Counter, Rate, Window};
use crate::plan::source::{Answer, Source};
use crate::support::parallel::{self, prelude::*};
use crate::tables::Label;
use crate::{Budget, Detail, Error, MAX_SEGMENTS, Mesh, Plan, Status, Triangulation, World};

/// A plan with the memory that its mesh is written to, which later runs use again.
///
/// ```
/// use isoparm::{Detail, Plan, Surface, cpu};
///
/// let corners = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [1.0, 1.0, 1.0]];
/// let plan = Plan::new(&Surface::bezier([1, 1], corners)?.into())?;
/// let mut tessellation = cpu::Tessellation::new(&plan);
/// assert_eq!(tessellation.run(&Detail::Segments(4))?.triangles.len(), 32);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Tessellation {
    plan: Plan,
    budget: Option<Budget>,
    /// The share and the capacity with triangulated faces, and with diced ones. Each is worked out
    /// when it is first needed.
    rooms: [Option<(Share, [u64; 2])>; 2],
    measures: Measures,
    rates: Vec<Rate>,
    layout: Layout,
    stencils: LimitStencils,
    shared: Vec<Vec4>,
    /// The first patch of each group, and after them the number of patches.
    runs: Vec<Label>,
    instances: Option<Instances>,
    mesh: Mesh,
    polylines: Option<Polylines>,
    status: Option<Status>,
    /// With the detail that it was made for, unless it is the base.
    triangulation: Option<(Option<Detail>, Triangulation)>,
    faces: Option<FaceStages>,
}

impl Tessellation {
    /// Makes room for a plan. There is no budget until one is set.
    pub fn new(plan: &Plan) -> Self {
        let patches = &plan.tables.patches;
        let starts =
            (0..patches.len()).filter(|&i| i == 0 || patches[i - 1].object != patches[i].object);
        let bare = |item: usize, object| Label { item: item as u32, object, shape: 0, face: 0 };
        let mut runs = match plan.layout.is_labelled {
            true => plan.labels(),
            false => starts.map(|i| bare(i, patches[i].object)).collect(),
        };
        runs.push(bare(patches.len(), 0));
        Self {
            plan: plan.clone(),
            budget: None,
            rooms: [None; 2],
            measures: Measures::default(),
            rates: bytemuck::zeroed_vec(patches.len()),
            layout: Layout::default(),
            stencils: LimitStencils::default(),
            shared: Vec::new(),
            runs,
            instances: None,
            mesh: Mesh { origin: plan.origin(), ..Mesh::default() },
            polylines: None,
            status: None,
            triangulation: None,
            faces: None,
        }
    }

    /// Makes room for a world. Each [`Self::run`] then culls its instances and gives each the detail
    /// that it needs. The mesh has each level of detail once, and says where its
    /// [instances](Mesh::instances) are.
    ///
    /// # Errors
    /// [`Error::Limit`] if the world is too large, and [`Error::Argument`] if a transform is.
    pub fn instanced(world: &World) -> Result<Self, Error> {
        let (plan, tables, transforms) = world.compile()?;
        Ok(Self { instances: Some(Instances::new(tables, transforms)), ..Self::new(&plan) })
    }

    /// Replaces the transforms of the instances from `first` on. They are as for [`World::add`].
    ///
    /// # Errors
    /// [`Error::Argument`] if there are not so many instances, or a transform is not usable.
    pub fn write_transforms<T: Copy + Into<f64>>(
        &mut self,
        first: usize,
        transforms: &[[[T; 4]; 4]],
    ) -> Result<(), Error> {
        let instances = self.instances.as_mut().ok_or_else(crate::world::not_instanced)?;
        let stored = instances.tables.stored_transforms(first, transforms)?;
        instances.transforms[first..][..stored.len()].copy_from_slice(&stored);
        Ok(())
    }

    /// Limits the meshes of later runs.
    ///
    /// # Errors
    /// [`Error::Argument`] if a number of segments is out of range.
    pub fn set_budget(&mut self, budget: Budget) -> Result<(), Error> {
        let share = Share::new(&self.plan.tables, 1.0);
        self.rooms = [Some((share, share.capacity(&self.plan.tables, budget)?)), None];
        self.budget = Some(budget);
        Ok(())
    }

    /// Replaces the control points of a shape, counted through the model's objects in order.
    /// A longer list goes on into the shapes that follow.
    ///
    /// `weights` must be given exactly when those shapes were planned with weights.
    ///
    /// # Errors
    /// [`Error::Argument`] unless the points are whole nets of shapes that can move, and they and
    /// their weights are usable.
    pub fn write_points(
        &mut self,
        shape: usize,
        points: &[[f64; 3]],
        weights: Option<&[f64]>,
    ) -> Result<(), Error> {
        let (first, stored) = self.plan.layout.stored_points(shape, points, weights)?;
        Arc::make_mut(&mut self.plan.points)[first..][..stored.len()].copy_from_slice(&stored);
        self.measures.outdate();
        Ok(())
    }

    /// Runs the stages, on all of rayon's threads. Patches are extracted and measured again only if
    /// control points were written.
    ///
    /// # Errors
    /// [`Error::Argument`] if the detail is out of range, and [`Error::Limit`] if the mesh does not
    /// fit in memory.
    pub fn run(&mut self, detail: &Detail) -> Result<&Mesh, Error> {
        let request = self.plan.layout.request(detail)?;
        let dices = self.triangulate(detail)?;
        if let Some(instances) = &mut self.instances {
            instances.select(&request, &self.plan.points);
        }
        self.status = None;
        self.rate(&request)?;
        if let Some(faces) = self.faces.as_mut().filter(|_| dices) {
            let slots = self.instances.as_ref().map_or(&[][..], |instances| &instances.slots);
            faces.rate(Requests { whole: &request, slots });
        }
        let (scale, needed) = self.fit(dices)?;
        self.fill(&request, &Window::ALL)?;
        if dices {
            self.append_diced(&request, scale)?
        } else {
            self.append_sheets()?
        }
        if let Some(instances) = &self.instances {
            instances.describe(&mut self.mesh);
        }
        self.status = Some(Status {
            vertices: self.mesh.vertices.len() as u64,
            triangles: self.mesh.triangles.len() as u64,
            lines: self.mesh.lines.len() as u64,
            error: self.mesh.error,
            coarsened: scale < 1.0,
            needed,
            instances: self.mesh.instances.len() as u64,
        });
        Ok(&self.mesh)
    }

    /// Makes the bases, or the triangulation for a detail, unless they are there. Returns whether
    /// faces are to be diced.
    fn triangulate(&mut self, detail: &Detail) -> Result<bool, Error> {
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
    fn fit(&mut self, dices: bool) -> Result<(f32, u64), Error> {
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

    fn append_diced(&mut self, request: &Request, scale: f32) -> Result<(), Error> {
        let Some(faces) = &mut self.faces else { return Ok(()) };
        faces.count(scale);
        self.mesh.error = self.mesh.error.max(f64::from(faces.error(scale) * request.error_unit));
        let filled = faces.fill(&mut self.mesh, self.plan.layout.is_labelled);
        filled
            .ok_or_else(|| Error::Limit("there is not enough memory for the trimmed faces".into()))
    }

    fn append_sheets(&mut self) -> Result<(), Error> {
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

    /// Remakes only the vertices, for control points that have moved. The segments and indices
    /// stay as the last [`Self::run`] left them, so a tolerance is no longer assured.
    pub fn run_vertices(&mut self) -> &Mesh {
        if self
            .status
            .and_then(|_| self.measures.extract(&self.plan.tables, Sources::of(&self.plan)))
            .is_some()
        {
            self.evaluate(&Window::ALL, false);
        }
        &self.mesh
    }

    /// Flattens only the curves, to points with no tangents, parameters or indices. They are those
    /// that [`Self::run`] gives, except that spans of up to degree 3 without weights get fewer for a
    /// tolerance with no angle. Threads take whole curves. The budget does not apply, and the mesh and
    /// the status stay as they are.
    ///
    /// # Errors
    /// As for [`Self::run`], and [`Error::Argument`] for a world.
    ///
    /// ```
    /// use isoparm::{Curve, Detail, Plan, cpu};
    ///
    /// let circle = Curve::circle([0.0; 3], [0.0, 0.0, 1.0], 1.0)?;
    /// let mut tessellation = cpu::Tessellation::new(&Plan::new(&circle.into())?);
    /// for polyline in tessellation.flatten(&Detail::Segments(8))?.iter() {
    ///     assert_eq!(polyline.points.len(), 4 * 8 + 1);
    /// }
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn flatten(&mut self, detail: &Detail) -> Result<&Polylines, Error> {
        if self.instances.is_some() {
            return Err(Error::Argument("a world cannot be flattened; flatten its plans".into()));
        }
        let request = self.plan.layout.request(detail)?;
        let polylines = self.polylines.get_or_insert_with(|| Polylines::new(&self.plan));
        polylines.fill(&self.plan, &request)?;
        Ok(polylines)
    }

    /// The mesh of the last run.
    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    /// The triangles of the last run's trimmed faces and fills, with any warnings about them.
    /// Where they were diced, it is the coarse base.
    pub fn triangulation(&self) -> Option<&Triangulation> {
        self.triangulation.as_ref().map(|(_, triangulation)| triangulation)
    }

    /// Gives up the mesh of the last run.
    pub fn into_mesh(self) -> Mesh {
        self.mesh
    }

    /// What the last [`Self::run`] made, or `None` if there was none or it failed.
    pub fn status(&self) -> Option<Status> {
        self.status
    }

    fn rate(&mut self, request: &Request) -> Result<(), Error> {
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

    fn count(&mut self, scale: f32, window: &Window) {
        self.layout.count(&Counter::new(&self.plan.tables, &self.rates, scale, window));
    }

    fn fill(&mut self, request: &Request, window: &Window) -> Result<(), Error> {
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

    fn evaluate(&mut self, window: &Window, with_indices: bool) {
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
}

pub(super) fn too_many_points(plan: &Plan) -> Error {
    let count = plan.tables.net_len();
    Error::Limit(format!(
        "the model's {count} Bézier points take {:.1} GiB, and there is not so much memory",
        gibibytes(16 * count as u64)
    ))
}

/// The CPU backend as a stream sees it.
pub(crate) struct CpuSource {
    tessellation: Tessellation,
    part: Part,
    request: Request,
}

impl CpuSource {
    pub fn new(plan: &Plan, detail: &Detail) -> Result<Self, Error> {
        let request = plan.layout.request(detail)?;
        Ok(Self { tessellation: Tessellation::new(plan), part: plan.whole(), request })
    }

    pub fn rates(&mut self) -> Result<&[Rate], Error> {
        self.tessellation.rate(&self.request)?;
        self.tessellation.measures.keep_only_nets();
        Ok(&self.tessellation.rates)
    }

    pub fn window(&mut self, window: &Window) -> Result<Mesh, Error> {
        self.tessellation.count(1.0, window);
        self.tessellation.fill(&self.request, window)?;
        let empty = Mesh { origin: self.tessellation.plan.origin(), ..Mesh::default() };
        Ok(std::mem::replace(&mut self.tessellation.mesh, empty))
    }

    /// Like [`Self::rates`], for patches whose rates are known, so that they are only extracted.
    pub fn set_rates(&mut self, rates: impl Iterator<Item = Rate>) -> Result<(), Error> {
        self.tessellation.rates.iter_mut().zip(rates).for_each(|(own, rate)| *own = rate);
        let Tessellation { plan, measures, .. } = &mut self.tessellation;
        measures.extract(&plan.tables, Sources::of(plan)).ok_or_else(|| too_many_points(plan))
    }
}

impl Source for CpuSource {
    fn parts(&self) -> Vec<&Part> {
        vec![&self.part]
    }

    fn largest_window(&self) -> [u64; 2] {
        [MAX_IN_MEMORY; 2]
    }

    fn panel(&self) -> usize {
        MAX_SEGMENTS as usize
    }

    fn sheet<'a>(&'a self, triangulation: &'a Triangulation, sheet: &'a Sheet) -> Answer<'a, Mesh> {
        Box::pin(async { Ok(triangulation.mesh(sheet)) })
    }

    fn diced<'a>(&'a self, plan: &'a Plan, detail: &'a Detail) -> Answer<'a, Mesh> {
        Box::pin(async {
            let mut tessellation = Tessellation::new(plan);
            tessellation.run(detail)?;
            Ok(tessellation.into_mesh())
        })
    }

    fn rate(&mut self, _: usize) -> Answer<'_, Cow<'_, [Rate]>> {
        Box::pin(async { self.rates().map(Cow::Borrowed) })
    }

    fn mesh<'a>(&'a mut self, _: usize, window: &'a Window, _: [u64; 2]) -> Answer<'a, Mesh> {
        Box::pin(async { self.window(window) })
    }
}
