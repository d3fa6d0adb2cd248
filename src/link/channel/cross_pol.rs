//! The depolarisation model of EP2111695, equations 6 and 7.

use std::f64::consts::TAU;

use super::exponential::correlated_rows;
use super::{Keys, Model, Named, Random, Shape, in_range};
use crate::error::ensure;
use crate::{Complex64, Matrix, Result};

/// Rayleigh fading between polarised arrays: antennas of different polarisation are coupled by `sqrt(chi)`.
///
/// Antennas are numbered polarisation by polarisation. The channel is not scaled back to unit power.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CrossPol {
    /// The power that leaks between polarisations, 0 to 1; the XPD is `-10 log10(chi)` dB. The default is 0.1.
    pub chi: f64,
    /// The slant of the transmit array in degrees, for two groups of equal size. The default is 0.
    pub slant: f64,
    /// The correlation of neighbouring ports of one polarisation, as in [`Exponential`](super::Exponential).
    /// The default is 0.
    pub rho: f64,
    /// The ports of each polarisation. The default is two halves.
    pub groups: Option<Vec<usize>>,
    /// The receive antennas of each polarisation (key `rx-groups`). By default they are shared out evenly.
    pub rx_groups: Option<Vec<usize>>,
}

impl Default for CrossPol {
    fn default() -> Self {
        Self { chi: 0.1, slant: 0.0, rho: 0.0, groups: None, rx_groups: None }
    }
}

impl CrossPol {
    /// The sizes of the transmit groups and of the receive groups.
    fn sizes(&self, shape: Shape) -> [Vec<usize>; 2] {
        let even = |total: usize, parts| (0..parts).map(|i| (total + parts - 1 - i) / parts).collect();
        let tx: Vec<usize> = self.groups.clone().unwrap_or_else(|| even(shape.ports, 2));
        let rx = self.rx_groups.clone().unwrap_or_else(|| even(shape.rx, tx.len()));
        [tx, rx]
    }

    /// `H R^T` with `R = [cos, -sin; sin, cos] (x) I`.
    fn slanted(&self, h: Matrix) -> Matrix {
        if self.slant == 0.0 {
            return h;
        }
        let ((sin, cos), half) = (self.slant.to_radians().sin_cos(), h.cols() / 2);
        Matrix::from_fn(h.rows(), h.cols(), |r, c| {
            let other = if c < half { -h[(r, c + half)] } else { h[(r, c - half)] };
            cos * h[(r, c)] + sin * other
        })
    }
}

impl Named for CrossPol {
    const NAME: &'static str = "cross-pol";
    const KEYS: &'static [&'static str] = &["chi", "slant", "rho", "groups", "rx-groups"];

    fn read(&mut self, keys: &mut Keys) -> Result<()> {
        keys.value("chi", &mut self.chi)?;
        keys.value("slant", &mut self.slant)?;
        keys.value("rho", &mut self.rho)?;
        keys.value("groups", &mut self.groups)?;
        keys.value("rx-groups", &mut self.rx_groups)
    }
}

impl Model for CrossPol {
    fn check(&self, shape: Shape) -> Result<()> {
        in_range("chi", self.chi, 0.0..=1.0)?;
        in_range("slant", self.slant, -360.0..=360.0)?;
        in_range("rho", self.rho, 0.0..=1.0)?;
        let [tx, rx] = self.sizes(shape);
        in_range("the number of groups", tx.len().max(rx.len()), 1..=crate::MAX_PORTS)?;
        for (key, sizes, total, what) in
            [("groups", &tx, shape.ports, "ports"), ("rx-groups", &rx, shape.rx, "receive antennas")]
        {
            let sum = sizes.iter().copied().fold(0, usize::saturating_add);
            ensure!(sum == total, Shape, "{key} adds up to {sum}, but there are {total} {what}");
        }
        let halves = matches!(tx[..], [a, b] if a == b);
        ensure!(self.slant == 0.0 || halves, Invalid, "a slant needs two groups of equal size, not {tx:?}");
        Ok(())
    }

    fn draw(&self, shape: Shape, _: u64, random: &mut Random) -> Vec<Matrix> {
        let [tx, rx] = self.sizes(shape);
        let step = Complex64::from_polar(self.rho, TAU * random.uniform());
        shape.each_subcarrier(|| {
            let blocks = tx.iter().enumerate().map(|(group, &width)| {
                let coupling = |other| Complex64::from(if other == group { 1.0 } else { self.chi.sqrt() });
                let mask: Vec<_> = rx.iter().enumerate().flat_map(|(i, &n)| vec![coupling(i); n]).collect();
                correlated_rows(shape.rx, width, step, random).scale_rows(&mask)
            });
            self.slanted(blocks.fold(Matrix::zeros(shape.rx, 0), |done, block| done.beside(&block)))
        })
    }
}
