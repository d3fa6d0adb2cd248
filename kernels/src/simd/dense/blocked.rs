//! Many layers, 32 registers: the input waits in L1, and the registers hold four ports' sums for a whole tile.

use core::hint::black_box;
use core::mem::MaybeUninit;

use super::Dense;
use crate::MAX_LAYERS;
use crate::simd::step::Multiply;
use crate::simd::tile::{Load, Store, Tile, VECTORS};
use crate::simd::vector::{Split, Vector, unroll};
use crate::word::Column;

pub(crate) struct Blocked<I, O>(I, O);

/// One layer of a tile.
#[derive(Clone, Copy)]
struct Staged<V> {
    re: [V; VECTORS],
    im: [V; VECTORS],
    difference: [V; VECTORS],
    /// The two halves, in bytes, of what this layer holds two tiles on.
    ahead: [*const u8; 2],
}

impl<I: Load, O: Store> Multiply for Blocked<I, O> {
    type Data = Dense;
    const CLIPS: bool = O::CLIPS;

    #[inline(always)]
    unsafe fn multiply<V: Vector, const SPLIT: bool>(dense: &Dense, tile: &Tile, range: &mut V) {
        // SAFETY: `emit` named only rows that the job has. The first `layers` of `staged` are written before they
        // are read.
        unsafe {
            let mut staged = [MaybeUninit::<Staged<V>>::uninit(); MAX_LAYERS];
            for (staged, &layer) in staged.iter_mut().zip(&dense.layer).take(dense.layers.into()) {
                let [first, middle, last] = tile.load::<V, I, SPLIT>(layer);
                let difference = [first.re.sub(first.im), middle.re.sub(middle.im), last.re.sub(last.im)];
                let (planes, size) =
                    (tile.vector::<V, false>(0).input(layer), const { I::FORMAT.block_bits() / 8 });
                let [re, im] =
                    planes.map(|row| row.wrapping_add((tile.from[0] + 2 * VECTORS * V::LANES) * size));
                let ahead = [
                    re,
                    if const { I::FORMAT.planes() == 2 } { im } else { re.wrapping_add(VECTORS * V::BYTES) },
                ];
                staged.write(Staged {
                    ahead,
                    re: [first.re, middle.re, last.re],
                    im: [first.im, middle.im, last.im],
                    difference,
                });
            }
            let x = core::slice::from_raw_parts(staged.as_ptr().cast::<Staged<V>>(), dense.layers.into());
            let (mut first, ports) = (0, usize::from(dense.ports));
            while first + 2 < ports {
                Self::ports::<V, 4, SPLIT>(dense, tile, x, first, range);
                first += 4;
            }
            if first < ports {
                Self::ports::<V, 2, SPLIT>(dense, tile, x, first, range);
            }
        }
    }
}

impl<I, O: Store> Blocked<I, O> {
    /// Computes `B` ports from `first` on, and stores those that exist.
    ///
    /// # Safety
    /// As for the step; `first` is a multiple of `B` and below the number of ports.
    #[inline(always)]
    unsafe fn ports<V: Vector, const B: usize, const SPLIT: bool>(
        dense: &Dense,
        tile: &Tile,
        x: &[Staged<V>],
        first: usize,
        range: &mut V,
    ) {
        // SAFETY: `first` is one of the step's ports.
        let (w, lane) = (unsafe { dense.weights(first) }, first % Column::PORTS / B * B);
        let mut k = [[range.like(0); VECTORS]; B];
        for (x, w) in x.iter().zip(if dense.real { &[] } else { w }) {
            accumulate(&mut k, &x.difference, &w.imag, lane);
        }
        // Copied between registers, these sums were spilled inside the loop above, which took half as long again.
        let copy = k;
        let (mut re, mut im) = (*black_box(&copy), *black_box(&copy));
        for (x, w) in x.iter().zip(w) {
            // Asked for in one burst while the tile is loaded, these lines would stall the multiplies.
            unroll!(line < (VECTORS * V::BYTES).div_ceil(64) => {
                range.prefetch(x.ahead[first / 4 % 2].wrapping_add(64 * line));
            });
            accumulate(&mut re, &x.re, &w.minus, lane);
            accumulate(&mut im, &x.im, &w.plus, lane);
        }
        unroll!(p < B => {
            if p == 0 || first + p < dense.ports.into() {
                let y = [0, 1, 2].map(#[inline(always)] |v| Split { re: re[p][v], im: im[p][v] });
                // SAFETY: the port was checked against the step's, which are rows of the checked tile.
                unsafe { tile.store::<V, O, SPLIT>(*dense.port.add(first + p), y, range) };
            }
        });
    }
}

/// Adds one layer to `B` ports.
#[inline(always)]
fn accumulate<V: Vector, const B: usize>(
    sums: &mut [[V; VECTORS]; B],
    x: &[V; VECTORS],
    w: &[f32; Column::PORTS],
    lane: usize,
) {
    unroll!(p < B => {
        unroll!(v < VECTORS => {
            sums[p][v] = x[v].mul_add(x[v].like_f32(w[lane + p]), sums[p][v]);
        });
    });
}
