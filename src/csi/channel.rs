//! A measured channel.

use std::borrow::Cow;
use std::ops::Range;

use crate::error::{bail, ensure};
use crate::vector::peak;
use crate::{Complex32, Complex64, MAX_PORTS, Matrix, Result};

pub(super) const MAX_RECEIVE_ANTENNAS: usize = 256;

/// Keeps every product of the receiver's algebra far inside the range of `f64`.
const MAX_SNR_DB: f64 = 1000.0;

/// The same, for sums of squares where there is no noise to scale by.
const PEAKS: Range<f64> = 1e-100..1e100;

/// The channel matrices of one terminal, in C order with shape (samples, receive antennas, ports).
///
/// A *sample* is one point of the band at which the channel is known, such as a subcarrier or a PRB.
///
/// ```
/// use precode::{Complex64, csi::Channel};
///
/// let h = vec![Complex64::new(0.6, -0.2); 24 * 2 * 8];
/// assert_eq!(Channel::new(&h, [24, 2, 8])?.ports(), 8);
/// assert!(Channel::new(&h, [24, 4, 8]).is_err());
/// # Ok::<(), precode::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Channel<'a> {
    entries: Cow<'a, [Complex64]>,
    shape: [usize; 3],
    /// The largest magnitude of a real or imaginary part.
    peak: f64,
}

impl<'a> Channel<'a> {
    /// Borrows finite entries, for at least one sample, 1 to 256 receive antennas and 1 to 64 ports.
    pub fn new(entries: &'a [Complex64], shape: [usize; 3]) -> Result<Self> {
        Self::checked(entries.into(), shape)
    }

    /// As [`new`](Self::new), from a copy of single-precision entries.
    pub fn from_cf32(entries: &[Complex32], shape: [usize; 3]) -> Result<Self> {
        Self::checked(entries.iter().map(|z| Complex64::new(z.re.into(), z.im.into())).collect(), shape)
    }

    /// The downlink channel that reciprocity gives: the transpose, without conjugation, of each uplink matrix.
    ///
    /// The uplink has the shape (samples, ports of the base station, antennas of the terminal).
    pub fn from_uplink(uplink: &[Complex64], [samples, ports, antennas]: [usize; 3]) -> Result<Self> {
        let shape = [samples, antennas, ports];
        check_len(shape, uplink.len())?;
        let places = (0..antennas).flat_map(|a| (0..ports).map(move |port| port * antennas + a));
        let transposed = uplink.chunks_exact(ports * antennas).flat_map(|h| places.clone().map(|at| h[at]));
        Self::checked(transposed.collect(), shape)
    }

    /// Refuses a shape that no channel may have, so that its entries need not be fetched first.
    pub fn check_shape(shape: [usize; 3]) -> Result<()> {
        let [_, antennas, ports] = shape;
        ensure!(!shape.contains(&0), Shape, "{} is empty", described(shape));
        ensure!(
            antennas <= MAX_RECEIVE_ANTENNAS && ports <= MAX_PORTS,
            Limit,
            "{} is past the limit of {MAX_RECEIVE_ANTENNAS} receive antennas and {MAX_PORTS} ports",
            described(shape)
        );
        Ok(())
    }

    fn checked(entries: Cow<'a, [Complex64]>, shape: [usize; 3]) -> Result<Self> {
        check_len(shape, entries.len())?;
        let [_, antennas, ports] = shape;
        if let Some(at) = entries.iter().position(|z| !z.is_finite()) {
            let (sample, antenna, port) = (at / (antennas * ports), at / ports % antennas, at % ports);
            let what = if entries[at].is_nan() { "NaN" } else { "an infinite value" };
            bail!(
                Invalid,
                "the channel must be finite, but has {what} at sample {sample}, receive antenna {antenna}, port {port}"
            );
        }
        Ok(Self { peak: peak(&entries), entries, shape })
    }

    /// The number of matrices.
    pub fn samples(&self) -> usize {
        self.shape[0]
    }

    /// The rows of each matrix.
    pub fn receive_antennas(&self) -> usize {
        self.shape[1]
    }

    /// The columns of each matrix.
    pub fn ports(&self) -> usize {
        self.shape[2]
    }

    /// The row-major matrices of some samples.
    pub(crate) fn matrices(&self, samples: Range<usize>) -> impl Iterator<Item = &[Complex64]> {
        let len = self.receive_antennas() * self.ports();
        self.entries[samples.start * len..samples.end * len].chunks_exact(len)
    }

    pub(super) fn peak(&self) -> f64 {
        self.peak
    }

    /// One row of ports for each sample and receive antenna.
    pub(super) fn rows(&self) -> impl Iterator<Item = &[Complex64]> {
        self.entries.chunks_exact(self.ports())
    }

    /// Adds `H^H H` of every sample to a square matrix of the ports.
    pub(super) fn add_covariance(&self, mut sum: Matrix) -> Result<Matrix> {
        let peak = self.peak;
        ensure!(
            peak == 0.0 || PEAKS.contains(&peak),
            Limit,
            "the largest value of the channel, {peak:e}, is outside the limits of {PEAKS:?}"
        );
        for row in self.rows() {
            for (sums, h) in sum.as_mut_slice().chunks_exact_mut(row.len()).zip(row) {
                sums.iter_mut().zip(row).for_each(|(sum, other)| *sum += h.conj() * other);
            }
        }
        Ok(sum)
    }

    /// Checks a noise variance, and returns the factor on the channel that makes it 1.
    pub(crate) fn whitening(&self, noise_var: f64) -> Result<f64> {
        ensure!(
            noise_var > 0.0 && noise_var.is_finite(),
            Invalid,
            "the noise variance must be positive and finite, not {noise_var}"
        );
        let snr_db = 20.0 * self.peak.log10() - 10.0 * noise_var.log10();
        ensure!(
            snr_db <= MAX_SNR_DB,
            Limit,
            "the channel is {snr_db:.0} dB above a noise variance of {noise_var:e}, and the limit is {MAX_SNR_DB} dB"
        );
        Ok(noise_var.sqrt().recip())
    }

    pub(crate) fn check_ports(&self, ports: usize, owner: impl std::fmt::Display) -> Result<()> {
        let [samples, antennas, given] = self.shape;
        ensure!(
            given == ports,
            Shape,
            "{owner} has {ports} ports, but the channel has {given}: its shape (samples, receive antennas, ports) \
             is ({samples}, {antennas}, {given})"
        );
        Ok(())
    }
}

/// `|H v|^2` for one column `v` of a matrix, from the covariance `H^H H`.
pub(super) fn gathered_power(covariance: &Matrix, beams: &Matrix, column: usize) -> f64 {
    let v = beams.column(column);
    let row = |i: usize| covariance.row(i).iter().zip(v.clone()).map(|(r, v)| r * v).sum::<Complex64>();
    v.clone().enumerate().map(|(i, v)| (v.conj() * row(i)).re).sum::<f64>().max(0.0)
}

fn check_len(shape: [usize; 3], len: usize) -> Result<()> {
    Channel::check_shape(shape)?;
    let [samples, antennas, ports] = shape;
    ensure!(
        samples.checked_mul(antennas * ports) == Some(len),
        Shape,
        "{len} entries do not make {}",
        described(shape)
    );
    Ok(())
}

fn described([samples, antennas, ports]: [usize; 3]) -> String {
    format!("a channel of {samples} samples, {antennas} receive antennas and {ports} ports")
}
