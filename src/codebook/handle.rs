//! The public face of every codebook, which checks arguments before a family sees them.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use super::Index;
use super::family::{Family, ReportFamily, Word};
use super::space::Space;
use crate::check::{joined, unknown};
use crate::error::bail;
use crate::{Complex64, Error, ErrorKind, MAX_LAYERS, Matrix, Result};

/// A set of precoding matrices, the *words*, for one number of ports and one or more ranks.
///
/// The *pmi* of a word is its position among those of its rank, and its [`Index`] is the same choice by
/// name. Words are computed when asked for. A clone shares the original's memory.
///
/// ```
/// use precode::Codebook;
///
/// let codebook: Codebook = "nr-type1-sp:n1=4,n2=1,mode=1".parse()?;
/// assert_eq!((codebook.ports(), codebook.count(2)?), (8, 128));
///
/// let pmi = codebook.pmi(2, &"i11=3,i2=1".parse()?)?;
/// let w = codebook.word(2, pmi)?;
/// assert_eq!((w.rows(), w.cols()), (8, 2));
/// assert_eq!(codebook.index(2, pmi)?.to_string(), "i11=3,i12=0,i13=0,i2=1");
/// # Ok::<(), precode::Error>(())
/// ```
#[derive(Clone)]
pub struct Codebook {
    spec: Arc<str>,
    ports: usize,
    kind: Arc<Kind>,
}

enum Kind {
    /// With the space of each rank, from rank 1.
    Enumerable(Box<dyn Family>, Vec<Option<Space>>),
    Reported(Box<dyn ReportFamily>),
}

impl Codebook {
    pub(super) fn enumerable(spec: String, family: impl Family + 'static) -> Self {
        let ports = family.ports();
        let spaces = (1..=ports.min(MAX_LAYERS)).map(|rank| family.space(rank)).collect();
        Self { spec: spec.into(), ports, kind: Arc::new(Kind::Enumerable(Box::new(family), spaces)) }
    }

    pub(super) fn reported(spec: String, family: impl ReportFamily + 'static) -> Self {
        Self { spec: spec.into(), ports: family.ports(), kind: Arc::new(Kind::Reported(Box::new(family))) }
    }

    /// The same codebook under another name, which is what it displays as.
    #[must_use]
    pub fn named(self, name: &str) -> Self {
        Self { spec: name.into(), ..self }
    }

    /// The number of antenna ports: the rows of every word.
    pub fn ports(&self) -> usize {
        self.ports
    }

