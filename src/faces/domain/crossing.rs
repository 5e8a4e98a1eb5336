//! Adds a constraint to a triangulation, and cuts it where it crosses others.

use glam::{DVec2, IVec2};
use spade::{LineIntersectionIterator, PositionInTriangulation, Triangulation};

use super::delaunay::{Constraint, Domain, Handle, inner_key, ordered};
use super::node::{Node, Source};

/// The cuts for one constraint beyond those that its crossings need. Rounding can make each cut
/// cause another.
const SPARE_CUTS: usize = 256;
/// A segment is led through the end of one that it crosses, if that is this near on the chart.
/// Segments along one line or through one point would otherwise cross anew after each rounding.
const SNAP: f64 = 1e-9;
/// A segment that is gone round so often has been doubled by cut after cut.
const MAX_WINDING: i32 = 1 << 16;
/// How many steps of flipping take about as long as one cut.
const FLIPS_PER_CUT: f64 = 65_536.0;

/// Constraints that are still to be added.
type Pending = Vec<([Handle; 2], Constraint)>;

impl Domain<'_> {
    /// Returns how many cuts it took.
    pub(super) fn add_constraint(&mut self, ends: [Handle; 2], whole: Constraint) -> usize {
        let (mut pending, mut cuts, mut allowed) = (vec![(ends, whole)], 0, SPARE_CUTS);
        while let Some(([a, b], own)) = pending.pop() {
            if a == b || self.add_whole([a, b], own) {
                continue;
            }
            let mut conflicts = self.mesh.get_conflicting_edges_between_vertices(a, b);
            let Some(first) = conflicts.next() else { continue };
            let crossed = ordered(first.vertices().map(|vertex| vertex.fix()));
            if cuts == 0 {
                allowed += 2 * conflicts.count();
            } else if cuts == allowed {
                self.leaks = true;
                continue;
            } else {
                drop(conflicts);
            }
            cuts += 1;
            self.cut(([a, b], own), crossed, &mut pending);
        }
        cuts
    }

    /// The most that it takes to flip the sides in a constraint's way, as so many cuts. In spade that
    /// can grow with the cube of the sides before the first constraint that is met.
    pub(super) fn flipping_cost(&self, [a, b]: [Handle; 2]) -> usize {
        let met = LineIntersectionIterator::new_from_handles(&self.mesh, a, b);
        let sides = met.filter_map(|own| own.as_edge_intersection());
        let count = sides.take_while(|side| !side.is_constraint_edge()).count() as f64;
        (count.powi(3) / FLIPS_PER_CUT).min(1e9) as usize
    }

    /// Fails if it crosses another. It may pass through vertices.
    fn add_whole(&mut self, [a, b]: [Handle; 2], own: Constraint) -> bool {
        let added = self.mesh.try_add_constraint(a, b);
        let at = |end: Handle| DVec2::from(<[f64; 2]>::from(self.mesh.vertex(end).position()));
        let direction = at(b) - at(a);
        for &edge in &added {
            let edge = self.mesh.directed_edge(edge);
            let ends = ordered(edge.vertices().map(|vertex| vertex.fix()));
            let [from, to] = ends.map(|end| self.mesh.vertex(end).position());
            let is_along = DVec2::new(to.x - from.x, to.y - from.y).dot(direction) > 0.0;
            let source = own.source.between(ends.map(|end| self.share([a, b], end)));
            let winding = if is_along { own.winding } else { -own.winding };
            self.record(ends, Constraint { source, winding });
        }
        !added.is_empty()
    }

    fn record(&mut self, ends: [Handle; 2], mut constraint: Constraint) {
        if let Some(known) = self.constraints.remove(&ends) {
            constraint.winding += known.winding;
            self.holes_overlap |= constraint.winding.y.abs() > 1;
        }
        if constraint.winding.abs().max_element() > MAX_WINDING {
            self.leaks = true;
        } else if constraint.winding != IVec2::ZERO {
            self.constraints.insert(ends, constraint);
        }
    }

    /// Takes a constraint out of the triangulation. A slit or a crease has no record.
    fn release(&mut self, ends: [Handle; 2]) -> Option<Constraint> {
        let edge = self.mesh.get_edge_from_neighbors(ends[0], ends[1])?.as_undirected().fix();
        self.mesh.remove_constraint_edge(edge);
        self.constraints.remove(&ends)
    }

    /// How far along a segment a vertex is.
    fn share(&self, ends: [Handle; 2], vertex: Handle) -> f64 {
        let [p, q] = ends.map(|end| self.corner(end).place);
        let share = (self.corner(vertex).place - p).dot(q - p) / p.distance_squared(q);
        if share > 0.0 { share.min(1.0) } else { 0.0 }
    }

    /// Leaves the halves of a constraint, and of the one that it crosses, to be added.
    fn cut(
        &mut self,
        (ends, own): ([Handle; 2], Constraint),
        crossed: [Handle; 2],
        pending: &mut Pending,
    ) {
        let other = self.release(crossed);
        let Some(vertex) = (self.snap(ends, crossed).or_else(|| self.snap(crossed, ends)))
            .or_else(|| self.insert_crossing(ends, crossed, pending))
        else {
            self.leaks = true;
            return;
        };
        self.name(vertex);
        let halves = |[a, b]: [Handle; 2], whole: Constraint| {
            let share = self.share([a, b], vertex);
            [([a, vertex], whole.between([0.0, share])), ([vertex, b], whole.between([share, 1.0]))]
        };
        pending.extend(halves(ends, own));
        let Some(other) = other else { return };
        pending.extend(halves(crossed, other));
        let middle = |[a, b]: [Handle; 2]| self.corner(a).place.midpoint(self.corner(b).place);
        self.crossings.push([(own.source, middle(ends)), (other.source, middle(crossed))]);
        self.holes_overlap |= own.winding.y != 0 || other.winding.y != 0;
    }

    /// One of the vertices that lies on the segment, or nearly. Both halves are shorter than the
    /// whole, so snapping comes to an end.
    fn snap(&self, ends: [Handle; 2], vertices: [Handle; 2]) -> Option<Handle> {
        let [p, q] = ends.map(|end| self.corner(end).place);
        vertices.into_iter().find(|&vertex| {
            let (place, length) = (self.corner(vertex).place, p.distance(q));
            (place - p).perp_dot(q - p).abs() < SNAP * length
                && place.distance(p).max(place.distance(q)) < length
        })
    }

    fn insert_crossing(
        &mut self,
        ends: [Handle; 2],
        crossed: [Handle; 2],
        pending: &mut Pending,
    ) -> Option<Handle> {
        let [[p, q], [r, s]] = [ends, crossed].map(|ends| ends.map(|end| self.corner(end).place));
        let share = (r - p).perp_dot(s - r) / (q - p).perp_dot(s - r);
        let place = p.lerp(q, if share > 0.0 { share.min(1.0) } else { 0.0 });
        // A third constraint that runs exactly through the place is added again through it.
        if let PositionInTriangulation::OnEdge(edge) =
            self.mesh.locate_with_hint(self.point(place), crossed[0])
        {
            let third = ordered(self.mesh.directed_edge(edge).vertices().map(|end| end.fix()));
            pending.extend(self.release(third).map(|constraint| (third, constraint)));
        }
        self.insert(place)
    }

    /// A crossing is on the border of the mesh, so it needs a node.
    fn name(&mut self, vertex: Handle) {
        let site = self.mesh.vertex_data_mut(vertex);
        site.node.get_or_insert(Node {
            place: site.corner.place,
            position: site.corner.point,
            key: inner_key(vertex),
            gap: 0.0,
            pole: None,
            source: Source::Cut,
            winding: IVec2::ZERO,
        });
    }
}
