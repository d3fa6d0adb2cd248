//! What a family of codebooks implements.

use super::coherence::Coherence;
use super::space::{Space, Tuple};
use super::wire::Wire;
use super::{Bits, Index};
use crate::{Complex64, Matrix, Result};

/// A codebook whose words can be numbered.
///
/// [`Codebook`](super::Codebook) checks every argument, so `rank` is always one that has a space and `index`
/// holds one valid value per name of that space.
pub(super) trait Family: Send + Sync {
    fn ports(&self) -> usize;

    /// The indices of a rank, or `None` if the codebook lacks it. Asked once for each rank up to the ports.
    fn space(&self, rank: usize) -> Option<Space>;

    /// Fills in a word that starts as zeros. Runs inside plans, so it must not allocate.
    fn write(&self, index: &Tuple, word: &mut Word);

    /// How the ports are taken to lie when a beam pattern is drawn.
    fn lines(&self) -> Lines {
        Lines { elements: self.ports(), stride: 1 }
    }

    /// Whether a terminal may report the word.
    fn is_closed_loop(&self, _rank: usize, _index: &[usize]) -> bool {
        true
    }

    /// The restriction bitmaps of the family's standard, if it has any.
    fn bitmaps(&self) -> Option<&dyn Bitmaps> {
        None
    }

    /// How many words, from the first, an uplink terminal of this coherence can use.
    fn coherent_words(&self, _rank: usize, _coherence: Coherence) -> Option<u64> {
        None
    }
}

/// Ports as straight lines of equally polarised elements: port `p` is element `p / stride % elements` of its line.
pub(super) struct Lines {
    pub elements: usize,
    pub stride: usize,
}

/// Codebook subset restriction as a standard defines it.
pub(super) trait Bitmaps {
    /// The lengths that a subset bitmap can have.
    fn lengths(&self) -> Vec<usize>;

    /// The length of the rank bitmap, if the standard has one.
    fn rank_bitmap_len(&self) -> Option<usize> {
        None
    }

    fn allows(&self, bitmap: &Bits, rank: usize, index: &[usize]) -> bool;
}

/// A codebook too large to number, whose words are rebuilt from a report.
pub(super) trait ReportFamily: Send + Sync {
    fn ports(&self) -> usize;

    /// The ranks run from 1 to this.
    fn top_rank(&self) -> usize;

    fn index_names(&self, rank: usize) -> Vec<String>;

    /// Fails on an inconsistent report. Here and below, its names are known to be valid.
    fn check(&self, rank: usize, index: &Index) -> Result<()>;

    fn word(&self, rank: usize, index: &Index) -> Result<Matrix>;

    /// Passes each field over the wire in turn, so that one description both packs and unpacks a report.
    fn transfer(&self, rank: usize, only_rank_one: bool, wire: &mut Wire) -> Result<()>;

    /// A report that takes as many bits as any.
    fn longest_report(&self, rank: usize) -> Index;

    fn rank_bitmap_len(&self) -> usize;

    fn check_bitmap(&self, bitmap: &Bits) -> Result<()>;

    /// Whether a report keeps to a bitmap that has passed [`check_bitmap`](Self::check_bitmap).
    fn allows(&self, bitmap: &Bits, rank: usize, index: &Index) -> Result<bool>;
}

/// A row-major codeword being written into the caller's memory.
pub(super) struct Word<'a> {
    entries: &'a mut [Complex64],
    rank: usize,
}

impl<'a> Word<'a> {
    pub(super) fn zeroed(entries: &'a mut [Complex64], rank: usize) -> Self {
        entries.fill(Complex64::ZERO);
        Self { entries, rank }
    }

    pub(super) fn rank(&self) -> usize {
        self.rank
    }

    pub(super) fn set(&mut self, port: usize, layer: usize, value: Complex64) {
        self.entries[port * self.rank + layer] = value;
    }

    /// Sets a layer's column from port 0 down.
    pub(super) fn set_column(&mut self, layer: usize, column: impl IntoIterator<Item = Complex64>) {
        for (port, value) in column.into_iter().enumerate() {
            self.set(port, layer, value);
        }
    }

    pub(super) fn copy_from(&mut self, word: &Matrix) {
        self.entries.copy_from_slice(word.as_slice());
    }

    /// Divides by the square root of `power`.
    pub(super) fn divide_by_root(&mut self, power: f64) {
        let factor = power.recip().sqrt();
        self.entries.iter_mut().for_each(|z| *z *= factor);
    }
}
