//! Points on the unit circle, with their symmetries kept exact.
//!
//! Only the first octant is evaluated; the rest follows by swapping and negating. So quarter turns are exactly
//! 1, j, -1 and -j, and two phases a quarter turn apart differ by exactly j, which lets a table factor them.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2};
use std::ops::Add;

use crate::Complex64;

/// `j^k`.
pub fn j_pow(k: usize) -> Complex64 {
    let (re, im) = [(1.0, 0.0), (0.0, 1.0), (-1.0, 0.0), (0.0, -1.0)][k % 4];
    Complex64::new(re, im)
}

/// The point `past / whole` of the way through a quadrant.
fn in_quadrant(quadrant: usize, past: f64, whole: f64) -> Complex64 {
    let (sin, cos) = (FRAC_PI_2 * (past.min(whole - past) / whole)).sin_cos();
    let (re, im) = match (2.0 * past).total_cmp(&whole) {
        std::cmp::Ordering::Less => (cos, sin),
        std::cmp::Ordering::Equal => (FRAC_1_SQRT_2, FRAC_1_SQRT_2),
        std::cmp::Ordering::Greater => (sin, cos),
    };
    Complex64::new(re, im) * j_pow(quadrant)
}

/// `exp(j 2 pi turns)`.
pub fn cis(turns: f64) -> Complex64 {
    let quarters = 4.0 * turns.abs().fract();
    let point = in_quadrant(quarters as usize, quarters.fract(), 1.0);
    if turns < 0.0 { point.conj() } else { point }
}

/// `exp(j 2 pi k / n)`.
pub fn root(k: usize, n: usize) -> Complex64 {
    Turn::new(k, n).cis()
}

/// A phase as an exact fraction of a turn. The denominators of a sum multiply, and must stay below 2^53.
#[derive(Clone, Copy)]
pub struct Turn {
    k: u64,
    n: u64,
}

impl Turn {
    pub const ZERO: Self = Self { k: 0, n: 1 };

    pub fn new(k: usize, n: usize) -> Self {
        Self { k: (k % n) as u64, n: n as u64 }
    }

    pub fn signed(k: i32, n: usize) -> Self {
        Self::new(k.rem_euclid(n as i32) as usize, n)
    }

    pub fn cis(self) -> Complex64 {
        in_quadrant((4 * self.k / self.n) as usize, (4 * self.k % self.n) as f64, self.n as f64)
    }
}

impl Add for Turn {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let n = self.n * other.n;
        Self { k: (self.k * other.n + other.k * self.n) % n, n }
    }
}

/// The `n`-th roots of unity, worked out once.
pub struct Roots(Vec<Complex64>);

impl Roots {
    pub fn new(n: usize) -> Self {
        Self((0..n).map(|k| root(k, n)).collect())
    }

    /// `exp(j 2 pi k / n)`, for any `k`.
    pub fn get(&self, k: usize) -> Complex64 {
        self.0[k % self.0.len()]
    }
}
