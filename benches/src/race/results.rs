//! The table and the charts.

use std::fmt;

use precode::{Result, plot::Chart};

use crate::layout::Layout;

pub const KEY: &str = "Microseconds per slot, the best layout, and the time over precode's. F is the multiply-add limit.\n\
    Layouts: p planar or c complex; g one grid, r its rows regrouped by PRG, or t a tile for each PRG.";

pub struct Finish {
    pub library: &'static str,
    pub layout: Layout,
    pub best_us: f64,
}

/// The result of one race.
pub struct Standing {
    pub weights: &'static str,
    pub ports: usize,
    pub layers: usize,
    pub fma_limit_us: f64,
    /// precode first.
    pub finishes: Vec<Finish>,
}

impl Standing {
    fn ratio(&self, finish: usize) -> f64 {
        self.finishes[finish].best_us / self.finishes[0].best_us
    }

    /// The fastest peer's time over precode's.
    pub fn lead(&self) -> f64 {
        (1..self.finishes.len()).map(|peer| self.ratio(peer)).fold(f64::INFINITY, f64::min)
    }

    pub fn heading(&self) -> String {
        let start = format!("{:8}{:>5}{:>7}{:>8}", "weights", "ports", "layers", "F");
        self.finishes.iter().fold(start, |line, finish| line + &format!("{:>19}", finish.library))
    }
}

impl fmt::Display for Standing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:8}{:5}{:7}{:8.1}", self.weights, self.ports, self.layers, self.fma_limit_us)?;
        for (i, Finish { layout, best_us, .. }) in self.finishes.iter().enumerate() {
            write!(f, "{best_us:10.1} {layout}{:6.2}", self.ratio(i))?;
        }
        f.write_str(if self.lead() < 1.0 { "  behind" } else { "" })
    }
}

pub type Draw = fn(&[Standing]) -> Result<String>;

/// Every library at 4 and 8 layers.
pub fn slot_chart(all: &[Standing]) -> Result<String> {
    let shown: Vec<_> = all.iter().filter(|standing| standing.layers >= 4).collect();
    let groups: Vec<_> =
        shown.iter().map(|standing| format!("{} 8x{}", standing.weights, standing.layers)).collect();
    let libraries = all.iter().take(1).flat_map(|standing| standing.finishes.iter().enumerate());
    let series: Vec<_> = libraries
        .map(|(i, finish)| (finish.library, shown.iter().map(|standing| standing.ratio(i)).collect()))
        .collect();
    let chart = Chart {
        title: "One 100 MHz slot in f32, on one core",
        x_label: "Weights, ports x layers",
        y_label: "Time over precode's (lower is faster)",
        ..Chart::default()
    };
    chart.bars(&groups, &series)
}

/// The fastest peer of each shape.
pub fn shapes_chart(all: &[Standing]) -> Result<String> {
    let line = |shapes: &[Standing]| {
        (
            format!("{} ports", shapes[0].ports),
            shapes.iter().map(|shape| (shape.layers as f64, shape.lead())).collect(),
        )
    };
    let chart = Chart {
        title: "Dense weights in f32, on one core",
        x_label: "Layers",
        y_label: "Fastest peer's time over precode's",
        reference: Some(("a tie", 1.0)),
        ..Chart::default()
    };
    chart.lines(&Vec::from_iter(all.chunk_by(|a, b| a.ports == b.ports).map(line)))
}
