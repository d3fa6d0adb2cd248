//! Slots: several users on one grid, with reserved elements, reference symbols and MU-MIMO.
//!
//! A [`Slot`] is scheduled with [`Allocation`]s, which say where each user is, and is run with one [`Payload`]
//! for each, which holds its weights and symbols.

// `rows` turns regions into masks, and `layout` cuts those into pieces. `run` sends a piece without holes
// straight to a kernel, and one with holes through `stage`. Either way `stack` supplies the matrices.
mod allocation;
mod handle;
mod layout;
mod region;
mod rows;
mod run;
mod stack;
mod stage;

pub use allocation::{Allocation, Payload};
pub use handle::{Slot, SlotBuilder};
pub use region::Region;

use crate::error::{Error, ErrorKind};

/// An error made without allocating.
fn error<const N: usize>(kind: ErrorKind, text: &'static str, values: [usize; N]) -> Error {
    Error::template(kind, text, values.map(|value| value as u64))
}
