//! The ways to make an 8x8 parent from 4x4 blocks.

use std::f64::consts::FRAC_1_SQRT_2;

use super::blocks::{check_phases, check_unitary};
use crate::check::{in_range, permutation};
use crate::codebook::parts::unitary::{dft, tidy};
use crate::error::{bail, ensure};
use crate::{Complex64, Matrix, Result};

/// Where the rank-4 word `[A; C]` stands in a parent, and which half of its copy is negated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Variant {
    /// `[A, A; C, -C]`
    #[default]
    RightLower,
    /// `[A, -A; C, C]`
    RightUpper,
    /// `[A, A; -C, C]`
    LeftLower,
    /// `[-A, A; C, C]`
    LeftUpper,
}

/// The side of a Kronecker product on which the 2x2 factor stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// `T (x) X`
    Left,
    /// `X (x) T`
    Right,
}

/// A unitary 8x8 matrix, made from your own unitary 4x4 blocks by one of the patent's constructions.
///
/// ```
/// use precode::codebook::eight_tx::{Parent, Variant, dft, dual_polarized};
/// use precode::{Codebook, Complex64};
///
/// let (one, j) = (Complex64::ONE, Complex64::I);
/// let g = dual_polarized(j, -one, false)?;
/// let parents = [
///     Parent::stack(&g, &g, [-one, j, one, one], Variant::RightLower)?,
///     Parent::rotate(&dft(4, 0, 2)?, &dft(4, 1, 2)?)?.permute_rows([0, 1, 4, 5, 2, 3, 6, 7])?,
/// ];
/// let codebook = Codebook::from_words(parents.iter().flat_map(Parent::words))?;
/// assert_eq!((codebook.ranks().count(), codebook.count(8)?), (8, 2));
/// # Ok::<(), precode::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Parent(Matrix);

impl Parent {
    /// A matrix that is a parent as it is.
    pub fn new(matrix: Matrix) -> Result<Self> {
        check_unitary("a parent", &matrix, 8)?;
        Ok(Self(tidy(matrix)))
    }

    /// `[s0 a, s1 b; s2 c, s3 d] / sqrt2`.
    fn signed([a, b, c, d]: [&Matrix; 4], signs: [f64; 4]) -> Self {
        let [a, b, c, d] = [(a, 0), (b, 1), (c, 2), (d, 3)].map(|(m, n)| m.scaled(signs[n] * FRAC_1_SQRT_2));
        Self(tidy(Matrix::blocks([[&a, &b], [&c, &d]])))
    }

    /// The Kronecker baseline of eq. 1, with `T_0 = [1, 1; 1, -1] / sqrt2` or `T_1 = [1, 1; j, -j] / sqrt2`.
    pub fn kron(side: Side, t: usize, x: &Matrix) -> Result<Self> {
        in_range("t", t, 0..=1)?;
        check_unitary("x", x, 4)?;
        let t = dft(2, t, 2);
        Ok(Self(tidy(if side == Side::Left { t.kron(x) } else { x.kron(&t) })))
    }

    /// `[p, q; p, -q] / sqrt2`: a block diagonal, rotated by 45 degrees of slant (eq. 3).
    ///
    /// For two identities this is the rotation itself (eq. 2).
    pub fn rotate(p: &Matrix, q: &Matrix) -> Result<Self> {
        check_pair(p, q).map(|()| Self::signed([p, q, p, q], [1.0, 1.0, 1.0, -1.0]))
    }

    /// `[p, q; -p, q] / sqrt2`: a rotated block anti-diagonal (eq. 4).
    pub fn rotate_anti(p: &Matrix, q: &Matrix) -> Result<Self> {
        check_pair(p, q).map(|()| Self::signed([p, q, p, q], [1.0, 1.0, -1.0, 1.0]))
    }

    /// The rank-4 word `[a; b diag(lambda)] / sqrt2`, beside a copy with one half negated.
    ///
    /// Its first column, `[a_0; lambda_0 b_0]`, is the patent's rank-1 word (eq. 6, 7 and 10 to 13).
    pub fn stack(a: &Matrix, b: &Matrix, lambda: [Complex64; 4], variant: Variant) -> Result<Self> {
        check_pair(a, b)?;
        check_phases("lambda", &lambda)?;
        let signs = match variant {
            Variant::RightLower => [1.0, 1.0, 1.0, -1.0],
            Variant::RightUpper => [1.0, -1.0, 1.0, 1.0],
            Variant::LeftLower => [1.0, 1.0, -1.0, 1.0],
            Variant::LeftUpper => [-1.0, 1.0, 1.0, 1.0],
        };
        let c = b.scale_columns(&lambda);
        Ok(Self::signed([a, a, &c, &c], signs))
    }

    /// Two 8x4 words of any scale side by side (claims 2, 4 and 8). It is an error unless they are orthogonal.
    pub fn join(left: &Matrix, right: &Matrix) -> Result<Self> {
        let half = |word: &Matrix| {
            ensure!(
                (word.rows(), word.cols()) == (8, 4),
                Shape,
                "a half is 8 x 4, not {} x {}",
                word.rows(),
                word.cols()
            );
            let Some(word) = word.normalized() else { bail!(Invalid, "a half is zero or not finite") };
            Ok(word.scaled(2.0))
        };
        Self::new(half(left)?.beside(&half(right)?))
            .map_err(|error| error.context("the words are not orthogonal"))
    }

    /// The parent for another wiring of the ports: row `i` becomes what was row `rows[i]`.
    pub fn permute_rows(&self, rows: [usize; 8]) -> Result<Self> {
        permutation("rows", &rows, 8).map(|()| Self(self.0.select_rows(&rows)))
    }

    /// Puts the columns in the order in which the ranks take them: column `i` becomes what was `columns[i]`.
    pub fn permute_columns(&self, columns: [usize; 8]) -> Result<Self> {
        permutation("columns", &columns, 8).map(|()| Self(self.0.select_columns(&columns)))
    }

    /// Turns each row by a phase, which moves the beams unless all the phases are equal.
    pub fn scale_rows(&self, phases: [Complex64; 8]) -> Result<Self> {
        check_phases("scaling rows", &phases).map(|()| Self(tidy(self.0.scale_rows(&phases))))
    }

    /// Turns each column by a phase, which leaves the beams as they are.
    pub fn scale_columns(&self, phases: [Complex64; 8]) -> Result<Self> {
        check_phases("scaling columns", &phases).map(|()| Self(tidy(self.0.scale_columns(&phases))))
    }

    /// The unitary matrix.
    pub fn matrix(&self) -> &Matrix {
        &self.0
    }

    /// The words of ranks 1 to 8: the first `r` columns divided by `sqrt(r)`.
    pub fn words(&self) -> impl Iterator<Item = Matrix> + '_ {
        (1..=8)
            .map(|rank| Matrix::from_fn(8, rank, |r, c| self.0[(r, c)]).scaled((rank as f64).recip().sqrt()))
    }
}

fn check_pair(first: &Matrix, second: &Matrix) -> Result<()> {
    check_unitary("the first block", first, 4)?;
    check_unitary("the second block", second, 4)
}
