//! Plain arithmetic, kept apart from the library's own.

use precode::link::{ChannelModel, Curve, Estimate, Scheme, Simulation, SimulationBuilder};
use precode::{Complex64, Matrix};
use rand::{Rng, SeedableRng};

pub fn random(rows: usize, cols: usize, seed: u64) -> Matrix {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    Matrix::from_fn(rows, cols, |_, _| {
        Complex64::new(rng.random_range(-1.0..1.0), rng.random_range(-1.0..1.0))
    })
}

pub fn product(a: &Matrix, b: &Matrix) -> Matrix {
    Matrix::from_fn(a.rows(), b.cols(), |r, c| (0..a.cols()).map(|k| a[(r, k)] * b[(k, c)]).sum())
}

pub fn adjoint(a: &Matrix) -> Matrix {
    Matrix::from_fn(a.cols(), a.rows(), |r, c| a[(c, r)].conj())
}

pub fn scaled(a: &Matrix, factor: f64) -> Matrix {
    Matrix::from_fn(a.rows(), a.cols(), |r, c| a[(r, c)] * factor)
}

pub fn diagonal(values: &[f64]) -> Matrix {
    Matrix::from_fn(values.len(), values.len(), |r, c| if r == c { values[r].into() } else { 0.0.into() })
}

#[track_caller]
pub fn assert_close(a: &Matrix, b: &Matrix, tolerance: f64) {
    assert_eq!((a.rows(), a.cols()), (b.rows(), b.cols()));
    assert!(a.as_slice().iter().zip(b.as_slice()).all(|(a, b)| (a - b).norm() <= tolerance), "{a:?}\n{b:?}");
}

/// Passes within twice the 95 % margin, which is 3.9 standard errors, plus `slack`.
#[track_caller]
pub fn assert_covers(estimate: Estimate, expected: f64, slack: f64) {
    assert!(
        (estimate.mean - expected).abs() <= 2.0 * estimate.margin + slack,
        "{estimate:?} misses {expected}"
    );
}

#[track_caller]
pub fn assert_refused<T>(result: precode::Result<T>, words: &str) {
    let message = result.err().unwrap_or_else(|| panic!("no error about {words:?}")).to_string();
    assert!(message.contains(words), "{message}");
}

pub fn link(schemes: &[&str], channel: &str) -> SimulationBuilder {
    let schemes = schemes.iter().map(|name| name.parse::<Scheme>().unwrap());
    Simulation::builder(schemes).channel(channel.parse::<ChannelModel>().unwrap())
}

pub fn curves(builder: SimulationBuilder, trials: u64) -> Vec<Curve> {
    let simulation = builder.build().unwrap();
    simulation.curves(&simulation.run(0..trials).unwrap()).unwrap()
}
