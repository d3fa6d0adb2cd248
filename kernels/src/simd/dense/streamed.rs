//! Many layers: the registers hold the ports' sums for one vector, and the layers go by straight from their rows.
//!
//! Thirty-two registers hold three sums for each of eight ports. Sixteen hold two for each of four, and take all
//! four multiplies: three need a broadcast each, and ran slower.

use super::{Dense, Eight};
use crate::simd::step::PerVector;
use crate::simd::tile::{Ends, Place, Store};
use crate::simd::vector::{Split, Vector, unroll};

/// With `L` layers, or any number if it is 0. Unrolled, each row has its own load for the stride prefetcher to follow.
pub(super) struct Streamed<const L: usize, E>(E);

impl<const L: usize, E: Ends> PerVector for Streamed<L, E> {
    type Data = Dense;
    type Held<V: Vector> = *const Dense;
    const CLIPS: bool = E::Store::CLIPS;

    #[inline(always)]
    unsafe fn hold<V: Vector>(dense: *const Dense, _: V) -> *const Dense {
        dense
    }

    #[inline(always)]
    unsafe fn multiply<V: Vector, const HALVES: bool>(dense: *const Dense, at: Place<HALVES>, range: &mut V) {
        // SAFETY: the caller's conditions are the same, and each `first` is below the number of ports.
        unsafe {
            let (dense, mut first) = (*dense, 0);
            let count = usize::from(dense.port_count);
            if const { V::THREE_MULTIPLIES } && count > 6 {
                return Self::ports::<V, 8, HALVES>(dense, at, 0, range);
            }
            while first + 2 < count {
                Self::ports::<V, 4, HALVES>(dense, at, first, range);
                first += 4;
            }
            if first < count {
                Self::ports::<V, 2, HALVES>(dense, at, first, range);
            }
        }
    }
}

impl<const L: usize, E: Ends> Streamed<L, E> {
    /// Computes `B` ports from `first`, a multiple of `B`, and stores those that exist.
    #[inline(always)]
    unsafe fn ports<V: Vector, const B: usize, const HALVES: bool>(
        Dense { layers, ports, weights, layer_count, port_count, real }: Dense,
        at: Place<HALVES>,
        first: usize,
        range: &mut V,
    ) {
        let (zero, lane) = (range.like(0), first % 8 / B * B);
        let mut sums = Sums { y: [Split { re: zero, im: zero }; B], k: [zero; B] };
        // SAFETY: `add` listed this many layers with their weights, and this many ports, all rows of the job.
        unsafe {
            if real {
                for l in 0..layer_count.into() {
                    sums.add_real(at.load_ahead::<V, E::Load>(*layers.add(l)), &*weights.add(l), lane);
                }
            } else if const { L > 0 } {
                unroll!(l < L => {
                    sums.add(at.load::<V, E::Load>(*layers.add(l)), &*weights.add(l), lane);
                });
                sums.merge();
            } else {
                // The three sums can each be larger than the result, and so round more coarsely. Past eight layers
                // that would break the error bound, unless they are merged on the way.
                let (mut l, count) = (0, usize::from(layer_count));
                loop {
                    let end = if V::THREE_MULTIPLIES && count > 8 { count.min(l + 6) } else { count };
                    while l < end {
                        sums.add(at.load_ahead::<V, E::Load>(*layers.add(l)), &*weights.add(l), lane);
                        l += 1;
                    }
                    sums.merge();
                    if l == count {
                        break;
                    }
                }
            }
            unroll!(p < B => {
                if p == 0 || first + p < port_count.into() {
                    at.store::<V, E::Store>(*ports.add(first + p), sums.y[p], range);
                }
            });
        }
    }
}

struct Sums<V, const B: usize> {
    y: [Split<V>; B],
    k: [V; B],
}

impl<V: Vector, const B: usize> Sums<V, B> {
    /// Moves `k` into `y`.
    #[inline(always)]
    fn merge(&mut self) {
        unroll!(p < B => {
            if V::THREE_MULTIPLIES {
                let k = self.k[p];
                (self.y[p], self.k[p]) = (self.y[p].add(Split { re: k, im: k }), k.like(0));
            }
        });
    }

    /// Adds one layer, whose weights start at `lane`.
    #[inline(always)]
    fn add(&mut self, x: Split<V>, w: &Eight, lane: usize) {
        let (Self { y, k }, v) = (self, x.re);
        if V::THREE_MULTIPLIES {
            unroll!(p < B => { y[p].re = x.re.mul_add(v.weight(&w.minus, lane + p), y[p].re); });
            unroll!(p < B => { y[p].im = x.im.mul_add(v.weight(&w.plus, lane + p), y[p].im); });
            let difference = x.re.sub(x.im);
            unroll!(p < B => { k[p] = difference.mul_add(v.weight(&w.imag, lane + p), k[p]); });
        } else {
            unroll!(p < B => { y[p] = x.times_plus(v.weight(w.real(), lane + p), v.weight(&w.imag, lane + p), y[p]); });
        }
    }

    #[inline(always)]
    fn add_real(&mut self, x: Split<V>, w: &Eight, lane: usize) {
        unroll!(p < B => {
            let (w, y) = (x.re.weight(w.real(), lane + p), self.y[p]);
            self.y[p] = Split { re: w.mul_add(x.re, y.re), im: w.mul_add(x.im, y.im) };
        });
    }
}
