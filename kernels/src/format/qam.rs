//! Packed bits, modulated as in TS 38.211 5.1.

use num_complex::Complex32;

use super::{Codec, Spec};

/// Square QAM with `Q` bits per symbol. Counts are the odd levels; the unit gives a mean power of 1.
pub(crate) struct Qam<const Q: usize>;

/// `1 / sqrt(2 (M - 1) / 3)` for M = 4, 16, 64, 256 and 1024.
const UNITS: [f64; 5] = [
    core::f64::consts::FRAC_1_SQRT_2,
    0.316_227_766_016_837_94,
    0.154_303_349_962_091_9,
    0.076_696_498_884_737_04,
    0.038_291_979_053_374_18,
];

/// The level of one axis from its bits, first bit first: `s0 (8 - s1 (4 - s2 (2 - s3)))`, `s = 1 - 2 b`.
fn level(bits: impl DoubleEndedIterator<Item = u8>) -> i16 {
    bits.rev().enumerate().fold(0, |inner, (depth, bit)| (1 - 2 * i16::from(bit)) * ((1 << depth) - inner))
}

impl<const Q: usize> Codec for Qam<Q> {
    const SPEC: Spec = Spec {
        block: 1,
        bits: Q,
        planes: 1,
        unit: UNITS[Q / 2 - 1],
        peak: Some((1 << (Q / 2)) - 1),
        is_input: true,
        read: |[row, _], i| {
            let bit = |n: usize| row[n / 8] >> (7 - n % 8) & 1;
            let [re, im] = [0, 1].map(|axis| level((0..Q / 2).map(|k| bit(i * Q + 2 * k + axis))));
            Complex32::new(re.into(), im.into())
        },
        write: None,
    };
}
