//! The singular value decomposition, by one-sided Jacobi rotations (Hestenes).
//!
//! Channels are small and often nearly singular. There this method is accurate to rounding, while the SVD of
//! `nalgebra` 0.33 can be wrong in the first digit.

use crate::error::{bail, ensure};
use crate::vector::{inner, peak, power};
use crate::{Complex64, Matrix, Result};

/// Convergence is quadratic and takes about ten sweeps; the cap only rules out a hang.
const MAX_SWEEPS: usize = 100;

type Column = Vec<Complex64>;

/// `A = left diag(values) right^H`, with as many values as `A` has rows or columns, whichever is fewer.
pub(crate) struct Svd {
    pub left: Matrix,
    /// Largest first.
    pub values: Vec<f64>,
    pub right: Matrix,
}

impl Svd {
    /// Decomposes a matrix that is not empty. The columns of both factors are orthonormal at any rank.
    pub fn new(a: &Matrix) -> Result<Self> {
        let (rows, cols) = (a.rows(), a.cols());
        ensure!(a.is_finite(), Invalid, "a {rows} x {cols} matrix has an entry that is not finite");
        if rows < cols {
            return Self::new(&a.adjoint()).map(|svd| Self { left: svd.right, right: svd.left, ..svd });
        }
        // Rotating the columns of [A; I] until their upper parts are orthogonal leaves [U S; V].
        let scale = peak(a.as_slice()).max(f64::MIN_POSITIVE);
        let stacked = |c| a.column(c).map(move |z| z / scale).chain(unit(cols, c)).collect();
        let mut columns: Vec<Column> = (0..cols).map(stacked).collect();
        let floor = f64::EPSILON.powi(2) * columns.iter().map(|column| power(&column[..rows])).sum::<f64>();
        if (0..MAX_SWEEPS).all(|_| sweep(&mut columns, rows, floor)) {
            bail!(Invalid, "the singular values of a {rows} x {cols} matrix do not converge");
        }
        columns.sort_by(|a, b| power(&b[..rows]).total_cmp(&power(&a[..rows])));

        let (mut left, mut values) = (Vec::new(), Vec::new());
        for upper in columns.iter().map(|column| &column[..rows]) {
            let present = power(upper) > floor;
            values.push(if present { power(upper).sqrt() * scale } else { 0.0 });
            let direction: Column = if present { upper.into() } else { outside(&left, rows) };
            let norm = power(&direction).sqrt();
            left.push(direction.into_iter().map(|z| z / norm).collect());
        }
        let right = Matrix::from_fn(cols, cols, |r, c| columns[c][rows + r]);
        Ok(Self { left: Matrix::from_fn(rows, cols, |r, c| left[c][r]), values, right })
    }

    /// `right diag(gain(values)) left^H`: the pseudo-inverse for `1 / s`, and a regularised one for `s / (s^2 + a)`.
    pub fn inverse_with(&self, gain: impl Fn(f64) -> f64) -> Matrix {
        let gains: Vec<_> = self.values.iter().map(|&value| gain(value).into()).collect();
        self.right.scale_columns(&gains).product(&self.left.adjoint())
    }
}

/// Makes the first `rows` entries of each pair of columns orthogonal in turn, and says whether any pair needed it.
///
/// A column whose power is at most `floor` is rounding noise, and is left alone.
fn sweep(columns: &mut [Column], rows: usize, floor: f64) -> bool {
    let (tolerance, mut rotated) = (4.0 * f64::EPSILON * (rows as f64).sqrt(), false);
    for next in 1..columns.len() {
        let (before, after) = columns.split_at_mut(next);
        let y = &mut after[0];
        for x in before {
            let (xx, yy, xy) = (power(&x[..rows]), power(&y[..rows]), inner(&x[..rows], &y[..rows]));
            let overlap = xy.norm_sqr().sqrt();
            if xx.min(yy) <= floor || overlap <= tolerance * (xx * yy).sqrt() {
                continue;
            }
            // The smaller root of tan^2 + 2 cot tan = 1, where cot is that of twice the angle.
            let cot = (yy - xx) / (2.0 * overlap);
            let tan = cot.signum() / (cot.abs() + (1.0 + cot * cot).sqrt());
            let cos = (1.0 + tan * tan).sqrt().recip();
            let sin = xy * (cos * tan / overlap);
            for (x, y) in x.iter_mut().zip(y.iter_mut()) {
                (*x, *y) = (*x * cos - *y * sin.conj(), *x * sin + *y * cos);
            }
            rotated = true;
        }
    }
    rotated
}

/// A vector orthogonal to an incomplete orthonormal basis: what is left of the axis that it covers least.
fn outside(basis: &[Column], len: usize) -> Column {
    let covered = |axis: &usize| basis.iter().map(|column| column[*axis].norm_sqr()).sum::<f64>();
    let axis = (0..len).min_by(|a, b| covered(a).total_cmp(&covered(b))).unwrap_or(0);
    let mut rest: Column = unit(len, axis).collect();
    for column in basis {
        let share = inner(column, &rest);
        rest.iter_mut().zip(column).for_each(|(rest, entry)| *rest -= entry * share);
    }
    rest
}

fn unit(len: usize, axis: usize) -> impl Iterator<Item = Complex64> {
    (0..len).map(move |i| f64::from(i == axis).into())
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    fn check(a: &Matrix) {
        let Svd { left, values, right } = Svd::new(a).unwrap();
        let close = |x: &Matrix, y: &Matrix| {
            x.as_slice().iter().zip(y.as_slice()).all(|(p, q)| (p - q).norm() <= 1e-13 * peak(y.as_slice()))
        };
        let (identity, gains) = (Matrix::identity(values.len()), values.iter().map(Complex64::from));
        assert!(close(&left.scale_columns(&gains.collect::<Vec<_>>()).product(&right.adjoint()), a), "{a:?}");
        assert!([left, right].iter().all(|q| close(&q.adjoint().product(q), &identity)), "{a:?}");
        assert!(values.is_sorted_by(|a, b| a >= b) && values.iter().all(|&value| value >= 0.0));
    }

    #[test]
    fn factors_rebuild_matrices_at_and_near_every_rank() {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        for case in 0..2000 {
            let (rows, cols) = (rng.random_range(1..7), rng.random_range(1..9));
            let rank = rng.random_range(1..=usize::min(rows, cols));
            let mut part = || rng.random_range(-1.0..1.0);
            let mut random = |rows, cols| Matrix::from_fn(rows, cols, |_, _| Complex64::new(part(), part()));
            let (low_rank, noise) = (random(rows, rank).product(&random(rank, cols)), random(rows, cols));
            let a = Matrix::from_fn(rows, cols, |r, c| match case % 3 {
                0 => low_rank[(r, c)] + noise[(r, c)] * 0.1f64.powi(case % 19),
                1 => low_rank[(r % rank, c)].re.round().into(),
                _ => low_rank[(r, c)] * 10f64.powi(case % 500 - 250),
            });
            check(&a);
        }
        check(&Matrix::from_fn(6, 21, |_, _| Complex64::ONE));
        check(&Matrix::zeros(3, 5));
    }
}
