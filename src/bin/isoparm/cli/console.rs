//! The terminal: results go to standard output, and everything else to standard error.

use std::fmt::Display;
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result};

use crate::common::text::printable;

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
