//! Feedback: how many bits a report takes, and packing it into them.

use super::parts::ceil_log2;
use super::wire::{ReportField, Wire};
use super::{Bits, Codebook, Index, Restriction};
use crate::Result;
use crate::check::in_range;
use crate::error::{bail, ensure};

const CQI_BITS: u32 = 4;

/// The feedback that a word costs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PmiBits {
    /// Bits sent once for the band.
    pub wideband: u32,
    /// Bits sent for each subband.
    pub subband: u32,
}

impl PmiBits {
    /// The bits of a report with one subband.
    pub fn total(self) -> u32 {
        self.wideband + self.subband
    }
}

impl Codebook {
    /// The feedback bits of a word of this rank: `ceil(log2 n)` for each index that has `n` values.
    ///
    /// The length of a Type II report depends on its content; this is the longest.
    pub fn pmi_bits(&self, rank: usize) -> Result<PmiBits> {
        self.check_rank(rank)?;
        let index =
            self.report_family().map_or_else(|| self.index(rank, 0), |f| Ok(f.longest_report(rank)))?;
        let fields = ReportFormat::new(self).pmi_fields(rank, &index)?;
        let sum = |per_subband| fields.iter().filter(|f| f.per_subband == per_subband).map(|f| f.bits).sum();
        Ok(PmiBits { wideband: sum(false), subband: sum(true) })
    }
}

/// A report for the whole band, as NR sends it for Type I (TS 38.212 6.3.1.1.2).
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct WidebandReport {
    /// The chosen reference-signal resource (CRI).
    pub resource: u64,
    /// The rank (RI).
    pub rank: usize,
    /// The strongest layer (LI), below 4.
    pub layer: u64,
    /// The word.
    pub pmi: u64,
    /// The CQI of each codeword, from 0 to 15: one up to rank 4, and two above.
    pub cqi: Vec<u8>,
}

/// Packs reports into bits and back, with the field widths of TS 38.212 6.3.1.1.2 and 6.3.2.1.2.
///
/// The indices go in the order of their names, each with its most significant bit first. What is sent for an
/// index is its position among the values that it can take, which for nearly all is the value itself.
///
/// ```
/// use precode::codebook::{Codebook, ReportFormat};
///
/// let codebook: Codebook = "nr-type1-sp:n1=4,n2=1".parse()?;
/// let format = ReportFormat::new(&codebook);
/// let bits = format.pack_pmi(2, &"i11=3,i13=2,i2=1".parse()?)?;
/// assert_eq!(bits.to_string(), "0011101");
/// assert_eq!(format.unpack_pmi(2, &bits)?.get("i13"), Some(2));
/// # Ok::<(), precode::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct ReportFormat {
    restriction: Restriction,
    resources: u64,
}

impl ReportFormat {
    /// The format when every rank is allowed and there is one resource.
    pub fn new(codebook: &Codebook) -> Self {
        Self::restricted(&Restriction::new(codebook))
    }

    /// The format under a rank restriction, which shortens some fields. Barred words keep their numbers.
    pub fn restricted(restriction: &Restriction) -> Self {
        Self { restriction: restriction.clone(), resources: 1 }
    }

    /// Sets the number of reference-signal resources that a report chooses from, 1 to 64.
    pub fn resources(self, resources: u64) -> Result<Self> {
        in_range("the number of resources", resources, 1..=64)?;
        Ok(Self { resources, ..self })
    }

    /// The width of the resource indicator.
    pub fn resource_bits(&self) -> u32 {
        ceil_log2(self.resources)
    }

    /// The width of the rank indicator, which counts the allowed ranks from the lowest.
    pub fn rank_bits(&self) -> u32 {
        ceil_log2(
            u64::from(self.restriction.rank_mask().count_ones()).min(self.codebook().ranks().count() as u64),
        )
    }

    /// The width of the layer indicator.
    pub fn layer_bits(&self, rank: usize) -> u32 {
        ceil_log2(rank as u64).min(2)
    }

    /// The fields that carry a word's index, or a Type II report, with one subband.
    pub fn pmi_fields(&self, rank: usize, index: &Index) -> Result<Vec<ReportField>> {
        Ok(self.send_pmi(rank, index)?.fields)
    }

    /// The bits of [`pmi_fields`](Self::pmi_fields).
    pub fn pack_pmi(&self, rank: usize, index: &Index) -> Result<Bits> {
        Ok(self.send_pmi(rank, index)?.bits())
    }

    /// The index that packs to these bits. Enhanced Type II does not send `t`, which is left out.
    pub fn unpack_pmi(&self, rank: usize, bits: &Bits) -> Result<Index> {
        self.check_rank(rank)?;
        let mut wire = Wire::unpacking(bits);
        let index = match self.codebook().report_family() {
            Some(family) => {
                family.transfer(rank, self.only_rank_one(), &mut wire).map(|()| wire.index.clone())?
            }
            None => self.codebook().index(rank, self.transfer_pmi(rank, 0, &mut wire)?)?,
        };
        wire.check_all_read()?;
        ensure!(
            self.pack_pmi(rank, &index)? == *bits,
            Invalid,
            "the report miscounts its non-zero coefficients"
        );
        Ok(index)
    }

