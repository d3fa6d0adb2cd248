//! PMI tables: a header of index names and one row per PRG.

mod cells;
mod header;
mod read;

use std::path::Path;

pub use read::read_pmi_table;

use super::write_file;
use crate::Result;
use crate::codebook::Index;
use crate::error::ensure;

/// Writes one row per PRG as CSV, under a header of every name that occurs. A name left out gets an empty cell.
pub fn write_pmi_table(path: impl AsRef<Path>, rows: &[Index]) -> Result<()> {
    let names: Index = rows.iter().flat_map(Index::iter).collect();
    ensure!(names.iter().len() > 0, Invalid, "a PMI table needs at least one row with an index");
    let mut table = csv::Writer::from_writer(Vec::new());
    table.write_record(names.iter().map(|(name, _)| name)).map_err(std::io::Error::from)?;
    for row in rows {
        let cells = names.iter().map(|(name, _)| row.get(name).map(|v| v.to_string()).unwrap_or_default());
        table.write_record(cells).map_err(std::io::Error::from)?;
    }
    table.flush()?;
    write_file(path, table.get_ref())
}
