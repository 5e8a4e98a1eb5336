//! Curves as bare points. Every stage runs on a few spans at a time, while they are in the cache.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};
use glam::Vec4;

use super::bezier::{row_beside, specialised, xyz};
use super::extract::Sources;
use super::greedy::{self, LANES};
use super::lanes;
use super::memory::MAX_IN_MEMORY;
use super::rating::Measures;
use crate::mesh::detail::Request;
use crate::plan::pattern::Rate;
use crate::plan::spacing::{Densities, Spacing};
use crate::support::parallel::prelude::*;
use crate::tables::{Kind, Patch};
use crate::{Error, Plan};

/// About how many spans one thread takes at a time.
const BUNDLE: usize = 4096;
/// The lanes of the widest register, which may be written past the last point.
const SPARE: usize = 16;

/// The curves of a plan as lists of points, from [`Tessellation::flatten`](super::Tessellation::flatten).
#[derive(Clone, Debug)]
pub struct Polylines {
    origin: [f64; 3],
    error: f64,
    /// The object and the shape of each span, counted from the first of all curves.
    owners: Vec<[u32; 2]>,
    bundles: Vec<Bundle>,
}

/// One unbroken stretch of a curve.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Polyline<'a> {
    /// The index of its object in the model.
    pub object: usize,
    /// Its curve, counted through the model's shapes in order.
    pub shape: usize,
    /// Two or more points, less [`Polylines::origin`]. Where a curve closes, that point comes twice.
    pub points: &'a [[f32; 3]],
}

/// Whole curves of one kind, and the memory that their points are written to.
#[derive(Clone, Debug)]
struct Bundle {
    kind: Kind,
    spans: Range<usize>,
    points: Vec<[f32; 3]>,
    /// The first span of each polyline, and where its points start and end.
    lines: Vec<[u32; 3]>,
    /// The points of the last run, and whether the last span made any.
    needed: usize,
    is_open: bool,
    /// In the request's unit of error.
    error: f32,
}

/// What all bundles share in one run.
struct Run<'a> {
    spans: &'a [Patch],
    sources: Sources<'a>,
    request: &'a Request,
    unscale: f32,
    level: Level,
}

/// Whether a span starts where the one before it ends.
fn continues(before: &Patch, span: &Patch) -> bool {
    before.base == span.base && before.bits & Patch::JOINED != 0
}

impl Polylines {
    /// Each curve's polyline, or its several if it has gaps or leaves the view. Curves are in the
    /// order of [`Mesh::lines`](crate::Mesh::lines), which is not always the model's.
    pub fn iter(&self) -> impl Iterator<Item = Polyline<'_>> {
        self.bundles.iter().flat_map(move |bundle| {
            bundle.lines.iter().map(move |&[span, start, end]| {
                let [object, shape] = self.owners[span as usize].map(|index| index as usize);
                Polyline { object, shape, points: &bundle.points[start as usize..end as usize] }
            })
        })
    }

    /// The point that positions are measured from.
    pub fn origin(&self) -> [f64; 3] {
        self.origin
    }

    /// A bound on the distance from the true curves, as [`Mesh::error`](crate::Mesh::error) is.
    pub fn error(&self) -> f64 {
        self.error
    }

    pub(super) fn new(plan: &Plan) -> Self {
        let first = plan.tables.surface_patches();
        let (patches, mut bundles) = (&plan.tables.patches[first..], Vec::new());
        for batch in plan.tables.batches.iter().filter(|batch| batch.kind.curve) {
            let (mut start, last) = (batch.patches.start - first, batch.patches.end - first);
            while start < last {
                let end = (start + BUNDLE..last)
                    .find(|&span| !continues(&patches[span - 1], &patches[span]))
                    .unwrap_or(last);
                bundles.push(Bundle {
                    kind: batch.kind,
                    spans: start..end,
                    points: Vec::new(),
                    lines: Vec::new(),
                    needed: 0,
                    is_open: false,
                    error: 0.0,
                });
                start = end;
            }
        }
        let shape = |span: &Patch| {
            plan.layout.first_points.partition_point(|&start| start <= span.base) - 1
        };
        let owners = patches.par_iter().map(|span| [span.object, shape(span) as u32]).collect();
        Self { origin: plan.origin(), error: 0.0, owners, bundles }
    }

    pub(super) fn fill(&mut self, plan: &Plan, request: &Request) -> Result<(), Error> {
        let run = Run {
            spans: &plan.tables.patches[plan.tables.surface_patches()..],
            sources: Sources::of(plan),
            request,
            unscale: plan.layout.frame.scale.recip() as f32,
            level: Level::new(),
        };
        let total = AtomicU64::new(0);
        let fill = |bundle: &mut Bundle| {
            bundle.lines.clear();
            (bundle.needed, bundle.is_open, bundle.error) = (0, false, 0.0);
            match bundle.kind {
                Kind { order: 4, rational: false, .. } if request.is_only_distance() => {
                    cut_bundle(&run, &total, bundle)
                }
                kind => specialised!(kind, rate_bundle(&run, &total, bundle)),
            }
        };
        let fits = f64::from(request.segments) * run.spans.len() as f64 <= MAX_IN_MEMORY as f64;
        if !fits || self.bundles.par_iter_mut().try_for_each(fill).is_none() {
            self.bundles
                .iter_mut()
                .for_each(|bundle| (bundle.points, bundle.lines) = Default::default());
            return Err(Error::Limit(format!(
                "the curves would have more points than fit in memory, where the limit is {MAX_IN_MEMORY}; ask for less detail, or stream them"
            )));
        }
        let error = self.bundles.iter().map(|bundle| bundle.error).fold(0.0, f32::max);
        self.error = f64::from(error * request.error_unit);
        Ok(())
    }
}

