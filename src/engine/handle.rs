//! The engine as callers see it.

use std::sync::{Arc, atomic::Ordering};
use std::{fmt, thread::JoinHandle, time::Duration};

use super::batch::Batch;
use super::builder::EngineBuilder;
use super::flight::{Flight, Report};
use super::ticket::{Rejected, Ticket};
use super::worker::Pool;
use crate::slot::Payload;
use crate::{Input, Output, Plan, Result, Slot, Weights};

/// Workers pinned to CPUs, and a bounded queue of batches for them.
///
/// Any number of threads may share an engine. A caller's thread is never pinned, but while it waits on one of the
/// engine's CPUs it does that CPU's share itself, unless the workers have real-time priority. Calls allocate only
/// for a batch with more than 8 jobs or 32 payloads, until each place in the queue has grown to that size.
/// Dropping the engine finishes every batch that was submitted.
///
/// ```
/// use precode::{Complex32, Engine, Input, Output, Plan, Weights};
///
/// let engine = Engine::builder().build()?;
/// let plan = Plan::builder(2, 1).subcarriers(3276).symbols(14).build()?;
/// let (w, x) = ([Complex32::ONE, Complex32::I], vec![Complex32::ONE; 45864]);
/// let mut y = vec![Complex32::ZERO; 2 * 45864];
/// engine.run(&plan, Weights::dense(&w), &Input::cf32([&x]), &mut Output::cf32(y.chunks_mut(45864)))?;
/// assert_eq!(y.last(), Some(&Complex32::I));
/// # Ok::<(), precode::Error>(())
/// ```
pub struct Engine {
    pub(super) pool: Arc<Pool>,
    pub(super) threads: Vec<JoinHandle<()>>,
    pub(super) cores: Vec<usize>,
    pub(super) deadline: Option<Duration>,
}

/// The batches that an engine has run. Each is counted when it has been waited for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// All of them.
    pub completed: u64,
    /// Those that ended after their deadline.
    pub late: u64,
}

impl Engine {
    /// Starts the options of an engine.
    pub fn builder() -> EngineBuilder {
        EngineBuilder::new()
    }

    /// The CPU of each worker.
    pub fn cores(&self) -> &[usize] {
        &self.cores
    }

    /// The counts so far.
    pub fn stats(&self) -> Stats {
        let late = self.pool.late.load(Ordering::Relaxed);
        Stats { completed: self.pool.completed.load(Ordering::Relaxed), late }
    }

    /// Does what [`Plan::run`] does, as a batch of one.
    pub fn run(
        &self,
        plan: &Plan,
        weights: Weights<'_>,
        input: &Input<'_>,
        output: &mut Output<'_>,
    ) -> Result<Report> {
        self.run_batch(|batch| batch.add_plan(plan, weights, input.clone(), output.reborrow()))
    }

    /// Does what [`Slot::run`] does, as a batch of one.
    pub fn run_slot(&self, slot: &Slot, payloads: &[Payload<'_>], output: &mut Output<'_>) -> Result<Report> {
        self.run_batch(|batch| batch.add_slot(slot, payloads.iter().cloned(), output.reborrow()))
    }

    /// Runs the jobs that `fill` adds, and returns when all are done.
    ///
    /// A full queue is a [`Busy`](crate::ErrorKind::Busy) error: waiting for a place would never end if this
    /// thread held the tickets.
    #[allow(unsafe_code)]
    pub fn run_batch<'a>(&self, fill: impl FnOnce(&mut Batch<'a>) -> Result<()>) -> Result<Report> {
        // SAFETY: the flight is dropped before this call returns or unwinds, and `'a` outlives the call.
        unsafe { Flight::start(&self.pool, self.deadline, true, fill) }?.wait()
    }

    /// Starts the jobs that `fill` adds, and returns at once. A full queue is a
    /// [`Busy`](crate::ErrorKind::Busy) error.
    ///
    /// The jobs borrow from `buffers`, which the ticket keeps until they are done. Only the pointer of the box
    /// moves, so a pipeline can pass the same few boxes round for ever.
    ///
    /// ```
    /// use precode::{Complex32, Engine, Format, Grid, Plan, Weights};
    ///
    /// let engine = Engine::builder().build()?;
    /// let plan = Plan::builder(2, 1).subcarriers(96).build()?;
    /// let buffers = Box::new(([Complex32::ONE; 2], Grid::new(Format::Qpsk, 1, 96)?, Grid::new(Format::Bfp9, 2, 96)?));
    /// let ticket = engine.submit(buffers, |(w, x, y), batch| {
    ///     batch.add_plan(&plan, Weights::dense(w), x.as_input(), y.as_output())
    /// })?;
    /// let (buffers, report) = ticket.wait();
    /// assert!(!report?.clipped && buffers.2.value(1, 95).is_some_and(|y| y.re > 0.7));
    /// # Ok::<(), precode::Error>(())
    /// ```
    ///
    /// Memory outside the box could be freed under the workers, so the jobs cannot borrow it:
    ///
    /// ```compile_fail,E0597
    /// # use precode::{Complex32, Engine, Format, Grid, Plan, Weights};
    /// # let engine = Engine::builder().build()?;
    /// # let plan = Plan::builder(2, 1).subcarriers(96).build()?;
    /// let w = vec![Complex32::ONE; 2];
    /// let buffers = Box::new((Grid::new(Format::Qpsk, 1, 96)?, Grid::new(Format::Bfp9, 2, 96)?));
    /// let ticket = engine.submit(buffers, |(x, y), batch| {
    ///     batch.add_plan(&plan, Weights::dense(&w), x.as_input(), y.as_output())
    /// })?;
    /// std::mem::forget(ticket);
    /// # Ok::<(), precode::Error>(())
    /// ```
    pub fn submit<T: 'static>(
        &self,
        buffers: Box<T>,
        fill: impl for<'a> FnOnce(&'a mut T, &mut Batch<'a>) -> Result<()>,
    ) -> Result<Ticket<T>, Rejected<T>> {
        Ticket::start(&self.pool, self.deadline, buffers, fill)
    }
}

impl Drop for Engine {
    fn drop(&mut self) {
        self.pool.closed.store(true, Ordering::Release);
        self.pool.workers.iter().for_each(|worker| worker.unparker.unpark());
        for thread in self.threads.drain(..) {
            // Workers catch the panics of their jobs, so there is nothing to pass on.
            let _ = thread.join();
        }
    }
}

impl fmt::Debug for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Engine(CPUs {:?})", self.cores)
    }
}
