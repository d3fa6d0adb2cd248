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
use crate::{Format, MAX_LAYERS};

/// The vectors of a tile.
pub(crate) const VECTORS: usize = 3;
/// The elements of the widest tile.
pub(crate) const MAX_TILE: usize = VECTORS * 16;
/// Room for every layer, and for a second copy that [`super::dot`] may raise.
pub(crate) const MAX_ROWS: usize = 2 * MAX_LAYERS;

/// The start of each row, by plane.
pub(crate) type InputRows = [[*const u8; MAX_ROWS]; 2];

/// The start of an output row in each plane. Steps hold these themselves: looking one up by its number delays the
/// store's address, which cost a tenth of the slot.
pub(crate) type Port = [*mut u8; 2];

/// The rows that a run's steps will be given.
#[derive(Clone, Copy)]
pub(crate) struct Rows<'a> {
    pub inputs: &'a InputRows,
    pub ports: &'a [Port],
}

/// Where a tile lies. Whoever makes one has checked that both halves are inside every row in use.
#[derive(Clone, Copy)]
pub(crate) struct Tile {
    pub inputs: *const InputRows,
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

/// One vector of a tile, whose halves may lie apart if `HALVES`.
#[derive(Clone, Copy)]
pub(crate) struct Place<const HALVES: bool> {
    inputs: *const InputRows,
    pub from: Spot,
    pub to: Spot,
}

impl Tile {
    #[inline(always)]
    pub fn moved(&self, elements: usize) -> Self {
        let (from, to) = (
            [self.from[0] + elements, self.from[1] + elements],
            [self.to[0] + elements, self.to[1] + elements],
        );
        Self { from, to, ..*self }
    }

    /// One layer's three vectors.
    ///
    /// # Safety
    /// As for [`Place::load`].
    #[inline(always)]
    pub unsafe fn load<V: Vector, I: Load, const SPLIT: bool>(&self, layer: u8) -> [Split<V>; VECTORS] {
        let (first, middle, last) = self.vectors::<V, SPLIT>();
        // SAFETY: the caller has checked the layer.
        unsafe {
            [
                first.load_ahead::<V, I>(layer),
                middle.load_ahead::<V, I>(layer),
                last.load_ahead::<V, I>(layer),
            ]
        }
    }

    /// # Safety
    /// As for [`Place::store`].
    #[inline(always)]
    pub unsafe fn store<V: Vector, O: Store, const SPLIT: bool>(
        &self,
        port: Port,
        y: [Split<V>; VECTORS],
        range: &mut V,
    ) {
        let (first, middle, last) = self.vectors::<V, SPLIT>();
        // SAFETY: the caller has checked the port.
        unsafe {
            O::store::<V, false>(y[0], port, first.to, range);
            O::store::<V, SPLIT>(y[1], port, middle.to, range);
            O::store::<V, false>(y[2], port, last.to, range);
        }
    }

    #[inline(always)]
    pub fn vectors<V: Vector, const SPLIT: bool>(&self) -> (Place<false>, Place<SPLIT>, Place<false>) {
        (self.vector::<V, SPLIT>(0).whole(), self.vector::<V, SPLIT>(1), self.vector::<V, SPLIT>(2).whole())
    }

    /// Vector `i`. Without `SPLIT`, each second half is taken to follow its first.
    #[inline(always)]
    pub fn vector<V: Vector, const SPLIT: bool>(&self, i: usize) -> Place<SPLIT> {
        let spot = |[first, second]: [usize; 2]| match i {
            1 if SPLIT => [first + V::LANES, second],
            2 if SPLIT => [second + V::LANES / 2, second + V::LANES],
            _ => [first + i * V::LANES, first + i * V::LANES + V::LANES / 2],
        };
        Place { inputs: self.inputs, from: spot(self.from), to: spot(self.to) }
    }
}

impl<const HALVES: bool> Place<HALVES> {
    /// The same vector, if it is the first or the last of its tile, whose halves never lie apart.
    #[inline(always)]
    fn whole(self) -> Place<false> {
        Place { inputs: self.inputs, from: self.from, to: self.to }
    }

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
    /// As for `input`; the CPU has the features of `V`, and the rows are in the format of `I`.
    #[inline(always)]
    pub unsafe fn load<V: Vector, I: Load>(&self, layer: u8) -> Split<V> {
        // SAFETY: the maker of the tile has checked that the spot is inside the row.
        unsafe { I::load::<V, HALVES>(self.input(layer), self.from) }
    }

    /// As `load`, for a loop over layers. The stride prefetcher follows instructions rather than rows, so it is
    /// lost there, and what comes four vectors later is asked for here.
    #[inline(always)]
    pub unsafe fn load_ahead<V: Vector, I: Load>(&self, layer: u8) -> Split<V> {
        // SAFETY: the caller's conditions are those of `load`.
        let (planes, x) = unsafe { (self.input(layer), self.load::<V, I>(layer)) };
        let ahead = (self.from[0] + (VECTORS + 1) * V::LANES) * const { I::FORMAT.block_bits() / 8 };
        unroll!(plane < I::FORMAT.planes() => {
            unroll!(line < (V::LANES * I::FORMAT.block_bits()).div_ceil(512) => {
                x.re.prefetch(planes[plane].wrapping_add(ahead + 64 * line));
            });
        });
        x
    }

    /// # Safety
    /// The port is a row of the tile, in the format of `O`.
    #[inline(always)]
    pub unsafe fn store<V: Vector, O: Store>(&self, port: Port, y: Split<V>, range: &mut V) {
        // SAFETY: the maker of the tile has checked that the spot is inside the row.
        unsafe { O::store::<V, HALVES>(y, port, self.to, range) }
    }
}
