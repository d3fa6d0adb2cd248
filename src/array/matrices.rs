//! The matrices of a whole band, from an array or from a codebook.

use std::ops::Range;

use super::tuple;
use crate::codebook::Index;
use crate::error::{bail, ensure};
use crate::{Codebook, Complex64, MAX_PORTS, Result, Table, Weights};

/// The most weights of a rank that are worth computing ahead of a single job: a few milliseconds' worth.
const MAX_PRECOMPUTED: u64 = 1 << 17;

/// The shape of a weights array.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WeightShape {
    /// The size of the PRGs axis. Without one, the only matrix serves every PRG.
    pub prgs: Option<usize>,
    /// The rows of each matrix.
    pub ports: usize,
    /// The columns of each matrix.
    pub layers: usize,
}

impl WeightShape {
    /// Reads (ports, layers) or (PRGs, ports, layers), for an input of `layers`.
    pub fn new(shape: &[usize], layers: usize) -> Result<Self> {
        let given = tuple(shape);
        let (prgs, ports, columns) = match *shape {
            [ports, columns] => (None, ports, columns),
            [prgs, ports, columns] => (Some(prgs), ports, columns),
            _ => bail!(Shape, "weights have the shape (ports, layers) or (PRGs, ports, layers), not {given}"),
        };
        let hint = if ports == layers {
            "; they look transposed, as a row is a port and a column a layer"
        } else {
            ""
        };
        ensure!(
            columns == layers,
            Shape,
            "weights of shape {given} are for {columns} layers, but the input has {layers}{hint}"
        );
        ensure!(
            (1..=MAX_PORTS).contains(&ports),
            Limit,
            "weights of shape {given} have {ports} ports, outside the limits of 1 to {MAX_PORTS}"
        );
        Ok(Self { prgs, ports, layers })
    }

    /// Checks that there is a matrix for each of a plan's PRGs.
    pub fn check_prgs(self, needed: usize) -> Result<()> {
        match self.prgs {
            Some(given) if given != needed => {
                bail!(
                    Shape,
                    "there are matrices for {given} PRGs, but the PRG size cuts the band into {needed}"
                )
            }
            _ => Ok(()),
        }
    }
}

/// A table for one job at one rank, which is precomputed only if that is quick.
pub fn table_for(codebook: &Codebook, rank: usize) -> Result<Table> {
    let weights = codebook.count(rank)?.saturating_mul((codebook.ports() * rank) as u64);
    Table::with_ranks(codebook, (weights <= MAX_PRECOMPUTED).then_some(rank))
}

/// One matrix for all PRGs, or one for each, checked and owned.
#[derive(Clone, Debug)]
pub struct Matrices {
    shape: WeightShape,
    values: Values,
}

#[derive(Clone, Debug)]
enum Values {
    Dense(Vec<Complex64>),
    Words(Table, Vec<u64>),
}

impl Matrices {
    /// From an array in C order, for an input of `layers`.
    pub fn dense(shape: &[usize], values: Vec<Complex64>, layers: usize) -> Result<Self> {
        let shape = WeightShape::new(shape, layers)?;
        let size = shape.ports * layers;
        let fits = shape.prgs.unwrap_or(1).checked_mul(size) == Some(values.len());
        ensure!(fits, Shape, "{} weights do not fill their shape", values.len());
        if let Some(at) = values.iter().position(|w| !w.is_finite()) {
            let prg = shape.prgs.map(|_| format!("PRG {}, ", at / size)).unwrap_or_default();
            let (port, layer) = (at % size / layers, at % layers);
            bail!(Invalid, "the weight of {prg}port {port}, layer {layer} is not finite: {}", values[at]);
        }
        Ok(Self { shape, values: Values::Dense(values) })
    }

    /// Each layer goes to a port of its own.
    pub fn identity(layers: usize) -> Result<Self> {
        Self::dense(&[layers, layers], crate::Matrix::identity(layers).as_slice().into(), layers)
    }

    /// One word of a codebook for every PRG.
    pub fn word(codebook: &Codebook, rank: usize, index: &Index) -> Result<Self> {
        let one = Self::words(codebook, rank, std::slice::from_ref(index))?;
        Ok(Self { shape: WeightShape { prgs: None, ..one.shape }, ..one })
    }

    /// A word for each PRG. Type II reports become dense weights.
    pub fn words(codebook: &Codebook, rank: usize, indices: &[Index]) -> Result<Self> {
        codebook.index_names(rank)?;
        let values = if codebook.is_enumerable() {
            let pmis = indices.iter().map(|index| codebook.pmi(rank, index)).collect::<Result<_>>()?;
            Values::Words(table_for(codebook, rank)?, pmis)
        } else {
            let mut values = Vec::new();
            for index in indices {
                values.extend(codebook.word_at(rank, index)?.as_slice());
            }
            Values::Dense(values)
        };
        Ok(Self {
            shape: WeightShape { prgs: Some(indices.len()), ports: codebook.ports(), layers: rank },
            values,
        })
    }

    /// The counts of PRGs, ports and layers.
    pub fn shape(&self) -> WeightShape {
        self.shape
    }

    /// The matrices of some PRGs. A matrix that serves every PRG is PRG 0 of a wideband plan.
    pub fn weights(&self, prgs: Range<usize>) -> Weights<'_> {
        let size = self.shape.ports * self.shape.layers;
        // A range past the end gives no matrices, which the plan then reports.
        match &self.values {
            Values::Dense(values) => {
                Weights::dense(values.get(prgs.start * size..prgs.end * size).unwrap_or(&[]))
            }
            Values::Words(table, pmis) => Weights::codebook(table, pmis.get(prgs).unwrap_or(&[])),
        }
    }
}
