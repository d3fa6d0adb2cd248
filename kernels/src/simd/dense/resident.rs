//! Few layers: the registers hold one vector of the input while the ports go by.

use super::{Dense, Eight};
use crate::simd::step::{Multiply, PerVector};
use crate::simd::tile::{Load, Place, Store, Tile, VECTORS};
use crate::simd::vector::{Split, Vector, unroll};
use crate::word::Column;

/// From one plane of an [`Eight`] to the next.
const PLANE: usize = Column::PORTS;

pub(crate) struct Resident<const L: usize>;

impl<const L: usize> Resident<L> {
    /// # Safety
    /// As for `by_three`.
    #[inline(always)]
    unsafe fn port<V: Vector>(
        x: &[Split<V>; L],
        difference: &[V; L],
        lane: *const f32,
        real: bool,
    ) -> Split<V> {
        // SAFETY: the caller's conditions are the same.
        unsafe {
            if V::THREE_MULTIPLIES {
                Self::by_three(x, difference, lane, real)
            } else {
                Self::by_four(x, lane, real)
            }
        }
    }

    /// # Safety
    /// As for `by_three`.
    #[inline(always)]
    unsafe fn by_four<V: Vector>(x: &[Split<V>; L], lane: *const f32, real: bool) -> Split<V> {
        let zero = x[0].re.like(0);
        // SAFETY: each layer has three planes of `PLANE` lanes.
        unsafe {
            // Sums by the real and by the imaginary parts of the weights: four short chains rather than two long.
            let mut sums = [Split { re: zero, im: zero }; 2];
            unroll!(part < 2 => {
                if part == 0 || !real {
                    unroll!(l < L => {
                        let (w, sum) = (zero.like_f32(*lane.add((3 * l + 1 - part) * PLANE)), sums[part]);
                        sums[part] = match l {
                            0 => Split { re: w.mul(x[l].re), im: w.mul(x[l].im) },
                            _ => Split { re: w.mul_add(x[l].re, sum.re), im: w.mul_add(x[l].im, sum.im) },
                        };
                    });
                }
            });
            Split { re: sums[0].re.sub(sums[1].im), im: sums[0].im.add(sums[1].re) }
        }
    }

    /// # Safety
    /// `lane` points into the `imag` of the first of `L` [`Eight`].
    #[inline(always)]
    unsafe fn by_three<V: Vector>(
        x: &[Split<V>; L],
        difference: &[V; L],
        lane: *const f32,
        real: bool,
    ) -> Split<V> {
        let v = x[0].re;
        // SAFETY: each layer has three planes of `PLANE` lanes.
        unsafe {
            let mut k = v.like(0);
            if !real {
                k = difference[0].mul(v.like_f32(*lane));
                unroll!(l < L => {
                    if l > 0 {
                        k = difference[l].mul_add(v.like_f32(*lane.add(3 * l * PLANE)), k);
                    }
                });
            }
            // Short sums start from k. Long ones would wait for it, so they add it last.
            let mut y = Split { re: k, im: k };
            unroll!(l < L => {
                let (minus, plus) = (v.like_f32(*lane.add((3 * l + 1) * PLANE)), v.like_f32(*lane.add((3 * l + 2) * PLANE)));
                y = if l == 0 && L > 2 {
                    Split { re: x[l].re.mul(minus), im: x[l].im.mul(plus) }
                } else {
                    Split { re: x[l].re.mul_add(minus, y.re), im: x[l].im.mul_add(plus, y.im) }
                };
            });
            if L > 2 { y.add(Split { re: k, im: k }) } else { y }
        }
    }
}

impl<const L: usize> PerVector for Resident<L> {
    type Data = Dense;

    #[inline(always)]
    unsafe fn multiply<V: Vector, I: Load, O: Store, const HALVES: bool>(
        dense: &Dense,
        at: Place<HALVES>,
        range: &mut V,
    ) {
        // SAFETY: `emit` named only rows that the job has, and wrote `L` weights for each eight ports.
        unsafe {
            let (zero, real) = (V::splat(0), dense.real);
            let (mut x, mut difference) = ([Split { re: zero, im: zero }; L], [zero; L]);
            unroll!(l < L => {
                x[l] = at.load::<V, I>(dense.layer[l]);
                difference[l] = x[l].re.sub(x[l].im);
            });
            let (mut ports, mut w) = (
                core::slice::from_raw_parts(dense.port, dense.ports.into()),
                dense.weights.cast::<[Eight; L]>(),
            );
            while !ports.is_empty() {
                let chunk;
                (chunk, ports) = ports.split_at_unchecked(ports.len().min(Column::PORTS));
                let mut lane = w.cast::<f32>();
                for &port in chunk {
                    let y = Self::port(&x, &difference, lane, real);
                    at.store::<V, O>(port, y, range);
                    lane = lane.add(1);
                }
                w = w.add(1);
            }
        }
    }
}

/// So few layers that the registers hold a whole tile, whose three vectors then share each port's loop overhead.
pub(crate) struct ResidentTile<const L: usize, I, O>(I, O);

impl<const L: usize, I: Load, O: Store> Multiply for ResidentTile<L, I, O> {
    type Data = Dense;
    const CLIPS: bool = O::CLIPS;

    #[inline(always)]
    unsafe fn multiply<V: Vector, const SPLIT: bool>(dense: &Dense, tile: &Tile, range: &mut V) {
        let (zero, real) = (range.like(0), dense.real);
        let (mut x, mut difference) = ([[Split { re: zero, im: zero }; L]; VECTORS], [[zero; L]; VECTORS]);
        // SAFETY: `emit` named only rows that the job has, and wrote `L` weights for each eight ports.
        unsafe {
            unroll!(l < L => {
                let layer = tile.load::<V, I, SPLIT>(dense.layer[l]);
                unroll!(v < VECTORS => {
                    (x[v][l], difference[v][l]) = (layer[v], layer[v].re.sub(layer[v].im));
                });
            });
            for (i, &port) in core::slice::from_raw_parts(dense.port, dense.ports.into()).iter().enumerate() {
                let lane = dense.weights.add(i / Column::PORTS * L).cast::<f32>().add(i % Column::PORTS);
                let mut y = [x[0][0]; VECTORS];
                unroll!(v < VECTORS => {
                    y[v] = Resident::port(&x[v], &difference[v], lane, real);
                });
                tile.store::<V, O, SPLIT>(port, y, range);
            }
        }
    }
}
