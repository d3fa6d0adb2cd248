//! One axis of the array: the pool, the user's columns and their rotations (eq. 2 to 17 and 28).

use crate::check::{distinct, in_range, list_in_range};
use crate::codebook::parts::householder::lte_phase;
use crate::codebook::parts::phase::Turn;
use crate::error::ensure;
use crate::{Complex64, Matrix, Result};

const MAX_SPLITS: usize = 64;

/// The cell-wide set of columns that a user's are taken from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pool {
    /// A DFT of this size, 1 to 256. `None` is the elements of the axis, doubled for two blocks unless there is one.
    Dft(Option<usize>),
    /// The Hadamard matrix of eq. 13, and its like for other powers of two.
    Hadamard,
    /// The 64 columns of the LTE Release 8 reflections, for an axis of 4 elements.
    Householder,
}

impl Default for Pool {
    fn default() -> Self {
        Self::Dft(None)
    }
}

impl Pool {
    /// Every column of the pool, with entries of modulus 1, for an axis of a two-block form with so many elements.
    pub fn matrix(self, elements: usize) -> Result<Matrix> {
        in_range("the elements of an axis", elements, 1..=64)?;
        let size = self.size(elements, true, "the DFT size")?;
        Ok(Matrix::from_fn(elements, size, |i, m| self.phase(elements, size, i, m).cis()))
    }

    fn size(self, elements: usize, two_blocks: bool, key: &str) -> Result<usize> {
        match self {
            Self::Dft(size) => {
                let size = size.unwrap_or(if two_blocks && elements > 1 { 2 * elements } else { elements });
                in_range(key, size, 1..=256).map(|()| size)
            }
            Self::Hadamard => {
                ensure!(
                    elements.is_power_of_two(),
                    Invalid,
                    "a Hadamard pool needs a power of two, not {elements}"
                );
                Ok(elements)
            }
            Self::Householder => {
                ensure!(elements == 4, Invalid, "the pool hh needs an axis of 4 elements, not {elements}");
                Ok(64)
            }
        }
    }

    /// The phase of entry `i` of column `m`.
    fn phase(self, elements: usize, size: usize, i: usize, m: usize) -> Turn {
        match self {
            Self::Dft(_) => Turn::new(i * m, size),
            Self::Hadamard => {
                let reversed = m.reverse_bits().rotate_left(elements.ilog2());
                Turn::new((i & reversed).count_ones() as usize, 2)
            }
            Self::Householder => lte_phase(m / 4, i, m % 4),
        }
    }
}

/// What a user is given along one axis. `G` below is the DFT size, or the elements of the axis for other pools.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Axis {
    /// The cell-wide pool.
    pub pool: Pool,
    /// The user's columns of it, all different. `None` is the whole pool.
    pub columns: Option<Vec<usize>>,
    /// The number of rotation steps T, up to F. `None` is 2 for two blocks and `4 G` for one, but 1 for one element.
    pub steps: Option<usize>,
    /// The granularity F of the rotation, from `G` to 4096. `None` is `T G` for two blocks and `4 G` for one.
    pub granularity: Option<usize>,
    /// Phases of the second half of the axis, -8 to 8 in units of pi/8. With none, the rotation is one plain ramp.
    pub splits: Vec<i32>,
}

/// The spec-string keys of an axis, which its errors also use.
pub(super) struct AxisKeys {
    pub pool: &'static str,
    pub size: &'static str,
    pub columns: &'static str,
    pub steps: &'static str,
    pub granularity: &'static str,
    pub splits: &'static str,
}

pub(super) const VERTICAL: AxisKeys =
    AxisKeys { pool: "abase", size: "an", columns: "a", steps: "cv", granularity: "nc", splits: "sv" };
pub(super) const HORIZONTAL: AxisKeys =
    AxisKeys { pool: "bbase", size: "bn", columns: "b", steps: "ch", granularity: "nd", splits: "sh" };

impl Axis {
    pub(super) fn resolve(&self, elements: usize, two_blocks: bool, keys: &AxisKeys) -> Result<Rotations> {
        let pool_size = self.pool.size(elements, two_blocks, keys.size)?;
        let columns = self.columns.clone().unwrap_or_else(|| (0..pool_size).collect());
        list_in_range(keys.columns, &columns, 256, 0..=pool_size - 1)?;
        distinct(keys.columns, &columns)?;

        let g = if matches!(self.pool, Pool::Dft(_)) { pool_size } else { elements };
        let steps = self.steps.unwrap_or(match (elements, two_blocks) {
            (1, _) => 1,
            (_, true) => 2,
            (_, false) => 4 * g,
        });
        in_range(keys.steps, steps, 1..=4096)?;
        let granularity = self.granularity.unwrap_or(if two_blocks { steps * g } else { 4 * g });
        in_range(keys.granularity, granularity, g..=4096)?;
        in_range(
            format_args!("with {}={granularity}, {}", keys.granularity, keys.steps),
            steps,
            1..=granularity,
        )?;
        if !self.splits.is_empty() {
            ensure!(elements >= 2, Invalid, "{} needs an axis of at least 2 elements", keys.splits);
            list_in_range(keys.splits, &self.splits, MAX_SPLITS, -8..=8)?;
        }
        Ok(Rotations {
            elements,
            pool: self.pool,
            pool_size,
            columns,
            steps,
            granularity,
            splits: self.splits.clone(),
        })
    }
}

/// An axis with every default filled in and every value checked.
pub(super) struct Rotations {
    pub elements: usize,
    pub steps: usize,
    pool: Pool,
    pool_size: usize,
    columns: Vec<usize>,
    granularity: usize,
    splits: Vec<i32>,
}

impl Rotations {
    pub fn columns(&self) -> usize {
        self.columns.len()
    }

    /// The number of split phases, where the plain rotation counts as one.
    pub fn splits(&self) -> usize {
        self.splits.len().max(1)
    }

    /// The phases of the user's column `m`, rotated by step `t` with split phase `p`.
    pub fn column(&self, m: usize, t: usize, p: usize) -> impl Iterator<Item = Turn> + Clone {
        let half = self.elements / 2;
        (0..self.elements).map(move |i| {
            let rotation = match self.splits.get(p) {
                Some(&split) if i >= half => {
                    Turn::new(t * (i - half), self.granularity) + Turn::signed(split, 16)
                }
                _ => Turn::new(t * i, self.granularity),
            };
            rotation + self.pool.phase(self.elements, self.pool_size, i, self.columns[m])
        })
    }

    pub fn check_orthogonal(&self, keys: &AxisKeys) -> Result<()> {
        let entries = |m| self.column(m, 0, 0).map(Turn::cis);
        for (first, second) in
            (0..self.columns()).flat_map(|second| (0..second).map(move |first| (first, second)))
        {
            let overlap: Complex64 = entries(first).zip(entries(second)).map(|(a, b)| a.conj() * b).sum();
            ensure!(
                overlap.norm() < 1e-9 * self.elements as f64,
                Invalid,
                "form=single needs orthogonal columns, but {} has {} and {} of its pool",
                keys.columns,
                self.columns[first],
                self.columns[second]
            );
        }
        Ok(())
    }
}
