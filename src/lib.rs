//! MIMO precoding on SIMD kernels, with LTE, 5G NR and patent codebooks.
#![deny(unsafe_code)]

pub mod codebook;
mod error;
mod matrix;

pub use codebook::Codebook;
pub use error::{Error, ErrorKind, Result};
pub use matrix::Matrix;
pub use num_complex::{Complex, Complex32, Complex64};
