//! Measures faces that are sewn together.

use glam::DVec3;

use super::green;
use super::mass::{Mass, Moments};
use super::shells::{Shell, add_volumes};
use crate::faces::outline::Outline;
use crate::support::parallel::prelude::*;

/// Adds each face to the mass of its object, and each closed shell to that of its first face's.
pub(super) fn add(faces: &[Outline], object_of: impl Fn(usize) -> usize, masses: &mut [Mass]) {
    let mut shells: Vec<Option<Shell>> = vec![None; faces.len()];
    for (index, face) in faces.iter().enumerate() {
        if let Some(closed) = face.shell {
            let new = Shell { is_void: closed.is_void, ..Shell::new(object_of(index)) };
            let shell = shells[closed.number as usize].get_or_insert(new);
            shell.bounds = shell.bounds.union(face.bounds);
        }
    }
    let integrate = |face: &Outline| {
        let shell = face.shell.and_then(|closed| shells[closed.number as usize]);
        let bounds = shell.map_or(face.bounds, |shell| shell.bounds);
        // A face may have loops and yet no triangles.
        let bounds = if bounds.is_empty() { face.chart.surface.bounds() } else { bounds };
        let apex = DVec3::from(bounds.center());
        (apex, green::moments(face, apex, bounds.diagonal()))
    };
    let integrals: Vec<(DVec3, Moments)> =
        faces.par_iter().with_max_len(4).map(integrate).collect();
    for (index, (face, (apex, moments))) in faces.iter().zip(integrals).enumerate() {
        masses[object_of(index)].area += moments.area_about(apex);
        if let Some(shell) = face.shell.and_then(|own| shells[own.number as usize].as_mut()) {
            shell.volume += moments.volume_about(apex, face.flipped);
        }
    }
    add_volumes(&Vec::from_iter(shells.into_iter().flatten()), masses);
}

/// The mass of faces that are all of one object.
pub(super) fn whole(faces: &[Outline]) -> Mass {
    let mut mass = [Mass::default()];
    add(faces, |_| 0, &mut mass);
    mass[0]
}
