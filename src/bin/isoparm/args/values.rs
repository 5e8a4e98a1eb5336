//! Reads the values of flags, and says what was expected of a wrong one.

use clap::ValueEnum;
use isoparm::{Axis, MAX_SEGMENTS};

use super::{DARK, LIGHT, Up};

fn number(text: &str, allowed: impl Fn(f64) -> bool, wanted: &str) -> Result<f64, String> {
    text.trim()
        .parse()
        .ok()
        .filter(|&value: &f64| value.is_finite() && allowed(value))
        .ok_or_else(|| format!("expected {wanted}"))
}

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

pub fn width(text: &str) -> Result<f64, String> {
    number(text, |value| value > 0.0 && value <= 100.0, "a width above 0 and at most 100")
}

pub fn fractions(text: &str) -> Result<[f64; 2], String> {
    let ((u, v), fraction) = (text.split_once(',').unwrap_or((text, text)), |text: &str| {
        number(text, |value| (0.0..=1.0).contains(&value), "a fraction from 0 to 1")
    });
    Ok([fraction(u)?, fraction(v)?])
}

pub fn section(text: &str) -> Result<(Axis, f64), String> {
    let wanted = "expected an axis and a fraction, such as x,0.5";
    let (axis, fraction) = text.split_once(',').ok_or(wanted)?;
    let axis = Up::from_str(axis.trim(), true).map_err(|_| wanted)?;
    Ok((
        axis.into(),
        number(fraction, |value| (0.0..=1.0).contains(&value), "a fraction from 0 to 1")?,
    ))
}

pub fn amount(text: &str) -> Result<f64, String> {
    number(text, |value| (0.0..=100.0).contains(&value), "a number from 0 to 100")
}

pub fn background(text: &str) -> Result<[f32; 4], String> {
    match (text, text.parse::<svgtypes::Color>()) {
        ("dark", _) => Ok(DARK),
        ("light", _) => Ok(LIGHT),
        (_, Ok(color)) if color.alpha == 0 => Ok([0.0; 4]),
        (_, Ok(svgtypes::Color { red, green, blue, alpha: 255 })) => {
            Ok([red, green, blue, 255].map(|channel| f32::from(channel) / 255.0))
        }
        _ => Err("expected dark, light, transparent, or an opaque colour such as white or #336699"
            .into()),
    }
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

pub fn angles(text: &str) -> Result<[f64; 2], String> {
    let (yaw, pitch) = text.split_once(',').ok_or("expected two angles, such as 30,20")?;
    Ok([
        number(yaw, |_| true, "a yaw in degrees")?,
        number(pitch, |pitch| pitch.abs() <= 90.0, "a pitch from -90 to 90")?,
    ])
}

pub fn size(text: &str) -> Result<[u32; 2], String> {
    let side = |text: &str| text.parse().ok().filter(|&pixels: &u32| pixels > 0);
    let both =
        text.split_once(['x', 'X']).and_then(|(width, height)| Some([side(width)?, side(height)?]));
    both.ok_or_else(|| "expected a width and a height, such as 1280x720".into())
}
