//! The limit on forms that make many control points from a few words.

use std::f64::consts::GOLDEN_RATIO;

use super::build::Builder;
use super::{Form, Scene, TrimForm};
use crate::formats::error::Refusal;
use crate::support::order::Order;
use crate::support::parallel::prelude::*;

/// The most control points that such forms may make between them. A short file could otherwise ask
/// for any amount of time and memory.
const MAX_FITTED_POINTS: usize = 4_000_000;
/// How many of a scene's fits are tried first, and how many times more it must have for that to pay.
const SAMPLE: usize = 16;
const WORTH_SAMPLING: usize = 4;
/// An estimate must be this many times the limit, so that no scene within it is refused.
const MARGIN: usize = 2;

pub(super) fn is_costly(form: &Form) -> bool {
    matches!(form, Form::Function { .. } | Form::FunctionSurface { .. } | Form::Revolution { .. })
}

pub(super) fn check(points: usize) -> Result<(), Refusal> {
    if points > MAX_FITTED_POINTS {
        return Err(Refusal(format!(
            "the scene's fits and revolutions make more than {MAX_FITTED_POINTS} control points"
        )));
    }
    Ok(())
}

fn gather<'a>(form: &'a Form, fits: &mut Vec<&'a Form>) {
    match form {
        Form::Function { .. } | Form::FunctionSurface { .. } => fits.push(form),
        Form::Revolution { profile, .. } | Form::Extrusion { profile, .. } => gather(profile, fits),
        Form::Fill { contours, .. } => contours.iter().for_each(|contour| gather(contour, fits)),
        Form::Face { surface, loops, holes, .. } => {
            gather(surface, fits);
            for trim in loops.iter().chain(holes).flatten() {
                match trim {
                    TrimForm::Uv(curve) | TrimForm::Along(curve) | TrimForm::Against(curve) => {
                        gather(curve, fits)
                    }
                    TrimForm::Coedge { edge, uv, .. } => {
                        [edge, uv].into_iter().for_each(|curve| gather(curve, fits))
                    }
                }
            }
        }
        _ => {}
    }
}

/// Refuses a scene that is sure to pass the limit, without the many seconds of reaching it.
pub(super) fn foresee(scene: &Scene) -> Result<(), Refusal> {
    let mut fits: Vec<&Form> = Vec::new();
    let shapes = scene.objects.iter().flat_map(|object| &object.shapes);
    scene.parts.iter().flatten().chain(shapes).for_each(|form| gather(form, &mut fits));
    if fits.len() < WORTH_SAMPLING * SAMPLE {
        return Ok(());
    }
    // Steps of the golden ratio spread evenly, and keep step with no pattern in the list.
    let place = |k: usize| ((k + 1) as f64 * GOLDEN_RATIO).fract() * fits.len() as f64;
    let sample: Vec<&Form> = (0..SAMPLE).map(|k| fits[place(k) as usize]).collect();
    let size =
        |form: &&Form| Builder::default().shape(form).map_or(0, |shape| shape.points().len());
    let mut sizes: Vec<usize> = sample.par_iter().map(size).collect();
    let known = |form: &&Form| Some(sizes[sample.iter().position(|tried| tried == form)?]);
    check(fits.iter().filter_map(known).sum())?;
    sizes.order();
    // The lower quartile, since a few large fits say nothing of the rest.
    let estimate = sizes[SAMPLE / 4].saturating_mul(fits.len());
    if estimate > MARGIN * MAX_FITTED_POINTS {
        return Err(Refusal(format!(
            "the scene's {} fits would make about {estimate} control points, judging by a sample, \
             and the limit is {MAX_FITTED_POINTS}; give them wider tolerances",
            fits.len()
        )));
    }
    Ok(())
}
