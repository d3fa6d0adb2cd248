//! Factored words in f32: butterflies before and after a product of half or a quarter of the size.
//!
//! Deeper networks, down to a full FFT with a twiddle on every wire, have fewer multiplies still but ran 10 to 50%
//! slower: their long dependent chains fill the scheduler and leave the multiply pipes idle.

use num_complex::Complex32;

use super::Multiplies;
use super::dense::Eight;
use super::program::{Full, Program};
use super::step::{EachVector, Multiply, PerVector};
use super::tile::{Load, Place, Port, Rows, Store, Tile};
use super::vector::{Split, Vector, unroll};
use crate::factors::{ABSENT, Butterfly, Factors, Shape, Turn, below};
use crate::job::Job;

/// A [`Butterfly`], ready to run.
pub(crate) struct Twins {
    /// One lane for each signal.
    weights: Eight,
    factor: Complex32,
    ports: [Port; 2],
    turn: Turn,
}

pub(crate) struct Group {
    first: *const Twins,
    counts: [u8; 2],
    layers: [u8; 8],
    shape: Shape,
}

/// Compiles the groups of a word whose layers all have one scale.
#[inline(always)]
pub(super) fn emit<V: Vector>(
    program: &mut Program<'_>,
    job: &Job<'_, '_>,
    rows: Rows<'_>,
    steps: &Multiplies,
    factors: &Factors<'_>,
) -> Result<(), Full> {
    let all = program.reserve(factors.butterflies.len())?;
    for (twins, &Butterfly { ref weights, factor, ports, turn }) in all.iter_mut().zip(factors.butterflies) {
        twins.write(Twins {
            weights: Eight::new::<V>(weights, job.scales[0]),

            factor,
            ports: ports.map(|port| rows.ports[usize::from(port)]),
            turn,
        });
    }
    let mut rest = &all[..];
    for group in factors.groups {
        let (shape, mut layers) = (group.shape, below(group.layers, job.layers));
        if shape == Shape::Folded {
            (4..8).filter(|&i| group.layers[i] == ABSENT).for_each(|i| layers[i] = ABSENT);
        }
        let own;
        (own, rest) = rest.split_at(group.len());
        let step = steps.factored[usize::from(matches!(shape, Shape::FourFour | Shape::Folded))];
        program.step(step, Group { first: own.as_ptr().cast(), counts: group.counts, layers, shape })?;
    }
    Ok(())
}

/// The shapes for up to four layers, or if `LARGE` for up to eight. Words of one rank then share a call.
pub(super) struct Factored<const LARGE: bool, I, O>(I, O);

impl<const LARGE: bool, I: Load, O: Store> Multiply for Factored<LARGE, I, O> {
    type Data = Group;
    const CLIPS: bool = O::CLIPS;

    #[inline(always)]
    unsafe fn multiply<V: Vector, const SPLIT: bool>(group: &Group, tile: &Tile, range: &mut V) {
        macro_rules! shape {
            ($signals:literal, $same:literal, $folded:literal) => {
                // SAFETY: the caller's conditions are the same.
                unsafe {
                    EachVector::<Butterflies<$signals, $same, $folded>, I, O>::multiply::<V, SPLIT>(
                        group, tile, range,
                    )
                }
            };
        }
        if LARGE {
            if group.shape == Shape::Folded { shape!(4, 2, true) } else { shape!(8, 4, false) }
        } else if group.shape == Shape::TwoTwo {
            shape!(4, 2, false)
        } else {
            shape!(4, 3, false)
        }
    }
}

/// The multiply of a [`Shape`] with `N` signals, of which the first `SAME` keep their sign.
struct Butterflies<const N: usize, const SAME: usize, const FOLDED: bool>;

impl<const N: usize, const SAME: usize, const FOLDED: bool> PerVector for Butterflies<N, SAME, FOLDED> {
    type Data = Group;

    #[inline(always)]
    unsafe fn multiply<V: Vector, I: Load, O: Store, const HALVES: bool>(
        group: &Group,
        at: Place<HALVES>,
        range: &mut V,
    ) {
        // SAFETY: `emit` kept the layers below the job's, and wrote as many twins as the counts say.
        unsafe {
            let zero = V::splat(0);
            let mut signals = [[Split { re: zero, im: zero }; N]; 2];
            unroll!(i < N => {
                let a = at.load::<V, I>(group.layers[i]);
                (signals[0][i], signals[1][i]) = (a, a);
                if FOLDED && group.layers[4 + i % 4] != ABSENT {
                    let b = at.load::<V, I>(group.layers[4 + i % 4]);
                    (signals[0][i], signals[1][i]) = (a.add(b), a.sub(b));
                }
            });
            let firsts = [group.first, group.first.add(group.counts[0].into())];
            unroll!(half < 1 + FOLDED as usize => {
                let (x, mut difference) = (signals[half], [zero; N]);
                unroll!(i < N => {
                    difference[i] = x[i].re.sub(x[i].im);
                });
                for twins in core::slice::from_raw_parts(firsts[half], group.counts[half].into()) {
                    let a = sum(twins, &x, &difference, 0, SAME);
                    let b = sum(twins, &x, &difference, SAME, N);
                    at.store::<V, O>(twins.ports[0], a.add(b), range);
                    let mut second = a.sub(b);
                    if twins.turn != Turn::None {
                        if twins.turn == Turn::Alone {
                            continue;
                        }
                        let quarter = Split { re: b.im.sub(a.im), im: second.re };
                        second = if twins.turn == Turn::Quarter { quarter } else { second.times(twins.factor.re, twins.factor.im) };
                    }
                    at.store::<V, O>(twins.ports[1], second, range);
                }
            });
        }
    }
}

/// The weighted sum of signals `first..end`, multiplied as in [`super::dense`].
#[inline(always)]
fn sum<V: Vector, const N: usize>(
    twins: &Twins,
    x: &[Split<V>; N],
    difference: &[V; N],
    first: usize,
    end: usize,
) -> Split<V> {
    let w = &twins.weights;
    if !V::THREE_MULTIPLIES {
        let mut y = x[first].times(w.real()[first], w.imag[first]);
        unroll!(i < N => {
            if first < i && i < end {
                y = x[i].times_plus(w.real()[i], w.imag[i], y);
            }
        });
        return y;
    }
    let mut k = difference[first].mul(x[0].re.like_f32(w.imag[first]));
    unroll!(i < N => {
        if first < i && i < end {
            k = difference[i].mul_add(k.like_f32(w.imag[i]), k);
        }
    });
    let mut y = Split { re: k, im: k };
    unroll!(i < N => {
        if first <= i && i < end {
            y.re = x[i].re.mul_add(k.like_f32(w.minus[i]), y.re);
            y.im = x[i].im.mul_add(k.like_f32(w.plus[i]), y.im);
        }
    });
    y
}
