//! Designing the co-phase tables of `gain-4tx` (US 61/774,275).
//!
//! Beam `r` is `x = [1; cis(r / N)]`, and a column on it with co-phase `z` is `[x; z x] / 2`. Two columns have the
//! inner product `(1 + cis((s - r) / N)) (1 + conj(z) z') / 4`, whose magnitude is a product of two cosines. It
//! does not depend on the inner word, so one table suits them all.

use std::f64::consts::PI;

use super::best::TIE;
use crate::Result;
use crate::error::ensure;

const MAX_SIZE: usize = 256;
const MAX_BEAMS: usize = 8;
const MAX_WORDS: usize = 64;

/// Chooses co-phases from an M-PSK alphabet that spread the outer words of `gain-4tx`, forms `a` and `b`, apart.
///
/// It maximises the mean chordal distance over all pairs of outer words. From evenly spaced values it moves one
/// value, or turns all values of a beam, while that helps, so the result is a local optimum.
///
/// ```
/// use precode::csi::CophaseDesign;
///
/// let table = CophaseDesign { granularity: 16, alphabet: 8, spacing: 1 }.rank1(1, 4)?;
/// assert_eq!(table.keys, "m1=8,r1=0+2+4+6");
/// # Ok::<(), precode::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CophaseDesign {
    /// The beam granularity N, 1 to 256: the codebook's key `n`.
    pub granularity: usize,
    /// The PSK size M, 1 to 256.
    pub alphabet: usize,
    /// The least angle between two values of one beam or pair, in steps of the alphabet; at least 1.
    pub spacing: usize,
}

/// The result of a [`CophaseDesign`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CophaseTable {
    /// The ascending values of each beam or pair.
    pub values: Vec<Vec<usize>>,
    /// The mean chordal distance over all pairs of words; 0 for a single word.
    pub mean_distance: f64,
    /// The table as keys of a `gain-4tx` spec string.
    pub keys: String,
}

/// An outer word: the beams of its columns, and its value.
#[derive(Clone, Copy)]
struct Word<'a> {
    cell: usize,
    beams: &'a [usize],
    value: usize,
}

impl CophaseDesign {
    /// Designs `r1`, with `count` values for each of the first `beams` beams: at most 8 beams and 64 words.
    pub fn rank1(&self, beams: usize, count: usize) -> Result<CophaseTable> {
        ensure!(beams <= MAX_BEAMS, Limit, "{beams} beams are past the limit of {MAX_BEAMS}");
        self.design(1, &(0..beams).map(|beam| (vec![beam], count)).collect::<Vec<_>>())
    }

    /// Designs `r2`, with its own number of values for each pair of beams: at most 64 words.
    pub fn rank2(&self, pairs: &[([usize; 2], usize)]) -> Result<CophaseTable> {
        self.design(2, &pairs.iter().map(|(beams, count)| (beams.to_vec(), *count)).collect::<Vec<_>>())
    }

    fn design(&self, rank: usize, cells: &[(Vec<usize>, usize)]) -> Result<CophaseTable> {
        self.check(cells)?;
        let mut words = Vec::new();
        for (cell, (beams, count)) in cells.iter().enumerate() {
            words.extend((0..*count).map(|k| Word { cell, beams, value: k * self.alphabet / count }));
        }
        let singles = (0..words.len()).map(|n| vec![n]);
        let whole =
            (0..cells.len()).map(|cell| (0..words.len()).filter(|&n| words[n].cell == cell).collect());
        let moves: Vec<Vec<usize>> = whole.chain(singles).collect();
        while moves.iter().filter(|moved| self.improve(&mut words, moved)).count() > 0 {}

        words.sort_by_key(|word| (word.cell, word.value));
        let item = |word: &Word| match word.beams {
            [r, s] => format!("{r}.{s}.{}", word.value),
            _ => word.value.to_string(),
        };
        let list = words.iter().map(item).collect::<Vec<_>>().join("+");
        let total: f64 = (0..words.len()).filter_map(|n| self.spread(&words, &[n], 0)).sum();
        let values = words.chunk_by(|a, b| a.cell == b.cell).map(|run| run.iter().map(|w| w.value).collect());
        Ok(CophaseTable {
            values: values.collect(),
            mean_distance: total / (words.len() * (words.len() - 1)).max(1) as f64,
            keys: format!("m{rank}={},r{rank}={list}", self.alphabet),
        })
    }

