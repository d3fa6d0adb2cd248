//! MIMO precoding on SIMD kernels, with LTE, 5G NR and patent codebooks.
#![deny(unsafe_code)]

mod error;

pub use error::{Error, ErrorKind, Result};
pub use num_complex::{Complex, Complex32, Complex64};
