//! `precode._native`: the compiled half of the Python package.
//!
//! The Python half converts dtypes and orders and holds the documentation, so arrays arrive here aligned and in
//! the types that are named. Every long call releases the GIL.
#![forbid(unsafe_code)]

mod apply;
mod codebook;
mod csi;
mod error;
mod link;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        apply::{Grid, apply, backends, weight_ports},
        codebook::{Codebook, families},
        csi::{Selector, compute_weights},
        link::{ChannelModel, Simulation, Tally, cubic_metric},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
