//! Carries a face's loops onto its chart: follows each across seams and through poles without
//! a jump.

use glam::{DVec2, IVec2};
use rustc_hash::FxHashMap;

use super::node::{EdgeSamples, Key, Node, Source};
use super::project::Projector;
use crate::faces::geometry::chart::Chart;
use crate::faces::geometry::path::to_segment;
use crate::faces::sizing::Sizing;
use crate::faces::topology::body::Body;
use crate::faces::topology::face::SewnFace;
use crate::support::order::Order;

/// A segment that goes further than this round a closed surface is cut, to be sure of its way.
const LONGEST_STRIDE: f64 = 0.3;
/// A segment further than this share of the allowance from its line on the chart leaves no room for a triangle.
const CONSTRAINT_SHARE: f64 = 0.84;
/// The points in one turn along a pole. Any two of them make only a degenerate triangle.
const POLE_POINTS: f64 = 96.0;

/// A loop. After its last node comes its first, moved by `winding`.
#[derive(Clone, Debug)]
pub(crate) struct Ring {
    pub nodes: Vec<Node>,
    pub winding: DVec2,
}

impl Ring {
    pub fn segments(&self) -> impl Iterator<Item = [Node; 2]> + '_ {
        let closing = Node { place: self.nodes[0].place + self.winding, ..self.nodes[0] };
        self.nodes
            .iter()
            .zip(self.nodes[1..].iter().copied().chain([closing]))
            .map(|(&from, to)| [from, to])
    }

    pub fn area(&self) -> f64 {
        0.5 * self
            .segments()
            .map(|[a, b]| (a.place - self.nodes[0].place).perp_dot(b.place - a.place))
            .sum::<f64>()
    }

    pub fn extent(&self) -> [DVec2; 2] {
        self.segments().fold([self.nodes[0].place; 2], |[low, high], [_, to]| {
            [low.min(to.place), high.max(to.place)]
        })
    }

    /// Whether the ring passes a point again a turn later.
    pub fn has_seam(&self) -> bool {
        let mut seen: FxHashMap<Key, DVec2> = FxHashMap::default();
        let mut ordinary = self.nodes.iter().filter(|node| node.pole.is_none());
        ordinary.any(|node| {
            seen.insert(node.key, node.place)
                .is_some_and(|earlier| earlier.distance(node.place) > 0.5)
        })
    }

    pub fn shift(&mut self, by: DVec2) {
        self.nodes.iter_mut().for_each(|node| node.place += by);
    }
}

/// What a face needs before it can be meshed well.
#[derive(Debug, Default)]
pub(crate) struct Requests {
    /// Edges, and a parameter to add to each.
    pub splits: Vec<(usize, f64)>,
    pub finer_cuts: bool,
}

impl Requests {
    pub fn split(&mut self, source: Source, share: f64) {
        match source {
            Source::Edge(edge, [start, end]) => {
                self.splits.push((edge, start + share * (end - start)))
            }
            Source::Cut => self.finer_cuts = true,
            Source::Pole => {}
        }
    }

    pub fn is_empty(&self) -> bool {
        self.splits.is_empty() && !self.finer_cuts
    }
}

pub(crate) fn rings(
    body: &Body,
    face: &SewnFace,
    samples: &[EdgeSamples],
    sizing: &Sizing,
    requests: &mut Requests,
) -> Vec<Ring> {
    let mut projector = Projector::new(&face.chart);
    let mut rings: Vec<Ring> = Vec::new();
    for (index, coedges) in face.loops.iter().enumerate() {
        let count = coedges.iter().map(|coedge| samples[coedge.edge].len() - 1).sum();
        let mut nodes: Vec<Node> = Vec::with_capacity(count);
        for coedge in coedges {
            projector.follow(body, coedge, &samples[coedge.edge], &mut nodes);
        }
        mark_poles(&face.chart, &mut nodes);
        let Some(mut ring) = unwrap(face, &nodes) else { continue };
        if index >= face.first_hole {
            let winding = IVec2::new(0, if ring.area() < 0.0 { -1 } else { 1 });
            ring.nodes.iter_mut().for_each(|node| node.winding = winding);
        }
        rings.push(ring);
    }
    for ring in &mut rings {
        if face.chart.has_creases() {
            snap_to_creases(&face.chart, ring);
        }
        for [a, b] in ring.segments().filter(|&ends| is_divisible(&face.chart, ends)) {
            let stride = (b.place - a.place).abs();
            if (0..2).any(|axis| face.chart.closed[axis] && stride[axis] > LONGEST_STRIDE) {
                requests.split(a.source, 0.5);
            }
        }
        if face.chart.has_creases() {
            ring.nodes = ring.segments().flat_map(|ends| with_halts(&face.chart, ends)).collect();
        }
        ring.segments().for_each(|ends| review(&face.chart, ends, sizing, requests));
    }
    rings
}

