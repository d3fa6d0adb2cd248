//! `cf32`: interleaved f32.

use super::planar::Planar;
use super::{Codec, Spec, element};
use crate::Format;
use crate::simd::tile::{Load, Spot, Store, addresses, addresses_mut};
use crate::simd::unpack::{Decode, Unpacker};
use crate::simd::vector::{Split, Vector};
use crate::simd::{Multiplies, Stages};

/// Between a `cf32` load and a `cf32` store, lanes need not be `ORDERED`, which saves shuffles.
pub(crate) struct Cf32<const ORDERED: bool = true>;

impl Codec for Cf32 {
    const SPEC: Spec = Spec {
        block: 1,
        bits: 64,
        planes: 1,
        unit: 1.0,
        peak: None,
        is_input: true,
        read: |[row, _], i| element(row, i),
        write: Some(|y, [bytes, _]| {
            bytes.copy_from_slice(bytemuck::cast_slice(y));
            false
        }),
    };

    fn stages<V: Vector>() -> Stages {
        let multiplies = const {
            &[Multiplies::of::<V, Planar, Self>(), Multiplies::unrolled::<V, Cf32<false>, Cf32<false>>()]
        };
        Stages { unpack: Some(Unpacker::of::<V, Self>()), multiplies, ..Stages::NONE }
    }
}

impl Decode for Cf32 {
    const PARTS: usize = 2;
    const BITS: usize = 32;
    const PICK: [Option<u8>; 4] = [Some(0), Some(1), Some(2), Some(3)];
    const INTEGER: bool = false;
}

impl<const ORDERED: bool> Load for Cf32<ORDERED> {
    const FORMAT: Format = Format::Cf32;

    #[inline(always)]
    unsafe fn load<V: Vector, const HALVES: bool>([row, _]: [*const u8; 2], at: Spot) -> Split<V> {
        // SAFETY: the caller has checked the CPU features and the spot.
        let [lower, upper] =
            unsafe { [V::read(addresses(row, at, 8)[0]), V::read(addresses(row, at, 8)[1])] };
        let [re, im] = if ORDERED { lower.unzip(upper) } else { lower.unzip_unordered(upper) };
        Split { re, im }
    }
}

impl<const ORDERED: bool> Store for Cf32<ORDERED> {
    const IS_F32: bool = true;

    #[inline(always)]
    unsafe fn store<V: Vector, const HALVES: bool>(y: Split<V>, [row, _]: [*mut u8; 2], at: Spot, _: &mut V) {
        let [lower, upper] = if ORDERED { y.re.zip(y.im) } else { y.re.zip_unordered(y.im) };
        // SAFETY: the caller has checked the spot.
        unsafe {
            lower.write(addresses_mut(row, at, 8)[0]);
            upper.write(addresses_mut(row, at, 8)[1]);
        }
    }
}
