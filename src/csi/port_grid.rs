//! The ports of a planar array.

use crate::error::ensure;
use crate::{MAX_PORTS, Result};

/// An array whose port `(block * rows + row) * columns + column` is in one block per polarisation.
///
/// Its blocks, rows and columns are the usual ways to divide the reference signals into subsets.
///
/// ```
/// let array = precode::csi::PortGrid::new(2, 2, 4)?;
/// assert_eq!(array.column(1)?, [1, 5, 9, 13]);
/// # Ok::<(), precode::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PortGrid {
    blocks: usize,
    pub(super) rows: usize,
    pub(super) columns: usize,
}

impl PortGrid {
    /// An array of 1 to 64 ports. `rows` and `columns` are the `nv` and `nh` of `ue-specific`.
    pub fn new(blocks: usize, rows: usize, columns: usize) -> Result<Self> {
        ensure!(
            (1..=MAX_PORTS).contains(&blocks.saturating_mul(rows).saturating_mul(columns)),
            Invalid,
            "{blocks} blocks of {rows} x {columns} do not make 1 to {MAX_PORTS} ports"
        );
        Ok(Self { blocks, rows, columns })
    }

    /// The number of ports.
    pub fn ports(self) -> usize {
        self.blocks * self.rows * self.columns
    }

    /// The ports of one polarisation.
    pub fn block(self, block: usize) -> Result<Vec<usize>> {
        self.slice("block", block, self.blocks, self.rows * self.columns)
    }

    /// The ports of one row, in all blocks.
    pub fn row(self, row: usize) -> Result<Vec<usize>> {
        self.slice("row", row, self.rows, self.columns)
    }

    /// The ports of one column, in all blocks.
    pub fn column(self, column: usize) -> Result<Vec<usize>> {
        self.slice("column", column, self.columns, 1)
    }

    fn slice(self, what: &str, at: usize, count: usize, stride: usize) -> Result<Vec<usize>> {
        ensure!(at < count, Invalid, "{what} {at} is outside an array of {count} {what}s");
        Ok((0..self.ports()).filter(|port| port / stride % count == at).collect())
    }
}
