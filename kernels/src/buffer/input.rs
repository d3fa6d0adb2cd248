//! The layers that go in.

use bytemuck::cast_slice;
use num_complex::{Complex, Complex32};

use super::Placement;
use crate::error::{Error, Fault};
use crate::format::{Format, Planes};
use crate::{MAX_LAYERS, job::Area};

/// One row of the input: a layer, or a codeword with its layers interleaved.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stream<'a> {
    pub format: Format,
    pub planes: Planes<'a>,
    pub layers: usize,
    pub placement: Placement,
}

/// The layers to precode, borrowed where they lie.
///
/// Each constructor takes one row per layer: `data.chunks(stride)` for rows in one buffer, or any list of
/// separate ones. A row holds its symbols one after the other, and needs no alignment beyond its element's.
///
/// ```
/// # use precode_kernels::{Format, Input};
/// let (first, second) = ([0u8; 24], [0u8; 27]);
/// // Two codewords on 2 + 3 layers, each with its own modulation.
/// let input = Input::from_bytes(Format::Qam256, [&first])
///     .interleaved(2)
///     .chain(&Input::from_bytes(Format::Qam64, [&second]).interleaved(3));
/// assert_eq!(input.layers(), 5);
/// ```
#[derive(Clone, Debug)]
pub struct Input<'a> {
    streams: [Stream<'a>; MAX_LAYERS],
    /// The rows that were given, which may be more than are kept.
    rows: usize,
    /// The real and imaginary rows that were given, if they differ.
    unpaired: Option<[usize; 2]>,
}

