//! The 4x4 unitary blocks that parents are made of.

use crate::check::in_range;
use crate::codebook::parts::householder::reflection_entry;
use crate::codebook::parts::unitary::{self, tidy, unitarity_error};
use crate::error::{bail, ensure};
use crate::vector::normalized;
use crate::{Complex64, Matrix, Result};

/// How far a caller's values may be from unitary or from unit modulus; single precision passes.
pub(super) const TOLERANCE: f64 = 1e-6;

pub(super) fn check_unitary(name: &str, m: &Matrix, size: usize) -> Result<()> {
    let (rows, cols) = (m.rows(), m.cols());
    ensure!((rows, cols) == (size, size), Shape, "{name} must be {size} x {size}, not {rows} x {cols}");
    let error = unitarity_error(m);
    ensure!(error < TOLERANCE, Invalid, "{name} is not unitary: its Gram matrix is off by {error:.2e}");
    Ok(())
}

pub(super) fn check_phases(name: &str, values: &[Complex64]) -> Result<()> {
    for value in values {
        ensure!(
            (value.norm() - 1.0).abs() < TOLERANCE,
            Invalid,
            "{name} needs values of modulus 1, not {value}"
        );
    }
    Ok(())
}

/// Member `g` of a DFT family of `q` (eq. 5): entry `(m, n)` is `exp(j 2 pi m (n + g / q) / size) / sqrt(size)`.
///
/// The size is at most 64 and `q` at most 4096. This is also the single-polarisation codebook of `multipol`.
pub fn dft(size: usize, g: usize, q: usize) -> Result<Matrix> {
    in_range("the size of a DFT block", size, 1..=64)?;
    in_range("the size of a DFT family", q, 1..=4096)?;
    in_range("the member of the DFT family", g, 0..=q - 1)?;
    Ok(unitary::dft(size, g, q))
}

/// The reflection `I - 2 u u^H / (u^H u)`.
pub fn householder(u: [Complex64; 4]) -> Result<Matrix> {
    let Some(u) = normalized(u) else {
        bail!(Invalid, "a reflection needs a finite vector other than zero, not {u:?}");
    };
    Ok(tidy(Matrix::from_fn(4, 4, |r, c| reflection_entry(&u, r, c))))
}

/// The reflection whose first column is `v / 2` (eq. 13a, reconstructed). `v` holds phases and starts with 1.
pub fn complete_householder(v: [Complex64; 4]) -> Result<Matrix> {
    check_phases("v", &v)?;
    ensure!((v[0] - 1.0).norm() < TOLERANCE, Invalid, "v must start with 1, not {}", v[0]);
    householder([v[0], -v[1], -v[2], -v[3]])
}

/// The unitary `t` with its rows turned so that the first column is `v / 2` (eq. 13b and 13c).
///
/// `v` holds phases, and the first column of `t` has constant modulus.
pub fn complete_diagonal(v: [Complex64; 4], t: &Matrix) -> Result<Matrix> {
    check_phases("v", &v)?;
    check_unitary("t", t, 4)?;
    let first: Vec<_> = t.column(0).map(|z| z * 2.0).collect();
    check_phases("twice the first column of t", &first)?;
    Ok(tidy(t.scale_rows(&[0, 1, 2, 3].map(|m| v[m] / first[m]))))
}

/// The dual-polarised block `G` of eq. 8, 9 and 14, for the phases `a` and `b`.
///
/// With `swapped`, the polarisations change places, as in the second half of the patent's list.
pub fn dual_polarized(a: Complex64, b: Complex64, swapped: bool) -> Result<Matrix> {
    check_phases("a dual-polarised block", &[a, b])?;
    let (one, zero) = (Complex64::ONE, Complex64::ZERO);
    let first = Matrix::new(2, 4, vec![one, zero, one, zero, a, zero, -a, zero])?;
    let second = Matrix::new(2, 4, vec![zero, one, zero, one, zero, b, zero, -b])?;
    let (m, i) = (if swapped { second.above(&first) } else { first.above(&second) }, Matrix::identity(2));
    Ok(Matrix::blocks([[&i, &i], [&i, &i.scaled(-1.0)]]).product(&m).scaled(0.5))
}
