//! Pairs of ports that all split the layers alike, as the two polarisations of a codeword do. One vector of each
//! layer then stays in a register, and there is no loop.

use super::rounding::{Rounder, Rounding};
use super::{Packed, load_layers};
use crate::factors::Pair;
use crate::simd::compile::Compiler;
use crate::simd::program::Full;
use crate::simd::step::{PerVector, StepFn};
use crate::simd::tile::{Place, addresses_mut};
use crate::simd::vector::{Split, Vector, unroll, unroll_if};
use crate::word::Column;

pub(super) const PAIRS: usize = Column::PORTS / 2;

/// Four pairs whose ports share `N` products.
#[repr(C)]
pub(super) struct Ready<const N: usize> {
    rounding: Rounding,
    turned: [bool; PAIRS],
    /// The same layers, then the opposite ones. A spare place has any layer, and a weight of zero.
    layers: [*const u8; N],
    ports: [[*mut u8; 2]; PAIRS],
    /// The weights of each pair's first port, as [`Packed`] has them.
    weights: [[[u32; 2]; N]; PAIRS],
}

/// Compiles some pairs if they are of this kind. `weights` are in the order of [`Column::fill`].
#[inline(always)]
pub(super) fn emit(
    to: &mut Compiler<'_, '_>,
    pairs: &[Pair],
    weights: &[Packed],
    rounding: Rounding,
) -> Option<Result<(), Full>> {
    let pairs: &[Pair; PAIRS] = pairs.try_into().ok()?;
    let split = |pair: &Pair| (u128::from_ne_bytes(pair.layers), pair.same, pair.opposite, pair.own);
    let [two_two, three_one, four_four] = to.kernels.dots.twins;
    if pairs[0].own > 0 || pairs[1..].iter().any(|pair| split(pair) != split(&pairs[0])) {
        return None;
    }
    match (pairs[0].same, pairs[0].opposite) {
        (..=2, ..=2) => Some(add::<4, 2>(to, two_two, pairs, weights, rounding)),
        (..=3, ..=1) => Some(add::<4, 3>(to, three_one, pairs, weights, rounding)),
        (same @ ..=4, opposite @ ..=4) if same + opposite > 4 => {
            Some(add::<8, 4>(to, four_four, pairs, weights, rounding))
        }
        _ => None,
    }
}

#[inline(always)]
fn add<const N: usize, const SAME: usize>(
    to: &mut Compiler<'_, '_>,
    run: StepFn,
    pairs: &[Pair; PAIRS],
    weights: &[Packed],
    rounding: Rounding,
) -> Result<(), Full> {
    let (rows, Pair { ref layers, same, opposite, .. }) = (to.rows, pairs[0]);
    let (same, opposite, count) = (usize::from(same), usize::from(opposite), rows.layers.len());
    // SAFETY: every field is written below.
    unsafe {
        let ready = to.program.step_in_place::<Ready<N>>(run)?;
        (*ready).rounding = rounding;
        let mut firsts = [(weights, 0); PAIRS];
        unroll!(k < PAIRS => {
            let [first, second] = [usize::from(pairs[k].ports[0]), usize::from(pairs[k].ports[1])];
            ((*ready).turned[k], (*ready).ports[k]) = (pairs[k].turned, [rows.ports[first][0], rows.ports[second][0]]);
            firsts[k] = Packed::of_port(weights, count, first);
        });
        unroll!(i < N => {
            let (is_used, place) = if i < SAME { (i < same, i) } else { (i - SAME < opposite, same + i - SAME) };
            let layer = usize::from(layers[if is_used { place } else { 0 }]);
            (*ready).layers[i] = rows.layers[layer][0];
            unroll!(k < PAIRS => {
                let (w, lane) = (&firsts[k].0[layer], firsts[k].1);
                (*ready).weights[k][i] = if is_used { [w.re[lane], w.im[lane]] } else { [0; 2] };
            });
        });
    }
    Ok(())
}

/// The multiply for `N` products, of which the first `SAME` keep their sign.
pub(super) struct Twins<const N: usize, const SAME: usize>;

impl<const N: usize, const SAME: usize> PerVector for Twins<N, SAME> {
    type Data = Ready<N>;
    type Held<V: Vector> = (*const Ready<N>, Rounder<V>);
    const CLIPS: bool = true;

    #[inline(always)]
    unsafe fn hold<V: Vector>(ready: *const Ready<N>, like: V) -> Self::Held<V> {
        // SAFETY: this is the caller's condition.
        (ready, unsafe { (*ready).rounding.on(like) })
    }

    #[inline(always)]
    unsafe fn multiply<V: Vector, const HALVES: bool>(
        (ready, rounder): Self::Held<V>,
        at: Place<HALVES>,
        range: &mut V,
    ) {
        // SAFETY: `add` took every row from those of the job.
        unsafe {
            let (x, loud) = load_layers::<V, N, HALVES>(|i| (*ready).layers[i], at, &rounder);
            if loud {
                for k in 0..PAIRS {
                    let y = Self::sums(&x, &(*ready).weights[k], (*ready).turned[k], &rounder);
                    unroll!(i < 2 => {
                        rounder.saturate(y[i], range).store::<HALVES>(addresses_mut((*ready).ports[k][i], at.to, 4));
                    });
                }
                return;
            }
            unroll_if!(!HALVES, k < PAIRS => {
                let y = Self::sums(&x, &(*ready).weights[k], (*ready).turned[k], &rounder);
                unroll!(i < 2 => {
                    rounder.shift(y[i]).store::<HALVES>(addresses_mut((*ready).ports[k][i], at.to, 4));
                });
            });
        }
    }
}

impl<const N: usize, const SAME: usize> Twins<N, SAME> {
    /// The sums of both ports of a pair.
    #[inline(always)]
    fn sums<V: Vector>(x: &[V; N], w: &[[u32; 2]; N], turned: bool, rounder: &Rounder<V>) -> [Split<V>; 2] {
        let zero = x[0].like(0);
        let mut sums = [rounder.start(), Split { re: zero, im: zero }];
        unroll!(i < N => {
            let sum = &mut sums[usize::from(i >= SAME)];
            *sum = Split { re: sum.re.dot(x[i], zero.like(w[i][0])), im: sum.im.dot(x[i], zero.like(w[i][1])) };
        });
        rounder.butterfly(sums, turned)
    }
}
