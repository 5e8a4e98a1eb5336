//! Counts work that threads share, and tells a caller how much of it is done.

use std::sync::atomic::{AtomicUsize, Ordering};

/// A caller is told of no smaller steps than this part of a stage.
const STEPS: u64 = 256;

/// One stage of some work.
pub(crate) struct Progress<'a> {
    report: &'a (dyn Fn(f64) + Sync),
    /// The fractions of the whole work at which the stage starts and ends.
    range: [f64; 2],
    total: usize,
    done: AtomicUsize,
}

impl<'a> Progress<'a> {
    /// All of some work, which has so many units.
    pub fn new(report: &'a (dyn Fn(f64) + Sync), total: usize) -> Self {
        Self { report, range: [0.0, 1.0], total: total.max(1), done: AtomicUsize::new(0) }
    }

    pub fn silent() -> Self {
        Self::new(&|_| {}, 1)
    }

    fn at(&self, share: f64) -> f64 {
        self.range[0] + share * (self.range[1] - self.range[0])
    }

    /// The stage between two shares of this one, with units of its own.
    #[cfg(feature = "files")]
    pub fn stage(&self, shares: [f64; 2], total: usize) -> Self {
        Self { range: shares.map(|share| self.at(share)), ..Self::new(self.report, total) }
    }

    /// Units beyond the total are not counted, so work may be done again.
    pub fn advance(&self, units: usize) {
        let before = self.done.fetch_add(units, Ordering::Relaxed);
        let step = |done: usize| done.min(self.total) as u64 * STEPS / self.total as u64;
        let reached = step(before.saturating_add(units));
        if reached > step(before) {
            (self.report)(self.at(reached as f64 / STEPS as f64));
        }
    }
}
