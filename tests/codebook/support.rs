//! Plain matrix arithmetic, kept apart from the library's own.

use precode::codebook::Index;
use precode::{Codebook, Complex64, Matrix};

pub fn book(spec: &str) -> Codebook {
    spec.parse().unwrap_or_else(|error| panic!("{spec}: {error}"))
}

pub fn index(text: &str) -> Index {
    text.parse().unwrap()
}

pub fn words(codebook: &Codebook, rank: usize) -> Vec<Matrix> {
    (0..codebook.count(rank).unwrap()).map(|pmi| codebook.word(rank, pmi).unwrap()).collect()
}

/// The largest difference between two entries; NaN counts as infinite.
pub fn difference(a: &Matrix, b: &Matrix) -> f64 {
    assert_eq!((a.rows(), a.cols()), (b.rows(), b.cols()));
    let gaps = a.as_slice().iter().zip(b.as_slice()).map(|(a, b): (&Complex64, _)| (a - b).norm());
    gaps.map(|gap| if gap.is_nan() { f64::INFINITY } else { gap }).fold(0.0, f64::max)
}
