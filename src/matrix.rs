//! A small dense complex matrix in double precision.

use std::ops::{Index, IndexMut};

use crate::error::ensure;
use crate::vector::{normalized, power};
use crate::{Complex64, Result};

/// A small, owned, row-major complex matrix.
///
/// A precoder has one row per port and one column per layer. A channel has one row per receive antenna and
/// one column per port. As with a slice, indexing outside the matrix panics.
///
/// ```
/// use precode::{Complex64, Matrix};
///
/// let w = Matrix::from_fn(4, 2, |port, layer| Complex64::new(port as f64, layer as f64));
/// assert_eq!((w.rows(), w.cols()), (4, 2));
/// assert_eq!(w[(3, 1)], w.as_slice()[7]);
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Matrix {
    rows: usize,
    cols: usize,
    entries: Vec<Complex64>,
}

impl Matrix {
    /// A matrix from its entries, row after row. It is an error unless there are `rows * cols` of them.
    pub fn new(rows: usize, cols: usize, entries: Vec<Complex64>) -> Result<Self> {
        let len = entries.len();
        ensure!(
            rows.checked_mul(cols) == Some(len),
            Shape,
            "{len} entries do not make a {rows} x {cols} matrix"
        );
        Ok(Self { rows, cols, entries })
    }

    /// A matrix whose entries are `entry(row, col)`, called row after row.
    pub fn from_fn(rows: usize, cols: usize, mut entry: impl FnMut(usize, usize) -> Complex64) -> Self {
        let cells = (0..rows).flat_map(|r| (0..cols).map(move |c| (r, c)));
        Self { rows, cols, entries: cells.map(|(r, c)| entry(r, c)).collect() }
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    pub fn cols(&self) -> usize {
        self.cols
    }

    /// The entries, row after row.
    pub fn as_slice(&self) -> &[Complex64] {
        &self.entries
    }
}

/// Algebra for the crate's own use. Callers have checked that the shapes fit.
impl Matrix {
    pub(crate) fn zeros(rows: usize, cols: usize) -> Self {
        Self { rows, cols, entries: vec![Complex64::ZERO; rows * cols] }
    }

    pub(crate) fn identity(size: usize) -> Self {
        Self::from_fn(size, size, |r, c| if r == c { Complex64::ONE } else { Complex64::ZERO })
    }

    /// `[a, b; c, d]`.
    pub(crate) fn blocks([[a, b], [c, d]]: [[&Self; 2]; 2]) -> Self {
        a.beside(b).above(&c.beside(d))
    }

    /// The blocks along the diagonal, with zeros elsewhere. They need not be square.
    pub(crate) fn block_diagonal(blocks: &[Self]) -> Self {
        blocks.iter().fold(Self::zeros(0, 0), |done, next| {
            let (right, below) = (Self::zeros(done.rows, next.cols), Self::zeros(next.rows, done.cols));
            Self::blocks([[&done, &right], [&below, next]])
        })
    }

    pub(crate) fn as_mut_slice(&mut self) -> &mut [Complex64] {
        &mut self.entries
    }

    pub(crate) fn row(&self, r: usize) -> &[Complex64] {
        &self.entries[r * self.cols..][..self.cols]
    }

    pub(crate) fn column(&self, c: usize) -> impl Iterator<Item = Complex64> + Clone + '_ {
        (0..self.rows).map(move |r| self[(r, c)])
    }

    /// `[self, right]`.
    pub(crate) fn beside(&self, right: &Self) -> Self {
        debug_assert_eq!(self.rows, right.rows);
        let entries = (0..self.rows).flat_map(|r| self.row(r).iter().chain(right.row(r))).copied().collect();
        Self { rows: self.rows, cols: self.cols + right.cols, entries }
    }

    /// `[self; lower]`.
    pub(crate) fn above(&self, lower: &Self) -> Self {
        debug_assert_eq!(self.cols, lower.cols);
        let entries = [self.as_slice(), lower.as_slice()].concat();
        Self { rows: self.rows + lower.rows, cols: self.cols, entries }
    }

    /// Row `i` of the result is row `rows[i]`.
    pub(crate) fn select_rows(&self, rows: &[usize]) -> Self {
        Self::from_fn(rows.len(), self.cols, |r, c| self[(rows[r], c)])
    }

    /// Column `i` of the result is column `cols[i]`.
    pub(crate) fn select_columns(&self, cols: &[usize]) -> Self {
        Self::from_fn(self.rows, cols.len(), |r, c| self[(r, cols[c])])
    }

    pub(crate) fn scaled(&self, factor: impl Into<Complex64>) -> Self {
        let factor = factor.into();
        Self { entries: self.entries.iter().map(|z| z * factor).collect(), ..*self }
    }

    /// `diag(factors) * self`.
    pub(crate) fn scale_rows(&self, factors: &[Complex64]) -> Self {
        Self::from_fn(self.rows, self.cols, |r, c| factors[r] * self[(r, c)])
    }

    /// `self * diag(factors)`.
    pub(crate) fn scale_columns(&self, factors: &[Complex64]) -> Self {
        Self::from_fn(self.rows, self.cols, |r, c| self[(r, c)] * factors[c])
    }

    /// `self * right`.
    pub(crate) fn product(&self, right: &Self) -> Self {
        debug_assert_eq!(self.cols, right.rows);
        Self::from_fn(self.rows, right.cols, |r, c| {
            self.row(r).iter().zip(right.column(c)).map(|(a, b)| a * b).sum()
        })
    }

    /// The conjugate transpose.
    pub(crate) fn adjoint(&self) -> Self {
        Self::from_fn(self.cols, self.rows, |r, c| self[(c, r)].conj())
    }

    /// The Kronecker product, in which the indices of `right` run fastest.
    pub(crate) fn kron(&self, right: &Self) -> Self {
        Self::from_fn(self.rows * right.rows, self.cols * right.cols, |r, c| {
            self[(r / right.rows, c / right.cols)] * right[(r % right.rows, c % right.cols)]
        })
    }

    /// The square of the Frobenius norm.
    pub(crate) fn norm_sqr(&self) -> f64 {
        power(&self.entries)
    }

    /// The matrix scaled to a Frobenius norm of 1, unless it is zero or not finite.
    pub(crate) fn normalized(&self) -> Option<Self> {
        Some(Self { entries: normalized(self.entries.iter().copied())?, ..*self })
    }

    pub(crate) fn is_finite(&self) -> bool {
        self.entries.iter().all(|z| z.is_finite())
    }
}

impl Index<(usize, usize)> for Matrix {
    type Output = Complex64;

    fn index(&self, (r, c): (usize, usize)) -> &Complex64 {
        &self.row(r)[c]
    }
}

impl IndexMut<(usize, usize)> for Matrix {
    fn index_mut(&mut self, (r, c): (usize, usize)) -> &mut Complex64 {
        &mut self.entries[r * self.cols..][..self.cols][c]
    }
}
