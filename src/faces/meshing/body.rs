//! Meshes a body: samples each edge once, meshes the faces in parallel, gives the faces the extra
//! samples that they ask for, and winds each shell one way.

use rustc_hash::FxHashSet;

use super::budget::WorkBudget;
use super::face_mesh::{BodyMesh, FaceMesh};
use super::refine::Attempt;
use super::sample::sample;
use super::shells::orient;
use crate::Error;
use crate::faces::domain::boundary::{Requests, Ring, rings};
use crate::faces::domain::node::{EdgeSamples, Key, key_of, sample_position};
use crate::faces::sizing::Sizing;
use crate::faces::topology::body::Body;
use crate::faces::topology::edge::Edge;
use crate::faces::topology::face::SewnFace;
use crate::support::parallel::prelude::*;
use crate::support::progress::Progress;

/// The most times that boundaries are looked over before their faces are tried.
const OUTLINE_ROUNDS: usize = 4;

/// The units of progress: one for the first try of each face, and one for all that follow.
pub(crate) fn units(body: &Body) -> usize {
    2 * body.faces.len()
}

pub(crate) fn mesh(
    body: &Body,
    sizing: &Sizing,
    progress: &Progress<'_>,
) -> Result<BodyMesh, Error> {
    let budget = WorkBudget::new(body, sizing)?;
    let (mut samples, errors): (Vec<EdgeSamples>, Vec<f64>) =
        body.edges.par_iter().map(|edge| sample_edge(body, edge, sizing)).unzip();
    let mut faces = mesh_faces(body, sizing, budget, &mut samples, progress);
    progress.advance(body.faces.len());
    let error = faces.iter().map(|mesh| mesh.error).chain(errors).fold(0.0, f64::max);
    let open = orient(body, &mut faces, error * sizing.coarsest());
    // Only dicing has any more use for the borders.
    faces.iter_mut().filter(|_| !sizing.is_base).for_each(|face| face.border = Vec::new());
    let length = |&(ends, face): &([Key; 2], u32)| {
        let position = |key: Key| {
            let mut vertices = faces[face as usize].vertices.iter();
            sample_position(body, &samples, key)
                .or_else(|| Some(vertices.find(|vertex| vertex.key == Some(key))?.position))
        };
        Some(position(ends[0])?.distance(position(ends[1])?))
    };
    let open_length = open.iter().filter_map(length).sum();
    let open: FxHashSet<[Key; 2]> = open.into_iter().map(|(ends, _)| ends).collect();
    let is_open = |(edge, samples): (usize, &EdgeSamples)| {
        let key = |index: usize| key_of(body, edge, index, samples.len() - 1);
        !open.is_empty()
            && (1..samples.len())
                .any(|k| open.contains(&[key(k - 1).min(key(k)), key(k - 1).max(key(k))]))
    };
    let open = samples.iter().enumerate().map(is_open).collect();
    Ok(BodyMesh { faces, samples, open, open_length, error, lines: Default::default() })
}

/// Tries the faces in rounds. One that asks for more samples is tried again with its neighbours.
fn mesh_faces(
    body: &Body,
    sizing: &Sizing,
    budget: WorkBudget,
    samples: &mut [EdgeSamples],
    progress: &Progress<'_>,
) -> Vec<FaceMesh> {
    let mut meshes: Vec<Option<FaceMesh>> = body.faces.iter().map(|_| None).collect();
    let mut fineness: Vec<u32> = vec![1; body.faces.len()];
    let (first, mut round) = (sample_count(samples), 0);
    let mut outlines = settle_outlines(body, sizing, budget, samples);
    while meshes.iter().any(Option::is_none) {
        let is_last = !budget.allows_splits(round, first, sample_count(samples));
        let pending: Vec<usize> =
            (0..meshes.len()).filter(|&face| meshes[face].is_none()).collect();
        let known: Vec<_> = pending.iter().map(|&face| outlines[face].take()).collect();
        let attempt = |(&face, rings): (&usize, Option<Vec<Ring>>)| {
            progress.advance(usize::from(round == 0));
            Attempt {
                body,
                face: &body.faces[face],
                samples,
                sizing,
                fineness: fineness[face],
                round,
                is_last,
                budget,
            }
            .run(rings)
        };
        let outcomes: Vec<_> = pending.par_iter().zip(known).with_max_len(1).map(attempt).collect();
        let mut splits: Vec<(usize, f64)> = Vec::new();
        for (face, outcome) in pending.into_iter().zip(outcomes) {
            match outcome {
                Ok(mesh) => meshes[face] = Some(mesh),
                Err(requests) => {
                    fineness[face] += u32::from(requests.finer_cuts) * fineness[face].min(4);
                    splits.extend(requests.splits);
                }
            }
        }
        forget_changed(body, &split_edges(body, samples, splits), &mut meshes);
        round += 1;
    }
    meshes.into_iter().flatten().collect()
}

