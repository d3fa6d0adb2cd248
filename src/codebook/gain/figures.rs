//! The co-phase tables of the constant-modulus forms.

use crate::Result;
use crate::check::{in_range, list_in_range};
use crate::codebook::parts::phase::Turn;
use crate::error::ensure;

/// The most outer words in a caller's table.
const MAX_WORDS: usize = 2048;

/// The co-phases of rank 1.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rank1Table {
    /// 1, j, -1 and -j on every beam: a stand-in for Fig. 3, which is lost.
    Qpsk,
    /// Fig. 6B, for four beams. Its fourth entry is reconstructed.
    Figure6b,
    /// Equally many values for each beam in turn, in units of `1 / m1` turn.
    Listed(Vec<usize>),
}

/// The words of rank 2: pairs of beams with their co-phases.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rank2Table {
    /// Fig. 4A, for two beams.
    Figure4a,
    /// Fig. 4B, for two beams.
    Figure4b,
    /// Fig. 5, for two beams.
    Figure5,
    /// Fig. 7, for four beams.
    Figure7,
    /// Fig. 8A, for four beams.
    Figure8a,
    /// Fig. 8B, which gives the same words as Fig. 8A.
    Figure8b,
    /// Fig. 9, for four beams.
    Figure9,
    /// Fig. 10, for four beams.
    Figure10,
    /// Triples `(r, s, t)`: the beams of the two layers, and the co-phase in units of `1 / m2` turn.
    Listed(Vec<(usize, usize, usize)>),
}

/// An outer word: the beam of each layer and the co-phase, which the second layer negates.
pub(super) type Outer = ([usize; 2], Turn);

impl Rank1Table {
    pub(super) fn outer_words(&self, beams: usize, m1: usize) -> Result<Vec<Outer>> {
        let (m, values) = match self {
            Self::Qpsk => (8, [0, 2, 4, 6].repeat(beams)),
            Self::Figure6b => {
                ensure!(beams == 4, Invalid, "r1=6b needs j=4, not j={beams}; try r1=qpsk");
                (8, [0, 1, 2, 5, 3, 4, 6, 7].repeat(2))
            }
            Self::Listed(values) => (m1, values.clone()),
        };
        list_in_range("r1", &values, MAX_WORDS, 0..=m - 1)?;
        let len = values.len();
        ensure!(
            len.is_multiple_of(beams),
            Invalid,
            "r1 has {len} values, which j={beams} beams cannot share equally"
        );
        Ok(values.iter().enumerate().map(|(i2, &t)| ([i2 / (len / beams); 2], Turn::new(t, m))).collect())
    }
}

/// A figure for two beams, from the co-phases of each pair.
fn two_beams(cells: [&[usize]; 3]) -> Vec<(usize, usize, usize)> {
    let pairs = [(0, 0), (1, 1), (0, 1)].into_iter().zip(cells);
    pairs.flat_map(|((r, s), cell)| cell.iter().map(move |&t| (r, s, t))).collect()
}

/// A figure for four beams, from the co-phases of each beam with itself and those that all mixed pairs share.
fn four_beams(same: [[usize; 2]; 4], mixed: [usize; 2]) -> Vec<(usize, usize, usize)> {
    let pairs =
        (0..4).map(|r| ((r, r), same[r])).chain([(0, 1), (0, 3), (1, 2), (1, 3)].map(|pair| (pair, mixed)));
    pairs.flat_map(|((r, s), cell)| cell.map(|t| (r, s, t))).collect()
}

impl Rank2Table {
    pub(super) fn outer_words(&self, beams: usize, m2: usize) -> Result<Vec<Outer>> {
        let (m, triples) = match self {
            Self::Figure4a => (16, two_beams([&[1, 3, 14], &[11, 12, 14], &[1, 2]])),
            Self::Figure4b => (16, two_beams([&[0, 2, 13], &[10, 11, 13], &[0, 1]])),
            Self::Figure5 => (8, two_beams([&[0, 2], &[0, 2], &[0, 2, 4, 6]])),
            Self::Figure7 => (24, four_beams([[0, 1], [0, 1], [2, 8], [2, 8]], [0, 6])),
            Self::Figure8a => (24, four_beams([[2, 8]; 4], [0, 6])),
            Self::Figure8b => (12, four_beams([[1, 4]; 4], [0, 3])),
            Self::Figure9 => (16, four_beams([[0, 1], [0, 2], [0, 13], [2, 5]], [0, 4])),
            Self::Figure10 => (16, four_beams([[0, 4]; 4], [0, 4])),
            Self::Listed(triples) => (m2, triples.clone()),
        };
        in_range("the number of words in r2", triples.len(), 1..=MAX_WORDS)?;
        let outer = |(r, s, t): (usize, usize, usize)| {
            ensure!(
                r.max(s) < beams,
                Invalid,
                "r2 uses beam {}, but j={beams} has beams 0 to {}",
                r.max(s),
                beams - 1
            );
            in_range("each co-phase of r2", t, 0..=m - 1)?;
            Ok(([r, s], Turn::new(t, m)))
        };
        triples.into_iter().map(outer).collect()
    }
}
