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

/// Reads every input row and writes every output row, all in step, with next to no arithmetic.
pub fn move_rows(backend: Backend, inputs: &[&[u8]], outputs: &mut [&mut [u8]]) {
    const MOST: usize = 2 * crate::MAX_PORTS;
    let (mut from, mut to) = ([core::ptr::null(); MOST], [core::ptr::null_mut(); MOST]);
    from.iter_mut().zip(inputs).for_each(|(from, row)| *from = row.as_ptr());
    to.iter_mut().zip(&mut *outputs).for_each(|(to, row)| *to = row.as_mut_ptr());
    let rows = Rows {
        from: &raw const from[..inputs.len().min(MOST)],
        to: &raw const to[..outputs.len().min(MOST)],
        from_len: inputs.iter().map(|row| row.len()).min().unwrap_or(0),
        to_len: outputs.iter().map(|row| row.len()).min().unwrap_or(0),
    };
    match backend.kernels() {
        // SAFETY: `kernels` proves the CPU features, and every row has at least the length given.
        Some(kernels) => unsafe { (kernels.move_rows)(&rows) },
        None => {
            let seen = inputs.iter().copied().flatten().fold(0, |seen, byte| seen | byte);
            outputs.iter_mut().for_each(|row| row.fill(seen));
        }
    }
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

pub(crate) struct Rows {
    from: *const [*const u8],
    to: *const [*mut u8],
    from_len: usize,
    to_len: usize,
}

pub(crate) struct MoveRows;

impl Kernel for MoveRows {
    type Args = *const Rows;
    type Output = ();

    #[inline(always)]
    unsafe fn run<V: Vector>(rows: *const Rows) {
        // The longer side moves two cache lines per row and turn; the shorter keeps pace with it.
        const STEP: usize = 128;
        // SAFETY: each access is checked against the length that the caller gave for its rows.
        unsafe {
            let Rows { from, to, from_len, to_len } = rows.read();
            let (mut seen, mut read, mut written) = (V::splat(0), 0, 0);
            while read + STEP <= from_len || written + STEP <= to_len {
                if read + STEP <= from_len && (read * to_len <= written * from_len || written + STEP > to_len)
                {
                    for row in &*from {
                        let mut lines = V::read(row.add(read));
                        unroll!(i < STEP / V::BYTES => {
                            lines = lines.or(V::read(row.add(read + i * V::BYTES)));
                        });
                        seen = seen.or(lines);
                    }
                    read += STEP;
                } else {
                    for row in &*to {
                        unroll!(i < STEP / V::BYTES => {
                            seen.write(row.add(written + i * V::BYTES));
                        });
                    }
                    written += STEP;
                }
            }
            black_box(seen);
        }
    }
}
