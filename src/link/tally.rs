//! Sums over trials, and the curves that they give.
//!
//! All sums are integers, so neither the order of the trials nor their split into parts changes a bit.

use std::ops::Range;

use super::Simulation;
use crate::Result;
use crate::error::{bail, ensure};

/// Real values are counted in steps of 2^-28 and stay below 2^17, so 2^36 of their squares fit in an `i128`.
const ONE: i64 = 1 << 28;
const MAX_VALUE: f64 = 131_072.0;
pub(super) const MAX_TRIALS: u64 = 1 << 36;

/// The sums of some trials of one [`Simulation`]. Its size does not grow with their number.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tally {
    fingerprint: u64,
    /// Ascending, and apart from each other.
    ranges: Vec<Range<u64>>,
    cells: Vec<Cell>,
}

/// The results of one scheme.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Curve {
    /// The scheme's name.
    pub scheme: String,
    /// One for each SNR.
    pub points: Vec<Point>,
}

/// The results of one scheme at one SNR.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Point {
    /// The SNR in dB.
    pub snr_db: f64,
    /// Bits per resource element.
    pub rate: Estimate,
    /// The rate less that of the first scheme. Both meet the same channels, so its margin is the smaller one.
    pub difference: Estimate,
    /// The number of layers.
    pub rank: Estimate,
    /// The power `|H W|^2` that all receive antennas collect.
    pub gain: Estimate,
    /// Each trial's gain over that of ideal single-layer beams.
    pub relative_gain: Estimate,
    /// The bits that report the PMIs of a trial, without the rank; for codebooks only.
    pub pmi_bits: Option<Estimate>,
    /// The uncoded symbol error rate, if symbols were sent.
    pub ser: Option<Estimate>,
    /// The uncoded bit error rate, if symbols were sent.
    pub ber: Option<Estimate>,
}

/// A mean over trials.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The mean.
    pub mean: f64,
    /// Half the width of its 95 % confidence interval, by the normal approximation; infinite for one trial.
    pub margin: f64,
}

impl Point {
    /// The estimates by the names of their fields, for a table.
    pub fn estimates(&self) -> impl Iterator<Item = (&'static str, Option<Estimate>)> + use<> {
        [
            ("rate", Some(self.rate)),
            ("difference", Some(self.difference)),
            ("ser", self.ser),
            ("ber", self.ber),
            ("rank", Some(self.rank)),
            ("pmi_bits", self.pmi_bits),
            ("gain", Some(self.gain)),
            ("relative_gain", Some(self.relative_gain)),
        ]
        .into_iter()
    }
}

/// What one scheme did at one SNR in one trial.
#[derive(Default)]
pub(super) struct Sample {
    pub rate: f64,
    pub gain: f64,
    pub rank: usize,
    pub pmi_bits: Option<u64>,
    pub symbols: u64,
    pub symbol_errors: u64,
    pub bits: u64,
    pub bit_errors: u64,
}

/// The sums of `a`, `b`, `a a`, `a b` and `b b`, which give `sum(a) / sum(b)` and its variance.
type Ratio = [i128; 5];

/// The ratios of one scheme at one SNR, in the order of the fields of [`Point`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Cell([Ratio; 8]);

impl Cell {
    pub fn add(&mut self, sample: &Sample, first_rate: f64, best_gain: f64) -> Result<()> {
        let Sample { rate, gain, .. } = *sample;
        let relative_gain = if best_gain > 0.0 { gain / best_gain } else { 0.0 };
        let largest = gain.max(relative_gain);
        ensure!(
            largest < MAX_VALUE,
            Limit,
            "a precoding gain of {largest:e} is past the limit of {MAX_VALUE}"
        );
        let real = |value: f64| [(value * ONE as f64).round() as i64, ONE];
        let counts = |a: u64, b: u64| [a as i64, b as i64];
        let pairs = [
            real(rate),
            real(rate - first_rate),
            counts(sample.rank as u64, 1),
            real(gain),
            real(relative_gain),
            sample.pmi_bits.map_or([0, 0], |bits| counts(bits, 1)),
            counts(sample.symbol_errors, sample.symbols),
            counts(sample.bit_errors, sample.bits),
        ];
        let ratios = pairs.map(|pair| pair.map(i128::from)).map(|[a, b]| [a, b, a * a, a * b, b * b]);
        Self::merge_all(std::slice::from_mut(self), &[Self(ratios)]);
        Ok(())
    }

    pub fn merge_all(cells: &mut [Self], others: &[Self]) {
        let others = others.iter().flat_map(|cell| cell.0.as_flattened());
        let sums = cells.iter_mut().flat_map(|cell| cell.0.as_flattened_mut());
        sums.zip(others).for_each(|(sum, other)| *sum = sum.saturating_add(*other));
    }

    /// Of the `trials`, only `distinct` had channels of their own.
    fn point(&self, snr_db: f64, trials: f64, distinct: f64) -> Option<Point> {
        let [rate, difference, rank, gain, relative_gain, pmi_bits, ser, ber] = self.0.map(|ratio| {
            let [a, b, aa, ab, bb] = ratio.map(|sum| sum as f64);
            let mean = a / b;
            let residue = (aa - 2.0 * mean * ab + mean * mean * bb).max(0.0);
            let margin = 1.96 * (residue * trials / (distinct - 1.0)).sqrt() / b;
            (b > 0.0)
                .then_some(Estimate { mean, margin: if distinct > 1.0 { margin } else { f64::INFINITY } })
        });
        let (rate, difference, rank, gain, relative_gain) =
            (rate?, difference?, rank?, gain?, relative_gain?);
        Some(Point { snr_db, rate, difference, rank, gain, relative_gain, pmi_bits, ser, ber })
    }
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
        let curve = |(i, scheme): (usize, &super::Scheme)| {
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

/// FNV-1a of the library's version and the bytes. Unlike the standard hasher, it is the same in every build.
pub(super) fn fingerprint(bytes: &[u8]) -> u64 {
    let all = env!("CARGO_PKG_VERSION").as_bytes().iter().chain(bytes);
    all.fold(0xcbf2_9ce4_8422_2325, |hash, &byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
}
