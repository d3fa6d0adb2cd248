//! Precoding resource block groups (TS 38.214 5.1.2.3).

use std::{fmt, str::FromStr};

use crate::PRB;
use crate::error::{Error, ErrorKind, Result};

/// The subcarriers that share one matrix.
///
/// ```
/// use precode::Prg;
/// assert_eq!("4".parse::<Prg>()?, Prg::Prbs(4));
/// # Ok::<(), precode::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Prg {
    /// The whole band.
    #[default]
    Wideband,
    /// This many PRBs, counted from common resource block 0, so the first and last PRG may be short.
    Prbs(usize),
    /// One subcarrier.
    Subcarrier,
}

/// The PRGs of a grid: subcarrier `k` is in PRG `(k + lead) / size`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Groups {
    size: usize,
    /// The subcarriers of the first PRG that lie below the grid.
    lead: usize,
}

impl Groups {
    /// The groups of a grid that starts at common resource block `first_crb`.
    pub fn new(prg: Prg, first_crb: usize, subcarriers: usize) -> Result<Self> {
        // No grid needs groups larger than itself, which also keeps the arithmetic from overflowing.
        let whole = subcarriers.div_ceil(PRB).max(1);
        Ok(match prg {
            Prg::Prbs(0) => {
                return Err(Error::template(
                    ErrorKind::Invalid,
                    "a PRG of 0 PRBs is empty; use 1 or more",
                    [],
                ));
            }
            Prg::Wideband => Self { size: whole * PRB, lead: 0 },
            Prg::Subcarrier => Self { size: 1, lead: 0 },
            Prg::Prbs(prbs) => {
                let (size, first) = (prbs.min(whole), (prbs - first_crb % prbs).min(whole));
                Self { size: size * PRB, lead: (size - first) * PRB }
            }
        })
    }

    pub fn of(self, subcarrier: usize) -> usize {
        (subcarrier + self.lead) / self.size
    }

    /// The first subcarrier of a PRG, or 0 if that lies below the grid.
    pub fn start(self, prg: usize) -> usize {
        prg.saturating_mul(self.size).saturating_sub(self.lead)
    }
}

impl fmt::Display for Prg {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Wideband => f.pad("wideband"),
            Self::Prbs(prbs) => prbs.fmt(f),
            Self::Subcarrier => f.pad("subcarrier"),
        }
    }
}

impl FromStr for Prg {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match (text, text.parse()) {
            ("wideband", _) => Ok(Self::Wideband),
            ("subcarrier", _) => Ok(Self::Subcarrier),
            (_, Ok(prbs @ 1..)) => Ok(Self::Prbs(prbs)),
            _ => {
                let message =
                    format!("PRG {text:?} is not a number of PRBs from 1 up, \"wideband\" or \"subcarrier\"");
                Err(Error::new(ErrorKind::Invalid, message))
            }
        }
    }
}
