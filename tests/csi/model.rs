//! A brute-force search by the textbook formulas, kept apart from the library's algebra.

use precode::codebook::Restriction;
use precode::csi::{Channel, Metric, Report};
use precode::{Codebook, Complex64, Matrix, Result};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub fn book(spec: &str) -> Codebook {
    spec.parse().unwrap_or_else(|error| panic!("{spec}: {error}"))
}

/// Uniform entries of mean power 2/3.
pub fn random(seed: u64, len: usize) -> Vec<Complex64> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    (0..len).map(|_| Complex64::new(rng.random_range(-1.0..1.0), rng.random_range(-1.0..1.0))).collect()
}

pub fn random_matrix(seed: u64, rows: usize, cols: usize) -> Matrix {
    Matrix::new(rows, cols, random(seed, rows * cols)).unwrap()
}

#[track_caller]
pub fn assert_close(got: f64, expected: f64) {
    assert!((got - expected).abs() <= 1e-9 * expected.abs(), "{got} is not {expected}");
}

#[track_caller]
pub fn assert_refused<T>(result: Result<T>, cause: &str) {
    let message = result.err().unwrap_or_else(|| panic!("no error with {cause:?}")).to_string();
    assert!(message.contains(cause), "{message:?} lacks {cause:?}");
}

/// A channel that owns its entries.
#[derive(Clone)]
pub struct Band {
    pub entries: Vec<Complex64>,
    pub shape: [usize; 3],
}

impl Band {
    pub fn random(seed: u64, shape: [usize; 3]) -> Self {
        Self { entries: random(seed, shape.iter().product()), shape }
    }

    pub fn scaled(&self, factor: f64) -> Self {
        Self { entries: self.entries.iter().map(|h| h * factor).collect(), shape: self.shape }
    }

    pub fn channel(&self) -> Channel<'_> {
        Channel::new(&self.entries, self.shape).unwrap()
    }

    pub fn matrices(&self) -> Vec<&[Complex64]> {
        self.entries.chunks(self.shape[1] * self.shape[2]).collect()
    }
}

/// `H W`, row after row.
pub fn product(h: &[Complex64], w: &Matrix) -> Vec<Complex64> {
    let (entries, rank) = (w.as_slice(), w.cols());
    let mut g = vec![Complex64::ZERO; h.len() / w.rows() * rank];
    for (out, row) in g.chunks_mut(rank).zip(h.chunks(w.rows())) {
        for port in 0..row.len() {
            for layer in 0..rank {
                out[layer] += row[port] * entries[port * rank + layer];
            }
        }
    }
    g
}

/// The SINR of each layer and the capacity, by Gauss-Jordan inversion of `I + (H W)^H H W / noise`.
pub fn receive(h: &[Complex64], w: &Matrix, noise_var: f64) -> (Vec<f64>, f64) {
    let (g, n) = (product(h, w), w.cols());
    let gram = |i: usize, k: usize| g.chunks(n).map(|row| row[i].conj() * row[k]).sum::<Complex64>();
    let mut a: Vec<_> =
        (0..n * n).map(|at| gram(at / n, at % n) / noise_var + f64::from(at / n == at % n)).collect();
    let mut capacity = 0.0;
    for k in 0..n {
        let pivot = std::mem::replace(&mut a[k * n + k], Complex64::ONE);
        capacity += pivot.re.log2();
        a[k * n..][..n].iter_mut().for_each(|z| *z /= pivot);
        for i in (0..n).filter(|&i| i != k) {
            let factor = std::mem::take(&mut a[i * n + k]);
            for j in 0..n {
                a[i * n + j] = a[i * n + j] - factor * a[k * n + j];
            }
        }
    }
    ((0..n).map(|i| 1.0 / a[i * n + i].re - 1.0).collect(), capacity)
}

pub fn bits(sinr: &[f64]) -> f64 {
    sinr.iter().map(|sinr| (1.0 + sinr).log2()).sum()
}

pub fn effective(sinr: &[f64]) -> f64 {
    (bits(sinr) / sinr.len() as f64).exp2() - 1.0
}

/// The first of the items whose score is within a relative 1e-9 of the best.
pub fn first_best<T: Clone>(scored: &[(f64, T)]) -> (f64, T) {
    let best = scored.iter().map(|(score, _)| *score).fold(f64::MIN, f64::max);
    scored.iter().find(|(score, _)| *score >= best - 1e-9 * best.abs()).unwrap().clone()
}

pub struct Optimum {
    pub rank: usize,
    pub pmis: Vec<u64>,
    pub rate: f64,
}

impl Optimum {
    /// Tries every allowed word of every rank up to the receive antennas.
    pub fn of(
        restriction: &Restriction,
        band: &Band,
        noise_var: f64,
        subband: usize,
        metric: Metric,
    ) -> Self {
        let (codebook, matrices) = (restriction.codebook(), band.matrices());
        let mut candidates = Vec::new();
        for rank in codebook.ranks().filter(|&rank| rank <= band.shape[1]) {
            let wide = codebook.index_names(rank).unwrap().iter().position(|name| name == "i2").unwrap_or(0);
            let wideband =
                |pmi| codebook.index(rank, pmi).unwrap().into_iter().take(wide).collect::<Vec<_>>();
            let allowed: Vec<u64> =
                (0..codebook.count(rank).unwrap()).filter(|&p| restriction.allows(rank, p)).collect();
            for group in allowed.chunk_by(|&a, &b| wideband(a) == wideband(b)) {
                let best = |samples: &[&[Complex64]]| {
                    let score = |&pmi: &u64| {
                        let w = codebook.word(rank, pmi).unwrap();
                        let rates = samples.iter().map(|h| receive(h, &w, noise_var));
                        (
                            rates
                                .map(|(sinr, det)| if metric == Metric::Mmse { bits(&sinr) } else { det })
                                .sum(),
                            pmi,
                        )
                    };
                    first_best(&group.iter().map(score).collect::<Vec<_>>())
                };
                let (sums, pmis): (Vec<f64>, Vec<u64>) = matrices.chunks(subband).map(best).unzip();
                candidates.push((sums.iter().sum(), (rank, pmis)));
            }
        }
        let (total, (rank, pmis)) = first_best(&candidates);
        Self { rank, pmis, rate: total / matrices.len() as f64 }
    }

    #[track_caller]
    pub fn check(&self, report: &Report, case: &str) {
        assert_eq!((report.rank, &report.pmis()), (self.rank, &self.pmis), "{case}");
        assert!(
            (report.rate / self.rate - 1.0).abs() < 1e-8,
            "{case}: rate {}, not {}",
            report.rate,
            self.rate
        );
    }
}
