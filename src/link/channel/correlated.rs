//! Rayleigh fading with the caller's transmit correlation.

use super::{ChannelModel, Model, Random, Shape};
use crate::error::ensure;
use crate::link::Correlation;
use crate::{Matrix, Result};

#[derive(Debug)]
struct Correlated {
    root: Matrix,
}

/// Rayleigh fading in which every receive antenna independently sees this correlation.
impl From<Correlation> for ChannelModel {
    fn from(correlation: Correlation) -> Self {
        Self::new(Correlated { root: correlation.root() })
    }
}

impl Model for Correlated {
    fn check(&self, Shape { ports, .. }: Shape) -> Result<()> {
        let own = self.root.cols();
        ensure!(own == ports, Shape, "the correlation matrix has {own} ports, but {ports} are simulated");
        Ok(())
    }

    fn draw(&self, shape: Shape, _: u64, random: &mut Random) -> Vec<Matrix> {
        shape.each_subcarrier(|| random.white(shape.rx, shape.ports).product(&self.root))
    }
}
