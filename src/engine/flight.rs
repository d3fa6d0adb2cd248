//! One batch on its way, from taking a place in the queue to giving it back.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use super::batch::Batch;
use super::cpu;
use super::worker::{Place, Pool};
use crate::Outcome;
use crate::error::{Error, ErrorKind, Result};

/// What happened to a batch that ran.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// Whether a `ci16` or BFP sample saturated.
    pub clipped: bool,
    /// Whether the last sample was written after the deadline.
    pub late: bool,
    /// The time from the call that brought the batch to its last sample, however late it is waited for.
    pub latency: Duration,
}

/// A batch that holds a place. Dropping it waits for the workers.
pub(super) struct Flight {
    pool: Arc<Pool>,
    /// Taken only on drop.
    place: Option<Place>,
    start: Instant,
    /// The shares whose results have not been collected.
    pending: usize,
    /// Whether the worker on the caller's CPU was given a share.
    woke_neighbour: bool,
}

impl Flight {
    /// Fills a batch and hands it over. A caller that `stays` does the share of the worker on its own CPU, which
    /// saves two context switches.
    ///
    /// # Safety
    /// The flight must be dropped before `'a` ends, or else all that the batch borrows must be leaked with it.
    #[allow(unsafe_code)]
    pub unsafe fn start<'a>(
        pool: &Arc<Pool>,
        budget: Option<Duration>,
        stays: bool,
        fill: impl FnOnce(&mut Batch<'a>) -> Result<()>,
    ) -> Result<Self> {
        let start = Instant::now();
        let text = "the engine's queue is full: {} batches have not been waited for";
        let full = || Error::template(ErrorKind::Busy, text, [pool.free.capacity() as u64]);
        let place = Some(pool.free.pop().ok_or_else(full)?);
        let mut flight = Self { pool: pool.clone(), place, start, pending: 0, woke_neighbour: false };
        let batch = std::ptr::from_mut(flight.place().batch_mut());
        // SAFETY: only the lifetime changes. The batch is empty now, and `drop` empties it again, after the
        // last share has let go of it; the caller sees to it that this comes before `'a` ends.
        let batch = unsafe { &mut *batch.cast::<Batch<'a>>() };
        batch.deadline = budget.and_then(|budget| start.checked_add(budget));
        fill(batch)?;
        let count = batch.shares(pool.workers.len());
        flight.hand_over(pool, count, stays && pool.callers_help);
        Ok(flight)
    }

    fn place(&mut self) -> &mut Place {
        self.place.as_mut().expect("a flight has its place until it is dropped")
    }

    fn hand_over(&mut self, pool: &Pool, count: usize, stands_in: bool) {
        let (workers, neighbour) = (pool.workers.len(), find_neighbour(pool));
        // A batch that needs every worker gives each the same part every time, which its cache may still hold.
        let first = match neighbour {
            _ if count == workers => 0,
            Some(neighbour) if stands_in => neighbour,
            _ => pool.turn.fetch_add(count, Relaxed) % workers,
        };
        let send = |index: usize, share| match pool.workers[index].shares.push(share) {
            Ok(()) => pool.workers[index].unparker.unpark(),
            Err(share) => share.run(),
        };
        let mut own = None;
        self.pending = count;
        for (index, share) in (first..).map(|index| index % workers).zip(self.place().shares(count)) {
            if Some(index) == neighbour { own = Some((index, share)) } else { send(index, share) }
        }
        // The neighbour comes last, because waking it may take the CPU from this thread.
        match own {
            Some((_, share)) if stands_in => share.run(),
            Some((index, share)) => {
                self.woke_neighbour = true;
                send(index, share);
            }
            None => {}
        }
    }

    pub fn is_done(&self) -> bool {
        self.place.as_ref().is_none_or(|place| place.mailbox.results.len() == self.pending)
    }

    /// Waits for every share, and counts the batch.
    pub fn wait(&mut self) -> Result<Report> {
        let (pool, Some(place)) = (&*self.pool, &self.place) else { return Ok(Report::default()) };
        if !self.is_done() {
            let neighbour = find_neighbour(pool);
            if let Some(neighbour) = neighbour.filter(|_| pool.callers_help) {
                while let Some(share) = (!self.is_done()).then(|| pool.steal(neighbour)).flatten() {
                    share.run();
                }
            }
            // On a worker's CPU, spinning is safe only if that worker has nothing to do.
            let is_alone = self.pool.free.len() + 1 == self.pool.free.capacity();
            if neighbour.is_none() || (is_alone && !self.woke_neighbour) {
                pool.spin_while(|| !self.is_done());
            }
        }
        let (mut outcome, mut error, mut end) = (Outcome::default(), None, self.start);
        while self.pending > 0 {
            let Some((result, at)) = place.mailbox.results.pop() else {
                place.parker.park();
                continue;
            };
            match result {
                Ok(part) => outcome |= part,
                Err(cause) => error = Some(cause),
            }
            (self.pending, end) = (self.pending - 1, end.max(at));
        }
        let late = place.batch.deadline.is_some_and(|deadline| end > deadline);
        pool.completed.fetch_add(1, Relaxed);
        if late {
            pool.late.fetch_add(1, Relaxed);
        }
        error.map_or(Ok(Report { clipped: outcome.clipped, late, latency: end - self.start }), Err)
    }
}

/// Finds the worker on the caller's CPU, and tells each worker whether it is that one.
fn find_neighbour(pool: &Pool) -> Option<usize> {
    let (current, mut neighbour) = (cpu::current(), None);
    for (index, worker) in pool.workers.iter().enumerate() {
        let crowded = Some(worker.core) == current;
        // A store would take the cache line from a spinning worker even if it changed nothing.
        if worker.crowded.load(Relaxed) != crowded {
            worker.crowded.store(crowded, Relaxed);
        }
        neighbour = neighbour.or(crowded.then_some(index));
    }
    neighbour
}

impl Drop for Flight {
    fn drop(&mut self) {
        if self.pending > 0 {
            // Nobody is left to hear the result.
            let _ = self.wait();
        }
        self.place().batch_mut().clear();
        let returned = self.place.take().map(|place| self.pool.free.push(place));
        debug_assert!(matches!(returned, Some(Ok(()))));
    }
}
