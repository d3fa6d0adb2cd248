//! Reports whose indices arrive at different times (EP2988430).

use std::ops::Range;

use crate::codebook::{Index, ReportFormat};
use crate::error::{bail, ensure};
use crate::{Codebook, Result};

/// One subband per subcarrier of the widest carrier fits many times over.
const MAX_SUBBANDS: usize = 1 << 16;

/// The base station's view of a PMI that is reported in pieces, in different subframes and for different subbands.
///
/// Each index keeps its latest value. The terminal keeps its later pieces consistent with what it has sent by
/// searching under [`Restriction::index_values`](crate::codebook::Restriction::index_values). A new rank starts a
/// new `StaggeredPmi`, since the indices change their meaning.
///
/// ```
/// use precode::{Codebook, csi::StaggeredPmi};
///
/// let codebook: Codebook = "nr-type1-sp:n1=4,n2=1,mode=1".parse()?;
/// let mut known = StaggeredPmi::new(&codebook, 1, 2)?;
/// known.update(&"i11=3".parse()?, 0..2)?;
/// known.update(&"i2=1".parse()?, 0..1)?;
/// assert!(known.pmis().is_err());
/// known.update(&"i2=2".parse()?, 1..2)?;
/// assert_eq!(known.pmis()?, [13, 14]);
/// # Ok::<(), precode::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct StaggeredPmi {
    codebook: Codebook,
    rank: usize,
    /// The indices that take bits in a report.
    sent: Vec<String>,
    subbands: Vec<Index>,
}

impl StaggeredPmi {
    /// Nothing known yet about 1 to 65,536 subbands.
    pub fn new(codebook: &Codebook, rank: usize, subbands: usize) -> Result<Self> {
        let fields = ReportFormat::new(codebook).pmi_fields(rank, &codebook.index(rank, 0)?)?;
        ensure!(
            (1..=MAX_SUBBANDS).contains(&subbands),
            Limit,
            "a report has 1 to {MAX_SUBBANDS} subbands, not {subbands}"
        );
        let sent = fields.into_iter().filter(|field| field.bits > 0).map(|field| field.name).collect();
        Ok(Self { codebook: codebook.clone(), rank, sent, subbands: vec![Index::new(); subbands] })
    }

    /// Takes some indices for a run of subbands. Wideband indices, those before `i2`, hold for all subbands.
    pub fn update(&mut self, piece: &Index, subbands: Range<usize>) -> Result<()> {
        let count = self.subbands.len();
        ensure!(
            !subbands.is_empty() && subbands.end <= count,
            Invalid,
            "subbands {subbands:?} are empty or outside a report of {count}"
        );
        self.codebook.check_names(self.rank, piece.names())?;
        let wideband = self.codebook.wideband_names(self.rank)?;
        for (name, value) in piece.iter() {
            let reach = if wideband.contains(&name) { 0..count } else { subbands.clone() };
            self.subbands[reach].iter_mut().for_each(|index| index.set(name, value));
        }
        Ok(())
    }

    /// The pmi of each subband. It is an error if an index is out of range, or has not come and has a choice.
    pub fn pmis(&self) -> Result<Vec<u64>> {
        let pmi = |(n, index)| self.pmi(index).map_err(|error| error.context(format_args!("subband {n}")));
        self.subbands.iter().enumerate().map(pmi).collect()
    }

    fn pmi(&self, index: &Index) -> Result<u64> {
        if let Some(name) = self.sent.iter().find(|name| index.get(name).is_none()) {
            bail!(Invalid, "{name} has not been reported");
        }
        self.codebook.pmi(self.rank, index)
    }
}
