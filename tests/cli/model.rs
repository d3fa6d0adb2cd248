//! What the command should compute, element by element in f64.

use precode::{Complex32, Complex64};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Complex values with parts in -1..1 that f32 holds exactly.
pub fn random(count: usize) -> Vec<Complex64> {
    let mut random = ChaCha8Rng::seed_from_u64(count as u64);
    let mut part = || f64::from(random.random::<i16>()) / 32768.0;
    (0..count).map(|_| Complex64::new(part(), part())).collect()
}

pub fn random_bytes(count: usize) -> Vec<u8> {
    ChaCha8Rng::seed_from_u64(count as u64).random_iter().take(count).collect()
}

pub fn narrow(values: &[Complex64]) -> Vec<Complex32> {
    values.iter().map(|z| Complex32::new(z.re as f32, z.im as f32)).collect()
}

pub fn widen(values: &[Complex32]) -> Vec<Complex64> {
    values.iter().map(|z| Complex64::new(z.re.into(), z.im.into())).collect()
}

pub fn from_pairs<T: Copy + Into<f64>>(parts: &[T], unit: f64) -> Vec<Complex64> {
    parts.chunks(2).map(|pair| Complex64::new(pair[0].into(), pair[1].into()) * unit).collect()
}

/// `y[port][n]` for `x[layer][n]`, where element `n` has the matrix `w[prg(n)]`.
pub fn precode(
    x: &[Complex64],
    w: &[Complex64],
    [ports, layers]: [usize; 2],
    prg: impl Fn(usize) -> usize,
) -> Vec<Complex64> {
    let len = x.len() / layers;
    let element = |port: usize, n: usize| {
        (0..layers).map(|l| w[(prg(n) * ports + port) * layers + l] * x[l * len + n]).sum()
    };
    (0..ports * len).map(|i| element(i / len, i % len)).collect()
}

/// Rows into columns, which interleaves layers and, with the other count, takes them apart.
pub fn transposed<T: Copy>(values: &[T], rows: usize) -> Vec<T> {
    (0..values.len()).map(|i| values[i % rows * (values.len() / rows) + i / rows]).collect()
}

#[track_caller]
pub fn assert_close(found: &[Complex64], expected: &[Complex64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for (i, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!((found - expected).norm() <= tolerance, "element {i} is {found}, not {expected}");
    }
}

pub fn bit(bytes: &[u8], n: usize) -> u8 {
    bytes[n / 8] >> (7 - n % 8) & 1
}

/// The first `count` symbols of TS 38.211 5.1 with `q` bits each.
pub fn modulate(bytes: &[u8], q: usize, count: usize) -> Vec<Complex64> {
    let sign = |n: usize| 1.0 - 2.0 * f64::from(bit(bytes, n));
    let level = |first: usize| {
        let inner =
            (1..q / 2).rev().fold(1.0, |inner, k| f64::from(1 << (q / 2 - k)) - sign(first + 2 * k) * inner);
        sign(first) * inner
    };
    let scale = (2.0 * f64::from((1 << q) - 1) / 3.0).sqrt();
    (0..count).map(|i| Complex64::new(level(i * q), level(i * q + 1)) / scale).collect()
}

/// The int16 parts in BFP blocks, each with the step of its block.
pub fn decompress(bytes: &[u8], width: usize) -> Vec<(i32, i32)> {
    let part = |block: &[u8], i: usize| {
        let raw = (0..width).fold(0, |high, n| 2 * high + i32::from(bit(&block[1..], i * width + n)));
        ((raw << (32 - width) >> (32 - width)) << block[0], 1 << block[0])
    };
    bytes.chunks(1 + 3 * width).flat_map(|block| (0..24).map(move |i| part(block, i))).collect()
}
