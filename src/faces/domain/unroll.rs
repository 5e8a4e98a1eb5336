//! Lays a face's rings out in the plane, so that they bound one copy of the face.
//!
//! A face that goes all the way round a closed surface lies between two "rails" that wind around
//! it: its own rings, or poles. It is cut from rail to rail, and the cut comes again one turn on,
//! with the same positions.

use glam::{DVec2, DVec3, IVec2};

use super::boundary::{Ring, along_pole, creases};
use super::node::{Node, PRIVATE, Source};
use crate::faces::geometry::chart::Chart;
use crate::faces::geometry::path::{to_segment, turn};
use crate::faces::sizing::Sizing;
use crate::faces::topology::face::SewnFace;
use crate::support::order::Order;

/// The segments that a triangulation must keep.
#[derive(Default)]
pub(crate) struct Layout {
    pub constraints: Vec<[Node; 2]>,
    /// Constraints that have the face on their left. With none, it is inside an odd number of rings.
    pub seeds: Vec<usize>,
}

pub(crate) struct Unroller<'a> {
    pub face: &'a SewnFace,
    pub sizing: &'a Sizing,
    /// How many times finer than the tolerance needs the cuts are sampled.
    pub fineness: u32,
    pub private_points: u32,
}

fn contains(ring: &Ring, point: DVec2) -> bool {
    let crosses = |[a, b]: &[Node; 2]| {
        let (a, b) = (a.place, b.place);
        (a.y > point.y) != (b.y > point.y)
            && a.x + (point.y - a.y) / (b.y - a.y) * (b.x - a.x) > point.x
    };
    ring.segments().filter(crosses).count() % 2 == 1
}

fn middle(ring: &Ring) -> DVec2 {
    0.5 * (ring.extent()[0] + ring.extent()[1])
}

