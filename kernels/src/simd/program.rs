//! Matrices, compiled: for each run of subcarriers, steps that together write every port.
//!
//! The first steps of all runs are linked into one *pass*, the second steps into the next, and so on. A pass
//! writes about eight ports across the band, which is as many streams as the prefetchers follow. On each tile, a
//! run's steps are always taken in their order: a later one may read or overwrite what an earlier one wrote.

use core::marker::PhantomData;
use core::mem::MaybeUninit;
use core::ptr;

use super::step::{Cut, Record, Step, StepFn};

/// There is no room for another matrix in this program.
pub(crate) struct Full;

/// Holds the 69 dense 8 x 8 matrices of a 100 MHz band, and any one matrix.
const BYTES: usize = 64 << 10;
/// A run's steps past this many share the last pass.
const PASSES: usize = 10;

#[repr(C, align(64))]
pub(crate) struct Memory([MaybeUninit<u8>; BYTES]);

/// Steps linked by their `next`.
#[derive(Clone, Copy)]
struct Chain {
    first: *const Step,
    last: *mut Step,
}

impl Chain {
    const EMPTY: Self = Self { first: ptr::null(), last: ptr::null_mut() };

    /// # Safety
    /// The steps of the chain are alive.
    #[inline(always)]
    unsafe fn push(&mut self, step: *mut Step) {
        // SAFETY: this is the caller's condition.
        match unsafe { self.last.as_mut() } {
            Some(last) => last.next = step,
            None => self.first = step,
        }
        self.last = step;
    }
}

/// How the runs of a program fall into tiles.
#[derive(Clone, Copy, Default)]
pub(crate) struct Census {
    /// The whole tiles, and the half tiles that end runs.
    pub wholes: usize,
    pub halves: usize,
    /// Whether a run has more than half a tile left over.
    pub long_rest: bool,
    /// The longest of the runs that are shorter than half a tile, or 0.
    pub longest_short: usize,
}

/// A bump allocator over memory on the stack, which is never zeroed.
pub(crate) struct Program<'a> {
    memory: *mut u8,
    used: usize,
    passes: [Chain; PASSES],
    /// The first steps of the runs that are shorter than half a tile. These are in no pass.
    short: Chain,
    pub census: Census,
    /// The first and the last step of the run that is being added.
    open: [*mut Step; 2],
    borrow: PhantomData<&'a mut Memory>,
}

impl<'a> Program<'a> {
    /// An empty program.
    pub fn new(memory: &'a mut MaybeUninit<Memory>) -> Self {
        Self {
            memory: memory.as_mut_ptr().cast(),
            used: 0,
            passes: [Chain::EMPTY; PASSES],
            short: Chain::EMPTY,
            census: Census::default(),
            open: [ptr::null_mut(); 2],
            borrow: PhantomData,
        }
    }

