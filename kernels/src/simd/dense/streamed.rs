//! Many layers, 16 registers: these hold four ports' sums for one vector, and the layers go by straight from their rows.
//!
//! This takes all four multiplies. Three need a broadcast each and a staged copy of the input, and ran slower.

use super::{Dense, Eight};
use crate::simd::step::PerVector;
use crate::simd::tile::{Load, Place, Store};
use crate::simd::vector::{Split, Vector, unroll};
use crate::word::Column;

/// With `L` layers, or any number if it is 0. Unrolled, each row has its own load for the stride prefetcher to follow.
pub(crate) struct Streamed<const L: usize>;

impl<const L: usize> PerVector for Streamed<L> {
    type Data = Dense;

    #[inline(always)]
    unsafe fn multiply<V: Vector, I: Load, O: Store, const HALVES: bool>(
        dense: &Dense,
        at: Place<HALVES>,
        range: &mut V,
    ) {
        let (mut first, ports) = (0, usize::from(dense.ports));
        // SAFETY: the caller's conditions are the same, and `first` is a multiple of 4 below `ports`.
        unsafe {
            while first + 2 < ports {
                Self::ports::<V, I, O, 4, HALVES>(dense, at, first, range);
                first += 4;
            }
            if first < ports {
                Self::ports::<V, I, O, 2, HALVES>(dense, at, first, range);
            }
        }
    }
}

impl<const L: usize> Streamed<L> {
    #[inline(always)]
    fn add<V: Vector, const B: usize>(
        y: &mut [Split<V>; B],
        x: Split<V>,
        w: &Eight,
        lane: usize,
        real: bool,
    ) {
        if real {
            unroll!(p < B => {
                let re = x.re.like_f32(w.real()[lane + p]);
                y[p] = Split { re: re.mul_add(x.re, y[p].re), im: re.mul_add(x.im, y[p].im) };
            });
        } else {
            unroll!(p < B => {
                y[p] = x.times_plus(w.real()[lane + p], w.imag[lane + p], y[p]);
            });
        }
    }

    /// Computes `B` ports from `first` on, and stores those that exist.
    #[inline(always)]
    unsafe fn ports<V: Vector, I: Load, O: Store, const B: usize, const HALVES: bool>(
        dense: &Dense,
        at: Place<HALVES>,
        first: usize,
        range: &mut V,
    ) {
        let (zero, lane) = (range.like(0), first % Column::PORTS / B * B);
        let mut y = [Split { re: zero, im: zero }; B];
        // SAFETY: `emit` named only rows that the job has, and the ports are checked against the step's.
        unsafe {
            let weights = dense.weights(first);
            if L > 0 && !dense.real {
                unroll!(l < L => {
                    Self::add(&mut y, at.load::<V, I>(dense.layer[l]), weights.get_unchecked(l), lane, false);
                });
            } else {
                for (w, &layer) in weights.iter().zip(&dense.layer) {
                    Self::add(&mut y, at.load_ahead::<V, I>(layer), w, lane, dense.real);
                }
            }
            unroll!(p < B => {
                if p == 0 || first + p < dense.ports.into() {
                    at.store::<V, O>(*dense.port.add(first + p), y[p], range);
                }
            });
        }
    }
}
