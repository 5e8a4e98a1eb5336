//! Cubic splines through samples of a function, with more samples wherever they miss it.

use glam::DVec3;

use super::Ends;
use super::grid::tensor;
use crate::spline::{Curve, SplineError, Surface};

/// The intervals to start with: odd, so that the samples do not keep step with a periodic function.
const FIRST_INTERVALS: usize = 11;
/// Where an interval is compared with the function. Half the tolerance is kept for between them.
const PROBES: [f64; 3] = [0.191, 0.5, 0.809];
/// Halving an interval raises its neighbours' errors. Unless those above this share of the limit
/// are halved with it, the misses creep along the function, one interval a round.
const NEAR_MISS: f64 = 0.5;
/// The fraction of the domain over which the slope at each end is measured.
const SLOPE_STEP: f64 = 1e-6;
/// End slopes that differ by less than this fraction are one slope.
const SAME_SLOPE: f64 = 1e-3;
const MAX_SAMPLES: usize = 250_000;
const MAX_ROUNDS: usize = 48;

fn first_samples([start, end]: [f64; 2], tolerance: f64) -> Result<Vec<f64>, SplineError> {
    if tolerance.is_nan() || tolerance <= 0.0 {
        return Err(SplineError::Invalid("the tolerance must be above zero"));
    }
    let sample = |i: usize| {
        if i == FIRST_INTERVALS {
            end
        } else {
            start + (end - start) * i as f64 / FIRST_INTERVALS as f64
        }
    };
    Ok((0..=FIRST_INTERVALS).map(sample).collect())
}

/// Whether a function returns to its start with the slope that it left with.
fn is_periodic(function: impl Fn(f64) -> [f64; 3], [start, end]: [f64; 2], tolerance: f64) -> bool {
    let step = SLOPE_STEP * (end - start);
    let [first, second, last_but_one, last] =
        [start, start + step, end - step, end].map(|t| DVec3::from(function(t)));
    let (leaving, arriving) = (second - first, last - last_but_one);
    let slack = SLOPE_STEP * tolerance + 1e-14 * first.length();
    first.distance(last) <= slack
        && leaving.distance(arriving) <= SAME_SLOPE * leaving.length() + slack
}

/// The closed spline, or the one whose end slopes are those of the cubics through the four points
/// at each end.
fn spline(parameters: &[f64], points: &[[f64; 3]], closed: bool) -> Result<Curve, SplineError> {
    if closed {
        return Curve::interpolate(3, parameters, &points[..points.len() - 1], Ends::Closed);
    }
    let slope = |from: usize, at: usize| {
        Curve::lagrange(&parameters[from..from + 4], &points[from..from + 4])
            .map(|end| end.derivatives::<2>(parameters[at])[1])
    };
    Curve::interpolate(
        3,
        parameters,
        points,
        Ends::Derivatives([slope(0, 0)?, slope(points.len() - 4, points.len() - 1)?]),
    )
}

/// The parameters as they are if `error` is at most 1 at every probe. Otherwise a middle is added
/// to each interval that misses or nearly does.
fn refined(parameters: &[f64], error: impl Fn(f64) -> f64) -> Vec<f64> {
    let of_interval =
        |pair: &[f64]| worst(&PROBES, |probe| error(pair[0] + probe * (pair[1] - pair[0])));
    let errors: Vec<f64> = parameters.windows(2).map(of_interval).collect();
    if errors.iter().all(|&error| error <= 1.0) {
        return parameters.into();
    }
    let mut finer: Vec<f64> = vec![parameters[0]];
    for (pair, error) in parameters.windows(2).zip(errors) {
        finer.extend((error > NEAR_MISS).then_some(0.5 * (pair[0] + pair[1])));
        finer.push(pair[1]);
    }
    finer
}

fn worst(places: &[f64], error: impl Fn(f64) -> f64) -> f64 {
    places.iter().map(|&place| error(place)).fold(0.0, f64::max)
}

