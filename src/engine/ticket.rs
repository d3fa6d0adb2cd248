//! Batches that run while their caller goes on.
#![allow(unsafe_code)]

use std::{fmt, ptr::NonNull, sync::Arc, time::Duration};

use super::batch::Batch;
use super::flight::{Flight, Report};
use super::worker::Pool;
use crate::{Error, Result};

/// A submitted batch, and the buffers that it works on. It may move to another thread and outlive the engine.
///
/// Dropping a ticket waits for its batch. Forgetting one leaks the buffers and one place of the queue.
#[must_use = "dropping a ticket waits for its batch at once"]
pub struct Ticket<T> {
    // Fields drop in this order, so the workers are done before the buffers go.
    flight: Flight,
    buffers: Lent<T>,
}

/// A batch that was not taken, and its buffers, untouched by the engine.
#[non_exhaustive]
pub struct Rejected<T> {
    /// Why: [`Busy`](crate::ErrorKind::Busy) for a full queue, or else the error of the closure.
    pub error: Error,
    /// The buffers that were submitted.
    pub buffers: Box<T>,
}

/// A box whose contents are borrowed elsewhere. Moving a real `Box` would claim sole access to them.
struct Lent<T>(NonNull<T>);

// SAFETY: it owns a `T` as a box does, and gives no access to it until it is taken back.
unsafe impl<T: Send> Send for Lent<T> {}

impl<T> Lent<T> {
    /// Call only when no batch borrows the contents.
    fn take_back(self) -> Box<T> {
        let pointer = std::mem::ManuallyDrop::new(self).0;
        // SAFETY: the pointer came from a box, `drop` will not run, and both callers have dropped their flight.
        unsafe { Box::from_raw(pointer.as_ptr()) }
    }
}

impl<T> Drop for Lent<T> {
    fn drop(&mut self) {
        // SAFETY: the pointer came from a box, and a flight is always dropped before its buffers.
        drop(unsafe { Box::from_raw(self.0.as_ptr()) });
    }
}

impl<T: 'static> Ticket<T> {
    pub(super) fn start(
        pool: &Arc<Pool>,
        budget: Option<Duration>,
        buffers: Box<T>,
        fill: impl for<'a> FnOnce(&'a mut T, &mut Batch<'a>) -> Result<()>,
    ) -> Result<Self, Rejected<T>> {
        let mut buffers = Lent(NonNull::from(Box::leak(buffers)));
        // SAFETY: `fill` must work for any lifetime, so the batch can borrow only from the box or for ever. The
        // box is not touched again until the flight is dropped, and if the ticket is leaked then so is the box.
        match unsafe { Flight::start(pool, budget, false, |batch| fill(buffers.0.as_mut(), batch)) } {
            Ok(flight) => Ok(Self { flight, buffers }),
            Err(error) => Err(Rejected { error, buffers: buffers.take_back() }),
        }
    }

    /// Whether [`wait`](Self::wait) would return at once.
    pub fn is_done(&self) -> bool {
        self.flight.is_done()
    }

    /// Waits for the batch, frees its place in the queue, and gives the buffers back.
    pub fn wait(mut self) -> (Box<T>, Result<Report>) {
        let report = self.flight.wait();
        drop(self.flight);
        (self.buffers.take_back(), report)
    }
}

impl<T> fmt::Debug for Ticket<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ticket").field("done", &self.flight.is_done()).finish_non_exhaustive()
    }
}

impl<T> fmt::Debug for Rejected<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Rejected").field("error", &self.error).finish_non_exhaustive()
    }
}

impl<T> From<Rejected<T>> for Error {
    fn from(rejected: Rejected<T>) -> Self {
        rejected.error
    }
}
