//! The workers, and the queues between them and their callers.
//!
//! All that passes between threads passes through `crossbeam`'s `ArrayQueue` or an `Arc`, and all sleep is on its
//! `Parker`, which remembers a wake-up that comes early. The plain atomics here are only hints and counters.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use crossbeam_queue::ArrayQueue;
use crossbeam_utils::CachePadded;
use crossbeam_utils::sync::{Parker, Unparker};

use super::batch::Batch;
use crate::Outcome;
use crate::error::{Error, ErrorKind, Result};

/// What workers and callers share.
pub(super) struct Pool {
    pub workers: Vec<Worker>,
    /// The places of the bounded queue that no batch holds.
    pub free: ArrayQueue<Place>,
    pub spin: Duration,
    /// Whether a caller may do workers' shares. It may not if they have a priority that it lacks.
    pub callers_help: bool,
    pub closed: AtomicBool,
    /// The worker whose turn it is to start a batch too small for all.
    pub turn: CachePadded<AtomicUsize>,
    pub completed: CachePadded<AtomicU64>,
    pub late: AtomicU64,
}

pub(super) struct Worker {
    pub core: usize,
    /// It has room for one share of every place, so it is never full.
    pub shares: ArrayQueue<Share>,
    pub unparker: Unparker,
    /// Whether a caller was last seen on this worker's CPU, where spinning would only hold it up.
    pub crowded: CachePadded<AtomicBool>,
}

/// The memory of one batch on its way, which is used again and again.
pub(super) struct Place {
    /// Each share holds a clone, so this can be refilled only when no worker has it.
    pub batch: Arc<Batch<'static>>,
    pub mailbox: Arc<Mailbox>,
    pub parker: Parker,
}

/// Where the results of a batch's shares arrive. It has room for one from every worker.
pub(super) struct Mailbox {
    pub results: ArrayQueue<(Result<Outcome>, Instant)>,
    pub unparker: Unparker,
}

/// The right to run one share of a batch. There is one for each, and running it uses it up.
pub(super) struct Share {
    batch: Arc<Batch<'static>>,
    mailbox: Arc<Mailbox>,
    index: usize,
    count: usize,
}

impl Place {
    pub fn new(workers: usize, jobs: usize, payloads: usize) -> Self {
        let parker = Parker::new();
        let mailbox = Mailbox { results: ArrayQueue::new(workers), unparker: parker.unparker().clone() };
        Self { batch: Arc::new(Batch::with_capacity(jobs, payloads)), mailbox: Arc::new(mailbox), parker }
    }

    /// The batch, which no share may still hold.
    pub fn batch_mut(&mut self) -> &mut Batch<'static> {
        Arc::get_mut(&mut self.batch).expect("a share lets go of its batch before it sends its result")
    }

    /// All the shares of the batch, which no share may still hold.
    pub fn shares(&mut self, count: usize) -> impl Iterator<Item = Share> {
        self.batch_mut();
        (0..count).map(move |index| Share {
            batch: self.batch.clone(),
            mailbox: self.mailbox.clone(),
            index,
            count,
        })
    }
}

impl Share {
    #[allow(unsafe_code)]
    pub fn run(self) {
        let Self { batch, mailbox, index, count } = self;
        // SAFETY: `Place::shares` makes each index of one count once, and only while no other share exists.
        let run = AssertUnwindSafe(|| unsafe { batch.run_share(index, count) });
        // A result must arrive whatever happens, or the caller would wait for ever.
        let result = catch_unwind(run)
            .unwrap_or_else(|_| Err(Error::template(ErrorKind::Invalid, "a job panicked in the engine", [])));
        drop(batch);
        let sent = mailbox.results.push((result, Instant::now()));
        debug_assert!(sent.is_ok());
        mailbox.unparker.unpark();
    }
}

impl Pool {
    /// Takes a share that no worker has started, looking first in one worker's queue.
    pub fn steal(&self, first: usize) -> Option<Share> {
        let (before, after) = self.workers.split_at(first);
        after.iter().chain(before).find_map(|worker| worker.shares.pop())
    }

    /// Spins while `is_waiting` holds, for the pool's time at most.
    pub fn spin_while(&self, is_waiting: impl Fn() -> bool) {
        let start = Instant::now();
        while is_waiting() && start.elapsed() < self.spin {
            std::hint::spin_loop();
        }
    }

    /// The life of a worker, which ends when the pool is closed and its queue is empty.
    pub fn work(&self, index: usize, parker: &Parker) {
        let Worker { shares, crowded, .. } = &self.workers[index];
        loop {
            // Read before the queue, so that all that was sent before the close is seen.
            let closed = self.closed.load(Ordering::Acquire);
            if let Some(share) = shares.pop() {
                share.run();
                // A worker that is asleep or held up loses its share to one that has finished.
                while let Some(share) = self.steal(index) {
                    share.run();
                }
            } else if closed {
                return;
            }
            let is_idle = || shares.is_empty() && !self.closed.load(Ordering::Relaxed);
            self.spin_while(|| is_idle() && !crowded.load(Ordering::Relaxed));
            if is_idle() {
                parker.park();
            }
        }
    }
}
