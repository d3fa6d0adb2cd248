//! Rounded weights that int16 does not hold.

use core::ptr;

use num_complex::Complex32;

use super::rounding::Rounding;
use super::{Packed, own};
use crate::fixed::{self, Rounded};
use crate::format::ci16;
use crate::simd::compile::Compiler;
use crate::simd::program::Full;
use crate::simd::step::PerTile;
use crate::simd::tile::{Layer, Port, Tile, VECTORS};
use crate::simd::vector::{Vector, unroll};
use crate::word::{Column, Entries, Word};
use crate::{MAX_LAYERS, scalar};

#[inline(always)]
pub(super) fn emit(
    to: &mut Compiler<'_, '_>,
    word: &Word<'_>,
    rounded: &Rounded,
    rounding: Rounding,
) -> Result<(), Full> {
    let (job, rows, dots, shift) = (to.job, to.rows, to.kernels.dots, rounded.shift);
    let (layers, count) = (job.layers, job.chunks() * job.layers);
    let is_levels = job.peaks.iter().all(|&peak| peak <= 128.0);
    // Split in two, the products of a row may reach up to 2^21 further than whole.
    let sums_fit = rounded.reach < f64::from(i32::MAX - (1 << 22));
    if is_levels && sums_fit && rounded.high.max(rounded.low) < f64::from(32767 << 8) {
        // Levels leave a byte free, so w x = low(w) x + high(w) (256 x) takes weights of 24 bits.
        let weights = to.program.reserve(2 * count)?;
        fixed::round_to(
            job,
            word,
            shift,
            #[inline(always)]
            |i, column| {
                let low = i + i / layers * layers;
                weights[low].write(Packed::new(column, |part| part & 0xff));
                weights[low + layers].write(Packed::new(column, |part| part >> 8));
            },
        );
        // SAFETY: `round_to` has handed over every column.
        let weights = unsafe { core::slice::from_raw_parts(weights.as_ptr().cast(), 2 * count) };
        to.program.step(dots.raise, Raise { rows: to.staged })?;
        return own::emit(to, to.staged, weights, rounding);
    }
    let columns = to.program.reserve(count)?;
    fixed::round_to(job, word, shift, |i, column| _ = columns[i].write(*column));
    let columns = ptr::slice_from_raw_parts(columns.as_ptr().cast(), count);
    to.program.step(dots.oversize, Oversize { layers: rows.layers, ports: rows.ports, columns, shift })
}

/// Writes 256 times each layer to the second half of the rows. Levels are always unpacked, so these are staging
/// rows, and the steps of a run follow one another on each tile.
pub(super) struct Raise {
    rows: *const [Layer],
}

impl PerTile for Raise {
    type Data = Self;
    const CLIPS: bool = false;

    #[inline(always)]
    unsafe fn multiply<V: Vector, const SPLIT: bool>(data: &Self, _: Tile, _: &mut V) {
        // SAFETY: each staging row holds a tile, and can be written.
        unsafe {
            let (layers, raised) = (*data.rows).split_at(data.rows.len() / 2);
            for ([from, _], [to, _]) in layers.iter().zip(raised) {
                unroll!(v < VECTORS => {
                    let x = V::read(from.add(v * V::BYTES));
                    x.mul_i16(x.like(0x0100_0100)).write(to.cast_mut().add(v * V::BYTES));
                });
            }
        }
    }
}

/// Weights that no 16-bit form holds, which is rare: a gain that clips nearly every sample, an imaginary part of
/// exactly -32768, or `ci16` layers in one product with levels.
pub(super) struct Oversize {
    layers: *const [Layer],
    ports: *const [Port],
    columns: *const [Column],
    shift: u32,
}

impl PerTile for Oversize {
    type Data = Self;
    const CLIPS: bool = true;

    /// The reference's arithmetic, on a tile of `ci16` rows.
    #[inline(always)]
    unsafe fn multiply<V: Vector, const SPLIT: bool>(data: &Self, tile: Tile, range: &mut V) {
        let (half, mut clipped) = (VECTORS * V::LANES / 2, false);
        let halves = |[first, second]: [usize; 2]| {
            [first, if SPLIT { second } else { first + half }]
                .into_iter()
                .flat_map(|start| start..start + half)
        };
        // SAFETY: the caller has checked the tile, and `emit` wrote the columns.
        unsafe {
            let (word, layers) = (Word::dense(Entries::Columns(&*data.columns)), &*data.layers);
            for (from, to) in halves(tile.from).zip(halves(tile.to)) {
                let mut x = [Complex32::ZERO; MAX_LAYERS];
                for (x, [row, _]) in x.iter_mut().zip(layers) {
                    let [re, im] = row.cast::<[i16; 2]>().add(from).read_unaligned();
                    *x = Complex32::new(re.into(), im.into());
                }
                for (port, [row, _]) in (*data.ports).iter().enumerate() {
                    let y = scalar::integer_row(&word, port, &x[..layers.len()], data.shift);
                    row.cast::<[i16; 2]>().add(to).write_unaligned(ci16::saturate(y, &mut clipped));
                }
            }
        }
        *range = range.or(range.like(if clipped { u32::MAX } else { 0 }));
    }
}
