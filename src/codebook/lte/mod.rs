//! The LTE codebooks and open-loop schemes of TS 36.211 and TS 36.213 (V19.3.0).

mod cdd;
mod diversity;
mod downlink;
mod dual;
mod uplink;

pub use cdd::{LargeDelayCdd, open_loop_ranks};
pub use diversity::transmit_diversity;
pub use downlink::Downlink;
pub use dual::Downlink4TxR12;
pub use uplink::Uplink;

use crate::error::ensure;
use crate::{Complex32, Result};

/// Checks that each of the rows, which are layers or ports, has `len` samples.
fn check_rows<'a>(what: &str, rows: impl Iterator<Item = &'a [Complex32]>, len: usize) -> Result<()> {
    for (n, row) in rows.enumerate() {
        ensure!(row.len() == len, Shape, "{what} {n} has {} samples, not {len}", row.len());
    }
    Ok(())
}
