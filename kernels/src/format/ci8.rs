//! `ci8`: interleaved int8 constellation levels.

use num_complex::Complex32;

use super::{Codec, Spec, element};
use crate::Format;
use crate::simd::Stages;
use crate::simd::tile::{Load, Spot, addresses};
use crate::simd::unpack::{Decode, Unpacker};
use crate::simd::vector::{Split, Vector};

pub(crate) struct Ci8;

impl Codec for Ci8 {
    const SPEC: Spec = Spec {
        block: 1,
        bits: 16,
        planes: 1,
        unit: 1.0,
        peak: Some(128),
        is_input: true,
        read: |[row, _], i| {
            let [re, im] = element::<[i8; 2]>(row, i);
            Complex32::new(re.into(), im.into())
        },
        write: None,
    };

    fn stages<V: Vector>() -> Stages {
        Stages { unpack: Some(Unpacker::of::<V, Self>()), ..Stages::NONE }
    }
}

impl Decode for Ci8 {
    const BITS: usize = 16;
    const PICK: [Option<u8>; 4] = [None, Some(0), None, Some(1)];
    const INTEGER: bool = true;

    #[inline(always)]
    fn decode<V: Vector>(picked: V, _: V) -> V {
        picked.sar_i16(8)
    }
}

impl Load for Ci8 {
    const FORMAT: Format = Format::Ci8;

    #[inline(always)]
    unsafe fn load<V: Vector, const HALVES: bool>([row, _]: [*const u8; 2], at: Spot) -> Split<V> {
        // SAFETY: the caller has checked the CPU features and the spot.
        let pairs = unsafe { V::load_i16::<HALVES>(addresses(row, at, 2)) };
        Split { re: pairs.shl(24).sar(24).i32_to_f32(), im: pairs.sar(8).i32_to_f32() }
    }
}
