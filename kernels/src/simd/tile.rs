//! The unit of work: three vectors of elements, on every layer and port.
//!
//! That is four PRBs with AVX-512, two with AVX2 and one with NEON. A tile is two halves, which may lie apart or
//! overlap, so that short runs on two symbols fill one tile and no tail needs a mask:
//!
//! ```text
//! vector   |     0     |     1     |     2     |
//! half     |        0        |        1        |
//! ```

use super::vector::{Split, Vector};
use crate::{Format, MAX_LAYERS, MAX_PORTS};

/// The vectors of a tile.
pub(crate) const VECTORS: usize = 3;
/// The elements of the widest tile.
pub(crate) const MAX_TILE: usize = VECTORS * 16;
/// Room for every layer, and for a second copy that [`super::dot`] may raise.
pub(crate) const MAX_ROWS: usize = 2 * MAX_LAYERS;

/// The start of each row, by plane.
pub(crate) type InputRows = [[*const u8; MAX_ROWS]; 2];
pub(crate) type OutputRows = [[*mut u8; MAX_PORTS]; 2];

/// Where a tile lies. Whoever makes one has checked that both halves are inside every row in use.
#[derive(Clone, Copy)]
pub(crate) struct Tile {
    pub inputs: *const InputRows,
    pub outputs: *const OutputRows,
    /// The first element of each half, in the input rows and in the output rows.
    pub from: [usize; 2],
    pub to: [usize; 2],
    /// False if each second half directly follows its first.
    pub split: bool,
}

/// The first element of each half of one vector.
pub(crate) type Spot = [usize; 2];

/// The load stage of a float multiply.
pub(crate) trait Load {
    const FORMAT: Format;

    /// # Safety
    /// The CPU has the features of `V`, and the planes hold both halves.
    unsafe fn load<V: Vector, const HALVES: bool>(planes: [*const u8; 2], at: Spot) -> Split<V>;
}

/// The store stage of a float multiply.
pub(crate) trait Store {
    /// Whether `store` can clip; it then sets bits above the lowest 16 in `range`.
    const CLIPS: bool = false;

    /// # Safety
    /// The planes hold both halves.
    unsafe fn store<V: Vector, const HALVES: bool>(
        y: Split<V>,
        planes: [*mut u8; 2],
        at: Spot,
        range: &mut V,
    );
}

/// The addresses of a spot in a row of `bytes` per element.
#[inline(always)]
pub(crate) fn addresses(row: *const u8, at: Spot, bytes: usize) -> [*const u8; 2] {
    [row.wrapping_add(at[0] * bytes), row.wrapping_add(at[1] * bytes)]
}

#[inline(always)]
pub(crate) fn addresses_mut(row: *mut u8, at: Spot, bytes: usize) -> [*mut u8; 2] {
    [row.wrapping_add(at[0] * bytes), row.wrapping_add(at[1] * bytes)]
}

/// Whether a `range` that stores have filled says that one clipped.
#[inline(always)]
pub(crate) fn clipped<V: Vector>(range: V) -> bool {
    range.and(range.like(0xffff_0000)).any()
}

/// One vector of a tile. Only the middle one of a split tile needs `HALVES`.
#[derive(Clone, Copy)]
pub(crate) struct Place<const HALVES: bool> {
    inputs: *const InputRows,
    outputs: *const OutputRows,
    pub from: Spot,
    pub to: Spot,
}

impl Tile {
    /// Vector `i`. Without `HALVES`, the middle vector is right only if the tile is not split.
    #[inline(always)]
    pub fn vector<V: Vector, const HALVES: bool>(&self, i: usize) -> Place<HALVES> {
        let spot = |halves: [usize; 2]| {
            let first = if i == 2 { halves[1] + V::LANES / 2 } else { halves[0] + i * V::LANES };
            [first, if HALVES && i == 1 { halves[1] } else { first + V::LANES / 2 }]
        };
        Place { inputs: self.inputs, outputs: self.outputs, from: spot(self.from), to: spot(self.to) }
    }
}

impl<const HALVES: bool> Place<HALVES> {
    /// # Safety
    /// The tile's rows are alive, and `layer` is one of them.
    #[inline(always)]
    pub unsafe fn input(&self, layer: u8) -> [*const u8; 2] {
        // SAFETY: the caller has checked `layer`.
        unsafe {
            [
                *(*self.inputs)[0].get_unchecked(usize::from(layer)),
                *(*self.inputs)[1].get_unchecked(usize::from(layer)),
            ]
        }
    }

    /// # Safety
    /// The tile's rows are alive, and `port` is one of them.
    #[inline(always)]
    pub unsafe fn output(&self, port: u8) -> [*mut u8; 2] {
        // SAFETY: the caller has checked `port`.
        unsafe {
            [
                *(*self.outputs)[0].get_unchecked(usize::from(port)),
                *(*self.outputs)[1].get_unchecked(usize::from(port)),
            ]
        }
    }

    /// # Safety
    /// As for `input`; the CPU has the features of `V`, and the rows are in the format of `I`.
    #[inline(always)]
    pub unsafe fn load<V: Vector, I: Load>(&self, layer: u8) -> Split<V> {
        // SAFETY: the maker of the tile has checked that the spot is inside the row.
        unsafe { I::load::<V, HALVES>(self.input(layer), self.from) }
    }

    /// # Safety
    /// As for `output`, and the rows are in the format of `O`.
    #[inline(always)]
    pub unsafe fn store<V: Vector, O: Store>(&self, port: u8, y: Split<V>, range: &mut V) {
        // SAFETY: the maker of the tile has checked that the spot is inside the row.
        unsafe { O::store::<V, HALVES>(y, self.output(port), self.to, range) }
    }
}

/// A float multiply that holds one vector of each layer in registers.
pub(crate) trait PerVector {
    type Data;

    /// # Safety
    /// As for [`Place::load`] and [`Place::store`], with the layers and ports that `data` names.
    unsafe fn multiply<V: Vector, I: Load, O: Store, const HALVES: bool>(
        data: &Self::Data,
        at: Place<HALVES>,
        range: &mut V,
    );
}

/// Runs a [`PerVector`] multiply between a load and a store stage, on each vector of a tile.
pub(crate) struct EachVector<M, I, O>(M, I, O);

impl<M: PerVector, I: Load, O: Store> super::vector::Kernel for EachVector<M, I, O> {
    type Args = super::program::StepArgs;
    type Output = bool;

    #[inline(always)]
    unsafe fn run<V: Vector>((tile, data): Self::Args) -> bool {
        // SAFETY: a step is run with a checked tile and the data that was emitted for it.
        unsafe {
            let (tile, data, mut range) = (*tile, &*data.cast::<M::Data>(), V::splat(0));
            // An opaque count keeps this a loop: three copies of the body would crowd the op cache.
            for i in 0..core::hint::black_box(VECTORS) {
                if tile.split && i == 1 {
                    M::multiply::<V, I, O, true>(data, tile.vector::<V, true>(1), &mut range);
                } else {
                    M::multiply::<V, I, O, false>(data, tile.vector::<V, false>(i), &mut range);
                }
            }
            O::CLIPS && clipped(range)
        }
    }
}