impl Unroller<'_> {
    fn chart(&self) -> &Chart {
        &self.face.chart
    }

    pub fn lay_out(&mut self, mut rings: Vec<Ring>) -> Result<Layout, &'static str> {
        let Chart { closed, poles, .. } = *self.chart();
        let sense = self.face.sense();
        if let Some(winding) =
            rings.iter().map(|ring| ring.winding.abs()).find(|&winding| winding != DVec2::ZERO)
        {
            if winding.element_sum() != 1.0
                || rings
                    .iter()
                    .any(|ring| ring.winding != DVec2::ZERO && ring.winding.abs() != winding)
            {
                return Err("its loops wind around the surface in more than one way");
            }
            return self.between_rails(rings, usize::from(winding.y == 1.0), sense);
        }
        rings.order_by(|a, b| b.area().abs().total_cmp(&a.area().abs()));
        let around = (0..2).find(|&axis| {
            closed[axis] && (closed[1 - axis] || poles[1 - axis].iter().all(Option::is_some))
        });
        // A loop along a seam bounds the face whichever way it runs, and so does one round the whole square.
        let is_hole = |ring: &Ring| {
            self.face.directed
                && sense * ring.area() < 0.0
                && ring.area().abs() < 0.999
                && !ring.has_seam()
        };
        if let Some(axis) =
            around.filter(|_| self.face.only_holes || rings.first().is_none_or(is_hole))
        {
            return self.between_rails(rings, axis, sense);
        }
        let (outer, others) = rings
            .split_first_mut()
            .ok_or("its loops enclose no area, or it is narrower than the weld distance")?;
        for ring in others.iter_mut().filter(|_| closed.contains(&true)) {
            let nearest = self.chart().turns(middle(ring), middle(outer));
            let options = [DVec2::ZERO, DVec2::X, -DVec2::X, DVec2::Y, -DVec2::Y]
                .map(|step| nearest + self.chart().turns(DVec2::ZERO, step));
            ring.shift(
                options
                    .into_iter()
                    .find(|&shift| contains(outer, ring.nodes[0].place + shift))
                    .unwrap_or(nearest),
            );
        }
        Ok(Layout {
            constraints: rings.iter().flat_map(Ring::segments).collect(),
            seeds: Vec::new(),
        })
    }

    /// Adds the rails that a band lacks, or puts its two in order.
    fn complete_rails(
        &mut self,
        mut rails: Vec<Ring>,
        holes: &[Ring],
        x: usize,
        sense: f64,
    ) -> Result<Vec<Ring>, &'static str> {
        let y = 1 - x;
        // The mean height over a turn, which orders rails that do not cross.
        let height = |rail: &Ring| {
            rail.segments()
                .map(|[a, b]| 0.5 * (a.place[y] + b.place[y]) * (b.place[x] - a.place[x]))
                .sum::<f64>()
                * rail.winding[x]
        };
        let directed = self.face.directed;
        let is_below_face = |rail: &Ring, otherwise: bool| {
            if directed { sense * rail.winding.perp()[y] > 0.0 } else { otherwise }
        };
        let poles = self.chart().poles[y];
        match (&mut rails[..], self.chart().closed[y]) {
            ([], false) => rails = vec![self.border(x, 0), self.border(x, 1)],
            ([], true) => {
                let is_clear = |at: &f64| {
                    holes
                        .iter()
                        .map(Ring::extent)
                        .all(|[low, high]| at + (low[y] - 1e-3 - at).ceil() > high[y] + 1e-3)
                };
                let candidates =
                    [0.0].into_iter().chain(holes.iter().map(|hole| hole.extent()[1][y] + 0.01));
                let first = self.line_around(
                    x,
                    candidates
                        .into_iter()
                        .find(is_clear)
                        .ok_or("its holes leave no clear way round the surface")?,
                );
                rails = vec![first.clone(), first];
                rails[1].shift(DVec2::AXES[y]);
            }
            ([rail], false) => {
                let end = if poles[0].is_some() == poles[1].is_some() {
                    is_below_face(rail, height(rail) > 0.5)
                } else {
                    poles[1].is_some()
                };
                rails.push(self.border(x, usize::from(end)));
            }
            ([a, b], true) => {
                let (low, high) =
                    if is_below_face(a, (height(b) - height(a)).rem_euclid(1.0) <= 0.5) {
                        (a, b)
                    } else {
                        (b, a)
                    };
                high.shift(DVec2::AXES[y] * (height(low) - height(high) + 1e-9).ceil());
            }
            (all, closed) if closed || all.len() % 2 == 1 => {
                return Err("its loops do not enclose a band of the surface");
            }
            _ => {}
        }
        Ok(rails)
    }

    /// `x` is the axis that the face winds around.
    fn between_rails(
        &mut self,
        rings: Vec<Ring>,
        x: usize,
        sense: f64,
    ) -> Result<Layout, &'static str> {
        let turn = DVec2::AXES[x];
        let (rails, mut holes): (Vec<Ring>, Vec<Ring>) =
            rings.into_iter().partition(|ring| ring.winding != DVec2::ZERO);
        let rails = self.complete_rails(rails, &holes, x, sense)?;
        let center = 0.5 * (middle(&rails[0]) + middle(&rails[1]));
        for hole in &mut holes {
            hole.shift(self.chart().turns(middle(hole), center));
        }
        let rings: Vec<Ring> = rails.into_iter().chain(holes).collect();
        let at = best_cut(&rings, x).ok_or("it has no boundary")?;
        let mut layout = Layout::default();
        for ends in crossings(&rings, x, at).chunks_exact(2) {
            let nodes = self.cut(ends[0], ends[1]);
            for pair in nodes.windows(2) {
                // The face is on the side of greater x at the cut, and of lesser x one turn on.
                let (up, moved) = (
                    [pair[0], pair[1]].map(|node| Node { source: Source::Cut, ..node }),
                    |node: Node| Node { place: node.place + turn, ..node },
                );
                let (near, far) = if x == 0 {
                    ([up[1], up[0]], up.map(moved))
                } else {
                    (up, [up[1], up[0]].map(moved))
                };
                layout.seeds.extend([layout.constraints.len(), layout.constraints.len() + 1]);
                layout.constraints.extend([near, far]);
            }
        }
        for ring in &rings {
            let [low, high] = ring.extent();
            let reach = high[x] - low[x];
            for shift in ((at - 0.35 - high[x]).ceil() as i32..=(at + 1.35 - low[x]).floor() as i32)
                .filter(|_| reach < 64.0)
            {
                layout.constraints.extend(ring.segments().map(|ends| {
                    ends.map(|node| Node { place: node.place + turn * f64::from(shift), ..node })
                }));
            }
        }
        if layout.seeds.is_empty() {
            Err("its loops do not enclose a band of the surface")
        } else {
            Ok(layout)
        }
    }

    fn private(&mut self, place: DVec2) -> Node {
        self.private_points += 1;
        Node {
            place,
            position: self.chart().point(place),
            key: (PRIVATE, self.private_points),
            gap: 0.0,
            pole: None,
            source: Source::Cut,
            winding: IVec2::X,
        }
    }

    /// A rail along the side of the square where the other axis is `end`.
    fn border(&mut self, x: usize, end: usize) -> Ring {
        let Some(position) = self.chart().poles[1 - x][end] else {
            return self.line_around(x, end as f64);
        };
        let start = DVec2::AXES[1 - x] * end as f64;
        let node = Node { position, pole: Some(1 - x), ..self.private(start) };
        Ring {
            nodes: along_pole(node, start, start + DVec2::AXES[x]).collect(),
            winding: DVec2::AXES[x],
        }
    }

    fn line_around(&mut self, x: usize, at: f64) -> Ring {
        let start = self.private(DVec2::AXES[1 - x] * at);
        let mut nodes = self.cut(start, Node { place: start.place + DVec2::AXES[x], ..start });
        nodes.pop();
        Ring { nodes, winding: DVec2::AXES[x] }
    }

    /// Nodes on the straight line between two, both included, with one on each crease.
    fn cut(&mut self, from: Node, to: Node) -> Vec<Node> {
        let step = to.place - from.place;
        let mut stops: Vec<(f64, DVec2)> = vec![(0.0, from.place), (1.0, to.place)];
        for axis in [0, 1] {
            let (low, high) =
                (from.place[axis].min(to.place[axis]), from.place[axis].max(to.place[axis]));
            stops.extend(creases(self.chart(), axis, low + 1e-7, high - 1e-7).map(|at| {
                let (share, mut place) = ((at - from.place[axis]) / step[axis], DVec2::splat(at));
                place[1 - axis] = from.place[1 - axis] + share * step[1 - axis];
                (share, place)
            }));
        }
        stops.order_by(|a, b| a.0.total_cmp(&b.0));
        let mut nodes: Vec<Node> = Vec::new();
        for pair in stops.windows(2) {
            let (start, step) = (pair[0].1, pair[1].1 - pair[0].1);
            let least = self.segments_along(start, step);
            let count = least.saturating_mul(self.fineness).min(least.max(crate::MAX_SEGMENTS));
            nodes.extend(
                (0..count).map(|k| self.private(start + step * (f64::from(k) / f64::from(count)))),
            );
        }
        nodes[0] = from;
        nodes.push(to);
        nodes
    }

    /// The fewest equal segments, roughly, that follow a line of the chart closely enough.
    fn segments_along(&self, start: DVec2, step: DVec2) -> u32 {
        let spans = DVec2::from(self.chart().spans.all.each_ref().map(|spans| spans.len() as f64))
            .dot(step.abs());
        let wraps =
            [0, 1].map(|axis| if self.chart().closed[axis] { step[axis].abs() / 0.3 } else { 0.0 });
        let least = (spans * f64::from(self.sizing.segments) - 1e-3)
            .max(wraps[0].max(wraps[1]))
            .ceil()
            .max(1.0) as u32;
        let fits = |count: u32| {
            let probes = 2 * (spans / f64::from(count)).ceil().clamp(2.0, 64.0) as u32;
            let point = |k: u32, probe: u32| {
                self.chart().point(
                    start + step * (f64::from(k * probes + probe) / f64::from(count * probes)),
                )
            };
            (0..count).all(|k| {
                let (a, middle, b): (DVec3, DVec3, DVec3) =
                    (point(k, 0), point(k, probes / 2), point(k + 1, 0));
                let sag =
                    0.8 * self.sizing.allowance(self.sizing.tolerance(&[a, middle, b], 0.0), 0.0);
                (1..probes).all(|probe| to_segment(point(k, probe), a, b) <= sag)
                    && (2.0 * turn(middle - a, b - middle) <= self.sizing.angle
                        || a.distance(b) < sag)
            })
        };
        let mut counts = std::iter::successors(Some(least), |count| Some(count + 1 + count / 8))
            .take_while(|&count| count < crate::MAX_SEGMENTS);
        if self.sizing.segments > 0 {
            least
        } else {
            counts.find(|&count| fits(count)).unwrap_or(crate::MAX_SEGMENTS)
        }
    }
}

