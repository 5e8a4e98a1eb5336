//! Piecewise curves whose pieces depend only on nearby points.

use glam::DVec3;

use super::{check_parameters, counting};
use crate::spline::error::{expect_count, expect_finite, expect_least};
use crate::spline::{Basis, Curve, Knots, SplineError};

impl Curve {
    /// Bézier pieces that share their end points, each over one unit of the parameter.
    ///
    /// # Errors
    /// If the degree is not from 1 to 25, or the points do not make whole pieces or are not finite.
    pub fn piecewise_bezier(degree: usize, points: &[[f64; 3]]) -> Result<Self, SplineError> {
        let basis = Basis::bezier(degree)?;
        basis.curve(
            &counting(points.len().saturating_sub(1).div_ceil(degree).max(1) + 1),
            points,
            None,
        )
    }

    /// The C1 cubic that has each point and derivative at its parameter.
    ///
    /// # Errors
    /// If there are fewer than two points, the parameters do not rise, the lists differ in length, or
    /// a number is not finite.
    pub fn hermite(
        parameters: &[f64],
        points: &[[f64; 3]],
        derivatives: &[[f64; 3]],
    ) -> Result<Self, SplineError> {
        check_parameters(parameters, points.len())?;
        expect_count("tangents", derivatives.len(), points.len())?;
        // With double knots, the control points are the inner Bézier points of each piece.
        let (last, mut net) = (points.len() - 1, vec![points[0]]);
        for i in 0..last {
            let third = (parameters[i + 1] - parameters[i]) / 3.0;
            net.push((DVec3::from(points[i]) + third * DVec3::from(derivatives[i])).into());
            net.push((DVec3::from(points[i + 1]) - third * DVec3::from(derivatives[i + 1])).into());
        }
        net.push(points[last]);
        let doubled =
            [0].into_iter().chain(0..=last).chain([last]).flat_map(|i| [parameters[i]; 2]);
        Self::new(Knots::new(3, doubled.collect::<Vec<f64>>())?, net)
    }

    /// Catmull and Rom's C1 spline through all the points.
    ///
    /// Parameters rise by the distance between points to the power `alpha`: 0 is uniform, 0.5
    /// centripetal and 1 chordal. An open curve leaves and arrives along its end chords.
    ///
    /// # Errors
    /// If `alpha` is not from 0 to 1, there are too few points, or a number is not finite.
    pub fn catmull_rom(points: &[[f64; 3]], alpha: f64, closed: bool) -> Result<Self, SplineError> {
        if !(0.0..=1.0).contains(&alpha) {
            return Err(SplineError::Invalid("alpha must be from 0 to 1"));
        }
        through(points, alpha, 1.0, closed)
    }

    /// The uniform Catmull-Rom spline with its tangents shortened: a tension of 1 stops at each point.
    ///
    /// # Errors
    /// If there are too few points, or a number is not finite.
    pub fn cardinal(points: &[[f64; 3]], tension: f64, closed: bool) -> Result<Self, SplineError> {
        expect_finite("tension", &[tension], 1)?;
        through(points, 0.0, 1.0 - tension, closed)
    }
}

fn through(
    points: &[[f64; 3]],
    alpha: f64,
    speed: f64,
    closed: bool,
) -> Result<Curve, SplineError> {
    expect_finite("point", points.as_flattened(), 3)?;
    expect_least("points", points.len(), 2)?;
    let mut points: Vec<[f64; 3]> =
        points.iter().chain(closed.then_some(&points[0])).copied().collect();
    if alpha > 0.0 {
        // A repeated point would get no interval of its own.
        points.dedup();
        expect_least("distinct points", points.len(), 2)?;
    }
    let chord = |pair: &[[f64; 3]]| DVec3::from(pair[1]) - DVec3::from(pair[0]);
    let steps: Vec<(DVec3, f64)> =
        points.windows(2).map(chord).map(|chord| (chord, chord.length().powf(alpha))).collect();
    // The slope, at the middle one, of the parabola through three points.
    let slope = |i: usize| {
        let (count, inner) = (steps.len(), i > 0 && i < steps.len());
        let (before, after) = if closed || inner {
            ((i + count - 1) % count, i % count)
        } else {
            (i.min(count - 1), i.min(count - 1))
        };
        let ((a, da), (b, db)) = (steps[before], steps[after]);
        (speed * (a * (db / da) + b * (da / db)) / (da + db)).into()
    };
    let mut parameters: Vec<f64> = vec![0.0];
    steps.iter().for_each(|(_, step)| parameters.push(parameters[parameters.len() - 1] + step));
    Curve::hermite(&parameters, &points, &(0..points.len()).map(slope).collect::<Vec<[f64; 3]>>())
}
