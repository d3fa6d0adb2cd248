//! `planar`: f32 with the real and imaginary parts in separate rows.

use num_complex::Complex32;

use super::{Codec, Spec, element};
use crate::Format;
use crate::simd::tile::{Load, Spot, Store, addresses, addresses_mut};
use crate::simd::unpack::{Decode, Unpacker};
use crate::simd::vector::{Split, Vector};
use crate::simd::{Multiplies, Stages};

pub(crate) struct Planar;

impl Codec for Planar {
    const SPEC: Spec = Spec {
        block: 1,
        bits: 32,
        planes: 2,
        unit: 1.0,
        peak: None,
        is_input: true,
        read: |[re, im], i| Complex32::new(element(re, i), element(im, i)),
        write: Some(|y, [re, im]| {
            re.copy_from_slice(&y[0].re.to_ne_bytes());
            im.copy_from_slice(&y[0].im.to_ne_bytes());
            false
        }),
    };

    fn stages<V: Vector>() -> Stages {
        let multiplies = const { &[Multiplies::unrolled::<V, Self, Self>()] };
        Stages { unpack: Some(Unpacker::of::<V, Self>()), multiplies, ..Stages::NONE }
    }
}

impl Decode for Planar {
    const BITS: usize = 32;
    const PICK: [Option<u8>; 4] = [Some(0), Some(1), Some(2), Some(3)];
    const INTEGER: bool = false;
}

impl Load for Planar {
    const FORMAT: Format = Format::Planar;

    #[inline(always)]
    unsafe fn load<V: Vector, const HALVES: bool>([re, im]: [*const u8; 2], at: Spot) -> Split<V> {
        // SAFETY: the caller has checked the CPU features and the spot.
        unsafe {
            Split { re: V::load::<HALVES>(addresses(re, at, 4)), im: V::load::<HALVES>(addresses(im, at, 4)) }
        }
    }
}

impl Store for Planar {
    const IS_F32: bool = true;

    #[inline(always)]
    unsafe fn store<V: Vector, const HALVES: bool>(y: Split<V>, [re, im]: [*mut u8; 2], at: Spot, _: &mut V) {
        // SAFETY: the caller has checked the spot.
        unsafe {
            y.re.store::<HALVES>(addresses_mut(re, at, 4));
            y.im.store::<HALVES>(addresses_mut(im, at, 4));
        }
    }
}
