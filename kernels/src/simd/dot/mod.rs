//! The integer multiply: exact 32-bit sums of 16-bit products.
//!
//! A lane holds `(xr, xi)`. One dot product with `(wr, -wi)` gives the real part, and one with `(wi, wr)` the
//! imaginary part. Products that two ports share up to sign are made once (see [`crate::Pair`]); the sums are
//! exact, so the result has the same bits either way.

mod own;
mod rounding;
mod shared;
mod twins;
mod wide;

use core::mem::MaybeUninit;

use super::compile::Compiler;
use super::program::Full;
use super::step::{EachTile, EachVector, StepFn, step_fn};
use super::tile::{Layer, Place, Tile, VECTORS, addresses, addresses_mut};
use super::vector::{Split, Vector, unroll};
use crate::fixed::{self, whole};
use crate::word::{Column, Word};
use crate::{MAX_LAYERS, MAX_PORTS};
use rounding::{Rounder, Rounding};
use twins::Twins;

/// A back end's integer steps.
pub(crate) struct Dots {
    /// By the number of layers, for ports that each have their own products. Entry 0 takes any number.
    own: [StepFn; 9],
    shared: StepFn,
    /// For two and two layers, three and one, and four and four.
    twins: [StepFn; 3],
    raise: StepFn,
    oversize: StepFn,
}

impl Dots {
    pub const fn of<V: Vector>() -> Self {
        let mut own = [step_fn::<V, EachTile<own::Tiled>>(); 9];
        macro_rules! resident {
            ($($layers:literal)+) => {$(
                if $layers <= V::RESIDENT_INTEGER_LAYERS {
                    own[$layers] = step_fn::<V, EachVector<own::Resident<$layers>>>();
                }
            )+};
        }
        resident!(1 2 3 4 5 6 7 8);
        Self {
            own,
            shared: step_fn::<V, EachTile<shared::Pairs>>(),
            twins: [
                step_fn::<V, EachVector<Twins<4, 2>>>(),
                step_fn::<V, EachVector<Twins<4, 3>>>(),
                step_fn::<V, EachVector<Twins<8, 4>>>(),
            ],
            raise: step_fn::<V, EachTile<wide::Raise>>(),
            oversize: step_fn::<V, EachTile<wide::Oversize>>(),
        }
    }
}

/// One layer's weights on eight ports, each a pair of i16.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Packed {
    re: [u32; Column::PORTS],
    im: [u32; Column::PORTS],
}

impl Packed {
    #[inline(always)]
    fn new(column: &Column, part: impl Fn(i32) -> i32) -> Self {
        let mut packed = Self { re: [0; Column::PORTS], im: [0; Column::PORTS] };
        for i in 0..Column::PORTS {
            let (re, im) = (part(whole(column.re[i])) as u32, part(whole(column.im[i])) as u32);
            packed.re[i] = re & 0xffff | im.wrapping_neg() << 16;
            packed.im[i] = im & 0xffff | re << 16;
        }
        packed
    }

    /// Of a matrix in the order of [`Column::fill`], the weights of each layer that hold a port, and its lane in them.
    #[inline(always)]
    fn of_port(weights: &[Self], layers: usize, port: usize) -> (&[Self], usize) {
        (&weights[port / Column::PORTS * layers..][..layers], port % Column::PORTS)
    }
}

/// Compiles a matrix in the cheapest form that holds its rounded weights.
#[inline(always)]
pub(super) fn emit(to: &mut Compiler<'_, '_>, word: &Word<'_>) -> Result<(), Full> {
    let (job, layers) = (to.job, to.rows.layers);
    let (count, pairs) = (job.chunks() * job.layers, if job.uniform { word.factors.pairs } else { &[] });
    // Pairs copy what they need of the weights.
    let mut unshared = [const { MaybeUninit::uninit() }; Column::count(MAX_PORTS, MAX_LAYERS)];
    let weights = if pairs.is_empty() { to.program.reserve(count)? } else { &mut unshared[..count] };
    let rounded = fixed::quantise(
        job,
        word,
        #[inline(always)]
        |i, column| _ = weights[i].write(Packed::new(column, |part| part)),
    );
    // SAFETY: `quantise` has handed over every column.
    let weights: &[Packed] = unsafe { core::slice::from_raw_parts(weights.as_ptr().cast(), count) };
    let rounding = Rounding::new(job, &rounded);
    // An imaginary part of -32768 fits, but its negative does not.
    let negates = || weights.iter().flat_map(|w| w.im).all(|lane| lane & 0xffff != 0x8000);
    if !(rounded.fits() && (rounded.low <= 32767.0 || negates())) {
        wide::emit(to, word, &rounded, rounding)
    } else if pairs.is_empty() {
        own::emit(to, layers, weights, rounding)
    } else {
        shared::emit(to, pairs, weights, rounding)
    }
}

