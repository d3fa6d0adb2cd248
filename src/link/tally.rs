//! The sums of a set of trials, which can be sent, merged and read as curves.

use std::ops::Range;

use super::cell::{Cell, MAX_TRIALS};
use super::fingerprint::fingerprint;
use super::{Curve, Scheme, Simulation};
use crate::Result;
use crate::error::{bail, ensure};

/// The sums of some trials of one [`Simulation`]. Its size does not grow with their number.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tally {
    fingerprint: u64,
    /// Ascending, and apart from each other.
    ranges: Vec<Range<u64>>,
    cells: Vec<Cell>,
}

impl Tally {
    pub(super) fn new(fingerprint: u64, trials: Range<u64>, cells: Vec<Cell>) -> Self {
        Self { fingerprint, ranges: vec![trials], cells }
    }

    /// The number of trials.
    pub fn trials(&self) -> u64 {
        self.ranges.iter().map(|range| range.end - range.start).sum()
    }

    /// Adds other trials of the same simulation. A trial that is in both is an error, which changes nothing.
    pub fn merge(&mut self, other: &Self) -> Result<()> {
        other.check_source(self.fingerprint, self.cells.len())?;
        self.ranges = joined([&self.ranges[..], &other.ranges].concat())?;
        Cell::merge_all(&mut self.cells, &other.cells);
        Ok(())
    }

    /// The tally, to send to another process that runs this version of the library.
    pub fn to_bytes(&self) -> Vec<u8> {
        // Little-endian: the fingerprint, the number of ranges and their ends as u64, the sums as i128, a checksum.
        let edges = self.ranges.iter().flat_map(|range| [range.start, range.end]);
        let head = [self.fingerprint, self.ranges.len() as u64].into_iter().chain(edges);
        let sums = self.cells.iter().flat_map(|cell| cell.0.as_flattened()).flat_map(|sum| sum.to_le_bytes());
        let mut bytes: Vec<u8> = head.flat_map(u64::to_le_bytes).chain(sums).collect();
        bytes.extend(fingerprint(&bytes).to_le_bytes());
        bytes
    }

    /// Reads what [`to_bytes`](Self::to_bytes) wrote.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let Some(tally) = Self::decode(bytes) else {
            bail!(File, "these {} bytes are not a whole tally", bytes.len())
        };
        Ok(tally)
    }

    fn decode(bytes: &[u8]) -> Option<Self> {
        let (body, _) =
            bytes.split_last_chunk().filter(|(body, sum)| fingerprint(body).to_le_bytes() == **sum)?;
        let mut words = body.as_chunks().0.iter().map(|word| u64::from_le_bytes(*word));
        let (fingerprint, count) = (words.next()?, words.next()?);
        let mut range =
            || Some(words.next()?..words.next()?).filter(|r| r.start < r.end && r.end <= MAX_TRIALS);
        let ranges: Vec<_> = (0..count).map(|_| range()).collect::<Option<_>>()?;
        // The first two words take as much room as one sum, and so does each range.
        let sums: Vec<_> =
            body.as_chunks().0[1 + ranges.len()..].iter().map(|sum| i128::from_le_bytes(*sum)).collect();
        let cells = sums.as_chunks().0.as_chunks().0.iter().map(|ratios| Cell(*ratios)).collect();
        Some(Self { fingerprint, ranges: joined(ranges).ok()?, cells })
    }

    fn check_source(&self, fingerprint: u64, cells: usize) -> Result<()> {
        let same = self.fingerprint == fingerprint && self.cells.len() == cells;
        ensure!(
            same,
            Invalid,
            "the tally comes from a simulation with other options, or from another version"
        );
        Ok(())
    }
}

impl Simulation {
    /// The curve of each scheme. Trials that go round a recording again do not narrow the margins.
    pub fn curves(&self, tally: &Tally) -> Result<Vec<Curve>> {
        let (schemes, snr_db) = (&self.options.schemes, &self.options.snr_db);
        tally.check_source(self.fingerprint, schemes.len() * snr_db.len())?;
        let trials = tally.trials();
        let distinct = self.options.channel.recording().map_or(trials, |(draws, _)| draws.min(trials));
        let curve = |(i, scheme): (usize, &Scheme)| {
            let cells = tally.cells[i..].iter().step_by(schemes.len()).zip(snr_db);
            let points =
                cells.filter_map(|(cell, &snr_db)| cell.point(snr_db, trials as f64, distinct as f64));
            Curve { scheme: scheme.to_string(), points: points.collect() }
        };
        Ok(schemes.iter().enumerate().map(curve).collect())
    }
}

/// Sorts ranges and joins those that touch.
fn joined(mut ranges: Vec<Range<u64>>) -> Result<Vec<Range<u64>>> {
    ranges.sort_by_key(|range| range.start);
    let mut done: Vec<Range<u64>> = Vec::new();
    for range in ranges {
        match done.last_mut() {
            Some(last) if last.end > range.start => {
                bail!(Invalid, "trial {} is in both tallies", range.start)
            }
            Some(last) if last.end == range.start => last.end = range.end,
            _ => done.push(range),
        }
    }
    Ok(done)
}
