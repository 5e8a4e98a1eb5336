//! Cuts the quad at a corner into bicubic leaves, in rings that halve towards the corner.
//!
//! Every point here is a list of weights on the points that the quad starts with.

use std::array::from_fn;
use std::f64::consts::{PI, TAU};

use super::fan::{Fan, OUTER};
use super::rules::{Rule, SHARP, VertexWeights, edge_weights, eigenvalue, softened};
use crate::tables::cages::BINS;

pub(super) type Weights = Vec<f64>;
/// Four rows of four points.
pub(super) type Net = [[Weights; 4]; 4];

/// The rings that are measured before a series takes over: at a smooth vertex, at a corner with several
/// smooth edges, which becomes a spike only slowly, and at any other.
const SMOOTH_RINGS: u32 = 4;
const SPIKE_RINGS: u32 = 11;
const OTHER_RINGS: u32 = 7;

/// From 2^−level down to half of that, or if it is open, to 0.
#[derive(Clone, Copy, Debug)]
pub(super) struct Interval {
    pub level: u32,
    pub is_open: bool,
}

pub(super) struct Leaves {
    /// Each with its interval in x and y, and its Bézier points.
    pub all: Vec<([Interval; 2], Net)>,
    /// The point of the surface at the corner.
    pub limit: Weights,
    /// The rings that must be measured.
    pub rings: u32,
    /// What each further ring multiplies the error by, or 0 if there are none.
    pub decay: f32,
}

fn blend<'a>(terms: impl IntoIterator<Item = (f64, &'a Weights)>) -> Weights {
    let mut sum = Weights::new();
    for (share, point) in terms {
        sum.resize(point.len(), 0.0);
        sum.iter_mut().zip(point).for_each(|(sum, weight)| *sum += share * weight);
    }
    sum
}

/// The smaller an eigenvalue, the longer others hide it.
fn with_margin(decay: f64) -> f64 {
    decay + 0.05 * (0.25 / decay).powi(2)
}

fn unit(index: usize, count: usize) -> Weights {
    (0..count).map(|own| f64::from(own == index)).collect()
}

fn transposed(net: &Net) -> Net {
    from_fn(|j| from_fn(|i| net[i][j].clone()))
}

/// Applies a matrix to each row.
fn along_rows<const N: usize>(matrix: [[f64; 4]; N], net: &Net) -> [[Weights; N]; 4] {
    net.each_ref().map(|row| matrix.map(|shares| blend(shares.into_iter().zip(row))))
}

/// Four of the five columns, from this one on.
fn columns(rows: &[[Weights; 5]; 4], first: usize) -> Net {
    from_fn(|j| from_fn(|i| rows[j][first + i].clone()))
}

/// One step on a cubic B-spline whose span starts at a knot of this sharpness.
fn halving(sharpness: f32) -> [[f64; 4]; 5] {
    let beside = 0.5 * edge_weights(sharpness)[1];
    let knot = [beside, 1.0 - 2.0 * beside, beside, 0.0];
    let middle = |first: usize| from_fn(|i| 0.5 * f64::from(i == first || i == first + 1));
    [middle(0), knot, middle(1), [0.0, 0.125, 0.75, 0.125], middle(2)]
}

/// From a span of a cubic B-spline to its Bézier points. Each end is smooth, or a border.
fn to_bezier([starts, ends]: [bool; 2]) -> [[f64; 4]; 4] {
    let (sixth, third) = (1.0 / 6.0, 1.0 / 3.0);
    [
        if starts { [0.0, 1.0, 0.0, 0.0] } else { [sixth, 4.0 * sixth, sixth, 0.0] },
        [0.0, 2.0 * third, third, 0.0],
        [0.0, third, 2.0 * third, 0.0],
        if ends { [0.0, 0.0, 1.0, 0.0] } else { [0.0, sixth, 4.0 * sixth, sixth] },
    ]
}

/// The Bézier spans of each row of a net that starts at a semi-sharp knot.
fn strips(mut net: Net, mut interval: Interval, mut sharpness: f32) -> Vec<(Interval, Net)> {
    let mut found = Vec::new();
    while 0.0 < sharpness && sharpness < SHARP {
        let halves = along_rows(halving(sharpness), &net);
        let outer = along_rows(to_bezier([false; 2]), &columns(&halves, 1));
        found.push((Interval { is_open: false, ..interval }, outer));
        (net, sharpness) = (columns(&halves, 0), softened(sharpness));
        interval.level += 1;
    }
    found.push((interval, along_rows(to_bezier([sharpness > 0.0, false]), &net)));
    found
}

impl Leaves {
    /// A whole face that is one patch. Its sides are borders or smooth, and are listed by axis.
    pub fn of_regular_face(borders: [[bool; 2]; 2]) -> Self {
        let net: Net = from_fn(|j| from_fn(|i| unit(4 * j + i, 16)));
        let net = transposed(&along_rows(to_bezier(borders[0]), &net));
        let net = transposed(&along_rows(to_bezier(borders[1]), &net));
        let (whole, limit) = (Interval { level: 0, is_open: true }, net[0][0].clone());
        Self { all: vec![([whole; 2], net)], limit, rings: 1, decay: 0.0 }
    }

