//! The limits of a search.

use crate::error::ensure;
use crate::{Codebook, Result};

/// Limits on the words of the ranks searched, and on their matrix entries. They bound the time to prepare.
const MAX_WORDS: u128 = 1 << 22;
const MAX_ENTRIES: u128 = 1 << 28;
/// The limit on subbands, which bounds the memory of a report.
const MAX_SUBBANDS: usize = 1 << 20;
/// The limit on words times subbands, which bounds the memory of a search.
const MAX_SCORES: u128 = 1 << 26;
/// The limit on the complex multiplications of a plain search, which bounds its time.
const MAX_PRODUCTS: u128 = 1 << 40;

/// Totals over all words of some ranks, allowed or not.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Size {
    words: u128,
    pub entries: u128,
    products_per_sample: u128,
}

impl Size {
    /// Counts the words, and refuses too many.
    pub(super) fn of(codebook: &Codebook, ranks: &[usize], receive_antennas: usize) -> Result<Self> {
        ensure!(
            codebook.is_enumerable(),
            Limit,
            "{codebook} is too large to search: the words of a Type II codebook cannot be enumerated"
        );
        let mut size = Self::default();
        for &rank in ranks {
            let (count, ports) = (u128::from(codebook.count(rank)?), codebook.ports());
            let products = rank * (receive_antennas * ports + rank * (receive_antennas + rank));
            size.words += count;
            size.entries += count * (ports * rank) as u128;
            size.products_per_sample += count * products as u128;
        }
        let Self { words, entries, .. } = size;
        ensure!(
            words <= MAX_WORDS && entries <= MAX_ENTRIES,
            Limit,
            "the search is too large: ranks {ranks:?} of {codebook} have {words} words with {entries} entries, \
             and the limit is {MAX_WORDS} words with {MAX_ENTRIES} entries"
        );
        Ok(size)
    }

    /// Refuses a channel on which the search would take too long or too much memory.
    pub(super) fn admit(self, samples: usize, subbands: usize) -> Result<()> {
        ensure!(subbands <= MAX_SUBBANDS, Limit, "{subbands} subbands are past the limit of {MAX_SUBBANDS}");
        let words = self.words;
        let (scores, products) = (words * subbands as u128, self.products_per_sample * samples as u128);
        ensure!(
            scores <= MAX_SCORES && products <= MAX_PRODUCTS,
            Limit,
            "the search is too large: {words} words on {samples} samples in {subbands} subbands take {scores} \
             scores and {products} multiplications, and the limits are {MAX_SCORES} and {MAX_PRODUCTS}"
        );
        Ok(())
    }
}
