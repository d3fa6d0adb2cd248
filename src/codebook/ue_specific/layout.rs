//! The ways to split a PMI into indices.

use crate::Result;
use crate::codebook::Codebook;
use crate::codebook::family::{Family, Lines, Word};
use crate::codebook::space::{Space, Tuple};
use crate::error::ensure;

/// The indices of a word. `ic` picks the vertical matrix C, `id` the horizontal D, and `i2` the outer word.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Layout {
    /// `pmi=1`: all in one index `n`.
    One,
    /// `pmi=2`: `i1` for C and D together, and `i2`.
    #[default]
    Two,
    /// `pmi=3`: `ic`, `id` and `i2`.
    Three,
    /// `pmi=3x`, for the Kronecker form: `ix1` and `ix2` give each block its own C and D; then `i2`.
    ThreeByBlock,
    /// `pmi=4`, for the Kronecker form: `ic1` and `ic2` give each block its own C; then `id` and `i2`.
    Four,
}

/// The `(ic, id)` of one block.
pub(super) type Choice = (usize, usize);

/// The words of a form, before they are given a layout.
pub(super) trait Structure: Send + Sync + 'static {
    /// Whether the blocks can have different matrices.
    const INDEPENDENT_BLOCKS: bool = false;

    fn ports(&self) -> usize;

    /// The elements of a row of the array.
    fn row_elements(&self) -> usize;

    /// The numbers of C and of D matrices.
    fn matrices(&self) -> Choice;

    /// The number of outer words, if the form has this rank.
    fn outer_words(&self, rank: usize) -> Option<usize>;

    fn write(&self, blocks: [Choice; 2], i2: usize, word: &mut Word);
}

impl Layout {
    pub(super) fn codebook<S: Structure>(self, spec: String, structure: S) -> Result<Codebook> {
        let needs_blocks = matches!(self, Self::ThreeByBlock | Self::Four);
        ensure!(
            S::INDEPENDENT_BLOCKS || !needs_blocks,
            Invalid,
            "pmi=3x and pmi=4 need form=kron; use 1, 2 or 3"
        );
        Ok(Codebook::enumerable(spec, Indexed { layout: self, structure }))
    }
}

struct Indexed<S> {
    layout: Layout,
    structure: S,
}

impl<S: Structure> Family for Indexed<S> {
    fn ports(&self) -> usize {
        self.structure.ports()
    }

    fn space(&self, rank: usize) -> Option<Space> {
        let ((nc, nd), n2) = (self.structure.matrices(), self.structure.outer_words(rank)?);
        Some(Space::product(match self.layout {
            Layout::One => vec![("n", nc * nd * n2)],
            Layout::Two => vec![("i1", nc * nd), ("i2", n2)],
            Layout::Three => vec![("ic", nc), ("id", nd), ("i2", n2)],
            Layout::ThreeByBlock => vec![("ix1", nc * nd), ("ix2", nc * nd), ("i2", n2)],
            Layout::Four => vec![("ic1", nc), ("ic2", nc), ("id", nd), ("i2", n2)],
        }))
    }

    fn write(&self, index: &Tuple, word: &mut Word) {
        let (nd, n2) = (self.structure.matrices().1, self.structure.outer_words(word.rank()).unwrap_or(1));
        let split = |joint: usize| (joint / nd, joint % nd);
        let blocks = match self.layout {
            Layout::One => [split(index[0] / n2); 2],
            Layout::Two => [split(index[0]); 2],
            Layout::Three => [(index[0], index[1]); 2],
            Layout::ThreeByBlock => [split(index[0]), split(index[1])],
            Layout::Four => [(index[0], index[2]), (index[1], index[2])],
        };
        self.structure.write(blocks, index[index.len() - 1] % n2, word);
    }

    fn lines(&self) -> Lines {
        Lines { elements: self.structure.row_elements(), stride: 1 }
    }
}
