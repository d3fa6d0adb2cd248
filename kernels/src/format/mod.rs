//! The registry of sample formats. Each has one file: its layout, its scalar reference and its SIMD stages.

pub(crate) mod bfp;
pub(crate) mod cbf16;
pub(crate) mod cf32;
pub(crate) mod ci16;
pub(crate) mod ci8;
pub(crate) mod planar;
pub(crate) mod qam;

use core::{fmt, str::FromStr};

use num_complex::{Complex32, Complex64};

use crate::name::{self, UnknownName};
use crate::simd::{Stages, vector::Vector};

/// The bytes of one row. The second slice is empty unless the format is planar.
pub(crate) type Planes<'a> = [&'a [u8]; 2];

/// Encodes one block of counts into its bytes, and says whether a value clipped.
pub(crate) type Write = fn(&[Complex32], [&mut [u8]; 2]) -> bool;

/// The layout and scalar reference of a format. Samples are handled as *counts*: the stored numbers.
pub(crate) struct Spec {
    /// The elements that are coded together.
    pub block: usize,
    /// The bits of one block in one plane.
    pub bits: usize,
    pub planes: usize,
    /// The value of one count.
    pub unit: f64,
    /// The largest magnitude of a count, if counts are integers.
    pub peak: Option<u16>,
    pub is_input: bool,
    /// Decodes one element.
    pub read: fn(Planes<'_>, usize) -> Complex32,
    pub write: Option<Write>,
}

pub(crate) trait Codec {
    const SPEC: Spec;

    fn stages<V: Vector>() -> Stages;
}

macro_rules! formats {
    ($($(#[$doc:meta])* $variant:ident, $name:literal => $codec:ty;)+) => {
        /// How samples lie in memory. Numbers are in the host's byte order, real part first.
        ///
        /// ```
        /// # use precode_kernels::Format;
        /// assert_eq!(Format::Bfp9.bytes(273 * 12), Some(273 * 28));
        /// ```
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Format {
            $($(#[$doc])* $variant,)+
        }

        impl Format {
            /// Every format.
            pub const ALL: &'static [Self] = &[$(Self::$variant),+];
            const NAMES: &'static [&'static str] = &[$($name),+];

            pub(crate) fn stages<V: Vector>(self) -> Stages {
                match self {
                    $(Self::$variant => <$codec>::stages::<V>(),)+
                }
            }

            pub(crate) const fn spec(self) -> &'static Spec {
                match self {
                    $(Self::$variant => &<$codec>::SPEC,)+
                }
            }
        }
    };
}

formats! {
    /// f32, with the real and imaginary parts in separate rows.
    Planar, "planar" => planar::Planar;
    /// Interleaved f32.
    Cf32, "cf32" => cf32::Cf32;
    /// Interleaved bfloat16, rounded to nearest even (output).
    Cbf16, "cbf16" => cbf16::Cbf16;
    /// Interleaved int16; `v` stands for `v / 32768`.
    Ci16, "ci16" => ci16::Ci16;
    /// Interleaved int8 constellation levels at face value (input).
    Ci8, "ci8" => ci8::Ci8;
    /// Packed bits, 2 per symbol, first bit in the top of the byte (input).
    Qpsk, "qpsk" => qam::Qam<2>;
    /// Packed bits, 4 per symbol (input).
    Qam16, "qam16" => qam::Qam<4>;
    /// Packed bits, 6 per symbol (input).
    Qam64, "qam64" => qam::Qam<6>;
    /// Packed bits, 8 per symbol (input).
    Qam256, "qam256" => qam::Qam<8>;
    /// Packed bits, 10 per symbol (input).
    Qam1024, "qam1024" => qam::Qam<10>;
    /// O-RAN block floating point with 8-bit mantissas (output).
    Bfp8, "bfp8" => bfp::Bfp<8>;
    /// O-RAN block floating point with 9-bit mantissas (output).
    Bfp9, "bfp9" => bfp::Bfp<9>;
    /// O-RAN block floating point with 12-bit mantissas (output).
    Bfp12, "bfp12" => bfp::Bfp<12>;
    /// O-RAN block floating point with 14-bit mantissas (output).
    Bfp14, "bfp14" => bfp::Bfp<14>;
    /// O-RAN block floating point with 16-bit mantissas (output).
    Bfp16, "bfp16" => bfp::Bfp<16>;
}

impl Format {
    /// The name that the command and the bindings use.
    pub const fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    /// Whether layers can come in this format.
    pub const fn is_input(self) -> bool {
        self.spec().is_input
    }

    /// Whether ports can be written in this format.
    pub const fn is_output(self) -> bool {
        self.spec().write.is_some()
    }

    /// The rows that one layer or port takes: 2 for `planar`, else 1.
    pub const fn planes(self) -> usize {
        self.spec().planes
    }

    /// The elements that are coded together: 12 for BFP, else 1.
    pub const fn block(self) -> usize {
        self.spec().block
    }

    /// The bits of one block in one plane.
    pub const fn block_bits(self) -> usize {
        self.spec().bits
    }

    /// The bytes of a row of `elements` in one plane, rounded up to whole blocks and bytes; `None` on overflow.
    pub fn bytes(self, elements: usize) -> Option<usize> {
        Some(elements.div_ceil(self.block()).checked_mul(self.block_bits())?.div_ceil(8))
    }

    /// The whole elements in `bytes` of one plane.
    pub(crate) fn elements(self, bytes: usize) -> usize {
        (bytes.saturating_mul(8) / self.block_bits()).saturating_mul(self.block())
    }

    /// The value of an element of a row, by the scalar reference.
    #[doc(hidden)]
    pub fn value(self, planes: [&[u8]; 2], element: usize) -> Option<Complex64> {
        let inside = planes[..self.planes()].iter().all(|plane| element < self.elements(plane.len()));
        let count = inside.then(|| (self.spec().read)(planes, element))?;
        Some(Complex64::new(count.re.into(), count.im.into()) * self.spec().unit)
    }
}

/// Element `i` of a row of `T`, at any alignment.
fn element<T: bytemuck::Pod>(row: &[u8], i: usize) -> T {
    bytemuck::pod_read_unaligned(&row[i * size_of::<T>()..][..size_of::<T>()])
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Format {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        name::position("format", Self::NAMES, name).map(|i| Self::ALL[i])
    }
}
