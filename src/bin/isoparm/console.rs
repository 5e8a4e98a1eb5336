//! The terminal: results go to standard output, and everything else to standard error.

use std::fmt::Display;
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result};

/// Arguments that are wrong together, which exits with 2 as clap's own errors do.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Usage(pub String);

/// Unlike `println!`, this does not panic when the reader has gone.
pub fn print(text: &str) -> Result<()> {
    let mut out = std::io::stdout().lock();
    writeln!(out, "{}", text.trim_end())
        .and_then(|()| out.flush())
        .context("cannot write to standard output")
}

/// Text from a file, with nothing in it that a terminal would obey.
pub fn printable(text: impl Display) -> String {
    text.to_string().chars().map(|c| if c.is_control() { '\u{fffd}' } else { c }).collect()
}

/// If standard error is closed there is nobody left to tell.
pub fn note(text: impl Display) {
    let _ = writeln!(std::io::stderr(), "{}", printable(text));
}

pub fn warn(text: impl Display) {
    note(format_args!("warning: {text}"));
}

pub fn error(error: &anyhow::Error) {
    note(format_args!("error: {error:#}"));
}

/// A count with its thousands apart.
pub fn grouped(count: u64) -> String {
    indicatif::HumanCount(count).to_string()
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

static WRITING: AtomicBool = AtomicBool::new(false);
static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// Runs work that has a temporary file. An interrupt lets it stop and clean up; at any other time,
/// or the second time, an interrupt ends the program at once.
pub fn while_writing<T>(work: impl FnOnce() -> T) -> T {
    // A second handler is refused, which leaves the first in place.
    let _ = ctrlc::set_handler(|| {
        if INTERRUPTED.swap(true, Ordering::SeqCst) || !WRITING.load(Ordering::SeqCst) {
            note("error: interrupted");
            std::process::exit(1);
        }
    });
    WRITING.store(true, Ordering::SeqCst);
    let result = work();
    WRITING.store(false, Ordering::SeqCst);
    result
}

pub fn is_interrupted() -> bool {
    INTERRUPTED.load(Ordering::SeqCst)
}
