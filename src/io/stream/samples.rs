//! A tile of layers in memory, as a plan reads it.

use super::Tile;
use crate::io::reorder::transpose;
use crate::{Backend, Complex, Format, Grid, Input, PRB, Result, bfp};

/// Whatever the modulation, this many elements are whole bytes.
pub(super) const BIT_GROUP: usize = 4;

pub(super) struct Samples {
    bytes: Vec<u8>,
    format: Format,
    layers: usize,
    layout: Layout,
    /// The elements of each layer.
    pub elements: usize,
}

enum Layout {
    /// One layer behind the other. Padded symbols are `symbol_stride` elements apart.
    Rows { symbol_stride: Option<usize> },
    /// The layers take turns, and `skip` elements of each come before the tile.
    Interleaved { skip: usize },
}

impl Samples {
    /// From a row for each layer, in which each symbol starts at a byte.
    pub fn of_rows(mut bytes: Vec<u8>, format: Format, layers: usize, tile: Tile) -> Self {
        let (bits, mut symbol_stride) = (format.block_bits(), None);
        if !(tile.subcarriers * bits).is_multiple_of(8) {
            // A stride counts elements, so symbols that end inside a byte need more padding.
            let stride = tile.subcarriers.next_multiple_of(BIT_GROUP);
            let symbols = bytes.chunks((tile.subcarriers * bits).div_ceil(8));
            let padded =
                symbols.flat_map(|symbol| symbol.iter().copied().chain([0; 8]).take(stride * bits / 8));
            (bytes, symbol_stride) = (padded.collect(), Some(stride));
        }
        Self { bytes, format, layers, layout: Layout::Rows { symbol_stride }, elements: tile.elements() }
    }

    pub fn interleaved(bytes: Vec<u8>, format: Format, layers: usize, skip: usize, elements: usize) -> Self {
        Self { bytes, format, layers, layout: Layout::Interleaved { skip }, elements }
    }

    pub fn as_input(&self) -> Input<'_> {
        match self.layout {
            Layout::Rows { symbol_stride } => {
                let row_bytes = self.bytes.len() / (self.layers * self.format.planes());
                let input = Input::from_bytes(self.format, self.bytes.chunks(row_bytes.max(1)));
                if let Some(stride) = symbol_stride { input.symbol_stride(stride) } else { input }
            }
            Layout::Interleaved { skip } => {
                Input::from_bytes(self.format, [&self.bytes[..]]).interleaved(self.layers).skip(skip)
            }
        }
    }

    /// The `ci16` samples of a tile of BFP.
    pub fn decompress(mut self, backend: Backend) -> Result<Self> {
        if let Layout::Interleaved { .. } = self.layout {
            self.bytes = transpose(&self.bytes, self.elements / PRB, self.format.block_bits() / 8);
        }
        let mut grid = Grid::new(Format::Ci16, self.layers, self.elements)?;
        bfp::decompress(backend, self.format, &self.bytes, grid.samples_mut::<Complex<i16>>())?;
        let layout = Layout::Rows { symbol_stride: None };
        Ok(Self { bytes: grid.samples().into(), format: Format::Ci16, layout, ..self })
    }
}
