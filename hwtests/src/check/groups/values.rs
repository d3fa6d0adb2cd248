//! Hostile samples and weights.

use fastrand::Rng;
use precode::Format::{Cbf16, Cf32, Ci8, Ci16, Planar, Qam256, Qam1024, Qpsk};
use precode::{Format, Prg, Result};

use super::{MAIN_PAIRS, any_pair, inputs, integer_output, outputs, usual};
use crate::check::matrices::{Matrices, Passing, Pattern};
use crate::check::recipe::{Recipe, pick};
use crate::check::samples::Samples;

/// Three of the widest vectors, and a tail.
const LANES: usize = 53;

fn float_input(rng: &mut Rng) -> Format {
    pick(rng, &[Planar, Cf32])
}

/// The usual shapes with these weights, which pass unrounded and half of the time as a table.
fn with(rng: &mut Rng, formats: [Format; 2], pattern: Pattern, samples: Samples) -> Recipe {
    let passing = pick(rng, &[Passing::F32, Passing::F64, Passing::Table, Passing::Table]);
    Recipe { matrices: Matrices::Drawn(pattern, passing), samples, ..usual(rng, formats) }
}

/// Makes a recipe wide enough for a lane, which half of the time is in its tail.
fn reaching(recipe: Recipe, lane: usize, rng: &mut Rng) -> Recipe {
    recipe.with_subcarriers(if rng.bool() { LANES } else { lane + rng.usize(1..4) })
}

/// A 1 x 1 weight of 1, which only converts the format.
fn conversion(rng: &mut Rng, formats: [Format; 2], samples: Samples) -> Recipe {
    let matrices = Matrices::Drawn(Pattern::Identity, Passing::F32);
    Recipe { matrices, samples, gain: 1.0, exact: true, ..Recipe::random(rng, 1, 1, formats) }
}

const AT_THE_LIMIT: [Pattern; 9] = [
    Pattern::Constant(-1.0, 0.0),
    Pattern::Constant(0.0, -1.0),
    Pattern::Constant(-1.0, -1.0),
    Pattern::Constant(1.0, -1.0),
    Pattern::Identity,
    Pattern::Units,
    Pattern::Brim,
    Pattern::Hadamard,
    Pattern::Random,
];

pub fn full_scale(rng: &mut Rng, all: &mut Vec<Recipe>) -> Result<()> {
    for pattern in AT_THE_LIMIT {
        for lane in 0..LANES {
            let formats = [Ci16, integer_output(rng)];
            all.push(Recipe {
                gain: 1.0,
                ..reaching(with(rng, formats, pattern, Samples::Peak(lane)), lane, rng)
            });
        }
        for input in inputs().into_iter().chain([Ci16; 6]) {
            for samples in [Samples::Lowest, Samples::Extremes] {
                for output in [Ci16, pick(rng, &outputs())] {
                    let recipe = with(rng, [input, output], pattern, samples);
                    all.push(Recipe { gain: pick(rng, &[1.0, recipe.gain]), ..recipe });
                }
            }
        }
    }
    Ok(())
}

pub fn clipping(rng: &mut Rng, all: &mut Vec<Recipe>) -> Result<()> {
    for lane in 0..LANES {
        for count in [32767.25, 32767.5, 32768.0, -32768.0, -32768.5, -32768.75, 65536.0, 3e9, -3e9, 1e20] {
            let (formats, spike) =
                ([float_input(rng), integer_output(rng)], Samples::Spike(lane, count / 32768.0));
            let recipe = Recipe {
                gain: 1.0,
                exact: count < 1e6 && count > -1e6,
                ..with(rng, formats, Pattern::Selection, spike)
            };
            all.push(reaching(recipe, lane, rng));
        }
        // -32768 passes and its negative clips; 32767 passes either way.
        for (value, gain) in [(-1.0, 1.0), (-1.0, -1.0), (1.0, 1.0), (1.0, -1.0), (0.5, 2.0), (-0.5, 2.0)] {
            let (formats, pattern) =
                ([Ci16, integer_output(rng)], pick(rng, &[Pattern::Identity, Pattern::Selection]));
            all.push(reaching(
                Recipe { gain, ..with(rng, formats, pattern, Samples::Spike(lane, value)) },
                lane,
                rng,
            ));
        }
        for (input, gain) in [(Ci8, 1.0 / 100.0), (Qam256, 1.0), (Qam1024, 1.0)] {
            let formats = [input, integer_output(rng)];
            all.push(reaching(
                Recipe { gain, ..with(rng, formats, Pattern::Selection, Samples::Spike(lane, -1.0)) },
                lane,
                rng,
            ));
        }
    }
    Ok(())
}

