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

/// Checks that a matrix of this shape is within the limits.
pub fn check_limits(ports: usize, layers: usize) -> Result<(), Error> {
    if (1..=MAX_PORTS).contains(&ports) && (1..=MAX_LAYERS).contains(&layers) {
        return Ok(());
    }
    let text = "{} ports and {} layers are outside the limits of 1 to 64 ports and 1 to 16 layers";
    Err(Error::new(Fault::Limit, text, [ports as u64, layers as u64]))
}

/// Checks the buffers of a call, and says whether its arithmetic is integer.
pub fn check(
    [ports, layers]: [usize; 2],
    input: &Input<'_>,
    output: &Output<'_>,
    area: &Area,
) -> Result<bool, Error> {
    check_limits(ports, layers)?;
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

/// Buffers that have passed [`check`]. It holds them, so they cannot change before they are used.
pub struct Buffers<'a, 'o> {
    input: &'a Input<'a>,
    output: &'a mut Output<'o>,
    area: &'a Area,
    shape: [usize; 2],
    integer: bool,
}

impl<'a, 'o> Buffers<'a, 'o> {
    /// Checks the buffers for a matrix of `[ports, layers]`.
    #[inline]
    pub fn new(
        shape: [usize; 2],
        input: &'a Input<'a>,
        output: &'a mut Output<'o>,
        area: &'a Area,
    ) -> Result<Self, Error> {
        let integer = check(shape, input, output, area)?;
        Ok(Self { input, output, area, shape, integer })
    }

    /// Whether both sides are integers, so that the arithmetic is too.
    #[inline]
    pub fn is_integer(&self) -> bool {
        self.integer
    }

    /// Computes `y = gain W x` over the area, and says whether an output clipped.
    ///
    /// The result is meaningful for finite weights, and on the integer path for `|gain w| <= 65536`.
    pub fn precode(self, backend: Backend, gain: f64, words: &mut dyn Words) -> Result<bool, Error> {
        let kernels = backend.kernels();
        if kernels.is_none() {
            // Only the reference runs without them.
            backend.require()?;
        }
        if self.area.is_empty() {
            return Ok(false);
        }
        fp_mode::with_kernel_mode(|| {
            let job = Job::new(&self, gain);
            match &kernels {
                Some(kernels) => simd::sweep::precode(kernels, &job, self.output, words),
                None => scalar::precode(&job, self.output, words),
            }
        })
    }
}

/// What a back end knows of a call, whose buffers have been checked against its area.
pub(crate) struct Job<'a> {
    pub input: &'a Input<'a>,
    pub area: &'a Area,
    pub ports: usize,
    pub layers: usize,
    /// The elements that the output codes together.
    block: usize,
    pub integer: bool,
    /// Output counts per input count at a weight of 1, for each layer. This is where the gain goes.
    pub scales: [f64; MAX_LAYERS],
    /// Whether all layers have one scale, which f32 holds. Without that, the factors of a matrix are of no use.
    pub uniform: bool,
    /// The largest input count of each layer, on the integer path.
    pub peaks: [f64; MAX_LAYERS],
    /// The fewest fractional bits at which a rounded weight costs at most one output step per layer.
    pub least_shift: u32,
}

impl<'a> Job<'a> {
    #[inline(always)]
    fn new(buffers: &Buffers<'a, '_>, gain: f64) -> Self {
        let Buffers { input, area, shape: [ports, layers], integer, .. } = *buffers;
        let format = buffers.output.format();
        let (mut scales, mut peaks) = ([0.0; MAX_LAYERS], [0.0; MAX_LAYERS]);
        let (mut largest, mut smallest) = (1, u16::MAX);
        for (layer, (stream, _)) in input.each_layer().enumerate() {
            let spec = stream.format.spec();
            let peak = spec.peak.unwrap_or(1);
            scales[layer] = gain * spec.unit / format.spec().unit;
            peaks[layer] = peak.into();
            (largest, smallest) = (largest.max(peak), smallest.min(peak));
        }
        // Samples alone follow the int16 rule whatever it costs; levels have an error bound to keep.
        let least_shift = if smallest == 32768 { 0 } else { u32::from(largest).next_power_of_two().ilog2() };
        let uniform =
            scales[..layers].iter().all(|&scale| scale == scales[0]) && (scales[0] as f32).is_normal();
        Self {
            input,
            area,
            ports,
            layers,
            block: format.block(),
            integer,
            scales,
            uniform,
            peaks,
            least_shift,
        }
    }

    /// The groups of eight ports, the last of which may have fewer.
    #[inline(always)]
    pub fn chunks(&self) -> usize {
        self.ports.div_ceil(Column::PORTS)
    }

    /// Checks what [`Words::at`] gave, and returns the end of the run within the area.
    #[inline(always)]
    pub fn check_run(&self, word: &Word<'_>, Range { start, end }: Range<usize>) -> Result<usize, Error> {
        let end = end.min(self.area.subcarriers.end);
        if end <= start || (self.block > 1 && end % self.block != 0) {
            return Err(Error::shape(
                "a matrix covers subcarriers {}..{}, which are not whole blocks",
                [start, end],
            ));
        }
        let Self { ports, layers, .. } = *self;
        if word.column_count() != Column::count(ports, layers) {
            return Err(Error::shape("a matrix is not one of {} ports and {} layers", [ports, layers]));
        }
        Ok(end)
    }
}
