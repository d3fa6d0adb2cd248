//! A hash that tells whether two processes hold the same thing.

use crate::{Codebook, Result};

/// Words are hashed in steps of this, so that the last bits of a maths library do not count.
const STEP: f64 = 1.0 / (1 << 20) as f64;

/// FNV-1a of the library's version and the bytes. Unlike the standard hasher, it is the same in every build.
pub(super) fn fingerprint(bytes: &[u8]) -> u64 {
    extended(0xcbf2_9ce4_8422_2325, env!("CARGO_PKG_VERSION").bytes().chain(bytes.iter().copied()))
}

/// Takes the words of some ranks into a fingerprint, with their groups. A codebook's name does not tell them.
pub(super) fn with_words(mut hash: u64, codebook: &Codebook, ranks: &[usize]) -> Result<u64> {
    for &rank in ranks {
        for pmi in 0..codebook.count(rank)? {
            let word = codebook.word(rank, pmi)?;
            let steps =
                word.as_slice().iter().flat_map(|w| [w.re, w.im]).map(|part| (part / STEP).round() as i32);
            hash = extended(
                hash,
                [rank as u64, codebook.wideband_group(rank, pmi)?].into_iter().flat_map(u64::to_le_bytes),
            );
            hash = extended(hash, steps.flat_map(i32::to_le_bytes));
        }
    }
    Ok(hash)
}

fn extended(hash: u64, bytes: impl Iterator<Item = u8>) -> u64 {
    bytes.fold(hash, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
}