    /// The weights are on the fan's points, and then on those at [`OUTER`].
    pub fn of_corner(fan: &Fan) -> Self {
        let count = fan.point_count() + OUTER.len();
        let mut corner =
            Corner { fan: fan.clone(), points: (0..count).map(|k| unit(k, count)).collect() };
        let mut leaves = Self { all: Vec::new(), limit: Vec::new(), rings: 0, decay: 0.0 };
        for level in 0..BINS - 1 {
            let open = |level: u32| Interval { level, is_open: true };
            if corner.fan.is_regular() {
                leaves.add(corner.net(), [open(level); 2], corner.sides());
                leaves.limit.clone_from(&leaves.all[leaves.all.len() - 1].1[0][0]);
                return Self { rings: level + 1, ..leaves };
            }
            if !corner.fan.is_stationary() {
                leaves.rings = level + 1 + SMOOTH_RINGS;
            }
            let (grid, ring) = (corner.subdivide(), Interval { level, is_open: false });
            let window = |x: usize, y: usize| from_fn(|j| from_fn(|i| grid[y + j][x + i].clone()));
            let [across_x, across_y] = corner.sides();
            leaves.add(window(1, 1), [ring; 2], [0.0; 2]);
            leaves.add(window(1, 0), [ring, open(level + 1)], [0.0, across_y]);
            leaves.add(window(0, 1), [open(level + 1), ring], [across_x, 0.0]);
        }
        let limit = corner.limit();
        leaves.all.push(([Interval { level: BINS - 1, is_open: true }; 2], corner.cap(&limit)));
        let rings = leaves.rings.max(match corner.fan.rule() {
            _ if corner.is_smooth() => SMOOTH_RINGS,
            Rule::Corner if corner.fan.sector().0.len() > 2 => SPIKE_RINGS,
            _ => OTHER_RINGS,
        });
        Self {
            limit,
            rings: rings.min(BINS - 3),
            decay: with_margin(corner.decay()) as f32,
            ..leaves
        }
    }

    /// Adds a B-spline net that starts, in x and in y, at knots of this sharpness.
    fn add(&mut self, net: Net, [x, y]: [Interval; 2], sharpness: [f32; 2]) {
        for (x, net) in strips(net, x, sharpness[0]) {
            let both = strips(transposed(&net), y, sharpness[1]);
            self.all.extend(both.into_iter().map(|(y, net)| ([x, y], transposed(&net))));
        }
    }
}

/// The points of a fan, and then those at [`OUTER`].
struct Corner {
    fan: Fan,
    points: Vec<Weights>,
}

impl Corner {
    /// The sharpness of the sides at x = 0 and y = 0.
    fn sides(&self) -> [f32; 2] {
        [self.fan.edges[1], self.fan.edges[0]]
    }

    fn is_smooth(&self) -> bool {
        self.fan.edges.iter().chain([&self.fan.sharpness]).all(|&own| own == 0.0)
    }

    /// The points from (−1, −1) to (2, 2). The first means nothing unless the vertex is regular.
    fn net(&self) -> Net {
        let grid = self.fan.grid();
        let number = |i: usize, j: usize| {
            let outer = OUTER.iter().position(|&place| place == [i as i32 - 1, j as i32 - 1]);
            outer.map_or_else(|| grid[j][i], |place| self.fan.point_count() + place)
        };
        from_fn(|j| from_fn(|i| self.points[number(i, j)].clone()))
    }

    /// Takes one step, and returns the new points from (−1, −1) to (3, 3), by row.
    fn subdivide(&mut self) -> [[Weights; 5]; 5] {
        // Two edges away from the vertex, the rules are those of curves.
        let [across_x, across_y] = self.sides();
        let rows = along_rows(halving(across_x), &self.net());
        let point = |shares: [f64; 4], i: usize| blend((0..4).map(|j| (shares[j], &rows[j][i])));
        let mut grid = halving(across_y).map(|shares| from_fn(|i| point(shares, i)));
        self.subdivide_fan();
        let place = |coordinate: i32| (coordinate + 1) as usize;
        self.points.extend(OUTER.map(|[x, y]| grid[place(y)][place(x)].clone()));
        for (row, numbers) in grid.iter_mut().zip(self.fan.grid()) {
            row.iter_mut().zip(numbers).for_each(|(own, k)| own.clone_from(&self.points[k]));
        }
        grid
    }

