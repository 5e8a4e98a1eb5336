//! One plan on the CPU: what is kept between runs, and the order of the stages.

mod source;
mod steps;

use std::sync::Arc;

use glam::Vec4;

use super::cages::LimitStencils;
use super::extract::Sources;
use super::faces::FaceStages;
use super::instances::Instances;
use super::memory::gibibytes;
use super::polylines::Polylines;
use super::rating::Measures;
use super::scan::Layout;
use crate::mesh::detail::Requests;
use crate::plan::budget::Share;
use crate::plan::pattern::{Rate, Window};
use crate::tables::Label;
use crate::{Budget, Detail, Error, Mesh, Plan, Status, Triangulation, World};
pub(crate) use source::CpuSource;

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
}

pub(super) fn too_many_points(plan: &Plan) -> Error {
    let count = plan.tables.net_len();
    Error::Limit(format!(
        "the model's {count} Bézier points take {:.1} GiB, and there is not so much memory",
        gibibytes(16 * count as u64)
    ))
}