    /// Room for `count` values, which lasts as long as the program.
    #[inline(always)]
    pub fn reserve<T>(&mut self, count: usize) -> Result<&'a mut [MaybeUninit<T>], Full> {
        const { assert!(align_of::<T>() <= 64) };
        let start = self.used.next_multiple_of(align_of::<T>());
        self.used = Some(start + count * size_of::<T>()).filter(|&end| end <= BYTES).ok_or(Full)?;
        // SAFETY: the range was checked against `BYTES`, is aligned, and is handed out once.
        Ok(unsafe { core::slice::from_raw_parts_mut(self.memory.add(start).cast(), count) })
    }

    /// A copy that lasts as long as the program.
    #[inline(always)]
    pub fn copy<T: Copy>(&mut self, values: &[T]) -> Result<&'a [T], Full> {
        let room = self.reserve(values.len())?;
        room.iter_mut().zip(values).for_each(|(to, &value)| _ = to.write(value));
        // SAFETY: all of the room has just been written.
        Ok(unsafe { core::slice::from_raw_parts(room.as_ptr().cast(), room.len()) })
    }

    /// Adds a step to the open run. `run` will be given `data`.
    #[inline(always)]
    pub fn step<T: 'a>(&mut self, run: StepFn, data: T) -> Result<(), Full> {
        // SAFETY: the data is written at once.
        unsafe { self.step_in_place::<T>(run)?.write(data) };
        Ok(())
    }

    /// As `step`, for data that is too large to be built elsewhere and copied.
    ///
    /// # Safety
    /// The data must be written before the run is closed.
    #[inline(always)]
    pub unsafe fn step_in_place<T: 'a>(&mut self, run: StepFn) -> Result<*mut T, Full> {
        let record = self.reserve::<Record<T>>(1)?.as_mut_ptr().cast::<Record<T>>();
        let step = record.cast::<Step>();
        // SAFETY: a record starts with its step, and has just been reserved.
        unsafe { step.write(Step { run, cut: Cut::default(), sibling: ptr::null_mut(), next: ptr::null() }) };
        // SAFETY: the open steps were written by this function.
        match unsafe { self.open[1].as_mut() } {
            Some(last) => last.sibling = step,
            None => self.open[0] = step,
        }
        self.open[1] = step;
        // SAFETY: this is only the address of a field of the record.
        Ok(unsafe { &raw mut (*record).data })
    }

    /// Makes the steps since the last call a run, for tiles of `tile` elements.
    #[inline(always)]
    pub fn close(&mut self, cut: Cut, tile: usize) {
        let ([mut step, _], len) =
            (core::mem::replace(&mut self.open, [ptr::null_mut(); 2]), cut.end - cut.start);
        assert!(!step.is_null(), "every matrix has a step");
        // SAFETY: `step` has written the open steps and those of every chain.
        unsafe {
            if len < tile / 2 {
                (*step).cut = cut;
                self.census.longest_short = self.census.longest_short.max(len);
                return self.short.push(step);
            }
            let mut pass = 0;
            while !step.is_null() {
                (*step).cut = cut;
                self.passes[pass].push(step);
                (step, pass) = ((*step).sibling, (pass + 1).min(PASSES - 1));
            }
        }
        self.census.wholes += cut.wholes;
        self.census.halves += usize::from(cut.has_half);
        self.census.long_rest |= cut.rest(tile) > tile / 2;
    }

    /// The first step of each pass.
    pub fn passes(&self) -> impl Iterator<Item = *const Step> {
        self.passes.iter().map(|pass| pass.first).take_while(|first| !first.is_null())
    }

    /// The runs of at least half a tile.
    pub fn runs(&self) -> impl Iterator<Item = Run<'_>> {
        self.chain(self.passes[0])
    }

    /// The other runs.
    pub fn short_runs(&self) -> impl Iterator<Item = Run<'_>> {
        self.chain(self.short)
    }

    fn chain(&self, chain: Chain) -> impl Iterator<Item = Run<'_>> {
        // SAFETY: `step` has written the steps of every chain.
        let run =
            |step: *const Step| unsafe { step.as_ref() }.map(|_| Run { first: step, borrow: PhantomData });
        core::iter::successors(run(chain.first), move |before: &Run<'_>| run(before.head().next))
    }
}

/// The subcarriers that share a matrix, and that matrix's steps.
#[derive(Clone, Copy)]
pub(crate) struct Run<'a> {
    /// A reference would not reach the rest of the record.
    first: *const Step,
    borrow: PhantomData<&'a Step>,
}

impl<'a> Run<'a> {
    fn head(self) -> &'a Step {
        // SAFETY: a run is only made from a step of the program that it borrows.
        unsafe { &*self.first }
    }

    pub fn cut(self) -> Cut {
        self.head().cut
    }

    pub fn steps(self) -> impl Iterator<Item = *const Step> {
        core::iter::successors(Some(self.first), |&step| {
            // SAFETY: siblings are steps of the same program.
            Some(unsafe { (*step).sibling.cast_const() }).filter(|sibling| !sibling.is_null())
        })
    }
}
