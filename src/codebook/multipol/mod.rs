//! Block-diagonal codebooks for multi-polarised arrays (EP2111695): `multipol` and `multipol-4tx`.
//!
//! Ports are numbered one polarisation after the other, and each polarisation gets its own block:
//!
//! ```text
//! parent = R(slant) * diag(S_0, .., S_(G-1))[:, order] * diag(exp(j phase))
//! ```
//!
//! A word of rank `r` is `r` columns of a parent divided by `sqrt(r)`. The index `matrix` picks the parent, and
//! `subset` the columns.

mod assembly;
mod four_ports;
mod general;

pub use assembly::{Assembly, Order, Subsets};
pub use four_ports::Multipol4Tx;
pub use general::{Block, Multipol};
