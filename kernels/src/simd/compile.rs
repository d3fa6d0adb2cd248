//! Turns matrices into a program. This runs with the back end's features, so that its loops are vectorised.

use super::program::{Full, Program};
use super::staging::Staging;
use super::step::Cut;
use super::tile::{Layer, Rows, VECTORS};
use super::vector::{Kernel, Vector};
use super::{Kernels, Multiplies, butterfly, dense, dot};
use crate::error::{Error, Fault};
use crate::job::{Job, Words};
use crate::word::Word;

/// Compiles the matrices from a subcarrier on until the program is full, and gives the first subcarrier left.
pub(super) type CompileFn = unsafe fn(*mut ()) -> Result<usize, Error>;

/// The argument of a [`CompileFn`].
pub(super) struct Request<'a, 'p> {
    pub program: &'a mut Program<'p>,
    pub job: &'a Job<'a>,
    pub kernels: &'a Kernels,
    pub staging: &'a Staging<'a>,
    pub words: &'a mut dyn Words,
    pub start: usize,
}

/// Where the steps of one matrix go, and what they may use.
pub(super) struct Compiler<'a, 'p> {
    pub program: &'a mut Program<'p>,
    pub job: &'a Job<'a>,
    pub kernels: &'a Kernels,
    pub multiplies: &'a Multiplies,
    pub rows: Rows<'a>,
    /// See [`Staging::staged_layers`].
    pub staged: &'a [Layer],
}

pub(super) struct Compile;

impl Kernel for Compile {
    /// The lifetimes of a [`Request`] cannot be named here.
    type Args = *mut ();
    type Output = Result<usize, Error>;

    /// The argument must point to a [`Request`].
    #[inline(always)]
    unsafe fn run<V: Vector>(request: *mut ()) -> Result<usize, Error> {
        // SAFETY: the caller passes a live `Request`.
        let &mut Request { ref mut program, job, kernels, staging, ref mut words, start: first } =
            unsafe { &mut *request.cast() };
        let (tile, mut start) = (VECTORS * V::LANES, first);
        while start < job.area.subcarriers.end {
            let (ref word, end) = words.at(start);
            let end = job.check_run(word, start..end)?;
            let (multiplies, rows) = (staging.multiplies(), staging.rows(end - start < tile / 2));
            match (Compiler { program, job, kernels, multiplies, rows, staged: staging.staged_layers() })
                .word::<V>(word)
            {
                Ok(()) => program.close(Cut::new(start, end, tile), tile),
                Err(Full) if start > first => break,
                Err(Full) => return Err(Error::new(Fault::Invalid, "a matrix has too many factors", [])),
            }
            start = end;
        }
        Ok(start)
    }
}

impl Compiler<'_, '_> {
    /// Picks the multiplies for a matrix.
    #[inline(always)]
    fn word<V: Vector>(&mut self, word: &Word<'_>) -> Result<(), Full> {
        if self.job.integer {
            return dot::emit(self, word);
        }
        if !self.job.uniform || word.factors.is_dense() {
            return dense::emit::<V>(self, word);
        }
        for group in word.factors.groups {
            butterfly::emit::<V>(self, group)?;
        }
        for &block in word.factors.blocks {
            dense::emit_block::<V>(self, word, block)?;
        }
        Ok(())
    }
}
