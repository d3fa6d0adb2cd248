//! The choice between a CM-preserving and a CM-friendly codebook.

use super::UlRank3;
use crate::Result;
use crate::codebook::{Codebook, Subset};
use crate::error::bail;

/// The allocation rule: contiguous subcarriers get the CM-preserving codebook, others the CM-friendly one.
///
/// It comes before the power rule:
///
/// ```
/// use precode::codebook::Restriction;
/// use precode::codebook::ul_rank3::{AllocationRule, UlRank3};
///
/// let rule = AllocationRule { contiguous: UlRank3::Mixed16.build()?, ..AllocationRule::new()? };
/// let restriction = Restriction::new(rule.codebook(12..84)?).power_rule(3.5, 4.0)?;
/// assert_eq!(restriction.subset(3)?.values(), [0, 1, 2, 3, 4, 5, 6, 7]);
/// # Ok::<(), precode::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct AllocationRule {
    /// The codebook for an allocation without a gap.
    pub contiguous: Codebook,
    /// The codebook for any other.
    pub split: Codebook,
}

impl AllocationRule {
    /// The rule with `bpsk12` and `cmf16`.
    pub fn new() -> Result<Self> {
        Ok(Self { contiguous: UlRank3::Bpsk12.build()?, split: UlRank3::Cmf16.build()? })
    }

    /// The codebook for these subcarriers, which may come in any order and repeat. There must be at least one.
    pub fn codebook(&self, subcarriers: impl IntoIterator<Item = usize>) -> Result<&Codebook> {
        let Ok(allocation) = Subset::new(subcarriers.into_iter().map(|k| k as u64)) else {
            bail!(Invalid, "the allocation has no subcarriers");
        };
        let has_gap = allocation.values().windows(2).any(|pair| pair[1] - pair[0] > 1);
        Ok(if has_gap { &self.split } else { &self.contiguous })
    }
}