/// A node is at a pole if it is far nearer to it than to its neighbours.
fn mark_poles(chart: &Chart, nodes: &mut [Node]) {
    for (axis, end) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        let Some(pole) = chart.poles[axis][end] else { continue };
        for index in 0..nodes.len() {
            let beside = [1, nodes.len() - 1].map(|step| {
                nodes[(index + step) % nodes.len()].position.distance(nodes[index].position)
            });
            let distance = pole.distance(nodes[index].position);
            if distance
                <= (0.01 * beside[0].min(beside[1]))
                    .min(1e-4 * chart.size)
                    .max(2.0 * nodes[index].gap)
                    .max(1e-7 * chart.size)
            {
                (nodes[index].pole, nodes[index].place[axis], nodes[index].gap) =
                    (Some(axis), end as f64, distance);
            }
        }
    }
}

/// Nodes along a pole from one place to another, the last left out.
pub(crate) fn along_pole(node: Node, from: DVec2, to: DVec2) -> impl Iterator<Item = Node> {
    let count = (from.distance(to) * POLE_POINTS - 1e-6).ceil().max(0.0) as u32;
    (0..count).map(move |k| Node {
        place: from + (to - from) * (f64::from(k) / f64::from(count)),
        source: Source::Pole,
        ..node
    })
}

/// At a pole a loop may go either way round. It should keep the face on its left; if that does not
/// close the loop and the other way does, the loop runs backwards. Without a known direction, the
/// way that encloses less is taken.
fn unwrap(face: &SewnFace, nodes: &[Node]) -> Option<Ring> {
    let sense = face.sense();
    let given = unwrap_with(&face.chart, nodes, sense)?;
    let is_sphere = face.chart.poles.iter().any(|ends| ends.iter().all(Option::is_some));
    if face.directed && (given.winding == DVec2::ZERO || is_sphere)
        || nodes.iter().all(|node| node.pole.is_none())
    {
        return Some(given);
    }
    let cost =
        |ring: &Ring| ring.area().abs() + if ring.winding == DVec2::ZERO { 0.0 } else { 1e3 };
    [given]
        .into_iter()
        .chain(unwrap_with(&face.chart, nodes, -sense))
        .min_by(|a, b| cost(a).total_cmp(&cost(b)))
}

fn unwrap_with(chart: &Chart, nodes: &[Node], sense: f64) -> Option<Ring> {
    let start = nodes.iter().position(|node| node.pole.is_none())?;
    let node = |step: usize| nodes[(start + step) % nodes.len()];
    let (mut ring, mut here) = (Vec::<Node>::with_capacity(nodes.len()), node(0).place);
    let nearest = |place: DVec2, to: DVec2| place + chart.turns(place, to);
    for step in 0..nodes.len() {
        let this = node(step);
        let Some(axis) = this.pole else {
            here = nearest(this.place, here);
            ring.push(Node { place: here, ..this });
            continue;
        };
        let (free, next, mut from) = (1 - axis, node(step + 1), here);
        from[axis] = this.place[axis];
        here = from;
        if next.pole.is_none() {
            here[free] = nearest(next.place, from)[free];
            // With the face on the left, a loop runs forwards along the bottom and the right.
            let forwards =
                sense * if (axis == 1) == (this.place[axis] == 0.0) { 1.0 } else { -1.0 };
            if chart.closed[free] && forwards * (here[free] - from[free]) < 1e-9 {
                here[free] += forwards;
            }
        }
        ring.extend(along_pole(this, from, here));
        ring.push(Node { place: here, ..this });
    }
    Some(Ring { winding: (nearest(node(0).place, here) - node(0).place).round(), nodes: ring })
}

