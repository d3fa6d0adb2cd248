//! The engine: plans and slots shared among pinned workers.
//!
//! An [`Engine`] runs a [`Batch`] of plans and slots in a blocking call, or takes it with its buffers and gives a
//! [`Ticket`] to wait on. The bits of the result do not depend on the number of cores.

// `batch` checks jobs and cuts them into shares. `flight` hands the shares to the queues of `worker` and
// collects their results. `cpu` holds all that is asked of the operating system.
mod batch;
mod builder;
mod cpu;
mod flight;
mod handle;
mod ticket;
mod worker;

pub use batch::Batch;
pub use builder::EngineBuilder;
pub use flight::Report;
pub use handle::{Engine, Stats};
pub use ticket::{Rejected, Ticket};
