//! Puts right the order and the senses of a loop's curves, from where their ends meet.

use glam::DVec3;
use rstar::RTree;
use rstar::primitives::GeomWithData;

use crate::support::sets::Sets;
use crate::{Bounds, Curve};

/// Gaps below this fraction of a loop's size are rounding.
const NOISE: f64 = 1e-6;
/// When curves are put in order, ends nearer than this fraction of the loop's size are one vertex.
const MEETING: f64 = 1e-4;
/// A curve whose ends are nearer than this fraction of its size is closed, so they do not tell its sense.
const CLOSED: f64 = 1e-3;
/// A change is made only if it narrows the gaps by this factor.
const EVIDENCE: f64 = 10.0;
/// The most ends that one end is joined to, which bounds the time.
const MAX_NEIGHBOURS: usize = 16;

/// A curve in a loop: its place in the list that was given, and whether it is turned round.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::formats) struct Coedge {
    pub index: usize,
    pub turned: bool,
}

/// The ends of some curves that should follow each other.
pub(in crate::formats) struct Wire {
    ends: Vec<[DVec3; 2]>,
    is_closed: Vec<bool>,
    size: f64,
}

impl Wire {
    /// From each curve, and whether the wire runs against it.
    pub fn new<'a>(curves: impl Iterator<Item = (&'a Curve, bool)>) -> Self {
        let (mut ends, mut is_closed, mut all) = (Vec::new(), Vec::new(), Bounds::EMPTY);
        for (curve, reversed) in curves {
            let ([start, end], bounds) = (ends_of(curve), curve.bounds());
            ends.push(if reversed { [end, start] } else { [start, end] });
            is_closed.push(start.distance(end) <= CLOSED * bounds.diagonal());
            all = all.union(bounds);
        }
        Self { ends, is_closed, size: all.diagonal() }
    }

    /// The senses that close the gaps of a wire that need not return to its start, if any change.
    pub fn repaired_path(&self) -> Option<Vec<Coedge>> {
        let senses = self.best_senses(false)?;
        senses.iter().any(|coedge| coedge.turned).then_some(senses)
    }

    /// The order and senses that close the gaps of a loop, if they are not those given.
    ///
    /// A new order that turns no curve is preferred, then new senses in the given order, which
    /// keeps the loop's direction, and last a change of both.
    pub fn repaired_loop(&self) -> Option<Vec<Coedge>> {
        let given = self.as_given();
        let mut least = self.cost(&given);
        if given.len() < 2 || least.is_nan() || least < EVIDENCE.ln() {
            return None;
        }
        let (vertices, mut best) = (self.vertices(), None);
        let candidates = [
            Some(self.trails(&vertices, false)),
            self.best_senses(true),
            Some(self.trails(&vertices, true)),
        ];
        for candidate in candidates.into_iter().flatten() {
            let cost = self.cost(&candidate);
            if cost + EVIDENCE.ln() < least && self.total_gap(&candidate) < self.total_gap(&given) {
                (least, best) = (cost, Some(candidate));
            }
        }
        best
    }

    pub fn as_given(&self) -> Vec<Coedge> {
        (0..self.ends.len()).map(|index| Coedge { index, turned: false }).collect()
    }

    /// The closed loops that some coedges make, one after another; or else all of them as one.
    pub fn circuits<'a>(&self, coedges: &'a [Coedge]) -> Vec<&'a [Coedge]> {
        let meet = |from: Coedge, to: Coedge| self.gap(from, to) <= NOISE * self.size;
        let runs: Vec<&[Coedge]> = coedges.chunk_by(|&from, &to| meet(from, to)).collect();
        if runs.iter().all(|run| meet(run[run.len() - 1], run[0])) { runs } else { vec![coedges] }
    }

    fn gap(&self, from: Coedge, to: Coedge) -> f64 {
        self.ends[from.index][usize::from(!from.turned)]
            .distance(self.ends[to.index][usize::from(to.turned)])
    }

    /// A logarithm, so that one joint that closes outweighs small changes in those that stay open.
    fn joint_cost(&self, from: Coedge, to: Coedge) -> f64 {
        (self.gap(from, to) / (NOISE * self.size)).max(1.0).ln()
    }

    fn cost(&self, coedges: &[Coedge]) -> f64 {
        joints(coedges).map(|(from, to)| self.joint_cost(from, to)).sum()
    }

    fn total_gap(&self, coedges: &[Coedge]) -> f64 {
        joints(coedges).map(|(from, to)| self.gap(from, to)).sum()
    }

    /// The cheapest senses in the given order, by dynamic programming over the two of each curve.
    fn best_senses(&self, is_loop: bool) -> Option<Vec<Coedge>> {
        let last = self.ends.len().checked_sub(1)?;
        let coedge = |index: usize, sense: usize| Coedge { index, turned: sense == 1 };
        let price = |index: usize, sense: usize| match (sense, self.is_closed[index]) {
            (0, _) => 0.0,
            (_, false) => EVIDENCE.ln(),
            (_, true) => f64::INFINITY,
        };
        let starting_with = |first: usize| {
            let mut costs = [f64::INFINITY; 2];
            costs[first] = price(0, first);
            // For each curve after the first and each of its senses: the best sense of the one before.
            let mut choices: Vec<[usize; 2]> = Vec::with_capacity(last);
            for index in 1..=last {
                let total = |before: usize, sense: usize| {
                    costs[before]
                        + self.joint_cost(coedge(index - 1, before), coedge(index, sense))
                        + price(index, sense)
                };
                let choice = [0, 1].map(|sense| usize::from(total(1, sense) < total(0, sense)));
                costs = [0, 1].map(|sense| total(choice[sense], sense));
                choices.push(choice);
            }
            for (sense, cost) in costs.iter_mut().enumerate().filter(|_| is_loop) {
                *cost += self.joint_cost(coedge(last, sense), coedge(0, first));
            }
            let mut sense = usize::from(costs[1] < costs[0]);
            let (cost, mut coedges) = (costs[sense], vec![coedge(last, sense)]);
            for (index, choice) in choices.iter().enumerate().rev() {
                sense = choice[sense];
                coedges.push(coedge(index, sense));
            }
            coedges.reverse();
            (cost, coedges)
        };
        let [kept, turned] = [0, 1].map(starting_with);
        Some(if turned.0 < kept.0 { turned.1 } else { kept.1 })
    }

    /// A number for the vertex at each end of each curve.
    fn vertices(&self) -> Vec<[usize; 2]> {
        let points = self.ends.as_flattened();
        let entry = |(point, index): (&DVec3, u32)| GeomWithData::new(point.to_array(), index);
        let tree = RTree::bulk_load(points.iter().zip(0..).map(entry).collect());
        // The two ends of a short curve must stay apart.
        let lengths = self.ends.iter().map(|[start, end]| start.distance(*end));
        let open = lengths.zip(&self.is_closed).filter(|(_, is_closed)| !**is_closed);
        let shortest = open.map(|(length, _)| length).fold(f64::INFINITY, f64::min);
        let reach = (0.25 * shortest).max(NOISE * self.size).min(MEETING * self.size);
        let mut sets = Sets::new(points.len());
        for (point, index) in points.iter().zip(0..) {
            let near = tree.locate_within_distance(point.to_array(), reach * reach);
            near.take(MAX_NEIGHBOURS).for_each(|other| _ = sets.join(index, other.data));
        }
        let of_curve = |index: u32| [0, 1].map(|end| sets.root(2 * index + end) as usize);
        (0..self.ends.len() as u32).map(of_curve).collect()
    }

    /// Every curve once, along Euler trails (Hierholzer's algorithm). A curve is turned only if
    /// that is allowed, and none leaves the vertex as it is.
    fn trails(&self, vertices: &[[usize; 2]], may_turn: bool) -> Vec<Coedge> {
        let count = vertices.len();
        // The ways out of each vertex, with the preferred one last.
        let mut exits: Vec<Vec<Coedge>> = vec![Vec::new(); 2 * count];
        for turned in [true, false].into_iter().filter(|&turned| may_turn || !turned) {
            for (index, ends) in vertices.iter().enumerate().rev() {
                exits[ends[usize::from(turned)]].push(Coedge { index, turned });
            }
        }
        let mut surplus: Vec<i64> = vec![0; 2 * count];
        for &[start, end] in vertices {
            surplus[start] += 1;
            surplus[end] -= 1;
        }
        // A trail that stays open, as one does along a pole, must be walked from its start.
        let is_source =
            |&vertex: &usize| if may_turn { surplus[vertex] % 2 != 0 } else { surplus[vertex] > 0 };
        let starts = vertices.iter().map(|ends| ends[0]);
        let (mut is_used, mut order) = (vec![false; count], Vec::with_capacity(count));
        for start in starts.clone().filter(is_source).chain(starts) {
            let (mut open, first) = (Vec::<Coedge>::new(), order.len());
            loop {
                let at = open
                    .last()
                    .map_or(start, |last| vertices[last.index][usize::from(!last.turned)]);
                match exits[at].pop() {
                    Some(exit) if std::mem::replace(&mut is_used[exit.index], true) => {}
                    Some(exit) => open.push(exit),
                    None if open.is_empty() => break,
                    None => order.extend(open.pop()),
                }
            }
            order[first..].reverse();
        }
        order
    }
}

fn joints(coedges: &[Coedge]) -> impl Iterator<Item = (Coedge, Coedge)> {
    coedges.iter().copied().zip(coedges.iter().copied().cycle().skip(1))
}

/// Whether a curve's ends are its first and last control points.
pub(super) fn is_clamped(curve: &Curve) -> bool {
    let (knots, count) = (curve.knots(), curve.points().len());
    let ([start, end], values) = (knots.domain(), knots.values());
    [start, end] == [values[0], values[values.len() - 1]]
        && values[knots.degree() + 1] > start
        && values[count - 1] < end
}

pub(in crate::formats) fn ends_of(curve: &Curve) -> [DVec3; 2] {
    let points = curve.points();
    match is_clamped(curve) {
        true => [points[0], points[points.len() - 1]].map(DVec3::from),
        false => curve.knots().domain().map(|t| curve.point(t).into()),
    }
}
