//! 8-port codebooks made of 4-port words (EP2445121): `nested-8tx` and `extended-8tx`.
//!
//! A *parent* is a unitary 8x8 matrix. A word of rank `r` is `r` of its columns divided by `sqrt(r)`.
//! [`Nested`] is the patent's own codebook and [`Extended`] lists its general constructions. To apply those to
//! blocks of your own, see [`Parent`].

mod blocks;
mod design;
mod extended;
mod nested;
mod parent;

pub use blocks::{complete_diagonal, complete_householder, dft, dual_polarized, householder};
pub use design::{Design, Fill, Tune};
pub use extended::{Base, Blocks, Extended, Method};
pub use nested::Nested;
pub use parent::{Parent, Side, Variant};

/// Which ports share a polarisation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Grouping {
    /// Ports 0, 1, 2, 3 and ports 4, 5, 6, 7.
    #[default]
    Split,
    /// Ports 0, 1, 4, 5 and ports 2, 3, 6, 7.
    Pairs,
    /// Ports 0, 1, 6, 7 and ports 2, 3, 4, 5.
    Mirror,
}

impl Grouping {
    const NAMES: [(&str, Self); 3] =
        [("split", Self::Split), ("pairs", Self::Pairs), ("mirror", Self::Mirror)];

    /// The row order that takes a parent made for `Pairs` to this grouping. That of `Split` is the patent's Pi.
    fn rows(self) -> [usize; 8] {
        match self {
            Self::Split => [0, 1, 4, 5, 2, 3, 6, 7],
            Self::Pairs => [0, 1, 2, 3, 4, 5, 6, 7],
            Self::Mirror => [0, 1, 2, 3, 6, 7, 4, 5],
        }
    }
}
