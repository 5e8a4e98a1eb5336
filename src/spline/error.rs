//! Why numbers describe no spline.

use super::MAX_DEGREE;

/// Why numbers do not describe a curve or a surface. Indices count from zero.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SplineError {
    /// The degree is 0 or above [`MAX_DEGREE`].
    #[error("degree {0} is outside the supported range, 1 to {MAX_DEGREE}")]
    Degree(usize),
    /// A list is too short.
    #[error("{found} {what} are too few: at least {least} are needed")]
    TooFew {
        /// What the list holds.
        what: &'static str,
        /// Its length.
        found: usize,
        /// The least length that would do.
        least: usize,
    },
    /// A list's length does not fit the rest of the shape.
    #[error("expected {expected} {what}, found {found}")]
    Count {
        /// What the list holds.
        what: &'static str,
        /// Its length.
        found: usize,
        /// The length that the rest of the shape implies.
        expected: usize,
    },
    /// A number is infinite or not a number.
    #[error("{what} {index} is not finite")]
    NotFinite {
        /// What the list holds.
        what: &'static str,
        /// The place in the list.
        index: usize,
    },
    /// A knot is smaller than the one before it.
    #[error("knots must not decrease, but {value} follows {previous}")]
    DecreasingKnots {
        /// The knot before.
        previous: f64,
        /// The smaller knot.
        value: f64,
    },
    /// No parameter is left to evaluate.
    #[error("the knots leave no parameter range between {start} and {end}")]
    EmptyDomain {
        /// The start of the range.
        start: f64,
        /// The end of the range.
        end: f64,
    },
    /// An argument of a family or an operation is out of its range.
    #[error("{0}")]
    Invalid(&'static str),
    /// The faces or the tags of a cage do not fit its points.
    #[error("{0}")]
    Cage(String),
    /// A weight is zero, negative, or too far from the others for single precision.
    #[error(
        "a weight of {value} is not usable: weights must be positive, between 1e-12 and 1e12, \
         and within a factor of 1e8 of each other"
    )]
    Weight {
        /// The place in the list.
        index: usize,
        /// The weight.
        value: f64,
    },
}

/// Checks that a list has the length that the rest of the shape implies.
pub(crate) fn expect_count(
    what: &'static str,
    found: usize,
    expected: usize,
) -> Result<(), SplineError> {
    if found != expected {
        return Err(SplineError::Count { what, found, expected });
    }
    Ok(())
}

/// Checks that a list is long enough.
pub(crate) fn expect_least(
    what: &'static str,
    found: usize,
    least: usize,
) -> Result<(), SplineError> {
    if found < least {
        return Err(SplineError::TooFew { what, found, least });
    }
    Ok(())
}

/// Checks that every number is finite; each item of the list is `width` numbers.
pub(crate) fn expect_finite(
    what: &'static str,
    numbers: &[f64],
    width: usize,
) -> Result<(), SplineError> {
    match numbers.iter().position(|number| !number.is_finite()) {
        Some(place) => Err(SplineError::NotFinite { what, index: place / width }),
        None => Ok(()),
    }
}
