//! The exact rate of a word on a channel, in double precision.

use std::ops::Range;

use super::{Channel, Metric, Receiver};
use crate::error::ensure;
use crate::{Codebook, Matrix, Result};

/// With the limit on the SNR, this keeps the receiver's algebra within the range of `f64`.
const MAX_POWER: f64 = 1e100;

/// A word, unless it is too strong to compute with.
pub(super) fn word(codebook: &Codebook, rank: usize, pmi: u64) -> Result<Matrix> {
    let word = codebook.word(rank, pmi)?;
    let power = word.norm_sqr();
    ensure!(
        power <= MAX_POWER,
        Limit,
        "word {pmi} of rank {rank} of {codebook} has a power of {power:e}, and the limit is {MAX_POWER:e}"
    );
    Ok(word)
}

/// A channel with its noise and subbands, on which the words of a codebook are tried.
pub(super) struct Scorer<'a> {
    pub codebook: &'a Codebook,
    pub channel: &'a Channel<'a>,
    pub whitening: f64,
    pub subbands: Vec<Range<usize>>,
    pub metric: Metric,
    pub receiver: Receiver,
}

impl Scorer<'_> {
    pub(super) fn set_word(&mut self, rank: usize, pmi: u64) -> Result<()> {
        self.receiver.set_precoder(word(self.codebook, rank, pmi)?.as_slice(), rank, self.whitening);
        Ok(())
    }

    /// The metric of some words, each summed over the samples of one subband.
    pub(super) fn scores(&mut self, rank: usize, pmis: &[u64], subband: usize) -> Result<Vec<f64>> {
        let score = |&pmi| {
            self.set_word(rank, pmi)?;
            let matrices = self.channel.matrices(self.subbands[subband].clone());
            Ok(matrices.map(|matrix| self.receiver.rate(matrix, self.metric)).sum())
        };
        pmis.iter().map(score).collect()
    }
}
