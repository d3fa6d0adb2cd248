//! 512-bit vectors on x86-64. VNNI and BF16 are used where the CPU has them.

use core::arch::x86_64::*;
use core::mem::transmute;

use crate::format::{Codec, Format, cbf16::Cbf16};
use crate::simd::vector::{Kernel, MAX_BLOCKS, Vector, memory_primitives, primitives};
use crate::simd::{Kernels, dot::Dots};

cpufeatures::new!(cpu, "avx", "avx2", "fma", "avx512f", "avx512bw", "avx512dq", "avx512vl");

/// The one extension that a vector type uses beyond the base set.
const BASE: u8 = 0;
const VNNI: u8 = 1;
const BF16: u8 = 2;

pub(crate) fn kernels() -> Option<Kernels> {
    let mut kernels = base_kernels()?;
    let [vnni, bf16] = extensions();
    if vnni {
        kernels.dots = const { &Dots::of::<Avx512<VNNI>>() };
    }
    if bf16 {
        kernels.stages = |format| match format {
            Format::Cbf16 => <Cbf16>::stages::<Avx512<BF16>>(),
            other => other.stages::<Base>(),
        };
    }
    Some(kernels)
}

/// The kernels of a CPU with neither extension.
fn base_kernels() -> Option<Kernels> {
    // SAFETY: the CPU has every feature that `enter` enables for `BASE`.
    cpu::get().then(|| unsafe { Kernels::of::<Base>() })
}

/// Whether an AVX-512 CPU has VNNI and BF16, which `cpufeatures` does not know.
fn extensions() -> [bool; 2] {
    use core::sync::atomic::{AtomicU32, Ordering::Relaxed};
    // CPUID traps in a virtual machine, so ask once. Bit 2 says that it has been asked.
    static FOUND: AtomicU32 = AtomicU32::new(0);
    if FOUND.load(Relaxed) == 0 {
        #[allow(unused_unsafe)]
        // SAFETY: leaf 7 exists, since AVX-512 was found in it.
        let (first, second) = unsafe { (__cpuid_count(7, 0), __cpuid_count(7, 1)) };
        let bf16 = if first.eax >= 1 { second.eax >> 5 & 1 } else { 0 };
        FOUND.store(4 | bf16 << 1 | first.ecx >> 11 & 1, Relaxed);
    }
    [1, 2].map(|bit| FOUND.load(Relaxed) & bit != 0)
}

#[derive(Clone, Copy)]
pub(crate) struct Avx512<const EXTENSION: u8>(__m512);

pub(crate) type Base = Avx512<BASE>;

/// Lane `i` picks lane `first + i / share * step + i % share * 16` of two vectors.
const fn lanes(first: u32, share: u32, step: u32) -> [u32; 16] {
    let (mut lanes, mut i) = ([0; 16], 0);
    while i < 16 {
        lanes[i as usize] = first + i / share * step + i % share * 16;
        i += 1;
    }
    lanes
}

impl<const EXTENSION: u8> Avx512<EXTENSION> {
    primitives! {
        int(a) -> __m512i => _mm512_castps_si512(a.0);
        with(_a, bits: __m512i) -> Self => Self(_mm512_castsi512_ps(bits));
        // Puts the lanes of an `unzip_unordered` in order.
        in_order(a) -> Self => a.with(_mm512_permutexvar_epi64(_mm512_setr_epi64(0, 2, 4, 6, 1, 3, 5, 7), a.int()));
        pick(a, b: Self, lanes: [u32; 16]) -> Self => Self(_mm512_permutex2var_ps(a.0, transmute::<[u32; 16], __m512i>(lanes), b.0));
    }
}

