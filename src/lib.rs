//! MIMO precoding on SIMD kernels, with LTE, 5G NR and patent codebooks.
//!
//! Start with [`Plan`], which computes `y = gain W x` on your own buffers, with [`Weights`] of your own or from the
//! [`Table`] of a [`Codebook`]. [`Slot`] adds several users and reserved elements, and [`Engine`] pinned threads.
//! [`csi`] goes from a channel to a PMI or to weights, and [`link`] simulates the closed loop.
#![deny(unsafe_code)]

#[doc(hidden)]
pub mod array;
pub mod bfp;
mod check;
pub mod codebook;
pub mod csi;
pub mod engine;
mod error;
mod grid;
#[cfg(feature = "io")]
pub mod io;
pub mod link;
mod matrix;
#[cfg(feature = "plot")]
#[doc(hidden)]
pub mod plot;
mod precoder;
pub mod slot;
mod svd;
mod table;
mod vector;

pub use codebook::Codebook;
pub use engine::Engine;
pub use error::{Error, ErrorKind, Result};
pub use grid::Grid;
pub use matrix::Matrix;
pub use num_complex::{Complex, Complex32, Complex64};
pub use precode_kernels::{Backend, Format, Input, MAX_LAYERS, MAX_PORTS, Output, PRB, UnknownName};
pub use precoder::{Outcome, Plan, PlanBuilder, Prg, Weight, Weights};
pub use slot::Slot;
pub use table::Table;

#[cfg(doctest)]
#[doc = include_str!("../docs/embedding.md")]
struct EmbeddingManual;

#[cfg(doctest)]
#[doc = include_str!("../docs/selection.md")]
struct SelectionManual;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
