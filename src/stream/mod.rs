//! Meshes of any size, a piece at a time, from either backend.

mod excerpts;
mod windows;

use std::collections::VecDeque;
use std::sync::Arc;

use crate::cpu::CpuSource;
use crate::faces::sheet::Sheet;
use crate::gpu::{Context, GpuSource};
use crate::plan::Layout;
use crate::plan::source::Source;
use crate::support::waiting::{CAN_BLOCK, blocking, cannot_block};
use crate::{Detail, Error, MAX_SEGMENTS, Mesh, Plan, Triangulation};
use excerpts::Excerpts;
use windows::Step;

/// The vertices and indices of one piece: 16 MiB and 12 MiB.
const PIECE: [u64; 2] = [1 << 19, 3 << 20];

/// The most vertices or triangles that are joined into one mesh. Addresses of 32 bits allow fewer.
const MAX_IN_ONE: u64 = if usize::BITS > 32 { 1 << 28 } else { 1 << 24 };

/// Where the stages run.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Backend<'a> {
    /// On rayon's threads.
    Cpu,
    /// On a device, from which each piece is read back. A browser needs the async calls for it.
    Gpu(&'a Context),
}

/// How large a mesh is, known before it is made.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Size {
    /// The vertices, before any are shared.
    pub vertices: u64,
    /// The triangles, before degenerate ones are removed.
    pub triangles: u64,
    /// The segments of curves.
    pub lines: u64,
    /// A bound on the distance from the true shape to the mesh, as [`Mesh::error`] is.
    pub error: f64,
    /// The triangles and lines that there would be if no span were limited to
    /// [`MAX_SEGMENTS`]. It is an estimate where that limit is reached.
    pub(crate) unlimited: f64,
}

/// An iterator over the pieces of one mesh, each of a few tens of megabytes at most. The faces of a
/// [real-time](Plan::realtime) plan are one piece, of any size.
///
/// Every piece has its own indices. Seams between pieces have equal positions, like any other,
/// and no triangle or line repeats a position.
///
/// ```
/// use isoparm::{Backend, Detail, Plan, Stream, Surface};
///
/// let corners = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [1.0, 1.0, 1.0]];
/// let plan = Plan::new(&Surface::bezier([1, 1], corners)?.into())?;
/// let stream = Stream::new(&plan, &Detail::Segments(1000), Backend::Cpu)?;
/// assert_eq!(stream.size().triangles, 2_000_000);
/// let mut triangles = 0;
/// for piece in stream {
///     triangles += piece?.triangles.len();
/// }
/// assert_eq!(triangles, 2_000_000);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Stream {
    source: Box<dyn Source>,
    steps: VecDeque<Step>,
    triangulation: Triangulation,
    /// What comes after the steps, each with its source if that is left unplaced.
    sheets: VecDeque<(Sheet, Option<usize>)>,
    /// What comes instead, if the plan is for real time.
    diced: Option<Mesh>,
    size: Size,
    warnings: Vec<String>,
    /// Whether a piece has been taken.
    pub(crate) is_started: bool,
    #[cfg_attr(not(feature = "files"), expect(dead_code, reason = "only writers use it"))]
    pub(crate) layout: Arc<Layout>,
    /// For each of the plan's patches, the last patch that shares a corner with it.
    last_neighbours: Vec<u32>,
}

/// A piece, and what a writer needs to share its vertices with other pieces.
#[cfg_attr(not(feature = "files"), expect(dead_code, reason = "only writers use it"))]
pub(crate) struct Piece {
    pub mesh: Mesh,
    /// For each vertex: 0 if no other can have its position, or else a stage by which all that
    /// might have been seen.
    pub shared_until: Vec<u64>,
    /// The stage that the stream has reached after this piece.
    pub stage: u64,
    /// Set if this is a part where it was made, which the writer must place.
    pub unplaced: Option<usize>,
}

impl std::fmt::Debug for Stream {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Stream").field("size", &self.size).finish_non_exhaustive()
    }
}

impl Stream {
    /// Rates the model, which is quick however large the mesh will be, and triangulates any trimmed faces.
    ///
    /// # Errors
    /// [`Error::Argument`] if the detail is out of range, [`Error::Limit`] if the model or its
    /// trimmed faces are too large, and [`Error::Device`] if the device fails.
    pub fn new(plan: &Plan, detail: &Detail, backend: Backend<'_>) -> Result<Self, Error> {
        Self::with_progress(plan, detail, backend, |_| {})
    }

