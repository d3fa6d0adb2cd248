//! 128-bit vectors on `wide`, which picks its instructions when the crate is built.

use bytemuck::{Pod, cast};
use wide::{f32x4, i16x8, i32x4, i32x8, u8x16, u32x4};

use crate::simd::Kernels;
use crate::simd::vector::{Kernel, MAX_BLOCKS, Vector, memory_primitives, primitives};

/// The byte shuffles assume this byte order.
#[cfg(target_endian = "little")]
pub(crate) fn kernels() -> Option<Kernels> {
    // SAFETY: `wide` uses only the features of the build's target.
    Some(unsafe { Kernels::of::<Portable>() })
}

#[derive(Clone, Copy)]
pub(crate) struct Portable(f32x4);

impl Portable {
    #[inline(always)]
    fn of<T: Pod>(lanes: T) -> Self {
        Self(cast(lanes))
    }

    #[inline(always)]
    fn to<T: Pod>(self) -> T {
        cast(self.0)
    }
}

impl Vector for Portable {
    const LANES: usize = 4;
    const REGISTERS: usize = 16;

    #[inline(never)]
    unsafe fn enter<K: Kernel>(args: K::Args) -> K::Output {
        // SAFETY: the caller's conditions are those of `run`.
        unsafe { K::run::<Self>(args) }
    }

    memory_primitives! {
        splat(bits: u32) -> Self => Self::of(u32x4::splat(bits));
        splat_block(bytes: [u8; 16]) -> Self => Self::of(bytes);
        load<HALVES>(from: [*const u8; 2]) -> Self => if HALVES {
            Self::of([from[0].cast::<u64>().read_unaligned(), from[1].cast::<u64>().read_unaligned()])
        } else {
            Self(from[0].cast::<f32x4>().read_unaligned())
        };
        load_i16<HALVES>(from: [*const u8; 2]) -> Self => {
            let [a, b] = from[0].cast::<[i16; 2]>().read_unaligned();
            let [c, d] = if HALVES { from[1] } else { from[0].add(4) }.cast::<[i16; 2]>().read_unaligned();
            Self::of([a, b, c, d].map(i32::from))
        };
        load_blocks(from: [*const u8; MAX_BLOCKS]) -> Self => Self::read(from[0]);
        store<HALVES>(self, to: [*mut u8; 2]) => if HALVES {
            to[0].cast::<u64>().write_unaligned(self.to::<[u64; 2]>()[0]);
            to[1].cast::<u64>().write_unaligned(self.to::<[u64; 2]>()[1]);
        } else {
            to[0].cast::<f32x4>().write_unaligned(self.0);
        };
        store_blocks(self, to: [*mut u8; MAX_BLOCKS]) => self.write(to[0]);
    }

    primitives! {
        add(a, b: Self) -> Self => Self(a.0 + b.0);
        sub(a, b: Self) -> Self => Self(a.0 - b.0);
        mul(a, b: Self) -> Self => Self(a.0 * b.0);
        div(a, b: Self) -> Self => Self(a.0 / b.0);
        min(a, b: Self) -> Self => Self(a.0.fast_min(b.0));
        max(a, b: Self) -> Self => Self(a.0.fast_max(b.0));
        mul_add(a, b: Self, c: Self) -> Self => Self(a.0.mul_add(b.0, c.0));
        neg_mul_add(a, b: Self, c: Self) -> Self => Self(a.0.mul_neg_add(b.0, c.0));
        is_number(a) -> Self => Self(a.0.is_nan()).xor(a.like(u32::MAX));
        i32_to_f32(a) -> Self => Self(a.to::<i32x4>().round_float());
        // `wide` rounds ties away from zero on some targets; adding 1.5 x 2^23 rounds them to even on all.
        f32_to_i32(a) -> Self => a.max(a.like_f32(-65536.0)).add(a.like_f32(12_582_912.0)).sub_i32(a.like_f32(12_582_912.0));

        and(a, b: Self) -> Self => Self(a.0 & b.0);
        or(a, b: Self) -> Self => Self(a.0 | b.0);
        xor(a, b: Self) -> Self => Self(a.0 ^ b.0);
        any(a) -> bool => a.to::<u128>() != 0;
        add_i32(a, b: Self) -> Self => Self::of(a.to::<i32x4>() + b.to::<i32x4>());
        sub_i32(a, b: Self) -> Self => Self::of(a.to::<i32x4>() - b.to::<i32x4>());
        shl(a, bits: u32) -> Self => Self::of(a.to::<u32x4>() << bits);
        shr(a, bits: u32) -> Self => Self::of(a.to::<u32x4>() >> bits);
        sar(a, bits: u32) -> Self => Self::of(a.to::<i32x4>() >> bits);
        shl_each(a, bits: Self) -> Self => Self::of(a.to::<u32x4>() << bits.to::<u32x4>());
        shr_each(a, bits: Self) -> Self => Self::of(a.to::<u32x4>() >> bits.to::<u32x4>());
        sar_each(a, bits: Self) -> Self => Self::of(a.to::<i32x4>() >> bits.to::<i32x4>());
        add_i16(a, b: Self) -> Self => Self::of(a.to::<i16x8>() + b.to::<i16x8>());
        sub_i16(a, b: Self) -> Self => Self::of(a.to::<i16x8>() - b.to::<i16x8>());
        mul_i16(a, b: Self) -> Self => Self::of(a.to::<i16x8>() * b.to::<i16x8>());
        sar_i16(a, bits: u32) -> Self => Self::of(a.to::<i16x8>() >> bits);
        dot(a, x: Self, w: Self) -> Self => a.add_i32(Self::of(x.to::<i16x8>().dot(w.to())));
        pack_i16(a, b: Self) -> Self => {
            let [lower, upper] = a.zip(b);
            Self::of(i16x8::from_i32x8_saturate(cast::<_, i32x8>([lower.0, upper.0])))
        };

        shuffle_bytes(a, indices: Self) -> Self => Self::of(a.to::<u8x16>().shuffle_zeroing(indices.to()));
        // `wide` has these shuffles, but under different names before and after version 1.8.
        zip(a, b: Self) -> [Self; 2] => {
            let (a, b): ([u32; 4], [u32; 4]) = (a.to(), b.to());
            [Self::of([a[0], b[0], a[1], b[1]]), Self::of([a[2], b[2], a[3], b[3]])]
        };
        unzip(a, b: Self) -> [Self; 2] => {
            let [lower, upper] = a.zip(b);
            lower.zip(upper)
        };
    }
}
