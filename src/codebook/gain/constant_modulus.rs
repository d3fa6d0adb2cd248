//! `form=a` and `form=b`: staggered groups of DFT beams with tabulated co-phases (eq. 3-1 and 4-1).

use super::figures::{Outer, Rank1Table, Rank2Table};
use super::{LowRanks, MAX_LIST};
use crate::Result;
use crate::check::{in_range, list_in_range};
use crate::codebook::family::Word;
use crate::codebook::parts::phase::Turn;
use crate::error::ensure;

/// Beam `i` of inner word `(k, q)` is `[1; cis((k step + i) / n + q / (Q n))]` in both polarisations.
///
/// `n`, `l`, `step` and `q` are parallel lists with one item per granularity, whose inner words follow each other.
/// A list of one item is repeated.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ConstantModulus {
    /// The granularity N, 1 to 256.
    pub n: Vec<usize>,
    /// The number of beam groups L, 1 to 256.
    pub l: Vec<usize>,
    /// The beams from one group to the next, 1 to 256.
    pub step: Vec<usize>,
    /// The number of staggers Q, 1 to 16.
    pub q: Vec<usize>,
    /// The beams of a group J, 1 to 8.
    pub j: usize,
    /// The outer words of rank 1.
    pub r1: Rank1Table,
    /// The outer words of rank 2.
    pub r2: Rank2Table,
    /// The PSK size of a listed `r1`, 1 to 256. The figures have their own.
    pub m1: usize,
    /// The PSK size of a listed `r2`, 1 to 256.
    pub m2: usize,
}

impl ConstantModulus {
    /// Embodiment A: two beams per group, and 4 + 3 bits.
    pub fn embodiment_a() -> Self {
        Self {
            n: vec![8],
            step: vec![1],
            j: 2,
            r1: Rank1Table::Qpsk,
            r2: Rank2Table::Figure4a,
            ..Self::embodiment_b()
        }
    }

    /// Embodiment B: four beams per group, and 4 + 4 bits.
    pub fn embodiment_b() -> Self {
        let (r1, r2) = (Rank1Table::Figure6b, Rank2Table::Figure7);
        Self { n: vec![16], l: vec![8], step: vec![2], q: vec![2], j: 4, r1, r2, m1: 8, m2: 16 }
    }

    pub(super) fn words(&self) -> Result<impl LowRanks + use<>> {
        let lists = [("n", &self.n, 256), ("l", &self.l, 256), ("step", &self.step, 256), ("q", &self.q, 16)];
        let len = lists.iter().map(|list| list.1.len()).max().unwrap_or(0);
        for (name, list, most) in lists {
            list_in_range(name, list, MAX_LIST, 1..=most)?;
            ensure!(
                [1, len].contains(&list.len()),
                Invalid,
                "{name} must have 1 or {len} items, not {}",
                list.len()
            );
        }
        in_range("j", self.j, 1..=8)?;
        in_range("m1", self.m1, 1..=256)?;
        in_range("m2", self.m2, 1..=256)?;

        let granularity = |g: usize| {
            let [n, groups, step, staggers] = lists.map(|(_, list, _)| list[g % list.len()]);
            Granularity { n, groups, step, staggers }
        };
        Ok(Words {
            granularities: (0..len).map(granularity).collect(),
            outer: [self.r1.outer_words(self.j, self.m1)?, self.r2.outer_words(self.j, self.m2)?],
        })
    }
}

struct Granularity {
    n: usize,
    groups: usize,
    step: usize,
    staggers: usize,
}

impl Granularity {
    fn inner_words(&self) -> usize {
        self.groups * self.staggers
    }

    fn beam(&self, i1: usize, i: usize) -> Turn {
        let (k, q) = (i1 / self.staggers, i1 % self.staggers);
        Turn::new((k * self.step + i) * self.staggers + q, self.staggers * self.n)
    }
}

struct Words {
    granularities: Vec<Granularity>,
    outer: [Vec<Outer>; 2],
}

impl LowRanks for Words {
    fn sizes(&self, rank: usize) -> (usize, usize) {
        (self.granularities.iter().map(Granularity::inner_words).sum(), self.outer[rank - 1].len())
    }

    fn write(&self, mut i1: usize, i2: usize, word: &mut Word) {
        let mut g = 0;
        while i1 >= self.granularities[g].inner_words() {
            i1 -= self.granularities[g].inner_words();
            g += 1;
        }
        let (beams, cophase) = self.outer[word.rank() - 1][i2];
        for (layer, &i) in beams[..word.rank()].iter().enumerate() {
            let (x, z) = (self.granularities[g].beam(i1, i), cophase + Turn::new(layer, 2));
            word.set_column(layer, [Turn::ZERO, x, z, z + x].map(Turn::cis));
        }
        word.divide_by_root(4.0 * word.rank() as f64);
    }
}
