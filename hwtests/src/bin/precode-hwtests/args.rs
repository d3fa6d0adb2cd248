//! The command line.

use clap::builder::{PossibleValue, PossibleValuesParser};
use clap::{ArgGroup, Parser, Subcommand, value_parser};
use precode::{Backend, Codebook, Format, Prg};
use precode_hwtests::check::GROUPS;
use precode_hwtests::speed::Case;

/// Checks, times and soaks precode on this machine.
#[derive(Parser)]
#[command(version)]
pub struct Args {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Compare every back end and format with the model and the scalar reference.
    Check(Check),
    /// Time one case of the standard slot, or with no case every target.
    Speed(Speed),
    /// Time many ports, layers, PRG sizes, formats and strides, to find cliffs.
    Sweep(Sweep),
}

#[derive(clap::Args)]
pub struct Check {
    /// Run a tenth of the cases, for an emulator or a slow board.
    #[arg(long)]
    pub quick: bool,
    /// Check only this back end, beside the scalar one [default: all that this CPU has].
    #[arg(long, value_name = "NAME")]
    pub backend: Option<Backend>,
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
#[derive(clap::Args, Default)]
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

#[derive(clap::Args, Default)]
pub struct Common {
    /// Use this back end [default: the best of this CPU].
    #[arg(long, value_name = "NAME")]
    pub backend: Option<Backend>,
    /// The CPUs to run on; several share each slot [default: the last allowed one].
    #[arg(long, value_delimiter = ',', value_name = "0,1")]
    pub cores: Vec<usize>,
    /// Print one JSON object.
    #[arg(long)]
    pub json: bool,
}

#[derive(clap::Args, Default)]
pub struct Speed {
    #[command(flatten)]
    pub slot: Slot,
    #[command(flatten)]
    pub common: Common,
    /// Time only the targets whose section, row and column hold every word, such as "limit nested 8L".
    #[arg(long, value_name = "TEXT", conflicts_with = "weights")]
    pub only: Option<String>,
    /// The slots to take the best of [default: 500 for one case, 100 for the targets].
    #[arg(long, value_parser = value_parser!(u32).range(1..=1_000_000))]
    pub rounds: Option<u32>,
}

#[derive(clap::Args)]
pub struct Sweep {
    #[command(flatten)]
    pub common: Common,
    /// Time only the cells whose section, row and column hold every word, such as "ports planar 64P".
    #[arg(long, value_name = "TEXT")]
    pub only: Option<String>,
    /// The slots to take the best of.
    #[arg(long, default_value_t = 20, value_parser = value_parser!(u32).range(1..=1_000_000))]
    pub rounds: u32,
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
            backend: common.backend(),
            workers: if common.cores.len() > 1 { common.cores.clone() } else { Vec::new() },
            ..standard
        }))
    }
}

impl Common {
    pub fn backend(&self) -> Backend {
        self.backend.unwrap_or_else(Backend::best)
    }

    /// The CPU of the thread that holds the clock.
    pub fn core(&self) -> usize {
        self.cores.first().copied().unwrap_or_else(precode_hwtests::speed::default_core)
    }
}
