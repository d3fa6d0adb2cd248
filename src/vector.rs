//! Complex vectors in double precision.

use crate::Complex64;

/// `a^H b`.
#[inline]
pub fn inner(a: &[Complex64], b: &[Complex64]) -> Complex64 {
    a.iter().zip(b).map(|(a, b)| a.conj() * b).sum()
}

/// The square of the norm.
#[inline]
pub fn power(entries: &[Complex64]) -> f64 {
    entries.iter().map(Complex64::norm_sqr).sum()
}

/// The largest magnitude of a real or imaginary part. It is finite only if all the entries are.
pub fn peak(entries: &[Complex64]) -> f64 {
    let parts: &[f64] = bytemuck::cast_slice(entries);
    // Magnitudes are ordered as their bits are, with NaN on top, and integers compare faster.
    f64::from_bits(parts.iter().map(|part| part.abs().to_bits()).fold(0, u64::max))
}

/// The entries scaled to norm 1, unless all are zero or one is not finite. No square overflows or vanishes.
pub fn normalized(entries: impl IntoIterator<Item = Complex64>) -> Option<Vec<Complex64>> {
    let mut entries: Vec<_> = entries.into_iter().collect();
    let peak = Some(peak(&entries)).filter(|&peak| peak > 0.0 && peak.is_finite())?;
    entries.iter_mut().for_each(|z| *z /= peak);
    let norm = power(&entries).sqrt();
    entries.iter_mut().for_each(|z| *z /= norm);
    Some(entries)
}