/// Implements `Vector` for one extension: its features, and the primitives that it replaces.
macro_rules! vector {
    ($extension:ident, $features:literal, $($own:tt)+) => {
        impl Vector for Avx512<$extension> {
            const LANES: usize = 16;
            const REGISTERS: usize = 32;
            const RESIDENT_LAYERS: usize = 8;
            const RESIDENT_INTEGER_LAYERS: usize = if $extension == VNNI { 8 } else { 0 };

            #[target_feature(enable = $features)]
            unsafe fn enter<K: Kernel>(args: K::Args) -> K::Output {
                // SAFETY: the caller's conditions are those of `run`.
                unsafe { K::run::<Self>(args) }
            }

            memory_primitives! {
                splat(bits: u32) -> Self => Self(_mm512_set1_ps(f32::from_bits(bits)));
                splat_block(bytes: [u8; 16]) -> Self => Self(_mm512_broadcast_f32x4(_mm_loadu_ps(bytes.as_ptr().cast())));
                load<HALVES>(from: [*const u8; 2]) -> Self => Self(if HALVES {
                    let lower = _mm512_castps256_ps512(_mm256_loadu_ps(from[0].cast()));
                    _mm512_insertf32x8::<1>(lower, _mm256_loadu_ps(from[1].cast()))
                } else {
                    _mm512_loadu_ps(from[0].cast())
                });
                load_i16<HALVES>(from: [*const u8; 2]) -> Self => {
                    let halves = if HALVES {
                        _mm256_loadu2_m128i(from[1].cast(), from[0].cast())
                    } else {
                        _mm256_loadu_si256(from[0].cast())
                    };
                    Self(_mm512_castsi512_ps(_mm512_cvtepi16_epi32(halves)))
                };
                load_blocks(from: [*const u8; MAX_BLOCKS]) -> Self => {
                    let blocks = _mm512_castps128_ps512(_mm_loadu_ps(from[0].cast()));
                    let blocks = _mm512_insertf32x4::<1>(blocks, _mm_loadu_ps(from[1].cast()));
                    let blocks = _mm512_insertf32x4::<2>(blocks, _mm_loadu_ps(from[2].cast()));
                    Self(_mm512_insertf32x4::<3>(blocks, _mm_loadu_ps(from[3].cast())))
                };
                store<HALVES>(self, to: [*mut u8; 2]) => if HALVES {
                    _mm256_storeu_ps(to[0].cast(), _mm512_castps512_ps256(self.0));
                    _mm256_storeu_ps(to[1].cast(), _mm512_extractf32x8_ps::<1>(self.0));
                } else {
                    _mm512_storeu_ps(to[0].cast(), self.0);
                };
                store_blocks(self, to: [*mut u8; MAX_BLOCKS]) => {
                    _mm_storeu_ps(to[0].cast(), _mm512_castps512_ps128(self.0));
                    _mm_storeu_ps(to[1].cast(), _mm512_extractf32x4_ps::<1>(self.0));
                    _mm_storeu_ps(to[2].cast(), _mm512_extractf32x4_ps::<2>(self.0));
                    _mm_storeu_ps(to[3].cast(), _mm512_extractf32x4_ps::<3>(self.0));
                };
            }

            primitives! {
                add(a, b: Self) -> Self => Self(_mm512_add_ps(a.0, b.0));
                sub(a, b: Self) -> Self => Self(_mm512_sub_ps(a.0, b.0));
                mul(a, b: Self) -> Self => Self(_mm512_mul_ps(a.0, b.0));
                div(a, b: Self) -> Self => Self(_mm512_div_ps(a.0, b.0));
                min(a, b: Self) -> Self => Self(_mm512_min_ps(a.0, b.0));
                max(a, b: Self) -> Self => Self(_mm512_max_ps(a.0, b.0));
                mul_add(a, b: Self, c: Self) -> Self => Self(_mm512_fmadd_ps(a.0, b.0, c.0));
                neg_mul_add(a, b: Self, c: Self) -> Self => Self(_mm512_fnmadd_ps(a.0, b.0, c.0));
                is_number(a) -> Self => a.with(_mm512_movm_epi32(_mm512_cmp_ps_mask::<_CMP_ORD_Q>(a.0, a.0)));
                i32_to_f32(a) -> Self => Self(_mm512_cvtepi32_ps(a.int()));
                f32_to_i32(a) -> Self => a.with(_mm512_cvtps_epi32(a.0));

                and(a, b: Self) -> Self => a.with(_mm512_and_si512(a.int(), b.int()));
                or(a, b: Self) -> Self => a.with(_mm512_or_si512(a.int(), b.int()));
                xor(a, b: Self) -> Self => a.with(_mm512_xor_si512(a.int(), b.int()));
                any(a) -> bool => _mm512_test_epi32_mask(a.int(), a.int()) != 0;
                add_i32(a, b: Self) -> Self => a.with(_mm512_add_epi32(a.int(), b.int()));
                sub_i32(a, b: Self) -> Self => a.with(_mm512_sub_epi32(a.int(), b.int()));
                shl(a, bits: u32) -> Self => a.with(_mm512_sll_epi32(a.int(), _mm_cvtsi32_si128(bits as i32)));
                shr(a, bits: u32) -> Self => a.with(_mm512_srl_epi32(a.int(), _mm_cvtsi32_si128(bits as i32)));
                sar(a, bits: u32) -> Self => a.with(_mm512_sra_epi32(a.int(), _mm_cvtsi32_si128(bits as i32)));
                shl_each(a, bits: Self) -> Self => a.with(_mm512_sllv_epi32(a.int(), bits.int()));
                shr_each(a, bits: Self) -> Self => a.with(_mm512_srlv_epi32(a.int(), bits.int()));
                sar_each(a, bits: Self) -> Self => a.with(_mm512_srav_epi32(a.int(), bits.int()));
                add_i16(a, b: Self) -> Self => a.with(_mm512_add_epi16(a.int(), b.int()));
                sub_i16(a, b: Self) -> Self => a.with(_mm512_sub_epi16(a.int(), b.int()));
                mul_i16(a, b: Self) -> Self => a.with(_mm512_mullo_epi16(a.int(), b.int()));
                sar_i16(a, bits: u32) -> Self => a.with(_mm512_sra_epi16(a.int(), _mm_cvtsi32_si128(bits as i32)));
                pack_i16(a, b: Self) -> Self => a.with(_mm512_packs_epi32(a.int(), b.int())).shuffle_bytes(a.like_block(super::PAIR_UP));

                shuffle_bytes(a, indices: Self) -> Self => a.with(_mm512_shuffle_epi8(a.int(), indices.int()));
                unzip(a, b: Self) -> [Self; 2] => [a.pick(b, const { lanes(0, 1, 2) }), a.pick(b, const { lanes(1, 1, 2) })];
                zip(a, b: Self) -> [Self; 2] => [a.pick(b, const { lanes(0, 2, 1) }), a.pick(b, const { lanes(8, 2, 1) })];
                unzip_unordered(a, b: Self) -> [Self; 2] =>
                    [Self(_mm512_shuffle_ps::<0b10_00_10_00>(a.0, b.0)), Self(_mm512_shuffle_ps::<0b11_01_11_01>(a.0, b.0))];
                zip_unordered(a, b: Self) -> [Self; 2] => [Self(_mm512_unpacklo_ps(a.0, b.0)), Self(_mm512_unpackhi_ps(a.0, b.0))];
                join(a, b: Self) -> Self => a.with(_mm512_ternarylogic_epi32::<0xca>(a.like(0xffff).int(), a.int(), b.int()));
                prefetch(_a, line: *const u8) -> () => _mm_prefetch::<_MM_HINT_T0>(line.cast());

                $($own)+
            }
        }
    };
}

