//! The exact search, in double precision.

use std::ops::Range;

use super::best::{first_best, highest};
use super::screen::Brackets;
use super::{Channel, Metric, Receiver};
use crate::codebook::Restriction;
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

/// The allowed words of one rank that share their wideband indices.
#[derive(Clone, Debug)]
pub(super) struct Group {
    pub rank: usize,
    /// Ascending, and never empty.
    pub pmis: Vec<u64>,
}

impl Group {
    /// The groups of some ranks, in the order in which ties are settled.
    pub(super) fn list(restriction: &Restriction, ranks: &[usize]) -> Result<Vec<Self>> {
        let codebook = restriction.codebook();
        let mut groups: Vec<Self> = Vec::new();
        for &rank in ranks {
            let mut current = None;
            for pmi in (0..codebook.count(rank)?).filter(|&pmi| restriction.allows(rank, pmi)) {
                let number = Some(codebook.wideband_group(rank, pmi)?);
                match groups.last_mut() {
                    Some(group) if number == current => group.pmis.push(pmi),
                    _ => groups.push(Self { rank, pmis: vec![pmi] }),
                }
                current = number;
            }
        }
        Ok(groups)
    }
}

/// A channel with its noise and subbands, on which the words of a codebook are tried.
pub(super) struct Link<'a> {
    pub codebook: &'a Codebook,
    pub channel: &'a Channel<'a>,
    pub whitening: f64,
    pub subbands: Vec<Range<usize>>,
    pub metric: Metric,
    pub receiver: Receiver,
}

impl Link<'_> {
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

    /// The best rank, with the best pmi for each subband. Without brackets, every word contends.
    pub(super) fn search(
        &mut self,
        groups: &[Group],
        brackets: Option<&Brackets>,
    ) -> Result<(usize, Vec<u64>)> {
        let subbands = 0..self.subbands.len();
        if self.channel.peak() == 0.0 {
            return Ok((groups[0].rank, vec![groups[0].pmis[0]; subbands.len()]));
        }
        let contenders = brackets.map_or_else(|| (0..groups.len()).collect(), Brackets::groups);
        let words = |group: usize, subband| match brackets {
            Some(brackets) => brackets.words(group, &groups[group].pmis, subband),
            None => groups[group].pmis.clone(),
        };
        let winner = best_of(&contenders, || {
            let mut total = |group: usize| {
                let best = |subband| {
                    Ok(highest(&self.scores(groups[group].rank, &words(group, subband), subband)?))
                };
                subbands.clone().map(best).sum()
            };
            contenders.iter().map(|&group| total(group)).collect()
        })?;
        let rank = groups[winner].rank;
        let pmi = |subband| {
            let pmis = words(winner, subband);
            best_of(&pmis, || self.scores(rank, &pmis, subband))
        };
        Ok((rank, subbands.map(pmi).collect::<Result<_>>()?))
    }
}

/// The first of the best contenders. A lone one needs no score.
fn best_of<T: Copy>(contenders: &[T], scores: impl FnOnce() -> Result<Vec<f64>>) -> Result<T> {
    Ok(contenders[if contenders.len() == 1 { 0 } else { first_best(&scores()?) }])
}
