//! Which channel sample goes into which lane.
//!
//! A lane stays within one subband, so that it can keep a running product. With 4 lanes, `split = 2` and subbands
//! of 5 samples, the first *block* is:
//!
//! ```text
//!          subband 0   subband 1
//! step 0     0   1       5   6
//! step 1     2   3       7   8
//! step 2     4   -       9   -      A gap is a zero channel, whose rate is 0.
//! ```

use std::ops::Range;

use crate::csi::scorer::Scorer;

pub(super) struct Layout {
    lanes: usize,
    /// The lanes of one subband.
    pub split: usize,
}

impl Layout {
    /// The layout with the fewest steps, where ending a block counts as one.
    pub(super) fn new(subbands: &[Range<usize>], lanes: usize) -> Self {
        let layouts = (0..=lanes.ilog2()).map(|power| Self { lanes, split: 1 << power });
        let cost =
            |layout: &Self| layout.blocks(subbands).map(|block| layout.steps(block) + 1).sum::<usize>();
        layouts.min_by_key(cost).unwrap_or(Self { lanes, split: 1 })
    }

    pub(super) fn blocks<'a>(&self, subbands: &'a [Range<usize>]) -> std::slice::Chunks<'a, Range<usize>> {
        subbands.chunks(self.lanes / self.split)
    }

    pub(super) fn steps(&self, block: &[Range<usize>]) -> usize {
        block.iter().map(|subband| subband.len().div_ceil(self.split)).max().unwrap_or(0)
    }

    /// Writes the whitened samples of a step: for each matrix entry, its real lanes and then its imaginary ones.
    pub(super) fn gather(&self, scorer: &Scorer, block: &[Range<usize>], step: usize, out: &mut [f32]) {
        out.fill(0.0);
        for (n, subband) in block.iter().enumerate() {
            let first = subband.end.min(subband.start + step * self.split);
            let matrices = scorer.channel.matrices(first..subband.end.min(first + self.split));
            for (lane, matrix) in (n * self.split..).zip(matrices) {
                for (entry, h) in out.chunks_exact_mut(2 * self.lanes).zip(matrix) {
                    entry[lane] = (h.re * scorer.whitening) as f32;
                    entry[self.lanes + lane] = (h.im * scorer.whitening) as f32;
                }
            }
        }
    }

    /// Adds up the lanes of each subband, and passes the sums through `clean`.
    pub(super) fn reduce(&self, lanes: &[f32], sums: &mut [f32], clean: impl Fn(f32) -> f32) {
        if self.split == 1 {
            sums.iter_mut().zip(lanes).for_each(|(sum, &lane)| *sum = clean(lane));
        } else {
            let subbands = lanes.chunks_exact(self.split);
            sums.iter_mut().zip(subbands).for_each(|(sum, lanes)| *sum = clean(lanes.iter().sum()));
        }
    }
}
