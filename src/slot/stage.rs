//! Pieces with holes. The kernels know no masks, so each product is made packed and then spread to its places.

use num_complex::Complex;
use precode_kernels::{self as kernels, Area};

use super::layout::{Piece, Product};
use super::rows::Cell;
use super::run::{Run, Tile, each_line, zero};
use super::stack::Places;
use crate::error::Result;
use crate::{Complex32, Format, MAX_LAYERS, MAX_PORTS, Output, PRB};

/// The size of each buffer. A tile is as large as fits, which keeps it in the inner caches.
const BYTES: usize = 24 << 10;
/// The most PRBs across a tile.
const PRBS: usize = 128;
const _: () = assert!(BYTES >= MAX_PORTS * PRB * size_of::<Complex32>());

#[repr(align(64))]
struct Buffer([u8; BYTES]);

/// What one product needs on its way.
struct Room {
    /// Its inputs, where they have to be gathered.
    gathered: Buffer,
    /// Its results, port after port.
    packed: Buffer,
    /// The subcarrier of each element of a symbol, counted from the tile's first.
    places: [u16; PRB * PRBS],
}

impl Run<'_> {
    /// Not inlined, so that slots without holes do not pay for its buffers.
    #[inline(never)]
    pub fn stage<'p>(
        &self,
        pieces: impl Iterator<Item = (&'p Piece, Tile)>,
        output: &mut Output<'_>,
    ) -> Result<bool> {
        let mut room =
            Room { gathered: Buffer([0; BYTES]), packed: Buffer([0; BYTES]), places: [0; PRB * PRBS] };
        let (mut samples, mut clipped) = (Buffer([0; BYTES]), false);
        let (width, is_compressed) = (PRB * self.shape.prbs, output.format().block() > 1);
        let format = if is_compressed { Format::Ci16 } else { output.format() };
        for (piece, part) in pieces {
            let products = self.layout.products(piece);
            let gathers = products.iter().any(|product| product.gathers);
            let input_bytes = if gathers { MAX_LAYERS * size_of::<Complex32>() } else { 0 };
            let output_bytes = self.shape.ports * format.planes() * format.block_bits() / 8;
            for tile in tiles(part, BYTES / (PRB * input_bytes.max(output_bytes))) {
                if is_compressed {
                    clipped |= self.stage_compressed(piece, &tile, &mut room, &mut samples, output)?;
                    continue;
                }
                if self.shape.zero_unused && !piece.covered {
                    zero(output, width, &tile);
                }
                for product in products {
                    clipped |= self.spread(piece, product, &tile, &mut room, (output, width, &tile))?;
                }
            }
        }
        Ok(clipped)
    }

    /// An exponent depends on a whole PRB, so all products meet in `ci16` samples first.
    fn stage_compressed(
        &self,
        piece: &Piece,
        tile: &Tile,
        room: &mut Room,
        samples: &mut Buffer,
        output: &mut Output<'_>,
    ) -> Result<bool> {
        let (width, symbols) = (PRB * tile.prbs.len(), tile.symbols.len());
        let samples: &mut [Complex<i16>] = bytemuck::cast_slice_mut(&mut samples.0);
        let samples = &mut samples[..self.shape.ports * symbols * width];
        if !piece.covered {
            samples.fill(Complex::ZERO);
        }
        let (mut target, mut clipped) = (Output::ci16(samples.chunks_mut(symbols * width)), false);
        let whole = Tile { prbs: 0..tile.prbs.len(), symbols: 0..symbols };
        for product in self.layout.products(piece) {
            clipped |= self.spread(piece, product, tile, room, (&mut target, width, &whole))?;
        }
        let (format, mut result) = (output.format(), Ok(()));
        each_line(output, PRB * self.shape.prbs, tile, |port, symbol, [bytes, _]| {
            let line = &samples[(port * symbols + symbol) * width..][..width];
            result = result.and(kernels::compress(self.shape.backend, format, line, bytes));
        });
        Ok(result.map(|()| clipped)?)
    }

    /// Precodes one product of a tile into a tile of the same size in a grid `width` subcarriers wide.
    fn spread(
        &self,
        piece: &Piece,
        product: &Product,
        tile: &Tile,
        room: &mut Room,
        (target, width, target_tile): (&mut Output<'_>, usize, &Tile),
    ) -> Result<bool> {
        let masks = self.layout.masks(piece, product, &tile.prbs);
        let mut count = 0;
        for (first, &mask) in (0..).step_by(PRB).zip(masks) {
            let mut left = mask;
            while left != 0 {
                room.places[count] = first + left.trailing_zeros() as u16;
                (count, left) = (count + 1, left & (left - 1));
            }
        }
        if count == 0 {
            return Ok(false);
        }
        let (places, symbols, format) = (&room.places[..count], tile.symbols.len(), target.format());
        let (size, planes) = (format.block_bits() / 8, format.planes());
        let packed = &mut room.packed.0[..self.shape.ports * planes * symbols * count * size];
        let mut output = Output::from_bytes(format, packed.chunks_mut(symbols * count * size));
        let area = Area { width: count, subcarriers: 0..count, symbols };
        let (terms, mut gathered) = (self.layout.terms(product), &mut room.gathered.0[..]);
        let listed = Places::Listed(PRB * tile.prbs.start, places);
        let clipped = self.multiply(terms, listed, &area, &mut output, |row| {
            let (input, cells) = (self.input(row, tile)?, self.rows.cells(row, &tile.prbs));
            if !product.gathers || cells.iter().map(|cell| &cell.mask).eq(masks) {
                return Ok(input);
            }
            let stride = self.rows.row(row).stride;
            let elements = (0..symbols)
                .flat_map(|symbol| places.iter().map(move |&k| symbol * stride + position(cells, k)));
            Ok(input.gather(symbols * count, elements, &mut gathered))
        })?;
        each_line(target, width, target_tile, |port, symbol, lines| {
            for (plane, line) in lines.into_iter().take(planes).enumerate() {
                let from =
                    &packed[((port * planes + plane) * symbols + symbol) * count * size..][..count * size];
                match size {
                    4 => scatter::<4>(from, places, line),
                    8 => scatter::<8>(from, places, line),
                    _ => places.iter().zip(from.chunks(size)).for_each(|(&k, sample)| {
                        line[usize::from(k) * size..][..size].copy_from_slice(sample);
                    }),
                }
            }
        });
        Ok(clipped)
    }
}

/// Cuts a rectangle into tiles of at most `cells` PRBs x symbols. Symbols stay together: they share their matrices.
fn tiles(Tile { prbs, symbols }: Tile, cells: usize) -> impl Iterator<Item = Tile> {
    let height = symbols.len().min(cells);
    let width = (cells / height).min(PRBS);
    prbs.clone().step_by(width).flat_map(move |prb| {
        symbols.clone().step_by(height).map(move |symbol| Tile {
            prbs: prb..prbs.end.min(prb + width),
            symbols: symbol..symbols.end.min(symbol + height),
        })
    })
}

/// The elements of a row that come before subcarrier `k` of these cells.
fn position(cells: &[Cell], k: u16) -> usize {
    let (cell, lower) = (cells[usize::from(k) / PRB], (1 << (usize::from(k) % PRB)) - 1);
    usize::from(cell.before - cells[0].before) + (cell.mask & lower).count_ones() as usize
}

fn scatter<const SIZE: usize>(from: &[u8], places: &[u16], line: &mut [u8]) {
    let line = line.as_chunks_mut::<SIZE>().0;
    places.iter().zip(from.as_chunks().0).for_each(|(&k, sample)| line[usize::from(k)] = *sample);
}
