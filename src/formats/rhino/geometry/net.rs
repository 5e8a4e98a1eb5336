//! A SubD's control net under Rhino's rules, and a cage whose limit surface is nearly the same.
//!
//! They are Catmull and Clark's, but for openNURBS's sector coefficients: the point of a smooth edge
//! leans towards an end that is on a crease, by how wide each face is there. A cage
//! has no such rule, so the net is subdivided here until what is left of the difference is small.

use std::f64::consts::{PI, TAU};

use glam::DVec3;

use crate::support::sets::{Sets, windings};

/// Rhino rounds the angle of a corner to this, which is 5 degrees.
const ANGLE_STEP: f64 = TAU / 72.0;
/// A sharpness this near a whole number is that number.
const WHOLE: f64 = 0.01;
/// The surface follows a point by about half its move, and the moves of later levels add half again.
const LEAN_EFFECT: f64 = 0.75;
/// A sharp vertex and a smooth one are apart by up to about this share of an edge.
const SHARPNESS_EFFECT: f64 = 0.25;

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub ends: [u32; 2],
    pub is_crease: bool,
    /// At each end of an edge that is no crease, from 0 to 4.
    pub sharpness: [f64; 2],
    /// For each end on a crease: the share of the edge by which its point moves towards that end.
    pub leans: [f64; 2],
}

/// An edge of a face, and whether the face runs against it.
pub(super) type Side = (u32, bool);

#[derive(Default)]
pub(super) struct Net {
    pub points: Vec<DVec3>,
    /// By point: whether it is tagged never to move.
    pub is_corner: Vec<bool>,
    pub edges: Vec<Edge>,
    pub faces: Vec<Vec<Side>>,
}

/// Sums over the faces and edges at a vertex.
#[derive(Clone, Copy, Default)]
struct Star {
    /// Of the far ends of its edges, and of the middles of its faces.
    ends: Sum,
    middles: Sum,
    /// Of the far ends of its creases, and of those and the edges that are sharp at it.
    creases: Sum,
    sharp: Sum,
    sharpness: f64,
}

#[derive(Clone, Copy, Default)]
struct Sum {
    total: DVec3,
    count: usize,
}

impl Sum {
    fn add(&mut self, point: DVec3) {
        *self = Self { total: self.total + point, count: self.count + 1 };
    }

    fn mean(self) -> DVec3 {
        self.total / self.count.max(1) as f64
    }
}

impl Star {
    fn next_point(&self, point: DVec3) -> DVec3 {
        let valence = self.ends.count.max(1) as f64;
        let smooth = point + (self.ends.mean() + self.middles.mean() - 2.0 * point) / valence;
        let along = |edges: Sum| match edges.count {
            ..2 => smooth,
            2 => point.lerp(edges.mean(), 0.25),
            _ => point,
        };
        along(self.creases).lerp(along(self.sharp), self.sharpness.min(1.0))
    }
}

fn rounded(sharpness: f64) -> f64 {
    let sharpness = if sharpness > 0.0 { sharpness.min(4.0) } else { 0.0 };
    if (sharpness - sharpness.round()).abs() <= WHOLE { sharpness.round() } else { sharpness }
}

impl Net {
    fn point(&self, index: u32) -> DVec3 {
        self.points[index as usize]
    }

    /// The vertices that a side runs from and to.
    pub fn ends(&self, (edge, reversed): Side) -> [u32; 2] {
        let [from, to] = self.edges[edge as usize].ends;
        if reversed { [to, from] } else { [from, to] }
    }