/// How far the rings run in the direction of a line while they are near it, in any turn.
fn climb(rings: &[Ring], x: usize, at: f64) -> f64 {
    const NEAR: f64 = 0.02;
    let is_near = |node: &Node| (node.place[x] - at - (node.place[x] - at).round()).abs() < NEAR;
    let near = rings.iter().flat_map(Ring::segments).filter(|ends| ends.iter().any(is_near));
    near.map(|[a, b]| (b.place - a.place)[1 - x].abs()).sum()
}

/// Where to cut a band: at a node, across as few rings as may be, and not along one.
fn best_cut(rings: &[Ring], x: usize) -> Option<f64> {
    let starts = rings[0]
        .nodes
        .iter()
        .step_by(rings[0].nodes.len().div_ceil(24))
        .map(|node| node.place[x] + 1e-7);
    let mut best: Option<(f64, f64)> = None;
    for at in starts {
        let cost = crossings(rings, x, at).len() as f64 + climb(rings, x, at).min(1.0);
        best = best.filter(|best| best.1 <= cost).or(Some((at, cost)));
        // No cut does better than to cross two level rails.
        if cost < 2.0 + 1e-9 {
            break;
        }
    }
    best.map(|(at, _)| at)
}

/// For each segment that crosses a line, in any turn: its end nearer the line. Sorted along it.
fn crossings(rings: &[Ring], x: usize, at: f64) -> Vec<Node> {
    let mut found: Vec<(f64, Node)> = Vec::new();
    for [a, b] in rings.iter().flat_map(Ring::segments) {
        let (low, high) = if a.place[x] < b.place[x] { (a, b) } else { (b, a) };
        let shift = (at - low.place[x]).floor();
        let share = (at - shift - low.place[x]) / (high.place[x] - low.place[x]);
        if share < 1.0 {
            let end = if share < 0.5 { low } else { high };
            found.push((
                low.place.lerp(high.place, share)[1 - x],
                Node { place: end.place + DVec2::AXES[x] * shift, ..end },
            ));
        }
    }
    found.order_by(|a, b| a.0.total_cmp(&b.0));
    found.into_iter().map(|(_, node)| node).collect()
}
