//! Sharing trials out among threads.

use std::ops::{ControlFlow, Range};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::{thread, time::Duration};

use super::cell::{Cell, MAX_TRIALS};
use super::{Simulation, Tally};
use crate::check::in_range;
use crate::error::ensure;
use crate::{Error, ErrorKind, Result};

const MAX_THREADS: usize = 1024;
const PROGRESS_PERIOD: Duration = Duration::from_millis(100);

impl Simulation {
    /// Runs these trials on all cores. Trials are numbered from 0 to 2^36.
    pub fn run(&self, trials: Range<u64>) -> Result<Tally> {
        self.run_with(trials, None, |_| ControlFlow::Continue(()))
    }

    /// As [`run`](Self::run), on up to 1024 `threads`. Their number does not change the result.
    ///
    /// Ten times a second, the calling thread tells `progress` how many trials have started. If it breaks, those
    /// are finished and the tally covers only them.
    pub fn run_with(
        &self,
        trials: Range<u64>,
        threads: Option<usize>,
        mut progress: impl FnMut(u64) -> ControlFlow<()>,
    ) -> Result<Tally> {
        let Range { start, end } = trials;
        Self::check_run(trials, threads)?;
        let threads = threads
            .unwrap_or_else(|| thread::available_parallelism().map_or(1, |n| n.get().min(MAX_THREADS)));

        let (next, stop) = (AtomicU64::new(start), AtomicBool::new(false));
        let mut cells = self.empty_cells();
        thread::scope(|scope| {
            let (sender, results) = mpsc::channel();
            for _ in (start..end).take(threads) {
                let (sender, next, stop) = (sender.clone(), &next, &stop);
                let worker = move || drop(sender.send(self.work(next, end, stop)));
                thread::Builder::new().spawn_scoped(scope, worker).map_err(|error| {
                    stop.store(true, Relaxed);
                    Error::new(
                        ErrorKind::Unavailable,
                        format!("{threads} threads cannot be started: {error}"),
                    )
                })?;
            }
            drop(sender);
            loop {
                match results.recv_timeout(PROGRESS_PERIOD) {
                    Ok(part) => Cell::merge_all(&mut cells, &part?),
                    Err(RecvTimeoutError::Disconnected) => return Ok::<_, Error>(()),
                    Err(RecvTimeoutError::Timeout) => {
                        if !stop.load(Relaxed) && progress(next.load(Relaxed).min(end) - start).is_break() {
                            stop.store(true, Relaxed);
                        }
                    }
                }
            }
        })?;
        Ok(Tally::new(self.fingerprint, start..next.into_inner().min(end), cells))
    }

    /// Refuses the trials and threads that [`run_with`](Self::run_with) would. It needs no simulation, which may
    /// take seconds to build.
    pub fn check_run(trials: Range<u64>, threads: Option<usize>) -> Result<()> {
        let Range { start, end } = trials;
        ensure!(start < end, Invalid, "a run needs at least one trial, and {start}..{end} has none");
        ensure!(end <= MAX_TRIALS, Limit, "{end} trials are past the limit of {MAX_TRIALS}");
        threads.map_or(Ok(()), |threads| in_range("the number of threads", threads, 1..=MAX_THREADS))
    }

    /// Takes trials until none is left. Each one taken is finished, so those that were run have no gap.
    fn work(&self, next: &AtomicU64, end: u64, stop: &AtomicBool) -> Result<Vec<Cell>> {
        let mut cells = self.empty_cells();
        loop {
            let trial = next.fetch_add(1, Relaxed);
            if trial < end {
                self.run_trial(trial, &mut cells).inspect_err(|_| stop.store(true, Relaxed))?;
            }
            if trial >= end || stop.load(Relaxed) {
                return Ok(cells);
            }
        }
    }

    fn empty_cells(&self) -> Vec<Cell> {
        vec![Cell::default(); self.options.snr_db.len() * self.choosers.len()]
    }
}
