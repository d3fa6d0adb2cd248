//! `precode select`: the rank, PMIs and CQIs for a channel in a file.

use std::io::Write;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use precode::array::tuple;
use precode::codebook::{Bits, Index, Restriction};
use precode::csi::{Channel, CqiTable, Metric, Report, Selector, SelectorBuilder};
use precode::io::{NpyFile, open_codebook, write_pmi_table};
use precode::{Backend, Codebook, Error, ErrorKind, PRB, Prg, Result};
use serde_json::{Value, json};

use crate::terminal;
use crate::values::{backend, rank_range};

/// Choose the best rank, PMI and CQI for a channel.
#[derive(clap::Args)]
pub struct Args {
    /// The channel, of shape (subcarriers, receive antennas, ports)
    #[arg(value_name = "H.npy")]
    channel: PathBuf,
    /// The codebook to search, such as nr-type1-sp:n1=4,n2=1,mode=1
    #[arg(long, value_name = "SPEC")]
    codebook: String,
    /// The noise variance per receive antenna, with unit-power layers
    #[arg(long, value_name = "V", allow_hyphen_values = true)]
    noise_var: f64,
    /// The ranks to search, such as 2, 1-4 or 1,3-4 [default: all up to the receive antennas]
    #[arg(long, value_delimiter = ',', value_parser = rank_range)]
    ranks: Vec<RangeInclusive<usize>>,
    /// PRBs per subband, or wideband, or subcarrier
    #[arg(long, value_name = "N", default_value = "wideband", value_parser = subband)]
    subband: Prg,
    /// The common resource block at which the channel starts
    #[arg(long, value_name = "C", default_value_t = 0)]
    first_crb: u16,
    /// What to maximise: mmse or capacity
    #[arg(long, default_value_t)]
    metric: Metric,
    /// The CQI table: qam64, qam256, qam1024 or low-rate
    #[arg(long, value_name = "TABLE", default_value_t)]
    cqi_table: CqiTable,
    /// A codebook subset restriction, in binary digits or as x and hex digits
    #[arg(long, value_name = "BITS")]
    subset_bitmap: Option<Bits>,
    /// The back end; all give the same result [default: the fastest]
    #[arg(long, value_name = "NAME", value_parser = backend())]
    backend: Option<Backend>,
    /// Print the report as JSON
    #[arg(long)]
    json: bool,
    /// Write a PMI file for `precode apply`, with one row per subband
    #[arg(short, long, value_name = "F.csv")]
    output: Option<PathBuf>,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let codebook = open_codebook(&self.codebook)?;
        let (file, in_file) =
            (NpyFile::open(&self.channel)?, |error: Error| error.context(self.channel.display()));
        let shape = channel_shape(file.shape(), &codebook).map_err(in_file)?;
        let values = file.read()?.values;
        let channel = Channel::new(&values, shape).map_err(in_file)?;
        let report = self.selector(&codebook, &channel)?.select(&channel, self.noise_var)?;
        let indices = report.subbands.iter().map(|subband| codebook.index(report.rank, subband.pmi));
        let indices = indices.collect::<Result<Vec<_>>>()?;
        if let Some(path) = &self.output {
            write_pmi_table(path, &indices)?;
        }
        let print = if self.json { print_json } else { print_table };
        terminal::print(|out| Ok(print(out, &report, &indices)?))
    }

    fn selector(&self, codebook: &Codebook, channel: &Channel) -> Result<SelectorBuilder> {
        let mut restriction = Restriction::new(codebook);
        if let Some(bitmap) = &self.subset_bitmap {
            restriction = restriction.subset_bitmap(bitmap)?;
        }
        let mut selector = Selector::restricted(restriction, channel.receive_antennas())
            .first_sample(usize::from(self.first_crb) * PRB)
            .metric(self.metric)
            .cqi(self.cqi_table)
            .backend(self.backend.unwrap_or_else(Backend::best));
        if !self.ranks.is_empty() {
            selector = selector.ranks(self.ranks.iter().cloned().flatten());
        }
        Ok(match self.subband {
            Prg::Prbs(prbs) => selector.subband(prbs.saturating_mul(PRB)),
            Prg::Subcarrier => selector.subband(1),
            _ => selector,
        })
    }
}

fn subband(text: &str) -> Result<Prg, &'static str> {
    let size = text.parse().ok().filter(|&size| size != Prg::Prbs(0));
    size.ok_or("a subband is a number of PRBs from 1, wideband or subcarrier")
}

/// Checks what the header of a file tells, before its values are read.
fn channel_shape(shape: &[usize], codebook: &Codebook) -> Result<[usize; 3]> {
    let cause = match *shape {
        [subcarriers, antennas, ports] if ports == codebook.ports() => {
            let shape = [subcarriers, antennas, ports];
            return Channel::check_shape(shape).map(|()| shape);
        }
        [_, _, ports] => format!("{codebook} has {} ports, but the channel has {ports}", codebook.ports()),
        _ => "a channel has 3 axes".into(),
    };
    let message =
        format!("{cause}: its shape is {}, and must be (subcarriers, receive antennas, ports)", tuple(shape));
    Err(Error::new(ErrorKind::Shape, message))
}

/// Goes subband by subband, since a JSON tree of them all would be several times the size of the report.
fn print_json(out: &mut dyn Write, report: &Report, indices: &[Index]) -> std::io::Result<()> {
    write!(out, r#"{{"rank":{},"rate":{},"subbands":["#, report.rank, json!(report.rate))?;
    for (n, (subband, index)) in report.subbands.iter().zip(indices).enumerate() {
        let separator = if n == 0 { "" } else { "," };
        write!(out, "{separator}{}", json!({ "index": Value::from_iter(index.iter()), "cqi": subband.cqi }))?;
    }
    writeln!(out, "]}}")
}

fn print_table(out: &mut dyn Write, report: &Report, indices: &[Index]) -> std::io::Result<()> {
    let listed = |cqi: &[u8]| cqi.iter().map(u8::to_string).collect::<Vec<_>>().join(",");
    let Report { rank, rate, cqi, .. } = report;
    writeln!(out, "rank {rank}, rate {rate:.4} bits per subcarrier, wideband CQI {}", listed(cqi))?;
    writeln!(out, "subband  subcarriers      rate    CQI  index")?;
    for (n, (subband, index)) in report.subbands.iter().zip(indices).enumerate() {
        let span = format!("{}-{}", subband.samples.start, subband.samples.end - 1);
        writeln!(out, "{n:>7}  {span:>11}  {:>8.4}  {:>5}  {index}", subband.rate, listed(&subband.cqi))?;
    }
    Ok(())
}
