//! Decides which patches go in which chunk.

use std::ops::Range;

use super::Chunk;
use super::records::GATHER;
use crate::plan::budget::Share;
use crate::plan::part::Part;
use crate::support::order::Order;
use crate::tables::Tables;
use crate::{Budget, Error, Plan, Vertex};

/// A budget that needs more chunks than this is refused: 16 GiB of vertices at the default limits.
const MAX_CHUNKS: u64 = 128;

/// The loop iterations that one invocation may spend on the borders of its patches; llvmpipe stops
/// at 65,535.
const MAX_ITERATIONS: usize = 60_000;

/// The vertices and indices that the device's largest binding holds.
pub(super) fn largest_capacity(device: &wgpu::Device) -> [u64; 2] {
    let limits = device.limits();
    // Shaders count in `u32`, with room to spare for one more addition.
    let bytes = limits.max_storage_buffer_binding_size.min(limits.max_buffer_size).min(1 << 31);
    [bytes / size_of::<Vertex>() as u64, bytes / 4]
}

/// The bytes of the largest table that the device can hold in a buffer and in a texture.
pub(super) fn largest_table(device: &wgpu::Device) -> u64 {
    super::texels::capacity(device).min(4 * largest_capacity(device)[1])
}

/// Cuts the plan until every part's tables, and its share of a fraction of the budget, fit the device.
pub(super) fn split(
    plan: &Plan,
    (budget, fraction): (Budget, f64),
    device: &wgpu::Device,
) -> Result<Vec<(Part, Share)>, Error> {
    check_loops(&plan.tables)?;
    super::cages::check(&plan.tables.cages, super::texels::capacity(device), MAX_ITERATIONS)?;
    let (limit, total) = (largest_capacity(device), plan.tables.patches.len());
    let mut parts: Vec<(Part, Share)> = Vec::new();
    let mut pending: Vec<Range<usize>> = std::iter::once(0..total).collect();
    while let Some(range) = pending.pop() {
        let count = range.len();
        let part = if count == total { plan.whole() } else { plan.part(range.clone()) };
        let share = Share::new(&part.tables, fraction * count.max(1) as f64 / total.max(1) as f64);
        let capacity = share.capacity(&part.tables, budget)?;
        let excess = |size: [u64; 2]| size[0].div_ceil(limit[0]).max(size[1].div_ceil(limit[1]));
        let for_tables =
            Chunk::largest_table(&part).div_ceil(largest_table(device)).max(excess(share.least));
        let pieces = for_tables.max(excess(capacity));
        if pieces > MAX_CHUNKS || for_tables > 1 && count == 1 {
            let gibibytes = (32 * capacity[0] + 4 * capacity[1]).max(Chunk::largest_table(&part))
                as f64
                / f64::from(1 << 30);
            return Err(Error::Limit(format!(
                "the buffers would take {gibibytes:.1} GiB, in more or larger bindings than the device allows"
            )));
        }
        if pieces <= 1 || count <= 1 {
            parts.push((part, share));
            continue;
        }
        let pieces = count.min(pieces as usize);
        let cut = |piece: usize| range.start + count * piece / pieces;
        pending.extend((0..pieces).rev().map(|piece| cut(piece)..cut(piece + 1)));
    }
    Ok(parts)
}

/// Refuses a model in which the patches of one invocation could have too many neighbours.
fn check_loops(tables: &Tables) -> Result<(), Error> {
    let work = |patch: &crate::tables::Patch| -> usize {
        patch.borders().map(|border| 2 + tables.sharers(border as u32).count()).sum()
    };
    let mut heavy: Vec<usize> = tables
        .patches
        .iter()
        .map(work)
        .filter(|&work| work > MAX_ITERATIONS / (2 * GATHER))
        .collect();
    heavy.order();
    if heavy.iter().rev().take(GATHER).sum::<usize>() > MAX_ITERATIONS / 2 {
        return Err(Error::Limit(
            "a patch has too many neighbours for the GPU backend; use the CPU backend".into(),
        ));
    }
    Ok(())
}
