//! An open input, whatever kind of file it is.

use std::path::PathBuf;

use super::interleaved::Interleaved;
use super::rows::Rows;
use super::samples::Samples;
use super::{Container, Tile};
use crate::array::{GridShape, WeightShape, is_bfp};
use crate::io::{in_file, sigmf};
use crate::{Backend, Format, Plan, Prg, Result};

/// Layers in a file or a pipe.
pub struct Source {
    pub(super) path: PathBuf,
    pub(super) container: Container,
    pub(super) meta: Option<sigmf::Meta>,
    pub(super) reader: Reader,
}

pub(super) enum Reader {
    Rows(Rows),
    Interleaved(Interleaved),
}

impl Source {
    /// The format of the samples.
    pub fn format(&self) -> Format {
        match &self.reader {
            Reader::Rows(rows) => rows.shape.format,
            Reader::Interleaved(stream) => stream.format,
        }
    }

    /// The number of layers.
    pub fn layers(&self) -> usize {
        match &self.reader {
            Reader::Rows(rows) => rows.shape.rows,
            Reader::Interleaved(stream) => stream.layers,
        }
    }

    /// Checks that there is a matrix for each PRG of the band. A pipe is stored first if only its length tells.
    pub fn check_prgs(&mut self, matrices: WeightShape, prg: Prg, first_crb: usize) -> Result<()> {
        if matrices.prgs.is_none() {
            return Ok(());
        }
        let subcarriers = match self.symbol_length() {
            Some(subcarriers) => subcarriers,
            None => self.shape(prg != Prg::Wideband)?.map_or(0, |shape| shape.subcarriers),
        };
        let band = Plan::builder(1, 1).subcarriers(subcarriers).prg(prg).first_crb(first_crb).build()?;
        matrices.check_prgs(band.prgs()).map_err(|error| {
            error.context(format_args!("{subcarriers} subcarriers, --prg {prg}, --first-crb {first_crb}"))
        })
    }

    /// The subcarriers of each symbol, if the stream is cut into symbols before its length is known.
    pub(super) fn symbol_length(&self) -> Option<usize> {
        match &self.reader {
            Reader::Rows(rows) => rows.shape.symbols.map(|_| rows.shape.subcarriers),
            Reader::Interleaved(stream) => stream.subcarriers,
        }
    }

    /// The whole grid. A pipe has none, unless it is `needed` and the pipe is therefore stored first.
    pub(super) fn shape(&mut self, needed: bool) -> Result<Option<GridShape>> {
        in_file(&self.path, || match &mut self.reader {
            Reader::Rows(rows) => Ok(Some(rows.shape)),
            Reader::Interleaved(stream) if needed => {
                stream.data.spool(u64::MAX).and_then(|()| stream.shape())
            }
            Reader::Interleaved(stream) => stream.shape(),
        })
    }

    /// Reads the next tile, of which the end of a pipe may leave fewer elements than were asked for.
    pub(super) fn read(&mut self, tile: Tile, backend: Backend) -> Result<Samples> {
        let format = self.format();
        in_file(&self.path, || {
            let samples = match &mut self.reader {
                Reader::Rows(rows) => rows.read(tile)?,
                Reader::Interleaved(stream) => stream.read(tile.elements())?,
            };
            if is_bfp(format) { samples.decompress(backend) } else { Ok(samples) }
        })
    }
}
