//! Packed bits, modulated as in TS 38.211 5.1.

use num_complex::Complex32;

use super::{Codec, Spec};
use crate::simd::unpack::{Decode, Unpacker};
use crate::simd::{Stages, vector::Vector};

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
const fn level(bits: &[u8]) -> i16 {
    match bits {
        [] => 0,
        [first, rest @ ..] => (1 - 2 * *first as i16) * ((1 << rest.len()) - level(rest)),
    }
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
            let [re, im] = [0, 1].map(|axis| {
                let bits: [u8; 5] =
                    core::array::from_fn(|k| if k < Q / 2 { bit(i * Q + 2 * k + axis) } else { 0 });
                level(&bits[..Q / 2])
            });
            Complex32::new(re.into(), im.into())
        },
        write: None,
    };

    fn stages<V: Vector>() -> Stages {
        Stages { unpack: Some(Unpacker::of::<V, Self>()), ..Stages::NONE }
    }
}

impl<const Q: usize> Qam<Q> {
    /// The level of up to four bits, by the index that `look_up` makes of them.
    const LEVELS: [i8; 16] = {
        let (mut table, mut index) = ([0; 16], 0);
        while index < 16 {
            let bits = [index >> 3 & 1, index >> 1 & 1, index >> 2 & 1, index & 1];
            table[index as usize] = level(bits.split_at(if Q < 8 { Q / 2 } else { 4 }).0) as i8;
            index += 1;
        }
        table
    };

    /// The level of bits 15, 13, 11 and 9 of each i16.
    #[inline(always)]
    fn look_up<V: Vector>(bits: V) -> V {
        let spread = bits.and(bits.like(0xaa00_aa00));
        // Bits 15, 11, 13 and 9 close up to the low half of the upper byte.
        let index = spread.shr(1).or(spread.shr(4)).and(bits.like(0x0f00_0f00));
        bits.like_block(Self::LEVELS).shuffle_bytes(index).sar_i16(8)
    }
}

impl<const Q: usize> Decode for Qam<Q> {
    const BITS: usize = Q;
    /// Both halves of a lane get the symbol's two bytes, the first on top.
    const PICK: [Option<u8>; 4] = [Some(1), Some(0), Some(1), Some(0)];
    const INTEGER: bool = true;

    #[inline(always)]
    fn decode<V: Vector>(picked: V, align: V) -> V {
        // Each i16 now has its axis in every other bit, from bit 15 down.
        let bits = picked.mul_i16(align);
        if Q <= 8 {
            return Self::look_up(bits);
        }
        let sign = bits.sar_i16(15);
        bits.like(0x0010_0010).sub_i16(Self::look_up(bits.shl(2))).xor(sign).sub_i16(sign)
    }
}
