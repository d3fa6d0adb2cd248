//! Factored words in f32: butterflies before and after a product of half or a quarter of the size.
//!
//! Deeper networks, down to a full FFT with a twiddle on every wire, have fewer multiplies still but ran 10 to 50%
//! slower: their long dependent chains fill the scheduler and leave the multiply pipes idle.

use core::ptr;

use num_complex::Complex32;

use super::compile::Compiler;
use super::dense::Eight;
use super::program::Full;
use super::step::{EachVector, Multiply, PerVector, StepFn, Tiles, step_fn};
use super::tile::{Ends, Layer, Place, Port, Store};
use super::vector::{Split, Vector, unroll, unroll_if};
use crate::factors::{ABSENT, Group, Shape, Turn};

/// A [`Group`] on `L` layers with `8 W` weights, ready to run.
#[repr(C)]
struct Ready<const L: usize, const W: usize> {
    shape: Shape,
    turns: [Turn; Group::BUTTERFLIES],
    /// Null where nothing is folded into a signal.
    layers: [Layer; L],
    ports: [[Port; 2]; Group::BUTTERFLIES],
    factors: [Complex32; Group::BUTTERFLIES],
    weights: [Eight; W],
}

/// The step of each shape, between one load stage and one store stage.
pub(super) struct Steps {
    four_layers: StepFn,
    four_four: StepFn,
    folded: StepFn,
}

impl Steps {
    pub const fn of<V: Vector, E: Ends>() -> Self {
        Self {
            four_layers: step_fn::<V, FourLayers<E>>(),
            four_four: step_fn::<V, EachVector<Butterflies<8, 4, 4, E>>>(),
            folded: step_fn::<V, EachVector<Butterflies<8, 2, 2, E>>>(),
        }
    }
}

/// Compiles a group of a word whose layers all have one scale.
#[inline(always)]
pub(super) fn emit<V: Vector>(to: &mut Compiler<'_, '_>, group: &Group) -> Result<(), Full> {
    let steps = &to.multiplies.butterflies;
    match group.shape {
        Shape::TwoTwo | Shape::ThreeOne => add::<V, 4, 2>(to, steps.four_layers, group),
        Shape::FourFour => add::<V, 8, 4>(to, steps.four_four, group),
        Shape::Folded => add::<V, 8, 2>(to, steps.folded, group),
    }
}

