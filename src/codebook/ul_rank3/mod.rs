//! Uplink codebooks for 4 ports and 3 layers with a low cubic metric (EP2464046): `ul-rank3`.
//!
//! In a *CM-preserving* word no port mixes layers; in a *CM-friendly* word each port mixes two. Every word has
//! orthogonal columns and norm 1, but its columns often differ in power. The patent's power rule is
//! [`Restriction::power_rule`](super::Restriction::power_rule), and its allocation rule is [`AllocationRule`].

mod allocation;
mod design;
mod words;

pub use allocation::AllocationRule;
pub use design::distance;

use super::Codebook;
use super::custom::WordList;
use super::spec::{FamilyInfo, Keys, Parameters, key};
use crate::Result;
use words::Pool::{Balanced, Unbalanced};
use words::{CMF_LEGIBLE, CMF16, SHAPES, with_equal_layers, with_weak_layer};

/// `ul-rank3`: one of the patent's sets of words.
///
/// *Unbalanced* words load the ports equally and give one layer half the power. *Balanced* ones do the reverse.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum UlRank3 {
    /// The claimed codebook: 12 unbalanced BPSK words.
    #[default]
    Bpsk12,
    /// Those and four QPSK words.
    Cmp16,
    /// Eight unbalanced and eight balanced words.
    Mixed16,
    /// The earlier codebook of expression (1), unbalanced.
    Qpsk16,
    /// The earlier codebook of expression (2), balanced.
    Balanced16,
    /// The whole unbalanced pool.
    Unbalanced24,
    /// The whole balanced pool.
    Balanced24,
    /// 16 CM-friendly words with one weak layer.
    Cmf16,
    /// The five legible words of expression (3), with a reconstructed scale.
    CmfLegible,
    /// The words of `Cmf16` with equal layer powers: a stand-in for expression (3), not a table of the patent.
    CmfBalanced,
    /// The choice from both pools, 2 to 24 words with no shape used twice, whose least [`distance`] is greatest.
    Design {
        /// The number of unbalanced words.
        first: usize,
        /// The number of balanced words.
        second: usize,
    },
}

impl UlRank3 {
    /// The codebook, whose only rank is 3 and whose index is `pmi`.
    pub fn build(&self) -> Result<Codebook> {
        let words = match *self {
            Self::Bpsk12 => Unbalanced.words([4, 5, 0, 1, 8, 9, 12, 13, 16, 17, 20, 21]),
            Self::Cmp16 => Unbalanced.words([4, 5, 6, 7, 0, 1, 2, 3, 8, 9, 12, 13, 16, 17, 20, 21]),
            Self::Mixed16 => [Unbalanced.words(16..24), Balanced.words([0, 1, 4, 5, 8, 9, 12, 13])].concat(),
            Self::Qpsk16 => Unbalanced.words((4..8).chain(0..4).chain(8..16)),
            Self::Balanced16 => Balanced.words((0..16).map(|pmi| 4 * (pmi % 4) + pmi / 4)),
            Self::Unbalanced24 => Unbalanced.words(0..SHAPES),
            Self::Balanced24 => Balanced.words(0..SHAPES),
            Self::Cmf16 => with_weak_layer(CMF16),
            Self::CmfLegible => with_equal_layers(CMF_LEGIBLE),
            Self::CmfBalanced => with_equal_layers(CMF16),
            Self::Design { first, second } => design::max_min(first, second)?,
        };
        Ok(Codebook::enumerable(self.spec()?, WordList::new("pmi", words)?))
    }
}

impl Parameters for UlRank3 {
    const INFO: FamilyInfo = FamilyInfo {
        name: "ul-rank3",
        summary: "uplink, 4 ports, rank 3 only: words with a low cubic metric",
        source: "EP2464046",
        example: "ul-rank3:set=cmp16",
        keys: &[
            key(
                "set",
                "bpsk12",
                "bpsk12, cmp16, mixed16, qpsk16, balanced16, unbalanced24, balanced24, cmf16, cmf-legible, \
                 cmf-balanced, design",
            ),
            key("first", "8", "design: words with unequal layer powers"),
            key("second", "8", "design: words with equal layer powers; first + second is 2..24"),
        ],
    };

    fn visit(&mut self, keys: &mut Keys) -> Result<()> {
        let sets = [
            ("bpsk12", Self::Bpsk12),
            ("cmp16", Self::Cmp16),
            ("mixed16", Self::Mixed16),
            ("qpsk16", Self::Qpsk16),
            ("balanced16", Self::Balanced16),
            ("unbalanced24", Self::Unbalanced24),
            ("balanced24", Self::Balanced24),
            ("cmf16", Self::Cmf16),
            ("cmf-legible", Self::CmfLegible),
            ("cmf-balanced", Self::CmfBalanced),
            ("design", Self::Design { first: 8, second: 8 }),
        ];
        keys.choice("set", self, &sets)?;
        if let Self::Design { first, second } = self {
            keys.value("first", first)?;
            keys.value("second", second)?;
        }
        Ok(())
    }
}
