//! The order of work: which tiles cover the grid.
//!
//! Symbols are the outer loop, so that every row is one sequential stream for the hardware prefetcher. Finishing
//! a PRG on all symbols before the next was 25% slower from L3, with or without software prefetching.

use core::mem::MaybeUninit;

use super::program::{Full, Program, Run};
use super::staging::{Pieces, Scratch, Staging};
use super::tile::VECTORS;
use super::{Compilation, Kernels};
use crate::error::{Error, Fault};
use crate::job::{Job, Words};

/// Compiles as many matrices as fit, sweeps their subcarriers, and repeats.
pub(crate) fn precode(kernels: &Kernels, job: &Job<'_, '_>, words: &mut dyn Words) -> Result<bool, Error> {
    let (mut memory, mut scratch) = (MaybeUninit::uninit(), MaybeUninit::<Scratch>::uninit());
    let (mut program, mut staging) = (Program::new(&mut memory), Staging::new(kernels, job, &mut scratch));
    let multiplies = staging.multiplies();
    let (mut start, mut clipped) = (job.area.subcarriers.start, false);
    while start < job.area.subcarriers.end {
        let (word, end) = job.run_at(words, start)?;
        let add = |program: &mut Program<'_>| {
            program.run(start..end, |program| {
                // SAFETY: `kernels` proves the CPU features.
                unsafe { (kernels.compile)(&mut Compilation { program, job, kernels, multiplies, word }) }
            })
        };
        if add(&mut program).is_err() {
            clipped |= sweep(&program, &mut staging, VECTORS * kernels.lanes, job.area.symbols);
            program.clear();
            add(&mut program)
                .map_err(|Full| Error::new(Fault::Invalid, "a matrix has too many factors", []))?;
        }
        start = end;
    }
    Ok(clipped | sweep(&program, &mut staging, VECTORS * kernels.lanes, job.area.symbols))
}

fn sweep(program: &Program<'_>, staging: &mut Staging<'_>, tile: usize, symbols: usize) -> bool {
    let (half, mut clipped) = (tile / 2, false);
    let is_long = |run: &&Run| run.subcarriers.len() >= half;
    let long = || program.runs().iter().filter(is_long);

    // Runs that end in half a tile share one between two symbols, if that saves over a tenth of the work.
    let (wasted, total) = long().map(|run| run.subcarriers.len()).fold((0, 0), |(wasted, total), len| {
        (wasted + if (1..=half).contains(&(len % tile)) { half } else { 0 }, total + len)
    });
    let together = if wasted * 10 > total { 2 } else { 1 };
    for first in (0..symbols).step_by(together) {
        let last = (first + together).min(symbols) - 1;
        for run in long() {
            let (steps, end) = (program.steps(run), run.subcarriers.end);
            let mut rest = 0;
            for symbol in first..last + 1 {
                let mut start = run.subcarriers.start;
                while start + tile <= end {
                    // SAFETY: the tile is inside the run, which `Job::run_at` kept inside the checked area.
                    clipped |= unsafe { staging.whole(steps, symbol, start) };
                    start += tile;
                }
                rest = end - start;
                if rest > half {
                    // Elements where the halves overlap are written twice, with the same bits.
                    let pieces = Pieces { symbol, start, step: [0, rest - half], len: half, count: 2 };
                    // SAFETY: both halves are inside the run.
                    clipped |= unsafe { staging.halves(steps, pieces) };
                }
            }
            if (1..=half).contains(&rest) {
                let pieces =
                    Pieces { symbol: first, start: end - half, step: [last - first, 0], len: half, count: 2 };
                // SAFETY: the run is at least half a tile long.
                clipped |= unsafe { staging.halves(steps, pieces) };
            }
        }
    }

    for run in program.runs().iter().filter(|run| !is_long(run)) {
        let (start, len) = (run.subcarriers.start, run.subcarriers.len());
        for symbol in (0..symbols).step_by(tile / len) {
            let pieces =
                Pieces { symbol, start, step: [1, 0], len, count: (tile / len).min(symbols - symbol) };
            // SAFETY: each piece is the run on one symbol, and together they are at most a tile.
            clipped |= unsafe { staging.pieces(program.steps(run), pieces) };
        }
    }
    clipped
}
