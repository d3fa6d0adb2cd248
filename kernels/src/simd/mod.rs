//! The SIMD algorithms, written once over [`vector::Vector`].
//!
//! A call first compiles each matrix into the steps of a [`program`], then [`sweep`]s the grid symbol by symbol,
//! running those steps on each [`tile`]. A step is a load stage, a multiply and a store stage, fused in registers.
//! What has no fused form is [`staging`]'s job: it goes through rows that stay in L1.

pub(crate) mod bfp;
mod butterfly;
mod dense;
pub(crate) mod dot;
mod program;
mod staging;
mod step;
pub(crate) mod sweep;
pub(crate) mod tile;
pub(crate) mod unpack;
pub(crate) mod vector;

use crate::job::Job;
use crate::word::Word;
use crate::{Format, MAX_LAYERS};
use butterfly::Factored;
use dense::{Blocked, Resident, ResidentTile, Streamed};
use program::{Full, Program};
use step::{EachVector, StepFn, step_fn};
use tile::{Load, Rows, Store};
use vector::{Kernel, Vector};

/// A back end's entry points. Having one proves that the CPU can run them.
#[derive(Clone, Copy)]
pub(crate) struct Kernels {
    lanes: usize,
    compile: unsafe fn(*mut Compilation<'_, '_>) -> Result<(), Full>,
    pub dot: StepFn,
    pub stages: fn(Format) -> Stages,
    pub multiply_adds: unsafe fn(u64),
    pub move_row: unsafe fn(crate::limits::Rows),
}

impl Kernels {
    /// # Safety
    /// The CPU has the features of `V`.
    pub unsafe fn of<V: Vector>() -> Self {
        /// Erases the lifetimes, which a `Kernel` cannot name.
        unsafe fn compile<V: Vector>(compilation: *mut Compilation<'_, '_>) -> Result<(), Full> {
            // SAFETY: the caller's conditions are those of `Compile::run`.
            unsafe { V::enter::<Compile>(compilation.cast()) }
        }
        Self {
            lanes: V::LANES,
            compile: compile::<V>,
            dot: dot::step::<V>(),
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
    /// For up to four layers, and for up to eight.
    factored: [StepFn; 2],
}

impl Multiplies {
    pub const fn of<V: Vector, I: Load, O: Store>() -> Self {
        let any = if V::THREE_MULTIPLIES {
            step_fn::<V, Blocked<I, O>>()
        } else {
            step_fn::<V, EachVector<Streamed<0>, I, O>>()
        };
        let mut dense = [any; MAX_LAYERS + 1];
        macro_rules! resident {
            ($($layers:literal)+) => {$(
                if $layers <= V::RESIDENT_LAYERS && $layers <= V::REGISTERS / 16 {
                    dense[$layers] = step_fn::<V, ResidentTile<$layers, I, O>>();
                } else if $layers <= V::RESIDENT_LAYERS {
                    dense[$layers] = step_fn::<V, EachVector<Resident<$layers>, I, O>>();
                } else if !V::THREE_MULTIPLIES && V::RESIDENT_LAYERS > 0 {
                    dense[$layers] = step_fn::<V, EachVector<Streamed<$layers>, I, O>>();
                }
            )+};
        }
        resident!(1 2 3 4 5 6 7 8);
        let factored = [step_fn::<V, Factored<false, I, O>>(), step_fn::<V, Factored<true, I, O>>()];
        Self { input: I::FORMAT, dense, factored }
    }
}

/// One matrix on its way into a program.
struct Compilation<'a, 'p> {
    program: &'a mut Program<'p>,
    job: &'a Job<'a, 'a>,
    kernels: &'a Kernels,
    multiplies: &'a Multiplies,
    rows: Rows<'a>,
    word: &'a Word<'a>,
}

/// Picks the multiply for a matrix. It runs with the back end's features, so that its loops are vectorised.
struct Compile;

impl Kernel for Compile {
    type Args = *mut ();
    type Output = Result<(), Full>;

    /// The argument must point to a [`Compilation`].
    #[inline(always)]
    unsafe fn run<V: Vector>(compilation: *mut ()) -> Result<(), Full> {
        // SAFETY: the caller passes a live `Compilation`.
        let Compilation { program, job, kernels, multiplies, rows, word } =
            unsafe { &mut *compilation.cast() };
        if job.integer {
            return dot::emit::<V>(program, job, *rows, kernels, word);
        }
        if !job.uniform || word.factors.is_dense() {
            return dense::emit::<V>(program, job, *rows, multiplies, word);
        }
        butterfly::emit::<V>(program, job, *rows, multiplies, &word.factors)?;
        word.factors
            .blocks
            .iter()
            .try_for_each(|&block| dense::emit_block::<V>(program, job, *rows, multiplies, word, block))
    }
}
