//! Which ranks and words a terminal may report.

use super::coherence::Coherence;
use super::family::Bitmaps;
use super::{Bits, Codebook, Index, Subset};
use crate::check::joined;
use crate::error::{bail, ensure};
use crate::{Result, vector};

/// The most words of one rank that a restriction will go through one by one.
const MAX_LISTED: u64 = 1 << 24;

/// The words of a codebook that a closed-loop search may choose.
///
/// Each method narrows it further, and none renumbers the words.
///
/// ```
/// use precode::codebook::{Codebook, Restriction};
///
/// let codebook: Codebook = "nr-type1-sp:n1=1,n2=1".parse()?;
/// let restriction = Restriction::new(&codebook).subset_bitmap(&"010011".parse()?)?;
/// assert_eq!(restriction.subset(1)?.values(), [0, 1]);
/// assert!(restriction.allows(2, 0) && !restriction.allows(2, 1));
/// # Ok::<(), precode::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Restriction {
    codebook: Codebook,
    /// Bit `rank - 1` allows a rank. It keeps ranks that the codebook lacks, since they widen NR's RI field.
    rank_mask: u32,
    rules: Vec<Rule>,
}

#[derive(Clone, Debug)]
enum Rule {
    /// A bitmap as the codebook's standard defines it.
    Standard(Bits),
    /// The pmis of one rank; `None` allows none.
    Words(usize, Option<Subset>),
    /// The values of the index at this place, at every rank.
    Values(usize, Subset),
    Coherence(Coherence),
}

impl Restriction {
    /// Allows every word that a terminal can report.
    ///
    /// That is all of them but one: rank 2, `i=0` of `lte-dl:ports=2` serves only large-delay CDD.
    pub fn new(codebook: &Codebook) -> Self {
        Self { codebook: codebook.clone(), rank_mask: u32::MAX, rules: Vec::new() }
    }

    /// The codebook that is restricted.
    pub fn codebook(&self) -> &Codebook {
        &self.codebook
    }

    /// Keeps only these ranks, each of which the codebook must have.
    pub fn ranks(mut self, ranks: impl IntoIterator<Item = usize>) -> Result<Self> {
        let mut mask = 0;
        for rank in ranks {
            self.codebook.check_rank(rank)?;
            mask |= 1 << (rank - 1);
        }
        self.rank_mask &= mask;
        Ok(self)
    }

    /// Applies an RI restriction, in which bit `rank - 1` allows a rank.
    ///
    /// It has 8 bits for NR Type I single-panel, 4 for multi-panel and enhanced Type II, and 2 for Type II. For
    /// other codebooks its length is the highest rank.
    pub fn rank_bitmap(mut self, bitmap: &Bits) -> Result<Self> {
        let len = match self.codebook.report_family() {
            Some(family) => Some(family.rank_bitmap_len()),
            None => self.standard_bitmaps().and_then(Bitmaps::rank_bitmap_len),
        };
        self.check_len("rank", bitmap, &[len.or(self.codebook.ranks().next_back()).unwrap_or(0)])?;
        self.rank_mask &= bitmap.ones().map(|i| 1 << i).sum::<u32>();
        Ok(self)
    }

    /// Applies a codebook subset restriction.
    ///
    /// The NR downlink codebooks read it as TS 38.214 5.2.2.2 does. The LTE downlink ones follow TS 36.213 7.2,
    /// and its length tells the transmission mode. Every other codebook has one bit per word: those of the lowest
    /// rank from bit 0 in pmi order, then those of the next rank.
    pub fn subset_bitmap(mut self, bitmap: &Bits) -> Result<Self> {
        if let Some(family) = self.codebook.report_family() {
            family.check_bitmap(bitmap)?;
        } else if let Some(standard) = self.standard_bitmaps() {
            self.check_len("subset", bitmap, &standard.lengths())?;
        } else {
            return self.bit_per_word(bitmap);
        }
        self.rules.push(Rule::Standard(bitmap.clone()));
        Ok(self)
    }

    fn bit_per_word(mut self, bitmap: &Bits) -> Result<Self> {
        let counts = self.codebook.ranks().map(|rank| Ok((rank, self.listed_count(rank)? as usize)));
        let counts = counts.collect::<Result<Vec<_>>>()?;
        self.check_len("subset", bitmap, &[counts.iter().map(|(_, count)| count).sum()])?;
        let mut first = 0;
        for (rank, count) in counts {
            self =
                self.words(rank, (0..count).filter(|pmi| bitmap.bit(first + pmi)).map(|pmi| pmi as u64))?;
            first += count;
        }
        Ok(self)
    }

    /// Keeps only these pmis at one rank, and leaves the other ranks as they are.
    pub fn words(mut self, rank: usize, pmis: impl IntoIterator<Item = u64>) -> Result<Self> {
        self.codebook.count(rank)?;
        let pmis = pmis.into_iter().map(|pmi| self.codebook.locate(rank, pmi).map(|_| pmi));
        let subset = Subset::new(pmis.collect::<Result<Vec<_>>>()?).ok();
        self.rules.push(Rule::Words(rank, subset));
        Ok(self)
    }

    /// Confines one index to a subset at every rank, as NR's bitmap over `i2` does.
    pub fn index_values(mut self, name: &str, values: &Subset) -> Result<Self> {
        let rank = self.lowest_rank();
        self.codebook.check_names(rank, [name])?;
        let place = self.codebook.family(rank)?.1.names().iter().take_while(|&&known| known != name).count();
        self.rules.push(Rule::Values(place, values.clone()));
        Ok(self)
    }

