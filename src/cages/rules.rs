//! The weights of one step of subdivision: Catmull and Clark's, with the semi-sharp creases of
//! DeRose, Kass and Truong.

/// The sharpness that never rounds off.
pub(super) const SHARP: f32 = crate::Cage::SHARP as f32;

/// The sharpness after a step.
pub(super) fn softened(sharpness: f32) -> f32 {
    if sharpness >= SHARP { SHARP } else { (sharpness - 1.0).max(0.0) }
}

/// The weight of each end of an edge in its new point, and that of each new face point beside it.
pub(super) fn edge_weights(sharpness: f32) -> [f64; 2] {
    let smooth = 0.25 * (1.0 - f64::from(sharpness.min(1.0)));
    [0.5 - smooth, smooth]
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Rule {
    /// With one sharp edge it is a dart.
    Smooth,
    /// Along these two of the vertex's edges.
    Crease([usize; 2]),
    Corner,
}

impl Rule {
    pub fn of(vertex: f32, edges: impl Iterator<Item = f32>) -> Self {
        let mut sharp = edges.enumerate().filter(|edge| edge.1 > 0.0).map(|edge| edge.0);
        match (vertex > 0.0, sharp.next(), sharp.next(), sharp.next()) {
            (false, _, None, _) => Self::Smooth,
            (false, Some(a), Some(b), None) => Self::Crease([a, b]),
            _ => Self::Corner,
        }
    }
}

/// The weights in the new point of a vertex.
pub(super) struct VertexWeights {
    pub own: f64,
    /// Of the far end of each edge.
    pub edges: Vec<f64>,
    /// Of each new face point.
    pub faces: f64,
}

impl VertexWeights {
    /// Where sharpness runs out in this step, the rules before and after are blended by its mean.
    pub fn new(vertex: f32, edges: &[f32]) -> Self {
        let before = Rule::of(vertex, edges.iter().copied());
        let after = Rule::of(softened(vertex), edges.iter().copied().map(softened));
        let ending = || edges.iter().chain([&vertex]).filter(|&&own| 0.0 < own && own <= 1.0);
        let share = match before == after {
            true => 1.0,
            false => f64::from(ending().sum::<f32>()) / ending().count() as f64,
        };
        let mut weights = Self { own: 0.0, edges: vec![0.0; edges.len()], faces: 0.0 };
        weights.add(before, share);
        weights.add(after, 1.0 - share);
        weights
    }

    fn add(&mut self, rule: Rule, share: f64) {
        match rule {
            Rule::Corner => self.own += share,
            Rule::Crease(ends) => {
                self.own += 0.75 * share;
                ends.into_iter().for_each(|edge| self.edges[edge] += 0.125 * share);
            }
            Rule::Smooth => {
                let valence = self.edges.len() as f64;
                let each = share / (valence * valence);
                self.own += share * (valence - 2.0) / valence;
                self.faces += each;
                self.edges.iter_mut().for_each(|weight| *weight += each);
            }
        }
    }
}

/// What each step multiplies a wave by that advances by this angle from one face of a vertex to the next.
pub(super) fn eigenvalue(angle: f64) -> f64 {
    (5.0 + angle.cos() + (0.5 * angle).cos().abs() * (18.0 + 2.0 * angle.cos()).sqrt()) / 16.0
}