pub fn halves(rng: &mut Rng, all: &mut Vec<Recipe>) -> Result<()> {
    for _ in 0..120 {
        for (output, samples) in
            [(integer_output(rng), Samples::Int16Halves), (Cbf16, Samples::Bfloat16Halves)]
        {
            let formats = [float_input(rng), output];
            all.push(conversion(rng, formats, samples));
            all.push(Recipe { gain: 1.0, exact: true, ..with(rng, formats, Pattern::Selection, samples) });
        }
        let formats = [Ci16, integer_output(rng)];
        all.push(Recipe {
            gain: 0.5f64.powi(rng.i32(1..4)),
            ..with(rng, formats, Pattern::Units, Samples::Random)
        });
        all.push(Recipe { gain: 1.0, ..with(rng, formats, Pattern::Ties, Samples::Random) });
        all.push(Recipe {
            gain: 1.0,
            exact: true,
            ..with(rng, [Ci16, Cbf16], Pattern::Selection, Samples::Random)
        });
    }
    Ok(())
}

pub fn scales(rng: &mut Rng, all: &mut Vec<Recipe>) -> Result<()> {
    let patterns = [&AT_THE_LIMIT[..], &[Pattern::Wide, Pattern::Ties, Pattern::Beams]].concat();
    for octave in -20..=15 {
        for &pattern in &patterns {
            for input in [Ci16, Ci16, Ci8, pick(rng, &[Qpsk, Qam256, Qam1024])] {
                // Loud weights on loud samples only saturate, so most samples are quiet.
                let samples = pick(rng, &[Samples::Wide, Samples::Wide, Samples::Random, Samples::Extremes]);
                let gain = 2f64.powi(octave) * if rng.bool() { 1.0 } else { 1.0 + 0.9 * rng.f64() };
                let formats = [input, integer_output(rng)];
                all.push(Recipe { gain, ..with(rng, formats, pattern, samples) });
            }
        }
    }
    for octave in -60..=60 {
        for formats in [pick(rng, &MAIN_PAIRS[..4]), [float_input(rng), pick(rng, &outputs())]] {
            let pattern = pick(rng, &patterns);
            all.push(Recipe { gain: 2f64.powi(octave), ..with(rng, formats, pattern, Samples::Wide) });
        }
    }
    Ok(())
}

pub fn non_finite(rng: &mut Rng, all: &mut Vec<Recipe>) -> Result<()> {
    // Rounding to bfloat16 by adding would carry the first two NaNs into zeros, and the last into infinity.
    let nans = [0x7fff_ffff, 0xffff_ffff, 0x7fc0_0000, 0x7f80_0001].map(f32::from_bits);
    for lane in 0..LANES {
        for value in nans.into_iter().chain([f32::INFINITY, f32::NEG_INFINITY]) {
            let (spike, input) = (Samples::Spike(lane, value), float_input(rng));
            for output in [input, Cbf16, integer_output(rng)] {
                all.push(reaching(conversion(rng, [input, output], spike), lane, rng));
            }
            let pattern = pick(rng, &[Pattern::Random, Pattern::Sparse, Pattern::Hadamard, Pattern::Beams]);
            for output in [input, pick(rng, &outputs())] {
                all.push(reaching(with(rng, [input, output], pattern, spike), lane, rng));
            }
        }
        for value in [f32::MAX, f32::MIN] {
            let formats = [float_input(rng), pick(rng, &outputs())];
            all.push(reaching(conversion(rng, formats, Samples::Spike(lane, value)), lane, rng));
        }
    }
    Ok(())
}

pub fn small(rng: &mut Rng, all: &mut Vec<Recipe>) -> Result<()> {
    for n in 0..300 {
        let formats = [float_input(rng), pick(rng, &[Planar, Cf32, Cbf16, Ci16])];
        let (pattern, gain) =
            (pick(rng, &[Pattern::Random, Pattern::Hadamard]), pick(rng, &[1.0, 1e-3, 1e20]));
        all.push(Recipe { gain, ..with(rng, formats, pattern, Samples::Subnormal) });
        let formats = if n % 2 == 0 { pick(rng, &MAIN_PAIRS) } else { any_pair(rng) };
        all.push(with(rng, formats, Pattern::Sparse, Samples::Random));
        match n % 10 {
            0 => all.push(Recipe { gain: 0.0, ..usual(rng, formats) }),
            1 => all.push(with(rng, formats, Pattern::Constant(0.0, 0.0), Samples::Extremes)),
            2 => all.push(Recipe {
                prg: Prg::Subcarrier,
                ..with(rng, formats, Pattern::Sparse, Samples::Random)
            }),
            _ => {}
        }
    }
    Ok(())
}
