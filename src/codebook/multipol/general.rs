//! `multipol`: DFT and rotated DFT blocks (eq. 1 to 5) for groups of any size.

use super::assembly::{Assembly, phases};
use crate::check::{in_range, list_in_range};
use crate::codebook::Codebook;
use crate::codebook::parts::phase::cis;
use crate::codebook::parts::unitary::{dft, tidy};
use crate::codebook::spec::{FamilyInfo, Keys, Parameters, key};
use crate::error::ensure;
use crate::{Matrix, Result};

/// The single-polarisation codebook, of which `b` picks a member.
///
/// The rotated kinds hold the angles of the diagonal `Phi` in degrees, one per port of the largest group. A
/// smaller group uses the first ones.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Block {
    /// The DFT matrix `F_b`, its beams shifted by `b / 2^bits` of their spacing.
    #[default]
    Dft,
    /// `(Phi F_0)^(b+1)`, as eq. 4 prints it.
    Rotated(Vec<f64>),
    /// `Phi^(b+1) F_0`, as the patent's text describes it. It keeps constant modulus.
    RotatedRows(Vec<f64>),
}

impl Block {
    fn members(&self, size: usize, count: usize) -> Result<Vec<Matrix>> {
        let f0 = dft(size, 0, 1);
        Ok(match self {
            Self::Dft => (0..count).map(|b| dft(size, b, count)).collect(),
            Self::Rotated(theta) => {
                let e = f0.scale_rows(&phases("theta", theta)?);
                std::iter::successors(Some(e.clone()), |power| Some(power.product(&e)))
                    .take(count)
                    .map(tidy)
                    .collect()
            }
            Self::RotatedRows(theta) => {
                let phi = |power: usize| {
                    theta.iter().map(|angle| cis(angle * power as f64 / 360.0)).collect::<Vec<_>>()
                };
                (1..=count).map(|power| tidy(f0.scale_rows(&phi(power)))).collect()
            }
        })
    }
}

/// `multipol`: one DFT or rotated DFT block per polarisation.
#[derive(Clone, Debug, PartialEq)]
pub struct Multipol {
    /// The ports of each of 1 to 4 polarisations, 2 to 16 in all.
    pub groups: Vec<usize>,
    /// Each group has `2^bits` blocks; 0 to 4.
    pub bits: usize,
    /// The kind of block.
    pub block: Block,
    /// How the blocks become words.
    pub assembly: Assembly,
}

impl Default for Multipol {
    fn default() -> Self {
        Self { groups: vec![2, 2], bits: 1, block: Block::Dft, assembly: Assembly::default() }
    }
}

impl Multipol {
    /// The codebook, whose indices are `matrix` and `subset`.
    pub fn build(&self) -> Result<Codebook> {
        list_in_range("groups", &self.groups, 4, 1..=16)?;
        in_range("the sum of groups", self.groups.iter().sum(), 2..=16)?;
        in_range("bits", self.bits, 0..=4)?;
        if let Block::Rotated(theta) | Block::RotatedRows(theta) = &self.block {
            let (largest, len) = (self.groups.iter().copied().max().unwrap_or(0), theta.len());
            ensure!(
                len == largest,
                Invalid,
                "theta needs {largest} angles, one per port of the largest group, not {len}"
            );
            phases("theta", theta)?;
        }
        let groups = self.groups.iter().map(|&size| self.block.members(size, 1 << self.bits));
        Ok(Codebook::enumerable(self.spec()?, self.assembly.assemble(groups.collect::<Result<_>>()?)?))
    }
}

impl Parameters for Multipol {
    const INFO: FamilyInfo = FamilyInfo {
        name: "multipol",
        summary: "2 to 16 ports, every rank: one block per polarisation, rotated to the antennas' slant",
        source: "EP2111695",
        example: "multipol:groups=4+4,order=interleave,slant=45",
        keys: &[
            key("groups", "2+2", "ports of each of 1 to 4 polarisations, 2..16 in all"),
            key("bits", "1", "each group has 2^bits blocks: 0..4"),
            key("block", "dft", "dft, rotated, rotated-rows"),
            key("theta", "none", "required by the rotated blocks: an angle per port of the largest group"),
            key("tie", "same", "same: one block index for all groups; free: one for each"),
            key("order", "block", "of the columns: block, interleave, or a permutation such as 0+2+1+3"),
            key("phase", "all 0", "an angle per column, in degrees from -360 to 360"),
            key("slant", "0", "an angle; other than 0, it needs two equal groups"),
            key("subsets", "all", "all: every set of columns; first: the leading ones"),
        ],
    };

    fn visit(&mut self, keys: &mut Keys) -> Result<()> {
        keys.value("groups", &mut self.groups)?;
        keys.value("bits", &mut self.bits)?;
        let blocks = [
            ("dft", Block::Dft),
            ("rotated", Block::Rotated(vec![])),
            ("rotated-rows", Block::RotatedRows(vec![])),
        ];
        keys.choice("block", &mut self.block, &blocks)?;
        if let Block::Rotated(theta) | Block::RotatedRows(theta) = &mut self.block {
            keys.value("theta", theta)?;
        }
        self.assembly.visit(keys)
    }
}
