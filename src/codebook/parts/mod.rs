//! The pieces that the families are written in.

pub mod householder;
pub mod phase;

/// The bits needed to tell `n` things apart.
pub fn ceil_log2(n: u64) -> u32 {
    u64::BITS - n.saturating_sub(1).leading_zeros()
}

/// The digits of a string such as `"0213"`, in which the printed tables are kept.
pub fn digits(text: &str) -> impl Iterator<Item = usize> + Clone {
    text.bytes().map(|digit| usize::from(digit - b'0'))
}
