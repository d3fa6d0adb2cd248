//! Setting up a simulation.

use super::channel::Shape;
use super::chooser::{Chooser, Setup};
use super::fingerprint::{fingerprint, with_words};
use super::modulation::Modulation;
use super::{ChannelModel, Scheme};
use crate::check::in_range;
use crate::csi::Metric;
use crate::error::{bail, ensure};
use crate::{Backend, Codebook, Format, MAX_LAYERS, Plan, PlanBuilder, Prg, Result};

const MAX_SCHEMES: usize = 64;
const MAX_SNRS: usize = 1000;
/// The most symbols times subcarriers of a trial, which bounds the memory of a thread.
const MAX_ELEMENTS: usize = 1 << 16;

/// Compares schemes on the same channels, bits and noise.
///
/// The SNR is the total transmit power over the noise power of one receive antenna. The terminal knows the
/// channel exactly, its report arrives at once, and its receiver is linear MMSE.
///
/// ```
/// use precode::link::{Scheme, Simulation};
///
/// let schemes = ["nested-8tx".parse()?, Scheme::Svd];
/// let simulation = Simulation::builder(schemes).receive_antennas(2).snr_db([10.0]).build()?;
///
/// // The trials may run in parts, anywhere and in any order.
/// let mut tally = simulation.run(12..20)?;
/// tally.merge(&simulation.run(0..12)?)?;
/// assert_eq!(tally, simulation.run(0..20)?);
///
/// let curves = simulation.curves(&tally)?;
/// assert!(curves[0].points[0].rate.mean < curves[1].points[0].rate.mean);
/// # Ok::<(), precode::Error>(())
/// ```
#[derive(Debug)]
pub struct Simulation {
    pub(super) options: SimulationBuilder,
    pub(super) shape: Shape,
    pub(super) symbols: usize,
    pub(super) modulation: Modulation,
    pub(super) choosers: Vec<Chooser>,
    /// Tells the tallies of other simulations from its own.
    pub(super) fingerprint: u64,
}

/// The options of a [`Simulation`].
#[derive(Clone, Debug)]
#[must_use]
pub struct SimulationBuilder {
    pub(super) schemes: Vec<Scheme>,
    pub(super) channel: ChannelModel,
    pub(super) snr_db: Vec<f64>,
    pub(super) metric: Metric,
    pub(super) modulation: Format,
    pub(super) seed: u64,
    ports: Option<usize>,
    receive_antennas: Option<usize>,
    subcarriers: Option<usize>,
    symbols: Option<usize>,
    prg: Prg,
    ranks: Option<Vec<usize>>,
    backend: Option<Backend>,
}

impl Simulation {
    /// Starts a simulation of 1 to 64 schemes. Differences are taken against the first.
    pub fn builder(schemes: impl IntoIterator<Item = Scheme>) -> SimulationBuilder {
        SimulationBuilder {
            schemes: schemes.into_iter().take(MAX_SCHEMES + 1).collect(),
            channel: ChannelModel::iid(),
            snr_db: (-1..=5).map(|step| f64::from(5 * step)).collect(),
            metric: Metric::default(),
            modulation: Format::Qpsk,
            seed: 0,
            ports: None,
            receive_antennas: None,
            subcarriers: None,
            symbols: None,
            prg: Prg::Wideband,
            ranks: None,
            backend: None,
        }
    }

    /// The trials that give a first picture: one for each draw of a recording, and otherwise 1000.
    pub fn default_trials(&self) -> u64 {
        self.options.channel.recording().map_or(1000, |(draws, _)| draws)
    }

    /// A plan for the grid of one trial.
    pub(super) fn plan(&self, rank: usize, prg: Prg) -> PlanBuilder {
        let plan = Plan::builder(self.shape.ports, rank).subcarriers(self.shape.subcarriers);
        plan.symbols(self.symbols).prg(prg).backend(self.options.backend.unwrap_or_else(Backend::best))
    }
}

impl SimulationBuilder {
    /// The channel. The default is independent Rayleigh fading.
    pub fn channel(self, channel: impl Into<ChannelModel>) -> Self {
        Self { channel: channel.into(), ..self }
    }

    /// Up to 1000 SNRs, from -50 to 100 dB. The default is -5 to 25 dB in steps of 5.
    pub fn snr_db(self, snr_db: impl IntoIterator<Item = f64>) -> Self {
        Self { snr_db: snr_db.into_iter().take(MAX_SNRS + 1).collect(), ..self }
    }

    /// The number of ports, which is needed only if no codebook or recording gives it.
    pub fn ports(self, ports: usize) -> Self {
        Self { ports: Some(ports), ..self }
    }

    /// Up to 64. The default is that of the recording, or else the number of ports but at most 4.
    pub fn receive_antennas(self, receive_antennas: usize) -> Self {
        Self { receive_antennas: Some(receive_antennas), ..self }
    }

    /// The subcarriers of a trial, up to 4096. The default is that of the recording, or else 1.
    pub fn subcarriers(self, subcarriers: usize) -> Self {
        Self { subcarriers: Some(subcarriers), ..self }
    }