    /// Keeps the words of `nr-ul` that a terminal of this coherence can send (TS 38.212 7.3.1.1.2).
    pub fn coherence(mut self, coherence: Coherence) -> Result<Self> {
        let rank = self.lowest_rank();
        ensure!(
            self.codebook
                .family(rank)
                .is_ok_and(|(family, _)| family.coherent_words(rank, coherence).is_some()),
            Invalid,
            "{} has no {coherence:?} coherence subset: nr-ul has all three with 4 ports and no Partial with 2, \
             and nr-ul-8tx takes its coherence from ng",
            self.codebook
        );
        self.rules.push(Rule::Coherence(coherence));
        Ok(self)
    }

    /// Applies the 3/4 power rule of EP2464046 to the rank-3 words of a 4-port codebook such as `ul-rank3`.
    ///
    /// `power` is the terminal's total transmit power and `rated_power` the sum of the ratings of its four
    /// antennas, both linear. Above 3/4 of the rating, words that put more than a quarter of their power on one
    /// port are left out. It is an error if none remains.
    pub fn power_rule(self, power: f64, rated_power: f64) -> Result<Self> {
        ensure!(
            power >= 0.0 && power.is_finite(),
            Invalid,
            "the power must be finite and at least 0, not {power}"
        );
        ensure!(
            rated_power > 0.0 && rated_power.is_finite(),
            Invalid,
            "the rated power must be finite and above 0, not {rated_power}"
        );
        let (codebook, ports) = (self.codebook.clone(), self.codebook.ports());
        ensure!(ports == 4, Invalid, "the power rule is for 4 ports, and {codebook} has {ports}");
        let count = self.listed_count(3)?;
        if power <= 0.75 * rated_power {
            return Ok(self);
        }
        let mut even = Vec::new();
        for pmi in (0..count).filter(|&pmi| self.allows(3, pmi)) {
            let word = codebook.word(3, pmi)?;
            // The margin lets through words that were stored in single precision.
            let most = word.norm_sqr() / 4.0 * (1.0 + 1e-6);
            if (0..ports).all(|port| vector::power(word.row(port)) <= most) {
                even.push(pmi);
            }
        }
        ensure!(
            !even.is_empty(),
            Invalid,
            "no word of {codebook} is left at power {power} of a rated {rated_power}"
        );
        self.words(3, even)
    }

    /// Whether the codebook has this rank and the rank restrictions allow it. Its words may still all be barred.
    pub fn allows_rank(&self, rank: usize) -> bool {
        self.codebook.has_rank(rank) && self.rank_mask >> (rank - 1) & 1 == 1
    }

    /// Whether the codebook has this word and it is allowed. It never allocates.
    pub fn allows(&self, rank: usize, pmi: u64) -> bool {
        let Ok((family, space)) = self.codebook.locate(rank, pmi) else { return false };
        let index = space.tuple(pmi);
        let passes = |rule: &Rule| match rule {
            Rule::Standard(bitmap) => family.bitmaps().is_some_and(|b| b.allows(bitmap, rank, &index)),
            Rule::Words(of, pmis) => *of != rank || pmis.as_ref().is_some_and(|pmis| pmis.contains(pmi)),
            Rule::Values(place, values) => values.contains(index[*place] as u64),
            Rule::Coherence(coherence) => family.coherent_words(rank, *coherence).is_some_and(|n| pmi < n),
        };
        self.allows_rank(rank) && family.is_closed_loop(rank, &index) && self.rules.iter().all(passes)
    }

    /// Whether the word with this index, or this Type II report, is allowed. A bad index is an error.
    pub fn allows_index(&self, rank: usize, index: &Index) -> Result<bool> {
        let Some(family) = self.codebook.report_family() else {
            return Ok(self.allows(rank, self.codebook.pmi(rank, index)?));
        };
        self.codebook.check_names(rank, index.names())?;
        family.check(rank, index)?;
        self.rules.iter().try_fold(self.allows_rank(rank), |allowed, rule| match rule {
            Rule::Standard(bitmap) => Ok(allowed && family.allows(bitmap, rank, index)?),
            _ => Ok(allowed),
        })
    }

    /// The allowed pmis of a rank, for re-indexing. It is an error if there are none.
    pub fn subset(&self, rank: usize) -> Result<Subset> {
        let allowed = (0..self.listed_count(rank)?).filter(|&pmi| self.allows(rank, pmi));
        Subset::new(allowed)
            .or_else(|_| bail!(Invalid, "no word of {} is left at rank {rank}", self.codebook))
    }

    pub(super) fn rank_mask(&self) -> u32 {
        self.rank_mask
    }

    fn lowest_rank(&self) -> usize {
        self.codebook.ranks().next().unwrap_or(1)
    }

    fn standard_bitmaps(&self) -> Option<&dyn Bitmaps> {
        self.codebook.family(self.lowest_rank()).ok()?.0.bitmaps()
    }

    fn listed_count(&self, rank: usize) -> Result<u64> {
        let count = self.codebook.count(rank)?;
        ensure!(
            count <= MAX_LISTED,
            Limit,
            "rank {rank} has {count} words, and at most {MAX_LISTED} can be listed"
        );
        Ok(count)
    }

    fn check_len(&self, what: &str, bitmap: &Bits, lengths: &[usize]) -> Result<()> {
        let (codebook, len) = (&self.codebook, bitmap.len());
        let expected = joined(lengths, " or ");
        ensure!(
            lengths.contains(&len),
            Shape,
            "a {what} bitmap of {codebook} has {expected} bits, not {len}"
        );
        Ok(())
    }
}
