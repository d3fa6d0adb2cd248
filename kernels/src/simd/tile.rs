//! The unit of work: three vectors of elements, on every layer and port.
//!
//! That is four PRBs with AVX-512, two with AVX2 and one with NEON. A tile is two halves, which may lie apart or
//! overlap, so that short runs on two symbols fill one tile and no tail needs a mask:
//!
//! ```text
//! vector   |     0     |     1     |     2     |
//! half     |        0        |        1        |
//! ```

use super::vector::{Split, Vector, unroll};
use crate::Format;

/// The vectors of a tile.
pub(crate) const VECTORS: usize = 3;
/// The elements of the widest tile.
pub(crate) const MAX_TILE: usize = VECTORS * 16;

/// The start of an input row in each plane.
pub(crate) type Layer = [*const u8; 2];

/// The start of an output row in each plane. Steps list their rows in the order of use: looking one up by its
/// number delays the store's address, which cost a tenth of the slot.
pub(crate) type Port = [*mut u8; 2];

/// The rows of a run's steps.
#[derive(Clone, Copy)]
pub(crate) struct Rows<'a> {
    pub layers: &'a [Layer],
    pub ports: &'a [Port],
}

/// Where a tile lies. Whoever makes one has checked that both halves are inside every row in use.
#[derive(Clone, Copy)]
pub(crate) struct Tile {
    /// The first element of each half, in the input rows and in the output rows.
    pub from: [usize; 2],
    pub to: [usize; 2],
}

/// The first element of each half of one vector.
pub(crate) type Spot = [usize; 2];

/// The load stage of a float multiply.
pub(crate) trait Load {
    const FORMAT: Format;

    /// # Safety
    /// The CPU has the features of `V`, and the planes hold both halves.
    unsafe fn load<V: Vector, const HALVES: bool>(planes: Layer, at: Spot) -> Split<V>;
}

/// The store stage of a float multiply.
pub(crate) trait Store {
    /// Whether `store` can clip; it then sets bits above the lowest 16 in `range`.
    const CLIPS: bool = false;
    /// Whether it writes whole f32, so many bytes that memory is the limit at few layers.
    const IS_F32: bool = false;

    /// # Safety
    /// The planes hold both halves.
    unsafe fn store<V: Vector, const HALVES: bool>(y: Split<V>, planes: Port, at: Spot, range: &mut V);
}

/// A load stage and a store stage, between which the float multiplies are compiled.
pub(crate) trait Ends {
    type Load: Load;
    type Store: Store;
    /// Whether loops over ports are unrolled, which gives each row its own store for the stride prefetcher to
    /// follow. It saves up to a tenth of a slot, and takes several times as long to compile.
    const UNROLLED: bool;
}

pub(crate) struct Between<I, O, const UNROLLED: bool>(I, O);

impl<I: Load, O: Store, const UNROLLED: bool> Ends for Between<I, O, UNROLLED> {
    type Load = I;
    type Store = O;
    const UNROLLED: bool = UNROLLED;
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

/// One vector of a tile, whose halves may lie apart if `HALVES`.
#[derive(Clone, Copy)]
pub(crate) struct Place<const HALVES: bool> {
    pub from: Spot,
    pub to: Spot,
}

impl Tile {
    #[inline(always)]
    pub fn moved(self, elements: usize) -> Self {
        let Self { from, to } = self;
        Self { from: [from[0] + elements, from[1] + elements], to: [to[0] + elements, to[1] + elements] }
    }

    /// The three vectors. Without `SPLIT`, the second half is taken to follow the first.
    #[inline(always)]
    pub fn vectors<V: Vector, const SPLIT: bool>(self) -> (Place<false>, Place<SPLIT>, Place<false>) {
        let (half, [from, to]) = (V::LANES / 2, [self.from[0], self.to[0]]);
        let second = if SPLIT { [self.from[1], self.to[1]] } else { [from + 3 * half, to + 3 * half] };
        let middle = Place { from: [from + V::LANES, second[0]], to: [to + V::LANES, second[1]] };
        (Place::whole::<V>(from, to), middle, Place::whole::<V>(second[0] + half, second[1] + half))
    }
}

impl Place<false> {
    #[inline(always)]
    pub fn whole<V: Vector>(from: usize, to: usize) -> Self {
        Self { from: [from, from.wrapping_add(V::LANES / 2)], to: [to, to.wrapping_add(V::LANES / 2)] }
    }
}

impl<const HALVES: bool> Place<HALVES> {
    /// # Safety
    /// The CPU has the features of `V`, and the layer is a row of the tile, in the format of `I`.
    #[inline(always)]
    pub unsafe fn load<V: Vector, I: Load>(self, layer: Layer) -> Split<V> {
        // SAFETY: the maker of the tile has checked that the spot is inside the row.
        let x = unsafe { I::load::<V, HALVES>(layer, self.from) };
        unroll!(plane < I::FORMAT.planes() => {
            self.fetch_halves(x.re, layer[plane], const { I::FORMAT.block_bits() / 8 });
        });
        x
    }

    /// Split tiles go to and fro between two symbols, which no stride prefetcher follows. So their middle vector
    /// asks for what both halves of a row, of `bytes` per element, hold three half tiles on.
    #[inline(always)]
    pub fn fetch_halves<V: Vector>(self, v: V, row: *const u8, bytes: usize) {
        unroll!(i < 6 => {
            let (half, line) = (i % 2, i / 2 * 64);
            if HALVES && line < VECTORS * V::LANES / 2 * bytes {
                v.prefetch(row.wrapping_add((self.from[half] + 3 * VECTORS * V::LANES / 2) * bytes + line));
            }
        });
    }

    /// As `load`, but also asks for what comes four vectors later. The stride prefetcher follows instructions rather
    /// than rows, so it is lost in a loop over layers, and where each word has its own order of them.
    #[inline(always)]
    pub unsafe fn load_ahead<V: Vector, I: Load>(self, layer: Layer) -> Split<V> {
        // SAFETY: the caller's conditions are those of `load`.
        let x = unsafe { self.load::<V, I>(layer) };
        let ahead = (self.from[0] + (VECTORS + 1) * V::LANES) * const { I::FORMAT.block_bits() / 8 };
        unroll!(plane < I::FORMAT.planes() => {
            unroll!(line < (V::LANES * I::FORMAT.block_bits()).div_ceil(512) => {
                x.re.prefetch(layer[plane].wrapping_add(ahead + 64 * line));
            });
        });
        x
    }

    /// # Safety
    /// The port is a row of the tile, in the format of `O`.
    #[inline(always)]
    pub unsafe fn store<V: Vector, O: Store>(self, port: Port, y: Split<V>, range: &mut V) {
        // SAFETY: the maker of the tile has checked that the spot is inside the row.
        unsafe { O::store::<V, HALVES>(y, port, self.to, range) }
    }
}
