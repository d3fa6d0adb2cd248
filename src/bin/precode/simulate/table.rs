//! The CSV tables of `precode simulate`.

use precode::link::{CubicMetric, Curve};
use precode::{Codebook, Error, ErrorKind, Format, Result};

/// The most words whose cubic metric is listed.
const MAX_WORDS: u64 = 1 << 22;

/// A header, then a row for each scheme and SNR.
pub fn of_curves(curves: &[Curve]) -> Vec<Vec<String>> {
    let names = curves[0].points[0].estimates().flat_map(|(name, _)| [name.into(), format!("{name}_margin")]);
    let mut rows = vec![["scheme".into(), "snr_db".into()].into_iter().chain(names).collect()];
    for curve in curves {
        for point in &curve.points {
            let cells = point.estimates().flat_map(|(_, estimate)| {
                estimate.map(|e| [rounded(e.mean, 7), rounded(e.margin, 3)]).unwrap_or_default()
            });
            rows.push([as_text(&curve.scheme), point.snr_db.to_string()].into_iter().chain(cells).collect());
        }
    }
    rows
}

/// A header, then a row for each codebook, rank and allocation.
pub fn of_cubic_metrics(
    codebooks: &[Codebook],
    ranks: Option<Vec<usize>>,
    modulation: Format,
) -> Result<Vec<Vec<String>>> {
    let allocations = [
        ("contiguous", CubicMetric::contiguous(modulation, 72)?),
        ("split", CubicMetric::clustered(modulation, 2, 36, 72)?),
    ];
    let header = ["codebook", "rank", "modulation", "allocation", "min_db", "mean_db", "max_db"];
    let mut rows = vec![header.map(String::from).to_vec()];
    for codebook in codebooks {
        let ranks = ranks.clone().unwrap_or_else(|| codebook.ranks().collect());
        for rank in ranks {
            let count = codebook.count(rank).map_err(|error| error.context(codebook))?;
            if count > MAX_WORDS {
                let message =
                    format!("rank {rank} of {codebook} has {count} words, and the limit is {MAX_WORDS}");
                return Err(Error::new(ErrorKind::Limit, message));
            }
            for (allocation, metric) in &allocations {
                let (mut min, mut mean, mut max) = (f64::MAX, 0.0, f64::MIN);
                for pmi in 0..count {
                    let db = metric.of(&codebook.word(rank, pmi)?)?;
                    (min, mean, max) = (min.min(db), mean + db / count as f64, max.max(db));
                }
                let labels = [as_text(&codebook.to_string()), rank.to_string(), modulation.to_string()];
                let figures = [min, mean, max].map(|db| format!("{db:.3}"));
                rows.push([&labels[..], &[allocation.to_string()], &figures].concat());
            }
        }
    }
    Ok(rows)
}

fn rounded(value: f64, digits: usize) -> String {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value).to_string()
}

/// Keeps a spreadsheet from reading a file's name as a formula.
fn as_text(name: &str) -> String {
    if name.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{name}") } else { name.into() }
}

pub fn to_csv(rows: &[Vec<String>]) -> Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    rows.iter().try_for_each(|row| writer.write_record(row)).map_err(std::io::Error::from)?;
    Ok(writer.into_inner().map_err(|error| error.into_error())?)
}
