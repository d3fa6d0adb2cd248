//! Input rows, from ordinary to hostile.

use fastrand::Rng;
use precode::Format;

use super::recipe::{Layout, Recipe, pick};
use crate::model::formats::{modulation_order, unit};

/// What the layers hold. Values are fractions of full scale, which for floats is 1.
#[derive(Clone, Copy, Debug)]
pub enum Samples {
    /// Uniform over the whole range.
    Random,
    /// Magnitudes many octaves apart, so that one layer outweighs the rest.
    Wide,
    /// Only the most negative and the most positive value.
    Extremes,
    /// Every part is the most negative value.
    Lowest,
    /// Quiet, but in one symbol this subcarrier is the most negative value on all layers.
    Peak(usize),
    /// Quiet, but in one symbol one part of one layer of this subcarrier has this value.
    Spike(usize, f32),
    /// On and next to the ties of int16 rounding.
    Int16Halves,
    /// On and next to the ties of bfloat16 rounding.
    Bfloat16Halves,
    /// Subnormal floats, and normal ones just above them.
    Subnormal,
}

impl Samples {
    /// The planes of each input row. Bytes that belong to no element hold junk.
    pub fn draw(self, recipe: &Recipe, rng: &mut Rng) -> Vec<Vec<Vec<u8>>> {
        let (loud_symbol, loud_part) = (rng.usize(..recipe.symbols.max(1)), rng.usize(..2 * recipe.layers()));
        let mut first_layer = 0;
        let row = |layout: &Layout| {
            let mut planes = junk(rng, layout.format.planes(), recipe.row_bytes(layout));
            for (symbol, k) in
                (0..recipe.symbols).flat_map(|symbol| (0..recipe.subcarriers).map(move |k| (symbol, k)))
            {
                for part in 0..2 * layout.layers {
                    let is_loud = |at| (symbol, k) == (loud_symbol, at);
                    let value = match self {
                        Self::Peak(at) if is_loud(at) => -1.0,
                        Self::Spike(at, value) if is_loud(at) && 2 * first_layer + part == loud_part => value,
                        _ => self.value(rng),
                    };
                    let element = recipe.position(layout, symbol, k) * layout.layers + part / 2;
                    write(layout.format, &mut planes, element, part % 2, value);
                }
            }
            first_layer += layout.layers;
            planes
        };
        recipe.inputs.iter().map(row).collect()
    }

    fn value(self, rng: &mut Rng) -> f32 {
        let uniform = (2.0 * rng.f64() - 1.0) as f32;
        let mut half = || pick(rng, &[0.5, 0.5, 0.25, 0.75]);
        match self {
            Self::Random => uniform,
            Self::Wide => uniform / (1 << rng.u32(..24)) as f32,
            Self::Extremes => 1f32.copysign(uniform),
            Self::Lowest => -1.0,
            Self::Peak(_) | Self::Spike(..) => (uniform * 256.0).floor() / 32768.0,
            Self::Int16Halves => ((uniform * 32767.0).floor() + half()) / 32768.0,
            Self::Bfloat16Halves => {
                ((128.0 + (uniform.abs() * 128.0).floor() + half()) / 128.0).copysign(uniform)
            }
            Self::Subnormal => uniform * pick(rng, &[1e-44, 1e-39, 2e-38, 1e-35, 1e-30]),
        }
    }
}

pub fn junk(rng: &mut Rng, rows: usize, len: usize) -> Vec<Vec<u8>> {
    let mut rows = vec![vec![0; len]; rows];
    rows.iter_mut().for_each(|row| rng.fill(row));
    rows
}

/// Stores one part of an element. Integer formats take the nearest value that they have.
fn write(format: Format, planes: &mut [Vec<u8>], element: usize, part: usize, value: f32) {
    let mut put = |plane: usize, i: usize, bytes: &[u8]| {
        planes[plane][i * bytes.len()..][..bytes.len()].copy_from_slice(bytes);
    };
    match (format, modulation_order(format)) {
        (_, Some(order)) => {
            // The levels are Gray coded: after the sign, each bit says whether the rest is in the outer half.
            let mut rest = value * (1 << (order / 2)) as f32;
            for (k, bit) in (element * order + part..).step_by(2).take(order / 2).enumerate() {
                let (byte, mask) = (&mut planes[0][bit / 8], 0x80 >> (bit % 8));
                *byte = if rest < 0.0 { *byte | mask } else { *byte & !mask };
                rest = (1 << (order / 2 - 1 - k)) as f32 - rest.abs();
            }
        }
        (Format::Planar, _) => put(part, element, &value.to_ne_bytes()),
        (Format::Cf32, _) => put(0, 2 * element + part, &value.to_ne_bytes()),
        (Format::Ci8, _) => put(0, 2 * element + part, &((value * 128.0).round() as i8).to_ne_bytes()),
        _ => put(0, 2 * element + part, &((f64::from(value) / unit(format)).round() as i16).to_ne_bytes()),
    }
}
