//! Random cages, and a plain subdivision in `f64` that shares nothing with the library's.

use std::collections::BTreeMap;

use fastrand::Rng;
use glam::DVec3;
use isoparm::{BoundaryRule, Cage};

pub fn cube() -> Cage {
    let points = (0..8).map(|i| [i & 1, i >> 1 & 1, i >> 2].map(|bit| f64::from(2 * bit - 1)));
    let faces =
        [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    Cage::new(points, faces).unwrap()
}

pub fn edges(cage: &Cage) -> Vec<[u32; 2]> {
    let mut all: Vec<[u32; 2]> = cage.faces().flat_map(sides).collect();
    all.sort_unstable();
    all.dedup();
    all
}

fn sides(face: &[u32]) -> impl Iterator<Item = [u32; 2]> {
    face.iter().zip(face.iter().cycle().skip(1)).map(|(&a, &b)| [a.min(b), a.max(b)])
}

/// A lumpy barrel with quads, triangles, a polygon below and a pole above. An open one lacks some faces.
pub fn random_smooth(random: &mut Rng, is_open: bool) -> Cage {
    let (around, rings) = (random.u32(3..10), random.u32(2..6));
    let mut points: Vec<DVec3> = Vec::new();
    for ring in 0..rings {
        let (radius, height) = (0.6 + 0.6 * random.f64(), f64::from(ring) + 0.8 * random.f64());
        for k in 0..around {
            let angle =
                std::f64::consts::TAU * (f64::from(k) + 0.5 * random.f64()) / f64::from(around);
            let radius = radius + 0.25 * random.f64();
            points.push(DVec3::new(radius * angle.cos(), radius * angle.sin(), 0.6 * height));
        }
    }
    points.push(DVec3::Z * 0.7 * f64::from(rings + 1));
    let at = |ring: u32, k: u32| ring * around + k % around;
    let mut faces: Vec<Vec<u32>> = vec![(0..around).rev().collect()];
    for (ring, k) in (0..rings).flat_map(|ring| (0..around).map(move |k| (ring, k))) {
        let [a, b, c, d] = [at(ring, k), at(ring, k + 1), at(ring + 1, k + 1), at(ring + 1, k)];
        match ring + 1 == rings {
            true => faces.push(vec![a, b, rings * around]),
            false if random.u32(0..7) == 0 => faces.extend([vec![a, b, c], vec![a, c, d]]),
            false => faces.push(vec![a, b, c, d]),
        }
    }
    if is_open {
        // Faces that touch could leave a vertex at which two sheets only meet.
        let cut = faces.len() - random.usize(1..around as usize);
        faces = faces[1..cut].to_vec();
    }
    let boundary = if random.bool() { BoundaryRule::Edges } else { BoundaryRule::EdgesAndCorners };
    Cage::new(points, faces).unwrap().with_boundary(boundary)
}

/// The same with creases and corners. None that rounds off is sharper than `most`.
pub fn random_creased(random: &mut Rng, is_open: bool, most: f64) -> Cage {
    let cage = random_smooth(random, is_open);
    let (usual, share) = (most * random.f64(), 0.6 * random.f64());
    let mut sharpness = |share: f64| match random.u32(0..5) {
        _ if random.f64() > share => 0.0,
        0 => Cage::SHARP,
        1 => most * random.f64(),
        2 => (most * random.f64()).floor(),
        _ => usual,
    };
    let creases: Vec<_> = edges(&cage).into_iter().map(|edge| (edge, sharpness(share))).collect();
    let corners: Vec<_> = (0..cage.points().len() as u32).map(|k| (k, sharpness(0.08))).collect();
    cage.with_creases(creases).unwrap().with_corners(corners).unwrap()
}

#[derive(Clone)]
struct Step {
    points: Vec<DVec3>,
    faces: Vec<Vec<u32>>,
    creases: BTreeMap<[u32; 2], f64>,
    corners: Vec<f64>,
}

/// The far end of each edge at a point, with its sharpness; and the middle of each face there.
type Star = (Vec<(DVec3, f64)>, Vec<DVec3>);

fn lowered(sharpness: f64) -> f64 {
    if sharpness >= Cage::SHARP { sharpness } else { (sharpness - 1.0).max(0.0) }
}

impl Step {
    fn middle(&self, face: &[u32]) -> DVec3 {
        face.iter().map(|&k| self.points[k as usize]).sum::<DVec3>() / face.len() as f64
    }

    /// The middles of the faces at each edge.
    fn edges(&self) -> BTreeMap<[u32; 2], Vec<DVec3>> {
        let mut all = BTreeMap::<[u32; 2], Vec<DVec3>>::new();
        for face in &self.faces {
            sides(face).for_each(|edge| all.entry(edge).or_default().push(self.middle(face)));
        }
        all
    }

    fn sharpness(&self, edge: [u32; 2], faces: usize) -> f64 {
        if faces == 2 { self.creases.get(&edge).copied().unwrap_or(0.0) } else { Cage::SHARP }
    }

    fn stars(&self) -> Vec<Star> {
        let mut stars = vec![Star::default(); self.points.len()];
        for ([a, b], faces) in self.edges() {
            let sharpness = self.sharpness([a, b], faces.len());
            stars[a as usize].0.push((self.points[b as usize], sharpness));
            stars[b as usize].0.push((self.points[a as usize], sharpness));
        }
        for face in &self.faces {
            face.iter().for_each(|&k| stars[k as usize].1.push(self.middle(face)));
        }
        stars
    }

    /// A point's new place, or with `is_limit` its last, if sharpness is changed by `change`.
    fn moved(
        &self,
        k: usize,
        (edges, faces): &Star,
        change: fn(f64) -> f64,
        is_limit: bool,
    ) -> DVec3 {
        let sharp: Vec<DVec3> =
            edges.iter().filter(|own| change(own.1) > 0.0).map(|own| own.0).collect();
        let (point, n) = (self.points[k], edges.len() as f64);
        let [ends, middles]: [DVec3; 2] = [edges.iter().map(|own| own.0).sum(), faces.iter().sum()];
        match sharp[..] {
            _ if change(self.corners[k]) > 0.0 || sharp.len() > 2 || edges.is_empty() => point,
            [a, b] if is_limit => (a + 4.0 * point + b) / 6.0,
            [a, b] => (a + 6.0 * point + b) / 8.0,
            _ if is_limit => (n * (n - 1.0) * point + 2.0 * ends + 4.0 * middles) / (n * (n + 5.0)),
            _ => point * (n - 2.0) / n + (ends + middles) / (n * n),
        }
    }

    fn next(&self) -> Self {
        let mut next = Self { faces: Vec::new(), creases: BTreeMap::new(), ..self.clone() };
        for (k, star) in self.stars().iter().enumerate() {
            let all = star.0.iter().map(|own| own.1).chain([self.corners[k]]);
            let ending: Vec<f64> = all.filter(|&own| own > 0.0 && lowered(own) == 0.0).collect();
            let share = ending.iter().sum::<f64>() / ending.len().max(1) as f64;
            next.points[k] = self
                .moved(k, star, lowered, false)
                .lerp(self.moved(k, star, |own| own, false), share);
            next.corners[k] = lowered(self.corners[k]);
        }
        let mut numbers = BTreeMap::new();
        for (edge, faces) in self.edges() {
            let (number, sharpness) = (next.points.len() as u32, self.sharpness(edge, faces.len()));
            let smooth =
                self.middle(&edge).midpoint(faces.iter().sum::<DVec3>() / faces.len() as f64);
            next.points.push(smooth.lerp(self.middle(&edge), sharpness.min(1.0)));
            next.creases.extend(edge.map(|end| ([end, number], lowered(sharpness))));
            numbers.insert(edge, number);
        }
        for face in &self.faces {
            let (middle, halfway) =
                (next.points.len() as u32, Vec::from_iter(sides(face).map(|edge| numbers[&edge])));
            next.points.push(self.middle(face));
            let quad = |k: usize| {
                vec![face[k], halfway[k], middle, halfway[(k + face.len() - 1) % face.len()]]
            };
            next.faces.extend((0..face.len()).map(quad));
        }
        next.corners.resize(next.points.len(), 0.0);
        next
    }
}

/// The points of the limit surface at the vertices of so many steps, by which all sharpness that rounds off
/// must have done so. Darts are left out, since a smooth vertex's limit is not theirs.
pub fn limit_points(cage: &Cage, steps: usize) -> Vec<DVec3> {
    let mut step = Step {
        points: cage.points().iter().map(|&point| point.into()).collect(),
        faces: cage.faces().map(Vec::from).collect(),
        creases: cage.creases().collect(),
        corners: vec![0.0; cage.points().len()],
    };
    cage.corners().for_each(|(k, sharpness)| step.corners[k as usize] = sharpness);
    for (k, star) in step.stars().iter().enumerate() {
        if star.1.len() == 1 && cage.boundary() == BoundaryRule::EdgesAndCorners {
            step.corners[k] = Cage::SHARP;
        }
    }
    let last = (0..steps).fold(step, |step, _| step.next());
    assert!(last.creases.values().chain(&last.corners).all(|own| [0.0, Cage::SHARP].contains(own)));
    let is_dart = |star: &Star| star.0.iter().filter(|edge| edge.1 > 0.0).count() == 1;
    let used = last
        .stars()
        .into_iter()
        .enumerate()
        .filter(|(_, star)| !star.1.is_empty() && !is_dart(star));
    used.map(|(k, star)| last.moved(k, &star, |own| own, true)).collect()
}
