//! The patent's design procedure: rank-1 words for each kind of array, completed to parents.

use super::blocks::{complete_diagonal, complete_householder, dual_polarized};
use super::{Grouping, Parent, Variant};
use crate::check::in_range;
use crate::codebook::parts::phase::{j_pow, root};
use crate::codebook::parts::unitary::{Subspace, dft};
use crate::error::bail;
use crate::{Complex64, Matrix, Result};

/// Squared distances closer than this are equal.
const TIE: f64 = 1e-9;

/// How a beam of four ports is completed to a unitary block.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fill {
    /// By [`complete_householder`].
    #[default]
    Householder,
    /// By [`complete_diagonal`] with the DFT matrix.
    Diagonal,
}

/// How the phases `lambda` of the second to fourth columns are chosen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tune {
    /// Each in turn is the power of j that keeps the word farthest from the earlier ones.
    #[default]
    Chordal,
    /// They equal the first.
    Beam,
}

/// The parameters of `extended-8tx:method=design`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Design {
    /// Q, the DFT beams for one polarisation: 1 to 32.
    pub beams: usize,
    /// M, the phases of the dual-polarised blocks: 1 to 16.
    pub phases: usize,
    /// P, up to 128. Places beyond the distinct words for strong correlation go to words for weak correlation.
    pub size: Option<usize>,
    /// Which ports share a polarisation.
    pub grouping: Grouping,
    /// How beams become blocks.
    pub fill: Fill,
    /// How the higher ranks are spread.
    pub tune: Tune,
}

impl Default for Design {
    fn default() -> Self {
        Self {
            beams: 8,
            phases: 4,
            size: None,
            grouping: Grouping::Split,
            fill: Fill::Householder,
            tune: Tune::Chordal,
        }
    }
}

/// The rank-4 word `[a; b diag(lambda)]`.
struct Entry {
    a: Matrix,
    b: Matrix,
    lambda: [Complex64; 4],
}

impl Entry {
    fn new(a: &Matrix, b: &Matrix, t: Complex64) -> Self {
        Self { a: a.clone(), b: b.clone(), lambda: [t; 4] }
    }

    fn span(&self, rank: usize) -> Subspace {
        let entry =
            |r: usize, c: usize| if r < 4 { self.a[(r, c)] } else { self.b[(r - 4, c)] * self.lambda[c] };
        Subspace::of(&Matrix::from_fn(8, rank, entry))
    }
}

/// The least squared distance to the earlier words.
fn score(span: &Subspace, earlier: &[Subspace]) -> f64 {
    earlier.iter().map(|other| span.distance_sqr(other)).reduce(f64::min).unwrap_or(1.0)
}

/// The place of the first score that ties with the best.
fn first_best(scores: &[f64]) -> Option<usize> {
    let best = scores.iter().copied().fold(0.0, f64::max);
    scores.iter().position(|&score| score >= best - TIE)
}

impl Design {
    pub(super) fn parents(&self) -> Result<Vec<Parent>> {
        in_range("beams", self.beams, 1..=32)?;
        in_range("phases", self.phases, 1..=16)?;
        let phase = |r| root(r, self.phases);
        let blocks = (0..2 * self.phases).map(|r| dual_polarized(phase(r), phase(r), r >= self.phases));
        let blocks = blocks.collect::<Result<Vec<_>>>()?;

        let (mut entries, mut spans) = (Vec::new(), Vec::new());
        for entry in self.single_polarized()?.into_iter().chain(self.strongly_correlated(&blocks)) {
            if score(&entry.span(1), &spans) > TIE {
                spans.push(entry.span(1));
                entries.push(entry);
            }
        }
        let size = self.size.unwrap_or(entries.len());
        in_range("with these beams and phases, size", size, entries.len()..=128)?;
        add_farthest(&mut entries, &spans, self.weakly_correlated(&blocks), size)?;
        if self.tune == Tune::Chordal {
            (1..4).for_each(|column| tune(&mut entries, column));
        }

        // The other groupings are in the choice of blocks already.
        let rows = if self.grouping == Grouping::Split { Grouping::Split } else { Grouping::Pairs }.rows();
        entries
            .iter()
            .map(|e| Parent::stack(&e.a, &e.b, e.lambda, Variant::RightLower)?.permute_rows(rows))
            .collect()
    }

