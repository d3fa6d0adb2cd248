//! From one block per polarisation to a word (eq. 8 to 21).

use crate::check::{in_range, list_in_range, permutation, unknown};
use crate::codebook::Codebook;
use crate::codebook::custom::{CUSTOM, check_shape};
use crate::codebook::family::{Family, Word};
use crate::codebook::parts::combinations::{binomial, lexicographic_subset};
use crate::codebook::parts::phase::cis;
use crate::codebook::space::{Space, Tuple};
use crate::codebook::spec::{Keys, Value};
use crate::error::{bail, ensure};
use crate::vector::normalized;
use crate::{Complex64, MAX_PORTS, Matrix, Result};

const MAX_PARENTS: usize = 1 << 31;

/// The order of a parent's columns.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order {
    /// Group after group.
    #[default]
    Block,
    /// The first column of every group, then the second of every group that has one, and so on.
    Interleave,
    /// Column `k` is column `order[k]` of the block diagonal.
    Listed(Vec<usize>),
}

/// Which columns of a parent make words.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Subsets {
    /// Every set of `r` columns, in lexicographic order.
    #[default]
    All,
    /// The first `r`, which gives a nested codebook.
    First,
}

impl Subsets {
    pub(super) const NAMES: [(&str, Self); 2] = [("all", Self::All), ("first", Self::First)];
}

/// How the blocks of the polarisations become words. Angles are in degrees, from -360 to 360.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Assembly {
    /// Whether each group picks its own block, the first group's being the top digit of `matrix`.
    pub independent: bool,
    /// The order of the columns.
    pub order: Order,
    /// One angle per column, after reordering; none means zeros. Equal angles are a factor on the whole parent.
    pub phase: Vec<f64>,
    /// The slant of the antennas. Other than 0, it needs two groups of equal size.
    pub slant: f64,
    /// Which columns make words.
    pub subsets: Subsets,
}

impl Assembly {
    /// A codebook of your own blocks: for each polarisation, the blocks that it can choose from.
    ///
    /// A block has one row per port of its group and one column per layer given to the group, so it need not be
    /// square. Its columns are scaled to norm 1. There are at most 64 ports and 16 columns in all.
    ///
    /// ```
    /// use precode::codebook::{Codebook, multipol::Assembly};
    ///
    /// let lte: Codebook = "lte-dl:ports=4".parse()?;
    /// let blocks = (0..16).map(|pmi| lte.word(2, pmi)).collect::<Result<Vec<_>, _>>()?;
    /// let assembly = Assembly { independent: true, slant: 45.0, ..Assembly::default() };
    /// let codebook = assembly.build(&[blocks.clone(), blocks])?;
    /// assert_eq!((codebook.ports(), codebook.count(4)?), (8, 256));
    /// # Ok::<(), precode::Error>(())
    /// ```
    pub fn build(&self, groups: &[Vec<Matrix>]) -> Result<Codebook> {
        let groups = groups
            .iter()
            .enumerate()
            .map(|(g, blocks)| unit_blocks(blocks).map_err(|error| error.context(format_args!("group {g}"))));
        Ok(Codebook::enumerable(CUSTOM.into(), self.assemble(groups.collect::<Result<_>>()?)?))
    }

    /// Each group has blocks of one shape, whose columns have norm 1.
    pub(super) fn assemble(&self, groups: Vec<Vec<Matrix>>) -> Result<Parents> {
        let sizes: Vec<usize> = groups.iter().map(|blocks| blocks[0].rows()).collect();
        let widths: Vec<usize> = groups.iter().map(|blocks| blocks[0].cols()).collect();
        check_shape(sizes.iter().sum(), widths.iter().sum())?;
        let slant = rotation(self.slant)?;
        ensure!(
            self.slant == 0.0 || matches!(sizes[..], [a, b] if a == b),
            Invalid,
            "slant={} needs two groups of equal size, not {sizes:?}",
            self.slant
        );
        let order = self.order.columns(&widths)?;
        let phases = self.phases(order.len())?;
        Ok(Parents {
            ports: sizes.iter().sum(),
            count: self.count(&groups)?,
            columns: order
                .into_iter()
                .zip(phases)
                .map(|((group, c), phase)| Column { group, c, phase })
                .collect(),
            groups,
            independent: self.independent,
            slant,
            subsets: self.subsets,
        })
    }

    fn phases(&self, columns: usize) -> Result<Vec<Complex64>> {
        if self.phase.is_empty() {
            return Ok(vec![Complex64::ONE; columns]);
        }
        let len = self.phase.len();
        ensure!(len == columns, Invalid, "phase needs {columns} angles, one per column, not {len}");
        phases("phase", &self.phase)
    }

    fn count(&self, groups: &[Vec<Matrix>]) -> Result<usize> {
        let counts: Vec<usize> = groups.iter().map(Vec::len).collect();
        if !self.independent {
            ensure!(
                counts.iter().all(|&n| n == counts[0]),
                Shape,
                "tied groups need equally many blocks, not {counts:?}"
            );
            return Ok(counts[0]);
        }
        let count = counts.iter().fold(1usize, |product, &n| product.saturating_mul(n));
        ensure!(
            count <= MAX_PARENTS,
            Limit,
            "groups of {counts:?} blocks make more than {MAX_PARENTS} parents"
        );
        Ok(count)
    }

