//! The closed-form eigenvectors that the gains are taken from.
//!
//! The patent's formulas are written here with the factors `rho` and `1 - rho` cancelled, so that they hold at both
//! ends of the range.

use std::f64::consts::FRAC_1_SQRT_2;

use crate::codebook::parts::phase::cis;
use crate::codebook::spec::in_range;
use crate::error::ensure;
use crate::{Complex64, Matrix, Result};

/// `tau / rho`, where `1 + tau` is the largest eigenvalue.
fn tau_over_rho(rho: f64) -> f64 {
    let even = 1.0 + rho * rho;
    (even + (even * even + 4.0 * (1.0 + 2.0 * rho)).sqrt()) / 2.0
}

/// `(p, q)` of the dominant eigenvector `[p; q; q; p]`.
pub(super) fn dominant_gains(rho: f64) -> (f64, f64) {
    let (outer, inner) = (tau_over_rho(rho) - 1.0, 1.0 + rho);
    let norm = (2.0 * (outer * outer + inner * inner)).sqrt();
    (outer / norm, inner / norm)
}

/// The eigenvalues and eigenvectors of a transmit correlation matrix.
///
/// ```
/// let eigen = precode::codebook::gain::Eigen::exponential(0.5, 0.0)?;
/// assert!((eigen.vectors[(0, 0)].re - 0.4352).abs() < 1e-4);
/// # Ok::<(), precode::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Eigen {
    /// The eigenvalues, the largest first.
    pub values: Vec<f64>,
    /// One column of norm 1 per eigenvalue.
    pub vectors: Matrix,
}

impl Eigen {
    /// Of the 4-port correlation `C[m, n] = rho^|m - n| cis(phi (m - n))`, for `rho` from 0 to 1.
    pub fn exponential(rho: f64, phi: f64) -> Result<Self> {
        in_range("rho", rho, 0.0..=1.0)?;
        ensure!(phi.is_finite(), Invalid, "phi must be finite, not {phi}");
        let (odd_powers, radical) = (rho + rho.powi(3), ((1.0 + rho).powi(2) + 4.0).sqrt());
        let (tau, zeta) = (rho * tau_over_rho(rho), (rho * (1.0 - rho) * radical - odd_powers) / 2.0);
        let (p, q) = dominant_gains(rho);
        let [r, s] = [1.0, -1.0].map(|sign| ((radical + sign * (1.0 + rho)) / (4.0 * radical)).sqrt());
        let columns = [[p, q, q, p], [r, s, -s, -r], [-q, p, p, -q], [s, -r, r, -s]];
        Ok(Self {
            values: vec![1.0 + tau, 1.0 + zeta, 1.0 + odd_powers - tau, 1.0 - odd_powers - zeta],
            vectors: Matrix::from_fn(4, 4, |m, c| cis(m as f64 * phi.fract()) * columns[c][m]),
        })
    }

    /// Of `[1, kappa; conj(kappa), 1] (x) C`: two polarisations that each have this correlation `C`.
    pub fn cross_polarised(&self, kappa: Complex64) -> Result<Self> {
        in_range("the modulus of kappa", kappa.norm(), 0.0..=1.0)?;
        let (values, vectors) = (self.values.len(), self.vectors.cols());
        ensure!(values == vectors, Shape, "there are {values} eigenvalues for {vectors} eigenvectors");
        let (one, turn) = (Complex64::ONE, Complex64::cis(-kappa.arg()));
        let all = Matrix::new(2, 2, vec![one, one, turn, -turn])?.scaled(FRAC_1_SQRT_2).kron(&self.vectors);
        let value = |c: usize| {
            (1.0 + if c < values { kappa.norm() } else { -kappa.norm() }) * self.values[c % values]
        };
        let mut order: Vec<_> = (0..2 * values).collect();
        order.sort_by(|&a, &b| value(b).total_cmp(&value(a)));
        Ok(Self { values: order.iter().map(|&c| value(c)).collect(), vectors: all.select_columns(&order) })
    }
}