    /// Like [`Self::new`]. `progress` is told about what fraction of the trimmed faces has been
    /// triangulated. Several threads may call it, so a fraction can arrive after a greater one.
    ///
    /// # Errors
    /// As for [`Self::new`]. A browser's device has only [`Self::new_async`].
    pub fn with_progress(
        plan: &Plan,
        detail: &Detail,
        backend: Backend<'_>,
        progress: impl Fn(f64) + Sync,
    ) -> Result<Self, Error> {
        // This leaves the GPU backend out of a browser's program that only blocks.
        let source: Box<dyn Source> = match backend {
            Backend::Cpu => on_cpu(plan, detail)?,
            Backend::Gpu(_) if !CAN_BLOCK => return Err(cannot_block()),
            Backend::Gpu(context) => Box::new(blocking(GpuSource::new(context, plan, detail))?),
        };
        blocking(Self::start(source, plan, detail, &progress))
    }

    /// Like [`Self::new`], for a browser's device too.
    ///
    /// # Errors
    /// As for [`Self::new`].
    pub async fn new_async(
        plan: &Plan,
        detail: &Detail,
        backend: Backend<'_>,
    ) -> Result<Self, Error> {
        let source: Box<dyn Source> = match backend {
            Backend::Cpu => on_cpu(plan, detail)?,
            Backend::Gpu(context) => Box::new(GpuSource::new(context, plan, detail).await?),
        };
        Self::start(source, plan, detail, &|_| {}).await
    }

