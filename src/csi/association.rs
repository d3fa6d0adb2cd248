//! Tying subsets of matrices to signals, instants and terminals (EP2988430).

use std::collections::BTreeMap;

use crate::Result;
use crate::codebook::Subset;
use crate::error::{bail, ensure};

/// What an [`Association`] looks up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Cue {
    /// A reference signal.
    Signal(u32),
    /// A subset of the reference signals.
    SignalSubset(u32),
    /// A time instant, such as a subframe within the period.
    Instant(u32),
    /// A terminal's identifier, or its offset within a group of terminals.
    Terminal(u32),
}

/// Tables from [`Cue`]s to subsets of matrices, of which one is active.
///
/// A table that is predefined, or set whole by RRC or DCI, is an association of one table. With several, RRC
/// lists the candidates and DCI [activates](Self::activate) one. Subsets may overlap. Their members are pool
/// columns, or values for [`Restriction::index_values`](crate::codebook::Restriction::index_values).
///
/// ```
/// use precode::codebook::Subset;
/// use precode::csi::{Association, Cue};
///
/// // Signal i stands for matrices i and i + 1, modulo 8.
/// let entry = |i: u32| Ok((Cue::Signal(i), Subset::new([i, (i + 1) % 8].map(u64::from))?));
/// let association = Association::new((0..8).map(entry).collect::<precode::Result<Vec<_>>>()?)?;
/// assert_eq!(association.subset(&[Cue::Signal(2), Cue::Signal(7)])?.values(), [0, 2, 3, 7]);
/// # Ok::<(), precode::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Association {
    tables: Vec<BTreeMap<Cue, Subset>>,
    active: usize,
}

impl Association {
    /// An association with one table, number 0, which is active. A cue may occur once.
    pub fn new(table: impl IntoIterator<Item = (Cue, Subset)>) -> Result<Self> {
        Self { tables: Vec::new(), active: 0 }.with_candidate(table)
    }

    /// Adds a table under the next number.
    pub fn with_candidate(mut self, table: impl IntoIterator<Item = (Cue, Subset)>) -> Result<Self> {
        let mut entries = BTreeMap::new();
        for (cue, subset) in table {
            ensure!(entries.insert(cue, subset).is_none(), Invalid, "{cue:?} is given twice in one table");
        }
        self.tables.push(entries);
        Ok(self)
    }

    /// Makes another table the active one.
    pub fn activate(&mut self, table: usize) -> Result<()> {
        let count = self.tables.len();
        ensure!(table < count, Invalid, "table {table} is outside an association of {count} tables");
        self.active = table;
        Ok(())
    }

    /// All the matrices that the active table ties to one or more cues.
    pub fn subset(&self, cues: &[Cue]) -> Result<Subset> {
        let mut values = Vec::new();
        for cue in cues {
            let Some(subset) = self.tables[self.active].get(cue) else {
                bail!(Invalid, "table {} has no entry for {cue:?}", self.active);
            };
            values.extend_from_slice(subset.values());
        }
        Subset::new(values)
    }
}
