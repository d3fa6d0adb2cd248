//! Channel models. Each has one file, and a line in `FromStr` if a spec string can name it.

mod correlated;
mod cross_pol;
mod exponential;
mod planar;
mod recorded;
mod white;

use std::{fmt, str::FromStr, sync::Arc};

pub use cross_pol::CrossPol;
pub use exponential::Exponential;
pub use planar::Planar;

use super::random::Random;
use crate::check::{in_range, unknown};
use crate::codebook::spec::Keys;
use crate::{Error, MAX_PORTS, Matrix, Result};

/// The most subcarriers of one trial.
const MAX_SUBCARRIERS: usize = 4096;

/// The sizes of the channel of one trial.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shape {
    pub subcarriers: usize,
    pub rx: usize,
    pub ports: usize,
}

impl Shape {
    fn check(self) -> Result<()> {
        in_range("the number of subcarriers", self.subcarriers, 1..=MAX_SUBCARRIERS)?;
        in_range("the number of receive antennas", self.rx, 1..=MAX_PORTS)?;
        in_range("the number of ports", self.ports, 1..=MAX_PORTS)
    }

    fn each_subcarrier(self, mut draw: impl FnMut() -> Matrix) -> Vec<Matrix> {
        (0..self.subcarriers).map(|_| draw()).collect()
    }
}

/// What a model does. `Debug` must tell apart any two that draw different channels.
trait Model: fmt::Debug + Send + Sync {
    /// Checks the parameters, and that they suit the array.
    fn check(&self, _shape: Shape) -> Result<()> {
        Ok(())
    }

    /// One matrix for each subcarrier of a checked shape.
    fn draw(&self, shape: Shape, trial: u64, random: &mut Random) -> Vec<Matrix>;

    /// The number of different trials and their shape, if the model fixes them.
    fn recording(&self) -> Option<(u64, Shape)> {
        None
    }
}

/// Where the channels of a simulation come from.
///
/// Directions are drawn once for each trial, and the fading anew for each of its subcarriers. A spec string
/// names a model: `awgn`, `iid`, or `exponential`, `cross-pol` or `planar` with the keys of [`Exponential`],
/// [`CrossPol`] or [`Planar`].
///
/// ```
/// use precode::link::{ChannelModel, CrossPol};
///
/// let named: ChannelModel = "cross-pol:chi=0.1,slant=45".parse()?;
/// let mut typed = CrossPol::default();
/// typed.slant = 45.0;
/// assert_eq!(named.draw([1, 2, 4], 7, 0)?, ChannelModel::from(typed).draw([1, 2, 4], 7, 0)?);
/// # Ok::<(), precode::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ChannelModel(Arc<dyn Model>);

impl ChannelModel {
    fn new(model: impl Model + 'static) -> Self {
        Self(Arc::new(model))
    }

    /// The channel that a simulation with this seed meets in one trial: a matrix for each subcarrier.
    pub fn draw(&self, [subcarriers, rx, ports]: [usize; 3], seed: u64, trial: u64) -> Result<Vec<Matrix>> {
        let shape = Shape { subcarriers, rx, ports };
        self.check(shape)?;
        Ok(self.draw_checked(shape, trial, &mut Random::new(seed, trial)))
    }

    pub(super) fn check(&self, shape: Shape) -> Result<()> {
        shape.check()?;
        self.0.check(shape).map_err(|error| error.context("channel"))
    }

    pub(super) fn draw_checked(&self, shape: Shape, trial: u64, random: &mut Random) -> Vec<Matrix> {
        self.0.draw(shape, trial, random)
    }

    pub(super) fn recording(&self) -> Option<(u64, Shape)> {
        self.0.recording()
    }
}

/// A model that a spec string can name.
trait Named: Model + Default + 'static {
    const NAME: &'static str;
    const KEYS: &'static [&'static str] = &[];

    fn read(&mut self, _keys: &mut Keys) -> Result<()> {
        Ok(())
    }
}

type Parse = fn(&str) -> Result<ChannelModel>;

fn entry<M: Named>() -> (&'static str, Parse) {
    (M::NAME, |list| {
        let mut model = M::default();
        model.read(&mut Keys::reading(list, M::KEYS)?)?;
        Ok(ChannelModel::new(model))
    })
}

impl FromStr for ChannelModel {
    type Err = Error;

    fn from_str(spec: &str) -> Result<Self> {
        let models = [
            entry::<white::Awgn>(),
            entry::<white::Iid>(),
            entry::<Exponential>(),
            entry::<CrossPol>(),
            entry::<Planar>(),
        ];
        let (name, list) = spec.split_once(':').unwrap_or((spec, ""));
        match models.iter().find(|model| model.0 == name.trim()) {
            Some((name, parse)) => parse(list).map_err(|error| error.context(name)),
            None => Err(unknown("channel", name, models.map(|model| model.0))),
        }
    }
}

macro_rules! into_channel_model {
    ($($model:ty),+) => {$(
        impl From<$model> for ChannelModel {
            fn from(model: $model) -> Self {
                Self::new(model)
            }
        }
    )+};
}

into_channel_model!(Exponential, CrossPol, Planar);
