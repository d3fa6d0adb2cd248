//! 128-bit vectors on 64-bit ARM, using ARMv8.0 alone.

use core::arch::aarch64::*;

use crate::simd::Kernels;
use crate::simd::vector::{Kernel, MAX_BLOCKS, Vector, memory_primitives, primitives};

pub(crate) fn kernels() -> Option<Kernels> {
    // SAFETY: this module is only built for targets that have NEON.
    Some(unsafe { Kernels::of::<Neon>() })
}

#[derive(Clone, Copy)]
pub(crate) struct Neon(float32x4_t);

impl Neon {
    primitives! {
        int(a) -> int32x4_t => vreinterpretq_s32_f32(a.0);
        unsigned(a) -> uint32x4_t => vreinterpretq_u32_f32(a.0);
        short(a) -> int16x8_t => vreinterpretq_s16_f32(a.0);
        bytes(a) -> uint8x16_t => vreinterpretq_u8_f32(a.0);
        with(_a, bits: int32x4_t) -> Self => Self(vreinterpretq_f32_s32(bits));
        with_short(_a, bits: int16x8_t) -> Self => Self(vreinterpretq_f32_s16(bits));
    }
}

impl Vector for Neon {
    const LANES: usize = 4;
    const REGISTERS: usize = 32;
    const RESIDENT_LAYERS: usize = 2;

    #[inline(never)]
    unsafe fn enter<K: Kernel>(args: K::Args) -> K::Output {
        // SAFETY: the caller's conditions are those of `run`.
        unsafe { K::run::<Self>(args) }
    }

    memory_primitives! {
        splat(bits: u32) -> Self => Self(vdupq_n_f32(f32::from_bits(bits)));
        splat_block(bytes: [u8; 16]) -> Self => Self::read(bytes.as_ptr());
        load<HALVES>(from: [*const u8; 2]) -> Self =>
            Self(vreinterpretq_f32_u8(if HALVES { vcombine_u8(vld1_u8(from[0]), vld1_u8(from[1])) } else { vld1q_u8(from[0]) }));
        load_i16<HALVES>(from: [*const u8; 2]) -> Self => {
            let halves = if HALVES {
                let [lower, upper] = [from[0].cast::<u32>().read_unaligned(), from[1].cast::<u32>().read_unaligned()];
                vreinterpret_s16_u32(vset_lane_u32::<1>(upper, vdup_n_u32(lower)))
            } else {
                vreinterpret_s16_u8(vld1_u8(from[0]))
            };
            Self(vreinterpretq_f32_s32(vmovl_s16(halves)))
        };
        load_blocks(from: [*const u8; MAX_BLOCKS]) -> Self => Self::read(from[0]);
        store<HALVES>(self, to: [*mut u8; 2]) => if HALVES {
            vst1_u8(to[0], vget_low_u8(self.bytes()));
            vst1_u8(to[1], vget_high_u8(self.bytes()));
        } else {
            vst1q_u8(to[0], self.bytes());
        };
        store_blocks(self, to: [*mut u8; MAX_BLOCKS]) => self.write(to[0]);
    }

