//! `precode simulate`.

mod cubic_metric;
mod plot;
mod table;

use std::io::Write;
use std::ops::{ControlFlow, RangeInclusive};
use std::path::{PathBuf, absolute};

use precode::csi::Metric;
use precode::io::{OutputFile, open_channel_model_for, open_codebook};
use precode::link::{Curve, Scheme, Simulation};
use precode::{Backend, Codebook, Error, ErrorKind, Format, MAX_LAYERS, Prg, Result};

use self::plot::{Plot, Value};
use crate::terminal;
use crate::values::{backend, rank_range, snr_list};

const CHANNELS: &str = "\
Channels, with their keys at the defaults:
  awgn
  iid
  exponential:rho=0.9,pols=1,kappa=0,eta=1       and phase=TURNS
  cross-pol:chi=0.1,slant=0,rho=0                and groups=2+2,rx-groups=1+1
  planar:pols=2,paths=10,spread-v=0.02,spread-h=0.04   and nv=2
  H.npy    shape (draws, subcarriers, rx, ports) or (draws, rx, ports)

Example:
  precode simulate --codebook nested-8tx --codebook nr-type1-sp:n1=4,n2=1 --channel cross-pol:rho=0.9 --svg rate.svg";

/// Compare codebooks on a simulated closed-loop link: rate and error curves as CSV and SVG.
#[derive(clap::Args)]
#[command(after_help = CHANNELS)]
pub struct Args {
    /// A codebook to compare; repeat for more. Differences are taken against the first
    #[arg(long, value_name = "SPEC", required_unless_present_any = ["ports", "channel"])]
    codebook: Vec<String>,
    /// The ideal precoder to add
    #[arg(long, default_value = "svd", value_parser = ["svd", "water-filling", "none"])]
    bound: String,
    /// A channel model or a .npy file
    #[arg(long, value_name = "SPEC", default_value = "iid")]
    channel: String,
    /// The number of ports, if no codebook or file gives it
    #[arg(long, value_name = "N")]
    ports: Option<usize>,
    /// Receive antennas [default: the file's, or the ports but at most 4]
    #[arg(long, visible_alias = "rx", value_name = "N")]
    receive_antennas: Option<usize>,
    /// Subcarriers of a trial, which fade independently [default: the file's, or 1]
    #[arg(long, value_name = "N")]
    subcarriers: Option<usize>,
    /// The subcarriers that share a word
    #[arg(long, value_name = "N|wideband|subcarrier", default_value_t)]
    prg: Prg,
    /// The ranks to choose from, such as 2, 1-4 or 1,2,4 [default: all that the array can carry]
    #[arg(long, value_delimiter = ',', value_parser = rank_range)]
    ranks: Vec<RangeInclusive<usize>>,
    /// The rate to maximise and report
    #[arg(long, value_name = "mmse|capacity", default_value_t)]
    metric: Metric,
    /// SNRs in dB: a list such as 0,3,10, or FIRST:STEP:LAST
    #[arg(
        long,
        visible_alias = "snr",
        value_name = "LIST",
        default_value = "-5:5:25",
        allow_hyphen_values = true
    )]
    #[arg(value_parser = snr_list)]
    snr_db: ::std::vec::Vec<f64>,
    /// qpsk, qam16, qam64, qam256 or qam1024
    #[arg(long, value_name = "FORMAT", default_value = "qpsk")]
    modulation: Format,
    /// Symbols per trial, layer and subcarrier; 0 leaves out the error rates [default: 128 / subcarriers]
    #[arg(long, value_name = "N")]
    symbols: Option<usize>,
    /// Channels to draw [default: those of the file, or 1000]
    #[arg(long, value_name = "N")]
    trials: Option<u64>,
    /// The seed of all random numbers
    #[arg(long, value_name = "N", default_value_t)]
    seed: u64,
    /// Threads to use, which does not change the result [default: all cores]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    /// Force a back end
    #[arg(long, value_name = "NAME", value_parser = backend())]
    backend: Option<Backend>,
    /// Write the table here rather than to standard output
    #[arg(short, long, value_name = "F.csv", default_value = "-", hide_default_value = true)]
    output: PathBuf,
    /// Plot the rate
    #[arg(long, value_name = "F.svg")]
    svg: Option<PathBuf>,
    /// Plot the rate less that of the first codebook, without the bound
    #[arg(long, value_name = "F.svg")]
    difference_svg: Option<PathBuf>,
    /// Plot the symbol error rate
    #[arg(long, value_name = "F.svg")]
    ser_svg: Option<PathBuf>,
    /// Plot the bit error rate
    #[arg(long, value_name = "F.svg")]
    ber_svg: Option<PathBuf>,
    /// In place of the curves, list each codebook's cubic metric on an SC-FDMA uplink of 72 subcarriers
    #[arg(long, requires = "codebook")]
    #[arg(conflicts_with_all = ["subcarriers", "svg", "difference_svg", "ser_svg", "ber_svg"])]
    cubic_metric: bool,
}

