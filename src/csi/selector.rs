//! Setting up and running a search.

use std::ops::Range;

use super::channel::MAX_RECEIVE_ANTENNAS;
use super::group::Group;
use super::scorer::Scorer;
use super::screen::{BEAM_BUDGET, Screen};
use super::search::search;
use super::{Channel, CqiMapping, Metric, Receiver, Report, Size};
use crate::codebook::Restriction;
use crate::error::ensure;
use crate::{Backend, Codebook, MAX_LAYERS, Result};

/// Finds the rank and words of a codebook that give a channel its highest rate.
///
/// The result is the optimum over the rank, the wideband indices, and the other indices of each subband. Rates
/// within a relative 1e-9 are tied, and ties go to the lowest rank, then the lowest pmi. Build a selector once
/// and use it for many channels, from any number of threads.
///
/// ```
/// use precode::csi::{Channel, Selector};
/// use precode::{Codebook, Complex64};
///
/// let codebook: Codebook = "nr-type1-sp:n1=4,n2=1,mode=1".parse()?;
/// let selector = Selector::builder(&codebook, 1).subband(4).build()?;
///
/// // One receive antenna, in the direction of word 13 on all 10 samples.
/// let row: Vec<Complex64> = codebook.word(1, 13)?.as_slice().iter().map(|w| w.conj()).collect();
/// let report = selector.select(&Channel::new(&row.repeat(10), [10, 1, 8])?, 1.0 / 15.0)?;
/// assert_eq!((report.rank, report.pmis()), (1, vec![13, 13, 13]));
/// assert!((report.rate - 4.0).abs() < 1e-12);
/// # Ok::<(), precode::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Selector {
    options: SelectorBuilder,
    ranks: Vec<usize>,
    size: Size,
    groups: Vec<Group>,
    screen: Option<Screen>,
}

/// The options of a [`Selector`].
#[derive(Clone, Debug)]
#[must_use]
pub struct SelectorBuilder {
    restriction: Restriction,
    receive_antennas: usize,
    ranks: Option<Vec<usize>>,
    subband: Option<usize>,
    first_sample: usize,
    metric: Metric,
    cqi: CqiMapping,
    backend: Backend,
}

impl Selector {
    /// Starts a selector over all of a codebook, for channels with this many receive antennas.
    pub fn builder(codebook: &Codebook, receive_antennas: usize) -> SelectorBuilder {
        Self::restricted(Restriction::new(codebook), receive_antennas)
    }

    /// As [`builder`](Self::builder), over the words that a restriction allows.
    pub fn restricted(restriction: Restriction, receive_antennas: usize) -> SelectorBuilder {
        SelectorBuilder {
            restriction,
            receive_antennas,
            ranks: None,
            subband: None,
            first_sample: 0,
            metric: Metric::default(),
            cqi: CqiMapping::default(),
            backend: Backend::best(),
        }
    }

    /// The codebook that is searched.
    pub fn codebook(&self) -> &Codebook {
        self.options.restriction.codebook()
    }

    /// Searches. `noise_var` is the noise variance per receive antenna, and each layer has unit power.
    ///
    /// A zero channel gives the first allowed word of the lowest rank, rate 0 and CQI 0.
    pub fn select(&self, channel: &Channel, noise_var: f64) -> Result<Report> {
        let mut scorer = self.scorer(channel, noise_var)?;
        let brackets = self.screen.as_ref().and_then(|screen| screen.run(&scorer));
        let (rank, pmis) = search(&mut scorer, &self.groups, brackets.as_ref())?;
        Report::measure(&mut scorer, rank, &pmis, &self.options.cqi, |scorer, pmi| scorer.set_word(rank, pmi))
    }

    pub(super) fn scorer<'a>(&'a self, channel: &'a Channel, noise_var: f64) -> Result<Scorer<'a>> {
        self.options.scorer(self.size, channel, noise_var)
    }

    pub(super) fn cqi_mapping(&self) -> &CqiMapping {
        &self.options.cqi
    }

    /// Whether a search could choose this word.
    pub(super) fn allows(&self, rank: usize, pmi: u64) -> bool {
        self.ranks.contains(&rank) && self.options.restriction.allows(rank, pmi)
    }
}

impl SelectorBuilder {
    /// Searches these ranks, even above the number of receive antennas. The codebook must have each of them.
    ///
    /// The default is every rank of the codebook up to the number of receive antennas.
    pub fn ranks(mut self, ranks: impl IntoIterator<Item = usize>) -> Self {
        let mut listed = Vec::new();
        for rank in ranks {
            listed.push(rank);
            // `build` refuses this rank, so the rest of a huge range need not be read.
            if rank > MAX_LAYERS {
                break;
            }
        }
        self.ranks = Some(listed);
        self
    }

    /// The channel samples per subband; the last subband may be shorter. The default is the whole band.
    pub fn subband(mut self, samples: usize) -> Self {
        self.subband = Some(samples);
        self
    }

