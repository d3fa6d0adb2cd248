//! Tiles of an array that has a row for each layer, in C or Fortran order.

use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use super::Tile;
use super::samples::Samples;
use crate::array::{GridShape, is_bits};
use crate::io::data::Data;
use crate::io::dtype::Dtype;
use crate::io::npy::Header;
use crate::io::reorder::{fortran_loops, gather, offsets};
use crate::{Format, Result};

pub(super) struct Rows {
    pub shape: GridShape,
    header: Header,
    data: Data,
    /// Where the array starts in `data`.
    origin: u64,
}

impl Rows {
    /// `data` is a file that stands at the start of the array and holds all of it.
    pub fn new(shape: GridShape, header: Header, mut data: Data) -> Result<Self> {
        Ok(Self { shape, header, origin: data.stream_position()?, data })
    }

    pub fn read(&mut self, tile: Tile) -> Result<Samples> {
        let GridShape { format, rows, symbols, .. } = self.shape;
        let mut ranges: Vec<_> = self.header.shape.iter().map(|&size| 0..size).collect();
        let mut axis = format.planes();
        if symbols.is_some() {
            ranges[axis] = tile.symbol..tile.symbol + tile.symbols;
            axis += 1;
        }
        let along = |subcarrier: usize| match is_bits(format) {
            true => (subcarrier * format.block_bits()).div_ceil(8),
            false => subcarrier / format.block(),
        };
        ranges[axis] = along(tile.first)..along(tile.first + tile.subcarriers);
        let has_pairs = format == Format::Cf32 && ranges.len() > axis + 1;

        let mut bytes = self.read_box(&ranges)?;
        let dtype = self.header.dtype;
        Dtype { complex: dtype.complex || has_pairs, ..dtype }.convert(format, &mut bytes)?;
        Ok(Samples::of_rows(bytes, format, rows, tile))
    }

    /// The elements within a range of each axis, in C order.
    fn read_box(&mut self, ranges: &[Range<usize>]) -> Result<Vec<u8>> {
        let size = self.header.dtype.size();
        let mut fastest_first: Vec<_> = ranges.iter().zip(&self.header.shape).collect();
        if !self.header.fortran_order {
            fastest_first.reverse();
        }
        // The fastest axes that are wanted whole, and the next one, make a run that is read at once.
        let (mut first, mut run, mut stride, mut loops) = (0, size, size, Vec::new());
        for (range, &axis) in fastest_first {
            if run == stride {
                run *= range.len();
            } else {
                loops.insert(0, (range.len(), stride));
            }
            first += range.start * stride;
            stride *= axis;
        }
        let mut bytes = vec![0; size * ranges.iter().map(Range::len).product::<usize>()];
        for (offset, run) in offsets(&loops).zip(bytes.chunks_exact_mut(run)) {
            self.data.seek(SeekFrom::Start(self.origin + (first + offset) as u64))?;
            self.data.read_exact(run)?;
        }
        if self.header.fortran_order {
            bytes = gather(&bytes, size, &fortran_loops(ranges.iter().map(Range::len)));
        }
        Ok(bytes)
    }
}
