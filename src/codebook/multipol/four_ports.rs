//! `multipol-4tx`: the eight claimed 4x4 matrices (eq. 19 to 24).

use std::f64::consts::FRAC_1_SQRT_2;

use super::assembly::{Assembly, Subsets, rotation};
use crate::Result;
use crate::codebook::Codebook;
use crate::codebook::parts::printed::matrix;
use crate::codebook::spec::{FamilyInfo, Keys, Parameters, key};

/// The reordered block diagonals of eq. 19, and the phase diagonals of eq. 20.
const TABLE: [(&str, &str); 8] = [
    ("1100/0011/1n00/001n", "1n1n"),
    ("0011/1100/001n/1n00", "n11n"),
    ("1j00/001j/1k00/001k", "1j1j"),
    ("001k/1k00/001j/1j00", "nj1k"),
    ("001j/1j00/001k/1k00", "nk1j"),
    ("1n00/001n/1100/0011", "1111"),
    ("001n/1n00/0011/1100", "nn11"),
    ("1k00/001k/1j00/001j", "1k1k"),
];

/// `multipol-4tx`: ports 0 and 1 have one polarisation, ports 2 and 3 the other.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Multipol4Tx {
    /// In degrees: 45 gives the claimed matrices, and 0 those for a 0/90 degree array.
    pub slant: f64,
    /// Which columns make words.
    pub subsets: Subsets,
}

impl Default for Multipol4Tx {
    fn default() -> Self {
        Self { slant: 45.0, subsets: Subsets::All }
    }
}

impl Multipol4Tx {
    /// The codebook, whose indices are `matrix` and `subset`.
    pub fn build(&self) -> Result<Codebook> {
        // Each matrix has its own column order, so they enter the assembly whole, as one group.
        let unrotated =
            TABLE.map(|(v, d)| matrix(v).scale_columns(matrix(d).as_slice()).scaled(FRAC_1_SQRT_2));
        let mut parents =
            Assembly { subsets: self.subsets, ..Assembly::default() }.assemble(vec![unrotated.into()])?;
        parents.slant = rotation(self.slant)?;
        Ok(Codebook::enumerable(self.spec()?, parents))
    }
}

impl Parameters for Multipol4Tx {
    const INFO: FamilyInfo = FamilyInfo {
        name: "multipol-4tx",
        summary: "4 ports, ranks 1-4: eight QPSK matrices for two cross-polarised pairs",
        source: "EP2111695 equation 24",
        example: "multipol-4tx:slant=0",
        keys: &[
            key("slant", "45", "of the antennas, in degrees from -360 to 360"),
            key("subsets", "all", "all: every set of columns; first: the leading ones"),
        ],
    };

    fn visit(&mut self, keys: &mut Keys) -> Result<()> {
        keys.value("slant", &mut self.slant)?;
        keys.choice("subsets", &mut self.subsets, &Subsets::NAMES)
    }
}
