//! Joins the borders of faces into shared edges.
//!
//! The distance grows in steps, and each step sees only what the last left open, so small features
//! that close exactly are never disturbed. A step merges vertices, cuts edges where a vertex lies
//! on them, and pairs the edges that then have the same ends and the same shape.

use std::sync::Arc;

use glam::DVec3;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};
use rustc_hash::FxHashMap;

use super::edge::{Coedge, Edge, ParameterCurves};
use crate::faces::geometry::path::Path;
use crate::support::order::Order;
use crate::support::parallel::prelude::*;
use crate::support::sets::Sets;

/// The most neighbours that one vertex or edge is compared with, which bounds the time.
const MAX_CANDIDATES: usize = 64;

/// The distances of the steps, as shares of the widest gap.
const STEPS: [f64; 5] = [1e-4, 1e-2, 0.1, 0.3, 1.0];

/// What has become of an edge.
#[derive(Clone, Copy, PartialEq)]
enum Fate {
    Kept,
    Vanished,
    Cut(usize, usize),
    Replaced { by: usize, reversed: bool },
}

pub(crate) struct Sewing {
    edges: Vec<Edge>,
    fates: Vec<Fate>,
    /// The box and length of each edge.
    measures: Vec<(crate::Bounds, f64)>,
    by_path: FxHashMap<*const Path, usize>,
    vertices: Vec<DVec3>,
    merged: Sets,
    resolution: f64,
}

impl Sewing {
    pub fn new(resolution: f64) -> Self {
        Self {
            edges: Vec::new(),
            fates: Vec::new(),
            measures: Vec::new(),
            by_path: FxHashMap::default(),
            vertices: Vec::new(),
            merged: Sets::new(0),
            resolution,
        }
    }

    fn add_vertex(&mut self, position: DVec3) -> u32 {
        self.vertices.push(position);
        self.merged.add()
    }

    fn add_edge(&mut self, edge: Edge) -> usize {
        self.measures.push(edge.path.measure(edge.range));
        self.fates.push(Fate::Kept);
        self.edges.push(edge);
        self.edges.len() - 1
    }

    /// Adds a loop's edges, unless they are known, and makes each one's end the next one's start.
    pub fn add_loop(&mut self, chain: &[(Arc<Path>, bool)], own: &ParameterCurves) -> Vec<Coedge> {
        let mut uses: Vec<Coedge> = Vec::with_capacity(chain.len());
        for (path, reversed) in chain {
            let edge = self.by_path.get(&Arc::as_ptr(path)).copied().unwrap_or_else(|| {
                let (first, last) = (path.guide[0], path.guide[path.guide.len() - 1]);
                let ends = [self.add_vertex(first.1), self.add_vertex(last.1)];
                self.add_edge(Edge {
                    path: path.clone(),
                    range: [first.0, last.0],
                    ends,
                    forced: Vec::new(),
                    gap: 0.0,
                    uses: 0,
                })
            });
            self.by_path.insert(Arc::as_ptr(path), edge);
            self.edges[edge].uses += 1;
            let own = own.get(&(Arc::as_ptr(path).addr(), *reversed));
            let own = own.map(|own| (own.clone(), own.curve.knots().domain()));
            uses.push(Coedge { edge, reversed: *reversed, own });
        }
        for (coedge, next) in uses.iter().zip(uses.iter().cycle().skip(1)) {
            self.merged.join(
                self.edges[coedge.edge].ends[usize::from(!coedge.reversed)],
                self.edges[next.edge].ends[usize::from(next.reversed)],
            );
        }
        uses
    }

    pub fn sew(&mut self, weld: f64) {
        self.drop_short(&(0..self.edges.len()).collect::<Vec<usize>>(), self.resolution);
        let (steps, exact) = (STEPS.map(|share| share * weld), STEPS[0] * weld);
        let steps = steps.into_iter().filter(|&distance| distance > self.resolution);
        for distance in steps.collect::<Vec<f64>>() {
            let free = self.free();
            if free.is_empty() {
                break;
            }
            self.drop_short(&free, distance);
            self.merge_vertices(distance);
            self.pair(distance, exact);
            self.cut_at_vertices(distance);
            self.pair(distance, exact);
        }
    }

