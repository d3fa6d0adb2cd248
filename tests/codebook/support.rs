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

#[track_caller]
pub fn assert_same(a: &Matrix, b: &Matrix) {
    assert!(difference(a, b) < 1e-12, "{a:?}\nis not\n{b:?}");
}

#[track_caller]
pub fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!((value - expected).abs() <= tolerance, "{value} is not {expected}");
}

/// Checks that a call fails with a one-line message that holds `text`.
#[track_caller]
pub fn assert_error<T: std::fmt::Debug>(result: precode::Result<T>, text: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(text) && !message.contains('\n'), "{message:?} lacks {text:?}");
}

/// A matrix as papers print it, such as `"1 -j; 0 -1"`, divided by the square root of `power`.
pub fn printed(text: &str, power: f64) -> Matrix {
    let entries = text.split([' ', ';']).filter(|entry| !entry.is_empty());
    let entries: Vec<_> = entries.map(|entry| entry.parse::<Complex64>().unwrap() / power.sqrt()).collect();
    let rows = text.split(';').count();
    Matrix::new(rows, entries.len() / rows, entries).unwrap()
}

pub fn turns(turns: f64) -> Complex64 {
    Complex64::cis(std::f64::consts::TAU * turns)
}

pub fn product(a: &Matrix, b: &Matrix) -> Matrix {
    Matrix::from_fn(a.rows(), b.cols(), |r, c| (0..a.cols()).map(|k| a[(r, k)] * b[(k, c)]).sum())
}

/// `a^H b`.
pub fn gram(a: &Matrix, b: &Matrix) -> Matrix {
    product(&Matrix::from_fn(a.cols(), a.rows(), |r, c| a[(c, r)].conj()), b)
}

pub fn diagonal(values: &[f64]) -> Matrix {
    Matrix::from_fn(values.len(), values.len(), |r, c| (values[r] * f64::from(r == c)).into())
}

/// The first `rank` columns of a word, scaled as a word of that rank.
pub fn leading(word: &Matrix, rank: usize) -> Matrix {
    Matrix::from_fn(word.rows(), rank, |r, c| word[(r, c)] * (word.cols() as f64 / rank as f64).sqrt())
}

/// Checks that `W^H W = I / rank`.
#[track_caller]
pub fn assert_orthonormal(word: &Matrix, context: impl std::fmt::Display) {
    let error = difference(&gram(word, word), &diagonal(&vec![1.0 / word.cols() as f64; word.cols()]));
    assert!(error < 1e-12, "{context}: the Gram matrix is off by {error}");
}

pub fn port_powers(word: &Matrix) -> Vec<f64> {
    word.as_slice().chunks(word.cols()).map(|row| row.iter().map(Complex64::norm_sqr).sum()).collect()
}
