//! Unitary matrices and the subspaces that their columns span.

use super::phase::root;
use crate::vector::{inner, normalized, power};
use crate::{Complex64, Matrix};

/// Member `g` of `q` of the DFT family: entry `(m, n)` is `exp(j 2 pi m (n + g / q) / size) / sqrt(size)`.
pub fn dft(size: usize, g: usize, q: usize) -> Matrix {
    Matrix::from_fn(size, size, |m, n| root(m * (n * q + g), size * q)).scaled((size as f64).recip().sqrt())
}

/// The largest entry of `m^H m - I` in modulus, which is infinite if `m` is not finite.
pub fn unitarity_error(m: &Matrix) -> f64 {
    let (gram, identity) = (m.adjoint().product(m), Matrix::identity(m.cols()));
    let errors = gram.as_slice().iter().zip(identity.as_slice()).map(|(a, b)| (a - b).norm());
    if gram.is_finite() { errors.fold(0.0, f64::max) } else { f64::INFINITY }
}

/// Undoes the rounding of a product of unitary matrices: parts that should be equal in size, or zero, become so.
pub fn tidy(mut m: Matrix) -> Matrix {
    const ROUNDING: f64 = 2e-15;
    let mut sizes = vec![0.0];
    for part in m.as_mut_slice().iter_mut().flat_map(|z| [&mut z.re, &mut z.im]) {
        match sizes.iter().find(|&&size| (part.abs() - size).abs() < ROUNDING) {
            Some(size) => *part = size.copysign(*part),
            None => sizes.push(part.abs()),
        }
    }
    m
}

/// The span of a matrix's columns, as an orthonormal basis.
pub struct Subspace(Vec<Vec<Complex64>>);

impl Subspace {
    /// By Gram-Schmidt. A column that adds nothing to the span is left out.
    pub fn of(m: &Matrix) -> Self {
        let mut basis: Vec<Vec<Complex64>> = Vec::new();
        for mut column in (0..m.cols()).filter_map(|c| normalized(m.column(c))) {
            for earlier in &basis {
                let overlap = inner(earlier, &column);
                column.iter_mut().zip(earlier).for_each(|(z, e)| *z -= overlap * e);
            }
            if power(&column) > 1e-14 {
                basis.extend(normalized(column));
            }
        }
        Self(basis)
    }

    /// The square of the chordal distance, `r - ||A^H B||^2` for two bases of `r` columns.
    pub fn distance_sqr(&self, other: &Self) -> f64 {
        let overlap: f64 = self.0.iter().flat_map(|a| other.0.iter().map(|b| inner(a, b).norm_sqr())).sum();
        let distance = (self.0.len() + other.0.len()) as f64 / 2.0 - overlap;
        // The subtraction leaves rounding error, which a square root would raise to 1e-8.
        if distance < 1e-13 { 0.0 } else { distance }
    }
}
