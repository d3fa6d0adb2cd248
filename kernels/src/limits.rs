//! What the hardware can do at best, for benchmarks to measure beside the kernels.

use core::hint::black_box;

use crate::Backend;
use crate::simd::vector::{Kernel, Vector, unroll};

/// Does `count` real f32 multiply-adds at the back end's peak rate.
pub fn multiply_adds(backend: Backend, count: u64) {
    match backend.kernels() {
        // SAFETY: `kernels` proves the CPU features.
        Some(kernels) => unsafe { (kernels.multiply_adds)(count) },
        None => _ = black_box((0..count).fold(black_box(0.5f32), |sum, _| sum * 0.5 + 0.25)),
    }
}

/// Reads every input row and then writes every output row, with next to no arithmetic. One row after the other was
/// the fastest order: taking them in step was up to twice as slow, and would flatter the kernels.
pub fn move_rows(backend: Backend, inputs: &[&[u8]], outputs: &mut [&mut [u8]]) {
    let move_row = |from: &[u8], to: &mut [u8]| match backend.kernels() {
        // SAFETY: `kernels` proves the CPU features, and both pointers come from slices.
        Some(kernels) => unsafe { (kernels.move_row)((from, to)) },
        None => to.fill(black_box(from.iter().fold(0, |seen, byte| seen | byte))),
    };
    inputs.iter().for_each(|row| move_row(row, &mut []));
    outputs.iter_mut().for_each(|row| move_row(&[], row));
}

pub(crate) struct MultiplyAdds;

impl Kernel for MultiplyAdds {
    type Args = u64;
    type Output = ();

    #[inline(always)]
    unsafe fn run<V: Vector>(count: u64) {
        // SAFETY: the caller has checked the CPU features.
        let half = unsafe { V::splat(black_box(0.5f32).to_bits()) };
        // Twelve independent sums hide the latency of two pipes; with 32 registers, 24 hide that of four.
        let mut sums = black_box([[half; 6]; 4]);
        let rows = V::REGISTERS / 8;
        for _ in 0..count.div_ceil((rows * 6 * V::LANES) as u64) {
            unroll!(row < V::REGISTERS / 8 => {
                unroll!(i < 6 => {
                    sums[row][i] = half.mul_add(half, sums[row][i]);
                });
            });
        }
        let mut total = half;
        unroll!(row < V::REGISTERS / 8 => {
            unroll!(i < 6 => {
                total = total.or(sums[row][i]);
            });
        });
        black_box(total);
    }
}

/// A row to read and a row to write.
pub(crate) type Rows = (*const [u8], *mut [u8]);

pub(crate) struct MoveRow;

impl Kernel for MoveRow {
    type Args = Rows;
    type Output = ();

    #[inline(always)]
    unsafe fn run<V: Vector>((from, to): Rows) {
        // SAFETY: the caller passes two slices, and each access is one of their whole chunks.
        unsafe {
            let mut seen = V::splat(0x0102_0304);
            for chunk in (*from).chunks_exact(V::BYTES) {
                seen = seen.or(V::read(chunk.as_ptr()));
            }
            let seen = black_box(seen);
            for chunk in (*to).chunks_exact_mut(V::BYTES) {
                seen.write(chunk.as_mut_ptr());
            }
        }
    }
}