    fn check(&self, cells: &[(Vec<usize>, usize)]) -> Result<()> {
        let Self { granularity, alphabet, spacing } = *self;
        for (name, size) in [("granularity", granularity), ("alphabet", alphabet), ("spacing", spacing)] {
            ensure!(
                (1..=MAX_SIZE).contains(&size),
                Invalid,
                "the {name} must be 1 to {MAX_SIZE}, not {size}"
            );
        }
        let words = cells.iter().fold(0, |words: usize, (_, count)| words.saturating_add(*count));
        ensure!((1..=MAX_WORDS).contains(&words), Limit, "a table has 1 to {MAX_WORDS} words, not {words}");
        for (n, (beams, count)) in cells.iter().enumerate() {
            ensure!(
                beams.iter().all(|&beam| beam < MAX_BEAMS),
                Limit,
                "beams {beams:?} must be below {MAX_BEAMS}"
            );
            ensure!(
                cells[..n].iter().all(|(other, _)| other != beams),
                Invalid,
                "beams {beams:?} are given twice"
            );
            ensure!(
                *count > 0 && count * spacing <= alphabet,
                Invalid,
                "beams {beams:?} cannot have {count} values {spacing} steps apart in {alphabet}-PSK"
            );
        }
        Ok(())
    }

    /// Turns some words of one cell by the best angle, and tells whether that was not 0.
    fn improve(&self, words: &mut [Word], moved: &[usize]) -> bool {
        let (mut best_turn, mut best) = (0, self.spread(words, moved, 0).unwrap_or(0.0));
        for turn in 1..self.alphabet {
            if let Some(spread) = self.spread(words, moved, turn).filter(|&s| s > best * (1.0 + TIE)) {
                (best_turn, best) = (turn, spread);
            }
        }
        moved.iter().for_each(|&n| words[n].value = (words[n].value + best_turn) % self.alphabet);
        best_turn != 0
    }

    /// The sum of distances from some turned words to all the others, unless the turn breaks the spacing.
    fn spread(&self, words: &[Word], moved: &[usize], turn: usize) -> Option<f64> {
        let mut sum = 0.0;
        for other in (0..words.len()).filter(|n| !moved.contains(n)).map(|n| words[n]) {
            for word in moved.iter().map(|&n| words[n]) {
                let steps = ((word.value + turn) % self.alphabet).abs_diff(other.value);
                if word.cell == other.cell && steps.min(self.alphabet - steps) < self.spacing {
                    return None;
                }
                sum += self.distance(word.beams, other.beams, steps);
            }
        }
        Some(sum)
    }

    /// The chordal distance of two words whose values are `steps` apart. Column 1 has the opposite co-phase.
    fn distance(&self, beams: &[usize], others: &[usize], steps: usize) -> f64 {
        let aligned = |steps: usize, size: usize| (PI * steps as f64 / size as f64).cos().powi(2);
        let in_phase = aligned(steps, self.alphabet);
        let mut overlap = 0.0;
        for (i, r) in beams.iter().enumerate() {
            for (k, s) in others.iter().enumerate() {
                let phase = if i == k { in_phase } else { 1.0 - in_phase };
                overlap += aligned(r.abs_diff(*s), self.granularity) * phase;
            }
        }
        // The root would magnify the rounding error of equal words enough to look like a gain.
        let squared = beams.len() as f64 - overlap;
        if squared > 1e-12 { squared.sqrt() } else { 0.0 }
    }
}