    /// Leaves only the fan's own points.
    fn subdivide_fan(&mut self) {
        let (fan, old) = (&self.fan, &self.points);
        let middle = |(face, &[a, b]): (usize, &[usize; 2])| {
            let corners = [0, fan.edge_point(a), fan.face_point(face), fan.edge_point(b)];
            blend(corners.map(|point| (0.25, &old[point])))
        };
        let faces: Vec<Weights> = fan.faces.iter().enumerate().map(middle).collect();
        let on_edge = |(edge, &sharpness): (usize, &f32)| {
            let [end, face] = edge_weights(sharpness);
            let beside = fan.faces.iter().zip(&faces).filter(|(own, _)| own.contains(&edge));
            let ends = [(end, &old[0]), (end, &old[fan.edge_point(edge)])];
            blend(beside.map(|(_, point)| (face, point)).chain(ends))
        };
        let weights = VertexWeights::new(fan.sharpness, &fan.edges);
        let around = faces.iter().map(|point| (weights.faces, point));
        let own = [weights.own].into_iter().chain(weights.edges.iter().copied()).zip(old);
        let mut new = vec![blend(own.chain(around))];
        new.extend(fan.edges.iter().enumerate().map(on_edge));
        new.extend(faces);
        self.points = new;
        self.fan.sharpness = softened(self.fan.sharpness);
        self.fan.edges.iter_mut().for_each(|sharpness| *sharpness = softened(*sharpness));
    }

    /// A dart is given a smooth vertex's, which differs by less than rounding so many steps down.
    fn limit(&self) -> Weights {
        let (fan, points, n) = (&self.fan, &self.points, self.fan.edges.len() as f64);
        match fan.rule() {
            Rule::Corner => points[0].clone(),
            Rule::Crease(ends) => {
                let ends = ends.map(|edge| (1.0 / 6.0, &points[fan.edge_point(edge)]));
                blend(ends.into_iter().chain([(4.0 / 6.0, &points[0])]))
            }
            Rule::Smooth => {
                let edges = fan.edges.iter().map(|_| 4.0);
                let shares = [n * n].into_iter().chain(edges).chain(fan.faces.iter().map(|_| 1.0));
                blend(shares.map(|share| share / (n * (n + 5.0))).zip(points))
            }
        }
    }

    /// A piece of the tangent plane, which is evaluated only at the limit point.
    fn cap(&self, limit: &Weights) -> Net {
        let (fan, (sector, _)) = (&self.fan, self.fan.sector());
        let end = |face: usize, side: usize| &self.points[fan.edge_point(fan.faces[face][side])];
        // The weights follow a wave round the sector: Halstead, Kass and DeRose's masks.
        let wave = |angle: f64, phase: f64| {
            let (at, ratio) = (|k: usize| (k as f64 * angle - phase).cos(), eigenvalue(angle));
            let terms = sector.iter().enumerate().flat_map(|(k, &face)| {
                let far = &self.points[fan.face_point(face)];
                [((16.0 * ratio - 4.0) * at(k), end(face, 0)), (at(k) + at(k + 1), far)]
            });
            blend(terms.flat_map(|(share, point)| [(share, point), (-share, limit)]))
        };
        let between = |from: &Weights, to: &Weights| blend([(1.0, to), (-1.0, from)]);
        let (count, far) = (sector.len(), &self.points[fan.face_point(0)]);
        let tangents = match fan.rule() {
            Rule::Smooth if count > 2 => [0.0, 0.5 * PI].map(|by| wave(TAU / count as f64, by)),
            Rule::Crease(_) if count > 1 => [
                between(end(sector[count - 1], 1), end(sector[0], 0)),
                wave(PI / count as f64, 0.5 * PI),
            ],
            Rule::Corner => [0, 1].map(|side| between(limit, end(0, side))),
            _ => [between(end(0, 1), end(0, 0)), between(limit, far)],
        };
        let width = 0.5_f64.powi(BINS as i32 - 1);
        let [x, y] = tangents.each_ref().map(|tangent| {
            width / (3.0 * tangent.iter().map(|weight| weight.abs()).sum::<f64>().max(1e-300))
        });
        let point = |i: f64, j: f64| [(1.0, limit), (i * x, &tangents[0]), (j * y, &tangents[1])];
        from_fn(|j| from_fn(|i| blend(point(i as f64, j as f64))))
    }

    /// The largest eigenvalue that bends the surface. Only at a smooth vertex are the two that span
    /// the tangent plane left out, and then the square of theirs counts.
    fn decay(&self) -> f64 {
        let (sector, is_closed) = self.fan.sector();
        let n = sector.len() as f64;
        if !self.is_smooth() {
            return eigenvalue(if is_closed { TAU / n } else { PI / n }).max(0.5);
        }
        let bowl = (3.0 * n - 7.0 + (5.0 * n * n - 30.0 * n + 49.0).sqrt()) / (8.0 * n);
        let saddle = if n > 3.0 { eigenvalue(2.0 * TAU / n) } else { 0.25 };
        bowl.max(saddle).max(eigenvalue(TAU / n).powi(2))
    }
}
