//! The limit on following references. Shared subtrees could otherwise multiply the work without end.

use std::sync::atomic::{AtomicU64, Ordering};

use crate::support::parallel;

/// On a cache line of its own, so that threads do not wait for each other.
#[derive(Default)]
#[repr(align(128))]
struct Count(AtomicU64);

/// Each thread counts alone and stops at the limit. Only the sum decides whether a file is refused,
/// so that does not depend on how the work was shared.
pub(in crate::formats) struct Steps {
    limit: u64,
    /// For the caller, and then each thread of the pool.
    counts: Box<[Count]>,
}

impl Steps {
    pub fn new(limit: u64) -> Self {
        Self {
            limit,
            counts: (0..=parallel::current_num_threads()).map(|_| Count::default()).collect(),
        }
    }

    /// Counts some steps, and says whether they are allowed.
    #[inline]
    pub fn take(&self, steps: u64) -> bool {
        let own = parallel::current_thread_index().and_then(|thread| self.counts.get(thread + 1));
        let Count(count) = own.unwrap_or(&self.counts[0]);
        let taken = count.load(Ordering::Relaxed).saturating_add(steps);
        count.store(taken, Ordering::Relaxed);
        taken < self.limit
    }

    pub fn are_spent(&self) -> bool {
        let counts = self.counts.iter().map(|count| count.0.load(Ordering::Relaxed));
        counts.fold(0, u64::saturating_add) >= self.limit
    }
}
