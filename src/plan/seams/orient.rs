//! Makes the winding consistent across each shell, and outward on a closed one.

use glam::DVec3;

use super::Seams;
use crate::plan::cells::Cell;
use crate::support::parallel::prelude::*;
use crate::support::sets::windings;

/// The sets of patches that edges with exactly two borders connect.
pub(in crate::plan) struct Shells {
    /// For each patch, whether its `u` must be reversed.
    pub flipped: Vec<bool>,
    pub count: usize,
    pub closed: usize,
    /// Shells that have no consistent winding, such as a Möbius strip.
    pub one_sided: usize,
}

impl Seams<'_> {
    /// Finds which patches to flip.
    pub fn orient(&self) -> Shells {
        let (patches, links) = (self.cells.len(), &self.stretches.links);
        let patch_of = |index: usize| self.stretches.extent(index).side / 4;
        let mut copies: Vec<u8> = vec![0; links.len()];
        links.iter().for_each(|link| copies[link.owner as usize] += 1);
        let pairs = links.iter().enumerate().filter(|(index, link)| {
            link.owner as usize != *index && copies[link.owner as usize] == 2
        });
        let pairs = pairs
            .map(|(index, link)| (patch_of(index), patch_of(link.owner as usize), link.reversed));
        let (roots, one_sided) = windings(patches, pairs);
        // A shell is listed under its first patch.
        let mut is_open: Vec<bool> = vec![false; patches];
        for index in self.stretches.open() {
            is_open[roots[patch_of(index) as usize] / 2] = true;
        }
        // An open shell is wound as most of its patches are, and a closed one by its volume.
        let vote = |(cell, root): (&Cell, &usize)| {
            let apex = || self.cells[root / 2].surface.points()[0].into();
            let weight = if is_open[root / 2] { 1.0 } else { cone_volume(cell, apex()) };
            if root % 2 == 0 { weight } else { -weight }
        };
        let votes: Vec<f64> = self.cells.par_iter().zip(&roots).map(vote).collect();
        let mut sums: Vec<f64> = vec![0.0; patches];
        roots.iter().zip(votes).for_each(|(root, vote)| sums[root / 2] += vote);
        let flipped: Vec<bool> =
            roots.iter().map(|root| (root % 2 == 1) != (sums[root / 2] < 0.0)).collect();
        let firsts = || (0..patches).filter(|&patch| roots[patch] == 2 * patch);
        Shells {
            count: firsts().count(),
            closed: firsts().filter(|&patch| !is_open[patch]).count(),
            one_sided,
            flipped,
        }
    }
}

/// The signed volume between an apex and a coarse mesh of a patch.
fn cone_volume(cell: &Cell, apex: DVec3) -> f64 {
    fn of_grid<const N: usize>(grid: [[DVec3; N]; N], apex: DVec3) -> f64 {
        let quad = |i: usize, j: usize| {
            let [a, b, c, d] = [grid[j][i], grid[j][i + 1], grid[j + 1][i + 1], grid[j + 1][i]];
            (0.25 * (a + b + c + d) - apex).dot((c - a).cross(d - b)) / 6.0
        };
        (0..N - 1).flat_map(|j| (0..N - 1).map(move |i| (i, j))).map(|(i, j)| quad(i, j)).sum()
    }
    if cell.surface.knots().iter().all(|knots| knots.degree() <= 3) {
        of_grid(cell.samples::<5>(), apex)
    } else {
        of_grid(cell.samples::<25>(), apex)
    }
}