/// The distance between two points, in halves of the tolerance.
fn error(fitted: [f64; 3], wanted: [f64; 3], tolerance: f64) -> f64 {
    let distance = DVec3::from(fitted).distance(wanted.into());
    if distance.is_nan() { f64::INFINITY } else { distance / (0.5 * tolerance) }
}

const NO_FIT: SplineError = SplineError::Invalid(
    "the function cannot be fitted to that tolerance within 250,000 samples: it may have a jump, or too much detail",
);

fn finite(points: Vec<[f64; 3]>) -> Result<Vec<[f64; 3]>, SplineError> {
    let sound = points.as_flattened().iter().all(|value| value.is_finite());
    if sound {
        Ok(points)
    } else {
        Err(SplineError::Invalid("the function is not finite everywhere in its range"))
    }
}

impl Curve {
    /// A C2 cubic within `tolerance` of a function at equal parameters, as far as sampling can tell.
    /// A function that closes smoothly gives a periodic curve.
    ///
    /// # Errors
    /// If the tolerance is not above zero, a domain is empty, a value is not finite, or 250,000 samples
    /// do not meet the tolerance.
    pub fn fit(
        function: impl Fn(f64) -> [f64; 3],
        domain: [f64; 2],
        tolerance: f64,
    ) -> Result<Self, SplineError> {
        let mut parameters = first_samples(domain, tolerance)?;
        let closed = is_periodic(&function, domain, tolerance);
        for _ in 0..MAX_ROUNDS {
            let points = finite(parameters.iter().map(|&t| function(t)).collect())?;
            let curve = spline(&parameters, &points, closed)?;
            let finer = refined(&parameters, |t| error(curve.point(t), function(t), tolerance));
            match finer.len() {
                count if count == parameters.len() => return Ok(curve),
                count if count > MAX_SAMPLES => break,
                _ => parameters = finer,
            }
        }
        Err(NO_FIT)
    }
}

impl Surface {
    /// A C2 bicubic within `tolerance` of a function at equal parameters, as far as sampling can tell.
    /// It is periodic in each direction in which the function closes smoothly.
    ///
    /// # Errors
    /// As for [`Curve::fit`].
    pub fn fit(
        function: impl Fn(f64, f64) -> [f64; 3],
        domains: [[f64; 2]; 2],
        tolerance: f64,
    ) -> Result<Self, SplineError> {
        let mut grid =
            [first_samples(domains[0], tolerance)?, first_samples(domains[1], tolerance)?];
        let closed = [
            grid[1].iter().all(|&v| is_periodic(|u| function(u, v), domains[0], tolerance)),
            grid[0].iter().all(|&u| is_periodic(|v| function(u, v), domains[1], tolerance)),
        ];
        for _ in 0..MAX_ROUNDS {
            let [us, vs] = &grid;
            let points = finite(
                vs.iter()
                    .flat_map(|&v| us.iter().map(move |&u| (u, v)))
                    .map(|(u, v)| function(u, v))
                    .collect(),
            )?;
            let surface =
                tensor(&points, us.len(), |axis, line| spline(&grid[axis], line, closed[axis]))?;
            let off = |u: f64, v: f64, share: f64| {
                error(surface.point(u, v), function(u, v), share * tolerance)
            };
            // Along the grid's lines an error is one direction's fault. Inside a cell it may be either's.
            let mut finer = [
                refined(us, |u| worst(vs, |v| off(u, v, 0.6))),
                refined(vs, |v| worst(us, |u| off(u, v, 0.6))),
            ];
            if finer == grid {
                let middles = |all: &[f64]| {
                    all.windows(2).map(|pair| 0.5 * (pair[0] + pair[1])).collect::<Vec<f64>>()
                };
                finer = [
                    refined(us, |u| worst(&middles(vs), |v| off(u, v, 1.4))),
                    refined(vs, |v| worst(&middles(us), |u| off(u, v, 1.4))),
                ];
            }
            if finer == grid {
                return Ok(surface);
            }
            if finer[0].len() * finer[1].len() > MAX_SAMPLES {
                break;
            }
            grid = finer;
        }
        Err(NO_FIT)
    }
}
