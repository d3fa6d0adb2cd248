//! A case timed beside its limits F and M.

use precode::{Backend, Result};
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
            1 => case.fma_limit(),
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

impl Case {
    /// Does the work of F, on the best back end whichever one the case runs.
    pub fn fma_limit(&self) {
        let elements = (self.subcarriers() * self.symbols) as u64;
        precode_kernels::multiply_adds(Backend::best(), 4 * (self.ports * self.layers) as u64 * elements);
    }
}

impl Workload {
    /// Does the work of M, on the workload's own rows.
    pub fn move_limit(&mut self) {
        let (inputs, mut outputs) = self.rows();
        precode_kernels::move_rows(Backend::best(), &inputs, &mut outputs);
    }
}
