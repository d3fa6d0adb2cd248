//! The pieces that the families are written in.

pub mod combinations;
pub mod householder;
pub mod phase;
pub mod printed;
pub mod unitary;

/// The bits needed to tell `n` things apart.
pub fn ceil_log2(n: u64) -> u32 {
    u64::BITS - n.saturating_sub(1).leading_zeros()
}

/// The digits of a string such as `"0213"`, in which the printed tables are kept.
pub fn digits(text: &str) -> impl Iterator<Item = usize> + Clone {
    text.bytes().map(|digit| usize::from(digit - b'0'))
}

/// The first `N` of [`digits`].
pub fn digit_array<const N: usize>(text: &str) -> [usize; N] {
    std::array::from_fn(|i| usize::from(text.as_bytes()[i] - b'0'))
}

/// The eight pairs of beams that the rank-2 words of LTE's dual codebooks take from a group of four.
pub const BEAM_PAIRS: [(usize, usize); 8] = [(0, 0), (1, 1), (2, 2), (3, 3), (0, 1), (1, 2), (0, 3), (1, 3)];
