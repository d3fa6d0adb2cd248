//! Exponential transmit correlation, with one or two polarisations (US 61/774,275).

use std::f64::consts::TAU;

use super::{Keys, Model, Named, Random, Shape, in_range};
use crate::error::ensure;
use crate::link::correlation::check_dual;
use crate::{Complex64, Matrix, Result};

/// Rayleigh fading with the correlation of [`Correlation::exponential`](crate::link::Correlation::exponential),
/// or of its [`dual`](crate::link::Correlation::dual), for a user in a random direction.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Exponential {
    /// The correlation of neighbouring ports, 0 to 1. The default is 0.9.
    pub rho: f64,
    /// The phase step from port to port in turns. By default each trial draws its own.
    pub phase: Option<f64>,
    /// 1, the default, or 2 if the second half of the ports has the other polarisation.
    pub pols: usize,
    /// The size of the correlation between the polarisations; each trial draws its phase. The default is 0.
    pub kappa: f64,
    /// The power of the second polarisation over that of the first. The default is 1.
    pub eta: f64,
}

impl Default for Exponential {
    fn default() -> Self {
        Self { rho: 0.9, phase: None, pols: 1, kappa: 0.0, eta: 1.0 }
    }
}

impl Named for Exponential {
    const NAME: &'static str = "exponential";
    const KEYS: &'static [&'static str] = &["rho", "phase", "pols", "kappa", "eta"];

    fn read(&mut self, keys: &mut Keys) -> Result<()> {
        keys.value("rho", &mut self.rho)?;
        keys.value("phase", &mut self.phase)?;
        keys.value("pols", &mut self.pols)?;
        keys.value("kappa", &mut self.kappa)?;
        keys.value("eta", &mut self.eta)
    }
}

impl Model for Exponential {
    fn check(&self, Shape { ports, .. }: Shape) -> Result<()> {
        in_range("rho", self.rho, 0.0..=1.0)?;
        in_range("phase", self.phase.unwrap_or(0.0), -1.0..=1.0)?;
        in_range("pols", self.pols, 1..=2)?;
        ensure!(ports % self.pols == 0, Shape, "{ports} ports do not split into 2 polarisations");
        ensure!(self.pols == 2 || (self.kappa, self.eta) == (0.0, 1.0), Invalid, "kappa and eta need pols=2");
        check_dual(self.kappa, self.eta)
    }

    fn draw(&self, shape: Shape, _: u64, random: &mut Random) -> Vec<Matrix> {
        let step = Complex64::from_polar(self.rho, -TAU * self.phase.unwrap_or_else(|| random.uniform()));
        let kappa = Complex64::from_polar(self.kappa, TAU * random.uniform());
        let (width, own) = (shape.ports / self.pols, (self.eta - kappa.norm_sqr()).max(0.0).sqrt());
        shape.each_subcarrier(|| {
            let first = correlated_rows(shape.rx, width, step, random);
            if self.pols == 1 {
                return first;
            }
            let other = correlated_rows(shape.rx, width, step, random);
            first
                .beside(&Matrix::from_fn(shape.rx, width, |r, c| kappa * first[(r, c)] + own * other[(r, c)]))
        })
    }
}

/// Independent rows of unit power in which `E[conj(h[m]) h[m + k]] = step^k`: a first-order recursion.
pub(super) fn correlated_rows(rows: usize, cols: usize, step: Complex64, random: &mut Random) -> Matrix {
    let (fresh, mut last) = ((1.0 - step.norm_sqr()).max(0.0).sqrt(), Complex64::ZERO);
    Matrix::from_fn(rows, cols, |_, col| {
        let white = random.complex_normal();
        last = if col == 0 { white } else { step * last + fresh * white };
        last
    })
}
