//! O-RAN block floating point (WG4 CUS annex A.1): per PRB, an exponent byte and 24 big-endian mantissas.

use num_complex::{Complex, Complex32};

use super::{Codec, Format, Spec, ci16};
use crate::error::{Error, Fault};
use crate::simd::bfp::{Compress, Decompress, PrbFn, Prbs};
use crate::simd::{Stages, vector::Vector};
use crate::{Backend, PRB};

/// BFP with mantissas of `W` bits.
pub(crate) struct Bfp<const W: usize>;

impl<const W: usize> Bfp<W> {
    const BYTES: usize = 1 + 3 * W;

    fn write(y: &[Complex32], [bytes, _]: [&mut [u8]; 2]) -> bool {
        let mut clipped = false;
        let values: [[i16; 2]; PRB] = core::array::from_fn(|i| ci16::saturate(y[i], &mut clipped));
        let values = values.as_flattened();
        let peak = values.iter().map(|&x| if x < 0 { !x } else { x }).max().unwrap_or(0);
        let exponent = (16 - peak.leading_zeros() as usize).saturating_sub(W - 1);
        bytes.fill(0);
        bytes[0] = exponent as u8;
        for n in 0..24 * W {
            let bit = values[n / W] >> exponent >> (W - 1 - n % W) & 1;
            bytes[1 + n / 8] |= (bit as u8) << (7 - n % 8);
        }
        clipped
    }

    /// Any exponent up to 15 is accepted; a value past int16 saturates.
    fn read([row, _]: [&[u8]; 2], i: usize) -> Complex32 {
        let bytes = &row[i / PRB * Self::BYTES..];
        let [re, im] = [0, 1].map(|part| {
            let first = (2 * (i % PRB) + part) * W;
            let bit = |n: usize| i32::from(bytes[1 + n / 8] >> (7 - n % 8) & 1);
            let mantissa = (1..W).fold(-bit(first), |high, n| 2 * high + bit(first + n));
            (mantissa << (bytes[0] & 15)).clamp(i16::MIN.into(), i16::MAX.into()) as f32
        });
        Complex32::new(re, im)
    }
}

impl<const W: usize> Codec for Bfp<W> {
    const SPEC: Spec = Spec {
        block: PRB,
        bits: 8 * Self::BYTES,
        is_input: false,
        read: Self::read,
        write: Some(Self::write),
        ..ci16::Ci16::SPEC
    };

    fn stages<V: Vector>() -> Stages {
        let blocks: [PrbFn; 2] = [V::enter::<Compress<W>>, V::enter::<Decompress<W>>];
        Stages { unpack: None, blocks: Some(blocks), ..ci16::Ci16::stages::<V>() }
    }
}

fn check(backend: Backend, format: Format, samples: usize, bytes: usize) -> Result<(), Error> {
    backend.require()?;
    if format.block() != PRB {
        return Err(Error::new(Fault::Invalid, "{name} is not a BFP format", []).named(format.name()));
    }
    if !samples.is_multiple_of(PRB) || format.bytes(samples) != Some(bytes) {
        let text = "{} samples and {} bytes are not the same whole PRBs: {name} has {} bytes for 12 samples";
        return Err(Error::shape(text, [samples, bytes, format.block_bits() / 8]).named(format.name()));
    }
    Ok(())
}

/// Runs a SIMD stage, if the back end has one, on buffers that `check` has passed.
fn convert(backend: Backend, format: Format, compress: bool, from: &[u8], to: &mut [u8]) -> Option<()> {
    let kernels = backend.kernels()?;
    let stage = (kernels.stages)(format).blocks?[usize::from(!compress)];
    let (packed, plain) = (format.block_bits() / 8, PRB * size_of::<Complex<i16>>());
    let (from_size, to_size) = if compress { (plain, packed) } else { (packed, plain) };
    let (count, row) = (from.len() / from_size, to.as_mut_ptr());
    for first in (0..count).step_by(kernels.prbs()) {
        let prbs = core::array::from_fn(|block| (first + block).min(count - 1));
        let from = prbs.map(|prb| from[prb * from_size..].as_ptr());
        // SAFETY: `kernels` proves the CPU features, and `check` that both buffers hold `count` PRBs.
        unsafe {
            stage(&Prbs {
                from,
                from_stride: 0,
                in_thirds: false,
                rows: &row,
                to: prbs.map(|prb| prb * to_size),
                count: 1,
            })
        };
    }
    Some(())
}

/// Compresses whole PRBs.
pub fn compress(
    backend: Backend,
    format: Format,
    samples: &[Complex<i16>],
    bytes: &mut [u8],
) -> Result<(), Error> {
    check(backend, format, samples.len(), bytes.len())?;
    if convert(backend, format, true, bytemuck::cast_slice(samples), bytes).is_some() {
        return Ok(());
    }
    for (prb, bytes) in samples.chunks(PRB).zip(bytes.chunks_mut(format.block_bits() / 8)) {
        let counts: [_; PRB] = core::array::from_fn(|i| Complex32::new(prb[i].re.into(), prb[i].im.into()));
        format.spec().write.map(|write| write(&counts, [bytes, &mut []]));
    }
    Ok(())
}

/// Decompresses whole PRBs.
pub fn decompress(
    backend: Backend,
    format: Format,
    bytes: &[u8],
    samples: &mut [Complex<i16>],
) -> Result<(), Error> {
    check(backend, format, samples.len(), bytes.len())?;
    if convert(backend, format, false, bytes, bytemuck::cast_slice_mut(samples)).is_some() {
        return Ok(());
    }
    for (i, sample) in samples.iter_mut().enumerate() {
        let count = (format.spec().read)([bytes, &[]], i);
        *sample = Complex::new(count.re as i16, count.im as i16);
    }
    Ok(())
}
