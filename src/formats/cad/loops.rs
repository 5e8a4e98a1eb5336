//! Loops of curves in space: their direction and their points.

use std::sync::Arc;

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::repair::{Coedge, Wire};
use crate::{Curve, Face, Trim};

/// The loops of a face of a boundary representation, whose edges other faces share.
#[derive(Default)]
pub(in crate::formats) struct EdgeLoops {
    pub loops: Vec<Vec<Trim>>,
    /// The places of those that were repaired, whose direction is in doubt.
    pub repaired: Vec<usize>,
}

impl EdgeLoops {
    /// Adds a loop from its edges, and whether it runs against each. One that is really several
    /// is added as those. Returns the places of the edges that had to be turned round.
    pub fn add(&mut self, edges: &[(Arc<Curve>, bool)]) -> Vec<usize> {
        let wire = Wire::new(edges.iter().map(|(curve, reversed)| (&**curve, *reversed)));
        let repaired = wire.repaired_loop();
        let is_repaired = repaired.is_some();
        let coedges = repaired.unwrap_or_else(|| wire.as_given());
        let trim = |coedge: &Coedge| {
            let (curve, reversed) = edges[coedge.index].clone();
            Trim::Space { curve, reversed: reversed != coedge.turned }
        };
        let circuits = wire.circuits(&coedges);
        for circuit in &circuits {
            self.repaired.extend((is_repaired || circuits.len() > 1).then_some(self.loops.len()));
            self.loops.push(circuit.iter().map(trim).collect());
        }
        coedges.iter().filter(|coedge| coedge.turned).map(|coedge| coedge.index).collect()
    }
}

/// Makes repaired loops run against their neighbours along the edges that they share, as loops
/// in a shell do. Each is given by the place of its face, and its place in that.
pub(in crate::formats) fn direct_by_neighbours(faces: &mut [Face], repaired: &[[usize; 2]]) {
    fn uses(trims: &[Trim]) -> impl Iterator<Item = (*const Curve, i64)> {
        let edges = trims.iter().filter_map(Trim::edge);
        edges.map(|(curve, reversed)| (Arc::as_ptr(curve), if reversed { -1 } else { 1 }))
    }
    if repaired.is_empty() {
        return;
    }
    // How many more times settled loops run with each edge than against it.
    let mut balance: FxHashMap<*const Curve, i64> = FxHashMap::default();
    for (edge, way) in faces.iter().flat_map(|face| &face.loops).flat_map(|trims| uses(trims)) {
        *balance.entry(edge).or_default() += way;
    }
    let mut in_doubt: FxHashMap<*const Curve, Vec<usize>> = FxHashMap::default();
    for (place, &[face, index]) in repaired.iter().enumerate() {
        for (edge, way) in uses(&faces[face].loops[index]) {
            *balance.entry(edge).or_default() -= way;
            in_doubt.entry(edge).or_default().push(place);
        }
    }
    // Settling spreads from the sound loops. What it never reaches keeps its first loop as it is.
    let mut is_settled = vec![false; repaired.len()];
    for (seed, must) in
        [false, true].into_iter().flat_map(|must| (0..repaired.len()).map(move |seed| (seed, must)))
    {
        let mut pending = vec![seed];
        while let Some(place) = pending.pop() {
            let trims = &mut faces[repaired[place][0]].loops[repaired[place][1]];
            if is_settled[place] {
                continue;
            }
            let agreement: i64 = uses(trims).map(|(edge, way)| way * balance[&edge]).sum();
            if agreement == 0 && !must {
                continue;
            }
            if agreement > 0 {
                reverse_loop(trims);
            }
            is_settled[place] = true;
            for (edge, way) in uses(trims) {
                *balance.entry(edge).or_default() += way;
                pending.extend(in_doubt.remove(&edge).unwrap_or_default());
            }
        }
    }
}

/// What is said of a file in which so many entities were repaired.
pub(in crate::formats) fn repair_notice(first: impl std::fmt::Display, count: usize) -> String {
    let others = if count > 1 { format!(" and {} more", count - 1) } else { String::new() };
    format!(
        "{first}{others}: curves in the wrong sense or order were repaired from where their ends meet"
    )
}

/// Makes a loop run the other way.
pub(in crate::formats) fn reverse_loop(trims: &mut [Trim]) {
    trims.reverse();
    trims.iter_mut().for_each(|trim| _ = trim.reverse());
}

/// The same face looking the other way.
pub(in crate::formats) fn turned_over(mut face: Face) -> Face {
    face.reversed = !face.reversed;
    face.loops.iter_mut().chain(&mut face.holes).for_each(|trims| reverse_loop(trims));
    face
}

/// Points along each loop, in its direction.
pub(in crate::formats) fn outlines(loops: &[Vec<Trim>]) -> Vec<Vec<DVec3>> {
    let outline = |trims: &Vec<Trim>| {
        let mut points: Vec<DVec3> = Vec::with_capacity(8 * trims.len());
        for trim in trims {
            let Trim::Space { curve, reversed } = trim else { continue };
            let first = points.len();
            curve.for_each_sample(|point| points.push(point));
            if *reversed {
                points[first..].reverse();
            }
        }
        points
    };
    loops.iter().map(outline).collect()
}