impl<'a> Input<'a> {
    /// `planar` rows: the real parts of each layer, and the imaginary parts.
    pub fn planar<R: AsRef<[f32]> + ?Sized + 'a>(
        re: impl IntoIterator<Item = &'a R>,
        im: impl IntoIterator<Item = &'a R>,
    ) -> Self {
        let (mut input, im) = (Self::cast(Format::Planar, re), Self::cast(Format::Planar, im));
        for (stream, im) in input.streams.iter_mut().zip(&im.streams) {
            stream.planes[1] = im.planes[0];
        }
        input.unpaired = (input.rows != im.rows).then_some([input.rows, im.rows]);
        input
    }

    /// `cf32` rows.
    pub fn cf32<R: AsRef<[Complex32]> + ?Sized + 'a>(rows: impl IntoIterator<Item = &'a R>) -> Self {
        Self::cast(Format::Cf32, rows)
    }

    /// `ci16` rows.
    pub fn ci16<R: AsRef<[Complex<i16>]> + ?Sized + 'a>(rows: impl IntoIterator<Item = &'a R>) -> Self {
        Self::cast(Format::Ci16, rows)
    }

    /// `ci8` rows.
    pub fn ci8<R: AsRef<[Complex<i8>]> + ?Sized + 'a>(rows: impl IntoIterator<Item = &'a R>) -> Self {
        Self::cast(Format::Ci8, rows)
    }

    /// Rows of any input format, packed bits included. `planar` takes two rows per layer, real then imaginary.
    pub fn from_bytes<R: AsRef<[u8]> + ?Sized + 'a>(
        format: Format,
        rows: impl IntoIterator<Item = &'a R>,
    ) -> Self {
        Self::collect(format, format.planes(), rows.into_iter().map(AsRef::as_ref))
    }

    /// Reads each row as a codeword of `layers` interleaved layers: `x[l][i] = row[layers * i + l]`.
    #[must_use]
    pub fn interleaved(mut self, layers: usize) -> Self {
        self.streams.iter_mut().for_each(|stream| stream.layers = layers);
        self
    }

    /// Puts each symbol `elements` (per layer) after the one before, rather than directly behind it.
    #[must_use]
    pub fn symbol_stride(mut self, elements: usize) -> Self {
        self.streams.iter_mut().for_each(|stream| stream.placement.symbol_stride = Some(elements));
        self
    }

    /// Starts `elements` (per layer) further into each row, which for packed bits may be inside a byte.
    #[must_use]
    pub fn skip(mut self, elements: usize) -> Self {
        for stream in &mut self.streams {
            stream.placement.first = stream.placement.first.saturating_add(elements);
        }
        self
    }

    /// Starts `symbols` later, in a grid of `width` subcarriers.
    #[doc(hidden)]
    #[must_use]
    pub fn skip_symbols(mut self, symbols: usize, width: usize) -> Self {
        self.streams.iter_mut().for_each(|stream| stream.placement.skip_symbols(symbols, width));
        self
    }

    /// Appends the layers of another input, such as a second codeword. Each keeps its format and layout.
    #[must_use]
    pub fn chain(mut self, other: &Self) -> Self {
        self.streams
            .iter_mut()
            .skip(self.rows)
            .zip(other.streams())
            .for_each(|(stream, other)| *stream = *other);
        self.rows += other.rows;
        self.unpaired = self.unpaired.or(other.unpaired);
        self
    }

    /// The number of layers.
    pub fn layers(&self) -> usize {
        let dropped = self.rows.saturating_sub(MAX_LAYERS);
        self.streams().iter().fold(dropped, |sum, stream| sum.saturating_add(stream.layers))
    }

    fn cast<T: bytemuck::Pod, R: AsRef<[T]> + ?Sized + 'a>(
        format: Format,
        rows: impl IntoIterator<Item = &'a R>,
    ) -> Self {
        Self::collect(format, 1, rows.into_iter().map(|row| cast_slice(row.as_ref())))
    }

    fn collect(format: Format, planes: usize, rows: impl Iterator<Item = &'a [u8]>) -> Self {
        let empty = Stream { format, planes: [&[]; 2], layers: 1, placement: Placement::default() };
        let (mut streams, mut count) = ([empty; MAX_LAYERS], 0);
        for row in rows {
            if let Some(stream) = streams.get_mut(count / planes) {
                stream.planes[count % planes] = row;
            }
            count += 1;
        }
        let unpaired = (count % planes != 0).then_some([count / 2 + 1, count / 2]);
        Self { streams, rows: count / planes, unpaired }
    }

    pub(crate) fn streams(&self) -> &[Stream<'a>] {
        &self.streams[..self.rows.min(MAX_LAYERS)]
    }

    /// Each layer's stream and its place among that stream's layers.
    pub(crate) fn each_layer(&self) -> impl Iterator<Item = (&Stream<'a>, usize)> {
        self.streams().iter().flat_map(|stream| (0..stream.layers).map(move |layer| (stream, layer)))
    }

    /// Whether a row was given a symbol stride.
    #[doc(hidden)]
    pub fn is_strided(&self) -> bool {
        self.streams().iter().any(|stream| stream.placement.symbol_stride.is_some())
    }

    /// Copies `count` elements of a checked input to the front of `room`, which needs 8 bytes per layer for each.
    #[doc(hidden)]
    #[must_use]
    pub fn gather(
        mut self,
        count: usize,
        elements: impl Iterator<Item = usize> + Clone,
        room: &mut &'a mut [u8],
    ) -> Self {
        for stream in self.streams.iter_mut().take(self.rows) {
            let (bits, first) = (stream.format.block_bits() * stream.layers, stream.placement.first);
            for plane in &mut stream.planes[..stream.format.planes()] {
                let bytes = (count * bits).div_ceil(32) * 4;
                let copy = room.split_off_mut(..bytes).unwrap_or_default();
                copy.fill(0);
                for (to, from) in elements.clone().take(copy.len() * 8 / bits).enumerate() {
                    copy_bits(plane, (first + from) * bits, copy, to * bits, bits);
                }
                *plane = copy;
            }
            stream.placement = Placement::default();
        }
        self
    }

    /// Checks that there are `layers` layers, and that each holds the area.
    #[doc(hidden)]
    pub fn check(&self, layers: usize, area: &Area) -> Result<(), Error> {
        if let Some(rows) = self.unpaired {
            return Err(Error::shape("the planar input has {} real rows but {} imaginary ones", rows));
        }
        if self.layers() != layers {
            return Err(Error::shape(
                "the input has {} layers, but {} are precoded",
                [self.layers(), layers],
            ));
        }
        for (row, stream) in self.streams().iter().enumerate() {
            let format = stream.format;
            if !format.is_input() {
                return Err(
                    Error::new(Fault::Invalid, "{name} is not an input format", []).named(format.name())
                );
            }
            if stream.layers == 0 {
                return Err(Error::shape("input row {} is interleaved over 0 layers", [row]));
            }
            let bytes = stream.planes[..format.planes()].iter().map(|plane| plane.len()).min().unwrap_or(0);
            let (have, need) =
                (format.elements(bytes), stream.placement.end(area).saturating_mul(stream.layers));
            if have < need {
                let text = "input row {} holds {} {name} elements, but {} are needed";
                return Err(Error::shape(text, [row, have, need]).named(format.name()));
            }
        }
        Ok(())
    }
}

/// Copies `bits` bits, counted from the top of each byte, into a place that holds zeros.
fn copy_bits(source: &[u8], mut from: usize, target: &mut [u8], mut to: usize, bits: usize) {
    if bits.is_multiple_of(8) {
        return target[to / 8..][..bits / 8].copy_from_slice(&source[from / 8..][..bits / 8]);
    }
    let end = from + bits;
    while from < end {
        let step = (8 - from % 8).min(8 - to % 8).min(end - from);
        target[to / 8] |= (source[from / 8] << (from % 8) & 0xff << (8 - step)) >> (to % 8);
        (from, to) = (from + step, to + step);
    }
}