    async fn start(
        mut source: Box<dyn Source>,
        plan: &Plan,
        detail: &Detail,
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<Self, Error> {
        let error_unit = crate::mesh::detail::Request::new(detail, plan.layout.frame)?.error_unit;
        let (mut steps, mut size, largest) = (Vec::new(), Size::default(), source.largest_window());
        for index in 0..source.parts().len() {
            let part = source.parts()[index].clone();
            let rates = source.rate(index).await?;
            let piece = [0, 1].map(|lane| PIECE[lane].min(largest[lane] / 2));
            windows::cut(index, &part, &rates, piece, &mut size, &mut steps);
        }
        size.error *= f64::from(error_unit);
        let faces = &plan.layout.faces;
        let bases = (plan.layout.is_realtime && !faces.is_empty()).then(|| faces.bases()).flatten();
        let diced = match bases {
            Some(_) => Some(source.diced(&plan.only_faces(), detail).await?),
            None => None,
        };
        let triangulation = match bases {
            Some(bases) => Triangulation::of_bases(faces, &bases),
            None => Triangulation::new(faces, plan.layout.frame, detail, progress)?,
        };
        let ([vertices, triangles], error) = match &diced {
            Some(mesh) => ([mesh.vertices.len() as u64, mesh.triangles.len() as u64], mesh.error),
            None => (triangulation.counts(), triangulation.error),
        };
        (size.vertices, size.triangles, size.unlimited) = (
            size.vertices + vertices,
            size.triangles + triangles,
            size.unlimited + triangles as f64,
        );
        size.error = size.error.max(error);
        let piece = [0, 1].map(|lane| PIECE[lane].min(largest[lane]));
        let sheets = triangulation
            .sheets(faces.instances.iter().filter(|_| diced.is_none()), plan.layout.frame, piece)
            .into_iter()
            .map(|sheet| (sheet, None))
            .collect();
        let last_neighbours = windows::last_neighbours(&plan.tables);
        let undisplaced = (plan.layout.displacement.is_some() && !faces.is_empty()).then(|| {
            "trimmed faces, the surfaces that are sewn to them, fills and plain triangles are not displaced".into()
        });
        let own = undisplaced.into_iter().chain(shortfall(detail, size));
        let warnings = triangulation.warnings().iter().cloned().chain(own).collect();
        Ok(Self {
            source,
            steps: steps.into(),
            triangulation,
            sheets,
            diced,
            size,
            warnings,
            is_started: false,
            layout: plan.layout.clone(),
            last_neighbours,
        })
    }

    /// The size of the whole mesh.
    pub fn size(&self) -> Size {
        self.size
    }

    /// The trimmed faces and fills that were left out or repaired, and a tolerance that is not
    /// assured, with the causes.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Gives each part once, measured from its own middle, instead of once in each of its places.
    #[cfg(feature = "files")]
    pub(crate) fn leave_parts_unplaced(&mut self) -> Result<(), Error> {
        if self.diced.is_some() {
            return Ok(());
        }
        let (faces, largest, mut seen) =
            (&self.layout.faces, self.source.largest_window(), rustc_hash::FxHashSet::default());
        let piece = [0, 1].map(|lane| PIECE[lane].min(largest[lane]));
        let fixed = self.triangulation.sheets(
            faces.instances.iter().filter(|instance| !instance.is_part),
            self.layout.frame,
            piece,
        );
        self.sheets = fixed.into_iter().map(|sheet| (sheet, None)).collect();
        for part in faces
            .instances
            .iter()
            .filter(|instance| instance.is_part && seen.insert(instance.source))
        {
            let unplaced =
                crate::faces::Instance { placement: glam::DAffine3::IDENTITY, ..part.clone() };
            let sheets = self.triangulation.sheets(
                [&unplaced].into_iter(),
                crate::mesh::frame::Frame::new(faces.bounds(part.source))?,
                piece,
            );
            self.sheets.extend(sheets.into_iter().map(|sheet| (sheet, Some(part.source))));
        }
        Ok(())
    }

    async fn next_sheet(&mut self) -> Option<Result<Piece, Error>> {
        if let Some(mut mesh) = self.diced.take() {
            mesh.remove_degenerate();
            let shared_until = vec![u64::MAX; mesh.vertices.len()];
            return Some(Ok(Piece { mesh, shared_until, stage: u64::MAX, unplaced: None }));
        }
        let (sheet, unplaced) = self.sheets.pop_front()?;
        Some(self.source.sheet(&self.triangulation, &sheet).await.map(|mut mesh| {
            mesh.remove_degenerate();
            // A body may go on in the next sheet, and seldom further; its positions agree regardless.
            let stage = u64::MAX / 2 - self.sheets.len() as u64;
            let shared_until = self
                .triangulation
                .shared(&sheet)
                .map(|shared| if shared { stage + 4 } else { 0 })
                .collect();
            Piece { mesh, shared_until, stage, unplaced }
        }))
    }

    /// All remaining pieces as one mesh.
    ///
    /// # Errors
    /// [`Error::Limit`] above 2²⁸ vertices or triangles, or 2²⁴ in WebAssembly, and whatever a piece fails with.
    pub fn into_mesh(self) -> Result<Mesh, Error> {
        blocking(self.into_mesh_async())
    }

    /// Like [`Self::into_mesh`], for a browser's device too.
    ///
    /// # Errors
    /// As for [`Self::into_mesh`].
    pub async fn into_mesh_async(mut self) -> Result<Mesh, Error> {
        if self.size.vertices.max(self.size.triangles) > MAX_IN_ONE {
            let Size { triangles, lines, .. } = self.size;
            return Err(Error::Limit(format!(
                "{triangles} triangles and {lines} lines are too many for one mesh in memory"
            )));
        }
        let mut whole = Mesh::default();
        while let Some(piece) = self.next_async().await {
            whole.append(piece?);
        }
        Ok(whole)
    }

    /// Like [`Iterator::next`], for a browser's device too. Dropping the future loses its piece.
    pub async fn next_async(&mut self) -> Option<Result<Mesh, Error>> {
        Some(self.next_piece().await?.map(|piece| piece.mesh))
    }

    pub(crate) async fn next_piece(&mut self) -> Option<Result<Piece, Error>> {
        self.is_started = true;
        let Some(step) = self.steps.pop_front() else { return self.next_sheet().await };
        if let Some(rest) = step.rest() {
            self.steps.push_front(rest);
        }
        let largest = self.source.largest_window();
        if step.size[0] > largest[0] || step.size[1] > largest[1] {
            return Some(Err(Error::Limit(
                "the borders of one patch do not fit the device's largest binding".into(),
            )));
        }
        Some(self.source.mesh(step.part, &step.window, step.size).await.map(|mut mesh| {
            mesh.remove_degenerate();
            let (shared_until, stage) = step.sharing(&self.last_neighbours, self.source.panel());
            Piece { mesh, shared_until, stage, unplaced: None }
        }))
    }
}

fn on_cpu(plan: &Plan, detail: &Detail) -> Result<Box<dyn Source>, Error> {
    Ok(match Excerpts::suit(plan) {
        true => Box::new(Excerpts::new(plan, detail)?),
        false => Box::new(CpuSource::new(plan, detail)?),
    })
}

fn shortfall(detail: &Detail, size: Size) -> Option<String> {
    let Detail::Tolerance { distance, .. } = detail.by_error() else { return None };
    // The bound is worked out in single precision.
    (size.error > distance * (1.0 + 1e-5)).then(|| format!(
        "the tolerance {distance:.2e} is not assured, because of gaps in the model, single precision or the limit of \
         {MAX_SEGMENTS} segments; the error is at most {:.2e}", size.error))
}

impl Iterator for Stream {
    type Item = Result<Mesh, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        blocking(async { self.next_async().await.transpose() }).transpose()
    }
}