    /// The ranks that have words, in ascending order. There is at least one.
    pub fn ranks(&self) -> impl DoubleEndedIterator<Item = usize> + Clone + '_ {
        (1..=MAX_LAYERS).filter(|&rank| self.has_rank(rank))
    }

    pub(super) fn has_rank(&self, rank: usize) -> bool {
        match &*self.kind {
            Kind::Enumerable(_, spaces) => spaces.get(rank.wrapping_sub(1)).is_some_and(Option::is_some),
            Kind::Reported(family) => (1..=family.top_rank()).contains(&rank),
        }
    }

    /// Whether the words have pmis. Those of the Type II codebooks are too many: use [`word_at`](Self::word_at).
    pub fn is_enumerable(&self) -> bool {
        self.report_family().is_none()
    }

    /// The number of words of a rank. Words that are equal as matrices count separately.
    pub fn count(&self, rank: usize) -> Result<u64> {
        Ok(self.family(rank)?.1.count())
    }

    /// The names that an [`Index`] of this rank can hold, slowest first.
    pub fn index_names(&self, rank: usize) -> Result<Vec<String>> {
        self.check_rank(rank)?;
        Ok(match self.report_family() {
            Some(family) => family.index_names(rank),
            None => self.family(rank)?.1.names().iter().map(ToString::to_string).collect(),
        })
    }

    /// The pmi of the word with this index.
    pub fn pmi(&self, rank: usize, index: &Index) -> Result<u64> {
        self.check_names(rank, index.names())?;
        let (_, space) = self.family(rank)?;
        let values: Vec<u64> = space.names().iter().map(|name| index.get(name).unwrap_or(0)).collect();
        space.pmi(&values).or_else(|(place, ranges)| {
            let (name, value) = (space.names()[place], values[place]);
            let allowed = joined(ranges.iter().map(describe_range), " or ");
            bail!(Invalid, "{name}={value} is out of range: at rank {rank} of {self}, {name} is {allowed}")
        })
    }

    /// The index of the word with this pmi, with every name spelt out.
    pub fn index(&self, rank: usize, pmi: u64) -> Result<Index> {
        let (_, space) = self.locate(rank, pmi)?;
        Ok(space.names().iter().zip(space.tuple(pmi).iter()).map(|(&name, &v)| (name, v as u64)).collect())
    }

    /// The word with this pmi.
    pub fn word(&self, rank: usize, pmi: u64) -> Result<Matrix> {
        self.check_rank(rank)?;
        let mut word = Matrix::zeros(self.ports, rank);
        self.write_word(rank, pmi, word.as_mut_slice())?;
        Ok(word)
    }

    /// The word with this index, or the one that a Type II report describes.
    pub fn word_at(&self, rank: usize, index: &Index) -> Result<Matrix> {
        match self.report_family() {
            Some(family) => self.check_names(rank, index.names()).and_then(|()| family.word(rank, index)),
            None => self.word(rank, self.pmi(rank, index)?),
        }
    }

    /// Writes a word row after row into `ports * rank` entries. It never allocates, not even to fail.
    pub fn write_word(&self, rank: usize, pmi: u64, out: &mut [Complex64]) -> Result<()> {
        let (family, space) = self.locate(rank, pmi)?;
        if out.len() != self.ports * rank {
            let text = "a word of {} ports and rank {} does not fit a buffer of {} entries";
            return Err(Error::template(
                ErrorKind::Shape,
                text,
                [self.ports, rank, out.len()].map(|n| n as u64),
            ));
        }
        family.write(&space.tuple(pmi), &mut Word::zeroed(out, rank));
        Ok(())
    }

    /// The number of a word's wideband part: words with the same number may be mixed across subbands.
    ///
    /// The indices before `i2` are wideband; `i2` and those after it are chosen per subband. A codebook with no
    /// `i2` has no wideband part, so all its words are in group 0. Groups count up from 0, and each is a run of
    /// consecutive pmis.
    pub fn wideband_group(&self, rank: usize, pmi: u64) -> Result<u64> {
        Ok(self.locate(rank, pmi)?.1.wideband_group(pmi))
    }

    /// The names of the indices that hold for the whole band.
    pub(crate) fn wideband_names(&self, rank: usize) -> Result<&[&'static str]> {
        let (_, space) = self.family(rank)?;
        Ok(&space.names()[..space.wideband_indices()])
    }

    pub(super) fn report_family(&self) -> Option<&dyn ReportFamily> {
        match &*self.kind {
            Kind::Enumerable(..) => None,
            Kind::Reported(family) => Some(&**family),
        }
    }

    pub(super) fn family(&self, rank: usize) -> Result<(&dyn Family, &Space)> {
        let Kind::Enumerable(family, spaces) = &*self.kind else {
            let text = "a Type II codebook has too many words to number; name a word by its report";
            return Err(Error::template(ErrorKind::Invalid, text, []));
        };
        let space = spaces.get(rank.wrapping_sub(1)).and_then(Option::as_ref);
        Ok((&**family, space.ok_or_else(|| self.no_such_rank(rank))?))
    }

    /// As [`family`](Self::family), once the pmi is known to be in range.
    pub(super) fn locate(&self, rank: usize, pmi: u64) -> Result<(&dyn Family, &Space)> {
        let (family, space) = self.family(rank)?;
        if pmi >= space.count() {
            let text = "pmi {} is out of range: at rank {} the codebook has pmis 0 to {}";
            return Err(Error::template(ErrorKind::Invalid, text, [pmi, rank as u64, space.count() - 1]));
        }
        Ok((family, space))
    }

    pub(super) fn check_rank(&self, rank: usize) -> Result<()> {
        if self.has_rank(rank) { Ok(()) } else { Err(self.no_such_rank(rank)) }
    }

    fn no_such_rank(&self, rank: usize) -> Error {
        let (low, high) = (self.ranks().next().unwrap_or(0), self.ranks().next_back().unwrap_or(0));
        let text = if low == high {
            "the codebook has no words of rank {}: its only rank is {}"
        } else {
            "the codebook has no words of rank {}: its lowest rank is {} and its highest is {}"
        };
        Error::template(ErrorKind::Invalid, text, [rank, low, high].map(|n| n as u64))
    }

    /// Fails on a name that no index of this rank has.
    pub(crate) fn check_names<'a>(
        &self,
        rank: usize,
        given: impl IntoIterator<Item = &'a str>,
    ) -> Result<()> {
        let names = self.index_names(rank)?;
        match given.into_iter().find(|name| !names.iter().any(|known| known == name)) {
            Some(name) => {
                Err(unknown("index name", name, &names).context(format_args!("{self} at rank {rank}")))
            }
            None => Ok(()),
        }
    }
}

fn describe_range(range: &Range<usize>) -> String {
    if range.len() == 1 { range.start.to_string() } else { format!("{} to {}", range.start, range.end - 1) }
}

/// The spec string, or the name of a codebook that has none.
impl fmt::Display for Codebook {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.spec)
    }
}

impl fmt::Debug for Codebook {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Codebook").field(&self.spec).finish()
    }
}
