//! The topology of a cage after some steps of subdivision.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::rules::{SHARP, VertexWeights, edge_weights, softened};
use crate::support::order::Order;
use crate::tables::NONE;
use crate::{BoundaryRule, Cage};

#[derive(Clone, Copy, Debug)]
pub(super) struct LevelEdge {
    /// The first corner that leaves along it.
    pub corner: u32,
    pub uses: u32,
    pub sharpness: f32,
}

/// A corner of a face also stands for the half-edge that leaves it.
pub(super) struct Level {
    /// Where each face's corners start, and then their total.
    starts: Vec<u32>,
    /// By corner.
    pub vertices: Vec<u32>,
    pub faces: Vec<u32>,
    pub edge_numbers: Vec<u32>,
    /// The half-edge that runs against it, or `NONE` at a border and where it is not a manifold.
    pub twins: Vec<u32>,
    pub edges: Vec<LevelEdge>,
    /// By vertex.
    pub sharpness: Vec<f32>,
    /// The corners, sorted by vertex, and where those of each vertex start.
    around: (Vec<u32>, Vec<u32>),
}

impl Level {
    /// Level 0, with borders and all that is not a manifold made sharp; and which faces are holes.
    pub fn of(cage: &Cage) -> (Self, Vec<bool>) {
        let mut level = Self::new(cage.points().len(), cage.starts.clone(), cage.indices.clone());
        // An edge of no length is never shared, nor one that a face goes back along.
        level.find_edges(|level, corner| match level.ends(corner) {
            [a, b] if a == b || b == level.vertices[level.previous(corner) as usize] => {
                [NONE, corner]
            }
            [a, b] => [a.min(b), a.max(b)],
        });
        let mut holes = vec![false; level.face_count()];
        cage.holes().for_each(|face| holes[face as usize] = true);
        for number in 0..level.edges.len() {
            let LevelEdge { corner, uses, .. } = level.edges[number];
            let (ends, is_inner) = (level.ends(corner), level.twins[corner as usize] != NONE);
            let sharpness = cage.sharpness(ends) as f32;
            if uses == 1 && sharpness < SHARP && cage.boundary() == BoundaryRule::None {
                let corners = ends.iter().flat_map(|&end| level.corners_at(end));
                corners.for_each(|&corner| holes[level.faces[corner as usize] as usize] = true);
            }
            level.edges[number].sharpness = if is_inner { sharpness } else { SHARP };
        }
        cage.corners().for_each(|(point, own)| level.sharpness[point as usize] = own as f32);
        for vertex in 0..cage.points().len() as u32 {
            let is_corner = match level.corners_at(vertex) {
                [] => false,
                [_] if cage.boundary() == BoundaryRule::EdgesAndCorners => true,
                _ => level.is_pinched(vertex),
            };
            if is_corner {
                level.sharpness[vertex as usize] = SHARP;
            }
        }
        (level, holes)
    }

    /// It has no edges yet.
    fn new(count: usize, starts: Vec<u32>, vertices: Vec<u32>) -> Self {
        let sizes = starts.windows(2).map(|ends| (ends[1] - ends[0]) as usize);
        let faces = sizes.zip(0..).flat_map(|(size, face)| std::iter::repeat_n(face, size));
        let mut sorted: Vec<u32> = (0..vertices.len() as u32).collect();
        sorted.order_by_key(|&corner| vertices[corner as usize]);
        let mut firsts = vec![0; count + 1];
        vertices.iter().for_each(|&vertex| firsts[vertex as usize + 1] += 1);
        (0..count).for_each(|vertex| firsts[vertex + 1] += firsts[vertex]);
        Self {
            faces: faces.collect(),
            edge_numbers: Vec::new(),
            twins: vec![NONE; vertices.len()],
            edges: Vec::new(),
            sharpness: vec![0.0; count],
            around: (sorted, firsts),
            starts,
            vertices,
        }
    }

    /// Half-edges with the same key are on one edge, which starts smooth.
    fn find_edges(&mut self, key: impl Fn(&Self, u32) -> [u32; 2]) {
        let (corners, mut known) = (0..self.vertices.len() as u32, FxHashMap::default());
        for corner in corners.clone() {
            let number = *known.entry(key(self, corner)).or_insert_with(|| {
                self.edges.push(LevelEdge { corner, uses: 0, sharpness: 0.0 });
                self.edges.len() as u32 - 1
            });
            self.edges[number as usize].uses += 1;
            self.edge_numbers.push(number);
        }
        for corner in corners {
            let (own, LevelEdge { corner: first, uses, .. }) = (corner as usize, self.edge(corner));
            let differs = |list: &[u32]| list[own] != list[first as usize];
            if uses == 2 && differs(&self.vertices) && differs(&self.faces) {
                (self.twins[own], self.twins[first as usize]) = (first, corner);
            }
        }
    }

    /// Whether sheets meet at a vertex, other than along one line that runs through it.
    fn is_pinched(&self, vertex: u32) -> bool {
        let (corners, spokes) = (self.corners_at(vertex), self.spokes(vertex));
        let cut = spokes.iter().filter(|&&corner| self.twins[corner as usize] == NONE);
        let (borders, seams): (Vec<u32>, Vec<u32>) =
            cut.partition(|&&corner| self.edge(corner).uses == 1);
        match seams.len() {
            _ if borders.iter().any(|&corner| self.ends(corner) == [vertex; 2]) => true,
            0 => self.sheet(corners[0]).len() < corners.len(),
            count => count != 2 || !borders.is_empty() || corners.len() <= spokes.len(),
        }
    }

