//! Pairs of ports that share their integer products.

use core::ptr;

use super::rounding::Rounding;
use super::{Packed, Sums, Tiling, add, twins};
use crate::factors::Pair;
use crate::simd::compile::Compiler;
use crate::simd::program::Full;
use crate::simd::step::PerTile;
use crate::simd::tile::{Layer, Tile, VECTORS};
use crate::simd::vector::{Split, Vector, unroll};
use crate::word::Column;

/// A [`Pair`], ready to run.
struct Ready {
    pair: Pair,
    /// For each port, its row and its lane in the weights of layer 0.
    rows: [*mut u8; 2],
    weights: [*const u32; 2],
}

/// Up to four pairs.
pub(super) struct Pairs {
    layers: *const [Layer],
    pairs: *const [Ready],
    rounding: Rounding,
}

/// `weights` are in the order of [`Column::fill`].
#[inline(always)]
pub(super) fn emit(
    to: &mut Compiler<'_, '_>,
    pairs: &[Pair],
    weights: &[Packed],
    rounding: Rounding,
) -> Result<(), Full> {
    let (rows, layers) = (to.rows, to.rows.layers.len());
    assert_eq!(weights.len(), Column::count(rows.ports.len(), layers));
    let mut kept = None;
    for pairs in pairs.chunks(twins::PAIRS) {
        if let Some(result) = twins::emit(to, pairs, weights, rounding) {
            result?;
            continue;
        }
        let weights = match kept {
            Some(kept) => kept,
            None => *kept.insert(to.program.copy(weights)?),
        };
        let ready = to.program.reserve(pairs.len())?;
        for (pair, ready) in pairs.iter().zip(&mut *ready) {
            assert!(pair.is_within(layers));
            let [a, b] = [usize::from(pair.ports[0]), usize::from(pair.ports[1])];
            let first = |port| {
                let (weights, lane) = Packed::of_port(weights, layers, port);
                weights.as_ptr().cast::<u32>().wrapping_add(lane)
            };
            ready.write(Ready {
                pair: *pair,
                rows: [rows.ports[a][0], rows.ports[b][0]],
                weights: [first(a), first(b)],
            });
        }
        let pairs = ptr::slice_from_raw_parts(ready.as_ptr().cast(), ready.len());
        to.program.step(to.kernels.dots.shared, Pairs { layers: rows.layers, pairs, rounding })?;
    }
    Ok(())
}

impl PerTile for Pairs {
    type Data = Self;
    const CLIPS: bool = true;

    #[inline(always)]
    unsafe fn multiply<V: Vector, const SPLIT: bool>(data: &Self, tile: Tile, range: &mut V) {
        let zero = range.like(0);
        // SAFETY: `emit` has checked that each pair names only ports and layers of the job, which all have weights.
        unsafe {
            let layers = &*data.layers;
            let tiling = Tiling::<V, SPLIT>::new(tile, layers, data.rounding, zero);
            for Ready { pair, rows, weights } in &*data.pairs {
                let mut sums = [tiling.start(), [Split { re: zero, im: zero }; VECTORS]];
                let mut next = pair.layers.as_ptr();
                unroll!(class < 2 => {
                    let end = next.add([pair.same, pair.opposite][class].into());
                    while next != end {
                        let layer = usize::from(*next);
                        add_layer(&mut sums[class], &tiling.load(layers.get_unchecked(layer)[0]), weights[0], layer);
                        next = next.add(1);
                    }
                });
                let [mut a, mut b] = sums;
                unroll!(v < VECTORS => {
                    [a[v], b[v]] = tiling.rounder.butterfly([a[v], b[v]], pair.turned);
                });
                for own in 0..pair.own.into() {
                    let layer = usize::from(*next.add(own));
                    let x = tiling.load(layers.get_unchecked(layer)[0]);
                    add_layer(&mut a, &x, weights[0], layer);
                    add_layer(&mut b, &x, weights[1], layer);
                }
                tiling.store(rows[0], a, range);
                tiling.store(rows[1], b, range);
            }
        }
    }
}

/// # Safety
/// `first` points into the `re` of a [`Packed`] that has `layer` more behind it.
#[inline(always)]
unsafe fn add_layer<V: Vector>(sums: &mut Sums<V>, x: &[V; VECTORS], first: *const u32, layer: usize) {
    // SAFETY: this is the caller's condition.
    unsafe {
        let re = first.byte_add(layer * size_of::<Packed>());
        add(sums, x, *re, *re.add(Column::PORTS));
    }
}