/// The places in a range, over all turns, of the creases across an axis.
pub(crate) fn creases(
    chart: &Chart,
    axis: usize,
    low: f64,
    high: f64,
) -> impl Iterator<Item = f64> + '_ {
    let all = chart.hessians.kinks[axis].iter().filter(|kink| kink.is_crease);
    all.flat_map(move |kink| {
        ((low - kink.at).ceil() as i32..=(high - kink.at).floor() as i32)
            .map(|turn| kink.at + f64::from(turn))
    })
}

fn snap_to_creases(chart: &Chart, ring: &mut Ring) {
    for (node, axis) in (0..ring.nodes.len()).flat_map(|node| [(node, 0), (node, 1)]) {
        let at = &mut ring.nodes[node].place[axis];
        *at = creases(chart, axis, *at - 1e-6, *at + 1e-6).next().unwrap_or(*at);
    }
}

/// A segment's first node, and one at each crease that it crosses while the surface stands still.
/// No sample of an edge that another face gave could be found there.
fn with_halts(chart: &Chart, [a, b]: [Node; 2]) -> impl Iterator<Item = Node> {
    let step = b.place - a.place;
    let mut halts: Vec<Node> = Vec::new();
    for axis in [0, 1].into_iter().filter(|_| a.source != Source::Pole && a.key != b.key) {
        let (low, high) = (a.place[axis].min(b.place[axis]), a.place[axis].max(b.place[axis]));
        for at in creases(chart, axis, low + 1e-7, high - 1e-7) {
            let mut place = a.place + step * (at - a.place[axis]) / step[axis];
            place[axis] = at;
            let is_here = |end: &Node| {
                let still = chart.point(end.place).distance(chart.point(place));
                end.pole.is_none() && still <= 1e-9 * chart.size
            };
            let end = [a, b].into_iter().find(is_here);
            halts.extend(end.map(|end| Node {
                place,
                source: a.source,
                winding: a.winding,
                ..end
            }));
        }
    }
    halts.order_by(|p, q| p.place.dot(step).total_cmp(&q.place.dot(step)));
    std::iter::once(a).chain(halts)
}

fn is_divisible(chart: &Chart, [a, b]: [Node; 2]) -> bool {
    let least = (4.0 * a.gap.max(b.gap)).max(1e-6 * chart.size);
    a.source != Source::Pole && a.position.distance(b.position) > least
}

/// Asks for a segment to be split if its straight line on the chart is not near its chord in space,
/// or if it crosses a crease.
fn review(chart: &Chart, [a, b]: [Node; 2], sizing: &Sizing, requests: &mut Requests) {
    let step = b.place - a.place;
    let (tolerance, gap) = (sizing.tolerance(&[a.position, b.position], 0.0), a.gap.max(b.gap));
    if !is_divisible(chart, [a, b]) {
        return;
    }
    for axis in [0, 1] {
        let (low, high) = (a.place[axis].min(b.place[axis]), a.place[axis].max(b.place[axis]));
        creases(chart, axis, low + 1e-7, high - 1e-7)
            .for_each(|at| requests.split(a.source, (at - a.place[axis]) / step[axis]));
    }
    let strays = |share: f64| {
        to_segment(chart.point(a.place + share * step), a.position, b.position)
            > CONSTRAINT_SHARE * sizing.allowance(tolerance, gap) + gap
    };
    if sizing.segments == 0 && !chart.is_affine && [0.5, 0.2, 0.8].into_iter().any(strays) {
        requests.split(a.source, 0.5);
    }
}
