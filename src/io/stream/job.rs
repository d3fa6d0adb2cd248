//! The loop over the tiles.

use std::path::Path;

use super::container::named_format;
use super::sink::{Contents, Sink, needs_shape};
use super::{Container, Source, Tile};
use crate::array::{GridShape, Matrices, default_output};
use crate::error::{bail, ensure};
use crate::io::in_file;
use crate::{Backend, Engine, Format, Grid, Input, Outcome, Output, PRB, Plan, PlanBuilder, Prg, Result};

/// The bytes of a tile's layers and ports together, as `cf32`: enough symbols to share the work on each matrix.
const TILE_BYTES: usize = 4 << 20;

/// Everything that `precode apply` is to do.
pub struct Job<'a> {
    /// The layers, or the first codeword.
    pub input: Source,
    /// The second codeword, whose layers follow.
    pub second: Option<Source>,
    /// The matrices of the whole band.
    pub matrices: &'a Matrices,
    /// The subcarriers that share a matrix.
    pub prg: Prg,
    /// The common resource block at which the grid starts.
    pub first_crb: usize,
    /// A factor on every weight.
    pub gain: f64,
    /// The back end.
    pub backend: Backend,
    /// The workers, unless the calling thread is to do the work.
    pub engine: Option<&'a Engine>,
    /// The file to write, or `-`.
    pub output: &'a Path,
    /// The format to write, if not the default.
    pub format: Option<Format>,
    /// The kind of file to write, if its name is not to tell.
    pub container: Option<Container>,
}

