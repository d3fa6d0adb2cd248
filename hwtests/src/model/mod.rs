//! The arithmetic contract in `f64` and `i64`, one element at a time.
//!
//! Nothing here calls the kernels or shares code with them, so that it can judge the scalar back end too.

pub mod bfp;
pub(crate) mod formats;
mod judge;
mod product;

pub(crate) use judge::{Part, judge_clipping, judge_row};
pub(crate) use product::{Arithmetic, Product};

use precode::{PRB, Prg};

/// The matrix of a subcarrier: PRB `p` of a grid at block `c` uses `(c + p) / size - c / size`.
pub(crate) fn prg_of(prg: Prg, first_crb: usize, subcarrier: usize) -> usize {
    match prg {
        Prg::Prbs(size) => (first_crb + subcarrier / PRB) / size - first_crb / size,
        Prg::Subcarrier => subcarrier,
        _ => 0,
    }
}
