//! Cancellation and progress, shared by a computation and the thread that waits for it.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

/// The computation was asked to stop, and has no result.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Cancelled;

#[derive(Debug, Default)]
pub struct Control {
    cancelled: AtomicBool,
    fraction_bits: AtomicU64,
}

impl Control {
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// Long loops call this at least every tenth of a second.
    pub fn check(&self) -> Result<(), Cancelled> {
        if self.cancelled.load(Relaxed) { Err(Cancelled) } else { Ok(()) }
    }

    /// Records the share of the work that is done, from 0 to 1.
    pub fn report(&self, fraction: f64) {
        self.fraction_bits.store(fraction.clamp(0.0, 1.0).to_bits(), Relaxed);
    }

    pub fn fraction(&self) -> f64 {
        f64::from_bits(self.fraction_bits.load(Relaxed))
    }
}
