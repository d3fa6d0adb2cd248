//! The words of EP2464046.

use crate::codebook::parts::phase::j_pow;
use crate::codebook::parts::printed::{matrices, matrix};
use crate::{Complex64, Matrix};

/// The number of shapes in a pool.
pub(super) const SHAPES: usize = 24;

/// The patterns A to F with `x = 1`, and the port that carries `x`.
const PATTERNS: [(&str, usize); 6] = [
    ("1010/0100/0001", 2),
    ("0101/1000/0010", 3),
    ("1100/0010/0001", 1),
    ("0011/1000/0100", 3),
    ("1001/0010/0100", 3),
    ("0110/1000/0001", 2),
];

/// The sixteen CM-friendly words before scaling.
pub(super) const CMF16: &str = "
    1n1j/1100/001k 1jkk/10j0/0101 1nj1/1100/001j 1j1n/1001/01j0 1knn/1010/010j 1jn1/1k00/0011
    1jjj/1k00/001n 1nkn/1001/01k0 11jn/1n00/001k 1nnk/100j/01n0 11jn/10k0/0101 1kkj/100k/01n0
    111k/10n0/010j 1kkj/1j00/0011 1n1j/100k/0110 1knn/1j00/001n";

/// What is legible of expression (3).
pub(super) const CMF_LEGIBLE: &str = "
    1n1j/1100/001k 1nnk/1100/001k 1nj1/1100/001j 1nkn/1100/001j 1j1n/1k00/0011";

/// The two pools of words in which no port mixes layers.
#[derive(Clone, Copy)]
pub(super) enum Pool {
    /// Equal port powers; the layers have 1/2, 1/4 and 1/4.
    Unbalanced,
    /// Equal layer powers; the ports of layer 0 have 1/6, and the others 1/3.
    Balanced,
}

impl Pool {
    /// Shape `4 * pattern + k`, where `k` picks `x` from 1, -1, j and -j.
    pub(super) fn word(self, shape: usize) -> Matrix {
        let (pattern, port) = PATTERNS[shape / 4];
        let mut word = matrix(pattern);
        word[(port, 0)] = j_pow([0, 2, 1, 3][shape % 4]);
        divide_columns(&word, if matches!(self, Self::Balanced) { [6.0, 3.0, 3.0] } else { [4.0; 3] })
    }

    pub(super) fn words(self, shapes: impl IntoIterator<Item = usize>) -> Vec<Matrix> {
        shapes.into_iter().map(|shape| self.word(shape)).collect()
    }
}

/// Divides each column by the square root of its entry in `powers`.
fn divide_columns(word: &Matrix, powers: [f64; 3]) -> Matrix {
    word.scale_columns(&powers.map(|power| Complex64::from(power.recip().sqrt())))
}

/// CM-friendly words whose layers have the powers 1/5, 2/5 and 2/5.
pub(super) fn with_weak_layer(table: &str) -> Vec<Matrix> {
    matrices(table, 1).map(|k| divide_columns(&k, [20.0, 5.0, 5.0])).collect()
}

/// CM-friendly words whose layers have equal power. The patent's diagonal is lost; this is the only one that fits.
pub(super) fn with_equal_layers(table: &str) -> Vec<Matrix> {
    matrices(table, 1).map(|k| divide_columns(&k, [12.0, 6.0, 6.0])).collect()
}
