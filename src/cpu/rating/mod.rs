//! Measures patches when their points have moved, and rates them in every run.
//! The files have twins of the same names in `shaders/rating/`.
#![allow(clippy::needless_range_loop, reason = "indices are those of the mathematics")]

mod bound;
mod curves;
mod even;
mod net;
mod rate;
mod refine;
mod shape;
mod sight;
mod survey;
mod turning;

use bytemuck::{Pod, Zeroable};
use glam::Vec4;

use super::bezier::specialised;
use super::cages::CageMeasures;
use super::extract::Sources;
use super::jets::Surfaces;
use super::memory::resize;
use crate::mesh::detail::Requests;
use crate::plan::pattern::Rate;
use crate::plan::profile::Profile;
use crate::support::parallel::prelude::*;
use crate::tables::{Kind, Patch, Tables};

/// The bounds that a patch has one each of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Form {
    General = 1,
    Cone,
    Flat,
}

/// The error of a bound that does not apply.
const UNBOUNDED: f32 = 1e9;

/// For a whole patch and even segments, in kernel units.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
struct Bound {
    /// The error is `bend / segments²`, summed over both directions, plus the slack.
    bend: [f32; 2],
    slack: f32,
    flat: f32,
    /// The bend of a cone's rim, which is negative if the rim runs along `v`.
    cone: f32,
    misfit: f32,
    /// The form of which the patch has a survey, or 0.
    surveyed: u32,
}

/// One direction of a patch, window by window.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
struct Survey {
    /// The densities for an error of 1, and for a drift of 1.
    bends: Profile,
    drifts: Profile,
}

/// The Bézier points of patches, and what is known of them whatever the detail.
#[derive(Debug, Default)]
pub(super) struct Measures {
    pub nets: Vec<Vec4>,
    cages: CageMeasures,
    bounds: Vec<Bound>,
    /// One for each direction of a patch, and one for each span of a curve. Pages that no survey
    /// is written to cost no memory.
    surveys: Vec<Survey>,
    /// How fast they turn, in the same order, in radians for the whole span.
    turning: Vec<Profile>,
    fresh: Fresh,
}

/// What is still true of the control points.
#[derive(Clone, Copy, Debug, Default)]
struct Fresh {
    nets: bool,
    bounds: bool,
    turning: bool,
}

/// Consecutive patches of one kind, and their part of everything.
struct Group<'a> {
    kind: Kind,
    patches: &'a [Patch],
    nets: &'a mut [Vec4],
    bounds: &'a mut [Bound],
    surveys: &'a mut [Survey],
    turning: &'a mut [Profile],
    rates: &'a mut [Rate],
}

fn directions(kind: Kind) -> usize {
    if kind.curve { 1 } else { 2 }
}

impl<'a> Group<'a> {
    /// Takes off the first patches, which are of this kind. Lists that are empty stay so.
    fn take(&mut self, kind: Kind, count: usize) -> Self {
        fn front<'a, T>(list: &mut &'a mut [T], count: usize) -> &'a mut [T] {
            list.split_off_mut(..count).unwrap_or_default()
        }
        Self {
            kind,
            patches: self.patches.split_off(..count).unwrap_or_default(),
            nets: front(&mut self.nets, count * kind.net_len()),
            bounds: front(&mut self.bounds, count),
            surveys: front(&mut self.surveys, count * directions(kind)),
            turning: front(&mut self.turning, count * directions(kind)),
            rates: front(&mut self.rates, count),
        }
    }
}

impl Measures {
    /// Forgets everything, because control points have moved.
    pub fn outdate(&mut self) {
        self.fresh = Fresh::default();
    }

    /// Frees all but the nets.
    pub fn keep_only_nets(&mut self) {
        let fresh = Fresh { nets: self.fresh.nets, ..Fresh::default() };
        let Self { nets, cages, .. } = std::mem::take(self);
        *self = Self { nets, cages, fresh, ..Self::default() };
    }

    pub fn surfaces<'a>(&'a self, tables: &'a Tables) -> Surfaces<'a> {
        Surfaces { nets: &self.nets, cages: self.cages.surface(&tables.cages) }
    }

    fn make_room(
        &mut self,
        net_len: usize,
        patches: usize,
        sides: usize,
        turns: bool,
    ) -> Option<()> {
        resize(&mut self.nets, net_len)?;
        resize(&mut self.bounds, patches)?;
        resize(&mut self.surveys, sides)?;
        if turns { resize(&mut self.turning, sides) } else { Some(()) }
    }

