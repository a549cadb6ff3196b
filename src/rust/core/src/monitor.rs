//! The line between the worker threads and the thread that talks to the user.

use crate::error::{Error, Result};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

#[derive(Default)]
pub struct Monitor {
    cancelled: AtomicBool,
    planned: AtomicUsize,
    done: AtomicUsize,
}

impl Monitor {
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// Fails once the work has been cancelled. Every long loop calls this or `advance`.
    pub fn check(&self) -> Result<()> {
        if self.cancelled.load(Relaxed) {
            return Err(Error::Interrupted);
        }
        Ok(())
    }

    /// Announces more work, in patients or rows to visit.
    pub fn plan(&self, visits: usize) {
        self.planned.fetch_add(visits, Relaxed);
    }

    pub fn advance(&self, visits: usize) -> Result<()> {
        self.done.fetch_add(visits, Relaxed);
        self.check()
    }

    /// The share of the announced work that is done. Plans are estimates, so it stays below 1.
    pub fn progress(&self) -> f64 {
        let done = self.done.load(Relaxed) as f64;
        (done / self.planned.load(Relaxed).max(1) as f64).min(0.99)
    }
}
