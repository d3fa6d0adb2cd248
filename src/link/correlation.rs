//! Transmit correlation matrices and their eigenvectors.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use crate::check::in_range;
use crate::error::ensure;
use crate::svd::Svd;
use crate::{Complex64, MAX_PORTS, Matrix, Result};

/// The correlation `C = E[h^H h]` between the ports of an array, `h` being one row of the channel.
///
/// The exponential model of 2 and 4 ports, and dual arrays made of it, have eigenvectors in closed form
/// (US 61/774,275). Those of other arrays are computed.
///
/// ```
/// use precode::{Complex64, link::Correlation};
///
/// let pair = Correlation::exponential(2, 0.9, 0.125)?;
/// let cross_polarized = pair.dual(Complex64::new(0.0, 0.5), 1.0)?;
/// assert!((cross_polarized.eigenvalues()[0] - 1.5 * 1.9).abs() < 1e-12);
/// # Ok::<(), precode::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Correlation {
    values: Vec<f64>,
    vectors: Matrix,
}

impl Correlation {
    /// Any Hermitian matrix of up to 64 ports that has no negative eigenvalue.
    pub fn new(matrix: &Matrix) -> Result<Self> {
        let (ports, cols) = (matrix.rows(), matrix.cols());
        ensure!(ports == cols, Shape, "a correlation matrix is square, not {ports} x {cols}");
        in_range("the number of ports", ports, 1..=MAX_PORTS)?;
        ensure!(matrix.is_finite(), Invalid, "the correlation matrix has an entry that is not finite");
        // Exactly the valid matrices equal V S V^H.
        let svd = Svd::new(matrix)?;
        let found = Self { values: svd.values, vectors: svd.right };
        let (rebuilt, tolerance) = (found.matrix(), 1e-6 * found.values[0]);
        let valid =
            rebuilt.as_slice().iter().zip(matrix.as_slice()).all(|(a, b)| (a - b).norm() <= tolerance);
        ensure!(valid, Invalid, "the correlation matrix is not Hermitian, or has a negative eigenvalue");
        Ok(found)
    }

    /// A uniform linear array: the Hermitian Toeplitz matrix with this first column.
    pub fn linear(first_column: &[Complex64]) -> Result<Self> {
        let ports = first_column.len();
        in_range("the number of ports", ports, 1..=MAX_PORTS)?;
        let entry = |m, n| if m >= n { first_column[m - n] } else { Complex64::conj(&first_column[n - m]) };
        Self::new(&Matrix::from_fn(ports, ports, entry))
    }

    /// `C[m, n] = rho^|m - n| exp(j 2 pi phase (m - n))`, with `rho` from 0 to 1 and `phase` in turns.
    pub fn exponential(ports: usize, rho: f64, phase: f64) -> Result<Self> {
        in_range("the number of ports", ports, 1..=MAX_PORTS)?;
        in_range("rho", rho, 0.0..=1.0)?;
        in_range("phase", phase, -1.0..=1.0)?;
        let real = match ports {
            2 => Self::pair(1.0, rho.into(), 1.0),
            4 => Self::exponential_of_four(rho),
            _ => Self::linear(&(0..ports).map(|m| rho.powi(m as i32).into()).collect::<Vec<_>>())?,
        };
        let ramp: Vec<_> = (0..ports).map(|m| Complex64::cis(TAU * phase * m as f64)).collect();
        Ok(Self { vectors: real.vectors.scale_rows(&ramp), ..real })
    }

    /// Two such arrays, one after the other: `[1, kappa; conj(kappa), eta] (x) C`, with `eta >= |kappa|^2`.
    ///
    /// They are the two polarisations of one panel, or, with `kappa = 0`, two sites whose powers are 1 : `eta`.
    pub fn dual(&self, kappa: Complex64, eta: f64) -> Result<Self> {
        in_range("the number of ports", 2 * self.values.len(), 1..=MAX_PORTS)?;
        check_dual(kappa.norm(), eta)?;
        let outer = Self::pair(1.0, kappa, eta);
        let values = outer.values.iter().flat_map(|a| self.values.iter().map(move |b| a * b));
        Ok(Self::sorted(values.collect(), &outer.vectors.kron(&self.vectors)))
    }

    /// The matrix `C`.
    pub fn matrix(&self) -> Matrix {
        let root = self.root();
        root.adjoint().product(&root)
    }

    /// The eigenvalues, largest first.
    pub fn eigenvalues(&self) -> &[f64] {
        &self.values
    }

    /// The unit eigenvectors as columns, in the order of the eigenvalues.
    pub fn eigenvectors(&self) -> &Matrix {
        &self.vectors
    }

    /// An `R` with `R^H R = C`: a white row times `R` has this correlation.
    pub(super) fn root(&self) -> Matrix {
        let amplitudes: Vec<_> = self.values.iter().map(|value| value.sqrt().into()).collect();
        self.vectors.scale_columns(&amplitudes).adjoint()
    }

    /// `[a, b; conj(b), d]`, which one rotation makes diagonal.
    fn pair(a: f64, b: Complex64, d: f64) -> Self {
        let (mean, radius) = ((a + d) / 2.0, b.norm().hypot((a - d) / 2.0));
        let (sin, cos) = (b.norm().atan2((a - d) / 2.0) / 2.0).sin_cos();
        let rotation = Matrix::from_fn(2, 2, |r, c| [[cos, -sin], [sin, cos]][r][c].into());
        let vectors = rotation.scale_rows(&[Complex64::ONE, Complex64::cis(-b.arg())]);
        Self { values: vec![mean + radius, (mean - radius).max(0.0)], vectors }
    }

    /// The matrix is its own mirror image, so an eigenvector is `[p, q, q, p]` or `[r, s, -s, -r]`, and each kind
    /// leaves a 2 x 2 problem.
    fn exponential_of_four(rho: f64) -> Self {
        let [even, odd] = [1.0, -1.0].map(|sign| {
            let half =
                Self::pair(1.0 + sign * rho.powi(3), (rho + sign * rho * rho).into(), 1.0 + sign * rho);
            let mirror = half.vectors.select_rows(&[1, 0]).scaled(sign);
            Self { vectors: half.vectors.above(&mirror).scaled(FRAC_1_SQRT_2), ..half }
        });
        Self::sorted([even.values, odd.values].concat(), &even.vectors.beside(&odd.vectors))
    }

    fn sorted(values: Vec<f64>, vectors: &Matrix) -> Self {
        let mut order: Vec<usize> = (0..values.len()).collect();
        order.sort_by(|&a, &b| values[b].total_cmp(&values[a]));
        Self { values: order.iter().map(|&i| values[i]).collect(), vectors: vectors.select_columns(&order) }
    }
}

/// Checks that `[1, kappa; kappa, eta]` is a correlation matrix.
pub(super) fn check_dual(kappa: f64, eta: f64) -> Result<()> {
    in_range("eta", eta, 0.0..=1e3)?;
    let valid = kappa >= 0.0 && kappa * kappa <= eta * (1.0 + 1e-12);
    ensure!(valid, Invalid, "kappa must be from 0 to sqrt(eta) = {}, not {kappa}", eta.sqrt());
    Ok(())
}
