//! `precode codebook info`: a codebook's figures.

use std::io::Write;
use std::path::PathBuf;

use precode::codebook::analysis::{Alphabet, Summary};
use precode::codebook::ul_rank3;
use precode::io::{open_codebook, write_file};
use precode::{Codebook, Result, Table};

use super::beams::plot;
use super::subject::{chosen_ranks, source};
use crate::terminal::{self, columns};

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
