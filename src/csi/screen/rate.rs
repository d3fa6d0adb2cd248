//! The rate of one word on a vector of samples, with a bound on its error.
//!
//! With unit columns `G`, the matrix is `A = G^H G + diag(noise)` and `B = inverse(A)`. Layer `i` has
//! `1 + SINR = 1 / (noise[i] B[i, i])`, and the capacity has the pivots of `A` in place of `1 / B[i, i]`. These
//! factors are multiplied up, so that a subband takes one logarithm.
//!
//! The computed `B` is the inverse of a matrix within `(1 +- e) A`, so each factor is right to a fraction `e`.
//! With `r` layers and unit roundoff `u`, `e` has two parts:
//!
//! - Each column of `G` is off by at most `g1 |H|`, with `g1 = (1.5 ports + 12) u`. That gives
//!   `2 g1 sqrt(y) <= g1 (16 + y / 16)`, where `y = r |H|^2 trace(B)`.
//! - The inner products and the elimination move `A[j, k]` by at most `g2 sqrt(A[j, j] A[k, k])`, with
//!   `g2 = (3 antennas + 4 r + 12) u`. That gives `g2 r sum(A[j, j] B[j, j])`.
//!
//! Where `e` is not small, or anything is NaN, the bracket is unbounded and the exact search decides.

use std::f32::consts::LOG2_E;

use precode_kernels::Lanes;

use super::sharing::Layer;

const ROUNDOFF: f32 = f32::EPSILON / 2.0;
/// The largest `e` that is trusted, and the bits of error per `e` up to there, second-order terms included.
const TRUSTED: f32 = 0.125;
const BITS_PER_ERROR: f32 = 1.25 * LOG2_E;
/// Stands in for a pivot that rounding has made negative, and takes `e` far past what is trusted.
const LEAST_PIVOT: f32 = 1e-20;

/// One complex number per lane.
#[derive(Clone, Copy)]
pub(super) struct Complex<V> {
    pub re: V,
    pub im: V,
}

impl<V: Lanes> Complex<V> {
    #[inline(always)]
    pub(super) fn splat(z: crate::Complex32) -> Self {
        Self { re: V::splat(z.re), im: V::splat(z.im) }
    }

    #[inline(always)]
    pub(super) fn zero() -> Self {
        Self::splat(crate::Complex32::ZERO)
    }

    #[inline(always)]
    pub(super) fn scaled(self, factor: V) -> Self {
        Self { re: self.re * factor, im: self.im * factor }
    }

    /// `self + a b`.
    #[inline(always)]
    pub(super) fn plus(self, a: Self, b: Self) -> Self {
        let (re, im) = (V::mul_add(a.re, b.re, self.re), V::mul_add(a.re, b.im, self.im));
        Self { re: V::neg_mul_add(a.im, b.im, re), im: V::mul_add(a.im, b.re, im) }
    }

    /// `self + conj(a) b`.
    #[inline(always)]
    pub(super) fn plus_conj(self, a: Self, b: Self) -> Self {
        let (re, im) = (V::mul_add(a.re, b.re, self.re), V::mul_add(a.re, b.im, self.im));
        Self { re: V::mul_add(a.im, b.im, re), im: V::neg_mul_add(a.im, b.re, im) }
    }

    /// `sum + Re(conj(self) other)`.
    #[inline(always)]
    pub(super) fn dot(self, other: Self, sum: V) -> V {
        V::mul_add(self.re, other.re, V::mul_add(self.im, other.im, sum))
    }
}

/// `g1` and `g2` for the shape of a channel.
#[derive(Clone, Copy)]
pub(super) struct Rounding {
    pub ports: usize,
    pub antennas: usize,
}

impl Rounding {
    #[inline(always)]
    fn columns(self) -> f32 {
        (1.5 * self.ports as f32 + 12.0) * ROUNDOFF
    }

    #[inline(always)]
    fn products(self, rank: usize) -> f32 {
        (3 * self.antennas + 4 * rank + 12) as f32 * ROUNDOFF
    }
}

/// What the words of a tile share on one vector of samples.
pub(super) struct Shared<'a, V> {
    /// `|H|^2`.
    pub energy: V,
    /// The squared length of each column of `G`.
    pub powers: &'a [V],
    /// The inner product of each pair.
    pub overlaps: &'a [Complex<V>],
    pub rounding: Rounding,
    pub is_capacity: bool,
}

/// The running state of one word.
#[derive(Clone, Copy)]
pub(super) struct Tally<V> {
    /// The product of `1 / (1 + SINR)` is `mantissa * 2^exponent`.
    mantissa: V,
    exponent: V,
    /// The sum and the largest of `e / r`, without its constant term.
    error: V,
    worst: V,
}