    /// Makes creases of the edges that do not have two faces, and works out the leans of the others.
    pub fn tag(&mut self) {
        let mut uses = vec![0_usize; self.edges.len()];
        self.faces.iter().flatten().for_each(|&(edge, _)| uses[edge as usize] += 1);
        self.drop_wires(&mut uses);
        self.orient(&uses);
        for (edge, &count) in self.edges.iter_mut().zip(&uses) {
            edge.is_crease |= count != 2;
            edge.sharpness = if edge.is_crease { [0.0; 2] } else { edge.sharpness.map(rounded) };
        }
        let mut creases = vec![0_usize; self.points.len()];
        let ends = self.edges.iter().filter(|edge| edge.is_crease).flat_map(|edge| edge.ends);
        ends.for_each(|end| creases[end as usize] += 1);
        for (end, sector) in self.sectors() {
            let vertex = self.edges[end / 2].ends[end % 2] as usize;
            let angle = match (self.is_corner[vertex], creases[vertex]) {
                (_, 0) => continue,
                (false, 1) => TAU,
                (false, 2) => PI,
                _ => corner_angle(sector.walls),
            };
            let cosine = (angle / sector.faces as f64).cos();
            self.edges[end / 2].leans[end % 2] =
                if cosine.abs() < 1e-6 { 0.0 } else { 0.25 * cosine };
        }
    }

    /// Removes the edges that have no face, and their counts of faces. They are no part of the surface.
    fn drop_wires(&mut self, uses: &mut Vec<usize>) {
        let kept: Vec<usize> = (0..uses.len()).filter(|&edge| uses[edge] > 0).collect();
        for (edge, _) in self.faces.iter_mut().flatten() {
            *edge = kept.partition_point(|&other| other < *edge as usize) as u32;
        }
        self.edges = kept.iter().map(|&edge| self.edges[edge]).collect();
        uses.retain(|&count| count > 0);
    }

    /// Turns faces to agree with their neighbours. A cage would be creased where they do not.
    fn orient(&mut self, uses: &[usize]) {
        let mut firsts: Vec<Option<(u32, bool)>> = vec![None; uses.len()];
        let sides = self
            .faces
            .iter()
            .zip(0..)
            .flat_map(|(sides, face)| sides.iter().map(move |&side| (face, side)));
        let links = sides.filter(|&(_, (edge, _))| uses[edge as usize] == 2).filter_map(
            |(face, (edge, reversed))| {
                let (other, other_reversed) = firsts[edge as usize].replace((face, reversed))?;
                Some((face, other, reversed != other_reversed))
            },
        );
        let (roots, _) = windings(self.faces.len(), links);
        for (sides, _) in self.faces.iter_mut().zip(roots).filter(|(_, root)| root % 2 == 1) {
            sides.reverse();
            sides.iter_mut().for_each(|side| side.1 = !side.1);
        }
    }

    /// For each end of a smooth edge, numbered as twice the edge and 0 or 1: the sector that it is in.
    fn sectors(&self) -> Vec<(usize, Sector)> {
        let number =
            |(edge, reversed): Side, is_last: bool| 2 * edge + u32::from(reversed != is_last);
        let is_smooth = |&end: &u32| !self.edges[end as usize / 2].is_crease;
        // A face's corner is the ends of two edges.
        let corners = self.faces.iter().flat_map(|sides| {
            let pairs = sides.iter().zip(sides.iter().cycle().skip(1));
            pairs.map(|(&side, &next)| [number(side, true), number(next, false)])
        });
        let mut sets = Sets::new(2 * self.edges.len());
        for [a, b] in corners.clone().filter(|ends| ends.iter().all(is_smooth)) {
            sets.join(a, b);
        }
        let mut sectors = vec![Sector::default(); sets.len()];
        for ends in corners {
            let Some(smooth) = ends.into_iter().find(is_smooth) else { continue };
            let sector = &mut sectors[sets.root(smooth) as usize];
            sector.faces += 1;
            if let Some(wall) = ends.into_iter().find(|end| !is_smooth(end)) {
                let [from, to] = self.ends((wall / 2, wall % 2 == 1)).map(|end| self.point(end));
                sector.walls = [sector.walls[1], (to - from).normalize_or_zero()];
            }
        }
        let smooth_ends = (0..sets.len() as u32).filter(is_smooth);
        smooth_ends.map(|end| (end as usize, sectors[sets.root(end) as usize])).collect()
    }

