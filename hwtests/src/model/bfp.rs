//! O-RAN block floating point (WG4 CUS annex A.1).

use precode::Format;

/// Each format and the bits of its mantissas.
pub const WIDTHS: [(Format, usize); 5] =
    [(Format::Bfp8, 8), (Format::Bfp9, 9), (Format::Bfp12, 12), (Format::Bfp14, 14), (Format::Bfp16, 16)];

pub(crate) fn width(format: Format) -> Option<usize> {
    WIDTHS.iter().find(|entry| entry.0 == format).map(|entry| entry.1)
}

/// The smallest shift at which every value fits `width` bits.
pub fn exponent(values: &[i64; 24], width: usize) -> u32 {
    let fits = |value: i64| (-(1 << (width - 1))..1 << (width - 1)).contains(&value);
    (0..64).find(|&shift| values.iter().all(|value| fits(value >> shift))).unwrap_or(0)
}

/// The first byte of a PRB, and its mantissas.
pub fn unpack(prb: &[u8], width: usize) -> (u8, [i64; 24]) {
    let (mut bytes, mut bits, mut held) = (prb[1..].iter(), 0i64, 0);
    let mantissas = [(); 24].map(|()| {
        while held < width {
            (bits, held) = (bits << 8 | i64::from(bytes.next().copied().unwrap_or(0)), held + 8);
        }
        held -= width;
        bits >> held << (64 - width) >> (64 - width)
    });
    (prb[0], mantissas)
}

/// The samples of a PRB with any exponent. Reserved bits are ignored, and values past int16 saturate.
pub fn decompress(prb: &[u8], width: usize) -> [i16; 24] {
    let (first, mantissas) = unpack(prb, width);
    mantissas.map(|mantissa| (mantissa << (first % 16)).clamp(-32768, 32767) as i16)
}
