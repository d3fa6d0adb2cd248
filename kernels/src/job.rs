//! The one way into the kernels: check the buffers, then apply a matrix to each run of subcarriers.

use core::ops::Range;

use crate::error::{Error, Fault};
use crate::word::{Column, Word};
use crate::{Backend, Input, MAX_LAYERS, MAX_PORTS, Output, fp_mode, scalar, simd};

/// The elements to precode.
#[derive(Clone, Debug)]
pub struct Area {
    /// The subcarriers of the whole grid, which is the default distance between symbols.
    pub width: usize,
    /// The subcarriers to precode in each symbol.
    pub subcarriers: Range<usize>,
    /// The number of symbols.
    pub symbols: usize,
}

impl Area {
    pub(crate) fn is_empty(&self) -> bool {
        self.symbols == 0 || self.subcarriers.is_empty()
    }
}

/// The matrices across the band.
pub trait Words {
    /// The matrix of a subcarrier, and the first subcarrier past its run.
    fn at(&mut self, subcarrier: usize) -> (Word<'_>, usize);
}

/// A call whose buffers have been checked against its area.
pub(crate) struct Job<'a, 'b> {
    pub input: &'a Input<'b>,
    pub output: Output<'a>,
    pub area: &'a Area,
    pub ports: usize,
    pub layers: usize,
    /// Whether both sides are integers, so that the arithmetic is too.
    pub integer: bool,
    /// Output counts per input count at a weight of 1, for each layer. This is where the gain goes.
    pub scales: [f64; MAX_LAYERS],
    /// Whether all layers have one scale, without which the factors of a matrix do not hold.
    pub uniform: bool,
    /// The largest input count of each layer, on the integer path.
    pub peaks: [f64; MAX_LAYERS],
    /// The fewest fractional bits at which a rounded weight costs at most one output step per layer.
    pub least_shift: u32,
}

impl Job<'_, '_> {
    /// The run that starts at a subcarrier: its matrix and its end.
    pub fn run_at<'w>(&self, words: &'w mut dyn Words, start: usize) -> Result<(Word<'w>, usize), Error> {
        let (word, end) = words.at(start);
        let end = end.min(self.area.subcarriers.end);
        if end <= start || end % self.output.format().block() != 0 {
            return Err(Error::shape(
                "a matrix covers subcarriers {}..{}, which are not whole blocks",
                [start, end],
            ));
        }
        let Self { ports, layers, .. } = *self;
        if word.columns.len() != Column::count(ports, layers) {
            return Err(Error::shape("a matrix is not one of {} ports and {} layers", [ports, layers]));
        }
        Ok((word, end))
    }
}

/// Checks the buffers of a call, and says whether its arithmetic is integer.
pub fn check(
    [ports, layers]: [usize; 2],
    input: &Input<'_>,
    output: &Output<'_>,
    area: &Area,
) -> Result<bool, Error> {
    if !(1..=MAX_PORTS).contains(&ports) || !(1..=MAX_LAYERS).contains(&layers) {
        let text = "{} ports and {} layers are outside the limits of 1 to 64 ports and 1 to 16 layers";
        return Err(Error::new(Fault::Invalid, text, [ports as u64, layers as u64]));
    }
    if area.subcarriers.start > area.subcarriers.end || area.subcarriers.end > area.width {
        let Range { start, end } = area.subcarriers;
        return Err(Error::shape(
            "subcarriers {}..{} are not within the grid's {}",
            [start, end, area.width],
        ));
    }
    input.check(layers, area)?;
    output.check(ports, area)?;
    let formats = input.streams().iter().map(|stream| stream.format);
    Ok(formats.chain([output.format()]).all(|format| format.spec().peak.is_some()))
}

/// Computes `y = gain W x` over the area, and says whether an output clipped.
///
/// The result is meaningful for finite weights, and on the integer path for `|gain w| <= 65536`.
pub fn precode(
    backend: Backend,
    input: &Input<'_>,
    output: &mut Output<'_>,
    area: &Area,
    gain: f64,
    words: &mut dyn Words,
) -> Result<bool, Error> {
    backend.require()?;
    let (ports, layers) = (output.ports(), input.layers());
    let integer = check([ports, layers], input, output, area)?;
    if area.is_empty() {
        return Ok(false);
    }
    fp_mode::with_kernel_mode(|| {
        let (mut scales, mut peaks) = ([0.0; MAX_LAYERS], [0.0; MAX_LAYERS]);
        let (mut largest, mut smallest) = (1, u16::MAX);
        for (layer, (stream, _)) in input.each_layer().enumerate() {
            let spec = stream.format.spec();
            let peak = spec.peak.unwrap_or(1);
            scales[layer] = gain * spec.unit / output.format().spec().unit;
            peaks[layer] = peak.into();
            (largest, smallest) = (largest.max(peak), smallest.min(peak));
        }
        // Samples alone follow the int16 rule whatever it costs; levels have an error bound to keep.
        let least_shift = if smallest == 32768 { 0 } else { u32::from(largest).next_power_of_two().ilog2() };
        let uniform = scales[..layers].iter().all(|&scale| scale == scales[0]);
        let mut job = Job {
            input,
            output: output.reborrow(),
            area,
            ports,
            layers,
            integer,
            scales,
            uniform,
            peaks,
            least_shift,
        };
        match backend.kernels() {
            Some(kernels) => simd::sweep::precode(&kernels, &job, words),
            None => scalar::precode(&mut job, words),
        }
    })
}
