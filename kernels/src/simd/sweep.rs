//! The order of work: which tiles cover the grid.
//!
//! Symbols are the outer loop, so that every row is one sequential stream for the hardware prefetcher. Finishing
//! a PRG on all symbols before the next was 25% slower from L3, with or without software prefetching.

use core::mem::MaybeUninit;

use super::Kernels;
use super::compile::Request;
use super::program::{Census, Program};
use super::staging::{Pieces, Staging};
use super::step::Span;
use super::tile::VECTORS;
use crate::Output;
use crate::error::Error;
use crate::job::{Job, Words};

/// Compiles as many matrices as fit, sweeps their subcarriers, and repeats. `output` is the job's.
pub(crate) fn precode(
    kernels: &Kernels,
    job: &Job<'_>,
    output: &mut Output<'_>,
    words: &mut dyn Words,
) -> Result<bool, Error> {
    let (mut memory, mut scratch) = (MaybeUninit::uninit(), MaybeUninit::uninit());
    let staging = &Staging::new(kernels, job, output, &mut scratch);
    let (mut start, mut clipped) = (job.area.subcarriers.start, false);
    while start < job.area.subcarriers.end {
        let program = &mut Program::new(&mut memory);
        let mut request = Request { program, job, kernels, staging, words, start };
        // SAFETY: `kernels` proves the CPU features.
        start = unsafe { (kernels.compile)((&raw mut request).cast()) }?;
        clipped |= sweep(program, staging, VECTORS * kernels.lanes, job.area.symbols);
    }
    Ok(clipped)
}

/// A run is whole tiles and a rest. A rest of up to half a tile is done as the run's last half tile, a longer one
/// as two halves; where these overlap, elements are written twice with the same bits. A run that is shorter than
/// half a tile is gathered from several symbols.
fn sweep(program: &Program<'_>, staging: &Staging<'_>, tile: usize, symbols: usize) -> bool {
    let (Census { wholes, halves, long_rest, longest_short }, half) = (program.census, tile / 2);
    // Two symbols share their half tiles if that saves over a tenth of the work; it doubles the memory streams.
    let together = if halves * 5 > wholes { 2 } else { 1 };
    let (gathered, mut clipped) = (tile.checked_div(longest_short).unwrap_or(0), false);
    // The first symbols whose half tiles and whose short runs are still to do.
    let (mut paired, mut waiting) = (0, 0);
    for symbol in 0..symbols {
        let is_due = |first: usize, count: usize| symbol + 1 - first == count || symbol + 1 == symbols;
        // SAFETY: all pieces lie inside their runs, which `Job::check_run` kept inside the checked area, and those
        // of one call are at most a tile.
        unsafe {
            clipped |= wholes > 0 && staging.span(program, Span::Whole, [symbol, symbol]);
            for run in program.runs().take_while(|_| long_rest) {
                let (end, rest) = (run.cut().end, run.cut().rest(tile));
                if rest > half {
                    let pieces =
                        Pieces { symbol, start: end - rest, step: [0, rest - half], len: half, count: 2 };
                    clipped |= staging.tile(run, &pieces);
                }
            }
            if halves > 0 && is_due(paired, together) {
                clipped |= staging.span(program, Span::Half, [paired, symbol]);
                paired = symbol + 1;
            }
            if gathered > 0 && is_due(waiting, gathered) {
                for run in program.short_runs() {
                    let (start, len, count) = (run.cut().start, run.cut().rest(tile), symbol + 1 - waiting);
                    clipped |=
                        staging.pieces(run, &Pieces { symbol: waiting, start, step: [1, 0], len, count });
                }
                waiting = symbol + 1;
            }
        }
    }
    clipped
}
