//! Limits on what a short file can make.

use std::cell::Cell;

/// What is left of a limit. References, selectors and dashes make much from a short file.
#[derive(Default)]
pub(super) struct Allowance(Cell<usize>);

impl Allowance {
    pub fn new(amount: usize) -> Self {
        Self(amount.into())
    }

    /// Whether there was that much. Once there was not, there never is again.
    pub fn spend(&self, amount: usize) -> bool {
        self.0.set(self.0.get().saturating_sub(amount));
        self.0.get() > 0
    }
}