#[inline(always)]
fn add<V: Vector, const L: usize, const W: usize>(
    to: &mut Compiler<'_, '_>,
    run: StepFn,
    group: &Group,
) -> Result<(), Full> {
    let (rows, scale) = (to.rows, to.job.scales[0] as f32);
    // SAFETY: every field is written below.
    unsafe {
        let ready = to.program.step_in_place::<Ready<L, W>>(run)?;
        ((*ready).shape, (*ready).turns, (*ready).factors) = (group.shape, group.turns, group.factors);
        unroll!(i < L => {
            // The layers past the signals are those that are folded in, and may be absent.
            let layer = group.layers[i];
            (*ready).layers[i] = if i >= 2 * W && layer == ABSENT { [ptr::null(); 2] } else { rows.layers[usize::from(layer)] };
        });
        unroll!(i < 2 * Group::BUTTERFLIES => {
            (*ready).ports[i / 2][i % 2] = rows.ports[usize::from(group.ports[i / 2][i % 2])];
        });
        unroll!(i < W => {
            let [re, im] = group.weights[i];
            (*ready).weights[i] = Eight::new::<V>(#[inline(always)] |lane| Complex32::new(re[lane], im[lane]) * scale);
        });
    }
    Ok(())
}

/// Both shapes of up to four layers. The words of a rank may have either, and this way share a call.
struct FourLayers<E>(E);

impl<E: Ends> Multiply for FourLayers<E> {
    type Data = Ready<4, 2>;
    const CLIPS: bool = E::Store::CLIPS;

    #[inline(always)]
    unsafe fn multiply<V: Vector>(group: *const Self::Data, tiles: Tiles, range: &mut V) {
        // SAFETY: the caller's conditions are the same.
        unsafe {
            if (*group).shape == Shape::TwoTwo {
                EachVector::<Butterflies<4, 2, 2, E>>::multiply(group, tiles, range);
            } else {
                EachVector::<Butterflies<4, 2, 3, E>>::multiply(group, tiles, range);
            }
        }
    }
}

/// The multiply of a [`Shape`] that makes `2 W` signals from `L` layers. The first `SAME` keep their sign.
struct Butterflies<const L: usize, const W: usize, const SAME: usize, E>(E);

impl<const L: usize, const W: usize, const SAME: usize, E: Ends> PerVector for Butterflies<L, W, SAME, E> {
    type Data = Ready<L, W>;
    type Held<V: Vector> = *const Ready<L, W>;
    const CLIPS: bool = E::Store::CLIPS;

    #[inline(always)]
    unsafe fn hold<V: Vector>(group: *const Self::Data, _: V) -> Self::Held<V> {
        group
    }

    #[inline(always)]
    unsafe fn multiply<V: Vector, const HALVES: bool>(
        group: *const Self::Data,
        at: Place<HALVES>,
        range: &mut V,
    ) {
        let (zero, is_folded) = (range.like(0), L > 2 * W);
        // SAFETY: `add` took every row from those of the job.
        unsafe {
            // The signals, and when folded, the differences behind them.
            let mut x = [Split { re: zero, im: zero }; L];
            unroll!(i < 2 * W => {
                let (a, other) = (at.load_ahead::<V, E::Load>((*group).layers[i]), (i + 2 * W) % L);
                (x[i], x[other]) = (a, a);
                if is_folded && !(*group).layers[other][0].is_null() {
                    let b = at.load_ahead::<V, E::Load>((*group).layers[other]);
                    (x[i], x[other]) = (a.add(b), a.sub(b));
                }
            });
            unroll!(half < L / (2 * W) => {
                let mut signals = Signals { x: [x[0]; 8], difference: [zero; 8] };
                unroll!(i < 2 * W => {
                    let x = x[half * 2 * W + i];
                    (signals.x[i], signals.difference[i]) = (x, x.re.sub(x.im));
                });
                unroll_if!(E::UNROLLED && !HALVES, k < Group::BUTTERFLIES * 2 * W / L => {
                    Self::butterfly(group, 2 * half + k, &signals, at, range);
                });
            });
        }
    }
}

impl<const L: usize, const W: usize, const SAME: usize, E: Ends> Butterflies<L, W, SAME, E> {
    /// Computes and stores butterfly `k`, if it is in use. The conditions are those of the multiply.
    #[inline(always)]
    unsafe fn butterfly<V: Vector, const HALVES: bool>(
        group: *const Ready<L, W>,
        k: usize,
        signals: &Signals<V>,
        at: Place<HALVES>,
        range: &mut V,
    ) {
        // SAFETY: `add` took every row from those of the job.
        unsafe {
            let turn = (*group).turns[k];
            if turn == Turn::Unused {
                return;
            }
            let [a, b] = signals.sums::<W, SAME>(&(*group).weights[k * 2 * W / 8], k * 2 * W % 8);
            let [first, second] = (*group).ports[k];
            at.store::<V, E::Store>(first, a.add(b), range);
            if let Some(y) = turned(a, b, turn, &raw const (*group).factors[k]) {
                at.store::<V, E::Store>(second, y, range);
            }
        }
    }
}

/// `factor (a - b)`, if there is a second port.
///
/// # Safety
/// `factor` can be read.
#[inline(always)]
unsafe fn turned<V: Vector>(
    a: Split<V>,
    b: Split<V>,
    turn: Turn,
    factor: *const Complex32,
) -> Option<Split<V>> {
    if turn == Turn::None {
        Some(a.sub(b))
    } else if turn == Turn::Quarter {
        Some(Split { re: b.im.sub(a.im), im: a.re.sub(b.re) })
    } else if turn == Turn::Any {
        // SAFETY: this is the caller's condition.
        let Complex32 { re, im } = unsafe { *factor };
        Some(a.sub(b).times(a.re.like_f32(re), a.re.like_f32(im)))
    } else {
        None
    }
}

struct Signals<V> {
    x: [Split<V>; 8],
    difference: [V; 8],
}

impl<V: Vector> Signals<V> {
    /// The weighted sums of the first `SAME` of `2 W` signals and of the others, multiplied as in [`super::dense`].
    /// The weights start at `lane`. The two sums take turns, so that neither waits for its own last product.
    #[inline(always)]
    fn sums<const W: usize, const SAME: usize>(&self, w: &Eight, lane: usize) -> [Split<V>; 2] {
        let (Self { x, difference }, v) = (self, self.x[0].re);
        let (mut y, mut k) = ([x[0]; 2], [v; 2]);
        macro_rules! each_term {
            (|$sum:ident, $signal:ident, $is_first:ident| $body:block) => {
                unroll!(turn < 2 * SAME => {
                    let ($sum, $signal, $is_first) = (turn % 2, turn % 2 * SAME + turn / 2, turn < 2);
                    if $signal < 2 * W $body
                });
            };
        }
        if !V::THREE_MULTIPLIES {
            each_term!(|sum, i, is_first| {
                let (re, im) = (v.weight(w.real(), lane + i), v.weight(&w.imag, lane + i));
                y[sum] = if is_first { x[i].times(re, im) } else { x[i].times_plus(re, im, y[sum]) };
            });
            return y;
        }
        each_term!(|sum, i, is_first| {
            let imag = v.weight(&w.imag, lane + i);
            k[sum] = if is_first { difference[i].mul(imag) } else { difference[i].mul_add(imag, k[sum]) };
        });
        each_term!(|sum, i, is_first| {
            let before = if is_first { Split { re: k[sum], im: k[sum] } } else { y[sum] };
            y[sum].re = x[i].re.mul_add(v.weight(&w.minus, lane + i), before.re);
            y[sum].im = x[i].im.mul_add(v.weight(&w.plus, lane + i), before.im);
        });
        y
    }
}
