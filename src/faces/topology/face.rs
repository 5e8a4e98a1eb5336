//! A face of a body: its surface, and its loops of shared edges.

use std::sync::Arc;

use super::edge::{Coedge, ParameterCurves};
use super::loops::{Chain, bridge, direct, is_whole_domain, natural_border, surrounds};
use crate::faces::geometry::chart::Chart;
use crate::faces::geometry::path::Path;
use crate::{Curve, Face, FillRule, Trim};

/// How many widths of its surface's domain a parameter curve may lie from it. The part within the
/// domain would otherwise be too short to be sampled.
const FARTHEST: f64 = 1e4;

#[derive(Debug)]
pub(crate) struct SewnFace {
    pub chart: Arc<Chart>,
    pub loops: Vec<Vec<Coedge>>,
    /// The loops from here on are known to be holes.
    pub first_hole: usize,
    /// Whether every loop is a hole in a surface that has no border.
    pub only_holes: bool,
    pub reversed: bool,
    /// Whether the face is known to be on the left of its loops.
    pub directed: bool,
    pub name: String,
    pub color: Option<[f32; 4]>,
    /// Set if this stands for a fill, whose loops may cross as they like.
    pub fill_rule: Option<FillRule>,
}

/// A face whose loops are still its own curves.
pub(super) struct UnsewnFace {
    pub face: SewnFace,
    pub chains: Vec<Chain>,
    pub own: ParameterCurves,
    pub warning: Option<String>,
}

impl SewnFace {
    pub fn coedges(&self) -> impl Iterator<Item = &Coedge> {
        self.loops.iter().flatten()
    }

    /// Whether the face is so small that sewing has left nothing of its border.
    pub fn has_vanished(&self) -> bool {
        self.first_hole == 0 && !self.only_holes
    }

    /// 1 if loops that have the face on their left are anticlockwise on the chart, or else -1.
    pub fn sense(&self) -> f64 {
        if self.reversed { -1.0 } else { 1.0 }
    }
}

/// Those that follow their edges. On a parallelogram an edge's place is found exactly without them.
fn parameter_curves(
    face: &Face,
    chart: &Arc<Chart>,
    path_of: impl Fn(&Arc<Curve>) -> Arc<Path>,
    weld: f64,
) -> ParameterCurves {
    let of = |trim: &Trim| {
        let Trim::Coedge { curve, reversed, parameters } = trim else { return None };
        let (edge, own) =
            (path_of(curve), Path::new(Curve::clone(parameters).into(), Some(chart.clone())));
        let ([start, end], range) = (curve.knots().domain(), parameters.knots().domain());
        let is_near =
            |share: f64| own.closest(range, edge.point(start + share * (end - start))).1 <= weld;
        let follows = [0.0, 0.27, 0.5, 0.73, 1.0].into_iter().all(is_near);
        follows.then(|| ((Arc::as_ptr(&edge).addr(), *reversed), own.into()))
    };
    let loops = face.loops.iter().chain(&face.holes).filter(|_| !chart.is_affine);
    loops.flatten().filter_map(of).collect()
}

/// Whether a curve that is given only in the surface's parameters is far outside them.
fn strays(face: &Face) -> bool {
    let domains = face.surface.knots().each_ref().map(|knots| knots.domain());
    let is_far = |point: &[f64; 3]| {
        (domains.iter().zip(point))
            .any(|([start, end], at)| (at - start).abs() > FARTHEST * (end - start))
    };
    let mut trims = face.loops.iter().chain(&face.holes).flatten();
    trims.any(|trim| matches!(trim, Trim::Parameters(curve) if curve.points().iter().any(is_far)))
}

impl UnsewnFace {
    /// `path_of` gives the one path of a curve in space, and `weld` is the widest gap left in a loop.
    pub fn new(
        face: &Face,
        name: String,
        path_of: impl Fn(&Arc<Curve>) -> Arc<Path>,
        weld: f64,
    ) -> Self {
        let chart = Arc::new(Chart::new(face.surface.clone()));
        let mut sewn = SewnFace {
            chart: chart.clone(),
            loops: Vec::new(),
            first_hole: 0,
            only_holes: false,
            reversed: face.reversed,
            directed: false,
            name,
            color: face.color,
            fill_rule: None,
        };
        let name = &sewn.name;
        if strays(face) {
            let warning = Some(format!("{name}: a loop is far outside its surface's parameters"));
            return Self { face: sewn, chains: Vec::new(), own: Default::default(), warning };
        }
        let link = |trim: &Trim| match trim {
            Trim::Parameters(curve) => {
                (Path::new(curve.clone().into(), Some(chart.clone())).into(), false)
            }
            Trim::Space { curve, reversed } | Trim::Coedge { curve, reversed, .. } => {
                (path_of(curve), *reversed)
            }
        };
        let linked = |loops: &[Vec<Trim>]| -> Vec<Chain> {
            loops.iter().map(|trims| trims.iter().map(link).collect()).collect()
        };
        let mut chains = linked(&face.loops);
        let natural = chains.is_empty() || chains.len() == 1 && is_whole_domain(&chains[0], &chart);
        if natural {
            chains = natural_border(&chart);
        }
        let (only_holes, mut first_hole) = (chains.is_empty(), chains.len());
        chains.extend(linked(&face.holes));
        // Some writers mark the wrong loop as the outer one.
        if !natural && first_hole == 1 && chains[1..].iter().any(|hole| surrounds(hole, &chains[0]))
        {
            first_hole = chains.len();
        }
        let sense = sewn.sense();
        let directed = direct(&mut chains[..first_hole], sense) || face.directed;
        chains[first_hole..].chunks_mut(1).for_each(|hole| _ = direct(hole, -sense));
        let widest = chains.iter_mut().map(|chain| bridge(chain, weld)).fold(0.0, f64::max);
        let warning = (widest > 10.0 * weld).then(|| {
            format!("{name}: a gap of {widest:.3e} in a loop was closed with a straight line")
        });
        let own = parameter_curves(face, &chart, &path_of, weld);
        (sewn.first_hole, sewn.only_holes, sewn.directed) = (first_hole, only_holes, directed);
        Self { face: sewn, chains, own, warning }
    }

    pub fn bounds(&self) -> crate::Bounds {
        if self.face.only_holes || self.chains.iter().all(Vec::is_empty) {
            return self.face.chart.surface.bounds();
        }
        let nodes = self.chains.iter().flatten().flat_map(|link| &link.0.guide);
        crate::Bounds::around(nodes.map(|node| node.1))
    }
}
