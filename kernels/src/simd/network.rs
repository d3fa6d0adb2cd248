//! Butterfly networks in f32: `N` ports from `N` layers in `(log2 N / 2 + 1) N` complex multiplies.

use num_complex::Complex32;

use super::Multiplies;
use super::program::{Full, Program};
use super::tile::{Load, PerVector, Place, Store};
use super::vector::{Split, Vector, unroll};
use crate::factors::Network;

/// Networks of one size.
pub(crate) struct Networks {
    first: *const Network,
    count: usize,
}

/// Compiles networks, with `scale` folded into their last multiply.
#[inline(always)]
pub(super) fn emit(
    program: &mut Program<'_>,
    steps: &Multiplies,
    networks: &[Network],
    scale: f64,
) -> Result<(), Full> {
    for networks in networks.chunk_by(|a, b| a.size == b.size) {
        let copies = program.reserve(networks.len())?;
        for (copy, network) in copies.iter_mut().zip(networks) {
            let scales = network
                .scales
                .map(|w| Complex32::new((f64::from(w.re) * scale) as f32, (f64::from(w.im) * scale) as f32));
            copy.write(Network { scales, ..*network });
        }
        let step = steps.network[usize::from(networks[0].size == 8)];
        program.step(step, Networks { first: copies.as_ptr().cast(), count: copies.len() })?;
    }
    Ok(())
}

#[inline(always)]
fn times<V: Vector>(x: Split<V>, w: Complex32) -> Split<V> {
    let (re, im) = (x.re.like_f32(w.re), x.re.like_f32(w.im));
    Split { re: x.im.neg_mul_add(im, x.re.mul(re)), im: x.im.mul_add(re, x.re.mul(im)) }
}

pub(super) struct Butterflies<const N: usize>;

impl<const N: usize> PerVector for Butterflies<N> {
    type Data = Networks;

    #[inline(always)]
    unsafe fn multiply<V: Vector, I: Load, O: Store, const HALVES: bool>(
        data: &Networks,
        at: Place<HALVES>,
        range: &mut V,
    ) {
        // SAFETY: `emit` wrote `count` networks, and `Factors::fit` checked their layers and ports against the job.
        unsafe {
            for network in core::slice::from_raw_parts(data.first, data.count) {
                let mut x = [Split { re: *range, im: *range }; N];
                unroll!(i < N => {
                    x[i] = at.load::<V, I>(network.layers[i]);
                });
                unroll!(stage < N.ilog2() as usize => {
                    unroll!(k < N / 2 => {
                        let (a, b) = Network::wires(N, stage, k);
                        let (x_a, x_b) = (x[a], times(x[b], network.twiddles[stage * N / 2 + k]));
                        x[a] = Split { re: x_a.re.add(x_b.re), im: x_a.im.add(x_b.im) };
                        x[b] = Split { re: x_a.re.sub(x_b.re), im: x_a.im.sub(x_b.im) };
                    });
                });
                unroll!(i < N => {
                    if network.ports[i] != Network::UNUSED {
                        at.store::<V, O>(network.ports[i], times(x[i], network.scales[i]), range);
                    }
                });
            }
        }
    }
}
