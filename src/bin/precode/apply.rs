//! `precode apply`.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{ArgGroup, ValueHint};
use precode::array::{Matrices, WeightShape, is_bfp};
use precode::codebook::Index;
use precode::io::stream::{Container, Hints, Job, Source};
use precode::{Backend, Engine, Error, ErrorKind, Format, Prg, Result, io};

use crate::terminal;
use crate::values::{Cores, backend};

/// Precode the layers in a file, and write the ports.
///
/// IN is a .npy array of shape (layers, symbols, subcarriers) or (layers, subcarriers), a SigMF recording, or raw
/// samples. OUT has ports in place of layers. Integer arrays have a last axis of 2.
#[derive(clap::Args)]
#[command(group(ArgGroup::new("matrices").required(true)), group(ArgGroup::new("words")))]
#[command(allow_negative_numbers = true)]
pub struct Args {
    /// The layers: .npy, .sigmf, .sigmf-meta or raw samples; - is standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The ports, in the kind of file that the name says; - is standard output
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,

    /// Matrices of shape (ports, layers) or (PRGs, ports, layers)
    #[arg(long, value_name = "W.npy", group = "matrices", help_heading = "Matrices")]
    weights: Option<PathBuf>,
    /// A codebook of `precode codebook list`, or your own as F.npy
    #[arg(long, value_name = "SPEC", group = "matrices", requires = "words", value_hint = ValueHint::FilePath)]
    #[arg(help_heading = "Matrices")]
    codebook: Option<String>,
    /// The word for every PRG, such as i11=3,i2=1; an index left out is 0
    #[arg(long, value_name = "INDEX", group = "words", conflicts_with_all = ["weights", "identity"])]
    #[arg(help_heading = "Matrices")]
    pmi: Option<Index>,
    /// A table with a header of index names and one row per PRG
    #[arg(long, value_name = "F.csv", group = "words", conflicts_with_all = ["weights", "identity"])]
    #[arg(help_heading = "Matrices")]
    pmi_file: Option<PathBuf>,
    /// Give each layer a port of its own, to convert, compress or decompress
    #[arg(long, group = "matrices", help_heading = "Matrices")]
    identity: bool,
    /// The PRBs that share a matrix, or wideband, or subcarrier
    #[arg(long, value_name = "N", default_value_t = Prg::Wideband, help_heading = "Matrices")]
    prg: Prg,
    /// The common resource block at which the grid starts
    #[arg(long, value_name = "C", default_value_t = 0, help_heading = "Matrices")]
    first_crb: usize,
    /// A real factor on every weight
    #[arg(
        long,
        value_name = "G",
        default_value_t = 1.0,
        allow_hyphen_values = true,
        help_heading = "Matrices"
    )]
    gain: f64,

    /// The format of IN, where the file does not tell it
    #[arg(long, value_name = "FORMAT", value_parser = in_format(), help_heading = "Formats")]
    in_format: Option<Format>,
    /// The layers that are interleaved in raw samples or a codeword; with two codewords, those of both
    #[arg(long, value_name = "L", help_heading = "Formats")]
    layers: Option<usize>,
    /// Cut a recording, raw samples or a codeword into symbols of this length
    #[arg(long, value_name = "K", help_heading = "Formats")]
    subcarriers: Option<usize>,
    /// A second codeword: IN fills the lower half of the layers, rounded down, and this the rest
    #[arg(long, value_name = "FILE", help_heading = "Formats")]
    second_codeword: Option<PathBuf>,
    /// The format of the second codeword [default: as --in-format]
    #[arg(long, value_name = "FORMAT", value_parser = in_format(), requires = "second_codeword")]
    #[arg(help_heading = "Formats")]
    second_format: Option<Format>,
    /// The format of OUT [default: ci16 for ci16 and BFP input, else cf32]
    #[arg(long, value_name = "FORMAT", value_parser = format(Format::is_output), help_heading = "Formats")]
    out_format: Option<Format>,
    /// The kind of file to write, whatever the name of OUT says
    #[arg(long, value_name = "KIND", help_heading = "Formats")]
    #[arg(value_parser = PossibleValuesParser::new(Container::NAMES).try_map(|name| name.parse::<Container>()))]
    out_container: Option<Container>,

    /// The kernels to use [default: the best of this CPU]
    #[arg(long, value_name = "NAME", value_parser = backend(), help_heading = "Machine")]
    backend: Option<Backend>,
    /// Run on workers pinned to these CPUs, such as 2,3 or 4-7
    #[arg(long, value_name = "LIST", help_heading = "Machine")]
    cores: Option<Cores>,
}

