//! The sums of one scheme at one SNR.
//!
//! All sums are integers, so neither the order of the trials nor their split into parts changes a bit.

use super::{Estimate, Point};
use crate::Result;
use crate::error::ensure;

/// Real values are counted in steps of 2^-28 and stay below 2^17, so 2^36 of their squares fit in an `i128`.
const ONE: i64 = 1 << 28;
const MAX_VALUE: f64 = 131_072.0;
pub(super) const MAX_TRIALS: u64 = 1 << 36;

/// What one scheme did at one SNR in one trial.
#[derive(Default)]
pub(super) struct Sample {
    pub rate: f64,
    pub gain: f64,
    pub rank: usize,
    pub pmi_bits: Option<u64>,
    pub symbols: u64,
    pub symbol_errors: u64,
    pub bits: u64,
    pub bit_errors: u64,
}

/// The sums of `a`, `b`, `a a`, `a b` and `b b`, which give `sum(a) / sum(b)` and its variance.
type Ratio = [i128; 5];

/// The ratios of one scheme at one SNR, in the order of the fields of [`Point`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Cell(pub [Ratio; 8]);

impl Cell {
    pub fn add(&mut self, sample: &Sample, first_rate: f64, best_gain: f64) -> Result<()> {
        let Sample { rate, gain, .. } = *sample;
        let relative_gain = if best_gain > 0.0 { gain / best_gain } else { 0.0 };
        let largest = gain.max(relative_gain);
        ensure!(
            largest < MAX_VALUE,
            Limit,
            "a precoding gain of {largest:e} is past the limit of {MAX_VALUE}"
        );
        let real = |value: f64| [(value * ONE as f64).round() as i64, ONE];
        let counts = |a: u64, b: u64| [a as i64, b as i64];
        let pairs = [
            real(rate),
            real(rate - first_rate),
            counts(sample.rank as u64, 1),
            real(gain),
            real(relative_gain),
            sample.pmi_bits.map_or([0, 0], |bits| counts(bits, 1)),
            counts(sample.symbol_errors, sample.symbols),
            counts(sample.bit_errors, sample.bits),
        ];
        let ratios = pairs.map(|pair| pair.map(i128::from)).map(|[a, b]| [a, b, a * a, a * b, b * b]);
        self.merge(&Self(ratios));
        Ok(())
    }

    fn merge(&mut self, other: &Self) {
        for (sum, other) in self.0.as_flattened_mut().iter_mut().zip(other.0.as_flattened()) {
            *sum = sum.saturating_add(*other);
        }
    }

    pub fn merge_all(cells: &mut [Self], others: &[Self]) {
        cells.iter_mut().zip(others).for_each(|(cell, other)| cell.merge(other));
    }

    /// Of the `trials`, only `distinct` had channels of their own.
    pub fn point(&self, snr_db: f64, trials: f64, distinct: f64) -> Option<Point> {
        let [rate, difference, rank, gain, relative_gain, pmi_bits, ser, ber] = self.0.map(|ratio| {
            let [a, b, aa, ab, bb] = ratio.map(|sum| sum as f64);
            let mean = a / b;
            let residue = (aa - 2.0 * mean * ab + mean * mean * bb).max(0.0);
            let margin = 1.96 * (residue * trials / (distinct - 1.0)).sqrt() / b;
            (b > 0.0)
                .then_some(Estimate { mean, margin: if distinct > 1.0 { margin } else { f64::INFINITY } })
        });
        let (rate, difference, rank, gain, relative_gain) =
            (rate?, difference?, rank?, gain?, relative_gain?);
        Some(Point { snr_db, rate, difference, rank, gain, relative_gain, pmi_bits, ser, ber })
    }
}
