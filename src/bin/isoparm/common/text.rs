//! Names, counts and measures as people read them.

use std::fmt::Display;

/// Text from a file, with nothing in it that a terminal would obey.
pub fn printable(text: impl Display) -> String {
    text.to_string().chars().map(|c| if c.is_control() { '\u{fffd}' } else { c }).collect()
}

/// A count with its thousands apart.
pub fn grouped(count: u64) -> String {
    match count {
        ..1000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1000), count % 1000),
    }
}

/// A count with its noun, which takes an s unless the count is 1.
pub fn counted(count: impl TryInto<u64>, noun: &str) -> String {
    let count = count.try_into().unwrap_or(u64::MAX);
    let ending = if count == 1 {
        ""
    } else if noun.ends_with("ch") {
        "es"
    } else {
        "s"
    };
    format!("{} {noun}{ending}", grouped(count))
}

/// The significant digits of an area, a volume or a length that was measured from the true shape.
pub const MEASURE_DIGITS: usize = 7;

/// A measure to four significant digits.
pub fn rounded(value: f64) -> String {
    significant(value, 4)
}

pub fn significant(value: f64, digits: usize) -> String {
    let short: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if short == 0.0 || (1e-4..1e9).contains(&short.abs()) {
        (short + 0.0).to_string()
    } else {
        format!("{short:e}")
    }
}

/// The symbol of a unit of so many metres, if it has one.
pub fn unit_symbol(metres: f64) -> Option<&'static str> {
    const SYMBOLS: [(f64, &str); 7] = [
        (1e-6, "µm"),
        (1e-3, "mm"),
        (1e-2, "cm"),
        (1.0, "m"),
        (1e3, "km"),
        (0.0254, "in"),
        (0.3048, "ft"),
    ];
    SYMBOLS.iter().find(|known| (known.0 / metres - 1.0).abs() < 1e-9).map(|known| known.1)
}
