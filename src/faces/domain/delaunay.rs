//! The constrained Delaunay triangulation of one face's chart, and which of its triangles are inside.

use std::collections::hash_map::Entry;

use glam::{DVec2, DVec3, IVec2};
use rustc_hash::{FxHashMap, FxHashSet};
use spade::handles::{DirectedEdgeHandle, FixedFaceHandle, FixedVertexHandle, InnerTag};
use spade::{
    CdtEdge, ConstrainedDelaunayTriangulation, HasPosition, Point2, PositionInTriangulation,
    Triangulation,
};

use super::boundary::creases;
use super::node::{Key, Node, PRIVATE, Source};
use super::unroll::Layout;
use crate::faces::geometry::chart::{Chart, bending};
use crate::support::order::Order;

/// With fewer constraints than this, the order in which their ends are added costs little.
const LONG_OUTLINE: usize = 1000;

/// The trouble of a face whose crossings are not resolved.
pub(crate) const TOO_CROSSED: &str = "its loops cross each other too often";

/// Makes a hole slightly oval. The points of a true circle would all need exact arithmetic.
const OVAL: DVec2 = DVec2::new(1.0, 1.0 + 1e-4);

/// A vertex of a face's triangulation.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Corner {
    pub place: DVec2,
    /// On the surface, even where the mesh takes an edge's position.
    pub point: DVec3,
    pub normal: Option<DVec3>,
    pub gap: f64,
    pub pole: Option<usize>,
}

impl Corner {
    pub fn new(chart: &Chart, place: DVec2) -> Self {
        let [point, du, dv] = chart.tangents(place);
        Self { place, point, normal: du.cross(dv).try_normalize(), gap: 0.0, pole: None }
    }
}

pub(crate) struct Site {
    /// The place, stretched so that good triangles are round.
    at: Point2<f64>,
    pub corner: Corner,
    /// The node of the outline that this is, if any.
    pub node: Option<Node>,
}

impl HasPosition for Site {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        self.at
    }
}

pub(crate) type Handle = FixedVertexHandle;
pub(crate) type Triangle = FixedFaceHandle<InnerTag>;

/// A segment of the boundary, or several that lie on each other.
#[derive(Clone, Copy)]
pub(crate) struct Constraint {
    pub source: Source,
    /// As for a node.
    pub(super) winding: IVec2,
}

impl Constraint {
    fn reversed(self) -> Self {
        Self { source: self.source.reversed(), winding: -self.winding }
    }

    pub(super) fn between(self, shares: [f64; 2]) -> Self {
        Self { source: self.source.between(shares), ..self }
    }
}

/// Which triangles belong to the face.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Rule {
    /// Those inside an odd number of loops and holes.
    EvenOdd,
    /// The same, less the lobes that a loop makes by crossing itself.
    Untwisted,
    /// Those that the loops wind around.
    NonZero,
}

pub(crate) struct Domain<'a> {
    chart: &'a Chart,
    pub mesh: ConstrainedDelaunayTriangulation<Site>,
    pub stretch: DVec2,
    /// From their lesser end to their greater. One that is given there and back is a slit, and is left out.
    pub constraints: FxHashMap<[Handle; 2], Constraint>,
    seeds: Vec<[Handle; 2]>,
    rule: Rule,
    /// The segments that had to be cut where they cross, each with the place of its middle.
    pub crossings: Vec<[(Source, DVec2); 2]>,
    /// Whether a hole overlaps another, or the outer loop. A point in any hole is then outside.
    pub holes_overlap: bool,
    /// Whether cuts ran out for a constraint, so that the inside may leak through it.
    pub leaks: bool,
}

pub(crate) fn ordered([a, b]: [Handle; 2]) -> [Handle; 2] {
    [a.min(b), a.max(b)]
}

/// A name for a vertex that is none of the boundary's nodes, which are counted up from 0.
pub(crate) fn inner_key(vertex: Handle) -> Key {
    (PRIVATE, u32::MAX - vertex.index() as u32)
}

/// Places that differ only by the rounding of a shift must be one point.
fn rounded(value: f64) -> f64 {
    const GRID: f64 = (1_u64 << 40) as f64;
    (value * GRID).round() / GRID
}

/// Stretches the chart so that equal lengths bend equally far from the surface, within limits.
fn stretch_for(chart: &Chart, low: DVec2, high: DVec2) -> DVec2 {
    let (bends, speeds) = bending(chart, low, high);
    let speeds = speeds.max(DVec2::splat(1e-9 * speeds.max_element()));
    let curvatures = glam::DVec3::new(
        bends.x / speeds.x / speeds.x,
        bends.y / speeds.x / speeds.y,
        bends.z / speeds.y / speeds.y,
    );
    let floor = 0.5 * curvatures.y + 0.002 * (curvatures.x + curvatures.z) + 1e-6 / chart.size;
    let stretch = OVAL * speeds * DVec2::new(curvatures.x + floor, curvatures.z + floor).sqrt();
    (stretch / stretch.max_element()).map(|share| if share.is_normal() { share } else { 1.0 })
}

