//! 4-port dual codebooks with gain shaping (NEC, priority US 61/774,275): `gain-4tx`.
//!
//! At ranks 1 and 2 a word is `W1 W2` scaled to norm 1: the wideband `i1` picks the inner word `W1` and the
//! subband `i2` the outer word `W2`. Ranks 3 and 4 are those of LTE Release 8, the *legacy* codebook. Phases are
//! in turns. To give each rank its own inner words, or to embed a form in a larger codebook, regroup the words
//! with [`Codebook::from_groups`].

mod constant_modulus;
mod dedupe;
mod direct;
mod figures;
mod generic;
mod keys;
mod shaped;

pub use constant_modulus::ConstantModulus;
pub use direct::Direct;
pub use figures::{Rank1Table, Rank2Table};
pub use generic::{Extension, Generic};
pub use shaped::Shaped;

use super::Codebook;
use super::family::{Family, Word};
use super::parts::householder::write_lte_word;
use super::space::{Space, Tuple};
use super::spec::Parameters;
use crate::Result;
use crate::check::list_in_range;
use crate::error::ensure;

/// The most items in a list of granularities, gains or phases.
const MAX_LIST: usize = 64;

/// The construction of ranks 1 and 2.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Form {
    /// `form=a` and `form=b`, which differ only in their defaults.
    ConstantModulus(ConstantModulus),
    /// `form=gain`: four gain-shaped beams per inner word (eq. 15-20 and 35-38).
    Gain(Shaped),
    /// `form=beam`: one gain-shaped beam per inner word (eq. 21-23 and 39-40).
    Beam(Shaped),
    /// `form=generic`: the construction of claim 1.
    Generic(Generic),
    /// `form=direct`: not a product, but a gain vector times a phase vector.
    Direct(Direct),
}

/// `gain-4tx`: one codebook for both a uniform linear array and two cross-polarised pairs.
///
/// ```
/// use precode::codebook::gain::{Form, Gain4Tx, Shaped};
///
/// let form = Form::Gain(Shaped { t: 8, rho: vec![0.75, 1.0], ..Shaped::default() });
/// let codebook = Gain4Tx { form, dedupe: true, ..Gain4Tx::default() }.build()?;
/// assert_eq!(codebook.pmi_bits(1)?.wideband, 4);
/// # Ok::<(), precode::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Gain4Tx {
    /// The construction of ranks 1 and 2.
    pub form: Form,
    /// Drops each inner word whose words equal those of an earlier one, up to the order and phases of columns.
    pub dedupe: bool,
    /// Appends one more `i1` at ranks 1 and 2 for the legacy words. `None` does so only for `Direct`.
    pub legacy: Option<bool>,
    /// The legacy words of rank 3, in ascending order.
    pub keep3: Vec<usize>,
    /// The legacy words of rank 4, in ascending order.
    pub keep4: Vec<usize>,
}

impl Default for Gain4Tx {
    fn default() -> Self {
        let (form, all) = (Form::ConstantModulus(ConstantModulus::embodiment_b()), Vec::from_iter(0..16));
        Self { form, dedupe: false, legacy: None, keep3: all.clone(), keep4: all }
    }
}

impl Gain4Tx {
    /// The codebook, whose indices are `i1` and `i2`.
    pub fn build(&self) -> Result<Codebook> {
        for (name, keep) in [("keep3", &self.keep3), ("keep4", &self.keep4)] {
            list_in_range(name, keep, 16, 0..=15)?;
            ensure!(
                keep.is_sorted_by(|a, b| a < b),
                Invalid,
                "{name} must be strictly ascending, not {keep:?}"
            );
        }
        let form: Box<dyn LowRanks> = match &self.form {
            Form::ConstantModulus(form) => Box::new(form.words()?),
            Form::Gain(form) => Box::new(form.four_beams()?),
            Form::Beam(form) => Box::new(form.one_beam()?),
            Form::Generic(form) => Box::new(form.words()?),
            Form::Direct(form) => Box::new(form.words()?),
        };
        let family = Dual {
            survivors: self.dedupe.then(|| dedupe::survivors(&*form)).transpose()?,
            form,
            legacy: self.has_legacy(),
            keep: [self.keep3.clone(), self.keep4.clone()],
        };
        Ok(Codebook::enumerable(self.spec()?, family))
    }

    fn has_legacy(&self) -> bool {
        self.legacy.unwrap_or(matches!(self.form, Form::Direct(_)))
    }
}

/// Ranks 1 and 2 of a form.
trait LowRanks: Send + Sync {
    /// The numbers of inner and of outer words.
    fn sizes(&self, rank: usize) -> (usize, usize);

    /// Writes a word of norm 1, without allocating.
    fn write(&self, i1: usize, i2: usize, word: &mut Word);
}

/// The exponent of j in co-phase `c`: the patent lists 1, -1, j, -j at rank 1, and 1, j at rank 2.
fn cophase(rank: usize, c: usize) -> usize {
    if rank == 1 { [0, 2, 1, 3][c] } else { c }
}

struct Dual {
    form: Box<dyn LowRanks>,
    /// At ranks 1 and 2, the form's `i1` of each inner word that is left after removing duplicates.
    survivors: Option<[Vec<usize>; 2]>,
    legacy: bool,
    keep: [Vec<usize>; 2],
}

impl Dual {
    fn inner_words(&self, rank: usize) -> usize {
        self.survivors.as_ref().map_or(self.form.sizes(rank).0, |kept| kept[rank - 1].len())
    }
}

impl Family for Dual {
    fn ports(&self) -> usize {
        4
    }

    fn space(&self, rank: usize) -> Option<Space> {
        if rank > 2 {
            return Some(Space::product([("i1", 1), ("i2", self.keep[rank - 3].len())]));
        }
        let (inner, outer) = (self.inner_words(rank), self.form.sizes(rank).1);
        let legacy = self.legacy.then(|| vec![inner..inner + 1, 0..16]);
        Some(Space::union(&["i1", "i2"], [vec![0..inner, 0..outer]].into_iter().chain(legacy)))
    }

    fn write(&self, index: &Tuple, word: &mut Word) {
        let (i1, i2, rank) = (index[0], index[1], word.rank());
        if rank > 2 {
            write_lte_word(self.keep[rank - 3][i2], word);
        } else if i1 == self.inner_words(rank) {
            write_lte_word(i2, word);
        } else {
            self.form.write(self.survivors.as_ref().map_or(i1, |kept| kept[rank - 1][i1]), i2, word);
        }
    }
}
