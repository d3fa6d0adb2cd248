//! A compact notation for printed tables whose entries are 0 or a power of j.

use super::phase::j_pow;
use crate::{Complex64, Matrix};

/// A matrix column by column, with `/` between columns: `0`, `1`, `j`, `n` for -1 and `k` for -j.
pub fn matrix(text: &str) -> Matrix {
    let columns: Vec<&[u8]> = text.split('/').map(str::as_bytes).collect();
    let value = |symbol| b"1jnk".iter().position(|&known| known == symbol).map_or(Complex64::ZERO, j_pow);
    Matrix::from_fn(columns[0].len(), columns.len(), |r, c| value(columns[c][r]))
}

/// Matrices with spaces between them, each divided by the square root of `power`.
pub fn matrices(text: &str, power: usize) -> impl Iterator<Item = Matrix> {
    text.split_whitespace().map(move |word| matrix(word).scaled((power as f64).recip().sqrt()))
}