    /// The symbols that each trial sends on every layer and subcarrier; with 0, errors are not counted.
    ///
    /// The default fills at least 128 elements, and the limit is 65536 elements.
    pub fn symbols(self, symbols: usize) -> Self {
        Self { symbols: Some(symbols), ..self }
    }

    /// The subcarriers that share a word: the subband of the report. The default is the whole band.
    pub fn prg(self, prg: Prg) -> Self {
        Self { prg, ..self }
    }

    /// The ranks to choose from; a codebook takes those that it has. The default is all that the array can carry.
    pub fn ranks(self, ranks: impl IntoIterator<Item = usize>) -> Self {
        Self { ranks: Some(ranks.into_iter().take(1000).collect()), ..self }
    }

    /// The rate that is maximised and reported. The default is that of the MMSE receiver.
    pub fn metric(self, metric: Metric) -> Self {
        Self { metric, ..self }
    }

    /// `qpsk`, the default, or a `qam` format.
    pub fn modulation(self, modulation: Format) -> Self {
        Self { modulation, ..self }
    }

    /// The seed of all random numbers. The default is 0.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Forces a back end. The default is [`Backend::best`].
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend: Some(backend), ..self }
    }

    /// Checks the options and prepares the codebooks.
    pub fn build(self) -> Result<Simulation> {
        let (setup, symbols, modulation) = self.check()?;
        let choosers = setup.choosers(&self.schemes)?;
        let mut fingerprint = fingerprint(format!("{self:?}").as_bytes());
        for codebook in self.codebooks() {
            fingerprint = with_words(fingerprint, codebook, &setup.ranks_of(codebook))?;
        }
        Ok(Simulation { options: self, shape: setup.shape, symbols, modulation, choosers, fingerprint })
    }

    /// Refuses the options that `build` would, if the channel were a recording with trials of this shape.
    #[cfg(feature = "io")]
    pub(crate) fn admit_recording(&self, each: Shape) -> Result<()> {
        self.clone().channel(ChannelModel::unread(each)).check().map(drop)
    }

    /// Checks the options without preparing a codebook or drawing a channel. The number is the symbols of a trial.
    fn check(&self) -> Result<(Setup, usize, Modulation)> {
        for (what, count, most) in
            [("scheme", self.schemes.len(), MAX_SCHEMES), ("SNR", self.snr_db.len(), MAX_SNRS)]
        {
            ensure!(count > 0, Invalid, "a simulation needs at least one {what}");
            ensure!(count <= most, Limit, "a simulation has at most {most} {what}s");
        }
        self.snr_db.iter().try_for_each(|&snr| in_range("an SNR in dB", snr, -50.0..=100.0))?;
        let (shape, modulation) = (self.shape()?, Modulation::new(self.modulation)?);
        let subcarriers = shape.subcarriers;
        let symbols = self.symbols.unwrap_or(128usize.div_ceil(subcarriers));
        ensure!(
            symbols <= MAX_ELEMENTS / subcarriers,
            Limit,
            "{symbols} symbols of {subcarriers} subcarriers are past the limit of {MAX_ELEMENTS} elements in a trial"
        );
        let (ranks, backend) = (self.checked_ranks(shape)?, self.backend.unwrap_or_else(Backend::best));
        backend.require()?;
        let setup = Setup { shape, ranks, prg: self.prg, metric: self.metric, backend };
        setup.admit(&self.schemes)?;
        Ok((setup, symbols, modulation))
    }

    fn codebooks(&self) -> impl Iterator<Item = &Codebook> {
        self.schemes.iter().filter_map(|scheme| match scheme {
            Scheme::Codebook(restriction) => Some(restriction.codebook()),
            _ => None,
        })
    }

    fn shape(&self) -> Result<Shape> {
        let recorded = self.channel.recording().map(|(_, shape)| shape);
        let of_codebook = self.codebooks().next().map(Codebook::ports);
        let Some(ports) = self.ports.or(of_codebook).or(recorded.map(|shape| shape.ports)) else {
            bail!(Invalid, "a simulation needs a codebook, or else its number of ports");
        };
        let default = recorded.unwrap_or(Shape { subcarriers: 1, rx: ports.min(4), ports });
        let subcarriers = self.subcarriers.unwrap_or(default.subcarriers);
        let shape = Shape { subcarriers, rx: self.receive_antennas.unwrap_or(default.rx), ports };
        self.channel.check(shape).map(|()| shape)
    }

    fn checked_ranks(&self, Shape { rx, ports, .. }: Shape) -> Result<Vec<usize>> {
        let possible = 1..=rx.min(ports).min(MAX_LAYERS);
        let Some(ranks) = &self.ranks else { return Ok(possible.collect()) };
        ensure!(!ranks.is_empty(), Invalid, "a simulation needs at least one rank");
        let name = format!("with {ports} ports and {rx} receive antennas, a rank");
        ranks.iter().try_for_each(|&rank| in_range(&name, rank, possible.clone()))?;
        Ok(possible.filter(|rank| ranks.contains(rank)).collect())
    }
}
