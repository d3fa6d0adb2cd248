//! Multi-user reports and per-user unitary rate control (EP2111695).
//!
//! The words of the highest rank are the *parents*, and their columns are beams. Each terminal names the beams
//! that it hears best while all are active, and the base station serves several terminals with one parent.

use std::collections::BTreeMap;

use super::best::{best_few, first_best};
use super::receiver::{bits, sinr_of};
use super::scorer::word;
use super::{Channel, Receiver, Size};
use crate::codebook::Restriction;
use crate::error::{bail, ensure};
use crate::{Codebook, Complex64, MAX_LAYERS, Matrix, Result};

/// One column of a parent, as a terminal hears it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ReportedBeam {
    /// The column.
    pub layer: usize,
    /// Its linear effective SINR behind an MMSE receiver, with all columns active.
    pub sinr: f64,
}

/// A terminal's multi-user report.
#[derive(Clone, Debug, PartialEq)]
pub struct BeamReport {
    /// The rank of the parents.
    pub rank: usize,
    /// The parent.
    pub pmi: u64,
    /// The preferred columns, best first.
    pub beams: Vec<ReportedBeam>,
}

impl BeamReport {
    /// Finds the parent whose best `beams` columns have the largest sum of `log2(1 + SINR)`.
    ///
    /// The parents are the allowed words of the highest allowed rank. Ties go to the lowest pmi and column.
    pub fn measure(
        restriction: &Restriction,
        channel: &Channel,
        noise_var: f64,
        beams: usize,
    ) -> Result<Self> {
        let codebook = restriction.codebook();
        channel.check_ports(codebook.ports(), codebook)?;
        let whitening = channel.whitening(noise_var)?;
        let Some(rank) = codebook.ranks().rfind(|&rank| restriction.allows_rank(rank)) else {
            bail!(Invalid, "the restriction leaves no rank of {codebook}, and so no word");
        };
        ensure!((1..=rank).contains(&beams), Invalid, "a report names 1 to {rank} beams, not {beams}");
        Size::of(codebook, &[rank], channel.receive_antennas())?.admit(channel.samples(), 1)?;

        let mut receiver = Receiver::default();
        let mut hear = |pmi| -> Result<Vec<ReportedBeam>> {
            receiver.set_precoder(word(codebook, rank, pmi)?.as_slice(), rank, whitening);
            Ok(best_beams(&mut receiver, channel, rank, beams))
        };
        let parents = restriction.subset(rank)?;
        let scores = parents.values().iter().map(|&pmi| Ok(hear(pmi)?.iter().map(|b| bits(b.sinr)).sum()));
        let pmi = parents.values()[first_best(&scores.collect::<Result<Vec<f64>>>()?)];
        Ok(Self { rank, pmi, beams: hear(pmi)? })
    }
}

fn best_beams(receiver: &mut Receiver, channel: &Channel, rank: usize, count: usize) -> Vec<ReportedBeam> {
    let mut sums = vec![0.0; rank];
    for matrix in channel.matrices(0..channel.samples()) {
        sums.iter_mut().zip(receiver.sinr(matrix)).for_each(|(sum, &sinr)| *sum += bits(sinr));
    }
    let sinr: Vec<f64> = sums.iter().map(|sum| sinr_of(sum / channel.samples() as f64)).collect();
    best_few(&sinr, count).into_iter().map(|layer| ReportedBeam { layer, sinr: sinr[layer] }).collect()
}

/// Which terminal each column of a parent serves.
///
/// ```
/// use precode::csi::{ReportedBeam, BeamReport, Schedule};
///
/// let report = |pmi, layer, sinr| BeamReport { rank: 2, pmi, beams: vec![ReportedBeam { layer, sinr }] };
/// let schedule = Schedule::pu2rc(&[report(0, 0, 15.0), report(1, 1, 7.0), report(1, 0, 3.0)])?.unwrap();
/// assert_eq!((schedule.pmi, schedule.terminals), (1, vec![Some(2), Some(1)]));
/// # Ok::<(), precode::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Schedule {
    /// The parent.
    pub pmi: u64,
    /// For each column, the position of its terminal's report; `None` if the column stays silent.
    pub terminals: Vec<Option<usize>>,
    /// The sum of `log2(1 + SINR)` over the columns in use.
    pub rate: f64,
}

impl Schedule {
    /// Gives each column to the terminal with the highest SINR on it, and picks the parent with the highest rate.
    ///
    /// Ties go to the first report and the lowest pmi. Without reports, nothing is scheduled.
    pub fn pu2rc(reports: &[BeamReport]) -> Result<Option<Self>> {
        let Some(rank) = reports.first().map(|report| report.rank) else { return Ok(None) };
        ensure!(
            (1..=MAX_LAYERS).contains(&rank),
            Limit,
            "a parent has 1 to {MAX_LAYERS} columns, not {rank}"
        );
        let mut bids: BTreeMap<u64, Vec<Vec<(usize, f64)>>> = BTreeMap::new();
        for (terminal, report) in reports.iter().enumerate() {
            check(report, rank).map_err(|error| error.context(format_args!("report {terminal}")))?;
            let columns = bids.entry(report.pmi).or_insert_with(|| vec![Vec::new(); rank]);
            report.beams.iter().for_each(|beam| columns[beam.layer].push((terminal, beam.sinr)));
        }
        let schedules: Vec<Self> = bids.iter().map(|(&pmi, columns)| Self::assign(pmi, columns)).collect();
        let best = first_best(&schedules.iter().map(|schedule| schedule.rate).collect::<Vec<_>>());
        Ok(schedules.into_iter().nth(best))
    }

    fn assign(pmi: u64, columns: &[Vec<(usize, f64)>]) -> Self {
        let mut schedule = Self { pmi, terminals: Vec::new(), rate: 0.0 };
        for bids in columns {
            let winner = bids.get(first_best(&bids.iter().map(|&(_, sinr)| sinr).collect::<Vec<_>>()));
            schedule.terminals.push(winner.map(|&(terminal, _)| terminal));
            schedule.rate += winner.map_or(0.0, |&(_, sinr)| bits(sinr));
        }
        schedule
    }

    /// The parent with its silent columns zeroed. Their power is not given to the others.
    pub fn precoder(&self, codebook: &Codebook) -> Result<Matrix> {
        let active: Vec<Complex64> = self.terminals.iter().map(|t| f64::from(t.is_some()).into()).collect();
        Ok(codebook.word(active.len(), self.pmi)?.scale_columns(&active))
    }
}

fn check(report: &BeamReport, rank: usize) -> Result<()> {
    ensure!(report.rank == rank, Invalid, "its rank is {}, but that of report 0 is {rank}", report.rank);
    ensure!(!report.beams.is_empty(), Invalid, "it names no beam");
    for &ReportedBeam { layer, sinr } in &report.beams {
        ensure!(layer < rank, Invalid, "column {layer} is outside a parent of {rank} columns");
        ensure!(
            sinr >= 0.0 && sinr.is_finite(),
            Invalid,
            "an SINR must be finite and at least 0, not {sinr}"
        );
    }
    Ok(())
}
