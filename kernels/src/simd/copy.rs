//! Short copies, for gathering and scattering the pieces of a tile.

/// `copy_nonoverlapping` for an even length of a few bytes, where a call to `memcpy` would be most of the cost.
#[inline(always)]
pub(super) unsafe fn copy_short(from: *const u8, to: *mut u8, len: usize) {
    #[inline(always)]
    unsafe fn by<const N: usize>(from: *const u8, to: *mut u8, len: usize) {
        let mut at = 0;
        // SAFETY: `len >= N`, so each move is inside both ranges; the last may overlap the one before.
        unsafe {
            while at + N < len {
                to.add(at).cast::<[u8; N]>().write(from.add(at).cast::<[u8; N]>().read());
                // An opaque index keeps the loop from being turned back into `memcpy`.
                at = core::hint::black_box(at + N);
            }
            to.add(len - N).cast::<[u8; N]>().write(from.add(len - N).cast::<[u8; N]>().read());
        }
    }
    // SAFETY: the caller has checked both ranges, and each arm has at least its `N` bytes.
    unsafe {
        match len {
            48.. => by::<48>(from, to, len),
            16.. => by::<16>(from, to, len),
            8.. => by::<8>(from, to, len),
            4.. => by::<4>(from, to, len),
            _ => by::<2>(from, to, len),
        }
    }
}

/// Copies `len` bits, most significant first. Bits of `to` before the range are kept; those after it are not.
pub(super) fn copy_bits(from: &[u8], mut source: usize, to: &mut [u8], mut target: usize, len: usize) {
    if source.is_multiple_of(8) && target.is_multiple_of(8) {
        return to[target / 8..][..len.div_ceil(8)].copy_from_slice(&from[source / 8..][..len.div_ceil(8)]);
    }
    let end = target + len;
    while target < end {
        let mut window = [0; 8];
        let rest = &from[source / 8..];
        match rest.first_chunk() {
            Some(bytes) => window = *bytes,
            None => window[..rest.len()].copy_from_slice(rest),
        }
        let bits = u64::from_be_bytes(window) << (source % 8) >> (target % 8);
        let kept = u64::from(to[target / 8]) << 56 & !(u64::MAX >> (target % 8));
        to[target / 8..][..8].copy_from_slice(&(kept | bits).to_be_bytes());
        (source, target) = (source + 56, target + 56);
    }
}
