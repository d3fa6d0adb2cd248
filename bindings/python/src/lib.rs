//! `precode._native`: the compiled half of the Python package.
//!
//! The Python half converts dtypes and orders and holds the documentation, so arrays arrive here aligned and in
//! the types that are named. Every long call releases the GIL.
#![forbid(unsafe_code)]

mod apply;
mod codebook;
mod csi;
mod error;
mod grid;
mod link;
mod packed;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        apply::{Precoder, backends, to_cache_line},
        codebook::{Codebook, families},
        csi::{Selector, compute_weights},
        grid::Grid,
        link::{ChannelModel, Simulation, Tally, cubic_metric},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
