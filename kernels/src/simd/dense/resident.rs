//! Few layers: the registers hold one vector of the input while the ports go by.

use super::{Dense, Eight};
use crate::simd::step::{PerTile, PerVector};
use crate::simd::tile::{Ends, Place, Store, Tile, VECTORS};
use crate::simd::vector::{Split, Vector, unroll, unroll_if};
use crate::word::Column;

pub(super) struct Resident<const L: usize, E>(E);

impl<const L: usize, E: Ends> PerVector for Resident<L, E> {
    type Data = Dense;
    type Held<V: Vector> = *const Dense;
    const CLIPS: bool = E::Store::CLIPS;

    #[inline(always)]
    unsafe fn hold<V: Vector>(dense: *const Dense, _: V) -> *const Dense {
        dense
    }

    #[inline(always)]
    unsafe fn multiply<V: Vector, const HALVES: bool>(dense: *const Dense, at: Place<HALVES>, range: &mut V) {
        let zero = range.like(0);
        let (mut x, mut difference) = ([Split { re: zero, im: zero }; L], [zero; L]);
        // SAFETY: `add` listed `L` layers with their weights, and at most eight ports, all rows of the job.
        unsafe {
            let Dense { layers, ports, weights, port_count, real, .. } = *dense;
            let (weights, count) = (weights.cast::<[Eight; L]>(), usize::from(port_count));
            unroll!(l < L => {
                x[l] = at.load::<V, E::Load>(*layers.add(l));
                difference[l] = x[l].re.sub(x[l].im);
            });
            if real {
                for port in 0..count {
                    at.store::<V, E::Store>(
                        *ports.add(port),
                        by_two(&x, &*weights, port % Column::PORTS),
                        range,
                    );
                }
                return;
            }
            unroll_if!(E::UNROLLED && !HALVES, port < Column::PORTS => {
                if port > 0 && port >= count {
                    return;
                }
                let y = complex(&x, &difference, &*weights, port);
                at.store::<V, E::Store>(*ports.add(port), y, range);
            });
        }
    }
}

/// So few layers that the registers hold a whole tile. Each row is then written three vectors at a time, which is
/// faster where memory is the limit.
pub(super) struct ResidentTile<const L: usize, E>(E);

impl<const L: usize, E: Ends> PerTile for ResidentTile<L, E> {
    type Data = Dense;
    const CLIPS: bool = E::Store::CLIPS;

    #[inline(always)]
    unsafe fn multiply<V: Vector, const SPLIT: bool>(dense: &Dense, tile: Tile, range: &mut V) {
        let (zero, (first, middle, last)) = (range.like(0), tile.vectors::<V, SPLIT>());
        let (mut x, mut difference) = ([[Split { re: zero, im: zero }; L]; VECTORS], [[zero; L]; VECTORS]);
        // SAFETY: `add` listed `L` layers with their weights, and at most eight ports, all rows of the job.
        unsafe {
            let Dense { layers, ports, weights, port_count, real, .. } = *dense;
            let (weights, count) = (weights.cast::<[Eight; L]>(), usize::from(port_count));
            unroll!(l < L => {
                let layer = *layers.add(l);
                x[0][l] = first.load_ahead::<V, E::Load>(layer);
                x[1][l] = middle.load_ahead::<V, E::Load>(layer);
                x[2][l] = last.load_ahead::<V, E::Load>(layer);
                unroll!(v < VECTORS => { difference[v][l] = x[v][l].re.sub(x[v][l].im); });
            });
            unroll_if!(!SPLIT, port < Column::PORTS => {
                if port > 0 && port >= count {
                    return;
                }
                let (mut y, row) = ([x[0][0]; VECTORS], *ports.add(port));
                if real {
                    unroll!(v < VECTORS => { y[v] = by_two(&x[v], &*weights, port); });
                } else {
                    unroll!(v < VECTORS => { y[v] = complex(&x[v], &difference[v], &*weights, port); });
                }
                first.store::<V, E::Store>(row, y[0], range);
                middle.store::<V, E::Store>(row, y[1], range);
                last.store::<V, E::Store>(row, y[2], range);
            });
        }
    }
}

/// One port, for any weights.
#[inline(always)]
fn complex<V: Vector, const L: usize>(
    x: &[Split<V>; L],
    difference: &[V; L],
    w: &[Eight; L],
    port: usize,
) -> Split<V> {
    if const { V::THREE_MULTIPLIES } { by_three(x, difference, w, port) } else { by_four(x, w, port) }
}

/// One port, for real weights.
#[inline(always)]
fn by_two<V: Vector, const L: usize>(x: &[Split<V>; L], w: &[Eight; L], port: usize) -> Split<V> {
    let mut y = x[0];
    unroll!(l < L => {
        let w = y.re.like_f32(w[l].real()[port]);
        y = match l {
            0 => Split { re: w.mul(x[l].re), im: w.mul(x[l].im) },
            _ => Split { re: w.mul_add(x[l].re, y.re), im: w.mul_add(x[l].im, y.im) },
        };
    });
    y
}

#[inline(always)]
fn by_four<V: Vector, const L: usize>(x: &[Split<V>; L], w: &[Eight; L], port: usize) -> Split<V> {
    let mut y = x[0];
    unroll!(l < L => {
        let (re, im) = (y.re.like_f32(w[l].real()[port]), y.re.like_f32(w[l].imag[port]));
        y = if l == 0 { x[l].times(re, im) } else { x[l].times_plus(re, im, y) };
    });
    y
}

#[inline(always)]
fn by_three<V: Vector, const L: usize>(
    x: &[Split<V>; L],
    difference: &[V; L],
    w: &[Eight; L],
    port: usize,
) -> Split<V> {
    let v = x[0].re;
    let mut k = difference[0].mul(v.like_f32(w[0].imag[port]));
    unroll!(l < L => {
        if l > 0 {
            k = difference[l].mul_add(v.like_f32(w[l].imag[port]), k);
        }
    });
    // Short sums start from k. Long ones would wait for it, so they add it last.
    let mut y = Split { re: k, im: k };
    unroll!(l < L => {
        let (minus, plus) = (v.like_f32(w[l].minus[port]), v.like_f32(w[l].plus[port]));
        y = if l == 0 && L > 2 {
            Split { re: x[l].re.mul(minus), im: x[l].im.mul(plus) }
        } else {
            Split { re: x[l].re.mul_add(minus, y.re), im: x[l].im.mul_add(plus, y.im) }
        };
    });
    if L > 2 { y.add(Split { re: k, im: k }) } else { y }
}
