//! The exact search, in double precision.

use std::ops::Range;

use super::best::{first_best, highest};
use super::{Channel, Metric, Receiver};
use crate::codebook::Restriction;
use crate::{Codebook, Result};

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
        self.receiver.set_precoder(self.codebook.word(rank, pmi)?.as_slice(), rank, self.whitening);
        Ok(())
    }

    /// The metric of some words, each summed over the samples of one subband.
    fn scores(&mut self, rank: usize, pmis: &[u64], subband: usize) -> Result<Vec<f64>> {
        let score = |&pmi| {
            self.set_word(rank, pmi)?;
            let matrices = self.channel.matrices(self.subbands[subband].clone());
            Ok(matrices.map(|matrix| self.receiver.rate(matrix, self.metric)).sum())
        };
        pmis.iter().map(score).collect()
    }

    /// The best rank, with the best pmi for each subband.
    pub(super) fn search(&mut self, groups: &[Group]) -> Result<(usize, Vec<u64>)> {
        let (mut totals, mut choices) = (Vec::new(), Vec::new());
        for group in groups {
            let (mut total, mut pmis) = (0.0, Vec::new());
            for subband in 0..self.subbands.len() {
                let scores = self.scores(group.rank, &group.pmis, subband)?;
                total += highest(&scores);
                pmis.push(group.pmis[first_best(&scores)]);
            }
            totals.push(total);
            choices.push((group.rank, pmis));
        }
        Ok(choices.swap_remove(first_best(&totals)))
    }
}
