//! Choosing the precoders of a trial.

use super::Scheme;
use super::channel::Shape;
use crate::codebook::Restriction;
use crate::csi::{Channel, Metric, Selector, SelectorBuilder};
use crate::error::ensure;
use crate::svd::Svd;
use crate::{Backend, Codebook, Complex64, Matrix, PRB, Prg, Result, Table, Weights};

/// What the schemes of a simulation have in common.
pub(super) struct Setup {
    pub shape: Shape,
    /// Ascending, and the array can carry each of them.
    pub ranks: Vec<usize>,
    pub prg: Prg,
    pub metric: Metric,
    pub backend: Backend,
}

/// A scheme that is ready to run.
#[derive(Debug)]
pub(super) enum Chooser {
    Codebook { selector: Box<Selector>, table: Table, prg: Prg },
    Svd { ranks: Vec<usize> },
    WaterFilling { rank: usize },
}

/// The precoders of one trial.
pub(super) struct Choice<'a> {
    pub rank: usize,
    pub prg: Prg,
    /// The matrix of each PRG, row after row.
    pub words: Vec<Complex64>,
    /// For a codebook only.
    pub feedback: Option<Feedback<'a>>,
}

/// The words that a terminal reports.
pub(super) struct Feedback<'a> {
    table: &'a Table,
    /// One for each PRG.
    pmis: Vec<u64>,
    /// What it takes to send them.
    pub bits: u64,
}

impl Choice<'_> {
    pub fn weights(&self) -> Weights<'_> {
        match &self.feedback {
            Some(Feedback { table, pmis, .. }) => Weights::codebook(table, pmis),
            None => Weights::dense(&self.words),
        }
    }
}

impl Setup {
    /// Checks the schemes without preparing any, which takes seconds for a large codebook.
    pub fn admit(&self, schemes: &[Scheme]) -> Result<()> {
        for scheme in schemes {
            if let Scheme::Codebook(restriction) = scheme {
                self.selector(restriction)?.admit(self.shape.subcarriers)?;
            }
        }
        Ok(())
    }

    /// Makes admitted schemes ready.
    pub fn choosers(&self, schemes: &[Scheme]) -> Result<Vec<Chooser>> {
        schemes.iter().map(|scheme| self.chooser(scheme)).collect()
    }

    /// The simulated ranks that a codebook has.
    pub fn ranks_of(&self, codebook: &Codebook) -> Vec<usize> {
        codebook.ranks().filter(|rank| self.ranks.contains(rank)).collect()
    }

    fn chooser(&self, scheme: &Scheme) -> Result<Chooser> {
        Ok(match scheme {
            Scheme::Codebook(restriction) => Chooser::Codebook {
                selector: self.selector(restriction)?.build()?.into(),
                table: Table::with_ranks(restriction.codebook(), self.ranks_of(restriction.codebook()))?,
                prg: self.prg,
            },
            Scheme::Svd => Chooser::Svd { ranks: self.ranks.clone() },
            Scheme::WaterFilling => Chooser::WaterFilling { rank: self.ranks[self.ranks.len() - 1] },
        })
    }

    fn selector(&self, restriction: &Restriction) -> Result<SelectorBuilder> {
        let (codebook, Shape { subcarriers, rx, ports }) = (restriction.codebook(), self.shape);
        let (own, ranks) = (codebook.ports(), self.ranks_of(codebook));
        ensure!(own == ports, Shape, "{codebook} has {own} ports, but {ports} are simulated");
        ensure!(
            !ranks.is_empty(),
            Invalid,
            "{codebook} has ranks {:?}, but {:?} are simulated with {rx} receive antennas",
            codebook.ranks().collect::<Vec<_>>(),
            self.ranks
        );
        let subband = match self.prg {
            Prg::Wideband => subcarriers,
            Prg::Prbs(prbs) => prbs.saturating_mul(PRB),
            Prg::Subcarrier => 1,
        };
        let selector = Selector::restricted(restriction.clone(), rx).ranks(ranks).subband(subband);
        Ok(selector.metric(self.metric).backend(self.backend))
    }
}

impl Chooser {
    /// `modes` are the decompositions of the channel's matrices.
    pub fn choose(&self, channel: &Channel, modes: &[Svd], noise_var: f64) -> Result<Choice<'_>> {
        match self {
            Self::Codebook { selector, table, prg } => {
                let (report, codebook) = (selector.select(channel, noise_var)?, table.codebook());
                let (rank, pmis, mut words) = (report.rank, report.pmis(), Vec::new());
                for &pmi in &pmis {
                    words.extend(codebook.word(rank, pmi)?.as_slice());
                }
                let bits = codebook.pmi_bits(rank)?;
                let bits = u64::from(bits.wideband) + u64::from(bits.subband) * pmis.len() as u64;
                Ok(Choice { rank, prg: *prg, words, feedback: Some(Feedback { table, pmis, bits }) })
            }
            Self::Svd { ranks } => {
                let rate = |rank: usize| -> f64 {
                    let values = modes.iter().flat_map(|svd| &svd.values[..rank]);
                    values.map(|s| (s * s / (noise_var * rank as f64)).ln_1p()).sum()
                };
                let rank = ranks
                    .iter()
                    .fold(ranks[0], |best, &rank| if rate(rank) > rate(best) { rank } else { best });
                Ok(on_modes(modes, vec![vec![1.0 / rank as f64; rank]; modes.len()]))
            }
            Self::WaterFilling { rank } => Ok(on_modes(
                modes,
                modes.iter().map(|svd| water_fill(&svd.values[..*rank], noise_var)).collect(),
            )),
        }
    }
}

/// Sends these powers along the strongest modes of each subcarrier. Layers without a power are silent.
fn on_modes(modes: &[Svd], powers: Vec<Vec<f64>>) -> Choice<'static> {
    let (rank, mut words) = (powers.iter().map(Vec::len).fold(1, usize::max), Vec::new());
    for (svd, powers) in modes.iter().zip(powers) {
        let entry =
            |port, layer| svd.right[(port, layer)] * powers.get(layer).map_or(0.0, |p: &f64| p.sqrt());
        words.extend(Matrix::from_fn(svd.right.rows(), rank, entry).as_slice());
    }
    Choice { rank, prg: Prg::Subcarrier, words, feedback: None }
}

/// The powers, adding up to 1, of those modes that are worth using. The first always is.
fn water_fill(values: &[f64], noise_var: f64) -> Vec<f64> {
    let floors: Vec<f64> = values.iter().map(|s| noise_var / (s * s)).collect();
    let level = |used: usize| (1.0 + floors[..used].iter().sum::<f64>()) / used as f64;
    match (2..=floors.len()).rfind(|&used| level(used) > floors[used - 1]) {
        Some(used) => floors[..used].iter().map(|floor| level(used) - floor).collect(),
        None => vec![1.0],
    }
}
