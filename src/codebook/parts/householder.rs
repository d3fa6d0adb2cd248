//! Householder reflections, and the 4-port table of TS 36.211 (table 6.3.4.2.3-2) that several families use.

use super::phase::Turn;
use super::{digit_array, digits};
use crate::codebook::family::Word;
use crate::vector::power;
use crate::{Complex64, Matrix};

/// For each codebook index: the generator `u` in eighths of a turn, then the columns of ranks 1 to 4, from 0.
const LTE: [(&str, [&str; 4]); 16] = [
    ("0444", ["0", "03", "013", "0123"]),
    ("0602", ["0", "01", "012", "0123"]),
    ("0040", ["0", "01", "012", "2103"]),
    ("0206", ["0", "01", "012", "2103"]),
    ("0567", ["0", "03", "013", "0123"]),
    ("0725", ["0", "03", "013", "0123"]),
    ("0163", ["0", "02", "023", "0213"]),
    ("0321", ["0", "02", "023", "0213"]),
    ("0400", ["0", "01", "013", "0123"]),
    ("0646", ["0", "03", "023", "0123"]),
    ("0004", ["0", "02", "012", "0213"]),
    ("0242", ["0", "02", "023", "0213"]),
    ("0440", ["0", "01", "012", "0123"]),
    ("0404", ["0", "02", "012", "0213"]),
    ("0044", ["0", "02", "012", "2103"]),
    ("0000", ["0", "01", "012", "0123"]),
];

/// Entry `(r, c)` of `I - 2 u u^H / (u^H u)`.
pub fn reflection_entry(u: &[Complex64], r: usize, c: usize) -> Complex64 {
    f64::from(r == c) - u[r] * u[c].conj() * (2.0 / power(u))
}

/// The phase of entry `(r, c)` of the reflection in a 4-vector of 8-PSK points. Every modulus is 1/2.
fn psk_phase(u: &str, r: usize, c: usize) -> Turn {
    let eighths: [usize; 4] = digit_array(u);
    Turn::new(if r == c { 0 } else { 12 + eighths[r] - eighths[c] }, 8)
}

/// The reflection in a 4-vector given in eighths of a turn, with exact entries.
pub fn psk_reflection(u: &str) -> Matrix {
    Matrix::from_fn(4, 4, |r, c| psk_phase(u, r, c).cis() / 2.0)
}

/// The phase of entry `(r, c)` of reflection `n` of the LTE table.
pub fn lte_phase(n: usize, r: usize, c: usize) -> Turn {
    psk_phase(LTE[n].0, r, c)
}

/// Writes word `n` of the LTE Release 8 4-port codebook.
pub fn write_lte_word(n: usize, word: &mut Word) {
    for (layer, c) in digits(LTE[n].1[word.rank() - 1]).enumerate() {
        word.set_column(layer, (0..4).map(|r| lte_phase(n, r, c).cis()));
    }
    word.divide_by_root(4.0 * word.rank() as f64);
}
