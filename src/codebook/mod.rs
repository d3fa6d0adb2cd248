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

pub mod analysis;
pub mod eight_tx;
pub mod gain;
pub mod lte;
pub mod multipol;
pub mod nr;
pub mod ue_specific;
pub mod ul_rank3;

mod bits;
mod coherence;
mod custom;
mod family;
mod handle;
mod index;
mod parts;
mod report;
mod restriction;
mod space;
pub(crate) mod spec;
mod subset;
mod wire;

pub use bits::Bits;
pub use handle::Codebook;
pub use index::Index;
pub use report::{PmiBits, ReportFormat, WidebandReport};
pub use restriction::Restriction;
pub use spec::{FamilyInfo, KeyInfo, families};
pub use subset::Subset;
pub use wire::ReportField;

use spec::{Entry, Registered};

/// Every family that a spec string can name.
const FAMILIES: &[&dyn Registered] = &[
    &Entry(eight_tx::Nested::build),
    &Entry(eight_tx::Extended::build),
    &Entry(multipol::Multipol::build),
    &Entry(multipol::Multipol4Tx::build),
    &Entry(ul_rank3::UlRank3::build),
    &Entry(gain::Gain4Tx::build),
    &Entry(ue_specific::UeSpecific::build),
    &Entry(lte::Downlink::build),
    &Entry(lte::Downlink4TxR12::build),
    &Entry(lte::Uplink::build),
    &Entry(nr::Type1SinglePanel::build),
    &Entry(nr::Type1MultiPanel::build),
    &Entry(nr::Type2::build),
    &Entry(nr::EnhancedType2::build),
    &Entry(nr::Uplink::build),
    &Entry(nr::Uplink8Tx::build),
];
