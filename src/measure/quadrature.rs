//! Adaptive Gauss–Legendre and Gauss–Lobatto quadrature.
//!
//! The Legendre coefficients of a smooth function fall geometrically, and a rule's error is about
//! the first that it does not integrate exactly. So the last two that its own nodes give foretell
//! its error, with no further evaluation.

use std::sync::LazyLock;

use glam::DVec2;

use super::mass::Moments;

/// The relative error that a rule may be foretold to have.
const TOLERANCE: f64 = 1e-9;
/// The most times that a range is halved, which bounds the work where nothing converges.
const MAX_DEPTH: u32 = 5;
pub(super) const MAX_NODES: usize = 9;

/// A short rule, and one of twice its order.
static GAUSS: LazyLock<[Rule; 2]> = LazyLock::new(|| [4, 8].map(Rule::gauss));
pub(super) static LOBATTO: LazyLock<[Rule; 2]> =
    LazyLock::new(|| [5, MAX_NODES].map(Rule::lobatto));

/// What an error is judged against, beside the integral itself.
#[derive(Clone, Copy)]
pub(super) struct Scale {
    /// An area that is too small to matter.
    pub floor: f64,
    /// The size of the shell.
    pub size: f64,
}

pub(super) struct Node {
    /// From 0 to 1.
    pub at: f64,
    weight: f64,
    /// Its weights in the last two coefficients, each over the most that it may be.
    tail: DVec2,
    /// For a Lobatto rule: the weight of each node's value in the derivative here.
    pub slopes: [f64; MAX_NODES],
}

pub(super) struct Rule {
    pub nodes: Vec<Node>,
}

/// The Legendre polynomial of a degree above zero, and the one before it.
fn legendre(degree: usize, x: f64) -> (f64, f64) {
    (1..degree).map(|k| k as f64).fold((x, 1.0), |(last, before), k| {
        (((2.0 * k + 1.0) * x * last - k * before) / (k + 1.0), last)
    })
}

impl Rule {
    fn gauss(count: usize) -> Self {
        let n = count as f64;
        let slope = |x: f64| {
            let (value, before) = legendre(count, x);
            n * (before - x * value) / (1.0 - x * x)
        };
        let node = |k: usize| {
            let guess = -(std::f64::consts::PI * (k as f64 + 0.75) / (n + 0.5)).cos();
            let x = (0..8).fold(guess, |x, _| x - legendre(count, x).0 / slope(x));
            (x, 1.0 / ((1.0 - x * x) * slope(x).powi(2)))
        };
        Self::new(&Vec::from_iter((0..count).map(node)), 2 * count)
    }

    fn lobatto(count: usize) -> Self {
        let (degree, n) = (count - 1, count as f64);
        let step = |x: f64, _| {
            let (value, before) = legendre(degree, x);
            x - (x * value - before) / (n * value)
        };
        let node = |k: usize| {
            let x = (0..8).fold(-(std::f64::consts::PI * k as f64 / (n - 1.0)).cos(), step);
            (x, 1.0 / (n * (n - 1.0) * legendre(degree, x).0.powi(2)))
        };
        let nodes = Vec::from_iter((0..count).map(node));
        let mut rule = Self::new(&nodes, 2 * degree);
        for (i, node) in rule.nodes.iter_mut().enumerate() {
            for j in (0..count).filter(|&j| j != i) {
                let (x, y) = (nodes[i].0, nodes[j].0);
                node.slopes[j] = 2.0 * legendre(degree, x).0 / (legendre(degree, y).0 * (x - y));
                node.slopes[i] -= node.slopes[j];
            }
        }
        rule
    }

    /// From places between -1 and 1, with weights that add up to 1, and the first degree that they
    /// do not integrate exactly.
    fn new(nodes: &[(f64, f64)], order: usize) -> Self {
        let ratio = TOLERANCE.powf(1.0 / order as f64);
        let node = |&(x, weight): &(f64, f64)| {
            let share = |k: usize| (2 * k + 1) as f64 * legendre(k, x).0 / ratio.powi(k as i32);
            let tail = weight * DVec2::new(share(nodes.len() - 2), share(nodes.len() - 1));
            Node { at: 0.5 + 0.5 * x, weight, tail, slopes: [0.0; MAX_NODES] }
        };
        Self { nodes: nodes.iter().map(node).collect() }
    }

    /// The integral from 0 to 1 of what has these values at the nodes, and whether it is good enough.
    #[inline]
    pub fn apply(&self, scale: Scale, values: impl Iterator<Item = Moments>) -> (Moments, bool) {
        let (mut sum, mut magnitude) = (Moments::default(), scale.floor);
        let (mut of_area, mut of_volume) = (DVec2::ZERO, DVec2::ZERO);
        for (node, value) in self.nodes.iter().zip(values) {
            sum = sum + value * node.weight;
            magnitude += node.weight * value.area.abs();
            of_area += node.tail * value.area;
            of_volume += node.tail * value.volume;
        }
        // A cone from the middle of a shell has up to a sixth of its size for each unit of area.
        let is_rough = of_area.abs().max_element() > magnitude
            || of_volume.abs().max_element() > magnitude * scale.size / 6.0;
        (sum, !is_rough)
    }
}

/// Tries the long rule on a range, and on its halves while it fails. If the function `is_gentle`,
/// the short one is tried first. `attempt` is given a range and the place of a rule.
pub(super) fn adaptively(
    range: [f64; 2],
    is_gentle: bool,
    attempt: &impl Fn([f64; 2], usize) -> (Moments, bool),
) -> Moments {
    match is_gentle.then(|| attempt(range, 0)) {
        Some((sum, true)) => sum,
        _ => halving(range, MAX_DEPTH, attempt),
    }
}

fn halving(
    [start, end]: [f64; 2],
    depth: u32,
    attempt: &impl Fn([f64; 2], usize) -> (Moments, bool),
) -> Moments {
    let ((sum, is_good), middle) = (attempt([start, end], 1), start.midpoint(end));
    if is_good || depth == 0 {
        return sum;
    }
    halving([start, middle], depth - 1, attempt) + halving([middle, end], depth - 1, attempt)
}

/// The integral of a function that is smooth within a range.
pub(super) fn integral(
    range: [f64; 2],
    is_gentle: bool,
    scale: Scale,
    function: impl Fn(f64) -> Moments,
) -> Moments {
    adaptively(range, is_gentle, &|[start, end], rule| {
        let (rule, width) = (&GAUSS[rule], end - start);
        rule.apply(scale, rule.nodes.iter().map(|node| function(start + node.at * width) * width))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rules_are_exact_to_their_orders() {
        for (rule, degree) in GAUSS.iter().chain(&*LOBATTO).zip([7, 15, 7, 15]) {
            let sum: f64 = rule.nodes.iter().map(|node| node.weight * node.at.powi(degree)).sum();
            assert!((sum * f64::from(degree + 1) - 1.0).abs() < 1e-14);
        }
        for Rule { nodes } in &*LOBATTO {
            for node in nodes {
                let terms = nodes.iter().zip(node.slopes).map(|(at, by)| by * at.at.powi(4));
                assert!((terms.sum::<f64>() - 4.0 * node.at.powi(3)).abs() < 1e-12);
            }
        }
    }
}
