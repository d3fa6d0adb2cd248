//! Computed weights, channel models and the link simulator.

mod channels;
mod cubic_metric;
mod figures;
mod simulation;
mod support;
mod weights;
