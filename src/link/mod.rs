//! The closed loop, simulated: draw a channel, select a word, precode, receive and count.
//!
//! A [`Simulation`] compares several [`Scheme`]s on one [`ChannelModel`]. Any range of its trials gives a
//! [`Tally`]; tallies merge exactly, and become a [`Curve`] for each scheme.

mod cell;
mod channel;
mod chooser;
mod correlation;
mod cubic_metric;
mod curve;
mod fingerprint;
mod modulation;
mod random;
mod run;
mod scheme;
mod simulation;
mod tally;
mod trial;

pub use channel::{ChannelModel, CrossPol, Exponential, Planar};
pub use correlation::Correlation;
pub use cubic_metric::CubicMetric;
pub use curve::{Curve, Estimate, Point};
pub use scheme::Scheme;
pub use simulation::{Simulation, SimulationBuilder};
pub use tally::Tally;