    /// The vertices of the next level: those of the vertices, then of the edges, then of the faces.
    fn next_points(&self) -> Vec<DVec3> {
        let mut stars = vec![Star::default(); self.points.len()];
        let (mut beside, mut middles) = (vec![Sum::default(); self.edges.len()], Vec::new());
        for sides in &self.faces {
            let corners = || sides.iter().map(|&side| self.ends(side)[0]);
            let middle =
                corners().map(|corner| self.point(corner)).sum::<DVec3>() / sides.len() as f64;
            corners().for_each(|corner| stars[corner as usize].middles.add(middle));
            sides.iter().for_each(|&(edge, _)| beside[edge as usize].add(middle));
            middles.push(middle);
        }
        let mut is_tagged = self.is_corner.clone();
        for (edge, end) in self.edges.iter().flat_map(|edge| [(edge, 0), (edge, 1)]) {
            let (own, far) = (edge.ends[end] as usize, self.point(edge.ends[1 - end]));
            let star = &mut stars[own];
            star.ends.add(far);
            star.sharpness = star.sharpness.max(edge.sharpness[end]);
            if edge.is_crease || edge.sharpness[end] > 0.0 {
                star.sharp.add(far);
            }
            if edge.is_crease {
                star.creases.add(far);
                is_tagged[own] = true;
            }
        }
        let of_vertex = |index: usize| match self.is_corner[index] {
            true => self.points[index],
            false => stars[index].next_point(self.points[index]),
        };
        let of_edge = |(edge, beside): (&Edge, Sum)| {
            let [from, to] = edge.ends.map(|end| self.point(end));
            // An edge with both ends on creases leans to neither, though its halves will.
            let is_between = edge.ends.iter().all(|&end| is_tagged[end as usize]);
            let lean = if is_between { 0.0 } else { edge.leans[1] - edge.leans[0] };
            let smooth = from.midpoint(to).midpoint(beside.mean()) + lean * (to - from);
            let sharpness = edge.sharpness[0].midpoint(edge.sharpness[1]).min(1.0);
            smooth.lerp(from.midpoint(to), if edge.is_crease { 1.0 } else { sharpness })
        };
        let of_edges = self.edges.iter().zip(beside).map(of_edge);
        (0..self.points.len()).map(of_vertex).chain(of_edges).chain(middles).collect()
    }

    pub fn subdivided(&self) -> Self {
        let (points, first) = (self.next_points(), self.points.len() as u32);
        let (mut edges, mut faces) = (Vec::<Edge>::new(), Vec::new());
        for (edge, middle) in self.edges.iter().zip(first..) {
            let [start, end] = edge.sharpness.map(|sharpness| rounded(sharpness - 1.0));
            let (between, [from, to]) = (rounded(start.midpoint(end)), edge.ends);
            let half = |ends, sharpness, leans| Edge { ends, sharpness, leans, ..*edge };
            edges.push(half([from, middle], [start, between], [edge.leans[0], 0.0]));
            edges.push(half([middle, to], [between, end], [0.0, edge.leans[1]]));
        }
        for (sides, middle) in self.faces.iter().zip(first + self.edges.len() as u32..) {
            let spoke = edges.len() as u32;
            edges.extend(sides.iter().map(|&(edge, _)| Edge::smooth([first + edge, middle])));
            let half = |place: usize, is_last: bool| {
                let (edge, reversed) = sides[place];
                (2 * edge + u32::from(reversed != is_last), reversed)
            };
            faces.extend((0..sides.len()).map(|place| {
                let before = (place + sides.len() - 1) % sides.len();
                let [inward, outward] = [place, before].map(|place| spoke + place as u32);
                vec![half(place, false), (inward, false), (outward, true), half(before, true)]
            }));
        }
        let mut is_corner = self.is_corner.clone();
        is_corner.resize(points.len(), false);
        Self { points, is_corner, edges, faces }
    }

