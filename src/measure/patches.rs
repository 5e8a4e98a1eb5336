//! Measures untrimmed surfaces, patch by patch.

use std::collections::BTreeMap;

use glam::{DVec3, DVec4, Vec4Swizzles};
use rustc_hash::FxHashSet;

use super::bodies;
use super::green::MANY_SPANS;
use super::mass::{Mass, Moments, Quantity};
use super::quadrature::{Scale, integral};
use super::shells::{Boxes, Membership, Shell, add_volumes, memberships};
use crate::faces::{Gaps, outline};
use crate::plan::welded::{self, WeldedPatch};
use crate::spline::terms::horner;
use crate::support::order::Order;
use crate::support::parallel::prelude::*;
use crate::{Bounds, Error, Face, MAX_DEGREE, Model, Surface};

/// The patches that one thread takes at a time. In a model with more, each is likely to be gentle.
const GRAIN: usize = 1024;
/// The share of its size by which the box of a shell's control points may stand out of another's.
const HULL_MARGIN: f64 = 0.25;
/// The most surfaces of one object that are sewn as faces, to find its voids.
const MAX_NESTED: usize = 20_000;

/// Patches in a row that are of one object, and of one closed shell or none.
struct Run {
    object: u32,
    shell: Option<u32>,
    area: Quantity,
    volume: Quantity,
}

/// The mass of each object's untrimmed surfaces.
pub(super) fn measure(model: &Model, gaps: Gaps) -> Result<Vec<Mass>, Error> {
    let (patches, sides) = welded::patches(model)?;
    let members = memberships(patches.len(), sides);
    let mut shells = Shell::all(&members, |k| (patches[k].object as usize, hull(&patches[k])));
    let of_chunk = |(chunk, members): (&[WeldedPatch<'_>], &[Option<Membership>])| {
        let mut runs: Vec<Run> = Vec::new();
        for (patch, member) in chunk.iter().zip(members) {
            let (object, shell, own) = (patch.object, member.map(|own| own.shell), hull(patch));
            let bounds = shell.map_or(own, |shell| shells[shell as usize].bounds);
            let scale = Scale { floor: 1e-9 * own.diagonal().powi(2), size: bounds.diagonal() };
            let apex = DVec3::from(bounds.center());
            let moments = moments(patch, apex, scale, patches.len() > GRAIN);
            let area = moments.area_about(apex);
            let volume = moments.volume_about(apex, member.is_some_and(|own| own.flipped));
            match runs.last_mut().filter(|run| (run.object, run.shell) == (object, shell)) {
                Some(run) => {
                    run.area += area;
                    run.volume += volume;
                }
                None => runs.push(Run { object, shell, area, volume }),
            }
        }
        runs
    };
    let chunks = patches.par_chunks(GRAIN).zip(members.par_chunks(GRAIN));
    let runs: Vec<Run> = chunks.flat_map_iter(of_chunk).collect();
    let mut masses = vec![Mass::default(); model.objects.len()];
    for run in runs {
        masses[run.object as usize].area += run.area;
        if let Some(shell) = run.shell {
            shells[shell as usize].volume += run.volume;
        }
    }
    add_volumes(&shells, &mut masses);
    // Welding does not say which shells are within which, and sewing does.
    for (object, surfaces) in nested(&patches, &members, &shells) {
        let faces: Vec<Face> = surfaces.into_iter().cloned().map(Face::new).collect();
        let sewn = bodies::whole(&outline::of_faces(&Vec::from_iter(&faces), gaps.distance, true)?);
        masses[object].volume = sewn.volume.or(masses[object].volume);
    }
    Ok(masses)
}

/// The objects that may have one shell within another, with the surfaces of their closed shells.
fn nested<'a>(
    patches: &[WeldedPatch<'a>],
    members: &[Option<Membership>],
    shells: &[Shell],
) -> BTreeMap<usize, Vec<&'a Surface>> {
    let mut sorted = shells.to_vec();
    sorted.order_by_key(|shell| shell.object);
    let may_nest = |own: &&[Shell]| {
        (2..=MAX_NESTED).contains(&own.len()) && {
            let boxes = Boxes::new(own, HULL_MARGIN);
            own.iter().any(|shell| boxes.around(shell).next().is_some())
        }
    };
    let objects = sorted.chunk_by(|a, b| a.object == b.object).filter(may_nest);
    let mut found: BTreeMap<usize, Vec<&Surface>> =
        objects.map(|own| (own[0].object, Vec::new())).collect();
    let mut seen: FxHashSet<*const Surface> = FxHashSet::default();
    for (patch, member) in patches.iter().zip(members) {
        if let Some(all) = member.and_then(|own| found.get_mut(&shells[own.shell as usize].object))
            && seen.insert(patch.surface)
        {
            all.push(patch.surface);
        }
    }
    found.retain(|_, surfaces| surfaces.len() <= MAX_NESTED);
    found
}

/// The box of a patch's control points.
fn hull(patch: &WeldedPatch<'_>) -> Bounds {
    let (surface, spans) = (patch.surface, patch.spans());
    let [columns, rows] = surface.knots.each_ref().map(|knots| knots.degree() + 1);
    let row = |j: usize| (0..columns).map(move |i| surface.points()[surface.index(spans, i, j)]);
    Bounds::around((0..rows).flat_map(row))
}

/// For each `v` the net is reduced to a curve and its derivative, which are integrated along `u`.
fn moments(patch: &WeldedPatch<'_>, apex: DVec3, scale: Scale, is_small: bool) -> Moments {
    let (anchor, terms) = patch.surface.terms(patch.spans());
    let (knots, offset) = (&patch.surface.knots, anchor - apex);
    let columns = knots[0].degree() + 1;
    let is_gentle = knots.each_ref().map(|knots| {
        is_small || knots.degree() == 1 || knots.point_count() > MANY_SPANS * knots.degree()
    });
    let room = std::cell::RefCell::new([(DVec4::ZERO, DVec4::ZERO); MAX_DEGREE + 1]);
    integral([0.0, 1.0], is_gentle[1], scale, |v| {
        let row = &mut room.borrow_mut()[..columns];
        for (column, reduced) in row.iter_mut().enumerate() {
            *reduced = horner(terms[column..].iter().step_by(columns).copied(), v);
        }
        integral([0.0, 1.0], is_gentle[0], scale, |u| {
            let (sum, du) = horner(row.iter().map(|term| term.0), u);
            let (dv, _) = horner(row.iter().map(|term| term.1), u);
            let inverse = sum.w.recip();
            let point = sum.xyz() * inverse;
            let tangent = |slope: DVec4| (slope.xyz() - point * slope.w) * inverse;
            Moments::density(offset + point, tangent(du).cross(tangent(dv)))
        })
    })
}
