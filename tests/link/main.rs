//! Computed weights, channel models and the link simulator.

mod channels;
#[cfg(feature = "cli")]
mod command;
mod cubic_metric;
mod figures;
mod simulation;
mod support;
mod weights;
