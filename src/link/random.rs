//! The random numbers of one trial.

use std::f64::consts::{SQRT_2, TAU};

use rand::{Rng, RngCore, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{Complex64, Matrix};

/// A stream that depends on the seed and the trial alone, so trials can run anywhere and in any order.
pub(super) struct Random(ChaCha8Rng);

impl Random {
    pub fn new(seed: u64, trial: u64) -> Self {
        let mut generator = ChaCha8Rng::seed_from_u64(seed);
        generator.set_stream(trial);
        Self(generator)
    }

    /// From 0 up to 1.
    pub fn uniform(&mut self) -> f64 {
        self.0.random()
    }

    /// CN(0, 1): an exponential power and a uniform phase.
    pub fn complex_normal(&mut self) -> Complex64 {
        let power = -(1.0 - self.uniform()).ln();
        Complex64::from_polar(power.sqrt(), TAU * self.uniform())
    }

    /// N(0, 1).
    pub fn normal(&mut self) -> f64 {
        SQRT_2 * self.complex_normal().re
    }

    /// Independent CN(0, 1) entries.
    pub fn white(&mut self, rows: usize, cols: usize) -> Matrix {
        Matrix::from_fn(rows, cols, |_, _| self.complex_normal())
    }

    pub fn bytes(&mut self, len: usize) -> Vec<u8> {
        let mut bytes = vec![0; len];
        self.0.fill_bytes(&mut bytes);
        bytes
    }
}
