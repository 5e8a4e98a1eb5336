//! Outlines as the model's curves, and the region that a stroke paints.

use glam::{DAffine2, DVec2};
use kurbo::{Affine, Cap, Join, PathEl, Point, Shape as _, Size, Stroke, StrokeOpts};

use super::outline::{Outline, Step, spoke};
use super::style::Style;
use super::values::{dashes, diagonal, fraction};
use crate::formats::allowance::Allowance;
use crate::formats::error::Refusal;
use crate::formats::pen::Pen;
use crate::{Fill, FillRule, Shape};

/// The most segments in the outlines of all strokes. Fine dashes make many from a short file.
pub(super) const MAX_STROKE_SEGMENTS: usize = 1_000_000;
/// The sides of a curved stroke are no splines. They are fitted to this share of its extent.
const FIT: f64 = 2e-6;
/// How far a cubic is from the quarter of a unit circle, which is how kurbo rounds joins and caps.
const ROUNDING: f64 = 2.8e-4;

fn vector(point: Point) -> DVec2 {
    DVec2::new(point.x, point.y)
}

pub(super) fn trace(steps: impl IntoIterator<Item = Step>, transform: Affine) -> Pen {
    let mut pen = Pen::new(DAffine2::from_cols_array(&transform.as_coeffs()));
    for step in steps {
        match step {
            Step::Bezier(PathEl::MoveTo(a)) => pen.move_to(vector(a)),
            Step::Bezier(PathEl::LineTo(a)) => pen.draw(&[vector(a)]),
            Step::Bezier(PathEl::QuadTo(a, b)) => pen.draw(&[a, b].map(vector)),
            Step::Bezier(PathEl::CurveTo(a, b, c)) => pen.draw(&[a, b, c].map(vector)),
            Step::Bezier(PathEl::ClosePath) => pen.close(),
            Step::Arc(arc, end) => {
                let quarters = arc.sweep_angle.abs() / std::f64::consts::FRAC_PI_2;
                let pieces = (quarters - 1e-6).ceil().clamp(1.0, 4.0) as u32;
                let half = 0.5 * arc.sweep_angle / f64::from(pieces);
                let at = |halves: u32| spoke(&arc, arc.start_angle + half * f64::from(halves));
                for piece in 1..=pieces {
                    let corner = arc.center + at(2 * piece - 1) / half.cos();
                    let to = if piece == pieces { end } else { arc.center + at(2 * piece) };
                    pen.conic([corner, to].map(vector), half.cos());
                }
            }
        }
    }
    pen
}

/// `stretch` is the path's own length over the one that its `pathLength` claims.
fn pen_of(style: &Style, viewport: Size, stretch: f64) -> Stroke {
    let whole = diagonal(viewport);
    let pattern = style.get("stroke-dasharray").and_then(|text| dashes(text, style.em, whole));
    let mut pattern = pattern.filter(|all| all.iter().any(|&dash| dash > 0.0)).unwrap_or_default();
    if pattern.len() % 2 == 1 {
        pattern.extend_from_within(..);
    }
    let period = pattern.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    let offset = style.length("stroke-dashoffset", whole).unwrap_or(0.0).rem_euclid(period);
    Stroke::new(style.length("stroke-width", whole).unwrap_or(1.0))
        .with_miter_limit(style.get("stroke-miterlimit").and_then(fraction).unwrap_or(4.0))
        .with_join(match style.get("stroke-linejoin") {
            Some("round") => Join::Round,
            Some("bevel") => Join::Bevel,
            _ => Join::Miter,
        })
        .with_caps(match style.get("stroke-linecap") {
            Some("round") => Cap::Round,
            Some("square") => Cap::Square,
            _ => Cap::Butt,
        })
        .with_dashes(stretch * offset, pattern.iter().map(|dash| stretch * dash))
}

/// An outline to stroke, and where it stands.
pub(super) struct Stroked<'a> {
    pub outline: &'a Outline,
    pub style: &'a Style,
    /// The attribute `pathLength`, in whose terms the dashes are.
    pub claimed_length: Option<f64>,
    pub transform: Affine,
    pub viewport: Size,
}

impl Stroked<'_> {
    /// The region that the stroke paints, if any. Its segments are taken from `segments`.
    pub fn region(&self, segments: &Allowance) -> Result<Vec<Shape>, Refusal> {
        // The pen is round in the element's own space, or on the page if it does not scale.
        let (before, after) = match self.style.some("vector-effect") {
            Some(_) => (self.transform, Affine::IDENTITY),
            None => (Affine::IDENTITY, self.transform),
        };
        let rough = before * self.outline.approximated(f64::INFINITY);
        let (bounds, width) = (rough.control_box(), pen_of(self.style, self.viewport, 1.0).width);
        let reach = bounds.origin().to_vec2().length();
        let tolerance = (FIT * (bounds.size().to_vec2().length() + width)).max(1e-12 * reach);
        if !(width > 0.0 && tolerance.is_normal() && tolerance < 1e100) {
            return Ok(Vec::new());
        }
        let path = before * self.outline.approximated(tolerance / before.spectral_norm());
        let is_dashed = self.style.some("stroke-dasharray").is_some();
        let length = if is_dashed { path.perimeter(tolerance) } else { 0.0 };
        let stretch = self.claimed_length.map_or(1.0, |claimed| length / claimed);
        let pen =
            pen_of(self.style, self.viewport, if stretch.is_normal() { stretch } else { 1.0 });
        let period: f64 = pen.dash_pattern.iter().sum();
        let subpaths = path.iter().filter(|element| matches!(element, PathEl::MoveTo(_))).count();
        let periods = if pen.dash_pattern.is_empty() { 0.0 } else { length / period };
        let ends = (periods + subpaths as f64) * pen.dash_pattern.len() as f64;
        let too_many = || {
            Refusal(
                "the strokes are beyond the limit of a million segments; use longer dashes, or read only outlines".into(),
            )
        };
        if !(period.is_finite() && ends.is_finite() && segments.spend(ends as usize)) {
            return Err(too_many());
        }
        let border = kurbo::stroke(&path, &pen, &StrokeOpts::default(), tolerance);
        if !segments.spend(border.elements().len().saturating_sub(ends as usize)) {
            return Err(too_many());
        }
        let contours = trace(border.iter().map(Step::Bezier), after).curves()?;
        let is_curved =
            path.iter().any(|step| matches!(step, PathEl::QuadTo(..) | PathEl::CurveTo(..)));
        let is_rounded = pen.join == Join::Round || pen.start_cap == Cap::Round;
        // The arcs are fitted, then the sides, and a join that turns less than that is left out.
        let fitted = if is_curved { 3.0 * tolerance } else { tolerance };
        let rounded = if is_rounded { ROUNDING * 0.5 * width } else { 0.0 };
        let deviation = (fitted + rounded) * after.spectral_norm();
        let fill = Fill { deviation, ..Fill::new(contours, FillRule::NonZero) };
        Ok((!fill.contours.is_empty()).then(|| fill.into()).into_iter().collect())
    }
}