impl Job<'_> {
    /// Precodes everything, and after each tile tells `progress` the elements done and, if known, their total.
    ///
    /// The result is what the user should be warned of.
    pub fn run(mut self, mut progress: impl FnMut(usize, Option<usize>)) -> Result<Vec<String>> {
        let (container, format) =
            (self.container()?, self.format.unwrap_or(default_output(self.input.format())));
        let (ports, layers) = (self.matrices.shape().ports, self.matrices.shape().layers);
        self.plan().subcarriers(0).build()?;
        if self.matrices.shape().prgs.is_none() {
            self.prg = Prg::Wideband;
        }
        let symbol_length = self.input.symbol_length();
        // The shape of the output of one symbol, which is where its format is checked.
        let band = |subcarriers| {
            GridShape { format, rows: layers, symbols: None, subcarriers }.output(ports, format)
        };
        band(symbol_length.unwrap_or(0))?;

        let shape =
            self.shape(needs_shape(container) || (symbol_length.is_none() && self.prg != Prg::Wideband))?;
        let subcarriers = symbol_length.or(shape.map(|shape| shape.subcarriers));
        self.input.check_prgs(self.matrices.shape(), self.prg, self.first_crb)?;
        let shape = shape.map(|shape| shape.output(ports, format)).transpose()?;
        let contents = Contents { format, ports, symbol_length, shape, meta: self.input.meta.as_ref() };
        let mut sink = Sink::create(self.output, container, &contents)?;

        // A pipe that is not cut into symbols is one symbol without end.
        let (width, total) = (subcarriers.unwrap_or(usize::MAX), shape.map(GridShape::elements));
        let capacity = TILE_BYTES / (8 * (layers + ports)) / PRB * PRB;
        let (mut done, mut outcome, mut ports_tile) = (0, Outcome::default(), Grid::new(format, ports, 0)?);
        while Some(done) != total {
            let mut tile =
                next_tile(done, width, capacity.min(total.map_or(usize::MAX, |total| total - done)));
            let first = self.input.read(tile, self.backend)?;
            let second = self.second.as_mut().map(|second| second.read(tile, self.backend)).transpose()?;
            if first.elements == 0 {
                break;
            }
            tile.subcarriers = tile.subcarriers.min(first.elements);
            tile.symbols = first.elements / tile.subcarriers;
            band(tile.first + tile.subcarriers)?;
            if ports_tile.elements() != tile.elements() {
                ports_tile = Grid::new(format, ports, tile.elements())?;
            }
            let input = second.iter().fold(first.as_input(), |input, second| input.chain(&second.as_input()));
            outcome |= self.precode(tile, &input, &mut ports_tile.as_output())?;
            sink.write(&ports_tile)?;
            done += tile.elements();
            progress(done, total);
        }
        let path = self.input.path.display();
        ensure!(total.is_none_or(|total| total == done), File, "{path}: the file shrank while it was read");
        ensure!(total.is_some() || done > 0, File, "{path}: the input is empty");
        sink.finish().map(|()| self.warnings(container, format, outcome))
    }

    fn warnings(&self, container: Container, format: Format, outcome: Outcome) -> Vec<String> {
        let mut warnings = Vec::new();
        if outcome.clipped {
            warnings.push("some samples clipped at full scale; a smaller --gain avoids that".into());
        }
        if let Some(named) = named_format(self.output).filter(|&named| named != format) {
            let path = self.output.display();
            warnings.push(format!("{path} holds {format}, not {named}; --out-format chooses the format"));
        }
        let keeps_prose = matches!(container, Container::SigmfPair | Container::SigmfArchive);
        if keeps_prose && self.input.meta.as_ref().is_some_and(|meta| meta.is_guessed) {
            let path = self.input.path.display();
            warnings.push(format!(
                "{path}: the metadata is not UTF-8, and was read as Windows-1252; if that garbles its text, save it as UTF-8"
            ));
        }
        warnings
    }

    /// As the user or the file name says, or else an array for an array and raw samples for the rest.
    fn container(&self) -> Result<Container> {
        let fallback = if self.input.container == Container::Npy { Container::Npy } else { Container::Raw };
        match self.container {
            Some(container) => Ok(container),
            None => Ok(in_file(self.output, || Container::of_path(self.output))?.unwrap_or(fallback)),
        }
    }

    /// The grid of the input, which two codewords must agree on.
    fn shape(&mut self, needed: bool) -> Result<Option<GridShape>> {
        let Some(second) = &mut self.second else { return self.input.shape(needed) };
        let size =
            |shape: Option<GridShape>| shape.map_or((0, 0), |s| (s.symbols.unwrap_or(1), s.subcarriers));
        let shape = self.input.shape(true)?;
        match (size(shape), size(second.shape(true)?)) {
            (first, second) if first == second => Ok(shape),
            (first, second) => bail!(
                Shape,
                "the layers of both codewords must be equally long, but have {first:?} and {second:?} symbols and subcarriers"
            ),
        }
    }

    fn plan(&self) -> PlanBuilder {
        let shape = self.matrices.shape();
        Plan::builder(shape.ports, shape.layers)
            .prg(self.prg)
            .first_crb(self.first_crb)
            .gain(self.gain)
            .backend(self.backend)
    }

    /// Precodes a tile as a grid of its own, with the matrices of the PRGs that it touches.
    fn precode(&self, tile: Tile, input: &Input<'_>, output: &mut Output<'_>) -> Result<Outcome> {
        let first_prg = self.plan().subcarriers(tile.first + 1).build()?.prgs() - 1;
        // Only the place within a PRG matters, and this sum cannot overflow.
        let first_crb = match self.prg {
            Prg::Prbs(prbs) => {
                ((self.first_crb as u128 + (tile.first / PRB) as u128) % prbs as u128) as usize
            }
            _ => 0,
        };
        let plan =
            self.plan().subcarriers(tile.subcarriers).symbols(tile.symbols).first_crb(first_crb).build()?;
        let weights = self.matrices.weights(first_prg..first_prg + plan.prgs());
        let outcome = match self.engine {
            Some(engine) => {
                engine.run(&plan, weights, input, output).map(|report| Outcome { clipped: report.clipped })
            }
            None => plan.run(weights, input, output),
        };
        outcome.map_err(|error| match first_prg {
            0 => error,
            _ => error.context(format_args!("counting from PRG {first_prg}")),
        })
    }
}

/// The largest tile of at most `capacity` elements that starts at element `done` of a grid of `width` subcarriers.
fn next_tile(done: usize, width: usize, capacity: usize) -> Tile {
    let (symbol, first) = (done / width, done % width);
    Tile { symbol, first, symbols: (capacity / width).max(1), subcarriers: capacity.min(width - first) }
}
