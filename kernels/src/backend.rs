//! The registry of back ends.

use core::{fmt, str::FromStr};

use crate::error::{Error, Fault};
use crate::isa;
use crate::name::{self, UnknownName};
use crate::simd::Kernels;
use crate::simd::vector::{Kernel, Vector};

macro_rules! backends {
    ($($(#[$doc:meta])* $variant:ident, $name:literal => $module:ident::$vector:ident where $target:meta;)+) => {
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
            $($(#[$doc])* $variant,)+
        }

        impl Backend {
            /// Every back end, available or not, slowest first.
            pub const ALL: &'static [Self] = &[Self::Scalar, $(Self::$variant),+];
            const NAMES: &'static [&'static str] = &["scalar", $($name),+];

            /// The SIMD entry points, if this CPU can run them.
            pub(crate) fn kernels(self) -> Option<Kernels> {
                match self {
                    $(#[cfg($target)] Self::$variant => isa::$module::kernels(),)+
                    _ => None,
                }
            }

            /// Runs a kernel on this back end's vectors, or on `portable`'s if it has none on this CPU.
            ///
            /// # Safety
            /// The kernel's own conditions hold.
            pub(crate) unsafe fn enter<K: Kernel>(self, args: K::Args) -> K::Output {
                // SAFETY: a back end that has kernels has found its CPU features, and `portable` needs none.
                unsafe {
                    match self.kernels().map(|_| self) {
                        $(#[cfg($target)] Some(Self::$variant) => isa::$module::$vector::enter::<K>(args),)+
                        _ => isa::portable::Portable::enter::<K>(args),
                    }
                }
            }
        }
    };
}

backends! {
    /// 128-bit vectors on any little-endian CPU.
    Portable, "portable" => portable::Portable where target_endian = "little";
    /// x86-64 with AVX2 and FMA.
    Avx2, "avx2" => avx2::Avx2 where target_arch = "x86_64";
    /// x86-64 with AVX-512.
    Avx512, "avx512" => avx512::Base where target_arch = "x86_64";
    /// 64-bit ARM.
    Neon, "neon" => neon::Neon where all(target_arch = "aarch64", target_feature = "neon", target_endian = "little");
}

impl Backend {
    /// Whether this CPU has every feature that the back end uses.
    pub fn is_available(self) -> bool {
        self == Self::Scalar || self.kernels().is_some()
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
