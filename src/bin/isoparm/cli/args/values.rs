//! Reads the values of flags, and says what was expected of a wrong one.

use isoparm::MAX_SEGMENTS;

use crate::common::options::number;

pub fn finite(text: &str) -> Result<f64, String> {
    number(text, |_| true, "a number")
}

pub fn positive(text: &str) -> Result<f64, String> {
    number(text, |value| value > 0.0, "a number above zero")
}

pub fn not_negative(text: &str) -> Result<f64, String> {
    number(text, |value| value >= 0.0, "zero or a number above it")
}

pub fn angle(text: &str) -> Result<f64, String> {
    number(text, |value| (1.0..=180.0).contains(&value), "degrees from 1 to 180")
}

pub fn scale(text: &str) -> Result<f64, String> {
    number(text, |value| value > 0.0 && value <= 10.0, "a number above 0 and at most 10")
}

/// More than `MAX_SEGMENTS` is refused later, when the size that it would make is known.
pub fn segments(text: &str) -> Result<u32, String> {
    text.parse()
        .ok()
        .filter(|&count| count > 0)
        .ok_or_else(|| format!("expected a whole number from 1 to {MAX_SEGMENTS}"))
}

pub fn size(text: &str) -> Result<[u32; 2], String> {
    let side = |text: &str| text.parse().ok().filter(|&pixels: &u32| pixels > 0);
    let both =
        text.split_once(['x', 'X']).and_then(|(width, height)| Some([side(width)?, side(height)?]));
    both.ok_or_else(|| "expected a width and a height, such as 1280x720".into())
}
