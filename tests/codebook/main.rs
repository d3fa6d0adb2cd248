//! Tests of the codebooks.

mod blocks;
#[cfg(feature = "cli")]
mod command;
mod interface;
mod open_loop;
mod properties;
mod random;
mod reports;
mod restriction;
mod specs;
mod support;
mod vectors;
