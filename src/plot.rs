//! Line and bar charts as SVG, for the command and the board tests. Not part of the stable API.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint};
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;

use crate::{Error, ErrorKind, Result};

/// The size without the legend, in pixels.
const SIZE: (u32, u32) = (760, 480);
const FONT: &str = "sans-serif";
const LEGEND_ROW: u32 = 22;
/// Okabe and Ito's colours, which stay distinct for colour-blind readers, without the yellow that white swallows.
const COLORS: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(40, 40, 40),
    RGBColor(140, 140, 140),
];

type Drawn = std::result::Result<(), DrawingAreaErrorKind<std::io::Error>>;
type Plot<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<Axis, Axis>>;

/// The frame of a chart. All text is escaped. A value that is not finite, or on a log axis not positive, is left out.
///
/// ```
/// use precode::plot::Chart;
/// let chart = Chart { title: "Rate", x_label: "SNR (dB)", y_label: "bit/s/Hz", ..Chart::default() };
/// let svg = chart.lines(&[("a < b", vec![(0.0, 1.0), (10.0, 3.5)])])?;
/// assert!(svg.contains("a &lt; b"));
/// # Ok::<(), precode::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct Chart<'a> {
    /// The text above the chart.
    pub title: &'a str,
    /// The text below the x axis.
    pub x_label: &'a str,
    /// The text beside the y axis.
    pub y_label: &'a str,
    /// Whether the y axis is logarithmic.
    pub log_y: bool,
    /// The label and height of a dashed horizontal line.
    pub reference: Option<(&'a str, f64)>,
}

impl Chart<'_> {
    /// One line through the `(x, y)` points of each labelled series.
    pub fn lines(&self, series: &[(impl AsRef<str>, Vec<(f64, f64)>)]) -> Result<String> {
        let place = |&(x, y): &(f64, f64)| Some((x, self.height(y)?)).filter(|_| x.abs() < 1e300);
        let lines: Vec<Vec<_>> =
            series.iter().map(|line| line.1.iter().filter_map(place).collect()).collect();
        let x = Axis::linear(lines.iter().flatten().map(|point| point.0), false);
        let y = self.y_axis(lines.iter().flatten().map(|point| point.1));
        self.render(series, [x, y], |plot| {
            for (points, color) in lines.iter().zip(COLORS.iter().cycle()) {
                plot.draw_series(LineSeries::new(points.iter().copied(), color.stroke_width(2)))?;
                if points.len() <= 40 {
                    plot.draw_series(points.iter().map(|&point| Circle::new(point, 3, color.filled())))?;
                }
            }
            Ok(())
        })
    }

    /// A group of bars for each name in `groups`; each labelled series has one value per group.
    pub fn bars(&self, groups: &[impl AsRef<str>], series: &[(impl AsRef<str>, Vec<f64>)]) -> Result<String> {
        let ticks = groups.iter().enumerate().map(|(i, name)| (i as f64, printable(name.as_ref()))).collect();
        let x = Axis { range: -0.5..groups.len().max(1) as f64 - 0.5, ticks, grid: false };
        let heights = series.iter().flat_map(|bars| &bars.1).filter_map(|&value| self.height(value));
        // On a log axis, the room below the lowest value keeps its bar visible.
        let y = self.y_axis(heights.flat_map(|height| [height, if self.log_y { height - 0.2 } else { 0.0 }]));
        let (base, width) = (if self.log_y { y.range.start } else { 0.0 }, 0.8 / series.len() as f64);
        self.render(series, [x, y], |plot| {
            for (i, ((_, values), color)) in series.iter().zip(COLORS.iter().cycle()).enumerate() {
                plot.draw_series(values.iter().take(groups.len()).enumerate().filter_map(
                    |(group, &value)| {
                        let left = group as f64 - 0.4 + i as f64 * width;
                        Some(Rectangle::new(
                            [(left, self.height(value)?), (left + 0.92 * width, base)],
                            color.filled(),
                        ))
                    },
                ))?;
            }
            Ok(())
        })
    }

    /// Where a value lies on the y axis.
    fn height(&self, value: f64) -> Option<f64> {
        Some(if self.log_y { value.log10() } else { value }).filter(|height| height.abs() < 1e300)
    }

    fn y_axis(&self, heights: impl Iterator<Item = f64>) -> Axis {
        let heights = heights.chain(self.reference.and_then(|(_, value)| self.height(value)));
        if self.log_y { Axis::logarithmic(heights) } else { Axis::linear(heights, true) }
    }

    fn render<T>(
        &self,
        series: &[(impl AsRef<str>, T)],
        axes: [Axis; 2],
        draw: impl FnOnce(&mut Plot) -> Drawn,
    ) -> Result<String> {
        let mut labels: Vec<_> = series.iter().map(|(label, _)| printable(label.as_ref())).collect();
        labels.extend(self.reference.map(|(label, _)| printable(label)));
        let longest = labels.iter().map(|label| label.chars().count() as u32).max().unwrap_or(0);
        let size = (SIZE.0 + 45 + longest * 8, SIZE.1.max(70 + LEGEND_ROW * labels.len() as u32));
        let mut svg = String::new();
        let page = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        let (left, right) = page.split_horizontally(SIZE.0);
        let drawn = page
            .fill(&WHITE)
            .and_then(|()| self.draw_plot(&left, axes, draw))
            .and_then(|()| draw_legend(&right, &labels, series.len()))
            .and_then(|()| page.present());
        drop((page, left, right));
        drawn
            .map_err(|error| Error::new(ErrorKind::Invalid, format!("the chart cannot be drawn: {error}")))?;
        Ok(svg)
    }

    fn draw_plot(
        &self,
        area: &DrawingArea<SVGBackend, Shift>,
        [x, y]: [Axis; 2],
        draw: impl FnOnce(&mut Plot) -> Drawn,
    ) -> Drawn {
        let title_size = (1500 / self.title.chars().count().max(1) as u32).clamp(10, 22);
        let mut plot = ChartBuilder::on(area)
            .caption(printable(self.title), (FONT, title_size))
            .margin(16)
            .x_label_area_size(48)
            .y_label_area_size(72)
            .build_cartesian_2d(x.clone(), y.clone())?;
        let (x_text, y_text) = (|at: &f64| x.label(*at), |at: &f64| y.label(*at));
        let mut mesh = plot.configure_mesh();
        if !x.grid {
            mesh.disable_x_mesh();
        }
        mesh.x_desc(printable(self.x_label))
            .y_desc(printable(self.y_label))
            .x_label_formatter(&x_text)
            .y_label_formatter(&y_text)
            .label_style((FONT, 16))
            .axis_desc_style((FONT, 18))
            .bold_line_style(RGBColor(222, 222, 222))
            .draw()?;
        draw(&mut plot)?;
        if let Some(height) = self.reference.and_then(|(_, value)| self.height(value)) {
            let ends = [(x.range.start, height), (x.range.end, height)];
            plot.draw_series(DashedLineSeries::new(ends, 8, 5, BLACK.stroke_width(1)))?;
        }
        Ok(())
    }
}

