//! Weights computed from a channel, with no codebook.

use std::{fmt, str::FromStr};

use super::Channel;
use crate::check::{in_range, name_of, named};
use crate::error::ensure;
use crate::svd::Svd;
use crate::vector::{peak, power};
use crate::{Complex64, Error, MAX_LAYERS, Matrix, Plan, Prg, Result, Weights};

/// An amplitude this far below the strongest (120 dB) counts as 0: `f32` samples hold little more than that.
const NEGLIGIBLE: f64 = 1e-6;

/// How a [`Beamformer`] turns the channel of a PRG into weights.
///
/// All but `Svd` give one layer to each row of the channel, and work on the mean `H` of the PRG.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum BeamMethod {
    /// `H^H`.
    MatchedFilter,
    /// `H^H inverse(H H^H)`, so that no row hears another's layer.
    ZeroForcing,
    /// `H^H inverse(H H^H + rows x noise_var x I)`: the MMSE precoder for a total power of 1.
    RegularizedZeroForcing {
        /// The noise variance per receive antenna.
        noise_var: f64,
    },
    /// The strongest eigenvectors of the sum of `H^H H` over the PRG, strongest first. The largest entry of each
    /// is real and positive.
    Svd {
        /// The number of layers.
        rank: usize,
    },
}

/// How each matrix is scaled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Normalization {
    /// `none`: as the method's formula gives it.
    None,
    /// `layer`: each layer has power `1 / layers`.
    Layer,
    /// `total`: one factor makes the total power 1, as that of a codeword is.
    #[default]
    Total,
    /// `antenna`: one factor makes the power of the strongest port `1 / ports`.
    Antenna,
}

/// Whether the channel of a PRG could carry what was asked of it. The weights are finite in every case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BeamStatus {
    /// It could.
    Ok,
    /// It has too few directions, or a row of zeros. Zero forcing then gives the pseudo-inverse, and a layer that
    /// has no direction gets zeros.
    Singular,
    /// The channel is 0, or cancels out over the PRG. The weights are 0.
    Zero,
}

/// Computes a matrix for each PRG from a channel that has one sample per subcarrier.
///
/// ```
/// use precode::csi::{BeamMethod, BeamStatus, Beamformer, Channel, Normalization};
/// use precode::{Complex64, Prg};
///
/// // Two users and two ports. On the second subcarrier, the users cannot be told apart.
/// let h = [2.0, 0.0, 0.0, 4.0, 1.0, 3.0, 1.0, 3.0].map(Complex64::from);
/// let beamformer = Beamformer::new(BeamMethod::ZeroForcing).normalization(Normalization::None);
/// let beams = beamformer.prg(Prg::Subcarrier).compute(&Channel::new(&h, [2, 2, 2])?)?;
/// assert_eq!(beams.status, [BeamStatus::Ok, BeamStatus::Singular]);
/// assert!((beams.values[3] - 0.25).norm() < 1e-15);
/// # Ok::<(), precode::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Beamformer {
    method: BeamMethod,
    normalization: Normalization,
    prg: Prg,
    first_crb: usize,
}

/// The matrices that a [`Beamformer`] has computed.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Beams {
    /// PRGs, ports and layers.
    pub shape: [usize; 3],
    /// `values[prg][port][layer]`.
    pub values: Vec<Complex64>,
    /// One for each PRG.
    pub status: Vec<BeamStatus>,
}

impl Beams {
    /// The matrices, for a [`Plan`] with the same PRGs.
    pub fn weights(&self) -> Weights<'_> {
        Weights::dense(&self.values)
    }
}

impl Beamformer {
    /// A beamformer for the whole band, with a total power of 1.
    pub fn new(method: BeamMethod) -> Self {
        Self { method, normalization: Normalization::default(), prg: Prg::Wideband, first_crb: 0 }
    }

    /// How each matrix is scaled.
    pub fn normalization(self, normalization: Normalization) -> Self {
        Self { normalization, ..self }
    }

    /// The subcarriers that share a matrix. With [`Prg::Subcarrier`], the channel is a batch of separate matrices.
    pub fn prg(self, prg: Prg) -> Self {
        Self { prg, ..self }
    }

    /// The common resource block at which the channel starts. The default is 0.
    pub fn first_crb(self, first_crb: usize) -> Self {
        Self { first_crb, ..self }
    }

    /// Computes the matrices. A singular channel is no error: it shows in the status of its PRG.
    pub fn compute(&self, channel: &Channel) -> Result<Beams> {
        let (rows, ports) = (channel.receive_antennas(), channel.ports());
        let layers = match self.method {
            BeamMethod::Svd { rank } => {
                in_range("the rank", rank, 1..=ports.min(MAX_LAYERS)).map(|()| rank)?
            }
            BeamMethod::RegularizedZeroForcing { noise_var } => channel.whitening(noise_var).map(|_| rows)?,
            _ => rows,
        };
        let grid = Plan::builder(1, 1)
            .subcarriers(channel.samples())
            .prg(self.prg)
            .first_crb(self.first_crb)
            .build()?;
        let mut beams = Beams { shape: [grid.prgs(), ports, layers], values: Vec::new(), status: Vec::new() };
        for prg in 0..grid.prgs() {
            let entries: Vec<_> = channel.matrices(grid.prg_subcarriers(prg)).flatten().copied().collect();
            let samples = Matrix::new(entries.len() / ports, ports, entries)?;
            let (w, status) = self
                .solve(samples, rows)
                .map_err(|error| error.context(format_args!("PRG {prg}")))?
                .unwrap_or_else(|| (Matrix::zeros(ports, layers), BeamStatus::Zero));
            beams.values.extend(w.as_slice());
            beams.status.push(status);
        }
        Ok(beams)
    }

