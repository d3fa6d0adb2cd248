//! Figures that describe a codebook: distances, alphabet, power balance and beam patterns.

use std::f64::consts::{PI, TAU};

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::Codebook;
use super::family::Lines;
use super::parts::unitary::Subspace;
use crate::error::ensure;
use crate::vector::power;
use crate::{Complex64, MAX_PORTS, Matrix, Result};

/// The complex multiplies that a summary spends on comparing words, well under a second.
const BUDGET: usize = 40_000_000;
/// Moduli and turns closer than this count as one; it is above the rounding of single precision.
const SAME: f64 = 1e-6;
const MAX_PSK: usize = 1024;

/// The chordal distance between the spans of two matrices' columns: `||P_a - P_b|| / sqrt2` of their projectors.
///
/// The scale, order and phases of the columns do not matter. So it is 0 for two vectors if one is a multiple of
/// the other. Each matrix has at most 64 rows and columns.
pub fn chordal_distance(a: &Matrix, b: &Matrix) -> Result<f64> {
    check_comparable(a, b)?;
    Ok(Subspace::of(a).distance_sqr(&Subspace::of(b)).sqrt())
}

pub(super) fn check_comparable(a: &Matrix, b: &Matrix) -> Result<()> {
    for (rows, cols) in [a, b].map(|word| (word.rows(), word.cols())) {
        ensure!(rows > 0 && cols > 0, Shape, "a {rows} x {cols} matrix is empty");
        ensure!(
            rows.max(cols) <= MAX_PORTS,
            Limit,
            "a {rows} x {cols} matrix is past the limit of {MAX_PORTS} rows and columns"
        );
    }
    ensure!(a.rows() == b.rows(), Shape, "words of {} and {} ports have no distance", a.rows(), b.rows());
    ensure!(a.is_finite() && b.is_finite(), Invalid, "a word has an entry that is not finite");
    Ok(())
}

/// The words in their order, without any that spans the same subspace as an earlier one.
pub fn without_duplicates(words: impl IntoIterator<Item = Matrix>) -> Result<Vec<Matrix>> {
    let mut kept: Vec<(Matrix, Subspace)> = Vec::new();
    for word in words {
        check_comparable(kept.first().map_or(&word, |first| &first.0), &word)?;
        let span = Subspace::of(&word);
        if kept.iter().all(|(_, earlier)| earlier.distance_sqr(&span) > 0.0) {
            kept.push((word, span));
        }
    }
    Ok(kept.into_iter().map(|(word, _)| word).collect())
}

/// The figures of one rank, from all its words or, where that would be slow, from a fixed random sample.
///
/// ```
/// use precode::codebook::analysis::Summary;
///
/// let summary = Summary::new(&"nested-8tx".parse()?, 2)?;
/// assert!(summary.examined == summary.words && summary.alphabet.psk == Some(8));
/// assert!((summary.distances.unwrap().least - 1.0).abs() < 1e-9);
/// # Ok::<(), precode::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// The number of words of the rank.
    pub words: u64,
    /// How many of them the other figures come from.
    pub examined: u64,
    /// How many different subspaces the examined words span.
    pub subspaces: u64,
    /// Chordal distances over all pairs, if there are two words.
    pub distances: Option<Distances>,
    /// The values that the entries take.
    pub alphabet: Alphabet,
    /// The mean power of each port over the words.
    pub port_power: Vec<f64>,
    /// The most power that any word puts on one port.
    pub peak_port_power: f64,
}

/// Chordal distances over pairs of words. From a sample, the least ones are upper bounds.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Distances {
    /// The least, which is 0 if two words span the same subspace.
    pub least: f64,
    /// The least between different subspaces, if there are two.
    pub least_nonzero: Option<f64>,
    /// The mean.
    pub mean: f64,
}

/// The values that the entries of a set of words take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Alphabet {
    /// Whether some entries are zero.
    pub has_zeros: bool,
    /// The number of different moduli other than zero; 1 without zeros is constant modulus.
    pub moduli: usize,
    /// The least `M`, up to 1024, for which every phase is a multiple of `2 pi / M`.
    pub psk: Option<usize>,
}

