//! The clock: contestants take turns on one pinned core.

use std::{panic, thread, time::Instant};

use core_affinity::CoreId;
use precode::{Error, ErrorKind, Result};

use crate::machine::allowed_cores;

/// The times of one contestant, in microseconds.
#[derive(Clone, Copy, Debug)]
pub struct Timing {
    /// The shortest time.
    pub best_us: f64,
    /// The median time.
    pub median_us: f64,
}

/// Calls `run` with each contestant's number in turn, `rounds` times after one round to warm up.
///
/// Taking turns gives all the same clock speed and the same neighbours, so their ratios can be trusted.
pub fn interleave(
    contestants: usize,
    rounds: usize,
    mut run: impl FnMut(usize) -> Result<()>,
) -> Result<Vec<Timing>> {
    let mut times = vec![Vec::new(); contestants];
    for _ in 0..=rounds.max(1) {
        for (contestant, times) in times.iter_mut().enumerate() {
            let start = Instant::now();
            run(contestant)?;
            times.push(start.elapsed().as_secs_f64() * 1e6);
        }
    }
    let summary = |times: &mut Vec<f64>| {
        let times = &mut times[1..];
        times.sort_by(f64::total_cmp);
        Timing { best_us: times[0], median_us: times[times.len() / 2] }
    };
    Ok(times.iter_mut().map(summary).collect())
}

/// Runs `work` on a thread of its own, pinned to a CPU.
pub fn on_core<T: Send>(core: usize, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    /// The size of a `cpu_set_t`, past which `core_affinity` panics.
    const CPUS: usize = 1024;
    let pinned = || {
        if core >= CPUS || !core_affinity::set_for_current(CoreId { id: core }) {
            let message = format!("CPU {core} cannot be used; the allowed set is {:?}", allowed_cores());
            return Err(Error::new(ErrorKind::Unavailable, message));
        }
        work()
    };
    thread::scope(|scope| scope.spawn(pinned).join().unwrap_or_else(|cause| panic::resume_unwind(cause)))
}