    /// The 8-port DFT beams `[v; t v]`: by eq. 6 and 7, or by embodiment 5 if the rows are permuted afterwards.
    fn single_polarized(&self) -> Result<Vec<Entry>> {
        let (powers, t) =
            if self.grouping == Grouping::Split { ([0, 1, 4, 5], 2) } else { ([0, 1, 2, 3], 4) };
        let beam = |p: usize| {
            let v = powers.map(|power| root(p * power, self.beams));
            let block = match self.fill {
                Fill::Householder => complete_householder(v)?,
                Fill::Diagonal => complete_diagonal(v, &dft(4, 0, 1))?,
            };
            Ok(Entry::new(&block, &block, root(p * t, self.beams)))
        };
        (0..self.beams).map(beam).collect()
    }

    /// The block that goes with block `r` under strong correlation.
    fn partner(&self, r: usize) -> usize {
        if self.grouping == Grouping::Mirror { (r + self.phases) % (2 * self.phases) } else { r }
    }

    /// Eq. 10, or eq. 11 for `Mirror`.
    fn strongly_correlated(&self, g: &[Matrix]) -> Vec<Entry> {
        (0..g.len()).map(|r| Entry::new(&g[r], &g[self.partner(r)], root(2 * r, self.phases))).collect()
    }

    /// Eq. 12, or eq. 13 for `Mirror`: any block of the partner's half but the partner.
    fn weakly_correlated(&self, g: &[Matrix]) -> Vec<Entry> {
        let pairs = (0..g.len()).flat_map(|r1| (0..g.len()).map(move |r2| (r1, r2)));
        let is_weak =
            |&(r1, r2): &_| r2 != self.partner(r1) && r2 / self.phases == self.partner(r1) / self.phases;
        pairs
            .filter(is_weak)
            .flat_map(|(r1, r2)| (0..4).map(move |k| Entry::new(&g[r1], &g[r2], j_pow(k))))
            .collect()
    }
}

/// Fills the codebook up to `size`, each time with the candidate that is farthest at rank 1 from all it holds.
fn add_farthest(
    entries: &mut Vec<Entry>,
    spans: &[Subspace],
    mut candidates: Vec<Entry>,
    size: usize,
) -> Result<()> {
    let mut candidate_spans: Vec<_> = candidates.iter().map(|candidate| candidate.span(1)).collect();
    let mut scores: Vec<_> = candidate_spans.iter().map(|span| score(span, spans)).collect();
    while entries.len() < size {
        let Some(best) = first_best(&scores).filter(|&best| scores[best] > TIE) else {
            bail!(
                Invalid,
                "size={size} is too large: these phases give only {} different words",
                entries.len()
            );
        };
        entries.push(candidates.remove(best));
        scores.remove(best);
        let added = candidate_spans.remove(best);
        scores
            .iter_mut()
            .zip(&candidate_spans)
            .for_each(|(score, span)| *score = score.min(span.distance_sqr(&added)));
    }
    Ok(())
}

/// Chooses `lambda[column]` of each entry in turn, against the entries before it.
fn tune(entries: &mut [Entry], column: usize) {
    let mut earlier = Vec::new();
    for entry in entries {
        let mut try_phase = |k| {
            entry.lambda[column] = j_pow(k);
            entry.span(column + 1)
        };
        let scores = [0, 1, 2, 3].map(|k| score(&try_phase(k), &earlier));
        earlier.push(try_phase(first_best(&scores).unwrap_or(0)));
    }
}
