//! Ordinary values in every shape and layout.

use fastrand::Rng;
use precode::{Format, MAX_LAYERS, MAX_PORTS, PRB, Prg, Result};

use super::{MAIN_PAIRS, any_pair, either_layout, inputs, integer_output, outputs, usual};
use crate::check::recipe::{Layout, Recipe, pick};

pub fn lengths(rng: &mut Rng, all: &mut Vec<Recipe>) -> Result<()> {
    for length in (0..=100).chain([127, 128, 129, 255, 256, 257, 511, 513, 1025, 2049]) {
        for formats in MAIN_PAIRS.into_iter().chain([(); 3].map(|()| any_pair(rng))) {
            all.push(Recipe { prg: Prg::Wideband, ..usual(rng, formats).with_subcarriers(length) });
            all.push(usual(rng, formats).with_subcarriers(length));
        }
    }
    Ok(())
}

pub fn shapes(rng: &mut Rng, all: &mut Vec<Recipe>) -> Result<()> {
    for ports in 1..=MAX_PORTS {
        for layers in 1..=MAX_LAYERS {
            for formats in [[Format::Planar; 2], [Format::Cf32; 2], [Format::Ci16; 2], any_pair(rng)] {
                let recipe = Recipe::random(rng, ports, layers, formats);
                let small = Recipe {
                    symbols: rng.usize(1..=2),
                    ..recipe.clone().with_subcarriers(rng.usize(1..=36))
                };
                all.push(if ports <= 8 { recipe } else { small });
            }
        }
    }
    Ok(())
}

pub fn formats(rng: &mut Rng, all: &mut Vec<Recipe>) -> Result<()> {
    for input in inputs() {
        for output in outputs() {
            for layers in (1..=8).chain([rng.usize(9..=MAX_LAYERS)]) {
                for ports in [8, rng.usize(1..=18)] {
                    all.push(either_layout(Recipe::random(rng, ports, layers, [input, output]), rng));
                }
            }
        }
    }
    Ok(())
}

pub fn prgs(rng: &mut Rng, all: &mut Vec<Recipe>) -> Result<()> {
    for prg in [1, 2, 3, 4, 7, 1000].map(Prg::Prbs).into_iter().chain([Prg::Wideband, Prg::Subcarrier]) {
        for symbols in 0..=15 {
            for formats in MAIN_PAIRS.into_iter().chain([(); 2].map(|()| any_pair(rng))) {
                let prbs = rng.usize(1..=if prg == Prg::Subcarrier { 3 } else { 10 });
                let width = prbs * PRB - if rng.bool() { 0 } else { rng.usize(..PRB) };
                let first_crb = if rng.bool() { rng.usize(..8) } else { rng.usize(990..1000) };
                all.push(Recipe { prg, symbols, first_crb, ..usual(rng, formats).with_subcarriers(width) });
            }
        }
    }
    Ok(())
}

pub fn codewords(rng: &mut Rng, all: &mut Vec<Recipe>) -> Result<()> {
    for input in inputs() {
        for layers in 1..=MAX_LAYERS {
            for skip in 0..8 {
                let output = if skip % 2 == 0 { pick(rng, &outputs()) } else { integer_output(rng) };
                let ports = pick(rng, &[1, 4, 8, 9]);
                let recipe = Recipe::random(rng, ports, layers, [input, output]);
                all.push(Recipe { inputs: vec![Layout { layers, skip, ..recipe.inputs[0] }], ..recipe });
            }
        }
    }
    Ok(())
}

pub fn chains(rng: &mut Rng, all: &mut Vec<Recipe>) -> Result<()> {
    let every = inputs();
    let kinds = [&every[..], &every[..2], &every[2..], &every[4..], &[Format::Ci16], &[Format::Cf32]];
    for n in 0..900 {
        let (formats, mut rows) = (kinds[n % kinds.len()], Vec::new());
        let mut left = rng.usize(2..=if n % 5 == 0 { MAX_LAYERS } else { 8 });
        let (ports, output) = (pick(rng, &[2, 8, 8, 11]), pick(rng, &outputs()));
        while left > 0 {
            let (format, layers) =
                (pick(rng, formats), if rng.bool() { 1 } else { rng.usize(1..=left.min(4)) });
            rows.push(Layout::random(rng, format, layers));
            left -= layers;
        }
        let loudest =
            if rows.iter().any(|row| row.format == Format::Ci8) { Format::Ci8 } else { Format::Cf32 };
        all.push(Recipe { inputs: rows, ..Recipe::random(rng, ports, 1, [loudest, output]) });
    }
    Ok(())
}
