//! Winds each shell of a meshed body one way, and finds where the result is open.

use super::face_mesh::FaceMesh;
use super::nesting::{Shell, depths};
use crate::faces::domain::node::Key;
use crate::faces::outline::ClosedShell;
use crate::faces::topology::body::Body;
use crate::support::order::Order;
use crate::support::parallel::prelude::*;
use crate::support::sets::windings;

/// A segment of a face's border: its ends in order, the face, and whether it runs forwards.
type Side = ([Key; 2], u32, bool);

/// Makes neighbours agree. A closed shell faces outward, unless an odd number of others contain it
/// and so it is a void. An open one faces as most of its faces say. `error` is the meshes'.
///
/// Returns the segments whose triangles do not cancel, each with a face that has it.
pub(super) fn orient(body: &Body, meshes: &mut [FaceMesh], error: f64) -> Vec<([Key; 2], u32)> {
    let mut sides: Vec<Side> = Vec::new();
    for (mesh, face) in meshes.iter().zip(0..) {
        sides.extend(mesh.border.iter().map(|&[a, b]| ([a.min(b), a.max(b)], face, a < b)));
    }
    sides.sort_unstable();
    let groups = || sides.chunk_by(|a, b| a.0 == b.0);
    let link = |pair: &[Side]| (pair[0].1, pair[1].1, pair[0].2 != pair[1].2);
    let (roots, _) = windings(meshes.len(), groups().filter(|group| group.len() == 2).map(link));
    meshes.iter_mut().zip(&roots).for_each(|(mesh, root)| mesh.flipped = root % 2 == 1);

    let mut members: Vec<usize> =
        (0..meshes.len()).filter(|&face| !meshes[face].triangles.is_empty()).collect();
    members.order_by_key(|&face| roots[face] / 2);
    let mut is_open = vec![false; meshes.len()];
    for group in groups() {
        for &(_, face, _) in group {
            let shell = roots[face as usize] / 2;
            let own = group.iter().filter(|side| roots[side.1 as usize] / 2 == shell);
            is_open[shell] |= own.count() % 2 == 1;
        }
    }
    let shell = |faces: &[usize]| Shell::new(faces, meshes, !is_open[roots[faces[0]] / 2]);
    let shells: Vec<Shell> =
        members.chunk_by(|&a, &b| roots[a] / 2 == roots[b] / 2).map(shell).collect();
    let is_inverted = |(shell, &depth): (&Shell, &usize)| {
        if shell.is_closed {
            return (shell.volume(meshes) < 0.0) != (depth % 2 == 1);
        }
        let as_given = |&&face: &&usize| meshes[face].flipped == body.faces[face].reversed;
        2 * shell.faces.iter().filter(as_given).count() < shell.faces.len()
    };
    let depths = depths(body, meshes, &shells, error);
    let inverted: Vec<bool> = shells.par_iter().zip(&depths).map(is_inverted).collect();
    for (number, shell) in shells.iter().enumerate() {
        let closed = ClosedShell { number: number as u32, is_void: depths[number] % 2 == 1 };
        for &face in &shell.faces {
            meshes[face].flipped ^= inverted[number];
            meshes[face].shell = shell.is_closed.then_some(closed);
        }
    }
    let forwards = |side: &&Side| side.2 != meshes[side.1 as usize].flipped;
    let open = groups().filter(|group| 2 * group.iter().filter(forwards).count() != group.len());
    open.map(|group| (group[0].0, group[0].1)).collect()
}