    fn whole<'a>(
        &'a mut self,
        kind: Kind,
        patches: &'a [Patch],
        rates: &'a mut [Rate],
    ) -> Group<'a> {
        let Self { nets, bounds, surveys, turning, .. } = self;
        Group { kind, patches, nets, bounds, surveys, turning, rates }
    }

    fn in_groups(&mut self, tables: &Tables, rates: &mut [Rate], work: impl Fn(Group<'_>) + Sync) {
        let is_light = self.fresh.bounds || rates.is_empty();
        let Some(first) = tables.batches.first() else { return };
        let (mut rest, mut groups) = (self.whole(first.kind, &tables.patches, rates), Vec::new());
        for batch in &tables.batches {
            if batch.kind == Kind::CAGE {
                rest.take(batch.kind, batch.patches.len());
                continue;
            }
            let points: usize = if is_light || batch.kind.curve { 4096 } else { 128 };
            let size = points.div_ceil(batch.kind.net_len());
            let counts = batch
                .patches
                .clone()
                .step_by(size)
                .map(|start| size.min(batch.patches.end - start));
            groups.extend(counts.map(|count| rest.take(batch.kind, count)));
        }
        groups.into_par_iter().for_each(&work);
    }

    /// Makes the nets, and no more. `None` if there is not enough memory.
    pub fn extract(&mut self, tables: &Tables, sources: Sources<'_>) -> Option<()> {
        resize(&mut self.nets, tables.net_len())?;
        self.cages.refine(&tables.cages, sources.points, sources.scale)?;
        self.in_groups(tables, &mut [], |mut group| {
            specialised!(group.kind, extract_group(sources, &mut group))
        });
        self.fresh.nets = true;
        Some(())
    }

    /// Makes the nets of the larger leaves of cages, which [`Self::extract`] leaves out.
    pub fn keep_leaves(&mut self, tables: &Tables) -> Option<()> {
        self.cages.keep_nets(&tables.cages)
    }

    /// Rates every patch, after measuring it if need be. `None` if there is not enough memory.
    pub fn rate(
        &mut self,
        tables: &Tables,
        sources: Sources<'_>,
        requests: Requests<'_>,
        rates: &mut [Rate],
    ) -> Option<()> {
        let (count, turns, fresh) = (tables.patches.len(), requests.whole.angle > 0.0, self.fresh);
        self.make_room(tables.net_len(), count, count + tables.surface_patches(), turns)?;
        self.in_groups(tables, rates, |group| {
            specialised!(group.kind, rate_group(sources, requests, fresh, group))
        });
        if !fresh.nets {
            self.cages.refine(&tables.cages, sources.points, sources.scale)?;
        }
        self.keep_leaves(tables)?;
        self.cages.rate(tables, requests, rates);
        self.fresh = Fresh { nets: true, bounds: true, turning: fresh.turning || turns };
        Some(())
    }

    /// The same for a few spans of one kind, on this thread and with nothing kept.
    pub fn rate_spans(
        &mut self,
        (kind, spans): (Kind, &[Patch]),
        sources: Sources<'_>,
        requests: Requests<'_>,
        rates: &mut [Rate],
    ) -> Option<()> {
        self.make_room(spans.len() * kind.net_len(), spans.len(), spans.len(), true)?;
        let group = self.whole(kind, spans, rates);
        specialised!(kind, rate_group(sources, requests, Fresh::default(), group));
        Some(())
    }
}

#[inline(never)]
fn extract_group<const N: usize, const RATIONAL: bool>(
    sources: Sources<'_>,
    group: &mut Group<'_>,
) {
    for (patch, net) in group.patches.iter().zip(group.nets.chunks_exact_mut(group.kind.net_len()))
    {
        match group.kind.curve {
            true => sources.curve::<N, RATIONAL>(patch, net),
            false => sources.patch::<N, RATIONAL>(patch, net),
        }
    }
}

/// Does each step for the whole group, while its points are in the cache.
#[inline(never)]
fn rate_group<const N: usize, const RATIONAL: bool>(
    sources: Sources<'_>,
    requests: Requests<'_>,
    fresh: Fresh,
    mut group: Group<'_>,
) {
    if !fresh.nets {
        extract_group::<N, RATIONAL>(sources, &mut group);
    }
    match group.kind.curve {
        true => rate_nets::<N, 1, RATIONAL>(requests, fresh, group),
        false => rate_nets::<N, N, RATIONAL>(requests, fresh, group),
    }
}

#[inline(always)]
fn rate_nets<const N: usize, const ROWS: usize, const RATIONAL: bool>(
    requests: Requests<'_>,
    fresh: Fresh,
    group: Group<'_>,
) {
    let (sides, turns) = (ROWS.min(2), requests.whole.angle > 0.0);
    for (index, points) in group.nets.chunks_exact(N * ROWS).enumerate() {
        let (patch, own) = (&group.patches[index], index * sides..(index + 1) * sides);
        if !fresh.bounds {
            group.bounds[index] = net::Net::<N, ROWS, RATIONAL>::new(points).bound(patch.gap);
        }
        if turns && !fresh.turning {
            turning::measure::<N, ROWS, RATIONAL>(points, &mut group.turning[own.clone()]);
        }
        let known = rate::Known {
            bound: &mut group.bounds[index],
            turning: if turns { &group.turning[own.clone()] } else { &[] },
            surveys: &mut group.surveys[own],
        };
        let request =
            if requests.slots.is_empty() { requests.whole } else { requests.of(patch.object) };
        group.rates[index] = rate::rate::<N, ROWS, RATIONAL>(request, points, known);
    }
}
