//! The registry of back ends.

use core::{fmt, str::FromStr};

use crate::error::{Error, Fault};
use crate::isa;
use crate::name::{self, UnknownName};
use crate::simd::Kernels;

/// An implementation of the kernels. One build holds all that its architecture has.
///
/// ```
/// # use precode_kernels::Backend;
/// assert!(Backend::best().is_available());
/// assert_eq!("scalar".parse(), Ok(Backend::Scalar));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Backend {
    /// The reference, written to be read.
    Scalar,
    /// 128-bit vectors on any little-endian CPU.
    Portable,
    /// x86-64 with AVX2 and FMA.
    Avx2,
    /// x86-64 with AVX-512.
    Avx512,
    /// 64-bit ARM.
    Neon,
}

impl Backend {
    /// Every back end, available or not, slowest first.
    pub const ALL: &'static [Self] = &[Self::Scalar, Self::Portable, Self::Avx2, Self::Avx512, Self::Neon];
    const NAMES: &'static [&'static str] = &["scalar", "portable", "avx2", "avx512", "neon"];

    /// Whether this CPU has every feature that the back end uses.
    pub fn is_available(self) -> bool {
        self == Self::Scalar || self.kernels().is_some()
    }

    /// The SIMD entry points, if this CPU can run them.
    pub(crate) fn kernels(self) -> Option<Kernels> {
        match self {
            Self::Scalar => None,
            Self::Portable => isa::portable::kernels(),
            Self::Avx2 => isa::avx2::kernels(),
            Self::Avx512 => isa::avx512::kernels(),
            Self::Neon => isa::neon::kernels(),
        }
    }

    /// The name that the command and the bindings use.
    pub const fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    /// The back ends that run on this CPU, slowest first.
    pub fn available() -> impl Iterator<Item = Self> {
        Self::ALL.iter().copied().filter(|backend| backend.is_available())
    }

    /// The fastest back end of this CPU.
    pub fn best() -> Self {
        Self::available().last().unwrap_or(Self::Scalar)
    }

    #[doc(hidden)]
    pub fn require(self) -> Result<(), Error> {
        let text = "this CPU cannot run the {name} back end";
        self.is_available().then_some(()).ok_or(Error::new(Fault::Unavailable, text, []).named(self.name()))
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Backend {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        name::position("back end", Self::NAMES, name).map(|i| Self::ALL[i])
    }
}
