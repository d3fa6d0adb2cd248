//! `form=gain` and `form=beam`: beams whose gains follow the eigenvectors of an exponential correlation.

use std::f64::consts::FRAC_1_SQRT_2;

use super::{LowRanks, MAX_LIST, cophase};
use crate::check::{in_range, list_in_range};
use crate::codebook::family::Word;
use crate::codebook::parts::phase::{Turn, j_pow};
use crate::error::ensure;
use crate::{Complex64, Result};

const GRANULARITY: usize = 16;

/// The parameters of `form=gain` and `form=beam`.
#[derive(Clone, Debug, PartialEq)]
pub struct Shaped {
    /// The number of phases `theta = u / t`, 1 to 64. Each staggers the beams and turns the lower block twice as far.
    pub t: usize,
    /// The correlations, above 0 and up to 1, whose eigenvectors give the gains.
    pub rho: Vec<f64>,
    /// The amplitudes of the upper block, 0 to 1; the lower block gets the rest of the power.
    pub delta: Vec<f64>,
}

impl Default for Shaped {
    fn default() -> Self {
        Self { t: 4, rho: vec![0.5, 2.0 / 3.0, 0.75, 1.0], delta: vec![FRAC_1_SQRT_2] }
    }
}

impl Shaped {
    pub(super) fn four_beams(&self) -> Result<impl LowRanks + use<>> {
        self.words(2, 4, &[(0, 0), (1, 1), (2, 2), (3, 3), (0, 2), (0, 3), (1, 2), (1, 3)])
    }

    pub(super) fn one_beam(&self) -> Result<impl LowRanks + use<>> {
        self.words(1, 1, &[(0, 0)])
    }

    fn words(&self, step: usize, beams: usize, pairs: &'static [(usize, usize)]) -> Result<Words> {
        in_range("t", self.t, 1..=64)?;
        list_in_range("rho", &self.rho, MAX_LIST, 0.0..=1.0)?;
        ensure!(!self.rho.contains(&0.0), Invalid, "each item of rho must be above 0");
        list_in_range("delta", &self.delta, MAX_LIST, 0.0..=1.0)?;
        // An even split must be exactly even.
        let split =
            |&delta: &f64| [delta, if delta == FRAC_1_SQRT_2 { delta } else { (1.0 - delta * delta).sqrt() }];
        let gains = self.rho.iter().copied().map(dominant_gains).collect();
        Ok(Words {
            step,
            beams,
            pairs,
            thetas: self.t,
            gains,
            splits: self.delta.iter().map(split).collect(),
        })
    }
}

/// The upper and lower halves of one column of the inner word: `[a; b z]` and `g [b; a z]`.
pub(super) fn shaped_beam((a, b): (f64, f64), [z, g, gz]: [Complex64; 3]) -> [[Complex64; 2]; 2] {
    [[a.into(), z * b], [g * b, gz * a]]
}

struct Words {
    step: usize,
    beams: usize,
    pairs: &'static [(usize, usize)],
    thetas: usize,
    /// `(p, q)` of each correlation.
    gains: Vec<(f64, f64)>,
    /// Each `delta` with its `epsilon`.
    splits: Vec<[f64; 2]>,
}

impl Words {
    /// Beam `i` of an inner word. The last two of four have their gains swapped.
    fn beam(&self, i1: usize, i: usize) -> [[Complex64; 2]; 2] {
        let (rest, (p, q)) = (i1 / self.gains.len(), self.gains[i1 % self.gains.len()]);
        let (k, u) = (rest / self.thetas, rest % self.thetas);
        let z = Turn::new(k * self.step + i, GRANULARITY) + Turn::new(u, self.thetas);
        let g = Turn::new(2 * u, self.thetas);
        shaped_beam(if i < 2 { (p, q) } else { (q, p) }, [z, g, g + z].map(Turn::cis))
    }

    /// The beams or pairs that an outer word picks from, and its co-phases.
    fn choices(&self, rank: usize) -> (usize, usize) {
        if rank == 1 { (self.beams, 4) } else { (self.pairs.len(), 2) }
    }
}

impl LowRanks for Words {
    fn sizes(&self, rank: usize) -> (usize, usize) {
        let (choices, cophases) = self.choices(rank);
        (GRANULARITY / self.step * self.thetas * self.gains.len(), self.splits.len() * choices * cophases)
    }

    fn write(&self, i1: usize, i2: usize, word: &mut Word) {
        let rank = word.rank();
        let (choices, cophases) = self.choices(rank);
        let (split, h, c) = (self.splits[i2 / cophases / choices], i2 / cophases % choices, i2 % cophases);
        let beams = if rank == 1 { [h, h] } else { self.pairs[h].into() };
        for layer in 0..rank {
            let [x, y] = self.beam(i1, beams[layer]);
            let (upper, lower) = (split[layer], j_pow(cophase(rank, c) + 2 * layer) * split[1 - layer]);
            word.set_column(layer, [x[0] * upper, x[1] * upper, y[0] * lower, y[1] * lower]);
        }
        word.divide_by_root(rank as f64 / 2.0);
    }
}

/// `(p, q)` of the dominant eigenvector `[p; q; q; p]`, whose eigenvalue is `1 + tau`.
///
/// The factor `rho` of the patent's formula is cancelled, so that it holds near 0 too.
fn dominant_gains(rho: f64) -> (f64, f64) {
    let even = 1.0 + rho * rho;
    let tau_over_rho = (even + (even * even + 4.0 * (1.0 + 2.0 * rho)).sqrt()) / 2.0;
    let (outer, inner) = (tau_over_rho - 1.0, 1.0 + rho);
    let norm = (2.0 * (outer * outer + inner * inner)).sqrt();
    (outer / norm, inner / norm)
}