vector! {
    BASE, "avx512f,avx512bw,avx512dq,avx512vl",
    dot(a, x: Self, w: Self) -> Self => a.add_i32(a.with(_mm512_madd_epi16(x.int(), w.int())));
    pack_bf16_unordered(a, b: Self) -> Self => a.pack_bf16(b).in_order();
}

vector! {
    VNNI, "avx512f,avx512bw,avx512dq,avx512vl,avx512vnni",
    // No sum overflows, so saturating changes nothing, except that the compiler leaves this as one instruction.
    dot(a, x: Self, w: Self) -> Self => a.with(_mm512_dpwssds_epi32(a.int(), x.int(), w.int()));
    pack_bf16_unordered(a, b: Self) -> Self => a.pack_bf16(b).in_order();
}

vector! {
    BF16, "avx512f,avx512bw,avx512dq,avx512vl,avx512bf16",
    dot(a, x: Self, w: Self) -> Self => a.add_i32(a.with(_mm512_madd_epi16(x.int(), w.int())));
    pack_bf16(a, b: Self) -> Self => a.bf16(b, const { lanes(0, 1, 1) });
    pack_bf16_unordered(a, b: Self) -> Self => a.bf16(b, [0, 1, 4, 5, 8, 9, 12, 13, 2, 3, 6, 7, 10, 11, 14, 15]);
}

impl Avx512<BF16> {
    primitives! {
        // Lane `i` gets lane `order[i]` of both. The conversion leaves all of `a` below all of `b`.
        bf16(a, b: Self, order: [u32; 16]) -> Self => {
            let order = a.with(transmute::<[u32; 16], __m512i>(order));
            let words = order.or(order.shl(16)).or(a.like(16 << 16));
            a.with(_mm512_permutexvar_epi16(words.int(), transmute::<__m512bh, __m512i>(_mm512_cvtne2ps_pbh(b.0, a.0))))
        };
    }
}

#[cfg(test)]
mod tests {
    extern crate std;

    use super::*;

    /// The harness runs only the best variant that the CPU has, so the others are held to it here.
    #[test]
    fn the_extensions_change_no_bit() {
        if !cpu::get() || extensions() != [true; 2] {
            return std::eprintln!("skipped: this CPU lacks AVX-512 with VNNI and BF16");
        }
        struct Probe;
        impl Kernel for Probe {
            type Args = [[u32; 16]; 2];
            type Output = [[u32; 16]; 3];

            #[inline(always)]
            unsafe fn run<V: Vector>([a, b]: Self::Args) -> Self::Output {
                let mut all = [[0; 16]; 3];
                // SAFETY: each array holds one vector.
                unsafe {
                    let (a, b) = (V::read(a.as_ptr().cast()), V::read(b.as_ptr().cast()));
                    b.sar(8).dot(a.sar_i16(1), b).write(all[0].as_mut_ptr().cast());
                    a.pack_bf16(b).write(all[1].as_mut_ptr().cast());
                    a.pack_bf16_unordered(b).write(all[2].as_mut_ptr().cast());
                }
                all
            }
        }
        for seed in 1..200u32 {
            // Normal numbers of both signs, every third of them a tie.
            let lane = |i: u32| {
                let bits = (seed * 32 + i).wrapping_mul(0x9e37_79b9) & 0xbfff_ffff | 0x2000_0000;
                if i.is_multiple_of(3) { bits & 0xffff_0000 | 0x8000 } else { bits }
            };
            let args = [0, 16].map(|first| core::array::from_fn(|i| lane(first + i as u32)));
            // SAFETY: the CPU was tested above.
            unsafe {
                assert_eq!(Base::enter::<Probe>(args), Avx512::<VNNI>::enter::<Probe>(args));
                assert_eq!(Base::enter::<Probe>(args), Avx512::<BF16>::enter::<Probe>(args));
            }
        }
    }
}
