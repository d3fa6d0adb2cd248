//! What `y = gain W x` may be, for each kind of arithmetic.

use precode::{Complex, Complex64, Format};

use super::Part;
use super::formats::{is_float, unit};

/// The rule that a pair of formats follows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Arithmetic {
    /// A float on either side: within 2e-6 x (largest |w|) x (sum of |x|).
    Float,
    /// Floats so short that no order of operations rounds them, which leaves the output's rounding to be seen.
    ExactFloat,
    /// `ci16` to integers: one result, from rounded weights.
    Int16,
    /// Constellation levels to integers: within (layers + 1) steps.
    Levels,
}

impl Arithmetic {
    pub fn of(inputs: &[Format], output: Format, exact: bool) -> Self {
        if is_float(output) || inputs.iter().copied().any(is_float) {
            if exact { Self::ExactFloat } else { Self::Float }
        } else if inputs.iter().all(|&format| format == Format::Ci16) {
            Self::Int16
        } else {
            Self::Levels
        }
    }

    /// Whether every back end must give the same bits.
    pub fn is_bit_exact(self) -> bool {
        matches!(self, Self::Int16 | Self::Levels)
    }
}

/// One matrix, ready to say what each port of an element may hold.
pub struct Product {
    arithmetic: Arithmetic,
    layers: usize,
    /// `gain W`, row after row.
    weights: Vec<Complex64>,
    largest: f64,
    /// The output's counts for a value of 1.
    counts: f64,
    /// For `Int16`, the rounded weights and their fractional bits.
    rounded: (Vec<Complex<i64>>, u32),
}

impl Product {
    pub fn new(
        arithmetic: Arithmetic,
        matrix: &[Complex64],
        layers: usize,
        gain: f64,
        output: Format,
    ) -> Self {
        let weights: Vec<_> = matrix.iter().map(|w| w * gain).collect();
        let largest = weights.iter().map(Complex64::norm_sqr).fold(0.0, f64::max).sqrt();
        let rounded = if arithmetic == Arithmetic::Int16 { round(&weights, layers) } else { (Vec::new(), 0) };
        Self { arithmetic, layers, weights, largest, counts: 1.0 / unit(output), rounded }
    }

    /// Gives `keep` each port's real and imaginary part for the layers' values `x`.
    pub fn apply(&self, x: &[Complex64], mut keep: impl FnMut(usize, [Part; 2])) {
        if self.arithmetic == Arithmetic::Int16 {
            let (weights, shift) = &self.rounded;
            for (port, row) in weights.chunks(self.layers).enumerate() {
                let whole = |x: Complex64| Complex::new(x.re as i64, x.im as i64);
                let sum: Complex<i64> = row.iter().zip(x).map(|(w, x)| w * whole(x * 32768.0)).sum();
                keep(
                    port,
                    [sum.re, sum.im].map(|sum| Part::exactly(((sum + (1 << shift) / 2) >> shift) as f64)),
                );
            }
            return;
        }
        let (slack, is_finite) = (self.slack(x), x.iter().all(|x| x.is_finite()));
        for (port, row) in self.weights.chunks(self.layers).enumerate() {
            let parts = match row {
                _ if row.iter().all(|&w| w == Complex64::ZERO) => [Part::exactly(0.0); 2],
                [w] if self.weights.len() == 1 && w.im == 0.0 => {
                    [x[0].re, x[0].im].map(|part| Part::near(part * w.re * self.counts, slack))
                }
                _ if is_finite => {
                    let y = row.iter().zip(x).map(|(w, x)| w * x).sum::<Complex64>() * self.counts;
                    [y.re, y.im].map(|part| Part::near(part, slack))
                }
                _ => self.poisoned(row, x, slack),
            };
            keep(port, parts);
        }
    }

    /// How far a result may be from the exact one, in counts, before it is rounded.
    fn slack(&self, x: &[Complex64]) -> f64 {
        let layers = self.layers as f64;
        match self.arithmetic {
            Arithmetic::Float => {
                let sum: f64 = x.iter().map(|&x| finite_parts(x).norm_sqr().sqrt()).sum();
                // Any sample, weight or partial sum that is subnormal may count as zero.
                let flushed = f64::from(f32::MIN_POSITIVE) * 8.0 * (layers * (1.0 + self.largest) + sum);
                (2e-6 * self.largest * sum + flushed) * self.counts
            }
            // Rounding to a whole step adds the last half.
            Arithmetic::Levels => layers + 0.5,
            Arithmetic::ExactFloat | Arithmetic::Int16 => 0.0,
        }
    }

    /// With a sample that is not finite, any part may be so too, and one that depends on it must.
    fn poisoned(&self, row: &[Complex64], x: &[Complex64], slack: f64) -> [Part; 2] {
        let mut y: Complex64 = row.iter().zip(x).map(|(w, &x)| w * finite_parts(x)).sum();
        let taints = |w: f64, x: f64| !x.is_finite() && w.abs() > 1e-3 * self.largest;
        for (w, x) in row.iter().zip(x) {
            if taints(w.re, x.re) || taints(w.im, x.im) {
                y.re = f64::NAN;
            }
            if taints(w.re, x.im) || taints(w.im, x.re) {
                y.im = f64::NAN;
            }
        }
        [y.re, y.im].map(|part| Part::near(part * self.counts, slack).or_not_finite())
    }
}

fn finite_parts(x: Complex64) -> Complex64 {
    let [re, im] = [x.re, x.im].map(|part| if part.is_finite() { part } else { 0.0 });
    Complex64::new(re, im)
}

/// Rounds with the most fractional bits, from 15 down to 0, at which every part fits int16 and no row's sum
/// can leave 32 bits on samples of magnitude 32768.
fn round(weights: &[Complex64], layers: usize) -> (Vec<Complex<i64>>, u32) {
    let at = |shift: u32| {
        let whole = |part: f64| (part * f64::from(1 << shift)).round_ties_even() as i64;
        (weights.iter().map(|w| Complex::new(whole(w.re), whole(w.im))).collect::<Vec<_>>(), shift)
    };
    let fits = |(rounded, shift): &(Vec<Complex<i64>>, u32)| {
        let reach = |row: &[Complex<i64>]| row.iter().map(|w| 32768 * (w.re.abs() + w.im.abs())).sum::<i64>();
        rounded.iter().all(|w| i16::try_from(w.re).is_ok() && i16::try_from(w.im).is_ok())
            && rounded.chunks(layers).all(|row| reach(row) + (1 << shift) / 2 < 1 << 31)
    };
    (1..=15).rev().map(at).find(fits).unwrap_or_else(|| at(0))
}
