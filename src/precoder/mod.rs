//! Plan once, run many times: one matrix per PRG, new on every call.

mod plan;
mod prg;
mod weights;

pub use plan::{Outcome, Plan, PlanBuilder};
pub use prg::Prg;
pub use weights::{Weight, Weights};
