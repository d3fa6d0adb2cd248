//! `form=generic`: any gains, staggers, block phases and beam pairs (eq. 2-1 to 2-8, claims 1 to 10).

use std::f64::consts::FRAC_1_SQRT_2;

use super::shaped::shaped_beam;
use super::{LowRanks, MAX_LIST, cophase};
use crate::check::{distinct, in_range, list_in_range};
use crate::codebook::family::Word;
use crate::codebook::parts::householder::reflection_entry;
use crate::codebook::parts::phase::{cis, j_pow, root};
use crate::error::ensure;
use crate::{Complex64, Result};

/// A further kind of rank-2 word for each pair of beams `(r, s)`. Each needs two beams per group.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Extension {
    /// Eq. 2-7: the layers swap the beams of their lower halves, for `r` other than `s`.
    Cross,
    /// Eq. 2-8: `v = [x_r; y_s]` and the second column of the reflection whose first is `v`.
    Householder2,
    /// The same with the third column.
    Householder3,
    /// The same with the fourth column.
    Householder4,
    /// Eq. 2-8: `v` and `conj([-v_1; v_0; -v_3; v_2])`.
    Permuted,
}

/// The parameters of `form=generic`.
#[derive(Clone, Debug, PartialEq)]
pub struct Generic {
    /// The granularity N, 2 to 256.
    pub n: usize,
    /// The beams of a group J, at most 8 and at most `n`.
    pub j: usize,
    /// The beams from one group to the next, 1 to `j`.
    pub step: usize,
    /// The stagger of each set of beams, 0 to 1.
    pub d: Vec<f64>,
    /// The gain of each beam of each set, between 0 and `1 / sqrt2`. `None` is 0.5 throughout.
    pub a: Option<Vec<f64>>,
    /// The phases of the lower block, 0 to 1.
    pub g: Vec<f64>,
    /// Whether the block phase belongs to the outer index rather than the inner (eq. 2-5).
    pub outer_phase: bool,
    /// The allowed pairs of beams. `None` pairs each beam with itself.
    pub rs: Option<Vec<(usize, usize)>>,
    /// Further rank-2 words.
    pub ext: Vec<Extension>,
}

impl Default for Generic {
    fn default() -> Self {
        Self {
            n: 16,
            j: 4,
            step: 2,
            d: vec![0.0],
            a: None,
            g: vec![0.0],
            outer_phase: false,
            rs: None,
            ext: vec![],
        }
    }
}

/// How an outer word makes columns from the beams `r` and `s`. The number is the exponent of j in the co-phase.
#[derive(Clone, Copy)]
enum Outer {
    Single(usize),
    Paired(usize),
    Cross(usize),
    /// With the column of the reflection.
    Reflected(usize),
    Permuted,
}

type Pair = (usize, usize);

impl Generic {
    pub(super) fn words(&self) -> Result<impl LowRanks + use<>> {
        in_range("n", self.n, 2..=256)?;
        in_range("j", self.j, 1..=self.n.min(8))?;
        in_range("step", self.step, 1..=self.j)?;
        list_in_range("d", &self.d, MAX_LIST, 0.0..=1.0)?;
        list_in_range("g", &self.g, MAX_LIST, 0.0..=1.0)?;
        distinct("ext", &self.ext)?;
        ensure!(self.ext.is_empty() || self.j >= 2, Invalid, "ext needs j of at least 2, not {}", self.j);
        let (gains, pairs) = (self.gains()?, self.pairs()?);

        let rank_1 = pairs.iter().flat_map(|&pair| (0..4).map(move |c| (pair, Outer::Single(cophase(1, c)))));
        let rank_2 = self.rank_2(&gains, &pairs);
        ensure!(
            !rank_2.is_empty(),
            Invalid,
            "no pair of rs has orthogonal layers at rank 2; add a pair r.r, or ext"
        );
        Ok(Words { form: self.clone(), outer: [rank_1.collect(), rank_2], gains })
    }

    /// `(a, b)` of each beam of each set.
    fn gains(&self) -> Result<Vec<(f64, f64)>> {
        let len = self.d.len() * self.j;
        let a = self.a.clone().unwrap_or_else(|| vec![0.5; len]);
        ensure!(a.len() == len, Invalid, "a needs {len} gains, j for each item of d, not {}", a.len());
        let with_b = |a: f64| {
            ensure!(
                a > 0.0 && a < FRAC_1_SQRT_2,
                Invalid,
                "each item of a must be above 0 and below 1/sqrt2, not {a}"
            );
            Ok((a, (0.5 - a * a).sqrt()))
        };
        a.into_iter().map(with_b).collect()
    }

