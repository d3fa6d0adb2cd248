//! Channels without parameters.

use super::{ChannelModel, Model, Named, Random, Shape};
use crate::Matrix;

#[derive(Debug, Default)]
pub(super) struct Awgn;

#[derive(Debug, Default)]
pub(super) struct Iid;

impl ChannelModel {
    /// No fading: receive antenna `i` hears port `i` alone.
    pub fn awgn() -> Self {
        Self::new(Awgn)
    }

    /// Rayleigh fading: independent CN(0, 1) entries.
    pub fn iid() -> Self {
        Self::new(Iid)
    }
}

impl Named for Awgn {
    const NAME: &'static str = "awgn";
}

impl Model for Awgn {
    fn draw(&self, shape: Shape, _: u64, _: &mut Random) -> Vec<Matrix> {
        shape.each_subcarrier(|| Matrix::from_fn(shape.rx, shape.ports, |r, c| f64::from(r == c).into()))
    }
}

impl Named for Iid {
    const NAME: &'static str = "iid";
}

impl Model for Iid {
    fn draw(&self, shape: Shape, _: u64, random: &mut Random) -> Vec<Matrix> {
        shape.each_subcarrier(|| random.white(shape.rx, shape.ports))
    }
}
