//! Timing the standard slot against the limits of the core that runs it.
//!
//! - **F** is the time for the `4 x ports x layers` real multiply-adds per element of a dense product, at the
//!   core's peak rate.
//! - **M** is the time to read the input and write the output, with no arithmetic.

mod case;
mod limits;
mod rows;
mod sweep;
mod table;
mod targets;
mod timing;
mod workload;

pub use case::{BOOKS, Case, SAMPLE_FORMATS};
pub use limits::{Measurement, measure};
pub use rows::Rows;
pub use sweep::sweep;
pub use table::{Cell, Reading, Row, Rule, Section};
pub use targets::targets;
pub use timing::{Timing, interleave, on_core};
pub use workload::Workload;
