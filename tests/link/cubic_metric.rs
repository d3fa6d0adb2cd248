//! The exact cubic metric against every waveform of a small allocation.

use std::f64::consts::TAU;

use precode::link::CubicMetric;
use precode::{Complex64, Format, Matrix};

use crate::support::*;

/// Spreads, maps and sums each possible block of QPSK symbols for one port with these weights.
fn by_enumeration(weights: &[Complex64], subcarriers: &[usize]) -> f64 {
    let (size, instants) = (subcarriers.len(), 32);
    let (mut first, mut third, blocks) = (0.0, 0.0, 1 << (2 * (size * weights.len() - 1)));
    let turn = |step: usize, of: usize| Complex64::cis(TAU * step as f64 / of as f64);
    let spread = Matrix::from_fn(size, size, |k, n| turn(k * n, size).conj());
    let to_time =
        product(&Matrix::from_fn(instants, size, |t, k| turn(t * subcarriers[k], instants)), &spread);
    // A quarter turn of all symbols changes no power, so the last one stays fixed.
    for block in 0..blocks {
        let symbol = |n: usize| turn(block >> (2 * n) & 3, 4);
        let mixed =
            Matrix::from_fn(size, 1, |n, _| (0..).zip(weights).map(|(l, w)| w * symbol(l * size + n)).sum());
        for power in product(&to_time, &mixed).as_slice().iter().map(Complex64::norm_sqr) {
            (first, third) = (first + power, third + power.powi(3));
        }
    }
    let count = (blocks * instants) as f64;
    (10.0 * (third / count / (first / count).powi(3)).log10() - 1.52) / 1.56
}

#[test]
fn the_closed_form_equals_the_mean_over_all_waveforms() {
    let check = |metric: precode::Result<CubicMetric>, layers, subcarriers: &[usize]| {
        let word = random(1, layers, 5);
        let (found, expected) =
            (metric.unwrap().of(&word).unwrap(), by_enumeration(word.as_slice(), subcarriers));
        assert!((found - expected).abs() < 1e-9, "{found} is not {expected} on {subcarriers:?}");
    };
    check(CubicMetric::contiguous(Format::Qpsk, 5), 1, &[0, 1, 2, 3, 4]);
    check(CubicMetric::contiguous(Format::Qpsk, 3), 2, &[0, 1, 2]);
    check(CubicMetric::clustered(Format::Qpsk, 2, 3, 2), 1, &[0, 1, 2, 5, 6, 7]);
    check(CubicMetric::clustered(Format::Qpsk, 3, 2, 1), 1, &[0, 1, 3, 4, 6, 7]);
}

#[test]
fn bad_input_is_refused() {
    assert_refused(CubicMetric::contiguous(Format::Cf32, 72), "not a modulation");
    assert_refused(CubicMetric::clustered(Format::Qpsk, 2, 2000, 0), "span 4000");
    assert_refused(CubicMetric::contiguous(Format::Qpsk, 12).unwrap().of(&diagonal(&[0.0])), "zeros");
    let empty = Matrix::new(usize::MAX, 0, vec![]).unwrap();
    assert_refused(CubicMetric::contiguous(Format::Qpsk, 12).unwrap().of(&empty), "zeros");
}
