//! Which pieces of surface make closed shells, and whose volumes those are.

use glam::DVec3;
use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

use super::mass::{Mass, Quantity};
use crate::Bounds;
use crate::support::order::Order;
use crate::support::parallel::prelude::*;
use crate::support::sets::{Side, windings};

/// The share of its size by which a box from coarse triangles may be too small.
pub(super) const BOX_MARGIN: f64 = 0.01;
/// A shell with less than this share of the cube of its size is flat, and its centre is rounding.
const FLAT: f64 = 1e-14;

/// The place of a piece in a closed shell.
#[derive(Clone, Copy)]
pub(super) struct Membership {
    /// Shells are counted in the order of their first pieces.
    pub shell: u32,
    /// Whether it must be turned over to agree with the rest. Most pieces of a shell need not be.
    pub flipped: bool,
}

/// For each piece, its shell if that is closed: wound one way, its sides cancel on every edge.
pub(super) fn memberships(count: usize, mut sides: Vec<Side>) -> Vec<Option<Membership>> {
    sides.par_sort_unstable();
    let edges = || sides.chunk_by(|a, b| a.edge == b.edge);
    let pairs = || {
        let pairs = edges().filter(|uses| uses.len() == 2);
        pairs.map(|uses| (uses[0].piece, uses[1].piece, uses[0].forwards != uses[1].forwards))
    };
    let mut roots = windings(count, pairs()).0;
    // Where solids share a face, only the way that they are wound says what belongs together.
    let is_junction = |uses: &&[Side]| {
        uses.len() > 2
            && 2 * uses.iter().filter(|side| side.forwards).count() == uses.len()
            && !unbalanced(uses, &roots).is_empty()
    };
    let junctions: Vec<&[Side]> = edges().filter(is_junction).collect();
    if !junctions.is_empty() {
        let links = junctions.iter().flat_map(|uses| uses.windows(2));
        roots =
            windings(count, pairs().chain(links.map(|two| (two[0].piece, two[1].piece, true)))).0;
    }
    // By first piece: whether a shell is open, and how many more pieces agree with that than not.
    let (mut is_open, mut votes) = (vec![false; count], vec![0_i32; count]);
    edges().flat_map(|uses| unbalanced(uses, &roots)).for_each(|first| is_open[first] = true);
    roots.iter().for_each(|root| votes[root / 2] += if root % 2 == 0 { 1 } else { -1 });
    let (mut numbers, mut shells) = (vec![0; count], 0);
    for first in (0..count).filter(|&piece| roots[piece] / 2 == piece && !is_open[piece]) {
        (numbers[first], shells) = (shells, shells + 1);
    }
    let membership = |&root: &usize| {
        let flipped = (root % 2 == 1) != (votes[root / 2] < 0);
        (!is_open[root / 2]).then_some(Membership { shell: numbers[root / 2], flipped })
    };
    roots.iter().map(membership).collect()
}

/// The first pieces of the shells whose sides on one edge do not cancel.
fn unbalanced(uses: &[Side], roots: &[usize]) -> Vec<usize> {
    let wound = |side: &Side| {
        let root = roots[side.piece as usize];
        (root / 2, side.forwards != (root % 2 == 1))
    };
    if matches!(uses, [a, b] if wound(a) == (wound(b).0, !wound(b).1)) {
        return Vec::new();
    }
    let mut all: Vec<(usize, bool)> = uses.iter().map(wound).collect();
    all.order();
    let shells = all.chunk_by(|a, b| a.0 == b.0);
    let open = shells.filter(|own| 2 * own.iter().filter(|side| side.1).count() != own.len());
    open.map(|own| own[0].0).collect()
}

#[derive(Clone, Copy)]
pub(super) struct Shell {
    pub object: usize,
    pub bounds: Bounds,
    /// It is negative if the shell is wound inward.
    pub volume: Quantity,
    pub is_void: bool,
}

impl Shell {
    pub fn new(object: usize) -> Self {
        Self { object, bounds: Bounds::EMPTY, volume: Quantity::default(), is_void: false }
    }

    /// The closed shells of some pieces, as yet with no volumes. `piece` gives an object and a box.
    pub fn all(
        memberships: &[Option<Membership>],
        piece: impl Fn(usize) -> (usize, Bounds),
    ) -> Vec<Self> {
        let mut shells: Vec<Self> = Vec::new();
        for (index, membership) in memberships.iter().enumerate() {
            let Some(Membership { shell, .. }) = *membership else { continue };
            let (object, bounds) = piece(index);
            if shell as usize == shells.len() {
                shells.push(Self::new(object));
            }
            let shell = &mut shells[shell as usize];
            (shell.object, shell.bounds) = (shell.object.min(object), shell.bounds.union(bounds));
        }
        shells
    }

    pub fn size(&self) -> f64 {
        self.volume.amount.abs()
    }
}

/// Finds the shells that may contain another, by their boxes.
pub(super) struct Boxes<'a> {
    tree: RTree<GeomWithData<Rectangle<[f64; 3]>, &'a Shell>>,
}

impl<'a> Boxes<'a> {
    /// Each box grows by a share of its diagonal.
    pub fn new(shells: &'a [Shell], margin: f64) -> Self {
        let entry = |shell: &'a Shell| {
            let (Bounds { min, max }, by) = (shell.bounds, margin * shell.bounds.diagonal());
            let grown = Rectangle::from_corners(min.map(|at| at - by), max.map(|at| at + by));
            GeomWithData::new(grown, shell)
        };
        let sound = shells.iter().filter(|shell| !shell.bounds.is_empty());
        Self { tree: RTree::bulk_load(sound.map(entry).collect()) }
    }

    /// The larger shells whose boxes hold a shell's.
    pub fn around(&self, inner: &Shell) -> impl Iterator<Item = &'a Shell> {
        let holding = self.tree.locate_all_at_point(inner.bounds.min).filter(|entry| {
            let reaches = DVec3::from(entry.geom().upper()).cmpge(inner.bounds.max.into()).all();
            reaches && entry.data.size() > inner.size()
        });
        holding.map(|entry| entry.data)
    }
}

/// Gives each shell's volume to its object, and takes each void's from the least solid around it.
pub(super) fn add_volumes(shells: &[Shell], masses: &mut [Mass]) {
    let boxes = shells.iter().any(|shell| shell.is_void).then(|| Boxes::new(shells, BOX_MARGIN));
    for shell in shells {
        let is_flat = shell.size() <= FLAT * shell.bounds.diagonal().powi(3);
        let volume = if is_flat { Quantity::default() } else { shell.volume.abs() };
        let solid = boxes.as_ref().filter(|_| shell.is_void).and_then(|boxes| {
            let solids = boxes.around(shell).filter(|outer| !outer.is_void);
            solids.min_by(|a, b| a.size().total_cmp(&b.size()))
        });
        let (object, sign) = solid.map_or((shell.object, 1.0), |solid| (solid.object, -1.0));
        *masses[object].volume.get_or_insert_default() += volume.scaled(sign);
    }
}
