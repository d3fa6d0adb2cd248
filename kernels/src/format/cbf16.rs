//! `cbf16`: interleaved bfloat16, the top half of an f32.

use num_complex::Complex32;

use super::{Codec, Spec, element};
use super::{cf32::Cf32, ci8::Ci8, planar::Planar};
use crate::simd::tile::{Spot, Store, addresses_mut};
use crate::simd::vector::{Split, Vector};
use crate::simd::{Multiplies, Stages};

/// Lanes that are not `ORDERED`, as the cheapest `cf32` load leaves them, are put in order after packing.
pub(crate) struct Cbf16<const ORDERED: bool = true>;

/// Rounds to nearest, ties to even. The carry could turn a NaN into a zero, so a NaN is only made quiet.
fn round(x: f32) -> u16 {
    let bits = x.to_bits();
    let rounded = if x.is_nan() { bits | 0x40_0000 } else { bits + 0x7fff + (bits >> 16 & 1) };
    (rounded >> 16) as u16
}

impl Codec for Cbf16 {
    const SPEC: Spec = Spec {
        block: 1,
        bits: 32,
        planes: 1,
        unit: 1.0,
        peak: None,
        is_input: false,
        read: |[row, _], i| {
            let [re, im] = element::<[u16; 2]>(row, i).map(|half| f32::from_bits(u32::from(half) << 16));
            Complex32::new(re, im)
        },
        write: Some(|y, [bytes, _]| {
            bytes.copy_from_slice(bytemuck::bytes_of(&[round(y[0].re), round(y[0].im)]));
            false
        }),
    };

    fn stages<V: Vector>() -> Stages {
        let multiplies = const {
            &[
                Multiplies::of::<V, Planar, Self>(),
                Multiplies::unrolled::<V, Cf32<false>, Cbf16<false>>(),
                Multiplies::unrolled::<V, Ci8, Self>(),
            ]
        };
        Stages { multiplies, ..Stages::NONE }
    }
}

impl<const ORDERED: bool> Store for Cbf16<ORDERED> {
    #[inline(always)]
    unsafe fn store<V: Vector, const HALVES: bool>(y: Split<V>, [row, _]: [*mut u8; 2], at: Spot, _: &mut V) {
        let packed = if ORDERED { y.re.pack_bf16(y.im) } else { y.re.pack_bf16_unordered(y.im) };
        // SAFETY: the caller has checked the spot.
        unsafe { packed.store::<HALVES>(addresses_mut(row, at, 4)) }
    }
}