/// One vector of each of `N` rows, and whether they can clip.
///
/// # Safety
/// Each `row` is a `ci16` row of the tile that `at` is in.
#[inline(always)]
unsafe fn load_layers<V: Vector, const N: usize, const HALVES: bool>(
    row: impl Fn(usize) -> *const u8,
    at: Place<HALVES>,
    rounder: &Rounder<V>,
) -> ([V; N], bool) {
    let mut seen = rounder.unseen();
    let mut x = [seen; N];
    unroll!(i < N => {
        // SAFETY: the caller has checked the row, and the maker of the tile its spots.
        x[i] = unsafe { V::load::<HALVES>(addresses(row(i), at.from, 4)) }.dot_operand();
        seen = rounder.look(seen, x[i]);
        at.fetch_halves(seen, row(i), 4);
    });
    (x, rounder.is_loud(seen))
}

/// One port's sums over a tile.
type Sums<V> = [Split<V>; VECTORS];

/// The parts of a multiply that holds a whole tile. The unsafe ones need a checked tile of `ci16` rows.
struct Tiling<V, const SPLIT: bool> {
    tile: Tile,
    rounder: Rounder<V>,
    /// Whether this tile can clip.
    loud: bool,
}

impl<V: Vector, const SPLIT: bool> Tiling<V, SPLIT> {
    #[inline(always)]
    unsafe fn new(tile: Tile, layers: &[Layer], rounding: Rounding, like: V) -> Self {
        let mut tiling = Self { tile, rounder: rounding.on(like), loud: false };
        let mut seen = tiling.rounder.unseen();
        for layer in if rounding.is_worth_a_look() { layers } else { &[] } {
            // SAFETY: the caller has checked the tile.
            let x = unsafe { tiling.load(layer[0]) };
            unroll!(v < VECTORS => {
                seen = tiling.rounder.look(seen, x[v]);
            });
        }
        tiling.loud = tiling.rounder.is_loud(seen);
        tiling
    }

    /// Sums that hold only the half that makes the shift round.
    #[inline(always)]
    fn start(&self) -> Sums<V> {
        [self.rounder.start(); VECTORS]
    }

    #[inline(always)]
    unsafe fn load(&self, row: *const u8) -> [V; VECTORS] {
        let (first, middle, last) = self.tile.vectors::<V, SPLIT>();
        // SAFETY: the caller has checked the row, and the maker of the tile its spots.
        unsafe {
            [
                V::load::<false>(addresses(row, first.from, 4)).dot_operand(),
                V::load::<SPLIT>(addresses(row, middle.from, 4)).dot_operand(),
                V::load::<false>(addresses(row, last.from, 4)).dot_operand(),
            ]
        }
    }

    #[inline(always)]
    unsafe fn store(&self, row: *mut u8, sums: Sums<V>, range: &mut V) {
        let mut y = [*range; VECTORS];
        if self.loud {
            unroll!(v < VECTORS => { y[v] = self.rounder.saturate(sums[v], range); });
        } else {
            unroll!(v < VECTORS => { y[v] = self.rounder.shift(sums[v]); });
        }
        let (first, middle, last) = self.tile.vectors::<V, SPLIT>();
        // SAFETY: the caller has checked the row, and the maker of the tile its spots.
        unsafe {
            y[0].store::<false>(addresses_mut(row, first.to, 4));
            y[1].store::<SPLIT>(addresses_mut(row, middle.to, 4));
            y[2].store::<false>(addresses_mut(row, last.to, 4));
        }
    }
}

/// Adds one layer of a tile, with a weight as [`Packed`] has it.
#[inline(always)]
fn add<V: Vector>(sums: &mut Sums<V>, x: &[V; VECTORS], re: u32, im: u32) {
    unroll!(v < VECTORS => { sums[v].re = sums[v].re.dot(x[v], x[v].like(re)); });
    unroll!(v < VECTORS => { sums[v].im = sums[v].im.dot(x[v], x[v].like(im)); });
}
