//! A hash that tells whether two processes hold the same thing.

/// FNV-1a of the library's version and the bytes. Unlike the standard hasher, it is the same in every build.
pub(super) fn fingerprint(bytes: &[u8]) -> u64 {
    let all = env!("CARGO_PKG_VERSION").as_bytes().iter().chain(bytes);
    all.fold(0xcbf2_9ce4_8422_2325, |hash, &byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
}
