//! The numbers of the sample formats, which never change, and BFP on its own.

use precode::{Backend, Complex, Error, ErrorKind, Format, Result, bfp};

use crate::pointer::{give, many, many_mut};
use crate::status::{guard, invalid, precode_status};

/// How samples lie in memory: a PRECODE_FORMAT_ value.
pub type precode_format = u32;
/// float, with real and imaginary parts in separate rows: each layer or port has two, the real one first.
pub const PRECODE_FORMAT_PLANAR: precode_format = 1;
/// Interleaved float.
pub const PRECODE_FORMAT_CF32: precode_format = 2;
/// Interleaved bfloat16, rounded to nearest even (output).
pub const PRECODE_FORMAT_CBF16: precode_format = 3;
/// Interleaved int16_t; v stands for v / 32768. Output is rounded once, after the sum, and saturates.
pub const PRECODE_FORMAT_CI16: precode_format = 4;
/// Interleaved int8_t constellation levels at face value; the gain or the weights carry the scale (input).
pub const PRECODE_FORMAT_CI8: precode_format = 5;
/// Packed bits, the first in the top of the byte, modulated to a mean power of 1 as in TS 38.211 5.1 (input).
pub const PRECODE_FORMAT_QPSK: precode_format = 6;
/// As QPSK, 4 bits per symbol.
pub const PRECODE_FORMAT_QAM16: precode_format = 7;
/// As QPSK, 6 bits per symbol.
pub const PRECODE_FORMAT_QAM64: precode_format = 8;
/// As QPSK, 8 bits per symbol.
pub const PRECODE_FORMAT_QAM256: precode_format = 9;
/// As QPSK, 10 bits per symbol.
pub const PRECODE_FORMAT_QAM1024: precode_format = 10;
/// O-RAN block floating point of the CI16 result. A PRB is an exponent byte, then 24 big-endian mantissas of
/// 8 bits, I before Q: 25 bytes (output).
pub const PRECODE_FORMAT_BFP8: precode_format = 11;
/// As BFP8, with 9 bits: 28 bytes.
pub const PRECODE_FORMAT_BFP9: precode_format = 12;
/// As BFP8, with 12 bits: 37 bytes.
pub const PRECODE_FORMAT_BFP12: precode_format = 13;
/// As BFP8, with 14 bits: 43 bytes.
pub const PRECODE_FORMAT_BFP14: precode_format = 14;
/// As BFP8, with 16 bits: 49 bytes.
pub const PRECODE_FORMAT_BFP16: precode_format = 15;

pub(crate) fn format(number: precode_format) -> Result<Format> {
    Ok(match number {
        PRECODE_FORMAT_PLANAR => Format::Planar,
        PRECODE_FORMAT_CF32 => Format::Cf32,
        PRECODE_FORMAT_CBF16 => Format::Cbf16,
        PRECODE_FORMAT_CI16 => Format::Ci16,
        PRECODE_FORMAT_CI8 => Format::Ci8,
        PRECODE_FORMAT_QPSK => Format::Qpsk,
        PRECODE_FORMAT_QAM16 => Format::Qam16,
        PRECODE_FORMAT_QAM64 => Format::Qam64,
        PRECODE_FORMAT_QAM256 => Format::Qam256,
        PRECODE_FORMAT_QAM1024 => Format::Qam1024,
        PRECODE_FORMAT_BFP8 => Format::Bfp8,
        PRECODE_FORMAT_BFP9 => Format::Bfp9,
        PRECODE_FORMAT_BFP12 => Format::Bfp12,
        PRECODE_FORMAT_BFP14 => Format::Bfp14,
        PRECODE_FORMAT_BFP16 => Format::Bfp16,
        _ => return invalid(format_args!("format {number} is not a PRECODE_FORMAT_ value")),
    })
}

/// The bytes of a row of `elements`, rounded up to whole bytes, and for BFP to whole PRBs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn precode_format_bytes(
    format: precode_format,
    elements: usize,
    bytes: *mut usize,
) -> precode_status {
    let too_many = || Error::new(ErrorKind::Limit, format!("{elements} elements do not fit in memory"));
    // SAFETY: the header's contract.
    unsafe { give(bytes, "bytes", || self::format(format)?.bytes(elements).ok_or_else(too_many)) }
}

/// Compresses `count` CI16 samples, which are whole PRBs of 12, into exactly `size` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn precode_bfp_compress(
    format: precode_format,
    samples: *const i16,
    count: usize,
    bytes: *mut u8,
    size: usize,
) -> precode_status {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        let samples = many(samples.cast::<Complex<i16>>(), count, "samples")?;
        bfp::compress(Backend::best(), self::format(format)?, samples, many_mut(bytes, size, "bytes")?)
    })
}

/// Decompresses `size` bytes into exactly `count` CI16 samples. A value past int16_t saturates.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn precode_bfp_decompress(
    format: precode_format,
    bytes: *const u8,
    size: usize,
    samples: *mut i16,
    count: usize,
) -> precode_status {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        let samples = many_mut(samples.cast::<Complex<i16>>(), count, "samples")?;
        bfp::decompress(Backend::best(), self::format(format)?, many(bytes, size, "bytes")?, samples)
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_header_has_every_format_under_its_own_name() {
        for &format in precode::Format::ALL {
            let name = format!("#define PRECODE_FORMAT_{} ", format.name().to_uppercase());
            let number =
                include_str!("../include/precode.h").lines().find_map(|line| line.strip_prefix(&name));
            assert_eq!(super::format(number.expect(&name).parse().unwrap()), Ok(format));
        }
    }
}
