//! Choosing the precoders of a trial.

use super::Scheme;
use super::channel::Shape;
use crate::csi::{Channel, Selector, SelectorBuilder};
use crate::error::ensure;
use crate::svd::Svd;
use crate::{Complex64, Matrix, Prg, Result, Table, Weights};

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

impl Chooser {
    /// `ranks` ascend, and the array can carry each of them.
    pub fn new(
        scheme: &Scheme,
        shape: Shape,
        ranks: &[usize],
        prg: Prg,
        options: impl Fn(SelectorBuilder) -> SelectorBuilder,
    ) -> Result<Self> {
        let restriction = match scheme {
            Scheme::Codebook(restriction) => restriction,
            Scheme::Svd => return Ok(Self::Svd { ranks: ranks.into() }),
            Scheme::WaterFilling => return Ok(Self::WaterFilling { rank: ranks[ranks.len() - 1] }),
        };
        let (codebook, Shape { rx, ports, .. }) = (restriction.codebook(), shape);
        let own = codebook.ports();
        ensure!(own == ports, Shape, "{codebook} has {own} ports, but {ports} are simulated");
        let shared: Vec<_> = codebook.ranks().filter(|rank| ranks.contains(rank)).collect();
        ensure!(
            !shared.is_empty(),
            Invalid,
            "{codebook} has ranks {:?}, but {ranks:?} are simulated with {rx} receive antennas",
            codebook.ranks().collect::<Vec<_>>()
        );
        let selector =
            options(Selector::restricted(restriction.clone(), rx).ranks(shared.clone())).build()?;
        Ok(Self::Codebook { selector: selector.into(), table: Table::with_ranks(codebook, shared)?, prg })
    }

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
