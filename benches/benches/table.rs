//! From a spec to a table of every rank, for each 8-port codebook. None should take 50 ms.

use std::time::Duration;

use criterion::{Criterion, SamplingMode};
use precode::{Codebook, Result, Table};
use precode_hwtests::books::EIGHT_PORTS;

fn main() -> Result<()> {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(50))
        .measurement_time(Duration::from_millis(500))
        .configure_from_args();
    let mut group = criterion.benchmark_group("table");
    group.sampling_mode(SamplingMode::Flat);
    for spec in EIGHT_PORTS {
        let build = || Table::new(&spec.parse::<Codebook>()?);
        build()?;
        group.bench_function(*spec, |bencher| bencher.iter(build));
    }
    group.finish();
    criterion.final_summary();
    Ok(())
}
