//! The standard slot on each SIMD back end. Every group also holds the limits F and M of its case.

use std::time::Duration;

use criterion::{Criterion, Throughput};
use precode::{Backend, Format, Result};
use precode_hwtests::machine::allowed_cores;
use precode_hwtests::speed::{BOOKS, Case, SAMPLE_FORMATS, Workload, on_core};

fn main() -> Result<()> {
    on_core(allowed_cores().pop().unwrap_or(0), || {
        let mut criterion = Criterion::default()
            .warm_up_time(Duration::from_millis(100))
            .measurement_time(Duration::from_millis(600))
            .nresamples(10_000)
            .configure_from_args();
        for (name, codebook) in
            [("dense", None)].into_iter().chain(BOOKS.map(|(name, spec)| (name, Some(spec))))
        {
            for formats @ [input, output] in
                SAMPLE_FORMATS.into_iter().chain([[Format::Qam256, Format::Bfp9]])
            {
                for layers in [1, 2, 4, 8] {
                    let name = format!("{name}-{input}-{output}-{layers}L");
                    group(&mut criterion, &name, &Case::standard(codebook, layers, formats))?;
                }
            }
        }
        criterion.final_summary();
        Ok(())
    })
}

fn group(criterion: &mut Criterion, name: &str, case: &Case) -> Result<()> {
    let mut group = criterion.benchmark_group(name);
    group.sampling_mode(criterion::SamplingMode::Flat);
    group.throughput(Throughput::Elements((case.subcarriers() * case.symbols) as u64));
    let mut workload = Workload::new(case)?;
    group.bench_function("F", |bencher| bencher.iter(|| case.fma_limit()));
    group.bench_function("M", |bencher| bencher.iter(|| workload.move_limit()));
    for backend in Backend::available().filter(|&backend| backend != Backend::Scalar) {
        let mut workload = Workload::new(&Case { backend, ..case.clone() })?;
        group.bench_function(backend.name(), |bencher| bencher.iter(|| workload.run()));
    }
    Ok(())
}
