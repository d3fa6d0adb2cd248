//! Channel quality indicators.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use super::receiver::{bits, sinr_of};
use crate::check::{name_of, named};
use crate::error::ensure;
use crate::{Error, Result};

const TOP_CQI: usize = 15;

/// A 4-bit CQI table of TS 38.214 5.2.2.1. The first two are also those of LTE (TS 36.213 7.2.3).
///
/// ```
/// use precode::csi::CqiTable;
///
/// assert_eq!(CqiTable::Qam256.entry(12), Some((8, 711)));
/// assert_eq!(CqiTable::Qam64.efficiency(15), Some(6.0 * 948.0 / 1024.0));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CqiTable {
    /// `qam64`: table 1.
    #[default]
    Qam64,
    /// `qam256`: table 2.
    Qam256,
    /// `low-rate`: table 3, for a block error rate of 0.00001.
    LowRate,
    /// `qam1024`: table 4.
    Qam1024,
}

impl CqiTable {
    const NAMES: [(&str, Self); 4] = [
        ("qam64", Self::Qam64),
        ("qam256", Self::Qam256),
        ("low-rate", Self::LowRate),
        ("qam1024", Self::Qam1024),
    ];

    #[rustfmt::skip]
    const ENTRIES: [[(u8, u16); TOP_CQI]; 4] = [
        [(2, 78), (2, 120), (2, 193), (2, 308), (2, 449), (2, 602), (4, 378), (4, 490),
         (4, 616), (6, 466), (6, 567), (6, 666), (6, 772), (6, 873), (6, 948)],
        [(2, 78), (2, 193), (2, 449), (4, 378), (4, 490), (4, 616), (6, 466), (6, 567),
         (6, 666), (6, 772), (6, 873), (8, 711), (8, 797), (8, 885), (8, 948)],
        [(2, 30), (2, 50), (2, 78), (2, 120), (2, 193), (2, 308), (2, 449), (2, 602),
         (4, 378), (4, 490), (4, 616), (6, 466), (6, 567), (6, 666), (6, 772)],
        [(2, 78), (2, 193), (2, 449), (4, 378), (4, 616), (6, 567), (6, 666), (6, 772),
         (6, 873), (8, 711), (8, 797), (8, 885), (8, 948), (10, 853), (10, 948)],
    ];

    /// The bits per symbol and the code rate times 1024 of a CQI from 1 to 15. CQI 0 means out of range.
    pub fn entry(self, cqi: u8) -> Option<(u8, u16)> {
        Self::ENTRIES[self as usize].get(usize::from(cqi).checked_sub(1)?).copied()
    }

    /// The information bits per symbol of a CQI from 1 to 15.
    pub fn efficiency(self, cqi: u8) -> Option<f64> {
        self.entry(cqi).map(efficiency)
    }
}

fn efficiency((bits, code_rate): (u8, u16)) -> f64 {
    f64::from(bits) * f64::from(code_rate) / 1024.0
}

impl fmt::Display for CqiTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&name_of(self, &Self::NAMES))
    }
}

impl FromStr for CqiTable {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        named("CQI table", name, &Self::NAMES)
    }
}

/// How the SINRs of a codeword become a CQI, which the standards leave to the receiver.
///
/// The *effective SINR* of a codeword is `2^mean(log2(1 + SINR)) - 1` over its layers and samples. By default,
/// the CQI is the highest of the table whose efficiency is at most `log2(1 + effective SINR / gap)`, with a gap
/// of 2 dB.
///
/// ```
/// use precode::csi::{CqiMapping, CqiTable};
///
/// // log2(1 + 15) = 4 bits carry CQI 9 of the 256QAM table, which needs 3.9.
/// assert_eq!(CqiMapping::shannon(CqiTable::Qam256, 0.0)?.cqi(&[15.0]), 9);
///
/// let by_worst = CqiMapping::custom(|sinr| sinr.iter().copied().fold(f64::MAX, f64::min).log2() as u8);
/// assert_eq!(by_worst.cqi(&[8.0, 100.0]), 3);
/// # Ok::<(), precode::Error>(())
/// ```
#[derive(Clone)]
pub struct CqiMapping(Rule);

