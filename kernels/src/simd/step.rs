//! The one loop around every multiply: over steps, and over each step's tiles.

use super::tile::{Load, Place, Store, Tile, VECTORS, clipped};
use super::vector::{Kernel, Vector};

/// Runs a [`Call`], and says whether an output clipped.
pub(crate) type StepFn = unsafe fn(*const Call) -> bool;

/// Part of a matrix, compiled, and the tiles of one symbol that it applies to.
#[derive(Clone, Copy)]
pub(crate) struct Step {
    pub run: StepFn,
    pub data: *const u8,
    /// The first subcarrier and the number of tiles, for [`Span::Whole`] and [`Span::Half`].
    pub spans: [[usize; 2]; 2],
}

/// The tiles of a step that a call covers.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Span {
    /// The whole tiles of its run.
    Whole,
    /// The last half tile of its run, if no more than that is left over, on two symbols.
    Half,
    /// Just the call's tile.
    One,
}

/// Steps that have the same `run`. One call takes a whole symbol if it can: a call for each 4-PRB PRG cost a tenth
/// of the slot.
pub(crate) struct Call {
    pub steps: *const [Step],
    pub span: Span,
    /// With a span other than `One`, this is at subcarrier 0.
    pub tile: Tile,
    /// If false, each second half directly follows its first, and the tile's entry for it is not read.
    pub split: bool,
}

/// A load stage, a multiply and a store stage, fused.
pub(crate) trait Multiply {
    type Data;
    const CLIPS: bool;

    /// Sets bits above the lowest 16 in `range` if an output clips.
    ///
    /// # Safety
    /// The tile is inside its rows, which are in the formats of the stages. `data` names only rows that exist.
    unsafe fn multiply<V: Vector, const SPLIT: bool>(data: &Self::Data, tile: &Tile, range: &mut V);
}

pub(crate) const fn step_fn<V: Vector, M: Multiply>() -> StepFn {
    V::enter::<Steps<M>>
}

struct Steps<M>(M);

impl<M: Multiply> Kernel for Steps<M> {
    type Args = *const Call;
    type Output = bool;

    /// The call's tiles must be inside their rows, and its steps must have been emitted with an `M::Data`.
    #[inline(always)]
    unsafe fn run<V: Vector>(call: *const Call) -> bool {
        // SAFETY: these are the caller's conditions.
        unsafe {
            let (call, mut range) = (call.read(), V::splat(0));
            if call.split {
                Self::all::<V, true>(&call, &mut range)
            } else {
                Self::all::<V, false>(&call, &mut range)
            }
            M::CLIPS && clipped(range)
        }
    }
}

impl<M: Multiply> Steps<M> {
    #[inline(always)]
    unsafe fn all<V: Vector, const SPLIT: bool>(call: &Call, range: &mut V) {
        // SAFETY: as in `run`.
        unsafe {
            let steps = &*call.steps;
            for (i, step) in steps.iter().enumerate() {
                if let Some(next) = steps.get(i + 1) {
                    let mut line = step.data;
                    while line < next.data {
                        line = line.wrapping_add(64);
                        range.prefetch(line);
                    }
                }
                let [mut at, tiles] =
                    if call.span == Span::One { [0, 1] } else { step.spans[usize::from(SPLIT)] };
                for _ in 0..tiles {
                    M::multiply::<V, SPLIT>(&*step.data.cast(), &call.tile.moved(at), range);
                    at += VECTORS * V::LANES;
                }
            }
        }
    }
}

/// A float multiply that holds one vector of each layer in registers.
pub(crate) trait PerVector {
    type Data;

    /// # Safety
    /// As for [`Multiply::multiply`].
    unsafe fn multiply<V: Vector, I: Load, O: Store, const HALVES: bool>(
        data: &Self::Data,
        at: Place<HALVES>,
        range: &mut V,
    );
}

/// Runs a [`PerVector`] multiply between a load and a store stage, on each vector of a tile.
pub(crate) struct EachVector<M, I, O>(M, I, O);

impl<M: PerVector, I: Load, O: Store> Multiply for EachVector<M, I, O> {
    type Data = M::Data;
    const CLIPS: bool = O::CLIPS;

    #[inline(always)]
    unsafe fn multiply<V: Vector, const SPLIT: bool>(data: &M::Data, tile: &Tile, range: &mut V) {
        for i in 0..VECTORS {
            // SAFETY: the caller's conditions are the same.
            unsafe { M::multiply::<V, I, O, SPLIT>(data, tile.vector::<V, SPLIT>(i), range) };
        }
    }
}