    fn free(&self) -> Vec<usize> {
        (0..self.edges.len())
            .filter(|&edge| self.fates[edge] == Fate::Kept && self.edges[edge].uses == 1)
            .collect()
    }

    fn ends(&mut self, edge: usize) -> [u32; 2] {
        self.edges[edge].ends.map(|end| self.merged.root(end))
    }

    fn free_vertices(&mut self) -> Vec<u32> {
        let mut all: Vec<u32> = self.free().into_iter().flat_map(|edge| self.ends(edge)).collect();
        all.order();
        all.dedup();
        all
    }

    fn drop_short(&mut self, edges: &[usize], distance: f64) {
        for &edge in edges.iter().filter(|&&edge| self.measures[edge].1 <= distance) {
            self.fates[edge] = Fate::Vanished;
            self.merged.join(self.edges[edge].ends[0], self.edges[edge].ends[1]);
        }
    }

    fn merge_vertices(&mut self, distance: f64) {
        let free = self.free_vertices();
        let tree = RTree::bulk_load(
            free.iter()
                .map(|&vertex| GeomWithData::new(self.vertices[vertex as usize].to_array(), vertex))
                .collect(),
        );
        for vertex in free {
            for near in tree
                .locate_within_distance(
                    self.vertices[vertex as usize].to_array(),
                    distance * distance,
                )
                .take(MAX_CANDIDATES)
            {
                self.merged.join(vertex, near.data);
            }
        }
        // A chain of merges can bring together the ends of an edge that is not much longer.
        for edge in self.free() {
            if self.measures[edge].1 <= 3.0 * distance && self.ends(edge)[0] == self.ends(edge)[1] {
                self.fates[edge] = Fate::Vanished;
            }
        }
    }

    fn cut_at_vertices(&mut self, distance: f64) {
        let entry = |edge: usize| {
            GeomWithData::new(
                Rectangle::from_corners(self.measures[edge].0.min, self.measures[edge].0.max),
                edge,
            )
        };
        let tree = RTree::bulk_load(self.free().into_iter().map(entry).collect());
        let (free, ends) = (
            self.free_vertices(),
            (0..self.edges.len()).map(|edge| self.ends(edge)).collect::<Vec<[u32; 2]>>(),
        );
        let (edges, vertices) = (&self.edges, &self.vertices);
        let junctions = |&vertex: &u32| {
            let point = vertices[vertex as usize];
            let near = tree.locate_in_envelope_intersecting(AABB::from_corners(
                (point - distance).to_array(),
                (point + distance).to_array(),
            ));
            let on = |edge: usize| {
                let (Edge { path, range, .. }, (t, gap)) =
                    (&edges[edge], edges[edge].path.closest(edges[edge].range, point));
                (gap <= distance
                    && range
                        .iter()
                        .all(|&end| path.point(end).distance(path.point(t)) > 0.5 * distance))
                .then_some((edge, t, vertex))
            };
            near.map(|edge| edge.data)
                .filter(|&edge| !ends[edge].contains(&vertex))
                .take(MAX_CANDIDATES)
                .filter_map(on)
                .collect::<Vec<_>>()
        };
        let mut cuts: Vec<(usize, f64, u32)> = free.par_iter().flat_map_iter(junctions).collect();
        cuts.order_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        for cuts in cuts.chunk_by(|a, b| a.0 == b.0) {
            let mut rest = cuts[0].0;
            for &(_, t, vertex) in cuts {
                let whole = self.edges[rest].clone();
                if t > whole.range[0] {
                    let head = self.add_edge(Edge {
                        range: [whole.range[0], t],
                        ends: [whole.ends[0], vertex],
                        ..whole.clone()
                    });
                    let tail = self.add_edge(Edge {
                        range: [t, whole.range[1]],
                        ends: [vertex, whole.ends[1]],
                        ..whole
                    });
                    (self.fates[rest], rest) = (Fate::Cut(head, tail), tail);
                }
            }
        }
    }