    primitives! {
        add(a, b: Self) -> Self => Self(vaddq_f32(a.0, b.0));
        sub(a, b: Self) -> Self => Self(vsubq_f32(a.0, b.0));
        mul(a, b: Self) -> Self => Self(vmulq_f32(a.0, b.0));
        div(a, b: Self) -> Self => Self(vdivq_f32(a.0, b.0));
        min(a, b: Self) -> Self => Self(vminq_f32(a.0, b.0));
        max(a, b: Self) -> Self => Self(vmaxq_f32(a.0, b.0));
        mul_add(a, b: Self, c: Self) -> Self => Self(vfmaq_f32(c.0, a.0, b.0));
        neg_mul_add(a, b: Self, c: Self) -> Self => Self(vfmsq_f32(c.0, a.0, b.0));
        is_number(a) -> Self => Self(vreinterpretq_f32_u32(vceqq_f32(a.0, a.0)));
        i32_to_f32(a) -> Self => Self(vcvtq_f32_s32(a.int()));
        f32_to_i32(a) -> Self => a.with(vcvtnq_s32_f32(a.0));

        and(a, b: Self) -> Self => a.with(vandq_s32(a.int(), b.int()));
        or(a, b: Self) -> Self => a.with(vorrq_s32(a.int(), b.int()));
        xor(a, b: Self) -> Self => a.with(veorq_s32(a.int(), b.int()));
        any(a) -> bool => vmaxvq_u32(a.unsigned()) != 0;
        add_i32(a, b: Self) -> Self => a.with(vaddq_s32(a.int(), b.int()));
        sub_i32(a, b: Self) -> Self => a.with(vsubq_s32(a.int(), b.int()));
        shl(a, bits: u32) -> Self => a.shl_each(a.like(bits));
        shr(a, bits: u32) -> Self => a.shr_each(a.like(bits));
        sar(a, bits: u32) -> Self => a.sar_each(a.like(bits));
        shl_each(a, bits: Self) -> Self => a.with(vshlq_s32(a.int(), bits.int()));
        shr_each(a, bits: Self) -> Self => Self(vreinterpretq_f32_u32(vshlq_u32(a.unsigned(), vnegq_s32(bits.int()))));
        sar_each(a, bits: Self) -> Self => a.with(vshlq_s32(a.int(), vnegq_s32(bits.int())));
        add_i16(a, b: Self) -> Self => a.with_short(vaddq_s16(a.short(), b.short()));
        sub_i16(a, b: Self) -> Self => a.with_short(vsubq_s16(a.short(), b.short()));
        mul_i16(a, b: Self) -> Self => a.with_short(vmulq_s16(a.short(), b.short()));
        sar_i16(a, bits: u32) -> Self => a.with_short(vshlq_s16(a.short(), vdupq_n_s16(-(bits as i16))));
        // There is no pairwise dot product, but widening multiplies do the same once the operand is r r r r i i i i.
        dot_operand(a) -> Self => a.shuffle_bytes(a.like_block([0u8, 1, 4, 5, 8, 9, 12, 13, 2, 3, 6, 7, 10, 11, 14, 15]));
        dot(a, x: Self, w: Self) -> Self => {
            let lower = vmlal_laneq_s16::<0>(a.int(), vget_low_s16(x.short()), w.short());
            a.with(vmlal_high_laneq_s16::<1>(lower, x.short(), w.short()))
        };
        pack_i16(a, b: Self) -> Self =>
            a.with_short(vqmovn_high_s32(vqmovn_s32(a.int()), b.int())).shuffle_bytes(a.like_block(super::PAIR_UP));
        pack_bf16(a, b: Self) -> Self => a.with_short(vtrn2q_s16(a.rounded_bf16().short(), b.rounded_bf16().short()));

        shuffle_bytes(a, indices: Self) -> Self => Self(vreinterpretq_f32_u8(vqtbl1q_u8(a.bytes(), indices.bytes())));
        unzip(a, b: Self) -> [Self; 2] => [Self(vuzp1q_f32(a.0, b.0)), Self(vuzp2q_f32(a.0, b.0))];
        // A multiply can take its factor from any lane, so four weights cost one load.
        weight(_a, weights: &[f32; 8], lane: usize) -> Self => {
            let four: float32x4_t = core::mem::transmute::<[f32; 4], _>(weights.as_chunks().0[lane / 4]);
            Self(match lane % 4 {
                0 => vdupq_laneq_f32::<0>(four),
                1 => vdupq_laneq_f32::<1>(four),
                2 => vdupq_laneq_f32::<2>(four),
                _ => vdupq_laneq_f32::<3>(four),
            })
        };
        zip(a, b: Self) -> [Self; 2] => [Self(vzip1q_f32(a.0, b.0)), Self(vzip2q_f32(a.0, b.0))];
    }
}
