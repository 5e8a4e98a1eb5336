//! The leaves of each kind of piece, worked out once and stored for the kernels.

use glam::Mat4;
use rustc_hash::FxHashMap;

use super::CageTables;
use super::fan::{Fan, OUTER};
use super::leaves::{Leaves, Net};
use crate::Error;
use crate::support::order::Order;
use crate::tables::cages::{BINS, Leaf, Piece};

/// A piece keeps the net of a leaf if, along each axis, that is at least this share of its width or reaches
/// its side, where every mesh has vertices. Few are in the others, which are made when they are needed.
const KEPT_SCALE: f32 = 4.0;
/// The most matrices of weights, 128 MiB of them.
const MAX_WEIGHTS: usize = 1 << 21;
/// The most that the squares of the fans' points may sum to, which takes some seconds.
const MAX_WORK: usize = 1 << 26;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Surroundings {
    /// A whole regular face, with the sides that are borders.
    Regular([[bool; 2]; 2]),
    /// The fan at a corner, and whether its first edge goes with v.
    Corner(Fan, bool),
}

struct Template {
    /// It has no ring and no nets.
    piece: Piece,
    /// Those of the points that have any weight, in whole groups of four.
    used: Vec<usize>,
}

#[derive(Default)]
pub(super) struct Templates {
    known: FxHashMap<Surroundings, Template>,
    work: usize,
}

impl Templates {
    /// Adds a piece. `point` gives the refined point for each that its weights are on.
    pub fn add_piece(
        &mut self,
        surroundings: Surroundings,
        mut point: impl FnMut(usize, &mut CageTables) -> u32,
        tables: &mut CageTables,
    ) -> Result<(), Error> {
        if !self.known.contains_key(&surroundings) {
            let template = self.make(&surroundings, tables)?;
            self.known.insert(surroundings.clone(), template);
        }
        let Template { piece, used } = &self.known[&surroundings];
        let (ring, nets) = (tables.rings.len() as u32, tables.net_len as u32);
        for group in used.as_chunks::<4>().0 {
            let points = group.map(|own| point(own, tables));
            tables.rings.push(points);
        }
        tables.pieces.push(Piece { ring, nets, ..*piece });
        tables.net_len += 1 + (Leaf::ROWS * piece.kept) as usize;
        Ok(())
    }

    fn make(&mut self, own: &Surroundings, tables: &mut CageTables) -> Result<Template, Error> {
        if let Surroundings::Corner(fan, _) = own {
            self.work += (fan.point_count() + OUTER.len()).pow(2);
        }
        if self.work > MAX_WORK || tables.weights.len() > MAX_WEIGHTS {
            return Err(Error::Limit(
                "the cage has too many kinds of vertex; a crease through one of very high valence \
                 makes a kind of each of its faces"
                    .into(),
            ));
        }
        Ok(match own {
            Surroundings::Regular(sides) => store(&Leaves::of_regular_face(*sides), false, tables),
            Surroundings::Corner(fan, by_v) => store(&Leaves::of_corner(fan), *by_v, tables),
        })
    }
}

fn store(leaves: &Leaves, is_transposed: bool, tables: &mut CageTables) -> Template {
    let unnumbered = leaves.all.iter().map(|(intervals, net)| {
        let [x, y] = [0, 1].map(|axis| intervals[axis ^ usize::from(is_transposed)]);
        (Leaf::new([x.level, y.level], [x.is_open, y.is_open], 0), net)
    });
    let is_kept =
        |leaf: Leaf| (0..2).all(|axis| leaf.is_open(axis) || leaf.scale(axis) <= KEPT_SCALE);
    let mut all: Vec<(Leaf, &Net)> = unnumbered.collect();
    all.order_by_key(|&(leaf, _)| !is_kept(leaf));
    all.iter_mut().zip(0..).for_each(|((leaf, _), number)| leaf.0 |= number << 10);

    let points = || all.iter().flat_map(|(_, net)| net.as_flattened());
    let mut used: Vec<usize> =
        (0..leaves.limit.len()).filter(|&k| points().any(|point| point[k] != 0.0)).collect();
    let count = used.len();
    used.resize(count.next_multiple_of(4), used[0]);

    let (table, weights) = (tables.leaves.len() as u32, tables.weights.len() as u32);
    let mut add = |weight: &dyn Fn(usize, usize, usize) -> f64| {
        for (place, &k) in used.iter().enumerate() {
            let entry = |n: usize| if place < count { weight(k, n % 4, n / 4) as f32 } else { 0.0 };
            let matrix = Mat4::from_cols_array(&std::array::from_fn(entry));
            tables.weights.push(if is_transposed { matrix.transpose() } else { matrix });
        }
    };
    add(&|k, _, _| leaves.limit[k]);
    all.iter().for_each(|(_, net)| add(&|k, i, j| net[j][i][k] - leaves.limit[k]));

    let each = || all.iter().map(|&(leaf, _)| leaf);
    let at = |bin: u32| each().find(|leaf| leaf.has(0, bin % BINS) && leaf.has(1, bin / BINS));
    tables.leaves.extend((0..BINS * BINS).map(|bin| at(bin).unwrap_or_default()));
    let mut measured: Vec<Leaf> = each().filter(|leaf| leaf.ring() < leaves.rings).collect();
    measured.order_by_key(|leaf| BINS - leaf.ring());
    tables.leaves.extend(&measured);
    let piece = Piece {
        table,
        weights,
        ring: 0,
        groups: used.len() as u32 / 4,
        nets: 0,
        kept: each().filter(|&leaf| is_kept(leaf)).count() as u32,
        measured: measured.len() as u32,
        decay: leaves.decay,
    };
    Template { piece, used }
}
