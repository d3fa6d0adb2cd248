//! Words that go through a table, where their structure picks a factored kernel.

use fastrand::Rng;
use precode::{Codebook, Format, PRB, Prg, Result, Table};

use super::{MAIN_PAIRS, any_pair, either_layout};
use crate::books::{EIGHT_PORTS, OTHER_SIZES};
use crate::check::matrices::{Matrices, Passing, Pattern};
use crate::check::recipe::{Layout, Recipe, pick};
use crate::check::samples::Samples;
use crate::speed::BOOKS;

fn recipe(rng: &mut Rng, ports: usize, rank: usize, formats: [Format; 2]) -> Recipe {
    // Integer kernels take a shorter way with samples that are too quiet to clip.
    let samples =
        pick(rng, &[Samples::Random, Samples::Random, Samples::Peak(0), Samples::Wide, Samples::Extremes]);
    either_layout(Recipe { samples, ..Recipe::random(rng, ports, rank, formats) }, rng)
}

fn random_words(table: &Table, recipe: Recipe, rng: &mut Rng) -> Result<Recipe> {
    let count = table.codebook().count(recipe.layers())?;
    let pmis = (0..recipe.prgs()).map(|_| rng.u64(..count)).collect();
    Ok(Recipe { matrices: Matrices::Words(table.clone(), pmis), ..recipe })
}

pub fn own(rng: &mut Rng, all: &mut Vec<Recipe>) -> Result<()> {
    use Pattern::{Beams, Hadamard, Householder, Nearly, Random, Selection, Sparse, Units};
    for pattern in [Sparse, Hadamard, Beams, Householder, Nearly, Nearly, Nearly, Units, Selection, Random] {
        for ports in [1, 2, 3, 4, 6, 8, 8, 8, 12, 16, 32, 64] {
            for formats in MAIN_PAIRS.into_iter().chain([(); 4].map(|()| any_pair(rng))) {
                let rank = rng.usize(1..=ports.min(16));
                let rank = if rng.bool() { rank } else { 1 << rank.ilog2() };
                all.push(Recipe {
                    matrices: Matrices::Drawn(pattern, Passing::Table),
                    ..recipe(rng, ports, rank, formats)
                });
            }
        }
    }
    Ok(())
}

pub fn sampled(rng: &mut Rng, all: &mut Vec<Recipe>) -> Result<()> {
    for spec in EIGHT_PORTS.iter().chain(OTHER_SIZES) {
        let book: Codebook = spec.parse()?;
        let on_demand = Table::with_ranks(&book, [])?;
        for rank in book.ranks() {
            for formats in MAIN_PAIRS.into_iter().chain([any_pair(rng)]) {
                all.push(Recipe {
                    matrices: Matrices::Sampled(book.clone()),
                    ..recipe(rng, book.ports(), rank, formats)
                });
            }
            let formats = any_pair(rng);
            all.push(random_words(&on_demand, recipe(rng, book.ports(), rank, formats), rng)?);
        }
    }
    Ok(())
}

pub fn every_word(rng: &mut Rng, all: &mut Vec<Recipe>) -> Result<()> {
    const WORDS_PER_CALL: usize = 16;
    for spec in EIGHT_PORTS {
        let book: Codebook = spec.parse()?;
        let (table, has_targets) = (Table::new(&book)?, BOOKS.iter().any(|(_, target)| target == spec));
        for rank in book.ranks() {
            let mut pmis = Vec::from_iter(0..book.count(rank)?);
            rng.shuffle(&mut pmis);
            for pmis in pmis.chunks(WORDS_PER_CALL) {
                // Each word meets float, int16 and constellation arithmetic.
                let some = [pick(rng, &MAIN_PAIRS[..4]), MAIN_PAIRS[4], MAIN_PAIRS[5]];
                for &formats in if has_targets { &MAIN_PAIRS[..] } else { &some } {
                    let (prbs, symbols) = if has_targets {
                        (pick(rng, &[2, 4]), 3)
                    } else {
                        pick(rng, &[(1, 1), (1, 2), (2, 1)])
                    };
                    all.push(Recipe {
                        matrices: Matrices::Words(table.clone(), pmis.to_vec()),
                        subcarriers: pmis.len() * prbs * PRB,
                        prg: Prg::Prbs(prbs),
                        first_crb: 0,
                        symbols,
                        ..recipe(rng, 8, rank, formats)
                    });
                }
            }
        }
    }
    Ok(())
}

pub fn slot(rng: &mut Rng, all: &mut Vec<Recipe>) -> Result<()> {
    let tables =
        BOOKS.iter().map(|(_, spec)| Table::new(&spec.parse::<Codebook>()?)).collect::<Result<Vec<_>>>()?;
    for formats in MAIN_PAIRS {
        for table in [None, Some(pick(rng, &tables))] {
            let rank = pick(rng, &[1, 2, 4, 8]);
            let small = recipe(rng, 8, rank, formats);
            let output = Layout { skip: 0, gap: None, ..small.output };
            let slot = Recipe { subcarriers: 273 * PRB, symbols: 14, prg: Prg::Prbs(4), output, ..small };
            all.push(if let Some(table) = table { random_words(&table, slot, rng)? } else { slot });
        }
    }
    Ok(())
}