impl Summary {
    /// Examines one rank of an enumerable codebook.
    pub fn new(codebook: &Codebook, rank: usize) -> Result<Self> {
        let (count, ports) = (codebook.count(rank)?, codebook.ports());
        let affordable = (2 * BUDGET / (ports.max(4) * rank * rank)).isqrt() as u64;
        // An exact answer is worth the whole budget, and an estimate a sixteenth of it.
        let examined = if count <= affordable { count } else { affordable / 4 };
        let words = sample(count, examined).map(|pmi| codebook.word(rank, pmi));
        let words = words.collect::<Result<Vec<_>>>()?;
        let powers = |port| words.iter().map(move |w| power(w.row(port)));
        let (subspaces, distances) = compare(&words);
        Ok(Self {
            words: count,
            examined: words.len() as u64,
            subspaces,
            distances,
            alphabet: Alphabet::of(&words),
            port_power: (0..ports).map(|port| powers(port).sum::<f64>() / words.len() as f64).collect(),
            peak_port_power: (0..ports).flat_map(powers).fold(0.0, f64::max),
        })
    }
}

/// One pmi from each of `taken` equal stretches, which is every pmi if `taken` is the count.
fn sample(count: u64, taken: u64) -> impl Iterator<Item = u64> {
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let edge = move |n: u64| (u128::from(count) * u128::from(n) / u128::from(taken)) as u64;
    (0..taken).map(move |n| rng.random_range(edge(n)..edge(n + 1)))
}

/// The number of different subspaces, and the distances.
fn compare(words: &[Matrix]) -> (u64, Option<Distances>) {
    let spans: Vec<_> = words.iter().map(Subspace::of).collect();
    let (mut subspaces, mut sum, mut least_nonzero) = (0, 0.0, f64::INFINITY);
    for (n, span) in spans.iter().enumerate() {
        let mut is_new = true;
        for distance in spans[..n].iter().map(|earlier| earlier.distance_sqr(span).sqrt()) {
            sum += distance;
            is_new &= distance > 0.0;
            least_nonzero = if distance > 0.0 { least_nonzero.min(distance) } else { least_nonzero };
        }
        subspaces += usize::from(is_new);
    }
    let pairs = words.len() * (words.len() - 1) / 2;
    let distances = (pairs > 0).then(|| Distances {
        least: if subspaces == words.len() { least_nonzero } else { 0.0 },
        least_nonzero: least_nonzero.is_finite().then_some(least_nonzero),
        mean: sum / pairs as f64,
    });
    (subspaces as u64, distances)
}

impl Alphabet {
    fn of(words: &[Matrix]) -> Self {
        let entries = || words.iter().flat_map(Matrix::as_slice);
        let peak = entries().map(|z| z.norm()).fold(0.0, f64::max);
        let nonzero = || entries().filter(|z| z.norm() > SAME * peak);
        let turns = distinct(nonzero().map(|z| z.arg() / TAU));
        let fits = |&m: &usize| turns.iter().all(|t| (t - (t * m as f64).round() / m as f64).abs() < SAME);
        Self {
            has_zeros: nonzero().count() < entries().count(),
            moduli: distinct(nonzero().map(|z| z.norm() / peak)).len(),
            psk: (1..=MAX_PSK).find(fits),
        }
    }
}

fn distinct(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.dedup_by(|next, kept| *next - *kept < SAME);
    values
}

/// The power that a word radiates at each angle from broadside, in degrees, relative to one isotropic element.
///
/// Elements stand in lines half a wavelength apart, and the powers of all lines and layers add. A line is one
/// polarisation along the first dimension of an NR panel, along a row of `ue-specific`, or of the LTE dual
/// codebooks. For other codebooks it is all the ports in order. A phase that rises along the line steers to a
/// positive angle.
pub fn beam_pattern(codebook: &Codebook, rank: usize, pmi: u64, degrees: &[f64]) -> Result<Vec<f64>> {
    let (word, Lines { elements, stride }) = (codebook.word(rank, pmi)?, codebook.family(rank)?.0.lines());
    let starts = (0..word.rows()).filter(|port| (port / stride).is_multiple_of(elements));
    let lines: Vec<_> = starts.flat_map(|start| (0..rank).map(move |layer| (start, layer))).collect();
    let radiated = |degrees: &f64| {
        let steering = |x: usize| Complex64::cis(-PI * x as f64 * degrees.to_radians().sin());
        let field =
            |start, layer| (0..elements).map(|x| word[(start + x * stride, layer)] * steering(x)).sum();
        lines.iter().map(|&(start, layer)| Complex64::norm_sqr(&field(start, layer))).sum()
    };
    Ok(degrees.iter().map(radiated).collect())
}
