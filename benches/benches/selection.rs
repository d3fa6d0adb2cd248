//! Rank, PMI and CQI for 8 ports, 4 receive antennas and 273 samples. `scalar` is the plain search.

use std::f64::consts::TAU;
use std::time::Duration;

use criterion::{Criterion, SamplingMode};
use precode::csi::{Channel, Selector};
use precode::{Backend, Codebook, Complex64, Result};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const SHAPE: [usize; 3] = [273, 4, 8];
/// The time depends on how many words nearly tie, so the calls go round several channels.
const CHANNELS: usize = 16;

/// Independent Rayleigh entries of unit power, on which words lie closer together than on real channels.
fn rayleigh(rng: &mut impl Rng) -> Vec<Complex64> {
    let entry =
        |_| Complex64::from_polar((-(1.0 - rng.random::<f64>()).ln()).sqrt(), TAU * rng.random::<f64>());
    (0..SHAPE.iter().product::<usize>()).map(entry).collect()
}

fn main() -> Result<()> {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .nresamples(10_000)
        .warm_up_time(Duration::from_millis(50))
        .measurement_time(Duration::from_millis(300))
        .configure_from_args();
    let codebook: Codebook = "nr-type1-sp:n1=4,n2=1,mode=1".parse()?;
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let channels: Vec<_> = (0..CHANNELS).map(|_| rayleigh(&mut rng)).collect();
    for (name, subband, noise_var) in [
        ("wideband-10dB", SHAPE[0], 0.1),
        ("wideband-minus10dB", SHAPE[0], 10.0),
        ("subband16-10dB", 16, 0.1),
        ("subband4-10dB", 4, 0.1),
    ] {
        let mut group = criterion.benchmark_group(format!("selection-{name}"));
        group.sampling_mode(SamplingMode::Flat);
        for backend in Backend::available() {
            let selector =
                Selector::builder(&codebook, SHAPE[1]).subband(subband).backend(backend).build()?;
            let select = |entries| selector.select(&Channel::new(entries, SHAPE)?, noise_var);
            select(&channels[0])?;
            let mut turns = channels.iter().cycle();
            group.bench_function(backend.name(), |bencher| bencher.iter(|| turns.next().map(|h| select(h))));
        }
    }
    criterion.final_summary();
    Ok(())
}
