//! The table of `precode simulate --cubic-metric`.

use precode::link::CubicMetric;
use precode::{Codebook, Error, ErrorKind, Format, Result};

use super::table::as_text;
use crate::terminal;

/// The most words of one rank.
const MAX_WORDS: u64 = 1 << 22;

/// A header, then a row for each codebook, rank and allocation.
pub fn rows(codebooks: &[Codebook], ranks: Option<&[usize]>, modulation: Format) -> Result<Vec<Vec<String>>> {
    let allocations = [
        ("contiguous", CubicMetric::contiguous(modulation, 72)?),
        ("split", CubicMetric::clustered(modulation, 2, 36, 72)?),
    ];
    let mut subjects = Vec::new();
    for codebook in codebooks {
        for rank in ranks.map_or_else(|| codebook.ranks().collect(), <[usize]>::to_vec) {
            subjects.push((codebook, rank, word_count(codebook, rank)?));
        }
    }
    let words: u64 = subjects.iter().map(|&(_, _, count)| count).sum();
    let bar = terminal::progress("cubic metric", words * allocations.len() as u64);

    let header = ["codebook", "rank", "modulation", "allocation", "min_db", "mean_db", "max_db"];
    let mut rows = vec![header.map(String::from).to_vec()];
    for (codebook, rank, count) in subjects {
        for (allocation, metric) in &allocations {
            let (mut min, mut mean, mut max) = (f64::MAX, 0.0, f64::MIN);
            for pmi in 0..count {
                let db = metric.of(&codebook.word(rank, pmi)?);
                let db = db.map_err(|error| {
                    error.context(format_args!("word {pmi} of rank {rank} of {codebook}"))
                })?;
                (min, mean, max) = (min.min(db), mean + db / count as f64, max.max(db));
                bar.inc(1);
            }
            let labels = [
                as_text(&codebook.to_string()),
                rank.to_string(),
                modulation.to_string(),
                allocation.to_string(),
            ];
            rows.push(labels.into_iter().chain([min, mean, max].map(|db| format!("{db:.3}"))).collect());
        }
    }
    Ok(rows)
}

fn word_count(codebook: &Codebook, rank: usize) -> Result<u64> {
    let count = codebook.count(rank).map_err(|error| error.context(codebook))?;
    if count > MAX_WORDS {
        let message = format!("rank {rank} of {codebook} has {count} words, and the limit is {MAX_WORDS}");
        return Err(Error::new(ErrorKind::Limit, message));
    }
    Ok(count)
}