    pub(super) fn visit(&mut self, keys: &mut Keys) -> Result<()> {
        keys.flag("tie", &mut self.independent, ["same", "free"])?;
        keys.value("order", &mut self.order)?;
        keys.value("phase", &mut self.phase)?;
        keys.value("slant", &mut self.slant)?;
        keys.choice("subsets", &mut self.subsets, &Subsets::NAMES)
    }
}

/// `exp(j angle)` of angles in degrees.
pub(super) fn phases(name: &str, degrees: &[f64]) -> Result<Vec<Complex64>> {
    list_in_range(name, degrees, MAX_PORTS, -360.0..=360.0)?;
    Ok(degrees.iter().map(|angle| cis(angle / 360.0)).collect())
}

/// The cosine and sine of a slant, as one complex number.
pub(super) fn rotation(slant: f64) -> Result<Complex64> {
    in_range("slant", slant, -360.0..=360.0).map(|()| cis(slant / 360.0))
}

fn unit_blocks(blocks: &[Matrix]) -> Result<Vec<Matrix>> {
    let Some((rows, cols)) = blocks.first().map(|first| (first.rows(), first.cols())) else {
        bail!(Invalid, "there is no block");
    };
    check_shape(rows, cols)?;
    let unit = |(b, block): (usize, &Matrix)| {
        let shape = (block.rows(), block.cols());
        ensure!(
            shape == (rows, cols),
            Shape,
            "block {b} has shape {shape:?}, but block 0 has ({rows}, {cols})"
        );
        match (0..cols).map(|c| normalized(block.column(c))).collect::<Option<Vec<_>>>() {
            Some(columns) => Ok(Matrix::from_fn(rows, cols, |r, c| columns[c][r])),
            None => bail!(Invalid, "block {b} has a column that is zero or not finite"),
        }
    };
    blocks.iter().enumerate().map(unit).collect()
}

impl Order {
    /// The group and the column within it of each column of a parent.
    fn columns(&self, widths: &[usize]) -> Result<Vec<(usize, usize)>> {
        let mut columns: Vec<_> =
            (0..widths.len()).flat_map(|g| (0..widths[g]).map(move |c| (g, c))).collect();
        match self {
            Self::Block => {}
            Self::Interleave => columns.sort_by_key(|&(group, c)| (c, group)),
            Self::Listed(order) => {
                permutation("order", order, columns.len())?;
                columns = order.iter().map(|&k| columns[k]).collect();
            }
        }
        Ok(columns)
    }
}

impl Value for Order {
    fn parse(text: &str) -> Result<Self> {
        match text {
            "block" => Ok(Self::Block),
            "interleave" => Ok(Self::Interleave),
            _ if text.starts_with(|c: char| c.is_ascii_digit()) => Value::parse(text).map(Self::Listed),
            _ => Err(unknown("order", text, ["block", "interleave", "a permutation such as 0+2+1+3"])),
        }
    }

    fn print(&self) -> String {
        match self {
            Self::Block => "block".into(),
            Self::Interleave => "interleave".into(),
            Self::Listed(order) => order.print(),
        }
    }
}

/// Column `c` of a group's block, turned by a phase.
struct Column {
    group: usize,
    c: usize,
    phase: Complex64,
}

pub(super) struct Parents {
    ports: usize,
    count: usize,
    groups: Vec<Vec<Matrix>>,
    independent: bool,
    columns: Vec<Column>,
    /// From [`rotation`]. It mixes the first half of the ports with the second.
    pub slant: Complex64,
    subsets: Subsets,
}

impl Parents {
    fn block(&self, matrix: usize, group: usize) -> &Matrix {
        let faster: usize =
            if self.independent { self.groups[group + 1..].iter().map(Vec::len).product() } else { 1 };
        &self.groups[group][matrix / faster % self.groups[group].len()]
    }
}

impl Family for Parents {
    fn ports(&self) -> usize {
        self.ports
    }

    fn space(&self, rank: usize) -> Option<Space> {
        let subsets =
            if self.subsets == Subsets::All { binomial(self.columns.len(), rank) as usize } else { 1 };
        (rank <= self.columns.len()).then(|| Space::product([("matrix", self.count), ("subset", subsets)]))
    }

    fn write(&self, index: &Tuple, word: &mut Word) {
        for (layer, k) in lexicographic_subset(index[1], self.columns.len(), word.rank()).enumerate() {
            let Column { group, c, phase } = self.columns[k];
            let first_port: usize = self.groups[..group].iter().map(|blocks| blocks[0].rows()).sum();
            let mut column = [Complex64::ZERO; MAX_PORTS];
            for (slot, entry) in column[first_port..].iter_mut().zip(self.block(index[0], group).column(c)) {
                *slot = entry * phase;
            }
            let (Complex64 { re: cos, im: sin }, (upper, lower)) =
                (self.slant, column.split_at_mut(self.ports / 2));
            for (u, l) in upper.iter_mut().zip(lower) {
                (*u, *l) = (*u * cos - *l * sin, *u * sin + *l * cos);
            }
            word.set_column(layer, column[..self.ports].iter().copied());
        }
        word.divide_by_root(word.rank() as f64);
    }
}