impl Args {
    pub fn run(self) -> Result<()> {
        // The default number of trials is not known yet, but is always within the limits.
        Simulation::check_run(0..self.trials.unwrap_or(1), self.threads)?;
        let codebooks = self.codebook.iter().map(|spec| open_codebook(spec)).collect::<Result<Vec<_>>>()?;
        let plots = self.plots()?;
        let paths = plots.iter().map(|plot| plot.path).chain([&self.output]);
        let mut files = paths.map(OutputFile::create).collect::<Result<Vec<_>>>()?;
        let rows = if self.cubic_metric {
            cubic_metric::rows(&codebooks, self.ranks().as_deref(), self.modulation)?
        } else {
            let curves = self.simulate(&codebooks)?;
            for (plot, file) in plots.iter().zip(&mut files) {
                file.write_all(plot.draw(&format!("Channel {}", self.channel), &curves)?.as_bytes())?;
            }
            table::of_curves(&curves)
        };
        files[plots.len()].write_all(&table::to_csv(&rows)?)?;
        OutputFile::commit_all(files)
    }

    /// The ranks that were asked for. Of a huge range, the start is enough to have it refused.
    fn ranks(&self) -> Option<Vec<usize>> {
        let listed = self.ranks.iter().flat_map(|range| range.clone().take(MAX_LAYERS + 1));
        (!self.ranks.is_empty()).then(|| listed.collect())
    }

    fn plots(&self) -> Result<Vec<Plot<'_>>> {
        let (all, books) = (usize::MAX, self.codebook.len().max(1));
        let kinds: [(_, _, _, _, Value); 4] = [
            (&self.svg, "rate (bit/s/Hz)", false, all, |point| Some(point.rate.mean)),
            (&self.difference_svg, "rate over the first (bit/s/Hz)", false, books, |point| {
                Some(point.difference.mean)
            }),
            (&self.ser_svg, "symbol error rate", true, all, |point| Some(point.ser?.mean)),
            (&self.ber_svg, "bit error rate", true, all, |point| Some(point.ber?.mean)),
        ];
        let (mut plots, mut taken) = (Vec::new(), vec![absolute(&self.output)?]);
        for (path, y_label, log_y, curves, value) in kinds {
            let Some(path) = path else { continue };
            if taken.contains(&absolute(path)?) {
                return Err(invalid(format!("{} is named as two different outputs", path.display())));
            }
            if log_y && self.symbols == Some(0) {
                return Err(invalid(format!("with --symbols 0 there is no {y_label} to plot")));
            }
            taken.push(absolute(path)?);
            plots.push(Plot { path, y_label, log_y, curves, value });
        }
        if self.output.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg")) {
            return Err(invalid(format!("-o writes CSV; for a plot, use --svg {}", self.output.display())));
        }
        Ok(plots)
    }

    fn simulate(&self, codebooks: &[Codebook]) -> Result<Vec<Curve>> {
        let bound = (self.bound != "none").then(|| self.bound.parse()).transpose()?;
        let mut builder = Simulation::builder(codebooks.iter().map(Scheme::from).chain(bound))
            .snr_db(self.snr_db.iter().copied())
            .prg(self.prg)
            .metric(self.metric)
            .modulation(self.modulation)
            .seed(self.seed);
        macro_rules! if_given {
            ($($option:ident),+) => {$(
                if let Some(value) = self.$option {
                    builder = builder.$option(value);
                }
            )+};
        }
        if_given!(ports, receive_antennas, subcarriers, symbols, backend);
        if let Some(ranks) = self.ranks() {
            builder = builder.ranks(ranks);
        }
        let channel = open_channel_model_for(&self.channel, &builder)?;
        let simulation = builder.channel(channel).build()?;
        let trials = self.trials.unwrap_or(simulation.default_trials());
        let bar = terminal::progress("simulating", trials);
        let tally = simulation.run_with(0..trials, self.threads, |done| {
            bar.set_position(done);
            ControlFlow::Continue(())
        })?;
        simulation.curves(&tally)
    }
}

fn invalid(message: String) -> Error {
    Error::new(ErrorKind::Invalid, message)
}
