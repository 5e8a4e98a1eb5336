//! Chunks of faces and fills that every frame dices.

use std::sync::Arc;

use wgpu::BufferUsages as Usage;

use super::binding::Binding;
use super::buffers::{new_buffer, table};
use super::chunk::FaceRuns;
use super::split::largest_table;
use super::stage::Kernel;
use super::texels::Uploads;
use super::{Chunk, Pipelines};
use crate::Plan;
use crate::faces::Instance;
use crate::faces::dicing::base::Base;
use crate::faces::dicing::records::{Item, Side};
use crate::faces::dicing::tables::FaceTables;
use crate::faces::nets::Nets;
use crate::plan::budget::Share;

/// About the bytes that a wedge adds to the largest table.
const WEDGE_BYTES: u64 = 200;
/// What `wanted` has after its items: see `shaders/faces/tables.wgsl`.
const TOTALS: usize = 4;

/// What one chunk is made from.
pub(super) struct FacePart {
    tables: FaceTables,
    nets: Nets,
    surfaces: Nets,
    sides: Vec<Side>,
    is_fills: bool,
    pub share: Share,
}

/// The share of a budget that faces get, beside a plan's curves and untrimmed surfaces.
pub(super) fn fraction(plan: &Plan) -> f64 {
    match (plan.tables.surface_patches(), plan.tables.patches.len()) {
        (_, 0) => 1.0,
        (0, _) => 0.875,
        _ => 0.5,
    }
}

/// Cuts the faces between their bodies until each part fits the device. `None` if one body does not.
pub(super) fn split(
    plan: &Plan,
    bases: &[Arc<Base>],
    device: &wgpu::Device,
) -> Option<Vec<FacePart>> {
    let (faces, bytes) = (&plan.layout.faces, largest_table(device));
    let counts: Vec<u64> = bases.iter().map(|base| base.wedge_count() as u64).collect();
    let wedges =
        |instances: &[Instance]| instances.iter().map(|own| counts[own.source]).sum::<u64>();
    let kinds = faces.instances.chunk_by(|a, b| faces.is_fill(a) == faces.is_fill(b));
    let (mut pending, mut parts): (Vec<&[Instance]>, _) = (kinds.rev().collect(), Vec::new());
    let total = wedges(&faces.instances) as f64;
    while let Some(instances) = pending.pop() {
        let count = wedges(instances);
        if count == 0 {
            continue;
        }
        let share = Share::new(&Default::default(), fraction(plan) * count as f64 / total);
        let made = (instances.len() == 1 || count * WEDGE_BYTES <= bytes).then(|| {
            let tables = FaceTables::new(faces, bases, instances, plan.layout.frame);
            let ((nets, sides), share) = (tables.nets(), share.with_faces(tables.least()));
            let (surfaces, is_fills) = (tables.surfaces(), faces.is_fill(&instances[0]));
            FacePart { tables, nets, surfaces, sides, is_fills, share }
        });
        match made.filter(|part| part.largest_table() <= bytes) {
            Some(part) => parts.push(part),
            None if instances.len() == 1 => return None,
            None => pending.extend(instances.chunks(instances.len().div_ceil(2)).rev()),
        }
    }
    Some(parts)
}

impl FacePart {
    fn largest_table(&self) -> u64 {
        let Self { tables, nets, sides, .. } = self;
        let sizes = [
            size_of::<Item>() * (tables.items.len() + 1),
            size_of_val(&tables.hulls[..]),
            size_of_val(&sides[..]),
            size_of_val(&nets.points[..]),
            size_of_val(&self.surfaces.points[..]),
        ];
        sizes.into_iter().max().unwrap_or(0) as u64
    }

    /// `shared` is the request, the state and the slots. The chunk is unusable until it is resized.
    pub fn upload(self, pipelines: &Pipelines, shared: [&wgpu::Buffer; 3]) -> Chunk {
        let (device, tables, items) = (&pipelines.device, &self.tables, self.tables.items.len());
        let scratch = |label: &str, bytes: usize| {
            new_buffer(device, label, bytes as u64, Usage::empty()).into()
        };
        let mut uploads = Uploads::default();
        let own = [
            (Binding::Starts, table(device, "isoparm starts", &tables.starts).into()),
            (Binding::Wanted, scratch("isoparm wanted", 4 * (items + TOTALS))),
            (Binding::Cuts, scratch("isoparm cuts", 16 * items)),
            (Binding::Ranges, scratch("isoparm ranges", 16 * tables.starts.len())),
            (Binding::Items, uploads.add(device, "isoparm items", &tables.items).into()),
            (Binding::Sides, uploads.add(device, "isoparm sides", &self.sides).into()),
            (Binding::Hulls, uploads.add(device, "isoparm hulls", &tables.hulls).into()),
            (Binding::Patches, uploads.add(device, "isoparm faces", &self.nets.patches).into()),
            (Binding::Nets, uploads.add(device, "isoparm nets", &self.nets.points).into()),
            (
                Binding::DrawnPatches,
                uploads.add(device, "isoparm faces", &self.surfaces.patches).into(),
            ),
            (Binding::DrawnNets, uploads.add(device, "isoparm nets", &self.surfaces.points).into()),
        ];
        let kernels =
            Kernel::ALL.iter().filter(|kernel| kernel.is_for_diced_faces()).map(|&kernel| {
                match kernel {
                    Kernel::RateFaces => (kernel, tables.hulls.len()),
                    Kernel::PublishFaces => (kernel, tables.starts.len()),
                    _ => (kernel, items),
                }
            });
        let groups = tables.faces.iter().map(|face| face.group.clone()).collect();
        let faces = FaceRuns { is_fills: self.is_fills, groups };
        let mut chunk = Chunk::of_faces(pipelines, faces, (own, uploads), kernels);
        chunk.add_counting(device, items, shared);
        let twice = tables.faces.iter().chain(&tables.faces).filter(|_| pipelines.instanced);
        chunk.labels = twice.enumerate().map(|(item, face)| face.run.label(item)).collect();
        chunk.share = self.share;
        chunk
    }
}
