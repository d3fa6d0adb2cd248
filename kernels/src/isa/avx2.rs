//! 256-bit vectors on x86-64.

use core::arch::x86_64::*;

use crate::simd::Kernels;
use crate::simd::vector::{Kernel, MAX_BLOCKS, Vector, memory_primitives, primitives};

cpufeatures::new!(cpu, "avx", "avx2", "fma");

pub(crate) fn kernels() -> Option<Kernels> {
    // SAFETY: the CPU has every feature that `enter` enables.
    cpu::get().then(|| unsafe { Kernels::of::<Avx2>() })
}

#[derive(Clone, Copy)]
pub(crate) struct Avx2(__m256);

impl Avx2 {
    primitives! {
        int(a) -> __m256i => _mm256_castps_si256(a.0);
        with(_a, bits: __m256i) -> Self => Self(_mm256_castsi256_ps(bits));
        // Swaps the middle two 64-bit quarters.
        cross(a) -> Self => a.with(_mm256_permute4x64_epi64::<0b11_01_10_00>(a.int()));
    }
}

impl Vector for Avx2 {
    const LANES: usize = 8;
    const REGISTERS: usize = 16;
    const RESIDENT_LAYERS: usize = 4;

    #[target_feature(enable = "avx2,fma")]
    unsafe fn enter<K: Kernel>(args: K::Args) -> K::Output {
        // SAFETY: the caller's conditions are those of `run`.
        unsafe { K::run::<Self>(args) }
    }

    memory_primitives! {
        splat(bits: u32) -> Self => Self(_mm256_set1_ps(f32::from_bits(bits)));
        splat_block(bytes: [u8; 16]) -> Self => Self::load_blocks([bytes.as_ptr(); MAX_BLOCKS]);
        load<HALVES>(from: [*const u8; 2]) -> Self =>
            Self(if HALVES { _mm256_loadu2_m128(from[1].cast(), from[0].cast()) } else { _mm256_loadu_ps(from[0].cast()) });
        load_i16<HALVES>(from: [*const u8; 2]) -> Self => {
            let halves = if HALVES {
                _mm_unpacklo_epi64(_mm_loadu_si64(from[0]), _mm_loadu_si64(from[1]))
            } else {
                _mm_loadu_si128(from[0].cast())
            };
            Self(_mm256_castsi256_ps(_mm256_cvtepi16_epi32(halves)))
        };
        load_blocks(from: [*const u8; MAX_BLOCKS]) -> Self => Self::load::<true>([from[0], from[1]]);
        store<HALVES>(self, to: [*mut u8; 2]) =>
            if HALVES { _mm256_storeu2_m128(to[1].cast(), to[0].cast(), self.0) } else { _mm256_storeu_ps(to[0].cast(), self.0) };
        store_blocks(self, to: [*mut u8; MAX_BLOCKS]) => self.store::<true>([to[0], to[1]]);
    }

    primitives! {
        add(a, b: Self) -> Self => Self(_mm256_add_ps(a.0, b.0));
        sub(a, b: Self) -> Self => Self(_mm256_sub_ps(a.0, b.0));
        mul(a, b: Self) -> Self => Self(_mm256_mul_ps(a.0, b.0));
        div(a, b: Self) -> Self => Self(_mm256_div_ps(a.0, b.0));
        min(a, b: Self) -> Self => Self(_mm256_min_ps(a.0, b.0));
        max(a, b: Self) -> Self => Self(_mm256_max_ps(a.0, b.0));
        mul_add(a, b: Self, c: Self) -> Self => Self(_mm256_fmadd_ps(a.0, b.0, c.0));
        neg_mul_add(a, b: Self, c: Self) -> Self => Self(_mm256_fnmadd_ps(a.0, b.0, c.0));
        is_number(a) -> Self => Self(_mm256_cmp_ps::<_CMP_ORD_Q>(a.0, a.0));
        i32_to_f32(a) -> Self => Self(_mm256_cvtepi32_ps(a.int()));
        f32_to_i32(a) -> Self => a.with(_mm256_cvtps_epi32(a.0));

        and(a, b: Self) -> Self => a.with(_mm256_and_si256(a.int(), b.int()));
        or(a, b: Self) -> Self => a.with(_mm256_or_si256(a.int(), b.int()));
        xor(a, b: Self) -> Self => a.with(_mm256_xor_si256(a.int(), b.int()));
        any(a) -> bool => _mm256_testz_si256(a.int(), a.int()) == 0;
        add_i32(a, b: Self) -> Self => a.with(_mm256_add_epi32(a.int(), b.int()));
        sub_i32(a, b: Self) -> Self => a.with(_mm256_sub_epi32(a.int(), b.int()));
        shl(a, bits: u32) -> Self => a.with(_mm256_sll_epi32(a.int(), _mm_cvtsi32_si128(bits as i32)));
        shr(a, bits: u32) -> Self => a.with(_mm256_srl_epi32(a.int(), _mm_cvtsi32_si128(bits as i32)));
        sar(a, bits: u32) -> Self => a.with(_mm256_sra_epi32(a.int(), _mm_cvtsi32_si128(bits as i32)));
        shl_each(a, bits: Self) -> Self => a.with(_mm256_sllv_epi32(a.int(), bits.int()));
        shr_each(a, bits: Self) -> Self => a.with(_mm256_srlv_epi32(a.int(), bits.int()));
        sar_each(a, bits: Self) -> Self => a.with(_mm256_srav_epi32(a.int(), bits.int()));
        add_i16(a, b: Self) -> Self => a.with(_mm256_add_epi16(a.int(), b.int()));
        sub_i16(a, b: Self) -> Self => a.with(_mm256_sub_epi16(a.int(), b.int()));
        mul_i16(a, b: Self) -> Self => a.with(_mm256_mullo_epi16(a.int(), b.int()));
        sar_i16(a, bits: u32) -> Self => a.with(_mm256_sra_epi16(a.int(), _mm_cvtsi32_si128(bits as i32)));
        dot(a, x: Self, w: Self) -> Self => a.add_i32(a.with(_mm256_madd_epi16(x.int(), w.int())));
        pack_i16(a, b: Self) -> Self => a.with(_mm256_packs_epi32(a.int(), b.int())).shuffle_bytes(a.like_block(super::PAIR_UP));

        shuffle_bytes(a, indices: Self) -> Self => a.with(_mm256_shuffle_epi8(a.int(), indices.int()));
        unzip_unordered(a, b: Self) -> [Self; 2] =>
            [Self(_mm256_shuffle_ps::<0b10_00_10_00>(a.0, b.0)), Self(_mm256_shuffle_ps::<0b11_01_11_01>(a.0, b.0))];
        zip_unordered(a, b: Self) -> [Self; 2] => [Self(_mm256_unpacklo_ps(a.0, b.0)), Self(_mm256_unpackhi_ps(a.0, b.0))];
        unzip(a, b: Self) -> [Self; 2] => {
            let [even, odd] = a.unzip_unordered(b);
            [even.cross(), odd.cross()]
        };
        pack_bf16_unordered(a, b: Self) -> Self => a.pack_bf16(b).cross();
        join(a, b: Self) -> Self => a.with(_mm256_blend_epi16::<0b1010_1010>(a.int(), b.int()));
        prefetch(_a, line: *const u8) -> () => _mm_prefetch::<_MM_HINT_T0>(line.cast());
        zip(a, b: Self) -> [Self; 2] => a.cross().zip_unordered(b.cross());
    }
}
