//! Adds points to a face's triangulation until every triangle passes, after Chew and Ruppert.

use glam::{DVec2, DVec3};
use rustc_hash::FxHashMap;
use spade::{PositionInTriangulation, Triangulation};

use super::budget::{MAX_VERTICES, WorkBudget};
use super::closing::{Mismatch, close};
use super::estimate::ErrorEstimate;
use super::face_mesh::{FaceMesh, FaceVertex, NO_AREA, SLIVER};
use super::steiner::{encroached_constraint, steiner_point};
use super::verdict::{Verdict, Verdicts, sorted};
use super::wedge::{Wedges, wedges};
use crate::FillRule;
use crate::faces::domain::boundary::{Requests, Ring, rings};
use crate::faces::domain::delaunay::{
    Constraint, Domain, Handle, Rule, Site, TOO_CROSSED, Triangle, inner_key, ordered,
};
use crate::faces::domain::node::{EdgeSamples, Source};
use crate::faces::domain::unroll::Unroller;
use crate::faces::outline;
use crate::faces::sizing::Sizing;
use crate::faces::topology::body::Body;
use crate::faces::topology::face::SewnFace;
use crate::support::order::Order;
use crate::support::parallel::prelude::*;

/// After so many tries of a body, no more edges are split for steep triangles.
const ROUNDS_FOR_ANGLE: usize = 3;
/// Nor for wedges that may fold.
const ROUNDS_FOR_FOLDS: usize = 10;
/// Fewer triangles than this are not worth giving to another thread.
const GRAIN: usize = 64;
/// Segments that cross are split until they are within this share of the tolerance of their curves.
const CROSSING_SHARE: f64 = 0.002;

pub(super) struct Attempt<'a> {
    pub body: &'a Body,
    pub face: &'a SewnFace,
    pub samples: &'a [EdgeSamples],
    pub sizing: &'a Sizing,
    pub fineness: u32,
    /// How many times the body's faces have been tried before.
    pub round: usize,
    /// Whether edges can no longer be split, so that the face must make the best of them.
    pub is_last: bool,
    pub budget: WorkBudget,
}

