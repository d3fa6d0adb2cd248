//! The cubic metric of a precoded DFT-spread signal, computed exactly.
//!
//! At any instant a port sends `s = sum of a x` over independent symbols `x`, each coefficient `a` being a weight
//! times a pulse. Square QAM is unchanged by a quarter turn, so only three cumulants reach the sixth moment:
//!
//! ```text
//! E|s|^6 = k6 sum|a|^6 + 9 k4 sum|a|^4 sum|a|^2 + 6 (sum|a|^2)^3
//! k4 = E|x|^4 - 2        k6 = E|x|^6 - 9 E|x|^4 + 12
//! ```

use std::f64::consts::PI;

use super::modulation::Modulation;
use crate::check::in_range;
use crate::error::ensure;
use crate::vector::normalized;
use crate::{Complex64, Format, Matrix, Result};

/// The subcarriers of the widest NR carrier.
const MAX_SPAN: usize = 275 * crate::PRB;

/// How far an amplifier must back off for a precoded SC-FDMA signal, in dB.
///
/// The metric is `(10 log10(mean(p^3)) - 1.52) / 1.56`, where `p` is the instantaneous power over its mean.
/// Layers are independent, and there is no cyclic prefix or window. The mean is exact, not sampled.
///
/// ```
/// use precode::{Complex64, Format, Matrix, link::CubicMetric};
///
/// let metric = CubicMetric::contiguous(Format::Qpsk, 72)?;
/// let one_layer = Matrix::from_fn(1, 1, |_, _| Complex64::ONE);
/// assert!((metric.of(&one_layer)? - 1.23).abs() < 0.02);
/// # Ok::<(), precode::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct CubicMetric {
    /// `k4 sum|pulse|^4` and `k6 sum|pulse|^6`, averaged over time.
    fourth: f64,
    sixth: f64,
}

impl CubicMetric {
    /// For one block of up to 3300 subcarriers. The modulation is `qpsk` or a `qam` format.
    pub fn contiguous(modulation: Format, subcarriers: usize) -> Result<Self> {
        Self::clustered(modulation, 1, subcarriers, 0)
    }

    /// For one DFT whose output is split into `clusters` of `subcarriers` each, with `gap` unused ones between them.
    pub fn clustered(modulation: Format, clusters: usize, subcarriers: usize, gap: usize) -> Result<Self> {
        let modulation = Modulation::new(modulation)?;
        in_range("the number of clusters", clusters, 1..=MAX_SPAN)?;
        in_range("the number of subcarriers", subcarriers, 1..=MAX_SPAN)?;
        in_range("the gap", gap, 0..=MAX_SPAN)?;
        let span = clusters * (subcarriers + gap) - gap;
        ensure!(span <= MAX_SPAN, Limit, "the clusters span {span} subcarriers, and the limit is {MAX_SPAN}");

        // p^3 has no frequency above 3 (span - 1), so these instants give its mean over continuous time.
        let (symbols, instants) = (clusters * subcarriers, 3 * span);
        let (mut fourth, mut sixth) = (0.0, 0.0);
        for t in (0..instants).map(|i| i as f64 / instants as f64) {
            for delay in (0..symbols).map(|n| n as f64 / symbols as f64) {
                let between_clusters = (subcarriers + gap) as f64 * t - subcarriers as f64 * delay;
                let power =
                    (dirichlet(subcarriers, t - delay) * dirichlet(clusters, between_clusters)).powi(2);
                fourth += power.powi(2) / instants as f64;
                sixth += power.powi(3) / instants as f64;
            }
        }
        let (m4, m6) = (modulation.power_moment(2), modulation.power_moment(3));
        Ok(Self { fourth: fourth * (m4 - 2.0), sixth: sixth * (m6 - 9.0 * m4 + 12.0) })
    }

    /// The metric of the worst port of a precoder. Silent ports do not count.
    pub fn of(&self, word: &Matrix) -> Result<f64> {
        ensure!(word.is_finite(), Invalid, "the precoder has an entry that is not finite");
        let ports = word.as_slice().chunks(word.cols().max(1));
        let worst = ports.filter_map(|weights| self.mean_cube(weights)).fold(0.0, f64::max);
        ensure!(worst > 0.0, Invalid, "a precoder of zeros has no cubic metric");
        Ok((10.0 * worst.log10() - 1.52) / 1.56)
    }

    /// `mean(p^3)` of one port, unless it is silent.
    fn mean_cube(&self, weights: &[Complex64]) -> Option<f64> {
        let unit = normalized(weights.iter().copied())?;
        let sum = |n| unit.iter().map(|w| w.norm_sqr().powi(n)).sum::<f64>();
        Some(6.0 + 9.0 * self.fourth * sum(2) + self.sixth * sum(3))
    }
}

/// The mean of `n` phasors that are `turns` apart, up to its phase.
fn dirichlet(n: usize, turns: f64) -> f64 {
    let angle = PI * (turns - turns.round());
    if angle == 0.0 { 1.0 } else { (n as f64 * angle).sin() / (n as f64 * angle.sin()) }
}
