//! Makes one plan of copies of several, for a world. Copies share control points, and no seams.

use std::ops::Range;
use std::sync::Arc;

use glam::DVec3;

use super::{Layout, MAX_NET_POINTS, Plan};
use crate::faces::{Faces, Selection};
use crate::mesh::frame::Frame;
use crate::support::order::Order;
use crate::tables::cages::CageTables;
use crate::tables::{Batch, Border, CUBIC_IDENTITY, Edge, NONE, Patch, Tables};
use crate::{Bounds, Error};

/// One copy of a plan, or of some of it.
pub(crate) struct Replica {
    pub plan: usize,
    pub selection: Selection,
    /// What its positions are measured from.
    pub origin: DVec3,
    /// Added to its objects, with wrapping.
    pub object_shift: u32,
}

/// Where a plan's things start among those of all plans.
#[derive(Clone, Copy, Default)]
pub(crate) struct Starts {
    pub object: usize,
    pub shape: usize,
    pub point: usize,
    matrix: usize,
    quad: usize,
}

impl Starts {
    pub fn of(plans: &[Plan]) -> Vec<Self> {
        let step = |next: &mut Self, plan: &Plan| {
            let own = *next;
            next.object += plan.layout.objects.len();
            next.shape += plan.layout.rational.len();
            next.point += plan.points.len();
            next.matrix += plan.tables.matrices.len();
            next.quad += plan.tables.cages.quads.len();
            Some(own)
        };
        plans.iter().scan(Self::default(), step).collect()
    }
}

/// The lists that a batch has a range of.
const PATCHES: usize = 0;
const BORDERS: usize = 1;
const EDGES: usize = 2;

fn ranges(tables: &Tables, batch: &Batch) -> [Range<usize>; 3] {
    let before = |patch: usize| tables.borders.partition_point(|border| border.patch() < patch);
    let borders = before(batch.patches.start)..before(batch.patches.end);
    [batch.patches.clone(), borders, batch.edges.clone()]
}

/// One batch of one replica: its ranges in its own plan, and where they start in the combined one.
struct Moved {
    from: [Range<usize>; 3],
    to: [usize; 3],
}

fn renumber(batches: &[Moved], list: usize, index: u32) -> u32 {
    let found = batches.iter().find(|moved| moved.from[list].contains(&(index as usize)));
    found.map_or(NONE, |moved| (moved.to[list] + index as usize - moved.from[list].start) as u32)
}

impl Plan {
    pub(crate) fn combine(
        plans: &[Plan],
        replicas: &[Replica],
        frame: Frame,
        bounds: Bounds,
    ) -> Result<Self, Error> {
        let starts = Starts::of(plans);
        let layouts = || plans.iter().map(|plan| &plan.layout);
        let points: Vec<[f32; 4]> = plans.iter().flat_map(|plan| &*plan.points).copied().collect();
        let first_points = layouts().zip(&starts).flat_map(|(layout, start)| {
            let own = &layout.first_points[..layout.rational.len()];
            own.iter().map(|first| first + start.point as u32)
        });
        let mut faces = Faces::default();
        let mut known = Default::default();
        for replica in replicas {
            let shifts =
                (frame.origin - replica.origin, replica.object_shift, starts[replica.plan].shape);
            faces.add_copy(
                &plans[replica.plan].layout.faces,
                replica.selection,
                shifts,
                &mut known,
            );
        }
        faces.put_fills_last();
        faces.is_labelled = layouts().any(|layout| layout.is_labelled);
        let mut displacements = layouts().filter_map(|layout| layout.displacement.as_ref());
        let displacement = displacements.next().cloned();
        if displacements.any(|other| displacement.as_ref().is_some_and(|own| !own.is(other))) {
            return Err(Error::Limit(
                "the plans of one world can have only one displacement".into(),
            ));
        }
        let layout = Layout {
            displacement,
            frame,
            bounds,
            first_points: first_points.chain([points.len() as u32]).collect(),
            rational: layouts().flat_map(|layout| &layout.rational).copied().collect(),
            objects: layouts().flat_map(|layout| &layout.objects).cloned().collect(),
            #[cfg(feature = "files")]
            textured: layouts().flat_map(|layout| &layout.textured).copied().collect(),
            is_labelled: faces.is_labelled,
            is_closed: layouts().all(|layout| layout.is_closed),
            is_realtime: true,
            faces: faces.into(),
            members: layouts().cloned().collect(),
            ..Layout::new(&Default::default())?
        };
        Ok(Self {
            tables: combine_tables(plans, &starts, replicas, frame)?.into(),
            points: points.into(),
            layout: layout.into(),
            topology: Arc::default(),
        })
    }
}

