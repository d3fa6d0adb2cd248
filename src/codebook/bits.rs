//! Bit strings: restriction bitmaps and packed reports.

use std::fmt;
use std::str::FromStr;

use crate::check::quoted;
use crate::error::bail;
use crate::{Error, Result};

/// A bit string, in the order in which it is written and sent.
///
/// As in the RRC messages of LTE and NR, bit 0 of a bitmap is the least significant: the last one written.
/// The text form is binary digits, or `x` or `0x` and hex digits that stand for four bits each.
///
/// ```
/// use precode::codebook::Bits;
///
/// let bitmap: Bits = "x2c".parse()?;
/// assert_eq!(bitmap.to_string(), "00101100");
/// assert_eq!(bitmap.ones().collect::<Vec<_>>(), [2, 3, 5]);
/// # Ok::<(), precode::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Bits(Vec<bool>);

impl Bits {
    /// A bitmap of `len` bits, in which bit `i` is `bit(i)`.
    pub fn from_fn(len: usize, bit: impl FnMut(usize) -> bool) -> Self {
        (0..len).rev().map(bit).collect()
    }

    /// The number of bits.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether there are no bits.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Bit `i`, counted from the least significant. Bits past the length are 0.
    pub fn bit(&self, i: usize) -> bool {
        i < self.len() && self.0[self.len() - 1 - i]
    }

    /// The numbers of the bits that are 1, in ascending order.
    pub fn ones(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.len()).filter(|&i| self.bit(i))
    }

    /// The bits in the order in which they are written, the most significant first.
    pub fn as_slice(&self) -> &[bool] {
        &self.0
    }

    /// Appends a field, its most significant bit first.
    pub(super) fn push_field(&mut self, value: u64, width: u32) {
        self.0.extend((0..width).rev().map(|i| value >> i & 1 == 1));
    }

    /// The field that starts `start` bits from the front, if the string is long enough.
    pub(super) fn field(&self, start: usize, width: u32) -> Option<u64> {
        let bits = self.0.get(start..start + width as usize)?;
        Some(bits.iter().fold(0, |value, &bit| value << 1 | u64::from(bit)))
    }
}

/// Collects bits in the order in which they are written.
impl FromIterator<bool> for Bits {
    fn from_iter<I: IntoIterator<Item = bool>>(bits: I) -> Self {
        Self(bits.into_iter().collect())
    }
}

impl FromStr for Bits {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let hex = text.strip_prefix("0x").or(text.strip_prefix('x'));
        let (digits, width) = hex.map_or((text, 1), |digits| (digits, 4));
        let mut bits = Self::default();
        for digit in digits.chars() {
            let Some(value) = digit.to_digit(1 << width) else {
                bail!(Invalid, "{} is not a bit string: use 0 and 1, or x and hex digits", quoted(text));
            };
            bits.push_field(value.into(), width);
        }
        Ok(bits)
    }
}

impl fmt::Display for Bits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0.iter().map(|&bit| if bit { '1' } else { '0' }).collect::<String>())
    }
}