fn format(is_allowed: fn(Format) -> bool) -> impl TypedValueParser<Value = Format> {
    let names = Format::ALL.iter().filter(|&&format| is_allowed(format)).map(|format| format.name());
    PossibleValuesParser::new(names).try_map(|name| name.parse::<Format>())
}

fn in_format() -> impl TypedValueParser<Value = Format> {
    format(|format| format.is_input() || is_bfp(format))
}

impl Args {
    pub fn run(self) -> Result<()> {
        let start = |cores: &Cores| Engine::builder().cores(cores.0.iter().copied()).build();
        let engine = self.cores.as_ref().map(start).transpose()?;
        let (mut input, second) = self.open_inputs()?;
        let layers = input.layers() + second.as_ref().map_or(0, Source::layers);
        let matrices = self.matrices(&mut input, layers)?;
        let job = Job {
            input,
            second,
            matrices: &matrices,
            prg: self.prg,
            first_crb: self.first_crb,
            gain: self.gain,
            backend: self.backend.unwrap_or_else(Backend::best),
            engine: engine.as_ref(),
            output: &self.output,
            format: self.out_format,
            container: self.out_container,
        };
        let mut bar = None;
        let progress = |done: usize, total: Option<usize>| {
            if total != Some(done) {
                let start = || match total {
                    Some(total) => terminal::progress("precoding", total as u64),
                    None => terminal::counter("samples on each port"),
                };
                bar.get_or_insert_with(start).set_position(done as u64);
            }
        };
        let warnings = job.run(progress)?;
        drop(bar);
        warnings.iter().for_each(|warning| terminal::report("warning", warning));
        Ok(())
    }

    fn open_inputs(&self) -> Result<(Source, Option<Source>)> {
        let hints = Hints { format: self.in_format, layers: self.layers, subcarriers: self.subcarriers };
        let Some(second) = &self.second_codeword else {
            return Ok((Source::open(&self.input, hints)?, None));
        };
        if let Some(layers @ ..2) = self.layers {
            return Err(Error::new(
                ErrorKind::Invalid,
                format!("two codewords need 2 or more layers, not {layers}"),
            ));
        }
        // TS 38.211 7.3.1.3 and TS 36.211 6.3.3.2 give an odd layer to the second codeword.
        let first = Source::open(&self.input, Hints { layers: self.layers.map(|all| all / 2), ..hints })?;
        let (format, layers) =
            (self.second_format.or(self.in_format), self.layers.map(|all| all.div_ceil(2)));
        Ok((first, Some(Source::open(second, Hints { format, layers, ..hints })?)))
    }

    fn matrices(&self, input: &mut Source, layers: usize) -> Result<Matrices> {
        if let Some(path) = &self.weights {
            let (file, in_file) = (io::NpyFile::open(path)?, |error: Error| error.context(path.display()));
            let shape = WeightShape::new(file.shape(), layers).map_err(in_file)?;
            input.check_prgs(shape, self.prg, self.first_crb)?;
            let array = file.read()?;
            return Matrices::dense(&array.shape, array.values, layers).map_err(in_file);
        }
        let Some(spec) = &self.codebook else { return Matrices::identity(layers) };
        let codebook = io::open_codebook(spec)?;
        match &self.pmi_file {
            Some(path) => Matrices::words(&codebook, layers, &io::read_pmi_table(path, &codebook, layers)?),
            None => Matrices::word(&codebook, layers, &self.pmi.clone().unwrap_or_default()),
        }
    }
}
