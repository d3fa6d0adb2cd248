//! Matrices, compiled: for each run of subcarriers, a list of steps that together write every port of a tile.

use core::mem::MaybeUninit;
use core::ops::Range;

use super::step::{Step, StepFn};

/// The subcarriers that share a matrix, and that matrix's steps.
pub(crate) struct Run {
    pub subcarriers: Range<usize>,
    /// As in [`Step`].
    pub spans: [[usize; 2]; 2],
    tile: usize,
    steps: *const [Step],
}

/// There is no room for another matrix until the program has been run and cleared.
pub(crate) struct Full;

/// Holds the 69 dense 8 x 8 matrices of a 100 MHz band, and any one matrix several times over.
const DATA_BYTES: usize = 64 << 10;
const MAX_STEPS: usize = 320;
const MAX_RUNS: usize = 144;

#[repr(C, align(64))]
pub(crate) struct Memory {
    data: [MaybeUninit<u8>; DATA_BYTES],
    steps: [MaybeUninit<Step>; MAX_STEPS],
    runs: [MaybeUninit<Run>; MAX_RUNS],
}

/// A bump allocator over memory on the stack, which is never zeroed.
pub(crate) struct Program<'a> {
    data: *mut u8,
    steps: *mut Step,
    runs: *mut Run,
    /// The elements of a tile, and the spans of the run that is being added.
    tile: usize,
    spans: [[usize; 2]; 2],
    bytes: usize,
    step_count: usize,
    /// The function of the last step, and the first of the steps before it that all have it.
    last_run: Option<StepFn>,
    last_batch: usize,
    run_count: usize,
    memory: core::marker::PhantomData<&'a mut Memory>,
}

impl<'a> Program<'a> {
    pub fn new(memory: &'a mut MaybeUninit<Memory>, tile: usize) -> Self {
        let memory = memory.as_mut_ptr();
        // SAFETY: these are only the addresses of fields of `memory`.
        let (data, steps, runs) =
            unsafe { (&raw mut (*memory).data, &raw mut (*memory).steps, &raw mut (*memory).runs) };
        let (data, steps, runs) = (data.cast(), steps.cast(), runs.cast());
        Self {
            data,
            steps,
            runs,
            tile,
            spans: [[0; 2]; 2],
            bytes: 0,
            step_count: 0,
            last_run: None,
            last_batch: 0,
            run_count: 0,
            memory: core::marker::PhantomData,
        }
    }

    pub fn clear(&mut self) {
        (self.bytes, self.step_count, self.run_count) = (0, 0, 0);
        self.last_run = None;
    }

    /// Room for `count` values, which stays valid until `clear`.
    #[inline(always)]
    pub fn reserve<T>(&mut self, count: usize) -> Result<&'a mut [MaybeUninit<T>], Full> {
        const { assert!(align_of::<T>() <= 64) };
        let start = self.bytes.next_multiple_of(align_of::<T>());
        self.bytes = Some(start + count * size_of::<T>()).filter(|&end| end <= DATA_BYTES).ok_or(Full)?;
        // SAFETY: the range was checked against `DATA_BYTES`, is aligned, and is handed out once between clears.
        Ok(unsafe { core::slice::from_raw_parts_mut(self.data.add(start).cast(), count) })
    }

    /// Adds a step, which will be run with a pointer to `data`.
    #[inline(always)]
    pub fn step<T: 'a>(&mut self, run: StepFn, data: T) -> Result<(), Full> {
        let data = core::ptr::from_ref(self.reserve(1)?[0].write(data)).cast();
        if self.step_count == MAX_STEPS {
            return Err(Full);
        }
        // SAFETY: the count was checked against `MAX_STEPS`.
        unsafe { self.steps.add(self.step_count).write(Step { run, data, spans: self.spans }) };
        if !self.last_run.replace(run).is_some_and(|last| core::ptr::fn_addr_eq(last, run)) {
            self.last_batch = self.step_count;
        }
        self.step_count += 1;
        Ok(())
    }

    /// Adds a run, whose steps are those that `emit` adds.
    pub fn run(
        &mut self,
        subcarriers: Range<usize>,
        emit: impl FnOnce(&mut Self) -> Result<(), Full>,
    ) -> Result<(), Full> {
        if self.run_count == MAX_RUNS {
            return Err(Full);
        }
        let (first, tile, half, len) = (self.step_count, self.tile, self.tile / 2, subcarriers.len());
        let ends_in_half = len >= half && (1..=half).contains(&(len % tile));
        self.spans =
            [[subcarriers.start, len / tile], [subcarriers.end.saturating_sub(half), ends_in_half.into()]];
        if emit(self).is_err() {
            self.step_count = first;
            return Err(Full);
        }
        let steps = core::ptr::slice_from_raw_parts(self.steps.wrapping_add(first), self.step_count - first);
        // SAFETY: the count was checked against `MAX_RUNS`.
        unsafe { self.runs.add(self.run_count).write(Run { subcarriers, spans: self.spans, tile, steps }) };
        self.run_count += 1;
        Ok(())
    }

    /// The steps, in stretches that have one function.
    pub fn batches(&self) -> impl Iterator<Item = &[Step]> {
        // SAFETY: `step` has written this many.
        let steps = unsafe { core::slice::from_raw_parts(self.steps, self.step_count) };
        let (mixed, alike) = steps.split_at(self.last_batch.min(steps.len()));
        mixed.chunk_by(|a, b| core::ptr::fn_addr_eq(a.run, b.run)).chain((!alike.is_empty()).then_some(alike))
    }

    pub fn runs(&self) -> &[Run] {
        // SAFETY: `run` has written this many.
        unsafe { core::slice::from_raw_parts(self.runs, self.run_count) }
    }
}

impl Run {
    /// The subcarriers past the whole tiles.
    pub fn rest(&self) -> Range<usize> {
        self.subcarriers.start + self.spans[0][1] * self.tile..self.subcarriers.end
    }

    #[inline(always)]
    pub fn steps(&self) -> &[Step] {
        // SAFETY: `Program::step` has written these, and a run is only lent while its program is not cleared.
        unsafe { &*self.steps }
    }
}