    /// An estimate, on the safe side, of how far its limit surface is from that of the cage with the same points and tags.
    pub fn deviation(&self) -> f64 {
        self.deviation_by_leans() + self.deviation_by_sharpness()
    }

    /// A lean moves a point along its edge. What counts is the part that is across the faces there.
    fn deviation_by_leans(&self) -> f64 {
        let mut moves: Vec<Vec<DVec3>> = vec![Vec::new(); self.points.len()];
        for (edge, end) in self.edges.iter().flat_map(|edge| [(edge, 0), (edge, 1)]) {
            let [near, far] = [end, 1 - end].map(|end| edge.ends[end]);
            let step = LEAN_EFFECT * edge.leans[end] * (self.point(near) - self.point(far));
            moves[far as usize].extend((step != DVec3::ZERO).then_some(step));
        }
        let of_face = |sides: &Vec<Side>| {
            let vector = |&side: &Side| {
                let [from, to] = self.ends(side);
                self.point(to) - self.point(from)
            };
            let pairs = sides.iter().zip(sides.iter().cycle().skip(1));
            let normals =
                pairs.map(|(side, next)| vector(side).cross(vector(next)).try_normalize());
            let across = |step: &DVec3| {
                let parts = normals
                    .clone()
                    .map(|normal| normal.map_or(step.length(), |normal| step.dot(normal).abs()));
                parts.fold(0.0, f64::max)
            };
            let near = sides.iter().flat_map(|&side| &moves[self.ends(side)[0] as usize]);
            near.map(across).fold(0.0, f64::max)
        };
        self.faces.iter().map(of_face).fold(0.0, f64::max)
    }

    /// A cage's edge has one sharpness, and its vertex blends its edges' fractions in another way.
    /// The two surfaces then differ by a share of an edge's length.
    fn deviation_by_sharpness(&self) -> f64 {
        let mut greatest = vec![0.0_f64; self.points.len()];
        let mut has_fraction = vec![false; self.points.len()];
        let sharp = || self.edges.iter().filter(|edge| edge.sharpness != [0.0; 2]);
        for (end, sharpness) in sharp().flat_map(|edge| edge.ends.into_iter().zip(edge.sharpness)) {
            greatest[end as usize] = greatest[end as usize].max(sharpness);
            has_fraction[end as usize] |= sharpness.fract() != 0.0;
        }
        let mut spreads = vec![0.0_f64; self.points.len()];
        for (edge, end) in sharp().flat_map(|edge| [(edge, 0), (edge, 1)]) {
            let vertex = edge.ends[end] as usize;
            let among =
                if has_fraction[vertex] { greatest[vertex] - edge.sharpness[end] } else { 0.0 };
            let along = (edge.sharpness[0] - edge.sharpness[1]).abs();
            spreads[vertex] = spreads[vertex].max(among).max(along);
        }
        let of_edge = |edge: &Edge| {
            let [from, to] = edge.ends;
            let spread = spreads[from as usize].max(spreads[to as usize]).min(1.0);
            SHARPNESS_EFFECT * spread * self.point(from).distance(self.point(to))
        };
        self.edges.iter().map(of_edge).fold(0.0, f64::max)
    }
}

impl Edge {
    pub fn smooth(ends: [u32; 2]) -> Self {
        Self { ends, is_crease: false, sharpness: [0.0; 2], leans: [0.0; 2] }
    }
}

/// The faces at a vertex from one crease to the next.
#[derive(Clone, Copy, Default)]
struct Sector {
    faces: usize,
    /// The directions of those creases.
    walls: [DVec3; 2],
}

fn corner_angle([a, b]: [DVec3; 2]) -> f64 {
    // Rhino takes a right or a straight angle from a little further off than it rounds others.
    let angle = match (a.cross(b).length(), a.dot(b)) {
        (0.999.., _) => 0.5 * PI,
        (_, ..=-0.999) => PI,
        (sine, cosine) => sine.atan2(cosine),
    };
    (angle / ANGLE_STEP).round().max(1.0) * ANGLE_STEP
}
