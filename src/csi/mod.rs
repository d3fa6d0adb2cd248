//! Channel-state feedback: from a measured channel to a rank, PMIs and CQIs.
//!
//! A [`Selector`] searches a codebook for the words that suit a [`Channel`] best, and returns a [`Report`].

mod best;
mod channel;
mod cqi;
mod receiver;
mod report;
mod search;
mod selector;

pub use channel::Channel;
pub use cqi::{CqiMapping, CqiTable};
pub use receiver::Metric;
pub(crate) use receiver::Receiver;
pub use report::{Report, Subband};
pub use selector::{Selector, SelectorBuilder};
