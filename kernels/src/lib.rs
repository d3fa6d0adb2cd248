//! The SIMD kernels of `precode`: `y = W x` over rows of samples, without `std` and without allocation.
//!
//! Most programs want the `precode` crate, which adds codebooks, PRGs, slots and threads. Only the types
//! that it re-exports are stable; the hidden items are its private interface and change with it.
#![no_std]

mod backend;
mod buffer;
mod error;
mod factors;
mod fixed;
mod format;
mod fp_mode;
mod isa;
mod job;
mod lanes;
mod limits;
mod name;
mod scalar;
mod simd;
mod word;

pub use backend::Backend;
pub use buffer::{Input, Output};
pub use format::Format;
pub use name::UnknownName;
#[doc(hidden)]
pub use {
    error::{Error, Fault},
    factors::{ABSENT, Block, Factors, Group, Pair, Shape, Turn, members},
    format::bfp::{compress, decompress},
    job::{Area, Buffers, Words, check, check_limits},
    lanes::{Lanes, Task, run_task},
    limits::{move_rows, multiply_adds},
    word::{Column, Entries, Word},
};

/// The most antenna ports that a matrix can have.
pub const MAX_PORTS: usize = 64;
/// The most layers that a matrix can have.
pub const MAX_LAYERS: usize = 16;
/// The subcarriers of a physical resource block.
pub const PRB: usize = 12;
