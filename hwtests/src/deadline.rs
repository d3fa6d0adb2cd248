//! Slots at the real cadence.
//!
//! Slot `n` is released at `n` periods, whether or not the one before has ended, and its latency runs from
//! then. A stall therefore counts against every slot that it holds up.

use std::time::{Duration, Instant};

use hdrhistogram::Histogram;
use precode::{Error, ErrorKind, Result, plot::Chart};
use serde::Serialize;

/// The points of each line of the chart.
const WINDOWS: u64 = 250;

/// The latencies of a run, in microseconds. Percentiles are right to three digits.
#[derive(Clone, Debug, Serialize)]
pub struct Latencies {
    /// The time from one slot to the next, within which each is due.
    pub period_us: f64,
    /// The slots that were released.
    pub slots: u64,
    /// Those that did not end within a period.
    pub late: u64,
    /// Those of the late ones that had not started when the run ended, and have no latency.
    pub unstarted: u64,
    /// The median.
    pub p50_us: f64,
    /// The 99th percentile.
    pub p99_us: f64,
    /// The 99.9th percentile.
    pub p999_us: f64,
    /// The longest.
    pub max_us: f64,
    #[serde(skip)]
    windows: Vec<Window>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Window {
    start: Duration,
    slots: u32,
    total: Duration,
    worst: Duration,
}

/// Calls `slot` once in each period, spinning in between. Memory does not grow with the length of the run.
pub fn run(period: Duration, length: Duration, slot: impl FnMut() -> Result<()>) -> Result<Latencies> {
    let start = Instant::now();
    run_on_clock(period, length, slot, || start.elapsed())
}

fn run_on_clock(
    period: Duration,
    length: Duration,
    mut slot: impl FnMut() -> Result<()>,
    clock: impl Fn() -> Duration,
) -> Result<Latencies> {
    let slots = (length.as_nanos() / period.as_nanos().max(1)).max(1) as u64;
    let mut nanoseconds = Histogram::<u64>::new_with_max(1 << 54, 3)
        .map_err(|error| Error::new(ErrorKind::Limit, format!("latencies cannot be recorded: {error}")))?;
    let (mut windows, per_window) = (vec![Window::default(); WINDOWS as usize], slots.div_ceil(WINDOWS));
    let (start, mut overdue) = (clock(), 0);
    let (mut release, end) = (start, start + length.max(period));
    for n in (0..slots).take_while(|&n| n == 0 || clock() < end) {
        while clock() < release {
            std::hint::spin_loop();
        }
        slot()?;
        let latency = clock() - release;
        nanoseconds.saturating_record(latency.as_nanos() as u64);
        overdue += u64::from(latency > period);
        let window = &mut windows[(n / per_window) as usize];
        *window = Window {
            start: if window.slots == 0 { release - start } else { window.start },
            slots: window.slots + 1,
            total: window.total + latency,
            worst: window.worst.max(latency),
        };
        release += period;
    }
    windows.retain(|window| window.slots > 0);
    let max_us = windows.iter().map(|window| micros(window.worst)).fold(0.0, f64::max);
    let [p50_us, p99_us, p999_us] =
        [0.5, 0.99, 0.999].map(|share| (nanoseconds.value_at_quantile(share) as f64 / 1e3).min(max_us));
    let (unstarted, period_us) = (slots - nanoseconds.len(), micros(period));
    Ok(Latencies {
        period_us,
        slots,
        late: overdue + unstarted,
        unstarted,
        p50_us,
        p99_us,
        p999_us,
        max_us,
        windows,
    })
}

fn micros(time: Duration) -> f64 {
    time.as_nanos() as f64 / 1e3
}

impl Latencies {
    /// The worst and the mean latency over the run, as SVG.
    pub fn chart(&self, title: &str) -> Result<String> {
        let line = |value: fn(&Window) -> Duration| {
            self.windows.iter().map(|window| (window.start.as_secs_f64(), micros(value(window)))).collect()
        };
        let reference = Some(("deadline", self.period_us));
        let chart = Chart { title, x_label: "Time (s)", y_label: "Latency (us)", log_y: true, reference };
        chart.lines(&[
            ("mean", line(|window| window.total / window.slots)),
            ("worst", line(|window| window.worst)),
        ])
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;

    /// 1000 slots of 500 us, on a clock that gains 1 us with each reading.
    fn simulate(cost_us: impl Fn(u64) -> u64) -> Latencies {
        let (now, slots) = (Cell::new(0), Cell::new(0));
        let slot = || {
            now.set(now.get() + cost_us(slots.replace(slots.get() + 1)));
            Ok(())
        };
        let clock = || Duration::from_micros(now.replace(now.get() + 1));
        run_on_clock(Duration::from_micros(500), Duration::from_millis(500), slot, clock).unwrap()
    }

    #[test]
    fn a_stall_counts_against_the_slots_behind_it() {
        // Each slot wins back 400 us, so the latencies are 2000, 1600, 1200, 800 and 400.
        let run = simulate(|n| if n == 10 { 2000 } else { 100 });
        assert_eq!((run.slots, run.late, run.unstarted), (1000, 4, 0));
        for (got, expected) in
            [(run.p50_us, 100.0), (run.p99_us, 100.0), (run.p999_us, 1600.0), (run.max_us, 2000.0)]
        {
            assert!((expected..expected + 8.0).contains(&got), "{run:?}");
        }
    }

    #[test]
    fn a_run_that_cannot_keep_up_still_ends_on_time() {
        let run = simulate(|_| 4997);
        assert_eq!((run.slots, run.late, run.unstarted), (1000, 1000, 900));
    }
}