type Custom = dyn Fn(&[f64]) -> u8 + Send + Sync;

#[derive(Clone)]
enum Rule {
    /// The least linear effective SINR of CQI 1 to 15.
    Thresholds([f64; TOP_CQI]),
    Custom(Arc<Custom>),
}

impl CqiMapping {
    const DEFAULT_GAP_DB: f64 = 2.0;

    /// The default rule with another gap to the Shannon limit, from -100 to 100 dB.
    pub fn shannon(table: CqiTable, gap_db: f64) -> Result<Self> {
        ensure!(gap_db.abs() <= 100.0, Invalid, "the gap must be from -100 to 100 dB, not {gap_db}");
        Ok(Self::with_gap(table, gap_db))
    }

    fn with_gap(table: CqiTable, gap_db: f64) -> Self {
        let entries = CqiTable::ENTRIES[table as usize];
        Self(Rule::Thresholds(entries.map(|entry| sinr_of(efficiency(entry)) * linear(gap_db))))
    }

    /// The least effective SINR in dB for each CQI from 1 to 15, as measured on your receiver.
    pub fn thresholds(thresholds_db: [f64; 15]) -> Result<Self> {
        ensure!(
            thresholds_db.iter().all(|db| db.is_finite()) && thresholds_db.is_sorted(),
            Invalid,
            "CQI thresholds must be finite and ascending, not {thresholds_db:?}"
        );
        Ok(Self(Rule::Thresholds(thresholds_db.map(|db| linear(db).max(f64::MIN_POSITIVE)))))
    }

    /// Any function of the linear SINRs of a codeword, layers fastest. A result above 15 counts as 15.
    pub fn custom(cqi: impl Fn(&[f64]) -> u8 + Send + Sync + 'static) -> Self {
        Self(Rule::Custom(Arc::new(cqi)))
    }

    /// The CQI of a codeword with these linear SINRs.
    pub fn cqi(&self, sinr: &[f64]) -> u8 {
        self.cqi_given(effective_sinr(sinr), sinr)
    }

    /// As [`cqi`](Self::cqi), for a caller that has the effective SINR already.
    pub(super) fn cqi_given(&self, effective: f64, sinr: &[f64]) -> u8 {
        match &self.0 {
            Rule::Thresholds(least) => least.partition_point(|&least| least <= effective) as u8,
            Rule::Custom(cqi) => cqi(sinr).min(TOP_CQI as u8),
        }
    }
}

/// The 2-bit report of a CQI against a reference, such as the wideband or the single-user CQI.
///
/// The values 0 to 3 mean that it is equal, 1 higher, at least 2 higher, and lower (TS 38.214 5.2.2.1).
pub fn differential_cqi(cqi: u8, reference: u8) -> u8 {
    cqi.checked_sub(reference).map_or(3, |offset| offset.min(2))
}

/// The one SINR that carries as many bits as these do on average.
fn effective_sinr(sinr: &[f64]) -> f64 {
    sinr_of(sinr.iter().copied().map(bits).sum::<f64>() / sinr.len() as f64)
}

fn linear(db: f64) -> f64 {
    10f64.powf(db / 10.0)
}

/// The default rule on a table.
impl From<CqiTable> for CqiMapping {
    fn from(table: CqiTable) -> Self {
        Self::with_gap(table, Self::DEFAULT_GAP_DB)
    }
}

impl Default for CqiMapping {
    fn default() -> Self {
        CqiTable::default().into()
    }
}

impl fmt::Debug for CqiMapping {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Rule::Thresholds(least) => f.debug_tuple("Thresholds").field(least).finish(),
            Rule::Custom(_) => f.write_str("Custom"),
        }
    }
}
