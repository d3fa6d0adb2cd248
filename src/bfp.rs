//! O-RAN block floating point on its own, for the uplink and for samples that are already precoded.
//!
//! ```
//! use precode::{Backend, Complex, Format, bfp};
//! let samples = [Complex::new(1000, -1001); 12];
//! let (mut bytes, mut back) = ([0; 28], [Complex::new(0, 0); 12]);
//! bfp::compress(Backend::best(), Format::Bfp9, &samples, &mut bytes)?;
//! bfp::decompress(Backend::best(), Format::Bfp9, &bytes, &mut back)?;
//! assert_eq!((bytes[0], back[0]), (2, Complex::new(1000, -1004)));
//! # Ok::<(), precode::Error>(())
//! ```

use crate::{Backend, Complex, Format, Result};

/// Compresses whole PRBs of 12 samples into `1 + 3 x width` bytes each.
pub fn compress(backend: Backend, format: Format, samples: &[Complex<i16>], bytes: &mut [u8]) -> Result<()> {
    Ok(precode_kernels::compress(backend, format, samples, bytes)?)
}

/// Decompresses whole PRBs. Any exponent from 0 to 15 is accepted, and a value past int16 saturates.
pub fn decompress(
    backend: Backend,
    format: Format,
    bytes: &[u8],
    samples: &mut [Complex<i16>],
) -> Result<()> {
    Ok(precode_kernels::decompress(backend, format, bytes, samples)?)
}
