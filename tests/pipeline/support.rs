//! Helpers of all pipeline tests.

use std::sync::{Mutex, MutexGuard, PoisonError};

use precode::{Backend, Complex, Error, ErrorKind, Format, Grid, Result};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub fn rng(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

/// The back ends of this CPU. Says which are skipped.
pub fn backends() -> Vec<Backend> {
    let (run, skipped): (Vec<_>, Vec<_>) = Backend::ALL.iter().partition(|backend| backend.is_available());
    eprintln!("skipping the back ends that this CPU lacks: {skipped:?}");
    run
}

/// Held by every test that has an engine, so that all worker threads in the process are its own.
pub fn one_engine_test() -> MutexGuard<'static, ()> {
    static LOCK: Mutex<()> = Mutex::new(());
    LOCK.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Random rows: full scale in integer formats, and from -1 to 1 in float ones.
pub fn random_grid(rng: &mut impl Rng, format: Format, rows: usize, elements: usize) -> Grid {
    let mut grid = Grid::new(format, rows, elements).unwrap();
    match format {
        Format::Planar | Format::Cf32 => grid.samples_mut::<f32>().fill_with(|| rng.random_range(-1.0..1.0)),
        _ => rng.fill(grid.samples_mut::<u8>()),
    }
    grid
}

pub fn random_weights(rng: &mut impl Rng, count: usize) -> Vec<Complex<f32>> {
    (0..count).map(|_| Complex::new(rng.random_range(-0.5..0.5), rng.random_range(-0.5..0.5))).collect()
}

/// Rows of bytes that a finite sample in any format, and no result, is made of.
pub fn junk(format: Format, rows: usize, elements: usize) -> Grid {
    let mut grid = Grid::new(format, rows, elements).unwrap();
    grid.samples_mut::<u8>().fill(0x45);
    grid
}

#[track_caller]
pub fn assert_error<T>(result: Result<T, impl Into<Error>>, kind: ErrorKind, words: &str) {
    let error: Error = result.err().unwrap_or_else(|| panic!("no error about {words:?}")).into();
    assert!(error.kind() == kind && error.to_string().contains(words), "{:?}: {error}", error.kind());
}
