//! The order of work: which tiles cover the grid.
//!
//! Symbols are the outer loop, so that every row is one sequential stream for the hardware prefetcher. Finishing
//! a PRG on all symbols before the next was 25% slower from L3, with or without software prefetching.

use core::mem::MaybeUninit;

use super::program::{Full, Program, Run};
use super::staging::{Pieces, Staging};
use super::step::Span;
use super::tile::VECTORS;
use super::{Compilation, Kernels};
use crate::error::{Error, Fault};
use crate::job::{Job, Words};

/// Compiles as many matrices as fit, sweeps their subcarriers, and repeats.
pub(crate) fn precode(kernels: &Kernels, job: &Job<'_, '_>, words: &mut dyn Words) -> Result<bool, Error> {
    let (mut memory, mut scratch, tile) =
        (MaybeUninit::uninit(), MaybeUninit::uninit(), VECTORS * kernels.lanes);
    let (mut program, staging) = (Program::new(&mut memory, tile), Staging::new(kernels, job, &mut scratch));
    let multiplies = staging.multiplies();
    let (mut start, mut clipped) = (job.area.subcarriers.start, false);
    while start < job.area.subcarriers.end {
        let (word, end) = job.run_at(words, start)?;
        let rows = staging.rows(end - start < tile / 2);
        let add = |program: &mut Program<'_>| {
            program.run(start..end, |program| {
                // SAFETY: `kernels` proves the CPU features.
                unsafe {
                    (kernels.compile)(&mut Compilation {
                        program,
                        job,
                        kernels,
                        multiplies,
                        rows,
                        word: &word,
                    })
                }
            })
        };
        if add(&mut program).is_err() {
            clipped |= sweep(&program, &staging, tile, job.area.symbols);
            program.clear();
            add(&mut program)
                .map_err(|Full| Error::new(Fault::Invalid, "a matrix has too many factors", []))?;
        }
        start = end;
    }
    Ok(clipped | sweep(&program, &staging, tile, job.area.symbols))
}

/// A run is whole tiles and a rest. A rest of up to half a tile is done as the run's last half tile, a longer one
/// as two halves; where these overlap, elements are written twice with the same bits. A run that is shorter than
/// half a tile is gathered from several symbols.
fn sweep(program: &Program<'_>, staging: &Staging<'_>, tile: usize, symbols: usize) -> bool {
    let (half, runs, mut clipped) = (tile / 2, program.runs(), false);
    let ends_in_half = |run: &&Run| run.spans[Span::Half as usize][1] > 0;
    let ends_in_two = |run: &&Run| run.rest().len() > half;
    let (halves, any_in_two) =
        (runs.iter().filter(ends_in_half).count(), runs.iter().any(|run| ends_in_two(&run)));
    let wholes: usize = runs.iter().map(|run| run.spans[Span::Whole as usize][1]).sum();

    // Two symbols share their half tiles if that saves over a tenth of the work; it doubles the memory streams.
    let together = if halves * 5 > wholes { 2 } else { 1 };
    for first in (0..symbols).step_by(together) {
        let last = (first + together).min(symbols) - 1;
        // SAFETY: the spans and the rest lie inside their runs, which `Job::run_at` kept inside the checked area.
        unsafe {
            for symbol in first..last + 1 {
                clipped |= wholes > 0 && staging.span(program, Span::Whole, [symbol, symbol]);
                for run in runs.iter().take_while(|_| any_in_two).filter(ends_in_two) {
                    let (start, step) = (run.rest().start, [0, run.rest().len() - half]);
                    clipped |=
                        staging.tile(run.steps(), &Pieces { symbol, start, step, len: half, count: 2 });
                }
            }
            clipped |= halves > 0 && staging.span(program, Span::Half, [first, last]);
        }
    }

    for run in runs.iter().filter(|run| run.subcarriers.len() < half) {
        let (start, len) = (run.subcarriers.start, run.subcarriers.len());
        for symbol in (0..symbols).step_by(tile / len) {
            let pieces =
                Pieces { symbol, start, step: [1, 0], len, count: (tile / len).min(symbols - symbol) };
            // SAFETY: each piece is the run on one symbol, and together they are at most a tile.
            clipped |= unsafe { staging.pieces(run.steps(), &pieces) };
        }
    }
    clipped
}