    /// The weights of one PRG from its samples, stacked; `None` if its channel is 0.
    ///
    /// The work is done on a channel of peak 1, so that no threshold or square depends on its scale.
    fn solve(&self, mut samples: Matrix, rows: usize) -> Result<Option<(Matrix, BeamStatus)>> {
        let scale = peak(samples.as_slice());
        if scale == 0.0 {
            return Ok(None);
        }
        samples.as_mut_slice().iter_mut().for_each(|h| *h /= scale);
        let (w, factor, regular) = if let BeamMethod::Svd { rank } = self.method {
            let (w, regular) = eigenvectors(&samples, rank)?;
            (w, 1.0, regular)
        } else {
            let count = samples.rows() / rows;
            let sum = |r, c| (0..count).map(|k| samples[(k * rows + r, c)]).sum::<Complex64>();
            let mean = Matrix::from_fn(rows, samples.cols(), |r, c| sum(r, c) / count as f64);
            if peak(mean.as_slice()) <= NEGLIGIBLE {
                return Ok(None);
            }
            self.separate_rows(&mean, scale)?
        };
        let w = self.normalization.apply(&w, factor);
        ensure!(w.is_finite(), Limit, "the weights overflow for a channel of size {scale:e}; normalise them");
        Ok(Some((w, if regular { BeamStatus::Ok } else { BeamStatus::Singular })))
    }

    /// For the channel `scale x h`: weights of moderate size, the factor that they lack, and whether all is well.
    fn separate_rows(&self, h: &Matrix, scale: f64) -> Result<(Matrix, f64, bool)> {
        let (w, factor, regular) = match self.method {
            BeamMethod::ZeroForcing => {
                let svd = Svd::new(h)?;
                let floor = NEGLIGIBLE * svd.values[0];
                let regular = svd.values.get(h.rows() - 1).is_some_and(|&least| least > floor);
                (svd.inverse_with(|s| if s > floor { s.recip() } else { 0.0 }), scale.recip(), regular)
            }
            BeamMethod::RegularizedZeroForcing { noise_var } => {
                let (svd, load) = (Svd::new(h)?, h.rows() as f64 * (noise_var / scale / scale));
                // Rounding leaves a missing direction near 1e-16, which a tiny load would blow up.
                let floor = 1e-13 * svd.values[0];
                let (a, b, factor) = match load > 1.0 {
                    true => (load.recip(), 1.0, scale / noise_var / h.rows() as f64),
                    false => (1.0, load, scale.recip()),
                };
                (svd.inverse_with(|s| if s > floor { s / (a * s * s + b) } else { 0.0 }), factor, true)
            }
            _ => (h.adjoint(), scale, true),
        };
        let floor = NEGLIGIBLE * peak(h.as_slice());
        let heard: Vec<_> = (0..h.rows()).map(|r| f64::from(peak(h.row(r)) > floor).into()).collect();
        Ok((w.scale_columns(&heard), factor, regular && !heard.contains(&Complex64::ZERO)))
    }
}

/// The strongest right singular vectors, and whether there are `rank` of them.
fn eigenvectors(samples: &Matrix, rank: usize) -> Result<(Matrix, bool)> {
    let svd = Svd::new(samples)?;
    let found = svd.values.iter().take(rank).filter(|&&s| s > NEGLIGIBLE * svd.values[0]).count();
    let mut w = Matrix::zeros(samples.cols(), rank);
    for layer in 0..found {
        // The margin makes the first of several equal entries win, whatever the rounding.
        let larger = |best: Complex64, v: Complex64| if v.norm() > best.norm() + 1e-9 { v } else { best };
        let turn = Complex64::cis(-svd.right.column(layer).fold(Complex64::ZERO, larger).arg());
        svd.right.column(layer).enumerate().for_each(|(port, v)| w[(port, layer)] = v * turn);
    }
    Ok((w, found == rank))
}

impl Normalization {
    const NAMES: [(&str, Self); 4] =
        [("none", Self::None), ("layer", Self::Layer), ("total", Self::Total), ("antenna", Self::Antenna)];

    /// Scales `factor x w`.
    fn apply(self, w: &Matrix, factor: f64) -> Matrix {
        let to_one = |power: f64| if power > 0.0 { power.sqrt().recip() } else { 0.0 };
        match self {
            Self::None => w.scaled(factor),
            Self::Total => w.scaled(to_one(w.norm_sqr())),
            Self::Layer => {
                let power = |layer| w.column(layer).map(|z| z.norm_sqr()).sum::<f64>() * w.cols() as f64;
                w.scale_columns(&(0..w.cols()).map(|layer| to_one(power(layer)).into()).collect::<Vec<_>>())
            }
            Self::Antenna => {
                let powers = (0..w.rows()).map(|port| power(w.row(port)));
                w.scaled(to_one(powers.fold(0.0, f64::max) * w.rows() as f64))
            }
        }
    }
}

impl fmt::Display for Normalization {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&name_of(self, &Self::NAMES))
    }
}

impl FromStr for Normalization {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        named("normalization", name, &Self::NAMES)
    }
}

/// `ok`, `singular` or `zero`.
impl fmt::Display for BeamStatus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["ok", "singular", "zero"][*self as usize])
    }
}
