//! Measures plain triangles, and the limit surfaces of cages.

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::mass::{Mass, Moments};
use super::shells::{BOX_MARGIN, Boxes, Shell, add_volumes, memberships};
use crate::support::parallel::prelude::*;
use crate::support::sets::Side;
use crate::{Bounds, Cage, Detail, Error, Group, Plan, Triangles, cpu};

/// About the most triangles in the finer meshes of a model's cages, unless that is too few a face.
const MAX_TRIANGLES: usize = 1 << 19;
/// The least and the most segments along an edge of a cage in its finer mesh.
const SEGMENTS: [u32; 2] = [4, 128];

/// Corners at equal positions are one.
pub(super) fn of_triangles(triangles: &Triangles) -> Mass {
    let (points, indices) = (triangles.points(), triangles.indices());
    let mut known: FxHashMap<[u64; 3], u32> = FxHashMap::default();
    // Adding zero turns -0 into 0.
    let first = |(point, index): (&[f64; 3], u32)| {
        *known.entry(point.map(|at| (at + 0.0).to_bits())).or_insert(index)
    };
    let firsts: Vec<u32> = points.iter().zip(0..).map(first).collect();
    let welded = indices.iter().map(|corners| corners.map(|index| firsts[index as usize]));
    let welded: Vec<[u32; 3]> = welded.filter(|[a, b, c]| a != b && b != c && c != a).collect();
    let polygons: Vec<&[u32]> = welded.iter().map(|corners| &corners[..]).collect();
    let apex = DVec3::from(triangles.own_bounds().center());
    measure(points, &polygons, apex, |triangle| {
        Moments::of_triangle(welded[triangle].map(|k| DVec3::from(points[k as usize]) - apex))
    })
}

/// Meshes the limit surface twice. The error of a mesh falls with the square of its segments'
/// length, so Richardson's extrapolation cancels most of it. The model's cages have `corners` in all.
pub(super) fn of_cage(cage: &Cage, corners: usize) -> Result<Mass, Error> {
    let fitting = (2 * MAX_TRIANGLES / corners.max(1)).isqrt() as u32;
    let segments = 1 << fitting.clamp(SEGMENTS[0], SEGMENTS[1]).ilog2();
    let plan = Plan::new(&cage.clone().into())?.keep_faces();
    let is_turned = plan.topology().flipped_patches > 0;
    let mut tessellation = cpu::Tessellation::new(&plan);
    // Holes have no triangles.
    let mut faces: Vec<Option<Moments>> = vec![None; cage.faces().len()];
    let middle = DVec3::from(plan.bounds().center());
    for (segments, weight) in [(segments / 2, -1.0 / 3.0), (segments, 4.0 / 3.0)] {
        let mesh = tessellation.run(&Detail::Segments(segments))?;
        let of_group = |group: &Group| {
            let offset = |k: u32| DVec3::from(mesh.position(&mesh.vertices[k as usize])) - middle;
            let triangles = mesh.triangles[group.triangles.clone()].iter();
            let wound = triangles.map(|&[a, b, c]| if is_turned { [a, c, b] } else { [a, b, c] });
            wound.map(|corners| Moments::of_triangle(corners.map(offset))).sum()
        };
        let sums: Vec<Moments> = mesh.groups.par_iter().map(of_group).collect();
        for (group, sum) in mesh.groups.iter().zip(sums) {
            if let Some(face) = group.face.and_then(|[_, face]| faces.get_mut(face)) {
                *face = Some(face.unwrap_or_default() + sum * weight);
            }
        }
    }
    let kept = cage.faces().zip(faces).filter_map(|(polygon, face)| Some((polygon, face?)));
    let (polygons, moments): (Vec<&[u32]>, Vec<Moments>) = kept.unzip();
    Ok(measure(cage.points(), &polygons, middle, |face| moments[face]))
}

/// `moments` are those of a polygon, as it is wound, about the apex. A shell is a void if it is wound
/// against the largest whose box holds it.
fn measure(
    points: &[[f64; 3]],
    polygons: &[&[u32]],
    apex: DVec3,
    moments: impl Fn(usize) -> Moments,
) -> Mass {
    let mut sides: Vec<Side> = Vec::with_capacity(polygons.iter().map(|all| all.len()).sum());
    for (polygon, piece) in polygons.iter().zip(0..) {
        let ends = polygon.iter().zip(polygon.iter().cycle().skip(1)).filter(|(a, b)| a != b);
        sides.extend(ends.map(|(&a, &b)| Side {
            edge: [a.min(b), a.max(b)],
            piece,
            forwards: a < b,
        }));
    }
    let members = memberships(polygons.len(), sides);
    let bounds = |k: usize| Bounds::around(polygons[k].iter().map(|&at| points[at as usize]));
    let (mut shells, mut mass) = (Shell::all(&members, |k| (0, bounds(k))), [Mass::default()]);
    for (polygon, member) in members.iter().enumerate() {
        let moments = moments(polygon);
        mass[0].area += moments.area_about(apex);
        if let Some(member) = member {
            shells[member.shell as usize].volume += moments.volume_about(apex, member.flipped);
        }
    }
    let is_inward = |shell: &Shell| shell.volume.amount < 0.0;
    if shells.iter().any(is_inward) && !shells.iter().all(is_inward) {
        let boxes = Boxes::new(&shells, BOX_MARGIN);
        let with_role = |shell: &Shell| {
            let largest = boxes.around(shell).max_by(|a, b| a.size().total_cmp(&b.size()));
            let is_void = largest.is_some_and(|outer| is_inward(outer) != is_inward(shell));
            Shell { is_void, ..*shell }
        };
        let judged = shells.iter().map(with_role).collect();
        drop(boxes);
        shells = judged;
    }
    add_volumes(&shells, &mut mass);
    mass[0]
}
