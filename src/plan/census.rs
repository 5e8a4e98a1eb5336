//! Counts the shells and seams of untrimmed patches, and measures their open borders.

use super::seams::{Link, Seams, Shells};
use crate::support::order::Order;
use crate::support::parallel::prelude::*;
use crate::support::sets::Sets;

use crate::Topology;

pub(super) fn topology(seams: &mut Seams, shells: &Shells) -> Topology {
    let open = seams.stretches.open();
    let length = |&index: &usize| {
        let curve = seams.curve(index);
        (0..4).map(|part| curve.quadrature(f64::from(part) / 4.0, f64::from(part + 1) / 4.0)).sum()
    };
    let lengths: Vec<f64> = open.par_iter().map(length).collect();
    let (mut runs, mut starts) =
        (Sets::new(seams.stretches.nodes.len()), Vec::with_capacity(open.len()));
    for &index in &open {
        let [start, end] =
            seams.stretches.extent(index).nodes.map(|node| seams.stretches.nodes.root(node));
        runs.join(start, end);
        starts.push(start);
    }
    let mut by_run: Vec<(u32, f64)> =
        starts.into_iter().map(|start| runs.root(start)).zip(lengths).collect();
    by_run.order_by_key(|&(run, _)| run);
    let mut open_borders: Vec<f64> =
        by_run.chunk_by(|a, b| a.0 == b.0).map(|run| run.iter().map(|side| side.1).sum()).collect();
    open_borders.order_by(|a, b| b.total_cmp(a));
    let is_shared = |(index, link): &(usize, &Link)| link.owner as usize == *index && link.matched;
    Topology {
        patches: seams.cells.len(),
        shared_edges: seams.stretches.links.par_iter().enumerate().filter(is_shared).count(),
        open_borders,
        shells: shells.count,
        closed_shells: shells.closed,
        one_sided_shells: shells.one_sided,
        flipped_patches: shells.flipped.iter().filter(|&&flipped| flipped).count(),
        ..Topology::default()
    }
}