/// The labels of the series, and after them that of the reference line.
fn draw_legend(area: &DrawingArea<SVGBackend, Shift>, labels: &[String], series: usize) -> Drawn {
    for (i, (label, color)) in labels.iter().zip(COLORS.iter().cycle()).enumerate() {
        let y = 56 + (i as u32 * LEGEND_ROW) as i32;
        if i < series {
            area.draw(&Rectangle::new([(4, y - 4), (26, y + 4)], color.filled()))?;
        } else {
            [4, 18].iter().try_for_each(|&x| area.draw(&PathElement::new([(x, y), (x + 8, y)], BLACK)))?;
        }
        area.draw(&Text::new(label.as_str(), (34, y - 5), (FONT, 16)))?;
    }
    Ok(())
}

/// The back end escapes markup, but XML has no way to hold these characters.
fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ")
}

/// A linear range with labelled ticks. A log axis is one of these over the exponents.
#[derive(Clone)]
struct Axis {
    range: Range<f64>,
    ticks: Vec<(f64, String)>,
    grid: bool,
}

impl Axis {
    fn linear(values: impl Iterator<Item = f64>, padded: bool) -> Self {
        let (mut low, mut high) = extent(values);
        let least = 1e-6 * low.abs().max(high.abs()) + 1e-30;
        if high - low < least {
            let room = (0.1 * low.abs()).max(1.0);
            (low, high) = (low - room, high + room);
        }
        let pad = if padded { 0.05 * (high - low) } else { 0.0 };
        let range = if low >= 0.0 { (low - pad).max(0.0) } else { low - pad }..high + pad;
        let decade = 10f64.powf(((high - low) / 9.0).log10().floor());
        let step =
            [1.0, 2.0, 5.0].into_iter().find(|m| (high - low) / (m * decade) <= 9.0).unwrap_or(10.0) * decade;
        let steps = (range.start / step).ceil() as i64..=(range.end / step).floor() as i64;
        Self { range, ticks: steps.map(|i| (i as f64 * step, number(i as f64 * step))).collect(), grid: true }
    }

    fn logarithmic(exponents: impl Iterator<Item = f64>) -> Self {
        let (low, high) = extent(exponents);
        let pad = (0.04 * (high - low)).max(0.1);
        let range = low - pad..high + pad;
        let factors: &[f64] = match high - low {
            ..1.0 => &[1.0, 1.5, 2.0, 3.0, 4.0, 5.0, 7.0],
            ..3.5 => &[1.0, 2.0, 5.0],
            _ => &[1.0],
        };
        let decades = (range.start.floor() as i32..=range.end as i32).step_by(1 + (high - low) as usize / 14);
        let values = decades.flat_map(|decade| factors.iter().map(move |factor| factor * 10f64.powi(decade)));
        let ticks = values.map(|value| (value.log10(), number(value))).filter(|tick| range.contains(&tick.0));
        Self { ticks: ticks.collect(), range, grid: true }
    }

    fn label(&self, at: f64) -> String {
        self.ticks.iter().find(|tick| tick.0 == at).map(|tick| tick.1.clone()).unwrap_or_default()
    }
}

impl Ranged for Axis {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, pixels: (i32, i32)) -> i32 {
        RangedCoordf64::from(self.range()).map(value, pixels)
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        self.ticks.iter().map(|tick| tick.0).filter(|_| !hint.weight().allow_light_points()).collect()
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

fn extent(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or((0.0, 1.0))
}

/// A tick's value without its rounding noise.
fn number(value: f64) -> String {
    let value: f64 = format!("{value:.9e}").parse().unwrap_or(value);
    if value == 0.0 || (1e-3..1e6).contains(&value.abs()) { value.to_string() } else { format!("{value:e}") }
}