/// Sorts the replicas' batches by kind, as the kernels need them.
fn combine_tables(
    plans: &[Plan],
    starts: &[Starts],
    replicas: &[Replica],
    frame: Frame,
) -> Result<Tables, Error> {
    let mut order: Vec<(usize, &Batch)> = Vec::new();
    for (index, replica) in replicas.iter().enumerate() {
        if !matches!(replica.selection, Selection::Part(_)) {
            order.extend(plans[replica.plan].tables.batches.iter().map(|batch| (index, batch)));
        }
    }
    order.order_by_key(|(_, batch)| batch.kind);
    let points = |batch: &Batch| batch.patches.len() as u64 * batch.kind.net_len().max(4) as u64;
    let needed: u64 = order.iter().map(|(_, batch)| points(batch)).sum();
    if needed > MAX_NET_POINTS {
        return Err(Error::Limit(format!(
            "the levels of the world's models have {needed} Bézier points; the limit is {MAX_NET_POINTS}"
        )));
    }
    let (mut moved, mut next) = (replicas.iter().map(|_| Vec::new()).collect::<Vec<_>>(), [0; 3]);
    for &(index, batch) in &order {
        let (from, to) = (ranges(&plans[replicas[index].plan].tables, batch), next);
        next = [PATCHES, BORDERS, EDGES].map(|list| to[list] + from[list].len());
        moved[index].push(Moved { from, to });
    }

    let matrices = plans.iter().flat_map(|plan| &plan.tables.matrices).copied().collect();
    let mut cages = CageTables::default();
    plans.iter().zip(starts).for_each(|(plan, own)| cages.append(&plan.tables.cages, own.point));
    let (mut all, mut net) = (Tables { matrices, cages: cages.into(), ..Tables::default() }, 0);
    let has_mitres = plans.iter().any(|plan| !plan.tables.mitres.is_empty());
    for &(index, batch) in &order {
        let (replica, kind) = (&replicas[index], batch.kind);
        let (plan, start) = (&plans[replica.plan], starts[replica.plan]);
        let (own, new) = (&plan.tables, |list, old| renumber(&moved[index], list, old));
        let ([patches, borders, edges], first) = (ranges(own, batch), all.patches.len());
        for patch in &own.patches[patches] {
            all.patches.push(Patch {
                // Every plan's matrices start with this one, which has a faster path.
                matrix: patch
                    .matrix
                    .map(|old| if old == CUBIC_IDENTITY { old } else { old + start.matrix as u32 }),
                first: [
                    patch.first[0] + if patch.is_cage() { start.quad as u32 } else { 0 },
                    patch.first[1],
                ],
                base: patch.base + start.point as u32,
                net,
                first_border: if kind.curve { 0 } else { new(BORDERS, patch.first_border) },
                gap: patch.gap * (frame.scale / plan.layout.frame.scale) as f32,
                object: patch.object.wrapping_add(replica.object_shift),
                ..*patch
            });
            net += kind.net_len() as u32;
        }
        all.borders.extend(own.borders[borders].iter().map(|border| Border {
            bits: new(PATCHES, border.patch() as u32) << Border::PATCH_SHIFT
                | border.bits & ((1 << Border::PATCH_SHIFT) - 1),
            edge: new(EDGES, border.edge),
            corner: new(EDGES, border.corner),
            next: new(BORDERS, border.next),
            ..*border
        }));
        if has_mitres {
            all.mitres
                .extend(edges.clone().map(|k| own.mitres.get(k).copied().unwrap_or_default()));
        }
        all.edges.extend(own.edges[edges].iter().map(|edge| Edge {
            side: 4 * new(PATCHES, edge.side / 4) + edge.side % 4,
            border: new(BORDERS, edge.border),
            ..*edge
        }));
        match all.batches.last_mut() {
            Some(last) if last.kind == kind => last.patches.end = all.patches.len(),
            _ => all.batches.push(Batch { kind, patches: first..all.patches.len(), edges: 0..0 }),
        }
    }
    all.assign_edges();
    Ok(all)
}
