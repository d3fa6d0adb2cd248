//! What a receiver makes of a precoded channel, in double precision.
//!
//! With `G = H W / sqrt(noise)` and `A = I + G^H G`, the capacity is `log2 det A` and layer `i` has
//! `1 + SINR = 1 / inverse(A)[i, i]` behind an MMSE receiver.
//!
//! Forming `A` would square the condition number, so Gram-Schmidt runs on the columns of `[G; I]` instead. It
//! leaves orthogonal columns `[G U; U]`, with `U` unit upper triangular, whose squared lengths `d` give
//! `det A = product(d)` and `inverse(A) = U diag(1 / d) U^H`. Keeping `d - 1` apart from the 1 preserves the
//! relative accuracy of a tiny SINR.

use std::f64::consts::LOG2_E;
use std::fmt;
use std::str::FromStr;

use crate::check::{name_of, named};
use crate::vector::{inner, power};
use crate::{Complex64, Error, Result};

/// What a search maximises, in bits per resource element.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Metric {
    /// The sum over layers of `log2(1 + SINR)` behind a linear MMSE receiver.
    #[default]
    Mmse,
    /// `log2 det(I + (H W)^H H W / noise)`.
    Capacity,
}

impl Metric {
    const NAMES: [(&str, Self); 2] = [("mmse", Self::Mmse), ("capacity", Self::Capacity)];
}

impl fmt::Display for Metric {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&name_of(self, &Self::NAMES))
    }
}

impl FromStr for Metric {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        named("metric", name, &Self::NAMES)
    }
}

/// `log2(1 + sinr)`.
pub(super) fn bits(sinr: f64) -> f64 {
    sinr.ln_1p() * LOG2_E
}

/// The SINR that carries these bits.
pub(super) fn sinr_of(bits: f64) -> f64 {
    (bits / LOG2_E).exp_m1()
}

/// The receiver of one precoder. It keeps its memory from one precoder and channel to the next.
#[derive(Clone, Debug, Default)]
pub(crate) struct Receiver {
    ports: usize,
    /// The whitened precoder, layer after layer.
    weights: Vec<Complex64>,
    /// `[G U; U]`, column after column.
    columns: Vec<Complex64>,
    /// `d - 1`.
    excess: Vec<f64>,
    sinr: Vec<f64>,
}

impl Receiver {
    /// Takes a row-major precoder of at least one port and layer, and `1 / sqrt(noise variance)`.
    pub(crate) fn set_precoder(&mut self, precoder: &[Complex64], layers: usize, whitening: f64) {
        self.ports = precoder.len() / layers;
        self.weights.clear();
        for layer in 0..layers {
            self.weights.extend(precoder[layer..].iter().step_by(layers).map(|w| w * whitening));
        }
        self.excess.resize(layers, 0.0);
        self.sinr.resize(layers, 0.0);
    }

    /// The MMSE SINR of each layer on a row-major channel matrix.
    pub(crate) fn sinr(&mut self, channel: &[Complex64]) -> &[f64] {
        self.orthogonalize(channel);
        let antennas = channel.len() / self.ports;
        let height = antennas + self.excess.len();
        for (i, sinr) in self.sinr.iter_mut().enumerate() {
            let later = self.columns.chunks_exact(height).zip(&self.excess).skip(i + 1);
            let leak: f64 = later.map(|(column, e)| column[antennas + i].norm_sqr() / (1.0 + e)).sum();
            // inverse(A)[i, i] = 1 / d + leak.
            let leak = leak * (1.0 + self.excess[i]);
            *sinr = ((self.excess[i] - leak) / (1.0 + leak)).max(0.0);
        }
        &self.sinr
    }

    /// The metric on a row-major channel matrix.
    pub(crate) fn rate(&mut self, channel: &[Complex64], metric: Metric) -> f64 {
        match metric {
            Metric::Mmse => self.sinr(channel).iter().copied().map(bits).sum(),
            Metric::Capacity => {
                self.orthogonalize(channel);
                self.last_capacity()
            }
        }
    }

    /// The capacity on the channel matrix of the last call.
    pub(super) fn last_capacity(&self) -> f64 {
        self.excess.iter().copied().map(bits).sum()
    }

    fn orthogonalize(&mut self, channel: &[Complex64]) {
        let (antennas, layers) = (channel.len() / self.ports, self.excess.len());
        let height = antennas + layers;
        self.columns.clear();
        self.columns.resize(height * layers, Complex64::ZERO);
        for (k, weights) in self.weights.chunks_exact(self.ports).enumerate() {
            let column = &mut self.columns[k * height..][..height];
            for (g, row) in column.iter_mut().zip(channel.chunks_exact(self.ports)) {
                *g = row.iter().zip(weights).map(|(h, w)| h * w).sum();
            }
            column[antennas + k] = Complex64::ONE;
        }
        for k in 0..layers {
            let (column, later) = self.columns[k * height..].split_at_mut(height);
            self.excess[k] = power(&column[..antennas + k]);
            let (column, scale) = (&column[..=antennas + k], (1.0 + self.excess[k]).recip());
            for other in later.chunks_exact_mut(height) {
                let share = inner(column, other) * scale;
                other.iter_mut().zip(column).for_each(|(b, a)| *b -= a * share);
            }
        }
    }
}
