//! The dispatches of a chunk: which kernels run, and for how many invocations.

use std::mem::offset_of;

use super::Pipelines;
use super::records::{Arguments, BLOCK, GATHER, LISTS, WORKGROUP, dispatch_size};
use super::stage::Kernel;
use crate::tables::{Kind, Tables};

/// The bytes of the arguments of one dispatch.
pub(super) const ARGUMENTS: usize = size_of::<[u32; 3]>();

pub(super) struct Dispatch {
    pub kernel: Kernel,
    pub pipeline: wgpu::ComputePipeline,
    pub size: Size,
    /// The level of the scan that it works on.
    pub level: usize,
}

#[derive(Clone, Copy)]
pub(super) enum Size {
    Invocations(usize),
    /// At an offset into the arguments.
    Indirect(usize),
    /// One of the chunk's pending dispatches: those of its lists, and then those that run for so
    /// many invocations if control points have moved.
    Listed(usize),
    IfMoved(usize, usize),
}

/// The entries in each level of the scan of so many items. The last level and its total fit one workgroup.
pub(super) fn levels(items: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(items), |&count| {
        (count >= WORKGROUP * BLOCK).then(|| count.div_ceil(BLOCK))
    })
}

#[derive(Default)]
pub(super) struct Dispatches(pub Vec<Dispatch>);

impl Dispatches {
    pub fn of_patches(pipelines: &Pipelines, tables: &Tables) -> Self {
        let (surfaces, patches, mut all) =
            (tables.surface_patches(), tables.patches.len(), Self::default());
        for &kernel in Kernel::ALL {
            let kinds = tables.batches.iter().map(|batch| batch.kind);
            for kind in kernel.variants(kinds, !tables.mitres.is_empty()) {
                let batch = tables.batches.iter().find(|batch| Some(batch.kind) == kind);
                let count = match kernel {
                    Kernel::RefineCages => tables.cages.stencils.len(),
                    Kernel::ExtractLeaves | Kernel::MeasurePieces => tables.cages.pieces.len(),
                    Kernel::SurveyQuads => tables.cages.quads.len(),
                    Kernel::MeasurePatches
                    | Kernel::RateCages
                    | Kernel::Densify
                    | Kernel::Adopt => surfaces,
                    Kernel::MeasureCurves => patches - surfaces,
                    Kernel::Rate => patches,
                    _ => batch.map_or(patches + tables.edges.len(), |batch| batch.patches.len()),
                };
                all.add(pipelines, kernel, kind, count);
            }
        }
        all
    }

    /// `count` is the patches, items or vertices that the kernel works on.
    pub fn add(&mut self, pipelines: &Pipelines, kernel: Kernel, kind: Option<Kind>, count: usize) {
        let (pipeline, moving) = (pipelines.get(kernel, kind), LISTS + self.if_moved().count());
        let mut add = |size: Size, level: usize| {
            self.0.push(Dispatch { kernel, pipeline: pipeline.clone(), size, level });
        };
        let jobs = |lane: usize| {
            Size::Indirect(
                offset_of!(Arguments, jobs)
                    + (3 * kind.unwrap_or(Kind::CAGE).slot() + lane) * ARGUMENTS,
            )
        };
        let above =
            || levels(count).skip(1).map(|blocks| Size::Invocations(blocks + 1)).enumerate();
        let size = match kernel {
            Kernel::Reduce => return above().for_each(|(level, size)| add(size, level)),
            Kernel::Spine => return add(Size::Invocations(1), levels(count).count() - 1),
            Kernel::Spread => {
                return Vec::from_iter(above())
                    .into_iter()
                    .rev()
                    .for_each(|(level, size)| add(size, level));
            }
            Kernel::Extract => {
                let rows =
                    kind.filter(|kind| kind.curve || kind.order > 4).map_or(1, |kind| kind.order);
                Size::IfMoved(moving, count * rows)
            }
            Kernel::MeasurePatches | Kernel::MeasureCurves => Size::IfMoved(moving, count),
            Kernel::RefineCages
            | Kernel::ExtractLeaves
            | Kernel::MeasurePieces
            | Kernel::SurveyQuads => Size::IfMoved(moving, count),
            Kernel::RateCages => Size::Invocations(count),
            Kernel::Densify => Size::Invocations(WORKGROUP * count),
            Kernel::Adopt => Size::Invocations(3 * count),
            Kernel::DisplaceEdges => Size::Indirect(offset_of!(Arguments, displace)),
            Kernel::DisplaceVertices => Size::Indirect(offset_of!(Arguments, displace) + ARGUMENTS),
            Kernel::Turning => Size::IfMoved(moving, 2 * count),
            Kernel::Survey => Size::Listed(0),
            Kernel::Sight => Size::Listed(1),
            Kernel::Refine => Size::Listed(2),
            Kernel::Rate | Kernel::Count | Kernel::Sheet => Size::Invocations(count),
            Kernel::RateFaces | Kernel::CountFaces | Kernel::PublishFaces => {
                Size::Invocations(count)
            }
            Kernel::Demand | Kernel::DemandFaces => Size::Invocations(count.div_ceil(GATHER)),
            Kernel::Gate | Kernel::Publish => Size::Invocations(1),
            Kernel::Trial | Kernel::TrialFaces => Size::Indirect(offset_of!(Arguments, trial)),
            Kernel::Recount => Size::Indirect(offset_of!(Arguments, recount)),
            Kernel::Edges | Kernel::CageEdges => jobs(0),
            Kernel::Borders | Kernel::CageBorders => jobs(1),
            Kernel::Evaluate | Kernel::EvaluateCages => jobs(2),
            Kernel::Cells => Size::Indirect(offset_of!(Arguments, cells)),
            Kernel::Rings => Size::Indirect(offset_of!(Arguments, rings)),
            Kernel::Dice => Size::Indirect(offset_of!(Arguments, dice)),
            Kernel::Stitch => Size::Indirect(offset_of!(Arguments, stitch)),
        };
        add(size, 0);
    }

    /// The kernels that run only when control points have moved, and their arguments then.
    pub fn if_moved(&self) -> impl Iterator<Item = (Kernel, [u32; 3])> {
        self.0.iter().filter_map(|dispatch| match dispatch.size {
            Size::IfMoved(_, count) => {
                let [columns, rows] = dispatch_size(count);
                Some((dispatch.kernel, [columns, rows, 1]))
            }
            _ => None,
        })
    }

    /// The arguments of the pending dispatches, when control points have moved.
    pub fn pending(&self) -> Vec<[u32; 3]> {
        [[0; 3]; LISTS].into_iter().chain(self.if_moved().map(|(_, arguments)| arguments)).collect()
    }
}
