//! The SIMD algorithms, written once over [`vector::Vector`].
//!
//! A call first [`compile`]s each matrix into the steps of a [`program`], then [`sweep`]s the grid symbol by symbol,
//! running those steps on each [`tile`]. A step is a load stage, a multiply and a store stage, fused in registers.
//! What has no fused form is [`staging`]'s job: it goes through rows that stay in L1.

pub(crate) mod bfp;
mod butterfly;
mod compile;
mod copy;
mod dense;
pub(crate) mod dot;
mod program;
mod staging;
mod step;
pub(crate) mod sweep;
pub(crate) mod tile;
pub(crate) mod unpack;
pub(crate) mod vector;

use crate::{Format, MAX_LAYERS};
use compile::{Compile, CompileFn};
use step::StepFn;
use tile::{Between, Ends, Load, Store};
use vector::Vector;

/// A back end's entry points. Having one proves that the CPU can run them.
#[derive(Clone, Copy)]
pub(crate) struct Kernels {
    lanes: usize,
    compile: CompileFn,
    pub dots: &'static dot::Dots,
    pub stages: fn(Format) -> Stages,
    pub multiply_adds: unsafe fn(u64),
    pub move_row: unsafe fn(crate::limits::Rows),
}

impl Kernels {
    /// # Safety
    /// The CPU has the features of `V`.
    pub unsafe fn of<V: Vector>() -> Self {
        Self {
            lanes: V::LANES,
            compile: V::enter::<Compile>,
            dots: const { &dot::Dots::of::<V>() },
            stages: Format::stages::<V>,
            multiply_adds: V::enter::<crate::limits::MultiplyAdds>,
            move_row: V::enter::<crate::limits::MoveRow>,
        }
    }

    /// The PRBs of one tile.
    pub fn prbs(&self) -> usize {
        self.lanes / 4
    }
}

/// What a format has on one back end.
#[derive(Clone, Copy)]
pub(crate) struct Stages {
    /// Input formats: the way into staging rows.
    pub unpack: Option<unpack::Unpacker>,
    /// Output formats: the float multiplies that store it. The first loads `planar`, which staging rows are.
    pub multiplies: &'static [Multiplies],
    /// Block formats, which are multiplied as `ci16`: compression and decompression.
    pub blocks: Option<[bfp::PrbFn; 2]>,
}

impl Stages {
    pub const NONE: Self = Self { unpack: None, multiplies: &[], blocks: None };
}

/// Every float multiply between one load stage and one store stage. Each such pair costs compile time.
pub(crate) struct Multiplies {
    input: Format,
    /// By the number of layers.
    dense: [StepFn; MAX_LAYERS + 1],
    butterflies: butterfly::Steps,
}

impl Multiplies {
    pub const fn of<V: Vector, I: Load, O: Store>() -> Self {
        Self::between::<V, Between<I, O, false>>()
    }

    /// The same, for the pairs that are worth unrolling: see [`Ends::UNROLLED`].
    pub const fn unrolled<V: Vector, I: Load, O: Store>() -> Self {
        Self::between::<V, Between<I, O, true>>()
    }

    const fn between<V: Vector, E: Ends>() -> Self {
        Self {
            input: E::Load::FORMAT,
            dense: dense::steps::<V, E>(),
            butterflies: butterfly::Steps::of::<V, E>(),
        }
    }
}
