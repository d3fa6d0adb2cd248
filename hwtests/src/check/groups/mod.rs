//! The registry of cases.

mod books;
mod layouts;
mod values;

use fastrand::Rng;
use precode::{Format, Result};

use super::recipe::{Recipe, pick};
use super::{Case, codec};

/// Cases that probe one thing.
#[derive(Clone, Copy)]
pub struct Group {
    /// One word, to pick the group by.
    pub name: &'static str,
    /// What it covers.
    pub title: &'static str,
    pub(super) is_slow: bool,
    pub(super) cases: fn(&mut Rng) -> Result<Vec<Case>>,
}

macro_rules! group {
    ($name:literal, $recipes:path, $title:literal) => {
        Group {
            name: $name,
            title: $title,
            is_slow: false,
            cases: |rng| {
                let mut recipes = Vec::new();
                $recipes(rng, &mut recipes)?;
                Ok(recipes.into_iter().map(Case::Precode).collect())
            },
        }
    };
}

/// Every group.
pub const GROUPS: &[Group] = &[
    group!("lengths", layouts::lengths, "0 to 100 subcarriers, and longer"),
    group!("shapes", layouts::shapes, "1 to 64 ports by 1 to 16 layers"),
    group!("formats", layouts::formats, "every input format to every output format"),
    group!("prgs", layouts::prgs, "every kind of PRG, short edges, 0 to 15 symbols"),
    group!("codewords", layouts::codewords, "1 to 16 interleaved layers, starting inside a byte"),
    group!("chains", layouts::chains, "rows of mixed formats and layouts"),
    group!("full-scale", values::full_scale, "extreme samples in every lane"),
    group!("clipping", values::clipping, "one sample at the edge of int16, in every lane"),
    group!("halves", values::halves, "ties of int16, bfloat16 and weight rounding"),
    group!("scales", values::scales, "gains of every size, and weights at their limits"),
    group!("non-finite", values::non_finite, "NaN and infinities in every lane"),
    group!("small", values::small, "subnormal samples and zero rows"),
    group!("own-books", books::own, "sparse, Hadamard and nearly structured words"),
    group!("books", books::sampled, "some words of every family, stored and on demand"),
    Group { is_slow: true, ..group!("every-word", books::every_word, "every word of the 8-port codebooks") },
    Group { is_slow: true, ..group!("slot", books::slot, "the standard slot") },
    Group {
        name: "bfp",
        title: "compression, and decompression with any exponent",
        is_slow: false,
        cases: |rng| Ok(codec::cases(rng).into_iter().map(Case::Codec).collect()),
    },
];

/// The pairs that pipelines use most, and that therefore have paths of their own.
const MAIN_PAIRS: [[Format; 2]; 6] = [
    [Format::Planar, Format::Planar],
    [Format::Cf32, Format::Cf32],
    [Format::Cf32, Format::Cbf16],
    [Format::Ci8, Format::Cbf16],
    [Format::Ci16, Format::Ci16],
    [Format::Qam256, Format::Bfp9],
];

fn inputs() -> Vec<Format> {
    Format::ALL.iter().copied().filter(|format| format.is_input()).collect()
}

fn outputs() -> Vec<Format> {
    Format::ALL.iter().copied().filter(|format| format.is_output()).collect()
}

fn any_pair(rng: &mut Rng) -> [Format; 2] {
    [pick(rng, &inputs()), pick(rng, &outputs())]
}

/// `ci16` half of the time, else a BFP format.
fn integer_output(rng: &mut Rng) -> Format {
    if rng.bool() { Format::Ci16 } else { pick(rng, &crate::model::bfp::WIDTHS).0 }
}

/// A random recipe, mostly of the shapes that are most used.
fn usual(rng: &mut Rng, formats: [Format; 2]) -> Recipe {
    let ports = if rng.usize(..4) == 0 { rng.usize(1..=20) } else { pick(rng, &[2, 4, 8, 8, 8]) };
    let layers = if rng.usize(..8) == 0 { rng.usize(1..=16) } else { rng.usize(1..=ports.min(8)) };
    either_layout(Recipe::random(rng, ports, layers, formats), rng)
}

/// Gives bits and `ci8` mostly as codewords, and other samples mostly as a row per layer.
fn either_layout(recipe: Recipe, rng: &mut Rng) -> Recipe {
    let is_usual = recipe.inputs[0].format.block_bits() <= 16;
    if is_usual == (rng.usize(..4) > 0) { recipe.in_codewords() } else { recipe }
}
