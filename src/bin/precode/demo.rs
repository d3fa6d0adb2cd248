//! The bare `precode`: one slot, checked against the scalar reference and timed.

use std::time::{Duration, Instant};

use precode::{
    Backend, Codebook, Complex, Error, ErrorKind, Format, Grid, PRB, Plan, Prg, Result, Table, Weights,
};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::terminal;

const CODEBOOK: &str = "nr-type1-sp:n1=4,n2=1,mode=1";
const PORTS: usize = 8;
const LAYERS: usize = 4;
/// 100 MHz at a subcarrier spacing of 30 kHz.
const PRBS: usize = 273;
const SYMBOLS: usize = 14;
const ELEMENTS: usize = PRBS * PRB * SYMBOLS;
const PRG_PRBS: usize = 4;
const SLOT: Duration = Duration::from_micros(500);

/// Each format pair is timed this often, or for this long on a slow machine.
const RUNS: usize = 300;
const PATIENCE: Duration = Duration::from_millis(250);

/// The documented bound on a float result, per unit of (largest weight) x (sum of the layers' magnitudes).
const TOLERANCE: f64 = 2e-6;

pub fn run() -> Result<()> {
    let backend = Backend::best();
    let codebook: Codebook = CODEBOOK.parse()?;
    let table = Table::with_ranks(&codebook, [LAYERS])?;
    let builder =
        Plan::builder(PORTS, LAYERS).subcarriers(PRBS * PRB).symbols(SYMBOLS).prg(Prg::Prbs(PRG_PRBS));
    let (plan, reference) = (builder.backend(backend).build()?, builder.backend(Backend::Scalar).build()?);
    let (mut random, words) = (ChaCha8Rng::seed_from_u64(1), codebook.count(LAYERS)?);
    let pmis: Vec<u64> = (0..plan.prgs()).map(|_| random.random_range(0..words)).collect();
    let weights = Weights::codebook(&table, &pmis);
    // All weights of a Type I word have the same magnitude.
    let largest = codebook.word(LAYERS, 0)?[(0, 0)].norm();

    let available: Vec<_> = Backend::available().map(Backend::name).collect();
    terminal::print(|out| {
        writeln!(
            out,
            "Slot      100 MHz: {PRBS} PRBs x {SYMBOLS} symbols, {LAYERS} layers to {PORTS} ports, on one core"
        )?;
        writeln!(out, "Codebook  {CODEBOOK}, a PMI for every {PRG_PRBS} PRBs")?;
        writeln!(out, "Back end  {backend} (this CPU has {})\n", available.join(", "))?;
        Ok(writeln!(
            out,
            "{:16}{:>12}{:>12}{:>12}   Against the scalar reference",
            "Formats", "Best", "Median", "Of 500 us"
        )?)
    })?;
    for (from, to) in
        [(Format::Cf32, Format::Cf32), (Format::Ci16, Format::Ci16), (Format::Qam256, Format::Bfp9)]
    {
        let layers = random_layers(from, &mut random)?;
        let (mut ports, mut expected) = (Grid::new(to, PORTS, ELEMENTS)?, Grid::new(to, PORTS, ELEMENTS)?);
        reference.run(weights, &layers.as_input(), &mut expected.as_output())?;
        let times = time(|| plan.run(weights, &layers.as_input(), &mut ports.as_output()).map(drop))?;
        let formats = format!("{from} to {to}");
        let verdict = compare(&layers, largest, &ports, &expected)
            .map_err(|error| error.context(format_args!("{backend}, {formats}")))?;
        let [best, median] = [times[0], times[times.len() / 2]].map(|time| time.as_secs_f64() * 1e6);
        let share = 100.0 * times[times.len() / 2].div_duration_f64(SLOT);
        terminal::print(|out| {
            Ok(writeln!(out, "{formats:16}{best:9.1} us{median:9.1} us{share:11.0}%   {verdict}")?)
        })?;
    }
    if cfg!(debug_assertions) {
        terminal::report("note", "this is a debug build; `cargo run --release` shows the real speed");
    }
    terminal::print(|out| {
        Ok(writeln!(out, "\n`precode apply` does this to your own file; `precode --help` lists the rest.")?)
    })
}

fn random_layers(format: Format, random: &mut ChaCha8Rng) -> Result<Grid> {
    let mut layers = Grid::new(format, LAYERS, ELEMENTS)?;
    match format {
        Format::Cf32 => layers.samples_mut::<f32>().fill_with(|| random.random_range(-1.0..1.0)),
        _ => random.fill(layers.samples_mut::<u8>()),
    }
    Ok(layers)
}

/// The times of at least one run, shortest first.
fn time(mut run: impl FnMut() -> Result<()>) -> Result<Vec<Duration>> {
    let (mut times, begun) = (Vec::with_capacity(RUNS), Instant::now());
    while times.is_empty() || (times.len() < RUNS && begun.elapsed() < PATIENCE) {
        let start = Instant::now();
        run()?;
        times.push(start.elapsed());
    }
    times.sort();
    Ok(times)
}

/// Says how well the ports match the reference, or fails if they do not.
fn compare(layers: &Grid, largest: f64, ports: &Grid, expected: &Grid) -> Result<String> {
    let mismatch = |what: String| {
        Err(Error::new(ErrorKind::Invalid, format!("{what} differs from the scalar reference")))
    };
    if ports.format() != Format::Cf32 {
        return match ports.samples::<u8>().iter().zip(expected.samples::<u8>()).position(|(a, b)| a != b) {
            Some(byte) => mismatch(format!("byte {byte}")),
            None => Ok("ok, bit for bit".into()),
        };
    }
    let [x, y, reference] = [layers, ports, expected].map(Grid::samples::<Complex<f32>>);
    let mut worst = 0.0f64;
    for (at, (y, reference)) in y.iter().zip(reference).enumerate() {
        let sum: f32 = x[at % ELEMENTS..].iter().step_by(ELEMENTS).map(|x| x.norm()).sum();
        let error = f64::from((y - reference).norm());
        if error.is_nan() || error > TOLERANCE * largest * f64::from(sum) {
            return mismatch(format!(
                "element {} of port {}, {y} for {reference},",
                at % ELEMENTS,
                at / ELEMENTS
            ));
        }
        worst = worst.max(error);
    }
    Ok(format!("ok, largest difference {worst:.1e}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wrong_last_sample_fails_the_check() -> Result<()> {
        for format in [Format::Cf32, Format::Ci16] {
            let right = random_layers(format, &mut ChaCha8Rng::seed_from_u64(2))?;
            let mut wrong = right.clone();
            *wrong.samples_mut::<u32>().last_mut().unwrap() ^= 1 << 16;
            assert!(compare(&right, 1.0, &right, &right).is_ok());
            assert!(compare(&right, 1.0, &wrong, &right).is_err());
        }
        Ok(())
    }
}
