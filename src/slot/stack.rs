//! The matrices of a product: one user's, or those of an MU-MIMO group side by side.
//!
//! `g1 W1 x1 + g2 W2 x2 = [g1 W1, g2 W2] [x1; x2]`, so a group is one product and is rounded once.

use precode_kernels::{Column, Entries, Word, Words};

use super::run::Run;
use crate::{MAX_LAYERS, MAX_PORTS, PRB};

/// The subcarriers of the slot for which those of a kernel call stand.
#[derive(Clone, Copy)]
pub(super) enum Places<'a> {
    /// All, from this one up.
    From(usize),
    /// These, in rising order, counted from the first number.
    Listed(usize, &'a [u16]),
}

impl Places<'_> {
    fn subcarrier(self, element: usize) -> usize {
        match self {
            Self::From(first) => first + element,
            Self::Listed(first, list) => first + usize::from(list[element]),
        }
    }

    /// The number of elements that lie below a subcarrier.
    fn below(self, subcarrier: usize) -> usize {
        match self {
            Self::From(first) => subcarrier - first,
            Self::Listed(first, list) => list.partition_point(|&k| first + usize::from(k) < subcarrier),
        }
    }
}

pub(super) struct Stack<'a> {
    run: &'a Run<'a>,
    terms: &'a [usize],
    places: Places<'a>,
    layers: usize,
    /// Room for one user's matrix, and for the group's.
    single: &'a mut [Column],
    stacked: &'a mut [Column],
}

impl Stack<'_> {
    /// Lends the matrices of some rows to `work`, with the gain that they still need.
    pub fn lend<R>(
        run: &Run<'_>,
        terms: &[usize],
        places: Places<'_>,
        work: impl FnOnce(f64, &mut dyn Words) -> R,
    ) -> R {
        // Clearing room for the largest matrices would be most of the cost of a short call.
        const SMALL: usize = 2 * Column::count(8, 8);
        const LARGE: usize = 2 * Column::count(MAX_PORTS, MAX_LAYERS);
        let layers = terms.iter().map(|&row| run.term(row).0.plan.layers()).sum();
        let count = Column::count(run.shape.ports, layers);
        let gain = if let [row] = terms { run.term(*row).2 } else { 1.0 };
        let lend = |columns: &mut [Column]| {
            let (single, stacked) = columns[..2 * count].split_at_mut(count);
            work(gain, &mut Stack { run, terms, places, layers, single, stacked })
        };
        if 2 * count <= SMALL { lend(&mut [Column::ZERO; SMALL]) } else { lend(&mut [Column::ZERO; LARGE]) }
    }
}

/// The matrix of a row at a subcarrier of the slot, and the first subcarrier past its PRG.
fn word<'a>(run: &Run<'a>, row: usize, subcarrier: usize, scratch: &'a mut [Column]) -> (Word<'a>, usize) {
    let (user, weights, _) = run.term(row);
    let origin = PRB * user.prbs.start;
    let (word, end) = user.plan.word(weights, subcarrier - origin, scratch);
    (word, origin + end)
}

impl Words for Stack<'_> {
    fn at(&mut self, element: usize) -> (Word<'_>, usize) {
        let subcarrier = self.places.subcarrier(element);
        if let [row] = self.terms {
            // A lone word keeps its factors, and gives the bits that a plan would.
            let (word, end) = word(self.run, *row, subcarrier, self.single);
            return (word, self.places.below(end));
        }
        let (mut first, mut end) = (0, usize::MAX);
        for &row in self.terms {
            let (user, _, gain) = self.run.term(row);
            let (word, own_end) = word(self.run, row, subcarrier, self.single);
            let layers = user.plan.layers();
            for (chunk, columns) in self.stacked.chunks_mut(self.layers).enumerate() {
                for (layer, to) in columns[first..][..layers].iter_mut().enumerate() {
                    let Column { re, im } = word.column(chunk * layers + layer);
                    *to = Column { re: re.map(|re| gain * re), im: im.map(|im| gain * im) };
                }
            }
            (first, end) = (first + layers, end.min(own_end));
        }
        (Word::dense(Entries::Columns(self.stacked)), self.places.below(end))
    }
}
