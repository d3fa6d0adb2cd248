//! The patent's distance, and the exact max-min choice from its two pools.

use super::words::{Pool, SHAPES};
use crate::check::in_range;
use crate::codebook::analysis::check_comparable;
use crate::error::bail;
use crate::{Matrix, Result};

/// Distances closer than this are equal.
const TIE: f64 = 1e-9;

/// Sets of words are masks: the balanced shapes from bit 0, then the unbalanced ones.
const BALANCED: u64 = (1 << SHAPES) - 1;
const UNBALANCED: u64 = BALANCED << SHAPES;

/// The patent's distance `||U U^H - V V^H|| / sqrt2`, once both words are scaled to norm 1.
///
/// Unlike the [`chordal_distance`](crate::codebook::analysis::chordal_distance), it depends on the layers' powers.
pub fn distance(u: &Matrix, v: &Matrix) -> Result<f64> {
    check_comparable(u, v)?;
    Ok(gap(&covariance(u)?, &covariance(v)?))
}

fn covariance(word: &Matrix) -> Result<Matrix> {
    let Some(word) = word.normalized() else { bail!(Invalid, "a word is zero") };
    Ok(word.product(&word.adjoint()))
}

fn gap(a: &Matrix, b: &Matrix) -> f64 {
    (a.as_slice().iter().zip(b.as_slice()).map(|(a, b)| (a - b).norm_sqr()).sum::<f64>() / 2.0).sqrt()
}

/// The unbalanced and then the balanced words of the best choice.
///
/// The distance takes only a few values, so each is tried as the least, from the top down. Of equally good
/// choices the search meets first the one with the lowest balanced shapes, and then the lowest unbalanced ones.
pub(super) fn max_min(first: usize, second: usize) -> Result<Vec<Matrix>> {
    in_range("first", first, 0..=SHAPES)?;
    in_range("second", second, 0..=SHAPES)?;
    in_range("first + second", first + second, 2..=SHAPES)?;
    let pool = [Pool::Balanced.words(0..SHAPES), Pool::Unbalanced.words(0..SHAPES)].concat();
    let covariances = pool.iter().map(covariance).collect::<Result<Vec<_>>>()?;
    let distances: Vec<Vec<f64>> =
        covariances.iter().map(|a| covariances.iter().map(|b| gap(a, b)).collect()).collect();

    let mut thresholds = distances.concat();
    thresholds.sort_by(|a, b| b.total_cmp(a));
    thresholds.dedup_by(|next, kept| *kept - *next < TIE);
    let chosen = thresholds.into_iter().find_map(|least| {
        let fits = |a: usize, b: usize| a % SHAPES != b % SHAPES && distances[a][b] > least - TIE;
        let neighbours = |a| (0..pool.len()).filter(|&b| fits(a, b)).map(|b| 1u64 << b).sum();
        clique(&(0..pool.len()).map(neighbours).collect::<Vec<u64>>(), BALANCED | UNBALANCED, second, first)
    });
    let Some(chosen) = chosen else { bail!(Invalid, "no choice of {first} + {second} shapes exists") };
    let order = (SHAPES..pool.len()).chain(0..SHAPES);
    Ok(order.filter(|n| chosen >> n & 1 == 1).map(|n| pool[n].clone()).collect())
}

/// The first set of so many balanced and unbalanced words among `open` that are all each other's neighbours.
fn clique(neighbours: &[u64], mut open: u64, balanced: usize, unbalanced: usize) -> Option<u64> {
    let (pool, rest) = match (balanced, unbalanced) {
        (0, 0) => return Some(0),
        (0, _) => (UNBALANCED, (0, unbalanced - 1)),
        _ => (BALANCED, (balanced - 1, unbalanced)),
    };
    let has = |open: u64, pool: u64, wanted: usize| (open & pool).count_ones() as usize >= wanted;
    while has(open, BALANCED, balanced) && has(open, UNBALANCED, unbalanced) {
        let word = (open & pool).trailing_zeros() as usize;
        open ^= 1 << word;
        if let Some(others) = clique(neighbours, open & neighbours[word], rest.0, rest.1) {
            return Some(others | 1 << word);
        }
    }
    None
}
