//! The command line.

use std::{path::PathBuf, time::Duration};

use clap::builder::{PossibleValue, PossibleValuesParser};
use clap::{ArgGroup, Parser, Subcommand, value_parser};
use precode::{Backend, Codebook, Format, Prg};
use precode_hwtests::check::GROUPS;
use precode_hwtests::machine::allowed_cores;
use precode_hwtests::speed::Case;

/// Checks, times and soaks precode on this machine. With no command: check, speed and a short deadline run.
#[derive(Parser)]
#[command(version)]
pub struct Args {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Subcommand)]
pub enum Command {
    /// Compare every back end and format with the model and the scalar reference.
    Check(Check),
    /// Time one case of the standard slot, or with no case every target.
    Speed(Speed),
    /// Time many ports, layers, PRG sizes, formats and strides, to find cliffs.
    Sweep(Sweep),
    /// Run slots at the real cadence, and count those that end late.
    Deadline(Deadline),
    /// Describe the CPU, its governor and its isolation.
    Machine,
}

#[derive(Parser)]
pub struct Check {
    /// Run a tenth of the cases, for an emulator or a slow board.
    #[arg(long)]
    pub quick: bool,
    /// Draw the cases from this seed.
    #[arg(long, default_value_t = 1)]
    pub seed: u64,
    /// Run only these groups.
    #[arg(long, value_name = "GROUP", value_delimiter = ',', value_parser = groups())]
    pub only: Vec<String>,
    /// Run only the case with this number.
    #[arg(long, requires = "only")]
    pub case: Option<usize>,
    /// Flip one bit of every result, to see that the check fails.
    #[arg(long)]
    pub wrong_kernel: bool,
}

fn groups() -> PossibleValuesParser {
    PossibleValuesParser::new(GROUPS.iter().map(|group| PossibleValue::new(group.name).help(group.title)))
}

/// A case of the standard slot: 273 PRBs and 14 symbols.
#[derive(clap::Args)]
#[command(group = ArgGroup::new("weights").requires("layers"))]
pub struct Slot {
    /// Use random weights, new in every slot.
    #[arg(long, group = "weights")]
    dense: bool,
    /// Use random PMIs of this codebook, new in every slot.
    #[arg(long, group = "weights", value_name = "SPEC")]
    codebook: Option<String>,
    /// The number of ports [default: the codebook's, or 8].
    #[arg(long, requires = "weights")]
    ports: Option<usize>,
    /// The number of layers.
    #[arg(long, requires = "weights")]
    layers: Option<usize>,
    /// The PRBs that share a matrix, "wideband" or "subcarrier" [default: 4].
    #[arg(long, requires = "weights")]
    prg: Option<Prg>,
    /// The format of the layers [default: cf32].
    #[arg(long, requires = "weights", value_name = "FORMAT")]
    in_format: Option<Format>,
    /// The format of the ports [default: planar or ci16 if the input is, else cf32].
    #[arg(long, requires = "weights", value_name = "FORMAT")]
    out_format: Option<Format>,
    /// Give samples as codewords with their layers interleaved, as packed bits always are.
    #[arg(long, requires = "weights")]
    interleaved: bool,
}

#[derive(clap::Args)]
pub struct Common {
    /// Use this back end [default: check all, and time the best].
    #[arg(long, global = true, value_name = "NAME")]
    pub backend: Option<Backend>,
    /// The CPUs to run on; several share each slot [default: the last allowed one].
    #[arg(long, global = true, value_delimiter = ',', value_name = "0,1")]
    pub cores: Vec<usize>,
    /// Print one JSON object.
    #[arg(long, global = true)]
    pub json: bool,
}

#[derive(Parser)]
pub struct Speed {
    #[command(flatten)]
    pub slot: Slot,
    /// Time only the targets whose section, row and column hold every word, such as "limit nested 8L".
    #[arg(long, value_name = "TEXT", conflicts_with = "weights")]
    pub only: Option<String>,
    /// The slots to take the best of [default: 500 for one case, 100 for the targets].
    #[arg(long, value_parser = value_parser!(u32).range(1..=1_000_000))]
    pub rounds: Option<u32>,
}

#[derive(clap::Args)]
pub struct Sweep {
    /// Time only the cells whose section, row and column hold every word, such as "ports planar 64P".
    #[arg(long, value_name = "TEXT")]
    pub only: Option<String>,
    /// The slots to take the best of.
    #[arg(long, default_value_t = 20, value_parser = value_parser!(u32).range(1..=1_000_000))]
    pub rounds: u32,
}

#[derive(Parser)]
#[command(after_help = "With no case given: NR Type I PMIs, 4 layers, qam256 to bfp9.")]
pub struct Deadline {
    #[command(flatten)]
    pub slot: Slot,
    /// How long to run.
    #[arg(long, default_value = "10", value_parser = seconds)]
    pub seconds: Duration,
    /// The time from one slot to the next, within which each is due.
    #[arg(long, default_value_t = 500, value_parser = value_parser!(u64).range(10..=10_000_000))]
    pub period_us: u64,
    /// Run on workers with this real-time priority, from 1 to 99.
    #[arg(long)]
    pub priority: Option<u8>,
    /// Fail if more slots than this are late.
    #[arg(long, value_name = "SLOTS")]
    pub max_late: Option<u64>,
    /// Draw the latency over the run.
    #[arg(long, value_name = "F.svg")]
    pub plot: Option<PathBuf>,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds| (0.001..=1e7).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or("give 0.001 to 10000000 seconds")
}

impl Slot {
    /// The case, if one was given.
    pub fn case(&self, common: &Common) -> precode::Result<Option<Case>> {
        let Some(layers) = self.layers else { return Ok(None) };
        let input = self.in_format.unwrap_or(Format::Cf32);
        let output = self.out_format.unwrap_or(if input.is_output() { input } else { Format::Cf32 });
        let standard = Case::standard(self.codebook.as_deref(), layers, [input, output]);
        let codebook = self.codebook.as_deref().map(str::parse::<Codebook>).transpose()?;
        Ok(Some(Case {
            ports: self.ports.or(codebook.map(|codebook| codebook.ports())).unwrap_or(standard.ports),
            prg: self.prg.unwrap_or(standard.prg),
            interleaved: self.interleaved,
            ..common.place(standard)
        }))
    }
}

impl Common {
    pub fn backend(&self) -> Backend {
        self.backend.unwrap_or_else(Backend::best)
    }

    /// The CPUs to use, starting with that of the thread that holds the clock.
    /// By default the highest come first, since CPU 0 tends to take the interrupts.
    pub fn cores(&self) -> Vec<usize> {
        if self.cores.is_empty() { allowed_cores().into_iter().rev().collect() } else { self.cores.clone() }
    }

    /// The CPU of the thread that holds the clock.
    pub fn core(&self) -> usize {
        self.cores().first().copied().unwrap_or(0)
    }

    /// Puts a case on the chosen back end and CPUs.
    pub fn place(&self, case: Case) -> Case {
        let workers = if self.cores.len() > 1 { self.cores.clone() } else { Vec::new() };
        Case { backend: self.backend(), workers, ..case }
    }
}
