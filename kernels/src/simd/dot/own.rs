//! Any integer matrix: each port has its own product of every layer.

use super::rounding::{Rounder, Rounding};
use super::{Packed, Tiling, add, load_layers};
use crate::simd::compile::Compiler;
use crate::simd::program::Full;
use crate::simd::step::{PerTile, PerVector};
use crate::simd::tile::{Layer, Place, Port, Tile, addresses_mut};
use crate::simd::vector::{Split, Vector, unroll, unroll_if};
use crate::word::Column;

/// Some layers times their weights, on up to eight ports.
#[derive(Clone, Copy)]
pub(super) struct Products {
    layers: *const Layer,
    ports: *const Port,
    /// One for each layer.
    weights: *const Packed,
    rounding: Rounding,
    layer_count: u8,
    port_count: u8,
}

/// `layers` and `weights`, which are in the order of [`Column::fill`], must last as long as the program.
#[inline(always)]
pub(super) fn emit(
    to: &mut Compiler<'_, '_>,
    layers: &[Layer],
    weights: &[Packed],
    rounding: Rounding,
) -> Result<(), Full> {
    let own = &to.kernels.dots.own;
    let run = *own.get(layers.len()).unwrap_or(&own[0]);
    for (chunk, ports) in to.rows.ports.chunks(Column::PORTS).enumerate() {
        let weights = weights[chunk * layers.len()..][..layers.len()].as_ptr();
        let (layer_count, port_count) = (layers.len() as u8, ports.len() as u8);
        to.program.step(
            run,
            Products {
                layers: layers.as_ptr(),
                ports: ports.as_ptr(),
                weights,
                rounding,
                layer_count,
                port_count,
            },
        )?;
    }
    Ok(())
}

/// The registers hold one vector of each of `L` layers while the ports go by.
pub(super) struct Resident<const L: usize>;

impl<const L: usize> PerVector for Resident<L> {
    type Data = Products;
    type Held<V: Vector> = (Products, Rounder<V>);
    const CLIPS: bool = true;

    #[inline(always)]
    unsafe fn hold<V: Vector>(products: *const Products, like: V) -> Self::Held<V> {
        // SAFETY: this is the caller's condition.
        unsafe { (*products, (*products).rounding.on(like)) }
    }

    #[inline(always)]
    unsafe fn multiply<V: Vector, const HALVES: bool>(
        (products, rounder): Self::Held<V>,
        at: Place<HALVES>,
        range: &mut V,
    ) {
        // SAFETY: `emit` listed `L` layers with their weights, and at most eight ports, all rows of the job.
        unsafe {
            let Products { layers, ports, weights, port_count, .. } = products;
            let (weights, count) = (weights.cast::<[Packed; L]>(), usize::from(port_count));
            let (x, loud) = load_layers::<V, L, HALVES>(|l| (*layers.add(l))[0], at, &rounder);
            if loud {
                for port in 0..count {
                    let y = rounder.saturate(Self::sum(&x, &*weights, port % Column::PORTS, &rounder), range);
                    y.store::<HALVES>(addresses_mut((*ports.add(port))[0], at.to, 4));
                }
                return;
            }
            unroll_if!(!HALVES, port < Column::PORTS => {
                if port > 0 && port >= count {
                    return;
                }
                let y = rounder.shift(Self::sum(&x, &*weights, port, &rounder));
                y.store::<HALVES>(addresses_mut((*ports.add(port))[0], at.to, 4));
            });
        }
    }
}

impl<const L: usize> Resident<L> {
    #[inline(always)]
    fn sum<V: Vector>(x: &[V; L], w: &[Packed; L], port: usize, rounder: &Rounder<V>) -> Split<V> {
        let mut sum = rounder.start();
        unroll!(l < L => {
            sum.re = sum.re.dot(x[l], x[l].like(w[l].re[port]));
            sum.im = sum.im.dot(x[l], x[l].like(w[l].im[port]));
        });
        sum
    }
}

/// The registers hold two ports' sums for a whole tile while the layers go by.
pub(super) struct Tiled;

impl PerTile for Tiled {
    type Data = Products;
    const CLIPS: bool = true;

    #[inline(always)]
    unsafe fn multiply<V: Vector, const SPLIT: bool>(products: &Products, tile: Tile, range: &mut V) {
        let Products { layers, ports, weights, rounding, layer_count, port_count } = *products;
        // SAFETY: `emit` listed this many layers with their weights, and at most eight ports, all rows of the job.
        // A last port on its own is paired with a lane of padding.
        unsafe {
            core::hint::assert_unchecked(layer_count > 0);
            let layers = core::slice::from_raw_parts(layers, layer_count.into());
            let tiling = Tiling::<V, SPLIT>::new(tile, layers, rounding, *range);
            let (mut port, count) = (0, usize::from(port_count));
            while port < count {
                let (mut a, mut b, lane) = (tiling.start(), tiling.start(), port & 6);
                for (l, layer) in layers.iter().enumerate() {
                    let (x, w) = (tiling.load(layer[0]), &*weights.add(l));
                    add(&mut a, &x, w.re[lane], w.im[lane]);
                    add(&mut b, &x, w.re[lane + 1], w.im[lane + 1]);
                }
                tiling.store((*ports.add(port))[0], a, range);
                if port + 1 < count {
                    tiling.store((*ports.add(port + 1))[0], b, range);
                }
                port += 2;
            }
        }
    }
}
