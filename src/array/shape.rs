//! The axes of a grid in each format.

use super::tuple;
use crate::error::{bail, ensure};
use crate::{Format, MAX_LAYERS, PRB, Result};

/// The type of an array's elements, whatever their precision and byte order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Element {
    /// Complex floats.
    Complex,
    /// Real floats.
    Real,
    /// int16.
    I16,
    /// int8.
    I8,
    /// uint16.
    U16,
    /// uint8.
    U8,
}

impl Element {
    /// The type that holds a format.
    pub fn of(format: Format) -> Self {
        match format {
            Format::Cf32 => Self::Complex,
            Format::Planar => Self::Real,
            Format::Ci16 => Self::I16,
            Format::Ci8 => Self::I8,
            Format::Cbf16 => Self::U16,
            _ => Self::U8,
        }
    }

    fn name(self) -> &'static str {
        ["complex", "real", "int16", "int8", "uint16", "uint8"][self as usize]
    }
}

/// Whether a format is block floating point.
pub fn is_bfp(format: Format) -> bool {
    format.block() == PRB
}

/// Whether a format is packed bits.
pub(crate) fn is_bits(format: Format) -> bool {
    Element::of(format) == Element::U8 && !is_bfp(format)
}

/// The output format when none is asked for: `ci16` for `ci16` and BFP, else `cf32`.
pub fn default_output(input: Format) -> Format {
    if input == Format::Ci16 || is_bfp(input) { Format::Ci16 } else { Format::Cf32 }
}

/// A grid of layers or ports.
///
/// | Format | Axes |
/// |---|---|
/// | `cf32` | rows, symbols, subcarriers |
/// | `ci16`, `ci8`, `cbf16` | rows, symbols, subcarriers, 2 |
/// | `planar` | rows, 2, symbols, subcarriers |
/// | packed bits | rows, symbols, bytes |
/// | BFP | rows, symbols, PRBs, 1 + 3 x width |
///
/// The symbols axis may be left out, but BFP output always has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct GridShape {
    /// The format of the samples.
    pub format: Format,
    /// The layers or ports.
    pub rows: usize,
    /// The size of the symbols axis, if there is one.
    pub symbols: Option<usize>,
    /// The subcarriers of each symbol.
    pub subcarriers: usize,
}

impl GridShape {
    /// Reads the shape of an input array. The format is needed only where the array does not tell it.
    ///
    /// Real floats are `cf32` with no imaginary parts; if that format is named, a last axis of 2 holds I and Q.
    pub fn input(shape: &[usize], element: Element, format: Option<Format>) -> Result<Self> {
        let (given, kind) = (tuple(shape), element.name());
        let format = format.map_or_else(|| infer_format(shape, element), Ok)?;
        check_input(format)?;
        let held = Element::of(format);
        let is_real = (format, element) == (Format::Cf32, Element::Real);
        ensure!(element == held || is_real, Invalid, "{format} is held as {}, not as {kind}", held.name());

        let wrong = |axes: &str, last: &str| {
            let expected = format!("({axes}, symbols, {last}) or ({axes}, {last})");
            bail!(Shape, "{format} input has the shape {expected}, not {given}")
        };
        let block_bytes = format.block_bits() / 8;
        let (rows, band) = match (held, shape) {
            (Element::Complex, [rows, band @ .., 2]) if is_real && !band.is_empty() => (*rows, band),
            (Element::Real, [rows, 2, band @ ..]) => (*rows, band),
            (Element::I16 | Element::I8, [rows, band @ .., 2]) => (*rows, band),
            (_, [rows, band @ .., last]) if is_bfp(format) && *last == block_bytes => (*rows, band),
            (Element::Complex | Element::U8, [rows, band @ ..]) if !is_bfp(format) => (*rows, band),
            _ => (0, &[][..]),
        };
        let (symbols, last) = match (band, held) {
            (&[last], _) => (None, last),
            (&[symbols, last], _) => (Some(symbols), last),
            (_, Element::Complex) => return wrong("layers", "subcarriers"),
            (_, Element::Real) => return wrong("layers, 2", "subcarriers"),
            _ if is_bits(format) => return wrong("layers", "bytes"),
            (_, Element::U8) => return wrong("layers", &format!("PRBs, {block_bytes}")),
            _ => return wrong("layers", "subcarriers, 2"),
        };
        ensure!(
            (1..=MAX_LAYERS).contains(&rows),
            Limit,
            "shape {given} has {rows} layers on its first axis, outside the limits of 1 to {MAX_LAYERS}"
        );
        let subcarriers = if is_bits(format) {
            last.saturating_mul(8) / format.block_bits()
        } else {
            last.saturating_mul(format.block())
        };
        ensure!(
            !is_bits(format) || format.bytes(subcarriers) == Some(last),
            Shape,
            "{last} bytes are not a whole number of {format} symbols of {} bits",
            format.block_bits()
        );
        Ok(Self { format, rows, symbols, subcarriers })
    }

    /// The shape of this grid after precoding.
    pub fn output(self, ports: usize, format: Format) -> Result<Self> {
        ensure!(format.is_output(), Invalid, "{format} is an input format, and cannot be written");
        ensure!(
            self.subcarriers.is_multiple_of(format.block()),
            Shape,
            "{format} needs whole PRBs of 12 subcarriers, but there are {} subcarriers",
            self.subcarriers
        );
        let symbols = self.symbols.or(is_bfp(format).then_some(1));
        Ok(Self { format, rows: ports, symbols, ..self })
    }

    /// The elements of one row.
    pub fn elements(self) -> usize {
        self.symbols.unwrap_or(1).saturating_mul(self.subcarriers)
    }

    /// The shape of the array, whose type is [`Element::of`] the format. In C order it lies as a `Grid` does.
    pub fn axes(self) -> Vec<usize> {
        let Self { format, rows, symbols, subcarriers } = self;
        let planes = (format.planes() > 1).then_some(format.planes());
        let band = match Element::of(format) {
            Element::Complex | Element::Real => vec![subcarriers],
            Element::U8 if is_bfp(format) => vec![subcarriers / PRB, format.block_bits() / 8],
            Element::U8 => vec![format.bytes(subcarriers).unwrap_or(usize::MAX)],
            _ => vec![subcarriers, 2],
        };
        [rows].into_iter().chain(planes).chain(symbols).chain(band).collect()
    }
}

/// BFP counts as input here, since it can be decompressed first.
pub(crate) fn check_input(format: Format) -> Result<()> {
    ensure!(format.is_input() || is_bfp(format), Invalid, "{format} is an output format, and cannot be read");
    Ok(())
}

fn infer_format(shape: &[usize], element: Element) -> Result<Format> {
    let given = tuple(shape);
    let bfp = |bytes: usize| Format::ALL.iter().find(|&&f| is_bfp(f) && f.block_bits() / 8 == bytes);
    Ok(match (element, shape) {
        (Element::Real, [_, _, .., 2] | [_, 2, _, _]) => bail!(
            Invalid,
            "a real array of shape {given} is ambiguous: name the input format, cf32 if the last axis holds I and Q \
             or planar if the second does, or save real samples as complex"
        ),
        (Element::Complex | Element::Real, _) => Format::Cf32,
        (Element::I16, _) => Format::Ci16,
        (Element::I8, _) => Format::Ci8,
        (Element::U16, _) => Format::Cbf16,
        (Element::U8, _) => match shape.get(3).and_then(|&bytes| bfp(bytes)) {
            Some(&format) => format,
            None => bail!(
                Invalid,
                "a uint8 array of shape {given} needs its input format named, such as qam64 or bfp9"
            ),
        },
    })
}
