//! How weights are rounded for the integer path. Every back end follows this one rule, so all agree.

use crate::job::Job;
use crate::word::{Column, Word};

/// 1.5 x 2^52: adding it leaves no fractional bits, and the integer in the low bits of the sum.
const MAGIC: f64 = 6_755_399_441_055_744.0;

/// Rounds to nearest even, for magnitudes below 2^51.
#[inline(always)]
pub(crate) fn round(x: f64) -> f64 {
    x + MAGIC - MAGIC
}

/// The low 32 bits of a whole number. Unlike `as`, which saturates, this is vectorised.
#[inline(always)]
pub(crate) fn whole(x: f64) -> i32 {
    (x + MAGIC).to_bits() as i32
}

/// The larger of two numbers, without the care for NaN that keeps `f64::max` from being one instruction.
#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

#[inline(always)]
fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// Weights rounded to `shift` fractional bits.
#[derive(Clone, Copy)]
pub(crate) struct Rounded {
    pub shift: u32,
    /// The largest real or imaginary part, and the largest negated one.
    pub high: f64,
    pub low: f64,
    /// The largest magnitude that a row's sum can reach.
    pub reach: f64,
}

impl Rounded {
    /// What is added before the shift, so that it rounds.
    #[inline(always)]
    pub fn half(&self) -> i32 {
        (1 << self.shift) >> 1
    }

    #[inline(always)]
    fn sums_fit_i32(&self) -> bool {
        self.reach + f64::from(self.half()) <= f64::from(i32::MAX)
    }

    #[inline(always)]
    pub fn fits(&self) -> bool {
        self.high <= 32767.0 && self.low <= 32768.0 && self.sums_fit_i32()
    }
}

/// Rounds a matrix with the most fractional bits, at most 15, at which it fits int16 and no row can overflow
/// 32 bits, but never with fewer than the input needs. `keep` sees every column of each try; the last try counts.
#[inline(always)]
pub(crate) fn quantise(job: &Job<'_>, word: &Word<'_>, mut keep: impl FnMut(usize, &Column)) -> Rounded {
    let mut shift = 15;
    loop {
        #[allow(clippy::redundant_closure, reason = "a call through `&mut keep` is not inlined")]
        let rounded = round_to(
            job,
            word,
            shift,
            #[inline(always)]
            |i, column| keep(i, column),
        );
        if rounded.fits() || shift == job.least_shift {
            return rounded;
        }
        // Skip the shifts that are sure to fail. The 1% covers what rounding differently could save.
        let excess =
            larger(larger(rounded.high, rounded.low) / 32768.0, rounded.reach / 2_147_483_648.0) * 0.99;
        shift = shift.saturating_sub((excess as u32).max(1).ilog2() + 1).max(job.least_shift);
    }
}

/// Rounds a matrix to `shift` fractional bits, and hands each column to `keep` with its position.
#[inline(always)]
pub(crate) fn round_to(
    job: &Job<'_>,
    word: &Word<'_>,
    shift: u32,
    mut keep: impl FnMut(usize, &Column),
) -> Rounded {
    let [mut high, mut low, mut reach] = [[0.0; Column::PORTS]; 3];
    for chunk in 0..job.chunks() {
        let mut sum = [0.0; Column::PORTS];
        for (layer, (scale, &peak)) in job.scales.iter().zip(&job.peaks).enumerate().take(job.layers) {
            let column = word.column(chunk * job.layers + layer);
            let scale = scale * f64::from(1 << shift);
            let mut rounded = Column::ZERO;
            for i in 0..Column::PORTS {
                let (re, im) = (round(column.re[i] * scale), round(column.im[i] * scale));
                (rounded.re[i], rounded.im[i]) = (re, im);
                high[i] = larger(larger(high[i], re), im);
                low[i] = smaller(smaller(low[i], re), im);
                sum[i] += (re.abs() + im.abs()) * peak;
            }
            keep(chunk * job.layers + layer, &rounded);
        }
        for i in 0..Column::PORTS {
            reach[i] = larger(reach[i], sum[i]);
        }
    }
    Rounded { shift, high: across(high, larger), low: -across(low, smaller), reach: across(reach, larger) }
}

#[inline(always)]
fn across([a, b, c, d, e, f, g, h]: [f64; 8], pick: impl Fn(f64, f64) -> f64) -> f64 {
    pick(pick(pick(a, e), pick(c, g)), pick(pick(b, f), pick(d, h)))
}
