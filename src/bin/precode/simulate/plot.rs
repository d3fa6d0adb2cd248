//! The charts of `precode simulate`.

use std::path::PathBuf;

use precode::Result;
use precode::link::{Curve, Point};
use precode::plot::Chart;

/// What a chart shows of each point.
pub type Value = fn(&Point) -> Option<f64>;

/// A chart that was asked for.
pub struct Plot<'a> {
    pub path: &'a PathBuf,
    pub y_label: &'static str,
    pub log_y: bool,
    /// How many curves, from the first, are drawn.
    pub curves: usize,
    pub value: Value,
}

impl Plot<'_> {
    pub fn draw(&self, title: &str, curves: &[Curve]) -> Result<String> {
        let line = |curve: &Curve| {
            let mut points: Vec<_> =
                curve.points.iter().filter_map(|p| Some((p.snr_db, (self.value)(p)?))).collect();
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            (curve.scheme.clone(), points)
        };
        let chart = Chart {
            title,
            x_label: "SNR (dB)",
            y_label: self.y_label,
            log_y: self.log_y,
            ..Chart::default()
        };
        chart.lines(&curves.iter().take(self.curves).map(line).collect::<Vec<_>>())
    }
}
