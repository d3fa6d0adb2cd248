//! Reference signals that cover only some of the ports (EP2988430).

use std::collections::BTreeMap;

use super::best::first_best;
use super::channel::gathered_power;
use super::scorer::word;
use super::{Channel, Size};
use crate::codebook::{Index, Restriction, Subset};
use crate::error::{bail, ensure};
use crate::{Complex64, MAX_PORTS, Matrix, Result};

/// A channel put together from subsets of the reference signals, each sent at its own instants.
///
/// Every port keeps its latest measurement, so that all indices can be chosen jointly.
///
/// ```
/// use precode::Complex64;
/// use precode::csi::{Channel, ChannelEstimate};
///
/// let mut estimate = ChannelEstimate::new(4)?;
/// let half = Channel::new(&[Complex64::ONE; 2], [1, 1, 2])?;
/// estimate.update(&[0, 1], &half)?;
/// assert!(estimate.channel().is_err());
/// estimate.update(&[2, 3], &half)?;
/// assert_eq!(estimate.channel()?.ports(), 4);
/// # Ok::<(), precode::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ChannelEstimate {
    measured: Vec<bool>,
    /// The samples and receive antennas of the first measurement.
    shape: Option<[usize; 2]>,
    entries: Vec<Complex64>,
}

impl ChannelEstimate {
    /// An estimate of 1 to 64 ports, none of them measured.
    pub fn new(ports: usize) -> Result<Self> {
        ensure!(
            (1..=MAX_PORTS).contains(&ports),
            Invalid,
            "an array has 1 to {MAX_PORTS} ports, not {ports}"
        );
        Ok(Self { measured: vec![false; ports], shape: None, entries: Vec::new() })
    }

    /// Takes a measurement whose column `n` is port `ports[n]`. All have the same samples and receive antennas.
    pub fn update(&mut self, ports: &[usize], channel: &Channel) -> Result<()> {
        let all = self.measured.len();
        check_subset(ports, all, channel)?;
        let given = [channel.samples(), channel.receive_antennas()];
        let shape = *self.shape.get_or_insert(given);
        ensure!(
            shape == given,
            Shape,
            "the estimate has {shape:?} samples and receive antennas, not {given:?}"
        );
        self.entries.resize(shape[0] * shape[1] * all, Complex64::ZERO);
        for (row, measured) in self.entries.chunks_exact_mut(all).zip(channel.rows()) {
            ports.iter().zip(measured).for_each(|(&port, &h)| row[port] = h);
        }
        ports.iter().for_each(|&port| self.measured[port] = true);
        Ok(())
    }

    /// The channel over all ports. It is an error if one has never been measured.
    pub fn channel(&self) -> Result<Channel<'_>> {
        if let Some(port) = self.measured.iter().position(|&measured| !measured) {
            bail!(Invalid, "port {port} has not been measured");
        }
        let [samples, antennas] = self.shape.unwrap_or_default();
        Channel::new(&self.entries, [samples, antennas, self.measured.len()])
    }
}

/// Chooses some indices from one subset of the reference signals alone, and confines a restriction to them.
///
/// `channel` has one column for each of `ports`. The values win whose words of `rank`, cut down to these ports,
/// gather the most power on average. A [`Selector`](super::Selector) then searches the other indices.
///
/// For `ue-specific` this is the largest `|H1 M|` over the matrices `M` of the index: `X1` for `ix1` on block 0,
/// or `C` for `ic` on one column of the array. Use rank 1, or the highest with `form=single`.
pub fn fix_indices(
    restriction: Restriction,
    names: &[&str],
    rank: usize,
    ports: &[usize],
    channel: &Channel,
) -> Result<(Index, Restriction)> {
    let codebook = restriction.codebook().clone();
    check_subset(ports, codebook.ports(), channel)?;
    Size::of(&codebook, &[rank], 1)?;
    codebook.check_names(rank, names.iter().copied())?;
    let covariance = channel.add_covariance(Matrix::zeros(ports.len(), ports.len()))?;
    let mut gathered: BTreeMap<Vec<u64>, (f64, f64)> = BTreeMap::new();
    for &pmi in restriction.subset(rank)?.values() {
        let (index, word) = (codebook.index(rank, pmi)?, word(&codebook, rank, pmi)?.select_rows(ports));
        let (sum, count) = gathered.entry(names.iter().filter_map(|n| index.get(n)).collect()).or_default();
        *sum += (0..rank).map(|l| gathered_power(&covariance, &word, l)).sum::<f64>();
        *count += 1.0;
    }
    let best = first_best(&gathered.values().map(|(sum, count)| sum / count).collect::<Vec<_>>());
    let index: Index =
        names.iter().copied().zip(gathered.into_keys().nth(best).unwrap_or_default()).collect();
    let confine = |narrowed: Restriction, (name, value)| narrowed.index_values(name, &Subset::new([value])?);
    let narrowed = index.iter().try_fold(restriction, confine)?;
    Ok((index, narrowed))
}

fn check_subset(ports: &[usize], all: usize, channel: &Channel) -> Result<()> {
    channel.check_ports(ports.len(), "the subset")?;
    for (n, port) in ports.iter().enumerate() {
        ensure!(*port < all, Invalid, "port {port} is outside an array of {all} ports");
        ensure!(!ports[..n].contains(port), Invalid, "port {port} is given twice");
    }
    Ok(())
}
