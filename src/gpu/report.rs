//! Brings a run's totals back to the host without waiting for them.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use super::records::{State, Tally};
use crate::Status;
use crate::plan::budget::Share;

/// Runs that may be in flight with a report each. A run that finds no free slot has no report.
const SLOTS: usize = 4;

pub(super) struct Reports {
    slots: [(wgpu::Buffer, Arc<AtomicBool>); SLOTS],
    shares: Arc<[Share]>,
    /// The newest report, and the number of its run.
    latest: Arc<Mutex<Option<(u64, Status)>>>,
    runs: u64,
}

/// Frees a slot when its callback has run, or is dropped with an encoder that was never submitted.
struct Claim(Arc<AtomicBool>);

impl Drop for Claim {
    fn drop(&mut self) {
        self.0.store(false, Ordering::Release);
    }
}

impl Reports {
    pub fn new(device: &wgpu::Device, bytes: u64, shares: Arc<[Share]>) -> Self {
        let slot = |_| (super::read::staging(device, bytes), Arc::default());
        Self { slots: std::array::from_fn(slot), shares, latest: Arc::default(), runs: 0 }
    }

    pub fn request(&mut self, encoder: &mut wgpu::CommandEncoder, state: &wgpu::Buffer) {
        self.runs += 1;
        let Some((buffer, busy)) =
            self.slots.iter().find(|(_, busy)| !busy.swap(true, Ordering::Acquire))
        else {
            return;
        };
        encoder.copy_buffer_to_buffer(state, 0, buffer, 0, buffer.size());
        let (claim, mapped, run) = (Claim(busy.clone()), buffer.clone(), self.runs);
        let (latest, shares) = (self.latest.clone(), self.shares.clone());
        encoder.map_buffer_on_submit(buffer, wgpu::MapMode::Read, .., move |result| {
            if result.is_ok() {
                let status = mapped.get_mapped_range(..).map(|bytes| status(&bytes, &shares));
                mapped.unmap();
                let mut latest = latest.lock().unwrap_or_else(PoisonError::into_inner);
                if let Ok(status) = status
                    && latest.is_none_or(|(newest, _)| newest < run)
                {
                    *latest = Some((run, status));
                }
            }
            drop(claim);
        });
    }

    pub fn latest(&self) -> Option<Status> {
        self.latest.lock().unwrap_or_else(PoisonError::into_inner).map(|(_, status)| status)
    }
}

pub(super) fn status(bytes: &[u8], shares: &[Share]) -> Status {
    let (state, tallies) = bytes.split_at(size_of::<State>());
    let state: State = bytemuck::pod_read_unaligned(state);
    let mut status = Status {
        error: f64::from(state.error),
        coarsened: state.scales[0] > 0.0 && state.scales[0] < 1.0,
        instances: u64::from(state.instances),
        ..Status::default()
    };
    for (tally, share) in tallies.chunks_exact(size_of::<Tally>()).zip(shares) {
        let tally: Tally = bytemuck::pod_read_unaligned(tally);
        status.vertices += u64::from(tally.vertices);
        status.triangles += u64::from(tally.triangles);
        status.lines += u64::from(tally.lines);
        let needed = tally.needed.map(|[low, high]| u64::from(high) << 32 | u64::from(low));
        status.needed = status.needed.max(share.triangles_for(needed));
    }
    status
}
