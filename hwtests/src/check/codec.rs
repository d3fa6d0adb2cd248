//! BFP compression and decompression on their own.

use bytemuck::{cast_slice, cast_slice_mut};
use fastrand::Rng;
use precode::{Backend, Format, bfp};

use super::probe::allocations;
use super::probe::guarded::{Guarded, Place};
use super::recipe::pick;
use super::samples::junk;
use crate::model::bfp as model;

/// Some PRBs of one format.
#[derive(Clone, Copy, Debug)]
pub struct Prbs {
    format: (Format, usize),
    count: usize,
    place: Place,
}

pub fn cases(rng: &mut Rng) -> Vec<Prbs> {
    let counts = || (0..=20).chain([33, 64, 273]).cycle().take(96);
    let cases = model::WIDTHS.into_iter().flat_map(|format| counts().map(move |count| (format, count)));
    let places = [Place::End, Place::Start, Place::Offset(2), Place::Offset(36)];
    cases.map(|(format, count)| Prbs { format, count, place: pick(rng, &places) }).collect()
}

impl Prbs {
    pub fn try_on(self, backend: Backend, rng: &mut Rng) -> Result<(), String> {
        let ((format, width), size) = (self.format, 1 + 3 * self.format.1);
        let values: Vec<_> = (0..self.count).map(|_| near_a_power_of_two(rng)).collect();
        let packed = self.convert(cast_slice(&values), self.count * size, rng, |samples, bytes| {
            bfp::compress(backend, format, cast_slice(samples), bytes)
        })?;
        for (n, (values, prb)) in values.iter().zip(packed.chunks(size)).enumerate() {
            let exponent = model::exponent(&values.map(i64::from), width);
            if model::unpack(prb, width) != (exponent as u8, values.map(|value| i64::from(value >> exponent)))
            {
                return Err(format!("PRB {n}, {values:?}, was compressed to {prb:02x?}"));
            }
        }
        // Random bytes have every exponent, least or not, and reserved bits that are set.
        let packed = junk(rng, 1, self.count * size).remove(0);
        let samples = self.convert(&packed, self.count * 48, rng, |bytes, samples| {
            bfp::decompress(backend, format, bytes, cast_slice_mut(samples))
        })?;
        for (n, (prb, samples)) in packed.chunks(size).zip(samples.chunks(48)).enumerate() {
            let samples: [i16; 24] = bytemuck::pod_read_unaligned(samples);
            if samples != model::decompress(prb, width) {
                return Err(format!("PRB {n}, {prb:02x?}, was decompressed to {samples:?}"));
            }
        }
        Ok(())
    }

    /// Runs `work` from a guarded copy of `source` to `len` guarded bytes of junk.
    fn convert(
        self,
        source: &[u8],
        len: usize,
        rng: &mut Rng,
        work: impl FnOnce(&[u8], &mut [u8]) -> precode::Result<()>,
    ) -> Result<Vec<u8>, String> {
        let (mut from, mut to) = (Guarded::default(), Guarded::default());
        from.load(source, self.place);
        to.load(&junk(rng, 1, len)[0], self.place);
        match (allocations::count(|| work(from.bytes(), to.bytes())), to.dead_canary()) {
            ((Err(error), _), _) => Err(format!("the call failed: {error}")),
            ((_, count @ 1..), _) => Err(format!("the call allocated {count} times")),
            (_, Some(at)) => Err(format!("byte {at} of the output was written, outside its {len} bytes")),
            _ => Ok(to.bytes().to_vec()),
        }
    }
}

/// A PRB whose exponent is decided by one value, on either side of a power of two and in any position.
fn near_a_power_of_two(rng: &mut Rng) -> [i16; 24] {
    let power = 1i32 << rng.u32(..16);
    let mut values = [(); 24].map(|()| rng.i32(-power / 2..=power / 2));
    let peak = pick(rng, &[power - 1, power, -power, -power - 1]);
    if rng.usize(..16) == 0 {
        values.fill(peak);
    }
    values[rng.usize(..24)] = peak;
    values.map(|value| value.clamp(-32768, 32767) as i16)
}
