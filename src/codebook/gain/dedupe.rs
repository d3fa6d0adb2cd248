//! Finds the inner words that add nothing to the earlier ones.
//!
//! Each word gets a *signature*: a number that ignores the order and phases of its columns and moves little when
//! the entries do. Only words and sets with nearly equal signatures are compared in full, so the work grows about
//! as the number of words.

use std::collections::BTreeMap;

use super::LowRanks;
use crate::codebook::family::Word;
use crate::error::ensure;
use crate::vector::inner;
use crate::{Complex64, Result};

const MAX_WORDS: usize = 1 << 20;

/// How far the entries of equivalent words may differ.
const TOLERANCE: f64 = 1e-7;

/// A vector of norm below 1 with no symmetry that a codebook could share.
const PROBE: [Complex64; 4] = [
    Complex64::new(0.5117, 0.0),
    Complex64::new(0.2741, 0.3359),
    Complex64::new(-0.1493, 0.5807),
    Complex64::new(0.3671, -0.1279),
];

/// Above the most that [`TOLERANCE`] can move a signature: 2 columns, each of which moves by twice the tolerance.
const WINDOW: f64 = 5.0 * TOLERANCE;

/// A word of one or two columns; an absent column is zero.
struct Signed {
    signature: f64,
    columns: [[Complex64; 4]; 2],
}

impl Signed {
    fn new(form: &dyn LowRanks, rank: usize, i1: usize, i2: usize) -> Self {
        let mut entries = [Complex64::ZERO; 8];
        form.write(i1, i2, &mut Word::zeroed(&mut entries[..4 * rank], rank));
        let column =
            |c| std::array::from_fn(|r| if c < rank { entries[r * rank + c] } else { Complex64::ZERO });
        let columns = [column(0), column(1)];
        Self { signature: columns.iter().map(|column| inner(&PROBE, column).norm()).sum(), columns }
    }

    fn is_equivalent(&self, other: &Self) -> bool {
        let same = |a: usize, b: usize| {
            let (a, b) = (&self.columns[a], &other.columns[b]);
            let phase = Complex64::cis(inner(a, b).arg());
            a.iter().zip(b).all(|(a, b)| (a * phase - b).norm() < TOLERANCE)
        };
        (same(0, 0) && same(1, 1)) || (same(0, 1) && same(1, 0))
    }
}

/// The words of one inner word, by ascending signature.
struct WordSet(Vec<Signed>);

impl WordSet {
    fn new(form: &dyn LowRanks, rank: usize, i1: usize) -> Self {
        let mut words: Vec<_> = (0..form.sizes(rank).1).map(|i2| Signed::new(form, rank, i1, i2)).collect();
        words.sort_by(|a, b| a.signature.total_cmp(&b.signature));
        Self(words)
    }

    /// The cells of the lowest and highest signature. Those of an equivalent set are at most one away.
    fn cell(&self) -> [i64; 2] {
        [&self.0[0], &self.0[self.0.len() - 1]].map(|word| (word.signature / WINDOW) as i64)
    }

    fn covers(&self, other: &Self) -> bool {
        other.0.iter().all(|word| {
            let near = &self.0[self.0.partition_point(|own| own.signature < word.signature - WINDOW)..];
            near.iter()
                .take_while(|own| own.signature < word.signature + WINDOW)
                .any(|own| own.is_equivalent(word))
        })
    }
}

/// At ranks 1 and 2, the `i1` of each inner word whose set of words is not equivalent to that of an earlier one.
pub(super) fn survivors(form: &dyn LowRanks) -> Result<[Vec<usize>; 2]> {
    for rank in [1, 2] {
        let (inner_words, outer_words) = form.sizes(rank);
        let words = inner_words * outer_words;
        ensure!(
            words <= MAX_WORDS,
            Limit,
            "dedupe compares at most {MAX_WORDS} words, and rank {rank} has {words}"
        );
    }
    Ok([1, 2].map(|rank| survivors_at(form, rank)))
}

fn survivors_at(form: &dyn LowRanks, rank: usize) -> Vec<usize> {
    let (mut kept, mut by_cell) = (Vec::new(), BTreeMap::<[i64; 2], Vec<WordSet>>::new());
    for i1 in 0..form.sizes(rank).0 {
        let set = WordSet::new(form, rank, i1);
        let [low, high] = set.cell();
        let near = (low - 1..=low + 1).flat_map(|low| by_cell.range([low, high - 1]..=[low, high + 1]));
        if !near.flat_map(|(_, sets)| sets).any(|earlier| earlier.covers(&set) && set.covers(earlier)) {
            kept.push(i1);
            by_cell.entry([low, high]).or_default().push(set);
        }
    }
    kept
}
