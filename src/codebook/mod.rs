//! Codebooks: the LTE and 5G NR ones, five patent families, and your own.
//!
//! A [`Codebook`] yields exact `f64` matrices with one row per port and one column per layer. Name one by a
//! spec string, or fill in the parameters of its family and call `build`:
//!
//! ```
//! use precode::codebook::{Codebook, nr};
//!
//! let named: Codebook = "nr-type1-sp:n1=4,n2=1,mode=1".parse()?;
//! let typed = nr::Type1SinglePanel { n1: 4, n2: 1, mode: nr::Mode::One }.build()?;
//! assert_eq!(named.word(2, 17)?, typed.word(2, 17)?);
//! # Ok::<(), precode::Error>(())
//! ```

pub mod eight_tx;
pub mod nr;

mod bits;
mod custom;
mod family;
mod handle;
mod index;
mod parts;
mod restriction;
mod space;
mod spec;
mod subset;

pub use bits::Bits;
pub use handle::{Codebook, PmiBits};
pub use index::Index;
pub use restriction::Restriction;
pub use spec::{FamilyInfo, KeyInfo, families};
pub use subset::Subset;

use spec::{Entry, entry};

/// Every family that a spec string can name.
const FAMILIES: &[Entry] =
    &[entry::<eight_tx::Nested>(), entry::<nr::Type1SinglePanel>(), entry::<nr::Type1MultiPanel>()];
