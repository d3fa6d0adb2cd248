//! Precoding a file or pipe of any length in a few megabytes: the work of `precode apply`.
//!
//! A [`Job`] takes one tile of the grid at a time from its [`Source`]s, precodes it and hands it to a sink. It is
//! not part of the stable API.

mod container;
mod interleaved;
mod job;
mod open;
mod rows;
mod samples;
mod sink;
mod source;

pub use container::Container;
pub use job::Job;
pub use open::Hints;
pub use source::Source;

/// Elements that follow each other in every row: whole symbols, or a part of one that starts at a PRB.
#[derive(Clone, Copy, Debug)]
struct Tile {
    /// The first symbol.
    symbol: usize,
    /// The first subcarrier.
    first: usize,
    symbols: usize,
    subcarriers: usize,
}

impl Tile {
    fn elements(self) -> usize {
        self.symbols * self.subcarriers
    }
}
