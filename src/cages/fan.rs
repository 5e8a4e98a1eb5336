//! The faces around one corner of a quad, and the points that shape the quad.
//!
//! The corner is at (0, 0), and the quad is the unit square. Edge 0 runs along x and edge 1 along y.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHashMap;

use super::level::Level;
use super::rules::{Rule, SHARP};

/// The places of the points beyond the quad's far sides.
pub(super) const OUTER: [[i32; 2]; 7] = [[2, -1], [2, 0], [2, 1], [2, 2], [1, 2], [0, 2], [-1, 2]];

/// Its points are numbered: the vertex, the far end of each edge, then the far corner of each face.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Fan {
    pub sharpness: f32,
    /// The sharpness of each edge.
    pub edges: Vec<f32>,
    /// The two edges of each face, anticlockwise. The quad is the first.
    pub faces: Vec<[usize; 2]>,
}

// No sharpness is ever NaN.
impl Eq for Fan {}

impl Hash for Fan {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let edges: &[u32] = bytemuck::cast_slice(&self.edges);
        (self.sharpness.to_bits(), edges, &self.faces).hash(state);
    }
}

impl Fan {
    /// With the level's vertex for each of its points.
    pub fn new(level: &Level, corner: u32) -> (Self, Vec<u32>) {
        let vertex = level.vertices[corner as usize];
        let mut corners = level.sheet(corner);
        if corners.len() < level.corners_at(vertex).len() {
            let others = level.corners_at(vertex).iter().filter(|own| !corners.contains(own));
            corners.extend(&others.copied().collect::<Vec<u32>>());
        }
        let (mut points, mut edges, mut known) = (vec![vertex], Vec::new(), FxHashMap::default());
        let mut number = |half: u32, end: usize| {
            *known.entry(level.edge_numbers[half as usize]).or_insert_with(|| {
                points.push(level.ends(half)[end]);
                edges.push(level.edge(half).sharpness);
                edges.len() - 1
            })
        };
        let sides = |&own: &u32| [number(own, 1), number(level.previous(own), 0)];
        let faces = corners.iter().map(sides).collect();
        points.extend(corners.iter().map(|&own| level.ends(level.next(own))[1]));
        (Self { sharpness: level.sharpness[vertex as usize], edges, faces }, points)
    }

    /// The level's vertices at [`OUTER`], for a quad whose other three corners are regular.
    pub fn outer(level: &Level, corner: u32) -> [u32; 7] {
        let first = |half: u32| level.twin(half).unwrap_or(half);
        let step = |half: u32, steps: usize| (0..steps).fold(half, |own, _| level.next(own));
        let [right, top] = [1, 2].map(|side| first(step(corner, side)));
        // Beyond a border these are points of no weight.
        let [below, left] = [step(right, 1), step(top, 3)].map(first);
        let far = first(step(right, 3));
        [(below, 3), (right, 2), (right, 3), (far, 2), (top, 2), (top, 3), (left, 2)]
            .map(|(half, steps)| level.vertices[step(half, steps) as usize])
    }

    pub fn point_count(&self) -> usize {
        1 + self.edges.len() + self.faces.len()
    }

    pub fn edge_point(&self, edge: usize) -> usize {
        1 + edge
    }

    pub fn face_point(&self, face: usize) -> usize {
        1 + self.edges.len() + face
    }

    pub fn rule(&self) -> Rule {
        Rule::of(self.sharpness, self.edges.iter().copied())
    }

    /// Whether further steps leave its sharpness as it is.
    pub fn is_stationary(&self) -> bool {
        self.edges.iter().chain([&self.sharpness]).all(|&own| own == 0.0 || own == SHARP)
    }

    /// The next face clockwise (0) or anticlockwise (1), unless the edge to it is sharp for ever.
    pub fn neighbour(&self, face: usize, side: usize) -> Option<usize> {
        let edge = self.faces[face][side];
        let found = || self.faces.iter().position(|edges| edges[1 - side] == edge);
        (self.edges[edge] < SHARP).then(found).flatten()
    }

    /// The faces, anticlockwise, that no edge which is sharp for ever parts from the quad; and
    /// whether they go all the way round.
    pub fn sector(&self) -> (Vec<usize>, bool) {
        let walk = |side: usize| {
            let step = move |&face: &usize| self.neighbour(face, side).filter(|&next| next != 0);
            std::iter::successors(step(&0), step).collect::<Vec<usize>>()
        };
        let ahead = walk(1);
        let is_closed = self.neighbour(ahead.last().copied().unwrap_or(0), 1).is_some();
        let behind = if is_closed { Vec::new() } else { walk(0) };
        (behind.into_iter().rev().chain([0]).chain(ahead).collect(), is_closed)
    }

    /// The points from (−1, −1) to (1, 1), by row. Where there is none, the vertex stands in.
    pub fn grid(&self) -> [[usize; 3]; 3] {
        let [below, left] = [0, 1].map(|side| self.neighbour(0, side));
        let far = |face: Option<usize>| face.map_or(0, |face| self.face_point(face));
        let end = |face: Option<usize>, side: usize| {
            face.map_or(0, |face| self.edge_point(self.faces[face][side]))
        };
        [
            [far(left.and_then(|face| self.neighbour(face, 1))), end(below, 0), far(below)],
            [end(left, 1), 0, self.edge_point(0)],
            [far(left), self.edge_point(1), self.face_point(0)],
        ]
    }

    /// Whether the quad is a product of two curves, of which at most one is semi-sharp: its sides
    /// run straight on through the vertex, each as sharp as it is.
    pub fn is_regular(&self) -> bool {
        let sides = [self.edges[0], self.edges[1]];
        let sharp = self.edges.iter().filter(|&&own| own == SHARP).count();
        let onward = |side: usize| {
            self.neighbour(0, 1 - side).map(|face| self.edges[self.faces[face][1 - side]])
        };
        match sides.map(|own| own == SHARP) {
            [true, true] => self.sharpness == SHARP || sharp > 2,
            [false, false] => {
                (self.edges.len(), self.faces.len(), self.sharpness) == (4, 4, 0.0)
                    && [0, 1].map(onward) == sides.map(Some)
                    && sides.contains(&0.0)
            }
            [_, is_second] => {
                let (border, other) = (usize::from(is_second), sides[usize::from(!is_second)]);
                (sharp, self.sharpness, onward(border)) == (2, 0.0, Some(SHARP))
                    && self.edges.iter().all(|own| [0.0, other, SHARP].contains(own))
            }
        }
    }
}
