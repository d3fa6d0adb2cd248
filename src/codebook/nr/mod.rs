//! The 5G NR codebooks of TS 38.211 and TS 38.214 (V19.4.0).
//!
//! A downlink panel has `n1 x n2` dual-polarised elements, so `2 n1 n2` ports. Row `pol n1 n2 + x n2 + y` of a
//! word is element `(x, y)` of polarisation `pol`.

mod beam_set;
mod etype2;
mod multi_panel;
mod panel;
mod single_panel;
mod subbands;
mod type2;
mod uplink;
mod uplink_8tx;

pub use super::coherence::Coherence;
pub use etype2::EnhancedType2;
pub use multi_panel::Type1MultiPanel;
pub use single_panel::Type1SinglePanel;
pub use subbands::pmi_subbands;
pub use type2::Type2;
pub use uplink::Uplink;
pub use uplink_8tx::Uplink8Tx;

/// The `codebookMode` of Type I.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// A subband picks only the phase between the polarisations.
    #[default]
    One,
    /// A subband also picks one of four beams (single-panel) or the phases of the second panel (multi-panel).
    Two,
}

impl Mode {
    const NAMES: [(&str, Self); 2] = [("1", Self::One), ("2", Self::Two)];
}