    fn pairs(&self) -> Result<Vec<Pair>> {
        let pairs = self.rs.clone().unwrap_or_else(|| (0..self.j).map(|r| (r, r)).collect());
        let highest: Vec<_> = pairs.iter().map(|&(r, s)| r.max(s)).collect();
        list_in_range("rs", &highest, MAX_LIST, 0..=self.j - 1)?;
        distinct("rs", &pairs)?;
        Ok(pairs)
    }

    fn rank_2(&self, gains: &[(f64, f64)], pairs: &[Pair]) -> Vec<(Pair, Outer)> {
        let orthogonal = |r: usize, s: usize| {
            r == s || gains.chunks(self.j).all(|set| (set[r].0 * set[s].0 - set[r].1 * set[s].1).abs() < 1e-9)
        };
        let kinds = |extension, (r, s): Pair| match extension {
            None if orthogonal(r, s) => vec![Outer::Paired(0), Outer::Paired(1)],
            Some(Extension::Cross) if r != s => vec![Outer::Cross(0), Outer::Cross(1)],
            None | Some(Extension::Cross) => vec![],
            Some(Extension::Householder2) => vec![Outer::Reflected(1)],
            Some(Extension::Householder3) => vec![Outer::Reflected(2)],
            Some(Extension::Householder4) => vec![Outer::Reflected(3)],
            Some(Extension::Permuted) => vec![Outer::Permuted],
        };
        let mut words = Vec::new();
        for extension in std::iter::once(None).chain(self.ext.iter().copied().map(Some)) {
            words.extend(
                pairs.iter().flat_map(|&pair| kinds(extension, pair).into_iter().map(move |k| (pair, k))),
            );
        }
        words
    }
}

struct Words {
    form: Generic,
    gains: Vec<(f64, f64)>,
    outer: [Vec<(Pair, Outer)>; 2],
}

impl LowRanks for Words {
    fn sizes(&self, rank: usize) -> (usize, usize) {
        let Generic { n, step, d, g, outer_phase, .. } = &self.form;
        let (inner, outer) = (n.div_ceil(*step) * d.len(), self.outer[rank - 1].len());
        if *outer_phase { (inner, g.len() * outer) } else { (inner * g.len(), outer) }
    }

    fn write(&self, i1: usize, i2: usize, word: &mut Word) {
        let Generic { n, j, step, ref d, ref g, outer_phase, .. } = self.form;
        let list = &self.outer[word.rank() - 1];
        let (set, q2) = if outer_phase { (i1, i2 / list.len()) } else { (i1 / g.len(), i1 % g.len()) };
        let (k, q1, ((r, s), outer)) = (set / d.len(), set % d.len(), list[i2 % list.len()]);
        let [[xr, yr], [xs, ys]] = [r, s].map(|i| {
            let z = ((k * step + i) % n) as f64 / n as f64 + d[q1];
            shaped_beam(self.gains[q1 * j + i], [z, g[q2], z + g[q2]].map(cis))
        });
        let stack = |x: [Complex64; 2], factor: Complex64, y: [Complex64; 2]| {
            [x[0], x[1], factor * y[0], factor * y[1]]
        };
        let v = stack(xr, Complex64::ONE, ys);
        let columns = match outer {
            Outer::Single(c) => [stack(xr, j_pow(c), ys); 2],
            Outer::Paired(c) => [stack(xr, j_pow(c), yr), stack(xs, -j_pow(c), ys)],
            Outer::Cross(c) => [stack(xr, j_pow(c), ys), stack(xs, -j_pow(c) * root(n + s - r, n), yr)],
            Outer::Reflected(c) => {
                [v, [0, 1, 2, 3].map(|m| reflection_entry(&[v[0] - 1.0, v[1], v[2], v[3]], m, c))]
            }
            Outer::Permuted => [v, [-v[1], v[0], -v[3], v[2]].map(|z| z.conj())],
        };
        (0..word.rank()).for_each(|layer| word.set_column(layer, columns[layer]));
        word.divide_by_root(word.rank() as f64);
    }
}
