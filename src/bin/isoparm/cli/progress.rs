//! Shows on a terminal what long work is doing, and how far it has come.

use std::fmt::Display;
use std::io::IsTerminal;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::common::text::printable;

/// Between two drawings, and before the first, so that quick work shows nothing.
const PAUSE: Duration = Duration::from_millis(100);
const STEPS: u64 = 1000;

/// Does one stage of a command. The work may report the fraction that is done, from any thread.
/// Until it does, only the time is shown. It must print nothing itself.
pub fn show<T>(
    doing: &str,
    subject: impl Display,
    work: impl FnOnce(&(dyn Fn(f64) + Sync)) -> T,
) -> T {
    if !std::io::stderr().is_terminal() {
        return work(&|_| {});
    }
    let (message, done) = (printable(format_args!("{doing} {subject}")), &AtomicU64::new(0));
    std::thread::scope(|scope| {
        let (_working, finished) = channel();
        // Without a thread there is no bar, and the work is done all the same.
        let _ =
            std::thread::Builder::new().spawn_scoped(scope, move || draw(message, done, &finished));
        work(&|fraction| _ = done.fetch_max((fraction * STEPS as f64) as u64, Ordering::Relaxed))
    })
}

/// Draws until the other end of the channel is dropped.
fn draw(message: String, done: &AtomicU64, finished: &Receiver<()>) {
    let bar = ProgressBar::new(STEPS).with_message(message);
    while finished.recv_timeout(PAUSE) == Err(RecvTimeoutError::Timeout) {
        let done = done.load(Ordering::Relaxed);
        let template = match done {
            0 => "{msg} {spinner} {elapsed}",
            _ => "{msg} {wide_bar} {percent}%, {elapsed}",
        };
        ProgressStyle::with_template(template).into_iter().for_each(|style| bar.set_style(style));
        bar.update(|state| state.set_pos(done));
    }
    bar.finish_and_clear();
}