impl<V: Lanes> Tally<V> {
    #[inline(always)]
    pub(super) fn new() -> Self {
        let zero = V::splat(0.0);
        Self { mantissa: V::splat(1.0), exponent: zero, error: zero, worst: zero }
    }

    /// Takes in a vector of samples. `upper` is scratch for `rank * rank` entries, and `N` is at least the rank.
    #[inline(always)]
    pub(super) fn add<const N: usize>(
        &mut self,
        shared: &Shared<V>,
        layers: &[Layer],
        pairs: &[u16],
        upper: &mut [Complex<V>],
    ) {
        let (rank, zero) = (layers.len(), V::splat(0.0));
        let (mut diagonal, mut pivots, mut inverse) = ([zero; N], [zero; N], [zero; N]);
        let mut next = 0;
        for j in 0..rank {
            diagonal[j] = shared.powers[usize::from(layers[j].column)] + V::splat(layers[j].noise);
            pivots[j] = diagonal[j];
            for k in j + 1..rank {
                upper[j * rank + k] = shared.overlaps[usize::from(pairs[next])];
                next += 1;
            }
        }
        // Step k makes the later columns orthogonal to column k. Rows below k hold what is left of A, and the rows
        // above hold U, which is unit upper triangular with B = U diag(1 / pivots) U^H.
        for k in 0..rank {
            let scale = V::splat(1.0) / pivots[k].max(V::splat(LEAST_PIVOT));
            (pivots[k], inverse[k]) = (scale, scale);
            for i in 0..k {
                let u = upper[i * rank + k];
                inverse[i] = u.dot(u.scaled(scale), inverse[i]);
            }
            for j in k + 1..rank {
                let share = upper[k * rank + j].scaled(zero - scale);
                pivots[j] = share.dot(upper[k * rank + j], pivots[j]);
                for m in j + 1..rank {
                    upper[j * rank + m] = upper[j * rank + m].plus_conj(share, upper[k * rank + m]);
                }
                for i in 0..k {
                    upper[i * rank + j] = upper[i * rank + j].plus(share, upper[i * rank + k]);
                }
                upper[k * rank + j] = share;
            }
        }
        let from_columns = shared.energy * V::splat(shared.rounding.columns() / 16.0);
        let (from_products, mut error) = (V::splat(shared.rounding.products(rank)), zero);
        for i in 0..rank {
            error = V::mul_add(inverse[i], V::mul_add(diagonal[i], from_products, from_columns), error);
            let factor = if shared.is_capacity { pivots[i] } else { inverse[i] };
            let product = self.mantissa * (factor * V::splat(layers[i].noise));
            (self.mantissa, self.exponent) = (product.mantissa(), self.exponent + product.exponent());
        }
        (self.error, self.worst) = (self.error + error, self.worst.max(error));
    }

    /// The lower and upper bound on the bits of `steps` samples. Either may be NaN, for no bound.
    #[inline(always)]
    pub(super) fn bracket(self, rank: usize, steps: usize, rounding: Rounding) -> [V; 2] {
        let (zero, layers, factors) = (V::splat(0.0), rank as f32, (rank * steps) as f32);
        let bits = zero - (self.exponent + log2(self.mantissa));
        let all =
            V::mul_add(self.error, V::splat(layers * layers), V::splat(16.0 * rounding.columns() * factors));
        let untrusted = (self.worst - V::splat(TRUSTED / layers)).max(zero) * V::splat(1e30);
        // The last sums round too, and so does the exponent once it can pass 2^24.
        let relative = (32.0 + if factors < 131_072.0 { 0.0 } else { factors }) * ROUNDOFF;
        let error = V::mul_add(all, V::splat(BITS_PER_ERROR), untrusted);
        let error = V::mul_add(bits.max(zero - bits), V::splat(relative), error);
        [bits - error, bits + error]
    }
}

/// `log2(x)` for `x` in [1, 2): `2 atanh(z) / ln 2` with `z = (x - 1) / (x + 1)`, whose series is cut at 2e-8.
#[inline(always)]
fn log2<V: Lanes>(x: V) -> V {
    let z = (x - V::splat(1.0)) / (x + V::splat(1.0));
    let (square, mut sum) = (z * z, V::splat(0.0));
    for power in [13.0, 11.0, 9.0, 7.0, 5.0, 3.0, 1.0] {
        sum = V::mul_add(sum, square, V::splat(2.0 * LOG2_E / power));
    }
    sum * z
}