    /// Gaps up to `exact` are as good as none.
    fn pair(&mut self, distance: f64, exact: f64) {
        let mut free: Vec<([u32; 2], usize)> =
            self.free().into_iter().map(|edge| (self.ends(edge), edge)).collect();
        let unordered = |&([a, b], _): &([u32; 2], usize)| (a.min(b), a.max(b));
        free.order_by_key(unordered);
        let mut candidates: Vec<[([u32; 2], usize); 2]> = Vec::new();
        for group in free
            .chunk_by(|a, b| unordered(a) == unordered(b))
            .flat_map(|group| group.chunks(MAX_CANDIDATES))
        {
            candidates.extend(
                (0..group.len())
                    .flat_map(|a| (a + 1..group.len()).map(move |b| [group[a], group[b]])),
            );
        }
        let edges = &self.edges;
        let compare = |&[(ends, a), (other_ends, b)]: &[([u32; 2], usize); 2]| {
            let ((gap, backwards), (back, _)) =
                (deviation(&edges[a], &edges[b]), deviation(&edges[b], &edges[a]));
            let reversed = if ends[0] == ends[1] { backwards } else { ends != other_ends };
            (gap.max(back) <= 2.0 * distance).then_some((gap.max(back), a, b, reversed))
        };
        let mut pairs: Vec<(f64, usize, usize, bool)> =
            candidates.par_iter().filter_map(compare).collect();
        // Where solids touch, several edges fit equally well. Files list each solid's faces together,
        // so each edge takes an earlier one that is still free.
        pairs.order_by(|a, b| a.0.max(exact).total_cmp(&b.0.max(exact)).then(a.2.cmp(&b.2)));
        for (gap, a, b, reversed) in pairs {
            if [a, b]
                .iter()
                .all(|&edge| self.fates[edge] == Fate::Kept && self.edges[edge].uses == 1)
            {
                // A curve in space is quicker to sample, and its error is a bound.
                let (kept, gone) =
                    if self.edges[a].path.chart.is_some() && self.edges[b].path.chart.is_none() {
                        (b, a)
                    } else {
                        (a, b)
                    };
                (self.edges[kept].uses, self.edges[kept].gap, self.edges[gone].uses) = (2, gap, 0);
                self.fates[gone] = Fate::Replaced { by: kept, reversed };
            }
        }
    }

    /// A loop in terms of the edges that are kept.
    pub fn resolve(&self, uses: &[Coedge]) -> Vec<Coedge> {
        let (mut resolved, mut pending): (Vec<Coedge>, Vec<Coedge>) =
            (Vec::with_capacity(uses.len()), uses.iter().rev().cloned().collect());
        while let Some(coedge) = pending.pop() {
            match self.fates[coedge.edge] {
                Fate::Kept => resolved.push(coedge),
                Fate::Vanished => {}
                Fate::Replaced { by, reversed } => {
                    let Edge { ref path, range: [start, end], .. } = self.edges[coedge.edge];
                    let range = if coedge.reversed { [end, start] } else { [start, end] };
                    let own = coedge.own.or_else(|| Some((path.clone(), range)));
                    pending.push(Coedge { edge: by, reversed: coedge.reversed != reversed, own })
                }
                Fate::Cut(head, tail) => {
                    pending.extend(
                        if coedge.reversed { [head, tail] } else { [tail, head] }
                            .map(|edge| Coedge { edge, ..coedge.clone() }),
                    );
                }
            }
        }
        resolved
    }

    /// The edges, of which those that are gone have no uses, and the vertices.
    pub fn finish(mut self) -> (Vec<Edge>, Vec<DVec3>) {
        for index in 0..self.edges.len() {
            let (ends, edge) = (self.ends(index), &mut self.edges[index]);
            let moved = [0, 1].map(|end| {
                edge.path.point(edge.range[end]).distance(self.vertices[ends[end] as usize])
            });
            (edge.ends, edge.gap) = (ends, edge.gap.max(moved[0]).max(moved[1]));
            edge.uses *= u32::from(self.fates[index] == Fate::Kept);
        }
        (self.edges[..].into(), self.vertices[..].into())
    }
}

/// How far some points of one edge are from another, and whether they come in reverse order on it.
fn deviation(edge: &Edge, other: &Edge) -> (f64, bool) {
    let probe = |share: f64| {
        other.path.closest(
            other.range,
            edge.path.point(edge.range[0] + share * (edge.range[1] - edge.range[0])),
        )
    };
    let found = [0.11, 0.3, 0.5, 0.7, 0.89].map(probe);
    (found.iter().map(|found| found.1).fold(0.0, f64::max), found[1].0 > found[3].0)
}
