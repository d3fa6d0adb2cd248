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

use spec::{Entry, entry};

/// Every family that a spec string can name.
const FAMILIES: &[Entry] = &[
    entry::<eight_tx::Nested>(),
    entry::<eight_tx::Extended>(),
    entry::<multipol::Multipol>(),
    entry::<multipol::Multipol4Tx>(),
    entry::<ul_rank3::UlRank3>(),
    entry::<gain::Gain4Tx>(),
    entry::<ue_specific::UeSpecific>(),
    entry::<lte::Downlink>(),
    entry::<lte::Downlink4TxR12>(),
    entry::<lte::Uplink>(),
    entry::<nr::Type1SinglePanel>(),
    entry::<nr::Type1MultiPanel>(),
    entry::<nr::Type2>(),
    entry::<nr::EnhancedType2>(),
    entry::<nr::Uplink>(),
    entry::<nr::Uplink8Tx>(),
];
