//! A stream whose layers take turns: raw samples, a SigMF dataset or a codeword.

use std::io::Read;

use super::samples::{BIT_GROUP, Samples};
use crate::array::{Element, GridShape};
use crate::error::ensure;
use crate::io::data::Data;
use crate::io::dtype::Dtype;
use crate::{Format, MAX_LAYERS, Result};

/// Far above any real symbol, and safe from overflow.
const MAX_SUBCARRIERS: usize = usize::MAX >> 16;

pub(super) struct Interleaved {
    pub format: Format,
    pub layers: usize,
    /// `None` if the whole stream is one symbol.
    pub subcarriers: Option<usize>,
    pub data: Data,
    /// One stored sample, or a byte of bits or BFP.
    dtype: Dtype,
    /// The elements of each layer that have been handed out, and the bytes that have been read.
    elements: usize,
    bytes: u64,
    /// The last bytes, if the next element starts among them.
    carry: Vec<u8>,
}

impl Interleaved {
    pub fn new(
        data: Data,
        dtype: Dtype,
        format: Format,
        layers: usize,
        subcarriers: Option<usize>,
    ) -> Result<Self> {
        let most = MAX_LAYERS;
        ensure!((1..=most).contains(&layers), Limit, "{layers} layers are outside the limits of 1 to {most}");
        if let Some(count) = subcarriers {
            ensure!(
                (1..=MAX_SUBCARRIERS).contains(&count),
                Limit,
                "a symbol cannot have {count} subcarriers"
            );
            ensure!(
                count.is_multiple_of(format.block()),
                Shape,
                "{format} needs whole PRBs, not {count} subcarriers"
            );
        }
        let stream =
            Self { format, layers, subcarriers, data, dtype, elements: 0, bytes: 0, carry: Vec::new() };
        stream.shape().map(|_| stream)
    }

    /// The whole grid, unless the stream is a pipe.
    pub fn shape(&self) -> Result<Option<GridShape>> {
        self.data.remaining().map(|remaining| self.shape_of(self.bytes + remaining)).transpose()
    }

    /// The stored bits of one block of every layer.
    fn frame_bits(&self) -> usize {
        let is_packed = Element::of(self.format) == Element::U8;
        self.layers * if is_packed { self.format.block_bits() } else { 8 * self.dtype.size() }
    }

    /// The grid in a stream of this length. Only bits that pad the last byte may be left over.
    fn shape_of(&self, bytes: u64) -> Result<GridShape> {
        let Self { format, layers, .. } = *self;
        let blocks = self.subcarriers.map_or(1, |count| count / format.block());
        let (bits, unit) = (8 * u128::from(bytes), (blocks * self.frame_bits()) as u128);
        let symbols = self.subcarriers.map(|count| format!("symbols of {count} subcarriers"));
        ensure!(
            bits % unit < 8,
            Shape,
            "{bytes} bytes are not whole {} on {layers} {format} layers: {} bytes are left over",
            symbols.as_deref().unwrap_or("samples"),
            bits % unit / 8
        );
        let count = usize::try_from(bits / unit).unwrap_or(usize::MAX);
        let subcarriers = self.subcarriers.unwrap_or(count.saturating_mul(format.block()));
        Ok(GridShape { format, rows: layers, symbols: self.subcarriers.map(|_| count), subcarriers })
    }

    /// Up to `wanted` more elements of each layer.
    pub fn read(&mut self, wanted: usize) -> Result<Samples> {
        let group = if self.frame_bits().is_multiple_of(8) { 1 } else { BIT_GROUP };
        let (block, frame_bits) = (self.format.block(), self.frame_bits());
        let skip = self.elements % group;
        let mut bytes = std::mem::take(&mut self.carry);
        let missing = ((skip + wanted) / block * frame_bits).div_ceil(8) - bytes.len();
        bytes.reserve_exact(missing);
        let read = self.data.by_ref().take(missing as u64).read_to_end(&mut bytes)?;
        self.bytes += read as u64;
        let count = if read < missing {
            self.shape_of(self.bytes)?.elements().saturating_sub(self.elements)
        } else {
            wanted
        };
        self.elements += count;
        if group > 1 {
            self.carry = bytes[(skip + count) / group * group * frame_bits / 8..].into();
        }
        self.dtype.convert(self.format, &mut bytes)?;
        Ok(Samples::interleaved(bytes, self.format, self.layers, skip, count))
    }
}