impl Bundle {
    /// Adds a span of so many segments. Returns the room for its points, and [`SPARE`] more.
    #[inline(always)]
    fn add(&mut self, run: &Run<'_>, span: usize, segments: usize) -> Option<&mut [[f32; 3]]> {
        let goes_on = self.is_open && continues(&run.spans[span - 1], &run.spans[span]);
        let start = self.needed - usize::from(goes_on);
        (self.needed, self.is_open) = (start + segments + 1, true);
        if self.needed + SPARE > self.points.len() {
            let length = self.needed + SPARE + 1024;
            self.points.try_reserve(length - self.points.len()).ok()?;
            self.points.resize(length, [0.0; 3]);
        }
        match self.lines.last_mut() {
            Some([_, _, end]) if goes_on => *end = self.needed as u32,
            _ => self.lines.push([span, start, self.needed].map(|n| n as u32)),
        }
        Some(&mut self.points[start..])
    }

    /// Adds the points beyond the `counted` ones to the total of all bundles, if that may hold them.
    fn count(&self, total: &AtomicU64, counted: &mut usize) -> Option<()> {
        let added = self.needed - *counted;
        // Threads would otherwise wait for each other's additions.
        if added < 1 << 12 {
            return Some(());
        }
        *counted = self.needed;
        (total.fetch_add(added as u64, Ordering::Relaxed) + added as u64 <= MAX_IN_MEMORY)
            .then_some(())
    }
}

/// Cubics without weights, for a distance alone.
#[inline(never)]
fn cut_bundle(run: &Run<'_>, total: &AtomicU64, bundle: &mut Bundle) -> Option<()> {
    let (mut nets, mut tries, mut counted) = ([Vec4::ZERO; 4 * LANES], Vec::new(), 0);
    for first in bundle.spans.clone().step_by(LANES) {
        let spans = &run.spans[first..bundle.spans.end.min(first + LANES)];
        for (span, net) in spans.iter().zip(nets.chunks_exact_mut(4)) {
            run.sources.curve::<4, false>(span, net);
        }
        let scales = [run.request.tolerance, run.unscale];
        let error =
            dispatch!(run.level, simd => greedy::cut(simd, (spans, &nets), scales, &mut tries));
        bundle.error = bundle.error.max(error);
        for (lane, net) in nets.chunks_exact(4).enumerate().take(spans.len()) {
            let segments = greedy::count(&tries, lane);
            let out = bundle.add(run, first + lane, segments)?;
            greedy::write(&tries, lane, &mut out[1..]);
            [out[0], out[segments]] = [net[0], net[3]].map(|end| (xyz(end) * run.unscale).into());
        }
        bundle.count(total, &mut counted)?;
    }
    Some(())
}

/// Any other spans, which get the points that a mesh has.
#[inline(never)]
fn rate_bundle<const N: usize, const RATIONAL: bool>(
    run: &Run<'_>,
    total: &AtomicU64,
    bundle: &mut Bundle,
) -> Option<()> {
    let (mut measures, mut rates, mut counted) = (Measures::default(), [Rate::default(); LANES], 0);
    for first in bundle.spans.clone().step_by(LANES) {
        let spans = &run.spans[first..bundle.spans.end.min(first + LANES)];
        measures.rate_spans((bundle.kind, spans), run.sources, run.request.into(), &mut rates)?;
        for (index, (rate, net)) in rates.iter().zip(measures.nets.chunks_exact(N)).enumerate() {
            if !rate.is_visible() {
                bundle.is_open = false;
                continue;
            }
            bundle.error = bundle.error.max(rate.error(1.0));
            let segments = Densities::count(&rate.u, 1.0);
            let spaced = (segments as usize, &Spacing::of(&rate.u, 1.0, segments));
            let out = bundle.add(run, first + index, segments as usize)?;
            dispatch!(run.level, simd => evaluate::<_, N, RATIONAL>(simd, net, spaced, run.unscale, out));
        }
        bundle.count(total, &mut counted)?;
    }
    Some(())
}

/// Writes a span's points, and up to [`SPARE`] more that mean nothing.
#[inline(always)]
#[allow(clippy::needless_range_loop, reason = "closures might not be inlined")]
fn evaluate<S: Simd, const N: usize, const RATIONAL: bool>(
    simd: S,
    net: &[Vec4],
    (segments, spacing): (usize, &Spacing),
    unscale: f32,
    out: &mut [[f32; 3]],
) {
    let (start, end) = (xyz(net[0]), xyz(net[N - 1]));
    let curve = row_beside::<N, RATIONAL>(net, 0, 0, start);
    for k in (1..segments).step_by(S::f32s::LEN) {
        let t = lanes::spaced::<S, S::f32s>(simd, spacing, k);
        let [point, _] = lanes::sample(&lanes::parameters(simd, t), &curve);
        let [points] = lanes::project(simd, [point], RATIONAL);
        let [x, y, z] = lanes::placed(points, start, unscale);
        let room = &mut out[k..][..S::f32s::LEN];
        for lane in 0..S::f32s::LEN {
            room[lane] = [x.as_slice()[lane], y.as_slice()[lane], z.as_slice()[lane]];
        }
    }
    (out[0], out[segments]) = ((start * unscale).into(), (end * unscale).into());
}