    /// CRI, RI, LI, zeros, PMI and CQI. The zeros make the reports of all allowed ranks equally long.
    pub fn pack_wideband(&self, report: &WidebandReport) -> Result<Bits> {
        self.check_wideband(report)?;
        let mut wire = Wire::packing(Index::new());
        self.transfer_wideband(report, &mut wire)?;
        Ok(wire.bits())
    }

    /// The report that packs to these bits.
    pub fn unpack_wideband(&self, bits: &Bits) -> Result<WidebandReport> {
        let mut wire = Wire::unpacking(bits);
        let report = self.transfer_wideband(&WidebandReport::default(), &mut wire)?;
        wire.check_all_read()?;
        self.check_wideband(&report)?;
        Ok(report)
    }

    fn codebook(&self) -> &Codebook {
        self.restriction.codebook()
    }

    fn ranks(&self) -> impl Iterator<Item = usize> {
        self.codebook().ranks().filter(|&rank| self.restriction.allows_rank(rank))
    }

    fn only_rank_one(&self) -> bool {
        self.ranks().eq([1])
    }

    fn check_rank(&self, rank: usize) -> Result<()> {
        self.codebook().check_rank(rank)?;
        ensure!(self.restriction.allows_rank(rank), Invalid, "the restriction bars rank {rank}");
        Ok(())
    }

    fn check_wideband(&self, report: &WidebandReport) -> Result<()> {
        let WidebandReport { resource, rank, layer, pmi, ref cqi } = *report;
        self.check_rank(rank)?;
        self.codebook().locate(rank, pmi)?;
        in_range("the resource", resource, 0..=self.resources - 1)?;
        in_range("the layer", layer, 0..=rank.min(4) as u64 - 1)?;
        ensure!(
            cqi.len() == codewords(rank),
            Shape,
            "rank {rank} has {} CQI, not {}",
            codewords(rank),
            cqi.len()
        );
        cqi.iter().try_for_each(|&cqi| in_range("a CQI", cqi, 0..=15))
    }

    fn send_pmi(&self, rank: usize, index: &Index) -> Result<Wire<'static>> {
        self.check_rank(rank)?;
        let mut wire = Wire::packing(index.clone());
        if let Some(family) = self.codebook().report_family() {
            self.codebook().check_names(rank, index.names())?;
            family.check(rank, index)?;
            family.transfer(rank, self.only_rank_one(), &mut wire)?;
        } else {
            self.transfer_pmi(rank, self.codebook().pmi(rank, index)?, &mut wire)?;
        }
        Ok(wire)
    }

    fn transfer_pmi(&self, rank: usize, pmi: u64, wire: &mut Wire) -> Result<u64> {
        let (_, space) = self.codebook().locate(rank, pmi)?;
        let mut codes = space.encode(pmi);
        for (place, (name, width)) in space.names().iter().zip(space.widths()).enumerate() {
            wire.per_subband = place >= space.wideband_indices();
            codes[place] = wire.field(name, width, codes[place])?;
        }
        self.codebook().pmi(rank, &space.names().iter().copied().zip(space.decode(&codes)).collect())
    }

    fn transfer_wideband(&self, report: &WidebandReport, wire: &mut Wire) -> Result<WidebandReport> {
        let resource = wire.field("cri", self.resource_bits(), report.resource)?;
        let ri =
            wire.field("ri", self.rank_bits(), self.ranks().take_while(|&r| r < report.rank).count() as u64)?;
        let Some(rank) = self.ranks().nth(ri as usize) else {
            bail!(Invalid, "the rank indicator is {ri}, but only {} ranks are allowed", self.ranks().count());
        };
        let layer = wire.field("li", self.layer_bits(rank), report.layer)?;

        let len = |rank| -> Result<u32> {
            let pmi: u32 = self.codebook().family(rank)?.1.widths().iter().sum();
            Ok(self.layer_bits(rank) + pmi + CQI_BITS * codewords(rank) as u32)
        };
        let longest = self.ranks().try_fold(0, |longest, rank| len(rank).map(|len| len.max(longest)))?;
        for _ in len(rank)?..longest {
            ensure!(
                wire.field("padding", 1, 0)? == 0,
                Invalid,
                "the padding of a rank-{rank} report is not zero"
            );
        }

        let pmi = self.transfer_pmi(rank, report.pmi, wire)?;
        let sent = (0..codewords(rank)).map(|n| report.cqi.get(n).map_or(0, |&cqi| cqi.into()));
        let cqi = sent.map(|cqi| Ok(wire.field("cqi", CQI_BITS, cqi)? as u8)).collect::<Result<_>>()?;
        Ok(WidebandReport { resource, rank, layer, pmi, cqi })
    }
}

fn codewords(rank: usize) -> usize {
    if rank > 4 { 2 } else { 1 }
}
