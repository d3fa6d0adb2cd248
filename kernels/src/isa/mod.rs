//! One file per instruction set: its primitives, and a `kernels` function that tests the CPU for them.

/// Declares a back end's module, or where it cannot be built, one that is never available.
macro_rules! isa {
    ($name:ident, $condition:meta) => {
        #[cfg($condition)]
        pub(crate) mod $name;
        #[cfg(not($condition))]
        pub(crate) mod $name {
            pub(crate) fn kernels() -> Option<crate::simd::Kernels> {
                None
            }
        }
    };
}

pub(crate) mod portable;
isa!(avx2, target_arch = "x86_64");
isa!(avx512, target_arch = "x86_64");
isa!(neon, all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"));

/// Within a block: the byte order that turns four low i16 and four high i16 into four pairs.
#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little")))]
const PAIR_UP: [u8; 16] = [0, 1, 8, 9, 2, 3, 10, 11, 4, 5, 12, 13, 6, 7, 14, 15];
