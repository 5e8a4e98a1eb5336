//! Counts the shells and seams of a cage, and measures its open borders along its own edges.

use std::collections::BTreeMap;

use glam::DVec3;

use super::level::Level;
use crate::support::sets::Sets;
use crate::{Cage, Topology};

/// Adds a cage to a topology. Returns whether it is closed and inside out, and so must be turned over.
pub(super) fn count(cage: &Cage, level: &Level, holes: &[bool], topology: &mut Topology) -> bool {
    let point = |vertex: u32| DVec3::from(cage.points()[vertex as usize]);
    let face = |corner: u32| level.faces[corner as usize];
    let corners = || (0..level.vertices.len() as u32).filter(|&own| !holes[face(own) as usize]);
    // For each edge: how many faces of the surface have it, and one of them.
    let (mut shells, mut uses) = (Sets::new(holes.len()), vec![(0, 0); level.edges.len()]);
    for corner in corners() {
        let (count, other) = &mut uses[level.edge_numbers[corner as usize] as usize];
        if *count > 0 {
            shells.join(face(corner), *other);
        }
        (*count, *other) = (*count + 1, face(corner));
    }
    let is_open = |&corner: &u32| {
        let [a, b] = level.ends(corner);
        a != b && uses[level.edge_numbers[corner as usize] as usize].0 == 1
    };
    let (mut runs, mut lengths) = (Sets::new(cage.points().len()), BTreeMap::<u32, f64>::new());
    for [a, b] in corners().filter(is_open).map(|corner| level.ends(corner)) {
        runs.join(a, b);
    }
    for [a, b] in corners().filter(is_open).map(|corner| level.ends(corner)) {
        *lengths.entry(runs.root(a)).or_default() += point(a).distance(point(b));
    }
    // For each shell: whether it is closed, and six times its volume.
    let mut found = BTreeMap::<u32, (bool, f64)>::new();
    for corner in corners() {
        let root = shells.root(face(corner));
        let (is_closed, volume) = found.entry(root).or_insert((true, 0.0));
        let from = |vertex| point(vertex) - point(level.ends(level.corners_of(root).start)[0]);
        let ([a, b], apex) = (level.ends(corner), level.ends(level.siblings(corner).start)[0]);
        *is_closed &= !is_open(&corner);
        *volume += from(apex).dot(from(a).cross(from(b)));
    }
    let faces = holes.iter().filter(|&&is_hole| !is_hole).count();
    let closed = found.values().filter(|shell| shell.0).count();
    // Shells are turned together, so that a void stays one.
    let turns = closed == found.len() && found.values().map(|shell| shell.1).sum::<f64>() < 0.0;
    topology.patches += faces;
    topology.flipped_patches += faces * usize::from(turns);
    topology.shared_edges += uses.iter().filter(|edge| edge.0 > 1).count();
    topology.open_borders.extend(lengths.into_values());
    topology.shells += found.len();
    topology.closed_shells += closed;
    turns
}