/// Makes the splits that the faces' boundaries alone ask for, before any face is triangulated only
/// to start again. Returns the rings of each face that asks for no more.
fn settle_outlines(
    body: &Body,
    sizing: &Sizing,
    budget: WorkBudget,
    samples: &mut [EdgeSamples],
) -> Vec<Option<Vec<Ring>>> {
    let mut outlines: Vec<Option<Vec<Ring>>> = vec![None; body.faces.len()];
    let first = sample_count(samples);
    for _ in 0..OUTLINE_ROUNDS {
        let review = |(known, face): (&mut Option<Vec<Ring>>, &SewnFace)| {
            let mut requests = Requests::default();
            if known.is_none() && !face.has_vanished() {
                let found = rings(body, face, samples, sizing, &mut requests);
                *known = requests.is_empty().then_some(found);
            }
            requests.splits
        };
        let faces = outlines.par_iter_mut().zip(&body.faces).with_max_len(8);
        let splits: Vec<(usize, f64)> = faces.flat_map_iter(review).collect();
        let changed = split_edges(body, samples, splits);
        forget_changed(body, &changed, &mut outlines);
        if !changed.contains(&true) || !budget.allows_splits(0, first, sample_count(samples)) {
            break;
        }
    }
    outlines
}

fn sample_count(samples: &[EdgeSamples]) -> usize {
    samples.iter().map(Vec::len).sum()
}

/// Drops what is known of each face that has a changed edge.
fn forget_changed<T>(body: &Body, changed: &[bool], known: &mut [Option<T>]) {
    for (known, face) in known.iter_mut().zip(&body.faces) {
        known.take_if(|_| face.coedges().any(|coedge| changed[coedge.edge]));
    }
}

/// Adds samples at these parameters, and says for each edge whether it has changed.
fn split_edges(body: &Body, samples: &mut [EdgeSamples], splits: Vec<(usize, f64)>) -> Vec<bool> {
    let mut changed: Vec<bool> = vec![false; samples.len()];
    for (index, t) in splits {
        let (edge, samples) = (&body.edges[index], &mut samples[index]);
        let place = samples.partition_point(|sample| sample.0 < t).clamp(1, samples.len() - 1);
        // Both faces of an edge may ask for the same split.
        let (before, after) = (samples[place - 1].0, samples[place].0);
        if (t - before).min(after - t) > 1e-9 * (edge.range[1] - edge.range[0]) {
            samples.insert(place, (t, edge.path.point(t)));
            changed[index] = true;
        }
    }
    changed
}

fn sample_edge(body: &Body, edge: &Edge, sizing: &Sizing) -> (EdgeSamples, f64) {
    if edge.uses == 0 {
        return (Vec::new(), 0.0);
    }
    // With fewer points, a loop of one or two edges would enclose nothing.
    let [start, end] = edge.range;
    let (mut parameters, error) = sample(&edge.path, edge.range, &edge.forced, edge.gap, sizing);
    // Two edges that are one segment between the same ends are taken for one.
    let apart = if sizing.is_base { 1e-6 } else { 1e-3 };
    let is_bent = || edge.path.sag(edge.range) > apart * edge.path.measure(edge.range).1;
    let least: u32 = if edge.ends[0] == edge.ends[1] {
        3
    } else {
        1 + u32::from(parameters.len() == 2 && body.lenses.contains(&edge.ends) && is_bent())
    };
    if parameters.len() <= least as usize {
        parameters = (0..least)
            .map(|k| start + (end - start) * f64::from(k) / f64::from(least))
            .chain([end])
            .collect();
    }
    let mut samples: EdgeSamples =
        parameters.into_iter().map(|t| (t, edge.path.point(t))).collect();
    let last = samples.len() - 1;
    (samples[0].1, samples[last].1) =
        (body.vertices[edge.ends[0] as usize], body.vertices[edge.ends[1] as usize]);
    (samples, error)
}
