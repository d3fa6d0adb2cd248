//! Plan once, run many times: one matrix per PRG, new on every call.

mod plan;
mod prg;
mod weights;

pub(crate) use plan::is_gain;
pub use plan::{Outcome, Plan, PlanBuilder};
pub use prg::Prg;
pub use weights::{Weight, Weights};