    pub fn face_count(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn corners_of(&self, face: u32) -> Range<u32> {
        self.starts[face as usize]..self.starts[face as usize + 1]
    }

    pub fn corners_at(&self, vertex: u32) -> &[u32] {
        let (sorted, firsts) = &self.around;
        &sorted[firsts[vertex as usize] as usize..firsts[vertex as usize + 1] as usize]
    }

    /// The corners of a corner's face.
    pub fn siblings(&self, corner: u32) -> Range<u32> {
        self.corners_of(self.faces[corner as usize])
    }

    pub fn next(&self, corner: u32) -> u32 {
        let all = self.siblings(corner);
        if corner + 1 == all.end { all.start } else { corner + 1 }
    }

    pub fn previous(&self, corner: u32) -> u32 {
        let all = self.siblings(corner);
        if corner == all.start { all.end - 1 } else { corner - 1 }
    }

    pub fn twin(&self, corner: u32) -> Option<u32> {
        Some(self.twins[corner as usize]).filter(|&twin| twin != NONE)
    }

    pub fn edge(&self, corner: u32) -> LevelEdge {
        self.edges[self.edge_numbers[corner as usize] as usize]
    }

    pub fn ends(&self, corner: u32) -> [u32; 2] {
        [corner, self.next(corner)].map(|corner| self.vertices[corner as usize])
    }

    /// The corners at the same vertex that twins lead to: this one, those anticlockwise from it, and
    /// then those clockwise.
    pub fn sheet(&self, corner: u32) -> Vec<u32> {
        let onward = |&own: &u32| self.twin(self.previous(own)).filter(|&next| next != corner);
        let mut found: Vec<u32> = std::iter::successors(Some(corner), onward).collect();
        if self.twin(self.previous(found[found.len() - 1])).is_none() {
            let back = |&own: &u32| self.twin(own).map(|twin| self.next(twin));
            found.extend(std::iter::successors(back(&corner), back));
        }
        found
    }

    /// A half-edge of each edge at a vertex.
    fn spokes(&self, vertex: u32) -> Vec<u32> {
        let beside = self.corners_at(vertex).iter().flat_map(|&own| [own, self.previous(own)]);
        let mut spokes: Vec<u32> = beside.map(|corner| self.edge(corner).corner).collect();
        spokes.order();
        spokes.dedup();
        spokes
    }

    /// The next level, with a quad for each of these corners, which starts at the corner's vertex.
    /// Its vertices are the new points of all vertices, then of all edges, then of all faces.
    pub fn refined(&self, corners: &[u32]) -> Self {
        let of_edges = self.sharpness.len() as u32;
        let of_faces = of_edges + self.edges.len() as u32;
        let quad = |&corner: &u32| {
            let [ahead, behind] =
                [corner, self.previous(corner)].map(|own| self.edge_numbers[own as usize]);
            let (vertex, face) = (self.vertices[corner as usize], self.faces[corner as usize]);
            [vertex, of_edges + ahead, of_faces + face, of_edges + behind]
        };
        let mut child = Self::new(
            of_faces as usize + self.face_count(),
            (0..=corners.len() as u32).map(|face| 4 * face).collect(),
            corners.iter().flat_map(quad).collect(),
        );
        // A face may repeat a point or an edge, so the new edges are known by the old ones and not by their ends.
        let half = |corner: u32, end: u32| {
            let is_reversed = self.ends(corner) != self.ends(self.edge(corner).corner);
            [self.edge_numbers[corner as usize], end ^ u32::from(is_reversed)]
        };
        child.find_edges(|_, own| {
            let (ahead, behind) =
                (corners[own as usize / 4], self.previous(corners[own as usize / 4]));
            [half(ahead, 0), [ahead, NONE], [behind, NONE], half(behind, 1)][own as usize % 4]
        });
        for (numbers, &corner) in child.edge_numbers.chunks_exact(4).zip(corners) {
            for (half, whole) in [(numbers[0], corner), (numbers[3], self.previous(corner))] {
                child.edges[half as usize].sharpness = softened(self.edge(whole).sharpness);
            }
        }
        for (new, &old) in child.sharpness.iter_mut().zip(&self.sharpness) {
            *new = softened(old);
        }
        child
    }

    /// Gives `add` the vertices of this level that make one of the next, with their weights.
    pub fn stencil(&self, child: u32, add: &mut dyn FnMut(u32, f64)) {
        let mut faces: Vec<(u32, f64)> = Vec::new();
        let (vertices, edges) = (self.sharpness.len() as u32, self.edges.len() as u32);
        if child < vertices {
            let spokes = self.spokes(child);
            let sharpness = Vec::from_iter(spokes.iter().map(|&own| self.edge(own).sharpness));
            let weights = VertexWeights::new(self.sharpness[child as usize], &sharpness);
            add(child, weights.own);
            for (&spoke, weight) in spokes.iter().zip(weights.edges) {
                let [a, b] = self.ends(spoke);
                add(if a == child { b } else { a }, weight);
            }
            faces.extend(self.corners_at(child).iter().map(|&corner| (corner, weights.faces)));
        } else if let Some(edge) = self.edges.get((child - vertices) as usize) {
            let [end, face] = edge_weights(edge.sharpness);
            self.ends(edge.corner).into_iter().for_each(|vertex| add(vertex, end));
            let sides = [edge.corner].into_iter().chain(self.twin(edge.corner));
            faces.extend(sides.map(|corner| (corner, face)));
        } else {
            faces.push((self.starts[(child - vertices - edges) as usize], 1.0));
        }
        for (corner, weight) in faces.into_iter().filter(|face| face.1 > 0.0) {
            let all = self.siblings(corner);
            all.clone().for_each(|own| add(self.vertices[own as usize], weight / all.len() as f64));
        }
    }
}
