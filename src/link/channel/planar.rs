//! A planar array that sees each user through a cluster of paths.

use std::f64::consts::TAU;

use super::{Keys, Model, Named, Random, Shape, in_range};
use crate::error::ensure;
use crate::{Complex64, Matrix, Result};

/// Plane waves of equal mean power, spread around a direction that each trial draws.
///
/// Port `(pol, v, h)` is number `(pol * nv + v) * nh + h`. A direction is the phase step from one element to the
/// next, in turns. Each path fades independently for each polarisation and receive antenna.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Planar {
    /// The elements of a column. The default is 2 up to 16 ports, and 4 above.
    pub nv: Option<usize>,
    /// The polarisations, 1 or 2. The default is 2.
    pub pols: usize,
    /// The number of paths, 1 to 1000. The default is 10.
    pub paths: usize,
    /// The standard deviation of the vertical direction (key `spread-v`). The default is 0.02.
    pub spread_v: f64,
    /// The standard deviation of the horizontal direction (key `spread-h`). The default is 0.04.
    pub spread_h: f64,
}

impl Default for Planar {
    fn default() -> Self {
        Self { nv: None, pols: 2, paths: 10, spread_v: 0.02, spread_h: 0.04 }
    }
}

impl Planar {
    fn nv(&self, ports: usize) -> usize {
        self.nv.unwrap_or(if ports <= 16 { 2 } else { 4 })
    }
}

impl Named for Planar {
    const NAME: &'static str = "planar";
    const KEYS: &'static [&'static str] = &["nv", "pols", "paths", "spread-v", "spread-h"];

    fn read(&mut self, keys: &mut Keys) -> Result<()> {
        keys.value("nv", &mut self.nv)?;
        keys.value("pols", &mut self.pols)?;
        keys.value("paths", &mut self.paths)?;
        keys.value("spread-v", &mut self.spread_v)?;
        keys.value("spread-h", &mut self.spread_h)
    }
}

impl Model for Planar {
    fn check(&self, Shape { ports, .. }: Shape) -> Result<()> {
        let (nv, pols) = (self.nv(ports), self.pols);
        in_range("nv", nv, 1..=crate::MAX_PORTS)?;
        in_range("pols", pols, 1..=2)?;
        in_range("paths", self.paths, 1..=1000)?;
        in_range("spread-v", self.spread_v, 0.0..=1.0)?;
        in_range("spread-h", self.spread_h, 0.0..=1.0)?;
        ensure!(
            ports % (nv * pols) == 0,
            Shape,
            "{ports} ports do not fill columns of nv={nv} with pols={pols}"
        );
        Ok(())
    }

    fn draw(&self, shape: Shape, _: u64, random: &mut Random) -> Vec<Matrix> {
        let elements = shape.ports / self.pols;
        let nh = elements / self.nv(shape.ports);
        let (vertical, horizontal) = (random.uniform(), random.uniform());
        let directions: Vec<_> = (0..self.paths)
            .map(|_| {
                (vertical + self.spread_v * random.normal(), horizontal + self.spread_h * random.normal())
            })
            .collect();
        let steering = Matrix::from_fn(self.paths, elements, |path, element| {
            let turns =
                directions[path].0 * (element / nh) as f64 + directions[path].1 * (element % nh) as f64;
            Complex64::from_polar((self.paths as f64).sqrt().recip(), -TAU * turns)
        });
        shape.each_subcarrier(|| {
            let blocks = (0..self.pols).map(|_| random.white(shape.rx, self.paths).product(&steering));
            blocks.fold(Matrix::zeros(shape.rx, 0), |done, block| done.beside(&block))
        })
    }
}