impl Attempt<'_> {
    /// Meshes the face, or says what it needs first. Its rings may be known, and to need nothing.
    pub fn run(&self, known: Option<Vec<Ring>>) -> Result<FaceMesh, Requests> {
        let mut requests = Requests::default();
        let outcome = self.mesh(known, &mut requests);
        if !self.is_last && !requests.is_empty() {
            return Err(requests);
        }
        let mut mesh = outcome
            .unwrap_or_else(|trouble| FaceMesh { trouble: Some(trouble), ..FaceMesh::default() });
        let width = |corners: &[DVec3]| self.sizing.tolerance(corners, 0.0).max(self.body.weld);
        // No face lies beside a fill.
        let mismatch = match self.face.fill_rule {
            Some(_) => Mismatch::None,
            None => close(&mut mesh, self.body, self.face, self.samples, width),
        };
        if self.sizing.is_base {
            mesh.wedges = wedges(&mut mesh, self.body, self.face, self.samples);
            self.unfold(&mesh.wedges, &mut requests);
            if !self.is_last && !requests.is_empty() {
                return Err(requests);
            }
        }
        if mesh.triangles.is_empty() {
            mesh.trouble = mesh
                .trouble
                .or(Some(NO_AREA))
                .filter(|&trouble| trouble != NO_AREA || self.face.fill_rule.is_none());
        } else if mesh.triangles.len() == mesh.zipped {
            mesh.trouble = Some(SLIVER);
        } else if mismatch == Mismatch::Shared {
            mesh.trouble =
                Some("its loops cross each other, so it is not closed against its neighbours");
        } else if mismatch == Mismatch::Free && self.face.first_hole == self.face.loops.len() {
            mesh.trouble = Some("its loops cross each other");
        }
        Ok(mesh)
    }

    /// Asks for the sides of wedges that may fold to be split, while they leave their chords by
    /// anything that could show. At a cusp that is never enough.
    fn unfold(&self, wedges: &Wedges, requests: &mut Requests) {
        for &[(index, [start, end]), remedy] in
            wedges.doubtful.iter().filter(|_| self.round < ROUNDS_FOR_FOLDS)
        {
            let edge = &self.body.edges[index];
            if edge.path.sag([start.min(end), start.max(end)])
                > edge.gap + 4.0 * self.sizing.rounding
            {
                requests.split(Source::Edge(remedy.0, remedy.1), 0.5);
            }
        }
    }

    /// Asks for segments that cross to be split, while their distance from their curves may be why.
    fn uncross(&self, domain: &Domain<'_>, requests: &mut Requests) {
        let excess = |(source, middle): (Source, DVec2)| match source {
            Source::Edge(edge, [start, end]) => {
                let (edge, point) = (&self.body.edges[edge], self.face.chart.point(middle));
                let on_edge =
                    edge.path.point(edge.path.closest([start.min(end), start.max(end)], point).0);
                let along_surface =
                    self.face.chart.point(self.face.chart.descend(middle, on_edge).0);
                // The contours of a fill truly cross, and that corner must be sharp under any zoom.
                let share = if self.face.fill_rule.is_some() { 0.0 } else { CROSSING_SHARE };
                let least =
                    (share * self.sizing.tolerance(&[point], 0.0)).max(self.sizing.rounding);
                (point.distance(along_surface) - edge.gap) / least
            }
            Source::Cut => f64::from(u8::from(self.fineness < 64)) * 2.0,
            Source::Pole => 0.0,
        };
        for crossing in &domain.crossings {
            let excesses = crossing.map(excess);
            let worse = usize::from(excesses[1] > excesses[0]);
            if excesses[worse] > 1.0 {
                requests.split(crossing[worse].0, 0.5);
            }
        }
    }

    fn mesh(
        &self,
        known: Option<Vec<Ring>>,
        requests: &mut Requests,
    ) -> Result<FaceMesh, &'static str> {
        let Self { face, sizing, .. } = *self;
        if face.has_vanished() {
            return Err(NO_AREA);
        }
        let rings = known.unwrap_or_else(|| rings(self.body, face, self.samples, sizing, requests));
        if !self.is_last && !requests.is_empty() {
            return Ok(FaceMesh::default());
        }
        let layout =
            Unroller { face, sizing, fineness: self.fineness, private_points: 0 }.lay_out(rings)?;
        let is_sewn = face.coedges().any(|coedge| self.body.edges[coedge.edge].uses > 1);
        let rule = match face.fill_rule {
            Some(FillRule::NonZero) => Rule::NonZero,
            _ if is_sewn => Rule::Untwisted,
            _ => Rule::EvenOdd,
        };
        let (most_cuts, is_fill) = (self.budget.cuts(self.round), face.fill_rule.is_some());
        let mut domain = Domain::new(&face.chart, &layout, rule, most_cuts, is_fill)?;
        self.uncross(&domain, requests);
        if !self.is_last && !requests.is_empty() {
            return Ok(FaceMesh::default());
        }
        if domain.leaks && is_fill {
            return Err(TOO_CROSSED);
        }
        if sizing.segments > 0 {
            self.add_grid(&mut domain);
        }
        let mut verdicts = Verdicts::new(&domain);
        let mut limit = self.budget.vertices(domain.mesh.num_vertices(), !self.is_last);
        for pass in (1..).take_while(|_| sizing.segments == 0) {
            let is_changed = self.improve(&mut domain, &mut verdicts, Verdict::Unknown, requests)
                || (self.is_last || requests.is_empty())
                    && self.improve(&mut domain, &mut verdicts, Verdict::Likely, requests);
            let count = domain.mesh.num_vertices();
            if !is_changed || count > limit || !self.budget.allows_pass(pass, count) {
                break;
            }
            // This mesh will be thrown away.
            if !self.is_last && !requests.is_empty() {
                limit = limit.min(2 * count);
            }
        }
        if !self.is_last && !requests.is_empty() {
            return Ok(FaceMesh::default());
        }
        Ok(self.collect(&domain, &verdicts))
    }

    /// Whether the surface stands still between two corners that are one point, if any are. It does
    /// along a pole, and does not from one side of a seam to the other.
    fn is_collapsed(&self, domain: &Domain<'_>, vertices: [Handle; 3]) -> Option<bool> {
        let keys =
            vertices.map(|vertex| domain.mesh.vertex(vertex).data().node.map(|node| node.key));
        let side = (0..3).find(|&k| keys[k].is_some() && keys[k] == keys[(k + 1) % 3])?;
        let [a, b] = [side, (side + 1) % 3].map(|k| domain.corner(vertices[k]));
        let moved = self.face.chart.point(a.place.midpoint(b.place)).distance(a.point);
        Some(a.pole.is_some() || moved <= 2.0 * (a.gap + b.gap) + self.sizing.rounding)
    }

    /// `None` if a side is collapsed.
    fn estimate(&self, domain: &Domain<'_>, vertices: [Handle; 3]) -> Option<ErrorEstimate<'_>> {
        let corners = vertices.map(|vertex| domain.corner(vertex));
        (self.is_collapsed(domain, vertices) != Some(true))
            .then(|| ErrorEstimate::new(&self.face.chart, corners, self.sizing))
    }

    /// The next step in what is known of a triangle. `cosine` is that of the most that it may lean.
    fn classify(
        &self,
        domain: &Domain<'_>,
        triangle: Triangle,
        known: Verdict,
        cosine: f64,
    ) -> Verdict {
        let vertices = domain.vertices(triangle);
        match self.is_collapsed(domain, vertices) {
            Some(true) => return Verdict::Left,
            Some(false) => return Verdict::Fails(f64::MAX),
            None => {}
        }
        let corners = vertices.map(|vertex| domain.corner(vertex));
        let estimate = ErrorEstimate::new(&self.face.chart, corners, self.sizing);
        let bound = || estimate.check().map_or_else(Verdict::Fails, Verdict::Kept);
        let verdict = match known {
            Verdict::Likely => return bound(),
            _ if estimate.needs_no_screen() => bound(),
            _ => estimate.screen().map_or(Verdict::Likely, Verdict::Fails),
        };
        match verdict {
            Verdict::Kept(_) | Verdict::Likely if estimate.leans(cosine) => Verdict::Fails(1.0),
            _ => verdict,
        }
    }

    /// Judges the triangles of which this much is known, and adds a point for each that fails, the
    /// worst first. Returns whether any was added.
    fn improve(
        &self,
        domain: &mut Domain<'_>,
        verdicts: &mut Verdicts,
        known: Verdict,
        requests: &mut Requests,
    ) -> bool {
        let pending: Vec<Triangle> = domain
            .mesh
            .fixed_inner_faces()
            .filter(|&triangle| verdicts.get(domain, triangle) == known)
            .collect();
        let cosine = self.sizing.angle.cos();
        let judged: Vec<Verdict> = pending
            .par_iter()
            .with_min_len(GRAIN)
            .map(|&triangle| self.classify(domain, triangle, known, cosine))
            .collect();
        let mut failed: Vec<(f64, Triangle, [Handle; 3])> = Vec::new();
        for (triangle, verdict) in pending.into_iter().zip(judged) {
            match verdict {
                Verdict::Fails(excess) => {
                    failed.push((excess, triangle, domain.vertices(triangle)))
                }
                _ => verdicts.set(domain, triangle, verdict),
            }
        }
        failed.order_by(|a, b| b.0.total_cmp(&a.0));
        let before = domain.mesh.num_vertices();
        for (_, triangle, vertices) in failed {
            if sorted(domain.vertices(triangle)) != sorted(vertices) {
                continue;
            }
            let Some(estimate) = self.estimate(domain, vertices) else { continue };
            match steiner_point(domain, vertices, self.is_last || estimate.is_wide()) {
                Ok(place) => _ = domain.insert(place),
                Err((source, share)) => {
                    // Each split makes the faces on both sides start again, and may pass the fault on to the other.
                    let is_steep = self.round < ROUNDS_FOR_ANGLE && estimate.is_steep();
                    let verdict = estimate.check().ok().filter(|_| !is_steep).map_or_else(
                        || {
                            requests.split(source, share);
                            Verdict::Left
                        },
                        Verdict::Kept,
                    );
                    verdicts.set(domain, triangle, verdict);
                }
            }
        }
        domain.mesh.num_vertices() > before
    }

    /// Adds the points of the surface's own grid that are inside the face and clear of its constraints.
    fn add_grid(&self, domain: &mut Domain<'_>) {
        let (chart, count) = (&self.face.chart, self.sizing.segments);
        let places = || {
            domain
                .inside()
                .into_iter()
                .flat_map(|triangle| domain.vertices(triangle))
                .map(|vertex| domain.corner(vertex).place)
        };
        let (low, high) =
            (places().fold(DVec2::MAX, DVec2::min), places().fold(DVec2::MIN, DVec2::max));
        let [columns, rows] = [0, 1].map(|axis| {
            let one_turn = chart.spans.breaks[axis].windows(2).flat_map(|span| {
                (0..count).map(|k| span[0] + (span[1] - span[0]) * f64::from(k) / f64::from(count))
            });
            let turns = low[axis].floor() as i32..=high[axis].floor() as i32;
            let all = turns.flat_map(|turn| one_turn.clone().map(move |at| at + f64::from(turn)));
            all.filter(|&at| low[axis] < at && at < high[axis]).collect::<Vec<f64>>()
        });
        let inside: rustc_hash::FxHashSet<Triangle> = domain.inside().into_iter().collect();
        let is_inside = |place: &DVec2| match domain.mesh.locate(domain.point(*place)) {
            PositionInTriangulation::OnFace(face) => {
                inside.contains(&face) && encroached_constraint(domain, face, *place).is_none()
            }
            PositionInTriangulation::OnEdge(edge) => {
                let edge = domain.mesh.directed_edge(edge);
                !domain.constraints.contains_key(&ordered([edge.from().fix(), edge.to().fix()]))
                    && edge.face().as_inner().is_some_and(|face| inside.contains(&face.fix()))
            }
            _ => false,
        };
        let grid = rows.iter().flat_map(|&y| columns.iter().map(move |&x| DVec2::new(x, y)));
        for place in grid.filter(is_inside).take(MAX_VERTICES).collect::<Vec<DVec2>>() {
            domain.insert(place);
        }
    }

    fn collect(&self, domain: &Domain<'_>, verdicts: &Verdicts) -> FaceMesh {
        let trouble = (domain.mesh.num_vertices() >= MAX_VERTICES)
            .then_some("it is coarser than was asked, because a face stops at 3 million vertices")
            .or(domain.leaks.then_some(TOO_CROSSED));
        let (mut mesh, inside) = (FaceMesh { trouble, ..FaceMesh::default() }, domain.inside());
        if self.sizing.keeps_outlines {
            mesh.outline = outline::segments(self.body, domain, &inside);
        }
        mesh.triangles.reserve_exact(inside.len());
        // Only a vertex at a pole or on a crease can have more than one probe.
        let mut plain: Vec<u32> = vec![u32::MAX; domain.mesh.num_vertices()];
        let mut probed: FxHashMap<(Handle, [i64; 2]), u32> = FxHashMap::default();
        mesh.vertices.reserve_exact(plain.len().min(inside.len() + 2));
        for triangle in inside {
            let vertices = domain.vertices(triangle);
            let error = match verdicts.get(domain, triangle) {
                Verdict::Kept(error) => Some(error),
                _ => self.estimate(domain, vertices).map(|estimate| estimate.measure(mesh.error)),
            };
            let Some(error) = error else { continue };
            mesh.error = mesh.error.max(error);
            let center =
                vertices.iter().map(|&vertex| domain.corner(vertex).place).sum::<DVec2>() / 3.0;
            let corners = vertices.map(|vertex| {
                if plain[vertex.index()] != u32::MAX {
                    return plain[vertex.index()];
                }
                let site = domain.mesh.vertex(vertex);
                let Site { corner, node, .. } = site.data();
                let (place, probe) = self.probe(corner.place, corner.pole, center);
                let number = match probe == place {
                    true => &mut plain[vertex.index()],
                    false => probed
                        .entry((vertex, (probe * 1e9).as_i64vec2().into()))
                        .or_insert(u32::MAX),
                };
                if *number == u32::MAX {
                    *number = mesh.vertices.len() as u32;
                    mesh.vertices.push(FaceVertex {
                        place,
                        probe,
                        position: node.map_or(corner.point, |node| node.position),
                        key: node
                            .map(|node| node.key)
                            .or((probe != place).then(|| inner_key(vertex))),
                    });
                }
                *number
            });
            mesh.triangles.push(corners);
        }
        if self.sizing.is_base && !domain.crossings.is_empty() {
            let piece = |(ends, constraint): (&[Handle; 2], &Constraint)| {
                let [a, b] =
                    ends.map(|end| domain.mesh.vertex(end).data().node.map(|node| node.key));
                let Source::Edge(edge, range) = constraint.source else { return None };
                Some(([a?, b?], (edge, range)))
            };
            mesh.cut_segments = domain.constraints.iter().filter_map(piece).collect();
        }
        mesh
    }

    /// The texture coordinates and the probe of a corner, for a triangle with this centre.
    fn probe(&self, mut place: DVec2, pole: Option<usize>, center: DVec2) -> (DVec2, DVec2) {
        const INSET: f64 = 2e-6;
        if let Some(axis) = pole {
            place[1 - axis] += 1.5 * (center - place)[1 - axis];
        }
        let inset = |axis: usize| {
            let on_crease = crate::faces::domain::boundary::creases(
                &self.face.chart,
                axis,
                place[axis] - 1e-9,
                place[axis] + 1e-9,
            )
            .next()
            .is_some();
            if on_crease || pole == Some(axis) {
                INSET.copysign((center - place)[axis])
            } else {
                0.0
            }
        };
        (place, place + DVec2::new(inset(0), inset(1)))
    }
}