impl<'a> Domain<'a> {
    /// Where constraints cross, they are cut, about `most_cuts` times at most. A fill can be swept
    /// instead, so its flips count too.
    pub fn new(
        chart: &'a Chart,
        layout: &Layout,
        rule: Rule,
        most_cuts: usize,
        is_fill: bool,
    ) -> Result<Self, &'static str> {
        let places = || layout.constraints.iter().flatten().map(|node| node.place);
        let (low, high) =
            (places().fold(DVec2::MAX, DVec2::min), places().fold(DVec2::MIN, DVec2::max));
        let (stretch, count) = (stretch_for(chart, low, high), layout.constraints.len());
        let mut domain = Self {
            chart,
            mesh: Triangulation::with_capacity(count, 3 * count, 2 * count),
            stretch,
            constraints: FxHashMap::with_capacity_and_hasher(count, Default::default()),
            seeds: Vec::new(),
            rule,
            crossings: Vec::new(),
            holes_overlap: false,
            leaks: false,
        };
        let mut known: FxHashMap<[u64; 2], Handle> =
            FxHashMap::with_capacity_and_hasher(count, Default::default());
        let mut add = |node: Node| {
            let site = domain.point(node.place);
            match known.entry([site.x, site.y].map(|at| (at + 0.0).to_bits())) {
                Entry::Occupied(entry) => Some(*entry.get()),
                Entry::Vacant(entry) => {
                    let corner =
                        Corner { gap: node.gap, pole: node.pole, ..Corner::new(chart, node.place) };
                    Some(*entry.insert(
                        domain.mesh.insert(Site { at: site, corner, node: Some(node) }).ok()?,
                    ))
                }
            }
        };
        // In their own order, the points of a long side may each flip all the edges before them.
        // So a long outline is added from coarse to fine. The two sides of a cut take turns in it.
        if layout.constraints.len() > LONG_OUTLINE {
            let sides = if layout.seeds.is_empty() { 1 } else { 2 };
            for level in (1..layout.constraints.len().next_power_of_two().ilog2() - 1).rev() {
                layout
                    .constraints
                    .chunks(1 << level)
                    .flat_map(|run| run.iter().take(sides))
                    .for_each(|constraint| _ = add(constraint[0]));
            }
        }
        let ends: Option<Vec<[Handle; 2]>> =
            layout.constraints.iter().map(|&[a, b]| Some([add(a)?, add(b)?])).collect();
        let ends = ends.ok_or("its boundary cannot be placed on its surface")?;
        let mut cuts = 0;
        for (&[a, b], constraint) in
            ends.iter().zip(&layout.constraints).filter(|(ends, _)| ends[0] != ends[1])
        {
            let Node { source, winding, .. } = constraint[0];
            if is_fill && count > LONG_OUTLINE {
                cuts += domain.flipping_cost([a, b]);
            }
            if cuts > most_cuts {
                return Err(TOO_CROSSED);
            }
            cuts += domain.add_constraint([a, b], Constraint { source, winding });
        }
        domain.seeds = layout.seeds.iter().map(|&constraint| ends[constraint]).collect();
        let lines = [0, 1].map(|axis| Vec::from_iter(creases(chart, axis, low[axis], high[axis])));
        for (&x, &y) in lines[0].iter().flat_map(|x| lines[1].iter().map(move |y| (x, y))) {
            domain.insert(DVec2::new(x, y));
        }
        for (axis, lines) in lines.iter().enumerate().filter(|(_, lines)| !lines.is_empty()) {
            domain.add_creases(axis, lines);
        }
        Ok(domain)
    }

    pub fn point(&self, place: DVec2) -> Point2<f64> {
        Point2::new(rounded(place.x) * self.stretch.x, rounded(place.y) * self.stretch.y)
    }

    /// Has the next search start at a vertex. A long walk among constraints may go round in a circle.
    pub fn start_at(&self, vertex: Handle) {
        self.mesh.locate_with_hint(self.mesh.vertex(vertex).position(), vertex);
    }

    pub fn insert(&mut self, place: DVec2) -> Option<Handle> {
        let (corner, node) = (Corner::new(self.chart, place), None);
        let at = Some(self.point(place)).filter(|at| spade::validate_vertex(at).is_ok())?;
        let near = match self.mesh.locate(at) {
            // Inserting at a vertex would replace it.
            PositionInTriangulation::OnVertex(vertex) => return Some(vertex),
            PositionInTriangulation::OnEdge(edge) => {
                let ends = self.mesh.directed_edge(edge).vertices().map(|vertex| vertex.fix());
                // A point on a constraint would open a crack against the face beyond it.
                Some(ends).filter(|&ends| !self.constraints.contains_key(&ordered(ends)))?[0]
            }
            PositionInTriangulation::OnFace(face) => self.vertices(face)[0],
            _ => return self.mesh.insert(Site { at, corner, node }).ok(),
        };
        self.mesh.insert_with_hint(Site { at, corner, node }, near).ok()
    }

    /// The constraint from one vertex to another, if there is one.
    pub fn constraint(&self, [a, b]: [Handle; 2]) -> Option<Constraint> {
        let known = *self.constraints.get(&ordered([a, b]))?;
        Some(if a < b { known } else { known.reversed() })
    }

    /// Joins the vertices that lie on each crease, so that no triangle lies across it.
    fn add_creases(&mut self, axis: usize, lines: &[f64]) {
        let lines: FxHashSet<u64> = lines.iter().map(|&at| (rounded(at) + 0.0).to_bits()).collect();
        let entry = |vertex: Handle| {
            let place = self.corner(vertex).place;
            let line = (rounded(place[axis]) + 0.0).to_bits();
            lines.contains(&line).then_some((line, place[1 - axis], vertex))
        };
        let mut on: Vec<(u64, f64, Handle)> =
            self.mesh.fixed_vertices().filter_map(entry).collect();
        on.order_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        for pair in on.windows(2).filter(|pair| pair[0].0 == pair[1].0) {
            self.mesh.try_add_constraint(pair[0].2, pair[1].2);
        }
    }

    /// The winding numbers of each triangle, found by spreading in from outside. From seeds they
    /// spread only within the face.
    fn windings(&self) -> Vec<Option<IVec2>> {
        let mut windings: Vec<Option<IVec2>> = vec![None; self.mesh.num_all_faces()];
        let step = |edge: DirectedEdgeHandle<'_, Site, (), CdtEdge<()>, ()>| {
            let ends =
                edge.is_constraint_edge().then(|| edge.vertices().map(|vertex| vertex.fix()));
            ends.and_then(|ends| self.constraint(ends)).map_or(IVec2::ZERO, |found| found.winding)
        };
        let seeded =
            self.seeds.iter().filter_map(|&[a, b]| self.mesh.get_edge_from_neighbors(a, b));
        let hull = self.mesh.convex_hull().map(|edge| edge.rev()).filter(|_| self.seeds.is_empty());
        let mut pending: Vec<_> = seeded
            .map(|edge| (edge, IVec2::X))
            .chain(hull.map(|edge| (edge, step(edge))))
            .collect();
        while let Some((edge, winding)) = pending.pop() {
            if edge.face().is_outer() || windings[edge.face().fix().index()].is_some() {
                continue;
            }
            windings[edge.face().fix().index()] = Some(winding);
            for next in [edge.next().rev(), edge.prev().rev()] {
                let change = step(next);
                if self.seeds.is_empty() {
                    pending.push((next, winding + change));
                } else if change.element_sum() % 2 == 0 {
                    pending.push((next, winding));
                }
            }
        }
        windings
    }

    /// The triangles of the face.
    pub fn inside(&self) -> Vec<Triangle> {
        let windings = self.windings();
        let of = |triangle: Triangle| windings[triangle.index()].unwrap_or_default();
        let is_inside = |&triangle: &Triangle| match of(triangle) {
            winding if self.rule == Rule::NonZero => winding.x != 0,
            winding if self.holes_overlap => winding.x % 2 != 0 && winding.y == 0,
            winding => winding.element_sum() % 2 != 0,
        };
        let mut inside: Vec<Triangle> = self.mesh.fixed_inner_faces().filter(is_inside).collect();
        if self.rule == Rule::Untwisted && !self.crossings.is_empty() {
            let signed = |&triangle: &Triangle| {
                self.mesh.face(triangle).area() * f64::from(of(triangle).x.signum())
            };
            let sense: f64 = inside.iter().map(signed).sum();
            inside.retain(|&triangle| sense * f64::from(of(triangle).x) >= 0.0);
        }
        inside
    }

    #[inline]
    pub fn vertices(&self, triangle: Triangle) -> [Handle; 3] {
        self.mesh.face(triangle).vertices().map(|vertex| vertex.fix())
    }

    #[inline]
    pub fn corner(&self, vertex: Handle) -> Corner {
        self.mesh.vertex(vertex).data().corner
    }
}
