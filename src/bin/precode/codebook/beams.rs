//! The plot of `precode codebook info`: beam patterns.

use precode::codebook::analysis::beam_pattern;
use precode::plot::Chart;
use precode::{Codebook, Result};

/// As many as the chart has colours.
const MOST_PLOTTED: u64 = 8;
/// How many words are looked at to find patterns that differ.
const MOST_TRIED: u64 = 512;
/// Where the nulls of a pattern are cut off, in dB below the highest peak.
const PLOT_DEPTH: f64 = 30.0;

/// An SVG of the patterns of some words of a rank.
pub fn plot(codebook: &Codebook, rank: usize) -> Result<String> {
    let degrees: Vec<f64> = (-180..=180).map(|half_degrees| f64::from(half_degrees) / 2.0).collect();
    // Words that differ only between polarisations or rows share a pattern, so one of them stands for all.
    let mut patterns: Vec<(u64, Vec<f64>)> = Vec::new();
    for pmi in spread(codebook.count(rank)?, MOST_TRIED) {
        let pattern = beam_pattern(codebook, rank, pmi, &degrees)?;
        if patterns
            .iter()
            .all(|(_, seen)| seen.iter().zip(&pattern).any(|(a, b)| (a - b).abs() > 1e-9 * (a + b) + 1e-20))
        {
            patterns.push((pmi, pattern));
        }
    }
    let peak = patterns.iter().flat_map(|(_, pattern)| pattern).copied().fold(0.0, f64::max);
    let decibels = |power: &f64| (10.0 * power.log10()).max(10.0 * peak.log10() - PLOT_DEPTH);
    let series = spread(patterns.len() as u64, MOST_PLOTTED).map(|n| {
        let (pmi, pattern) = &patterns[n as usize];
        Ok((
            codebook.index(rank, *pmi)?.to_string(),
            degrees.iter().copied().zip(pattern.iter().map(decibels)).collect(),
        ))
    });
    let chart = Chart {
        title: &format!("{codebook}, rank {rank}"),
        x_label: "Angle from broadside (degrees), half-wavelength spacing",
        y_label: "Gain over one element (dB)",
        ..Chart::default()
    };
    chart.lines(&series.collect::<Result<Vec<_>>>()?)
}

/// At most `most` numbers, evenly spaced from 0 towards `count`.
fn spread(count: u64, most: u64) -> impl Iterator<Item = u64> {
    let taken = most.min(count);
    (0..taken).map(move |n| (u128::from(count) * u128::from(n) / u128::from(taken)) as u64)
}
