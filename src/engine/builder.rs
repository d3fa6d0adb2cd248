//! The options of an engine, and the start of its workers.

use std::sync::{Arc, OnceLock};
use std::{collections::HashSet, thread, time::Duration};

use crossbeam_queue::ArrayQueue;
use crossbeam_utils::sync::Parker;

use super::cpu;
use super::handle::Engine;
use super::worker::{Place, Pool, Worker};
use crate::error::{Result, bail, ensure};

const MAX_CORES: usize = 1024;
const MAX_QUEUE: usize = 1024;
const MAX_SPIN: Duration = Duration::from_secs(1);
/// The jobs and payloads for which each place of the queue has room from the start.
const ROOM: (usize, usize) = (8, 32);

/// The options of an [`Engine`].
#[derive(Clone, Debug)]
#[must_use]
pub struct EngineBuilder {
    cores: Option<Vec<usize>>,
    queue: usize,
    spin: Duration,
    priority: Option<u8>,
    deadline: Option<Duration>,
}

impl EngineBuilder {
    pub(super) fn new() -> Self {
        Self { cores: None, queue: 8, spin: Duration::from_millis(1), priority: None, deadline: None }
    }

    /// One worker on each of these CPUs, by the operating system's numbers, isolated ones included.
    /// The default is every CPU that the calling thread may run on.
    pub fn cores(self, cores: impl IntoIterator<Item = usize>) -> Self {
        Self { cores: Some(cores.into_iter().take(MAX_CORES + 1).collect()), ..self }
    }

    /// The batches that can be under way at once, from 1 to 1024. The default is 8.
    pub fn queue(self, queue: usize) -> Self {
        Self { queue, ..self }
    }

    /// How long an idle worker or a waiting caller spins before it sleeps, up to 1 s.
    /// The default of 1 ms keeps workers awake from one slot to the next.
    pub fn spin(self, spin: Duration) -> Self {
        Self { spin, ..self }
    }

    /// Runs the workers under `SCHED_FIFO` at this priority, from 1 to 99. A refusal is an error of `build`.
    pub fn priority(self, priority: u8) -> Self {
        Self { priority: Some(priority), ..self }
    }

    /// The time from its call within which each batch is due, unless it sets its own. The default is no deadline.
    pub fn deadline(self, deadline: Duration) -> Self {
        Self { deadline: Some(deadline), ..self }
    }

    /// Starts the workers, and returns when each is pinned and has its priority.
    pub fn build(self) -> Result<Engine> {
        let Self { cores, queue, spin, priority, deadline } = self;
        let cores = cores.map_or_else(cpu::allowed, Ok)?;
        ensure!(!cores.is_empty(), Invalid, "an engine needs at least one CPU");
        ensure!(cores.len() <= MAX_CORES, Limit, "an engine has at most {MAX_CORES} CPUs");
        let mut seen = HashSet::new();
        if let Some(core) = cores.iter().find(|&core| !seen.insert(core)) {
            bail!(Invalid, "CPU {core} is listed twice");
        }
        ensure!(
            (1..=MAX_QUEUE).contains(&queue),
            Limit,
            "a queue of {queue} is outside the limits of 1 to {MAX_QUEUE}"
        );
        ensure!(spin <= MAX_SPIN, Limit, "a spin of {spin:?} is longer than the limit of {MAX_SPIN:?}");
        if let Some(priority @ (0 | 100..)) = priority {
            bail!(Invalid, "real-time priority {priority} is not from 1 to 99");
        }

        let parkers: Vec<_> = cores.iter().map(|_| Parker::new()).collect();
        let workers = cores.iter().zip(&parkers).map(|(&core, parker)| Worker {
            core,
            shares: ArrayQueue::new(queue),
            unparker: parker.unparker().clone(),
            crowded: Default::default(),
        });
        let pool = Pool {
            workers: workers.collect(),
            free: ArrayQueue::new(queue),
            spin,
            callers_help: priority.is_none(),
            closed: false.into(),
            turn: Default::default(),
            completed: Default::default(),
            late: 0.into(),
        };
        while pool.free.push(Place::new(cores.len(), ROOM.0, ROOM.1)).is_ok() {}
        // On an error below, dropping the engine stops the workers that have started.
        let mut engine = Engine { pool: Arc::new(pool), threads: Vec::new(), cores, deadline };
        for (index, parker) in parkers.into_iter().enumerate() {
            start_worker(&mut engine, index, parker, priority)?;
        }
        Ok(engine)
    }
}

fn start_worker(engine: &mut Engine, index: usize, parker: Parker, priority: Option<u8>) -> Result<()> {
    let (pool, core) = (engine.pool.clone(), engine.cores[index]);
    // Not a channel: that would give a C program's main thread a handle that leak checkers report.
    let ready = Arc::new(OnceLock::new());
    let report = ready.clone();
    let thread =
        thread::Builder::new().name(format!("precode-{core}")).stack_size(2 << 20).spawn(move || {
            let pinned = cpu::pin(core).and_then(|()| priority.map_or(Ok(()), cpu::set_priority));
            touch_stack();
            if report.get_or_init(|| pinned).is_ok() {
                // Asleep until there is work: a worker that spun now could hold up the start of the next.
                parker.park();
                pool.work(index, &parker);
            }
        });
    match thread {
        Ok(thread) => engine.threads.push(thread),
        Err(cause) => bail!(Unavailable, "the worker for CPU {core} did not start: {cause}"),
    }
    ready.wait().clone()
}

/// Takes the page faults of the kernels' stack now rather than in the first slot.
#[inline(never)]
fn touch_stack() {
    std::hint::black_box(&mut [0u8; 384 << 10]);
}
