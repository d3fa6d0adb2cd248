//! The one loop around every multiply: over steps, and over each step's tiles.

use super::tile::{Place, Tile, VECTORS, clipped};
use super::vector::{Kernel, Vector};

/// Runs steps of a [`Call`], and says whether an output clipped.
pub(crate) type StepFn = unsafe fn(*mut Call) -> bool;

/// Some ports of one matrix, as a rule up to eight, compiled. What its multiply needs follows it, in a [`Record`].
pub(crate) struct Step {
    pub run: StepFn,
    /// The tiles of its run.
    pub cut: Cut,
    /// The next step of the same run, and the next of the same pass. Either may be null.
    pub sibling: *mut Step,
    pub next: *const Step,
}

#[repr(C)]
pub(crate) struct Record<T> {
    pub step: Step,
    pub data: T,
}

/// A run of subcarriers, cut into tiles.
#[derive(Clone, Copy, Default)]
pub(crate) struct Cut {
    pub start: usize,
    pub end: usize,
    /// The whole tiles from its start.
    pub wholes: usize,
    /// Whether the rest is to be done as its last half tile.
    pub has_half: bool,
}

impl Cut {
    #[inline(always)]
    pub fn new(start: usize, end: usize, tile: usize) -> Self {
        let (len, half) = (end - start, tile / 2);
        Self { start, end, wholes: len / tile, has_half: len >= half && (1..=half).contains(&(len % tile)) }
    }

    /// The subcarriers past the whole tiles.
    #[inline(always)]
    pub fn rest(self, tile: usize) -> usize {
        self.end - self.start - self.wholes * tile
    }

    /// The first subcarrier and the number of tiles in a span.
    #[inline(always)]
    pub fn tiles(&self, span: Span, tile: usize) -> (usize, usize) {
        match span {
            Span::Whole => (self.start, self.wholes),
            Span::Half => (self.end.wrapping_sub(tile / 2), self.has_half.into()),
        }
    }
}

/// Some of the tiles of a run.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Span {
    /// The whole tiles.
    Whole,
    /// The last half tile, on two symbols.
    Half,
}

/// One call takes a whole symbol if it can: a call for each 4-PRB PRG cost a tenth of the slot.
pub(crate) struct Call {
    /// The first step. With a span, the call goes on through each `next` that has the same `run`, and leaves here
    /// the first that it did not take.
    pub step: *const Step,
    /// The tiles of each step, or `None` for just `tile`.
    pub span: Option<Span>,
    /// With a span, this is at subcarrier 0.
    pub tile: Tile,
    /// Whether the halves of a tile lie apart. If not, the tile's entries for the second half are not read.
    pub split: bool,
}

/// `count` tiles side by side, or one whose halves lie apart, `start` elements on from `origin`.
#[derive(Clone, Copy)]
pub(crate) struct Tiles {
    origin: Tile,
    start: usize,
    count: usize,
    split: bool,
}

/// A load stage, a multiply and a store stage, fused.
pub(crate) trait Multiply {
    type Data;
    const CLIPS: bool;

    /// Sets bits above the lowest 16 in `range` if an output clips.
    ///
    /// # Safety
    /// The tiles are inside the rows that `data` names, which are in the formats of the stages.
    unsafe fn multiply<V: Vector>(data: *const Self::Data, tiles: Tiles, range: &mut V);
}

pub(crate) const fn step_fn<V: Vector, M: Multiply>() -> StepFn {
    V::enter::<Steps<M>>
}

struct Steps<M>(M);

impl<M: Multiply> Kernel for Steps<M> {
    type Args = *mut Call;
    type Output = bool;

    /// The call's tiles must be inside their rows, and steps with this `run` must be records of an `M::Data`.
    #[inline(always)]
    unsafe fn run<V: Vector>(call: *mut Call) -> bool {
        // SAFETY: these are the caller's conditions, and `Program` links only steps that it has written.
        unsafe {
            let (Call { mut step, span, tile: origin, split }, mut range) = (call.read(), V::splat(0));
            let run = (*step).run;
            loop {
                let (start, count) = match span {
                    Some(span) => (*step).cut.tiles(span, VECTORS * V::LANES),
                    None => (0, 1),
                };
                if count > 0 {
                    let data = &raw const (*step.cast::<Record<M::Data>>()).data;
                    M::multiply(data, Tiles { origin, start, count, split }, &mut range);
                }
                step = (*step).next;
                if span.is_none() || step.is_null() || !core::ptr::fn_addr_eq((*step).run, run) {
                    (*call).step = step;
                    return M::CLIPS && clipped(range);
                }
            }
        }
    }
}

/// A multiply that works on one vector of each row at a time.
pub(crate) trait PerVector {
    type Data;
    /// What stays in registers from one vector to the next. Stores could change any memory, as far as the compiler
    /// knows, so it reads the rest again each time.
    type Held<V: Vector>: Copy;
    const CLIPS: bool;

    /// # Safety
    /// `data` can be read.
    unsafe fn hold<V: Vector>(data: *const Self::Data, like: V) -> Self::Held<V>;

    /// # Safety
    /// As for [`Multiply::multiply`].
    unsafe fn multiply<V: Vector, const HALVES: bool>(held: Self::Held<V>, at: Place<HALVES>, range: &mut V);
}

pub(crate) struct EachVector<M>(M);

impl<M: PerVector> Multiply for EachVector<M> {
    type Data = M::Data;
    const CLIPS: bool = M::CLIPS;

    #[inline(always)]
    unsafe fn multiply<V: Vector>(
        data: *const M::Data,
        Tiles { origin, start, count, split }: Tiles,
        range: &mut V,
    ) {
        // Of a split tile, only the middle vector needs loads and stores by halves, so the loop skips it.
        let (first, _, last) = origin.vectors::<V, true>();
        let apart = [last.from[0].wrapping_sub(first.from[0]), last.to[0].wrapping_sub(first.to[0])];
        let (per_tile, step) = if split { (2, apart) } else { (VECTORS, [V::LANES; 2]) };
        let (mut from, mut to, mut left) = (first.from[0] + start, first.to[0] + start, per_tile * count);
        // SAFETY: these are the vectors of the caller's tiles, of which there is at least one.
        unsafe {
            let held = M::hold(data, *range);
            loop {
                M::multiply(held, Place::whole::<V>(from, to), range);
                (from, to, left) = (from.wrapping_add(step[0]), to.wrapping_add(step[1]), left - 1);
                if left == 0 {
                    break;
                }
            }
            if split {
                M::multiply(held, origin.moved(start).vectors::<V, true>().1, range);
            }
        }
    }
}

/// A multiply that holds a whole tile in registers.
pub(crate) trait PerTile {
    type Data;
    const CLIPS: bool;

    /// # Safety
    /// As for [`Multiply::multiply`].
    unsafe fn multiply<V: Vector, const SPLIT: bool>(data: &Self::Data, tile: Tile, range: &mut V);
}

pub(crate) struct EachTile<M>(M);

impl<M: PerTile> Multiply for EachTile<M> {
    type Data = M::Data;
    const CLIPS: bool = M::CLIPS;

    #[inline(always)]
    unsafe fn multiply<V: Vector>(
        data: *const M::Data,
        Tiles { origin, start, count, split }: Tiles,
        range: &mut V,
    ) {
        // SAFETY: these are the caller's tiles.
        unsafe {
            if split {
                return M::multiply::<V, true>(&*data, origin.moved(start), range);
            }
            for i in 0..count {
                M::multiply::<V, false>(&*data, origin.moved(start + i * VECTORS * V::LANES), range);
            }
        }
    }
}
