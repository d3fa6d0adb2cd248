//! The caller's own channels.

use std::fmt;

use super::{ChannelModel, Model, Random, Shape};
use crate::error::{bail, ensure};
use crate::link::fingerprint::fingerprint;
use crate::vector::peak;
use crate::{Complex64, Matrix, Result};

struct Recorded {
    shape: Shape,
    draws: usize,
    values: Vec<Complex64>,
}

impl ChannelModel {
    /// Measured or precomputed channels, which trials take in turn, starting again after the last.
    ///
    /// `shape` is (draws, subcarriers, receive antennas, ports), (draws, receive antennas, ports) or
    /// (receive antennas, ports). One factor scales them all to a mean power of 1 for each entry.
    pub fn recorded(shape: &[usize], mut values: Vec<Complex64>) -> Result<Self> {
        let (draws, each) = Self::recorded_shape(shape)?;
        let (Shape { subcarriers, rx, ports }, len) = (each, values.len());
        let size = subcarriers * rx * ports;
        ensure!(draws.checked_mul(size) == Some(len), Shape, "{len} values do not have shape {shape:?}");
        if let Some(at) = values.iter().position(|h| !h.is_finite()) {
            let (draw, k, r, p) = (at / size, at % size / (rx * ports), at / ports % rx, at % ports);
            bail!(
                Invalid,
                "the channel is {} at draw {draw}, subcarrier {k}, antenna {r}, port {p}",
                values[at]
            );
        }
        // Going through the peak keeps the squares in range at any scale.
        let peak = peak(&values);
        ensure!(peak > 0.0, Invalid, "the channels of shape {shape:?} hold no value other than 0");
        let rms = (values.iter().map(|h| (h / peak).norm_sqr()).sum::<f64>() / len as f64).sqrt();
        values.iter_mut().for_each(|h| *h = *h / peak / rms);
        Ok(Self::new(Recorded { shape: each, draws, values }))
    }

    /// The draws of a recording and the shape of each, which is within the limits.
    pub(crate) fn recorded_shape(shape: &[usize]) -> Result<(usize, Shape)> {
        let [draws, subcarriers, rx, ports] = match *shape {
            [rx, ports] => [1, 1, rx, ports],
            [draws, rx, ports] => [draws, 1, rx, ports],
            [draws, subcarriers, rx, ports] => [draws, subcarriers, rx, ports],
            _ => bail!(
                Shape,
                "channels have shape (draws, [subcarriers,] receive antennas, ports), not {shape:?}"
            ),
        };
        let each = Shape { subcarriers, rx, ports };
        each.check().map(|()| (draws, each))
    }

    /// A recording without its draws, which serves only to check options against.
    #[cfg(feature = "io")]
    pub(in crate::link) fn unread(shape: Shape) -> Self {
        Self::new(Recorded { shape, draws: 0, values: Vec::new() })
    }
}

impl Model for Recorded {
    fn check(&self, shape: Shape) -> Result<()> {
        for (what, own, asked) in [
            ("ports", self.shape.ports, shape.ports),
            ("receive antennas", self.shape.rx, shape.rx),
            ("subcarriers", self.shape.subcarriers, shape.subcarriers),
        ] {
            ensure!(own == asked, Shape, "the recording has {own} {what}, but {asked} are simulated");
        }
        Ok(())
    }

    fn draw(&self, Shape { subcarriers, rx, ports }: Shape, trial: u64, _: &mut Random) -> Vec<Matrix> {
        let first = (trial % self.draws as u64) as usize * subcarriers;
        let matrices = self.values.chunks(rx * ports).skip(first).take(subcarriers);
        matrices.map(|h| Matrix::from_fn(rx, ports, |r, c| h[r * ports + c])).collect()
    }

    fn recording(&self) -> Option<(u64, Shape)> {
        Some((self.draws as u64, self.shape))
    }
}

impl fmt::Debug for Recorded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digest = fingerprint(bytemuck::cast_slice(&self.values));
        write!(f, "Recorded({} draws of {:?}, {digest:016x})", self.draws, self.shape)
    }
}
