//! Re-indexing within a subset.

use super::Bits;
use super::parts::ceil_log2;
use crate::Result;
use crate::error::{bail, ensure};

/// A subset of the pmis of a rank, or of the values of one index, within which a report is numbered.
///
/// The report is the position of the chosen value in the ascending subset, so it takes fewer bits.
///
/// ```
/// use precode::codebook::Subset;
///
/// let subset = Subset::new([0, 2, 8, 10])?;
/// assert_eq!((subset.position(8)?, subset.bits()), (2, 2));
/// assert_eq!(subset.value(2)?, 8);
/// # Ok::<(), precode::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Subset(Vec<u64>);

impl Subset {
    /// The subset of these values, in any order. It is an error if there are none.
    pub fn new(values: impl IntoIterator<Item = u64>) -> Result<Self> {
        let mut values: Vec<u64> = values.into_iter().collect();
        values.sort_unstable();
        values.dedup();
        ensure!(!values.is_empty(), Invalid, "a subset needs at least one member");
        Ok(Self(values))
    }

    /// The subset that has value `i` if bit `i` is 1.
    pub fn from_bitmap(bitmap: &Bits) -> Result<Self> {
        Self::new(bitmap.ones().map(|i| i as u64))
    }

    /// The members, in ascending order.
    pub fn values(&self) -> &[u64] {
        &self.0
    }

    /// Whether the value is a member.
    pub fn contains(&self, value: u64) -> bool {
        self.0.binary_search(&value).is_ok()
    }

    /// The bits that a position takes.
    pub fn bits(&self) -> u32 {
        ceil_log2(self.0.len() as u64)
    }

    /// What is reported for a member.
    pub fn position(&self, value: u64) -> Result<u64> {
        let Ok(position) = self.0.binary_search(&value) else {
            bail!(Invalid, "{value} is not in the subset")
        };
        Ok(position as u64)
    }

    /// The member that a report stands for.
    pub fn value(&self, position: u64) -> Result<u64> {
        let len = self.0.len();
        ensure!(position < len as u64, Invalid, "position {position} is outside a subset of {len}");
        Ok(self.0[position as usize])
    }
}
