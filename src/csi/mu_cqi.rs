//! Multi-user CQI: what a terminal expects when others share its resources (US 61/774,275).

use std::collections::BTreeMap;

use super::best::first_best;
use super::scorer::Scorer;
use super::{Channel, Metric, Report, Selector};
use crate::error::{bail, ensure};
use crate::{Complex64, MAX_LAYERS, MAX_PORTS, Matrix, Result};

/// The precoders that a terminal should assume to be sent along with each of its own *base* words.
///
/// All `L` own and co-scheduled columns are scaled to a power of `1 / L` each, and the terminal's MMSE receiver
/// treats the others' as interference.
///
/// ```
/// use precode::csi::{Channel, CoScheduling, Selector};
/// use precode::{Codebook, Complex64};
///
/// let codebook: Codebook = "nr-type1-sp:n1=1,n2=1".parse()?;
/// let selector = Selector::builder(&codebook, 1).build()?;
/// let assumed = CoScheduling::new().with(1, 0, codebook.word(1, 2)?)?;
///
/// // Word 2 does not reach this terminal, which only loses half of the power.
/// let channel = Channel::new(&[Complex64::ONE; 2], [1, 1, 2])?;
/// let single = selector.select(&channel, 0.1)?;
/// let shared = assumed.reports(&selector, &channel, 0.1, single.rank, &single.pmis())?;
/// assert!((single.sinr[0] - 20.0).abs() < 1e-9 && (shared[0].sinr[0] - 10.0).abs() < 1e-9);
/// # Ok::<(), precode::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct CoScheduling {
    /// By rank and pmi. The columns have norm 1.
    sets: BTreeMap<(usize, u64), Vec<Matrix>>,
}

impl CoScheduling {
    /// Nothing assumed yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds one set to those of a base word: the columns of all co-scheduled terminals, side by side.
    pub fn with(mut self, rank: usize, pmi: u64, others: Matrix) -> Result<Self> {
        let (ports, layers) = (others.rows(), others.cols());
        ensure!(
            ports <= MAX_PORTS && rank.saturating_add(layers) <= MAX_LAYERS,
            Limit,
            "{ports} ports with {rank} own and {layers} other layers are past the limits of {MAX_PORTS} ports \
             and {MAX_LAYERS} layers"
        );
        self.sets.entry((rank, pmi)).or_default().push(unit_columns(&others)?);
        Ok(self)
    }

    /// One report for each set, with subband and wideband MU-CQIs. Its rate is the MMSE rate of the own layers.
    ///
    /// The selector gives the codebook, the subbands and the CQI mapping. `pmis` has the base word of each
    /// subband, or one for all. Report `n` assumes set `n` of each base word, so they need equally many sets.
    pub fn reports(
        &self,
        selector: &Selector,
        channel: &Channel,
        noise_var: f64,
        rank: usize,
        pmis: &[u64],
    ) -> Result<Vec<Report>> {
        let mut scorer = Scorer { metric: Metric::Mmse, ..selector.scorer(channel, noise_var)? };
        let (given, subbands) = (pmis.len(), scorer.subbands.len());
        ensure!(given == 1 || given == subbands, Shape, "{given} pmis do not fit {subbands} subbands");
        let count = self.sets(rank, pmis[0])?.len();
        for &pmi in pmis {
            let other = self.sets(rank, pmi)?.len();
            ensure!(other == count, Invalid, "pmi {} has {count} sets, but pmi {pmi} has {other}", pmis[0]);
        }
        let pmis = pmis.repeat(subbands / given);
        let report = |set: usize| {
            let share = |scorer: &mut Scorer, pmi| share(scorer, rank, pmi, &self.sets(rank, pmi)?[set]);
            Report::measure(&mut scorer, rank, &pmis, selector.cqi_mapping(), share)
        };
        (0..count).map(report).collect()
    }

    /// The reports of the base word with the highest mean rate over its sets, among those that the selector allows.
    pub fn best_base(&self, selector: &Selector, channel: &Channel, noise_var: f64) -> Result<Vec<Report>> {
        let reports = |(rank, pmi)| self.reports(selector, channel, noise_var, rank, &[pmi]);
        let bases: Vec<_> = self.sets.keys().copied().filter(|&(r, pmi)| selector.allows(r, pmi)).collect();
        ensure!(!bases.is_empty(), Invalid, "the selector allows none of the {} base words", self.sets.len());
        let mean = |reports: Vec<Report>| reports.iter().map(|r| r.rate).sum::<f64>() / reports.len() as f64;
        let rates = bases.iter().map(|&base| reports(base).map(mean)).collect::<Result<Vec<_>>>()?;
        reports(bases[first_best(&rates)])
    }

    fn sets(&self, rank: usize, pmi: u64) -> Result<&[Matrix]> {
        match self.sets.get(&(rank, pmi)) {
            Some(sets) => Ok(sets),
            None => bail!(Invalid, "no co-scheduled precoders are given for rank {rank}, pmi {pmi}"),
        }
    }
}

/// Gives the scorer a base word followed by the others' columns.
fn share(scorer: &mut Scorer, rank: usize, pmi: u64, others: &Matrix) -> Result<()> {
    let (codebook, ports, given) = (scorer.codebook, scorer.codebook.ports(), others.rows());
    ensure!(given == ports, Shape, "{codebook} has {ports} ports, but a co-scheduled precoder has {given}");
    let all = unit_columns(&codebook.word(rank, pmi)?)?.beside(others);
    scorer.receiver.set_precoder(all.as_slice(), all.cols(), scorer.whitening / (all.cols() as f64).sqrt());
    Ok(())
}

fn unit_columns(precoder: &Matrix) -> Result<Matrix> {
    let factor = |layer| {
        let norm = precoder.column(layer).fold(0.0, |norm, w| w.norm().hypot(norm));
        ensure!(
            norm.is_normal(),
            Invalid,
            "column {layer} of a precoder has norm {norm}, and cannot be scaled to 1"
        );
        Ok(Complex64::from(norm.recip()))
    };
    Ok(precoder.scale_columns(&(0..precoder.cols()).map(factor).collect::<Result<Vec<_>>>()?))
}