    /// How many samples after common resource block 0 the channel starts; 0 by default.
    ///
    /// Subbands are counted from that block, as PRGs are, so the first may be shorter.
    pub fn first_sample(mut self, first_sample: usize) -> Self {
        self.first_sample = first_sample;
        self
    }

    /// What to maximise; the MMSE rate by default.
    pub fn metric(mut self, metric: Metric) -> Self {
        self.metric = metric;
        self
    }

    /// A [`CqiTable`](super::CqiTable) or a whole [`CqiMapping`]; the 64QAM table by default.
    pub fn cqi(mut self, mapping: impl Into<CqiMapping>) -> Self {
        self.cqi = mapping.into();
        self
    }

    /// The back end; the fastest by default. All give the same report. `Scalar` is the plain search.
    pub fn backend(mut self, backend: Backend) -> Self {
        self.backend = backend;
        self
    }

    /// Checks the options and prepares the words.
    pub fn build(self) -> Result<Selector> {
        let (ranks, size) = self.check()?;
        let (codebook, mut groups) = (self.restriction.codebook(), Group::list(&self.restriction, &ranks)?);
        ensure!(
            !groups.is_empty(),
            Invalid,
            "the restriction leaves no word of {codebook} at ranks {ranks:?}"
        );
        let screen = match self.backend {
            Backend::Scalar => None,
            backend => Screen::new(codebook, &mut groups, backend, BEAM_BUDGET)?,
        };
        Ok(Selector { options: self, ranks, size, groups, screen })
    }

    /// Builds and searches once. Bad input is refused before any word is prepared.
    pub fn select(self, channel: &Channel, noise_var: f64) -> Result<Report> {
        self.scorer(self.check()?.1, channel, noise_var)?;
        self.build()?.select(channel, noise_var)
    }

    /// Checks the options and the size of a search on this many samples, without preparing a word.
    pub(crate) fn admit(&self, samples: usize) -> Result<()> {
        self.check()?.1.admit(samples, self.subbands(samples).count())
    }

    /// Checks the options, and returns the ranks to search.
    fn check(&self) -> Result<(Vec<usize>, Size)> {
        let (codebook, antennas) = (self.restriction.codebook(), self.receive_antennas);
        self.backend.require()?;
        ensure!(self.subband != Some(0), Invalid, "a subband needs at least 1 sample, not 0");
        ensure!(antennas > 0, Invalid, "a selector needs at least 1 receive antenna, not 0");
        ensure!(
            antennas <= MAX_RECEIVE_ANTENNAS,
            Limit,
            "{antennas} receive antennas are past the limit of {MAX_RECEIVE_ANTENNAS}"
        );
        let ranks = self.searched_ranks()?;
        let size = Size::of(codebook, &ranks, antennas)?;
        Ok((ranks, size))
    }

    fn searched_ranks(&self) -> Result<Vec<usize>> {
        let (codebook, antennas) = (self.restriction.codebook(), self.receive_antennas);
        let restriction = match &self.ranks {
            Some(ranks) => self.restriction.clone().ranks(ranks.iter().copied())?,
            None => self.restriction.clone(),
        };
        let mut ranks: Vec<usize> = codebook.ranks().filter(|&rank| restriction.allows_rank(rank)).collect();
        ensure!(!ranks.is_empty(), Invalid, "the restriction leaves no rank of {codebook}, and so no word");
        if self.ranks.is_none() {
            let lowest = ranks[0];
            ensure!(
                lowest <= antennas,
                Invalid,
                "the lowest allowed rank of {codebook} is {lowest}, but there are only {antennas} receive antennas"
            );
            ranks.retain(|&rank| rank <= antennas);
        }
        Ok(ranks)
    }

    /// Checks a channel and its noise.
    fn scorer<'a>(&'a self, size: Size, channel: &'a Channel, noise_var: f64) -> Result<Scorer<'a>> {
        let (codebook, samples) = (self.restriction.codebook(), channel.samples());
        channel.check_ports(codebook.ports(), codebook)?;
        let (built, given) = (self.receive_antennas, channel.receive_antennas());
        ensure!(
            built == given,
            Shape,
            "the selector is for {built} receive antennas, but the channel has {given}"
        );
        let whitening = channel.whitening(noise_var)?;
        size.admit(samples, self.subbands(samples).count())?;
        let subbands = self.subbands(samples).collect();
        let (metric, receiver) = (self.metric, Receiver::default());
        Ok(Scorer { codebook, channel, whitening, subbands, metric, receiver })
    }

    fn subbands(&self, samples: usize) -> impl Iterator<Item = Range<usize>> {
        let first_len = self.subband.map_or(samples, |size| size - self.first_sample % size);
        let size = self.subband.unwrap_or(samples).min(samples);
        let next =
            move |last: &Range<usize>| (last.end < samples).then(|| last.end..samples.min(last.end + size));
        std::iter::successors(Some(0..first_len.min(samples)), next)
    }
}
