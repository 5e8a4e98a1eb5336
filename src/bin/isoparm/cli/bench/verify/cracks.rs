//! The mesh is open only where planning found the model open. Every triangle and line is looked at,
//! and positions must agree to the bit.

use std::collections::hash_map::Entry;
use std::hash::BuildHasher;

use anyhow::{Result, ensure};
use isoparm::{Group, Shape};
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::space::Space;
use super::{Subject, multiplicity};

/// The planned length of an open border comes from a short quadrature.
const LENGTH_MARGIN: f64 = 1.02;

/// The triangles that one thread pairs up before its leftovers meet those of others.
const CHUNK: usize = 1 << 15;

/// The hashes of an edge's two positions, the lesser first.
type Key = [u64; 2];

#[derive(Clone, Copy)]
struct Edge {
    ends: [u32; 2],
    /// How many more triangles run along it one way than the other.
    excess: i32,
}

type Edges = FxHashMap<Key, Edge>;

pub(super) fn check(subject: &Subject<'_>) -> Result<()> {
    subject.mesh.groups.iter().try_for_each(|group| check_lines(subject, group))?;
    // Each level of detail of a world is a mesh of its own.
    let mut levels = subject.mesh.groups.chunk_by(|a, b| a.instances == b.instances);
    levels.try_for_each(|level| check_triangles(subject, level))
}

fn check_lines(subject: &Subject<'_>, group: &Group) -> Result<()> {
    let space = Space::new(subject, group);
    for (index, shape) in subject.lines(group).skip(1) {
        let ([_, end], [start, _]) = (subject.mesh.lines[index - 1], subject.mesh.lines[index]);
        let (before, after) = (subject.vertex(end), subject.vertex(start));
        let Shape::Curve(curve) = shape else { continue };
        let is_whole = before.position == after.position
            || (before.uv[0], after.uv[0]) == (1.0, 0.0)
            || multiplicity(curve.knots(), after.uv[0]) > curve.knots().degree()
            || !space.sees(subject.position(start));
        ensure!(is_whole, "a curve has a crack at {}", subject.position(start));
    }
    Ok(())
}

fn check_triangles(subject: &Subject<'_>, level: &[Group]) -> Result<()> {
    // The outlines of fills are not among a plan's open borders.
    let is_fill =
        |group: &Group| matches!(subject.model.objects[group.object].shapes[0], Shape::Fill(_));
    let runs = level.chunk_by(|a, b| is_fill(a) == is_fill(b)).filter(|run| !is_fill(&run[0]));
    let triangles = runs.map(|run| {
        &subject.mesh.triangles[run[0].triangles.start..run[run.len() - 1].triangles.end]
    });
    let chunks: Vec<&[[u32; 3]]> = triangles.flat_map(|all| all.chunks(CHUNK)).collect();
    let unpaired = |chunk: &&[[u32; 3]]| {
        let mut edges = Edges::default();
        each_edge(subject, chunk, |key, edge| add(&mut edges, key, edge));
        edges
    };
    let mut edges = chunks.par_iter().map(unpaired).reduce(Edges::default, |mut all, more| {
        more.into_iter().for_each(|(key, edge)| add(&mut all, key, edge));
        all
    });
    let space = Space::new(subject, &level[0]);
    if edges.values().all(|edge| edge.excess.abs() == 1) && judge(subject, space, &edges).is_ok() {
        return Ok(());
    }
    // An edge of three triangles is unpaired too, and is no crack.
    let mut uses: FxHashMap<Key, u32> = edges.keys().map(|&key| (key, 0)).collect();
    for chunk in chunks {
        each_edge(subject, chunk, |key, _| {
            uses.get_mut(&key).into_iter().for_each(|count| *count += 1)
        });
    }
    let twisted = uses.values().filter(|&&count| count == 2).count();
    ensure!(
        twisted == 0
            || subject.topology.one_sided_shells
                + subject.topology.faces
                + subject.topology.triangles
                > 0,
        "at {twisted} edges, triangles that meet have their normals on opposite sides"
    );
    edges.retain(|key, _| uses[key] == 1);
    judge(subject, space, &edges)
}

/// Visits the sides of the triangles that have three positions.
fn each_edge(subject: &Subject<'_>, triangles: &[[u32; 3]], mut visit: impl FnMut(Key, Edge)) {
    for corners in triangles {
        let hashes = corners
            .map(|index| FxBuildHasher.hash_one(subject.vertex(index).position.map(f32::to_bits)));
        let sides = [[0, 1], [1, 2], [2, 0]];
        if sides.iter().all(|&[from, to]| hashes[from] != hashes[to]) {
            for [from, to] in sides {
                let (a, b) = (hashes[from], hashes[to]);
                let edge =
                    Edge { ends: [corners[from], corners[to]], excess: if a < b { 1 } else { -1 } };
                visit([a.min(b), a.max(b)], edge);
            }
        }
    }
}

/// An edge that is paired is forgotten at once, so the table stays in the cache.
fn add(edges: &mut Edges, key: Key, edge: Edge) {
    match edges.entry(key) {
        Entry::Occupied(known) if known.get().excess == -edge.excess => _ = known.remove(),
        Entry::Occupied(known) => known.into_mut().excess += edge.excess,
        Entry::Vacant(room) => _ = room.insert(edge),
    }
}

/// Compares the connected runs of open edges with the plan's. Culling opens a mesh outside the view,
/// so only runs that are wholly inside it count.
fn judge(subject: &Subject<'_>, space: Space, open: &Edges) -> Result<()> {
    let mut at: FxHashMap<u64, Vec<Key>> = FxHashMap::default();
    for key in open.keys() {
        key.iter().for_each(|&end| at.entry(end).or_default().push(*key));
    }
    let (mut runs, mut total) = (0, 0.0);
    for key in open.keys() {
        let (mut pending, mut length, mut is_seen) = (vec![key[0]], 0.0, true);
        while let Some(end) = pending.pop() {
            for key in at.remove(&end).unwrap_or_default() {
                let [a, b] = open[&key].ends.map(|index| subject.position(index));
                // Each edge is met from both of its ends.
                length += 0.5 * a.distance(b);
                is_seen &= space.sees(a) && space.sees(b);
                pending.extend(key);
            }
        }
        if is_seen && length > 0.0 {
            (runs, total) = (runs + 1, total + length);
        }
    }
    let planned = &subject.topology.open_borders;
    let expected: f64 = planned.iter().sum();
    let welding = 2.0 * subject.topology.largest_gap * open.len() as f64;
    ensure!(
        runs <= planned.len() && total <= LENGTH_MARGIN * expected + welding,
        "the mesh has a crack: {runs} open borders are {total:.4e} long, and the model has {} of {:.4e}",
        planned.len(),
        expected.abs()
    );
    Ok(())
}
