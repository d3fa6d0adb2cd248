//! The types of the numbers in a file.

use std::fmt;

use crate::array::Element;
use crate::error::{bail, ensure};
use crate::{Complex64, Format, Result};

/// What a number is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Float,
    Signed,
    Unsigned,
    Bool,
}

impl Kind {
    /// The letter that NumPy and SigMF both use.
    pub fn letter(self) -> char {
        ['f', 'i', 'u', 'b'][self as usize]
    }
}

/// An element of an array: one number, or the two parts of a complex one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Dtype {
    pub kind: Kind,
    /// The bytes of one number: 1, 2, 4 or 8.
    pub width: usize,
    pub complex: bool,
    pub big_endian: bool,
}

impl Dtype {
    /// The elements of an array that holds a format as it lies in memory.
    pub fn of(format: Format) -> Self {
        let (kind, width) = match Element::of(format) {
            Element::Complex | Element::Real => (Kind::Float, 4),
            Element::I16 => (Kind::Signed, 2),
            Element::I8 => (Kind::Signed, 1),
            Element::U16 => (Kind::Unsigned, 2),
            Element::U8 => (Kind::Unsigned, 1),
        };
        Self { kind, width, complex: format == Format::Cf32, big_endian: cfg!(target_endian = "big") }
    }

    /// One sample of a format that has whole bytes for it, or else one byte.
    pub fn sample_of(format: Format) -> Self {
        Self { complex: Element::of(format) != Element::U8, ..Self::of(format) }
    }

    /// What an array of samples of this type holds.
    pub fn element(self) -> Result<Element> {
        Ok(match (self.kind, self.width) {
            (Kind::Float, _) if self.complex => Element::Complex,
            (Kind::Float, _) => Element::Real,
            (Kind::Signed, 2) => Element::I16,
            (Kind::Signed, 1) => Element::I8,
            (Kind::Unsigned, 2) => Element::U16,
            (Kind::Unsigned, 1) => Element::U8,
            (Kind::Bool, _) => bail!(Invalid, "bool samples are not read; pack bits with numpy.packbits"),
            _ => bail!(
                Invalid,
                "{self} samples have no known scale; save them as complex64, or as int16 pairs"
            ),
        })
    }

    /// Turns stored elements into those of a format in memory.
    ///
    /// For float formats, integers are scaled to a full scale of 1, and unsigned ones are centred first.
    pub fn convert(self, format: Format, bytes: &mut Vec<u8>) -> Result<()> {
        let native = Self::of(format);
        if native.kind != Kind::Float || (self == Self { big_endian: self.big_endian, ..native }) {
            if self.big_endian != native.big_endian {
                bytes.chunks_exact_mut(self.width).for_each(<[u8]>::reverse);
            }
            return Ok(());
        }
        let unit = if self.kind == Kind::Float { 1.0 } else { 0.5f64.powi(8 * self.width as i32 - 1) };
        let centre = if self.kind == Kind::Unsigned { 1.0 } else { 0.0 };
        let mut converted = Vec::with_capacity(bytes.len() / self.size() * native.size());
        for element in bytes.chunks_exact(self.size()) {
            let mut parts = [0.0f32; 2];
            for (part, stored) in parts.iter_mut().zip(element.chunks_exact(self.width)) {
                let wide = self.number(stored) * unit - centre;
                *part = wide as f32;
                ensure!(
                    part.is_finite() || !wide.is_finite(),
                    Limit,
                    "the sample {wide:e} is too large for f32"
                );
            }
            converted.extend(parts[0].to_ne_bytes());
            if native.complex {
                converted.extend(parts[1].to_ne_bytes());
            }
        }
        *bytes = converted;
        Ok(())
    }

    /// The bytes of one element.
    pub fn size(self) -> usize {
        self.width << usize::from(self.complex)
    }

    /// The face value of one number.
    fn number(self, bytes: &[u8]) -> f64 {
        let push = |high: u64, &byte: &u8| high << 8 | u64::from(byte);
        let bits = match (<[u8; 8]>::try_from(bytes), self.big_endian) {
            // NumPy's default types deserve a single load.
            (Ok(whole), false) => u64::from_le_bytes(whole),
            (_, false) => bytes.iter().rfold(0, push),
            (_, true) => bytes.iter().fold(0, push),
        };
        let spare = 64 - 8 * self.width;
        match (self.kind, self.width) {
            (Kind::Bool, _) => (bits != 0).into(),
            (Kind::Unsigned, _) => bits as f64,
            (Kind::Signed, _) => ((bits << spare) as i64 >> spare) as f64,
            (Kind::Float, 2) => half::f16::from_bits(bits as u16).into(),
            (Kind::Float, 4) => f32::from_bits(bits as u32).into(),
            (Kind::Float, _) => f64::from_bits(bits),
        }
    }

    /// The face value of one element.
    pub fn value(self, bytes: &[u8]) -> Complex64 {
        let (re, im) = bytes.split_at(self.width);
        Complex64::new(self.number(re), if self.complex { self.number(im) } else { 0.0 })
    }
}

/// NumPy's name.
impl fmt::Display for Dtype {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.kind, self.complex) {
            (Kind::Float, true) => write!(f, "complex{}", 16 * self.width),
            (Kind::Float, false) => write!(f, "float{}", 8 * self.width),
            (Kind::Signed, _) => write!(f, "int{}", 8 * self.width),
            (Kind::Unsigned, _) => write!(f, "uint{}", 8 * self.width),
            (Kind::Bool, _) => f.write_str("bool"),
        }
    }
}
