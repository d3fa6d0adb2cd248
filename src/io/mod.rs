//! Files: NumPy arrays, SigMF recordings, raw samples, PMI tables and codebooks of your own.
//!
//! Every error names the file, and output is written whole or not at all.

mod channel;
mod codebook;
mod data;
mod dtype;
mod npy;
mod output;
mod pmi;
mod reorder;
mod sigmf;
mod signals;
#[doc(hidden)]
pub mod stream;
mod text;

use std::io;

pub use channel::{open_channel_model, open_channel_model_for};
pub use codebook::open_codebook;
pub use npy::{Array, NpyFile, read_npy};
pub use output::{OutputFile, write_file};
pub use pmi::{read_pmi_table, write_pmi_table};
pub use signals::clean_up_on_signals;

use crate::{Error, ErrorKind};

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::new(ErrorKind::ClosedPipe, error.to_string()),
            _ => Self::new(ErrorKind::Io, error.to_string()),
        }
    }
}

/// Runs `work`, and puts the name of the file before any error.
fn in_file<T>(path: &std::path::Path, work: impl FnOnce() -> crate::Result<T>) -> crate::Result<T> {
    work().map_err(|error| error.context(path.display()))
}
