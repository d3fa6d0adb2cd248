//! A case timed beside its limits F and M.

use std::hint::black_box;

use precode::Result;
use serde::Serialize;

use super::{Case, Workload, interleave};

/// The time of one slot and its limits on one core, in microseconds.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Measurement {
    /// The shortest time.
    pub best_us: f64,
    /// The median time.
    pub median_us: f64,
    /// The limit F.
    pub fma_limit_us: f64,
    /// The limit M.
    pub move_limit_us: f64,
}

/// Times a case, F and M in turn.
pub fn measure(case: &Case, rounds: usize) -> Result<Measurement> {
    let mut workload = Workload::new(case)?;
    let times = interleave(3, rounds, |contestant| {
        match contestant {
            0 => _ = workload.run()?,
            1 => workload.fma_limit(),
            _ => workload.move_limit(),
        }
        Ok(())
    })?;
    Ok(Measurement {
        best_us: times[0].best_us,
        median_us: times[0].median_us,
        fma_limit_us: times[1].best_us,
        move_limit_us: times[2].best_us,
    })
}

impl Workload {
    /// Does the work of F, on the best back end whichever one the case runs.
    pub fn fma_limit(&self) {
        let mut sums = [0.0f32; 48];
        let (a, b) = black_box((0.5, 0.25));
        for _ in 0..self.case().multiply_adds() / sums.len() {
            sums.iter_mut().for_each(|sum| *sum = *sum * a + b);
        }
        black_box(sums);
    }

    /// Does the work of M, on the workload's own rows.
    pub fn move_limit(&mut self) {
        let (inputs, mut outputs) = self.rows();
        let byte = inputs.iter().fold(0, |all, row| row.iter().fold(all, |all, byte| all ^ byte));
        outputs.iter_mut().for_each(|row| row.fill(byte));
    }
}
