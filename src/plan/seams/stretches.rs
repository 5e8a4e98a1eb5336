//! The stretches of the sides of patches, and which of them are joined. It has no geometry.

use super::Fit;
use crate::support::parallel::prelude::*;
use crate::support::sets::Sets;
use crate::tables::NONE;

/// What a stretch is joined to.
#[derive(Clone, Copy, Debug)]
pub(in crate::plan) struct Link {
    /// The stretch whose positions this one copies; itself if it has no partner yet.
    pub owner: u32,
    /// A bound on the distance from its owner.
    pub gap: f32,
    /// Where its extent is listed, or `NONE` for a whole side with even parameters, as most are.
    extent: u32,
    pub reversed: bool,
    pub collapsed: bool,
    pub matched: bool,
}

/// Where a stretch lies.
#[derive(Clone, Copy, Debug)]
pub(in crate::plan) struct Extent {
    /// Four times the patch, plus the side.
    pub side: u32,
    pub range: [f64; 2],
    /// The nodes at its two ends; joined nodes become one corner.
    pub nodes: [u32; 2],
    pub skew: f32,
}

/// Each stretch becomes a border. At first there is one for each side, in order; cuts add more at
/// the end.
pub(in crate::plan) struct Stretches {
    pub links: Vec<Link>,
    pub nodes: Sets,
    extents: Vec<Extent>,
}

impl Stretches {
    pub fn new(patches: usize) -> Self {
        let open = |owner: u32| Link {
            owner,
            gap: 0.0,
            extent: NONE,
            reversed: false,
            collapsed: false,
            matched: false,
        };
        let links = (0..4 * patches as u32).into_par_iter().map(open).collect();
        Self { links, nodes: Sets::new(4 * patches), extents: Vec::new() }
    }

    #[inline]
    pub fn extent(&self, index: usize) -> Extent {
        let side = index as u32;
        match self.links[index].extent {
            NONE => {
                let nodes = [side, side & !3 | (side + 1) & 3];
                Extent { side, range: [0.0, 1.0], nodes, skew: 1.0 }
            }
            place => self.extents[place as usize],
        }
    }

    fn set_extent(&mut self, index: usize, extent: Extent) {
        match self.links[index].extent {
            NONE => {
                self.links[index].extent = self.extents.len() as u32;
                self.extents.push(extent);
            }
            place => self.extents[place as usize] = extent,
        }
    }

    /// Makes `other` a copy of `owner`.
    #[inline]
    pub fn join(&mut self, owner: usize, other: usize, fit: Fit) {
        self.links[owner].matched = true;
        let link = &mut self.links[other];
        (link.owner, link.matched) = (owner as u32, true);
        (link.reversed, link.gap) = (fit.reversed, fit.gap as f32);
        let ([start, end], extent) = (self.extent(owner).nodes, self.extent(other));
        if extent.skew != fit.skew as f32 {
            self.set_extent(other, Extent { skew: fit.skew as f32, ..extent });
        }
        self.nodes.join(start, extent.nodes[usize::from(fit.reversed)]);
        self.nodes.join(end, extent.nodes[usize::from(!fit.reversed)]);
    }

    /// Makes a stretch a pole, all of which is within `radius` of its start.
    pub fn collapse(&mut self, index: usize, radius: f64) {
        (self.links[index].collapsed, self.links[index].gap) = (true, radius as f32);
        let [start, end] = self.extent(index).nodes;
        self.nodes.join(start, end);
    }

    /// Ends a stretch at `at`, a parameter of its side, and returns the rest as a new stretch.
    pub fn cut(&mut self, index: usize, at: f64) -> usize {
        let (node, rest) = (self.nodes.add(), self.links.len());
        let (mut head, mut tail) = (self.extent(index), self.extent(index));
        (head.range[1], head.nodes[1], tail.range[0], tail.nodes[0]) = (at, node, at, node);
        self.links.push(Link { owner: rest as u32, extent: NONE, ..self.links[index] });
        self.set_extent(index, head);
        self.set_extent(rest, tail);
        rest
    }

    /// Whether a stretch has a length and no partner.
    #[inline]
    pub fn is_open(&self, index: usize) -> bool {
        !self.links[index].matched && !self.links[index].collapsed
    }

    pub fn open(&self) -> Vec<usize> {
        (0..self.links.len()).into_par_iter().filter(|&index| self.is_open(index)).collect()
    }
}
