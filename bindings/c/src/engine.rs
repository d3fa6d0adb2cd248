//! The engine.

use std::ptr::null;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use precode::engine::{Batch, Report, Ticket};
use precode::{Engine, Result};

use crate::buffer::{precode_input, precode_output};
use crate::options::{self, Options};
use crate::plan::precode_plan;
use crate::pointer::{create, free, give, many, offer, one};
use crate::slot::{precode_payload, precode_slot, with_payloads};
use crate::status::{guard, invalid, precode_status};
use crate::weights::precode_weights;

/// Workers pinned to CPUs, and a bounded queue of batches for them. Results do not depend on the number of cores.
///
/// A caller's thread is never pinned, but while it waits on one of the engine's CPUs it does that CPU's share
/// itself, unless the workers have real-time priority.
pub struct precode_engine {
    engine: Engine,
    /// One place for each of the queue's. A ticket lies at its number modulo their count.
    tickets: Vec<Mutex<Held>>,
    serial: AtomicU64,
}

type Held = Option<(precode_ticket, Ticket<()>)>;

/// Stands for a submitted batch until it has been waited for. It is never 0.
pub type precode_ticket = u64;

/// The options of an engine.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct precode_engine_options {
    /// Set by precode_engine_options_init.
    pub size: usize,
    /// One worker on each of these CPUs, by the operating system's numbers, isolated ones included.
    /// The default, NULL, is every CPU that the calling thread may run on.
    pub cores: *const usize,
    /// The numbers at `cores`.
    pub core_count: usize,
    /// The batches that can be under way at once, from 1 to 1024. The default is 8.
    pub queue: usize,
    /// 1 to 99 runs the workers under SCHED_FIFO, and a refusal is an error. The default, 0, does not.
    pub priority: u8,
    /// How long an idle worker or a waiting caller spins before it sleeps, up to 1 s. The default is 1 ms.
    pub spin_ns: u64,
}

impl Options for precode_engine_options {
    const NAME: &str = "precode_engine_options";
    const DEFAULT: Self =
        Self { size: 0, cores: null(), core_count: 0, queue: 8, priority: 0, spin_ns: 1_000_000 };
}

/// The arguments of precode_plan_run or of precode_slot_run. Those of the other are zero.
#[repr(C)]
pub struct precode_job {
    /// A plan, or NULL.
    pub plan: *const precode_plan,
    /// The plan's weights.
    pub weights: *const precode_weights,
    /// The plan's input.
    pub input: *const precode_input,
    /// A slot, or NULL.
    pub slot: *const precode_slot,
    /// The slot's payloads.
    pub payloads: *const precode_payload,
    /// The payloads at `payloads`.
    pub payload_count: usize,
    /// The output of either.
    pub output: *const precode_output,
}

/// What happened to a batch that ran.
#[repr(C)]
pub struct precode_report {
    /// Whether a CI16 or BFP sample saturated.
    pub clipped: bool,
    /// Whether the last sample was written after the deadline.
    pub late: bool,
    /// The time from the call that brought the batch to its last sample.
    pub latency_ns: u64,
}

impl From<Report> for precode_report {
    fn from(Report { clipped, late, latency, .. }: Report) -> Self {
        Self { clipped, late, latency_ns: latency.as_nanos() as u64 }
    }
}

impl precode_job {
    unsafe fn add_to(&self, batch: &mut Batch<'_>) -> Result<()> {
        if self.plan.is_null() == self.slot.is_null() {
            return invalid("a job needs either a plan or a slot");
        }
        // SAFETY: the header's contract, which keeps all that a batch borrows alive until it has been waited for.
        unsafe {
            let output = one(self.output, "output")?;
            if self.plan.is_null() {
                let slot = &one(self.slot, "slot")?.slot;
                return with_payloads(self.payloads, self.payload_count, output, |all| {
                    batch.add_slot(slot, all, output.view()?)
                });
            }
            let (weights, input) =
                (one(self.weights, "weights")?.view()?, one(self.input, "input")?.view(output)?);
            batch.add_plan(&one(self.plan, "plan")?.0, weights, input, output.view()?)
        }
    }
}

unsafe fn fill(
    batch: &mut Batch<'_>,
    jobs: *const precode_job,
    count: usize,
    deadline_ns: u64,
) -> Result<()> {
    if let Some(deadline) =
        Instant::now().checked_add(Duration::from_nanos(deadline_ns)).filter(|_| deadline_ns > 0)
    {
        batch.set_deadline(deadline);
    }
    // SAFETY: the header's contract.
    unsafe {
        let mut jobs = many(jobs, count, "jobs")?.iter().enumerate();
        jobs.try_for_each(|(i, job)| {
            job.add_to(batch).map_err(|error| error.context(format_args!("job {i}")))
        })
    }
}

