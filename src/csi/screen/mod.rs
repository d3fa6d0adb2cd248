//! The fast first pass of a search, which rules out words in single precision.
//!
//! [`sharing`] finds the work that words have in common, and [`kernel`] brackets the rate of every word on every
//! subband. Only words whose bracket reaches the best one go on to the exact search, so the screen changes the
//! time of a search and never its result.

mod kernel;
mod layout;
mod rate;
mod sharing;

use std::collections::HashSet;
use std::ops::Range;

use super::best::TIE;
use super::group::Group;
use super::scorer::{Scorer, word};
use crate::{Backend, Codebook, Result};
use kernel::Pass;
use sharing::{Sharing, Tile};

/// The whitened peaks at which the kernel stays within the range of `f32`: about -180 to 180 dB.
const PEAKS: Range<f64> = 1e-9..1e9;

/// The memory that a selector spends on beams at most.
pub(super) const BEAM_BUDGET: usize = 256 << 20;

/// The words of a search, prepared for the kernel.
#[derive(Clone, Debug)]
pub(super) struct Screen {
    backend: Backend,
    tiles: Vec<Tile>,
    /// For each group, the class of each word. Words of one class are equal up to column order and phases.
    classes: Vec<Vec<usize>>,
}

/// Bounds on the metric summed over a subband, in rows of subbands with one row per class.
pub(super) struct Brackets<'a> {
    classes: &'a [Vec<usize>],
    subbands: usize,
    lower: Vec<f32>,
    upper: Vec<f32>,
}

impl Screen {
    /// Prepares the groups, and removes the words and groups that repeat earlier ones and so lose every tie.
    ///
    /// Words that share so little that their beams take more than `budget` bytes get no screen, and stay as they are.
    pub(super) fn new(
        codebook: &Codebook,
        groups: &mut Vec<Group>,
        backend: Backend,
        budget: usize,
    ) -> Result<Option<Self>> {
        let (mut sharing, mut seen) = (Sharing::default(), HashSet::new());
        let (mut classes, mut kept_groups) = (Vec::new(), Vec::new());
        for &Group { rank, ref pmis } in groups.iter() {
            let (mut members, mut distinct, mut kept) = (HashSet::new(), Vec::new(), Vec::new());
            for &pmi in pmis {
                let class = sharing.class_of(&word(codebook, rank, pmi)?);
                if sharing.beam_bytes() > budget {
                    return Ok(None);
                }
                if members.insert(class) {
                    distinct.push(class);
                    kept.push(pmi);
                }
            }
            let mut sorted = distinct.clone();
            sorted.sort_unstable();
            if seen.insert(sorted) {
                classes.push(distinct);
                kept_groups.push(Group { rank, pmis: kept });
            }
        }
        *groups = kept_groups;
        Ok(Some(Self { backend, tiles: sharing.into_tiles(), classes }))
    }

    /// Brackets every word, unless the SNR is beyond single precision.
    pub(super) fn run(&self, scorer: &Scorer) -> Option<Brackets<'_>> {
        if !PEAKS.contains(&(scorer.channel.peak() * scorer.whitening)) {
            return None;
        }
        let subbands = scorer.subbands.len();
        let len = subbands * self.tiles.iter().map(|tile| tile.words.len()).sum::<usize>();
        let mut brackets =
            Brackets { classes: &self.classes, subbands, lower: vec![0.0; len], upper: vec![0.0; len] };
        precode_kernels::run_task(self.backend, Pass { tiles: &self.tiles, scorer, brackets: &mut brackets });
        Some(brackets)
    }
}

impl Brackets<'_> {
    /// The groups that may be the best or tied with it.
    pub(super) fn groups(&self) -> Vec<usize> {
        let mut best = vec![0.0; self.subbands];
        let mut total = |bounds: &[f32], classes: &[usize]| -> f64 {
            best.fill(0.0);
            for class in classes {
                let row = &bounds[class * self.subbands..];
                best.iter_mut().zip(row).for_each(|(best, &b)| *best = if b > *best { b } else { *best });
            }
            best.iter().copied().map(f64::from).sum()
        };
        let bar = self.classes.iter().map(|classes| total(&self.lower, classes)).fold(0.0, f64::max);
        let contends = |group: &usize| total(&self.upper, &self.classes[*group]) >= bar * (1.0 - TIE);
        (0..self.classes.len()).filter(contends).collect()
    }

    /// Those of a group's pmis that may be its best on a subband or tied with it.
    pub(super) fn words(&self, group: usize, pmis: &[u64], subband: usize) -> Vec<u64> {
        let at = |bounds: &[f32], class: usize| f64::from(bounds[class * self.subbands + subband]);
        let classes = &self.classes[group];
        let bar = classes.iter().map(|&class| at(&self.lower, class)).fold(0.0, f64::max) * (1.0 - TIE);
        pmis.iter()
            .zip(classes)
            .filter(|&(_, &class)| at(&self.upper, class) >= bar)
            .map(|(&pmi, _)| pmi)
            .collect()
    }
}

#[cfg(test)]
mod tests;
