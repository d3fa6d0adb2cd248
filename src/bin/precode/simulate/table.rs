//! The CSV tables of `precode simulate`.

use precode::Result;
use precode::link::Curve;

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

fn rounded(value: f64, digits: usize) -> String {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value).to_string()
}

/// Keeps a spreadsheet from reading a file's name as a formula.
pub fn as_text(name: &str) -> String {
    if name.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{name}") } else { name.into() }
}

pub fn to_csv(rows: &[Vec<String>]) -> Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    rows.iter().try_for_each(|row| writer.write_record(row)).map_err(std::io::Error::from)?;
    Ok(writer.into_inner().map_err(|error| error.into_error())?)
}