impl precode_engine {
    fn place(&self, number: u64) -> MutexGuard<'_, Held> {
        self.tickets[(number % self.tickets.len() as u64) as usize]
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }

    /// The queue had room for this ticket, so one of the places is free.
    fn keep(&self, ticket: Ticket<()>) -> precode_ticket {
        let mut number = self.serial.fetch_add(1, Ordering::Relaxed);
        loop {
            if let place @ None = &mut *self.place(number) {
                return place.insert((number, ticket)).0;
            }
            number = self.serial.fetch_add(1, Ordering::Relaxed);
        }
    }
}

fn unknown<T>(ticket: precode_ticket) -> Result<T> {
    invalid(format_args!("ticket {ticket} was not given out, or has been waited for"))
}

/// Sets the defaults. `size` is sizeof *options.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn precode_engine_options_init(
    options: *mut precode_engine_options,
    size: usize,
) -> precode_status {
    // SAFETY: the header's contract.
    unsafe { options::init(options, size) }
}

/// Starts the workers. A CPU that cannot be used is an error that names it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn precode_engine_new(
    options: *const precode_engine_options,
    engine: *mut *mut precode_engine,
) -> precode_status {
    // SAFETY: the header's contract.
    unsafe {
        create(engine, "engine", || {
            let options = options::read(options)?;
            let mut builder =
                Engine::builder().queue(options.queue).spin(Duration::from_nanos(options.spin_ns));
            if !options.cores.is_null() || options.core_count > 0 {
                builder = builder.cores(many(options.cores, options.core_count, "cores")?.iter().copied());
            }
            if options.priority > 0 {
                builder = builder.priority(options.priority);
            }
            let engine = builder.build()?;
            Ok(precode_engine {
                engine,
                tickets: (0..options.queue).map(|_| Mutex::default()).collect(),
                serial: 1.into(),
            })
        })
    }
}

/// Finishes every batch that was submitted, stops the workers and frees the engine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn precode_engine_free(engine: *mut precode_engine) {
    // SAFETY: the header's contract.
    unsafe { free(engine) }
}

/// Runs a batch of jobs and returns when all are done; if one is bad, none runs. A full queue is
/// PRECODE_ERROR_BUSY. Nothing is allocated for up to 8 jobs with 32 payloads, or for no more than each place of
/// the queue has held before.
///
/// A batch that ends more than `deadline_ns` after this call is late; 0 sets no deadline. `report` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn precode_engine_run(
    engine: *const precode_engine,
    jobs: *const precode_job,
    count: usize,
    deadline_ns: u64,
    report: *mut precode_report,
) -> precode_status {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        let engine = &one(engine, "engine")?.engine;
        offer(report, engine.run_batch(|batch| fill(batch, jobs, count, deadline_ns))?.into());
        Ok(())
    })
}

/// As precode_engine_run, but returns at once. Until the ticket has been waited for, the samples, weights, PMIs,
/// tables and slots of the jobs must stay alive and unchanged, and the output unread. Plans, the structs and
/// their lists of rows are copied.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn precode_engine_submit(
    engine: *const precode_engine,
    jobs: *const precode_job,
    count: usize,
    deadline_ns: u64,
    ticket: *mut precode_ticket,
) -> precode_status {
    // SAFETY: the header's contract.
    unsafe {
        give(ticket, "ticket", || {
            let engine = one(engine, "engine")?;
            Ok(engine
                .keep(engine.engine.submit(Box::new(()), |(), batch| fill(batch, jobs, count, deadline_ns))?))
        })
    }
}

/// Whether precode_engine_wait would return at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn precode_engine_is_done(
    engine: *const precode_engine,
    ticket: precode_ticket,
    done: *mut bool,
) -> precode_status {
    // SAFETY: the header's contract.
    unsafe {
        give(done, "done", || match &*one(engine, "engine")?.place(ticket) {
            Some((number, held)) if *number == ticket => Ok(held.is_done()),
            _ => unknown(ticket),
        })
    }
}

/// Waits for a batch, from any thread and in any order, and frees its place in the queue. `report` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn precode_engine_wait(
    engine: *const precode_engine,
    ticket: precode_ticket,
    report: *mut precode_report,
) -> precode_status {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        let held = one(engine, "engine")?.place(ticket).take_if(|(number, _)| *number == ticket);
        let Some((_, held)) = held else { return unknown(ticket) };
        offer(report, held.wait().1?.into());
        Ok(())
    })
}

/// The batches that have been waited for, and how many of them were late. Either result may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn precode_engine_stats(
    engine: *const precode_engine,
    completed: *mut u64,
    late: *mut u64,
) -> precode_status {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        let stats = one(engine, "engine")?.engine.stats();
        offer(completed, stats.completed);
        offer(late, stats.late);
        Ok(())
    })
}
