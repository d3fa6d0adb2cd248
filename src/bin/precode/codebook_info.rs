//! `precode codebook info`: a codebook's figures, and a plot of its beams.

use std::io::Write;
use std::path::PathBuf;

use precode::codebook::analysis::{Alphabet, Summary, beam_pattern};
use precode::codebook::ul_rank3;
use precode::io::{open_codebook, write_file};
use precode::plot::Chart;
use precode::{Codebook, Result, Table};

use crate::codebook::columns;
use crate::codebook_dump::{chosen_ranks, source};
use crate::terminal;

/// As many as the chart has colours.
const MOST_PLOTTED: u64 = 8;
/// How many words are looked at to find patterns that differ.
const MOST_TRIED: u64 = 512;
/// Where the nulls of a pattern are cut off, in dB below the highest peak.
const PLOT_DEPTH: f64 = 30.0;

/// Show counts, feedback bits, distances, alphabet and power balance.
#[derive(clap::Args)]
pub struct Args {
    /// The codebook, such as nr-type1-sp:n1=4,n2=1,mode=1
    #[arg(value_name = "SPEC")]
    codebook: String,
    /// Only this rank, which is also the one plotted [default: all, and plot the lowest]
    #[arg(long, value_name = "R")]
    rank: Option<usize>,
    /// Draw the beam patterns of up to eight words
    #[arg(long, value_name = "F.svg")]
    plot: Option<PathBuf>,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let codebook = open_codebook(&self.codebook)?;
        let ranks = chosen_ranks(&codebook, self.rank)?;
        if let Some(path) = &self.plot {
            write_file(path, plot(&codebook, ranks[0])?)?;
        }
        terminal::print(|out| {
            writeln!(out, "{codebook}: {} ports, from {}", codebook.ports(), source(&codebook))?;
            if codebook.is_enumerable() {
                describe_words(out, &codebook, &ranks)
            } else {
                describe_reports(out, &codebook, &ranks)
            }
        })
    }
}

fn feedback_bits(codebook: &Codebook, rank: usize) -> Result<String> {
    let bits = codebook.pmi_bits(rank)?;
    Ok(format!("{} = {} + {}", bits.total(), bits.wideband, bits.subband))
}

fn describe_reports(out: &mut dyn Write, codebook: &Codebook, ranks: &[usize]) -> Result<()> {
    writeln!(out, "The words are too many to count or compare; each is rebuilt from a report.\n")?;
    let mut rows = vec![["rank", "most feedback bits = wideband + subband", "indices"].map(String::from)];
    for &rank in ranks {
        let names = codebook.index_names(rank)?;
        let names = format!("{} ... {}", names[..8].join(" "), names[names.len() - 1]);
        rows.push([rank.to_string(), feedback_bits(codebook, rank)?, names]);
    }
    Ok(columns(out, "", &rows)?)
}

fn describe_words(out: &mut dyn Write, codebook: &Codebook, ranks: &[usize]) -> Result<()> {
    writeln!(out, "indices: {}", codebook.index_names(ranks[0])?.join(" "))?;
    let mut sizes = vec![
        ["rank", "words", "feedback bits = wideband + subband", "multiplies per element: dense", "factored"]
            .map(String::from),
    ];
    let mut distances =
        vec![["rank", "subspaces", "least chordal distance", "least above 0", "mean"].map(String::from)];
    let mut entries = vec![["rank", "alphabet", "mean power per port", "peak"].map(String::from)];
    let mut notes = Vec::new();
    for &rank in ranks {
        let summary = Summary::new(codebook, rank)?;
        let (words, bits) = (summary.words.to_string(), feedback_bits(codebook, rank)?);
        let (dense, factored) = (4 * codebook.ports() * rank, Table::multiplies(codebook, rank)?);
        sizes.push([rank.to_string(), words, bits, dense.to_string(), format!("{factored:.1}")]);
        let mut label = rank.to_string();
        if summary.examined < summary.words {
            label.push('*');
            notes.push(format!("{} at rank {rank}", summary.examined));
        }
        let pairs = summary.distances.map_or([None; 3], |d| [Some(d.least), d.least_nonzero, Some(d.mean)]);
        let [least, nonzero, mean] = pairs.map(|distance| distance.map_or("-".into(), |d| format!("{d:.6}")));
        distances.push([label.clone(), summary.subspaces.to_string(), least, nonzero, mean]);
        let peak = format!("{:.4}", summary.peak_port_power);
        entries.push([label, alphabet(summary.alphabet), port_power(&summary.port_power), peak]);
    }
    writeln!(out).and_then(|()| columns(out, "", &sizes))?;
    writeln!(out).and_then(|()| columns(out, "", &distances))?;
    writeln!(out).and_then(|()| columns(out, "", &entries))?;
    if !notes.is_empty() {
        writeln!(
            out,
            "\n* From a sample of the words, so the least distances may be lower: {}.",
            notes.join(", ")
        )?;
    }
    if codebook.to_string().split(':').next() == Some("ul-rank3") {
        describe_patent_distance(out, codebook)?;
    }
    Ok(())
}

fn alphabet(alphabet: Alphabet) -> String {
    let phases = match alphabet.psk {
        Some(1) => "one phase".into(),
        Some(2) => "BPSK".into(),
        Some(4) => "QPSK".into(),
        Some(m) => format!("{m}-PSK"),
        None => "any phase".into(),
    };
    match (alphabet.moduli, alphabet.has_zeros) {
        (0, _) => "all zero".into(),
        (1, false) => format!("{phases}, constant modulus"),
        (1, true) => format!("{phases}, one modulus and zero"),
        (moduli, false) => format!("{phases}, {moduli} moduli"),
        (moduli, true) => format!("{phases}, {moduli} moduli and zero"),
    }
}

fn port_power(powers: &[f64]) -> String {
    let (low, high) =
        powers.iter().fold((f64::INFINITY, 0.0f64), |(low, high), &p| (low.min(p), high.max(p)));
    match powers.len() {
        _ if high - low < 1e-9 => format!("{high:.4} each"),
        ..=8 => powers.iter().map(|power| format!("{power:.4}")).collect::<Vec<_>>().join(" "),
        _ => format!("{low:.4} to {high:.4}"),
    }
}

/// The layers of these words differ in power, which the chordal distance does not see.
fn describe_patent_distance(out: &mut dyn Write, codebook: &Codebook) -> Result<()> {
    let pairs = (0..codebook.count(3)?).flat_map(|b| (0..b).map(move |a| (a, b)));
    let distances = pairs.map(|(a, b)| ul_rank3::distance(&codebook.word(3, a)?, &codebook.word(3, b)?));
    let distances = distances.collect::<Result<Vec<_>>>()?;
    let least = distances.iter().copied().fold(f64::INFINITY, f64::min);
    let mean = distances.iter().sum::<f64>() / distances.len() as f64;
    Ok(writeln!(
        out,
        "\nThe patent's distance, which weighs layers by power: least {least:.6}, mean {mean:.6}"
    )?)
}

fn plot(codebook: &Codebook, rank: usize) -> Result<String> {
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
