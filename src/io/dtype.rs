//! The types of the numbers in a file.

use std::fmt;

use crate::Complex64;

/// What a number is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Float,
    Signed,
    Unsigned,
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
    /// The bytes of one element.
    pub fn size(self) -> usize {
        self.width << usize::from(self.complex)
    }

    /// The face value of one number.
    pub fn number(self, bytes: &[u8]) -> f64 {
        let push = |high: u64, &byte: &u8| high << 8 | u64::from(byte);
        let bits = if self.big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rfold(0, push) };
        let spare = 64 - 8 * self.width;
        match (self.kind, self.width) {
            (Kind::Unsigned, _) => bits as f64,
            (Kind::Signed, _) => ((bits << spare) as i64 >> spare) as f64,
            (Kind::Float, 2) => half(bits as u16),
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

/// IEEE 754 binary16: a sign, 5 bits of exponent and 10 of fraction.
fn half(bits: u16) -> f64 {
    let fraction = f64::from(bits & 0x3ff);
    let magnitude = match i32::from(bits >> 10 & 0x1f) {
        0 => fraction * 2f64.powi(-24),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        exponent => (1024.0 + fraction) * 2f64.powi(exponent - 25),
    };
    if bits >> 15 == 0 { magnitude } else { -magnitude }
}

/// NumPy's name.
impl fmt::Display for Dtype {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.kind, self.complex) {
            (Kind::Float, true) => write!(f, "complex{}", 16 * self.width),
            (Kind::Float, false) => write!(f, "float{}", 8 * self.width),
            (Kind::Signed, _) => write!(f, "int{}", 8 * self.width),
            (Kind::Unsigned, _) => write!(f, "uint{}", 8 * self.width),
        }
    }
}
