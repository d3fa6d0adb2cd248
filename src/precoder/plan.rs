//! The plan: a checked shape, gain and back end.

use std::ops::{BitOrAssign, Range};

use num_complex::Complex;
use precode_kernels::{self as kernels, Area, Buffers, Column, Word};

use super::prg::{Groups, Prg};
use super::weights::{Demand, Limit, Weights};
use crate::error::{Error, ErrorKind, Result};
use crate::{Backend, Input, MAX_PORTS, Output, PRB};

/// The most elements in one row of a grid: far more than memory holds, and safe from overflow.
const MAX_ELEMENTS: usize = usize::MAX >> 8;

/// Whether a gain is a number of at most 1e30, so that folding it into weights and units cannot overflow.
pub(crate) fn is_gain(gain: f64) -> bool {
    gain.abs() <= 1e30
}

/// Computes `y = gain W x` for every element of a grid of symbols x subcarriers.
///
/// Neither building nor running a plan allocates, locks or panics, and any number of threads may share one.
/// Formats, buffers and weights are free to change on every call.
///
/// ```
/// use precode::{Codebook, Complex32, Input, Output, Plan, Prg, Table, Weights};
///
/// let table = Table::new(&"nr-type1-sp:n1=4,n2=1,mode=1".parse::<Codebook>()?)?;
/// let plan = Plan::builder(8, 2).subcarriers(96).symbols(14).prg(Prg::Prbs(4)).build()?;
///
/// let x = vec![Complex32::new(1.0, -0.5); 2 * 14 * 96];
/// let mut y = vec![Complex32::ZERO; 8 * 14 * 96];
/// let (input, mut output) = (Input::cf32(x.chunks(14 * 96)), Output::cf32(y.chunks_mut(14 * 96)));
/// plan.run(Weights::codebook(&table, &[17, 40]), &input, &mut output)?;
/// assert_eq!(y[0], Complex32::new(0.5, -0.25));
/// # Ok::<(), precode::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Plan {
    options: PlanBuilder,
    backend: Backend,
    groups: Groups,
}

/// The options of a [`Plan`].
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct PlanBuilder {
    ports: usize,
    layers: usize,
    subcarriers: Option<usize>,
    symbols: usize,
    prg: Prg,
    first_crb: usize,
    gain: f64,
    backend: Option<Backend>,
}

/// What happened in a call that succeeded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// Whether a `ci16` or BFP sample saturated.
    pub clipped: bool,
}

impl BitOrAssign for Outcome {
    fn bitor_assign(&mut self, other: Self) {
        self.clipped |= other.clipped;
    }
}

impl PlanBuilder {
    /// The subcarriers of each symbol. Required.
    pub fn subcarriers(self, subcarriers: usize) -> Self {
        Self { subcarriers: Some(subcarriers), ..self }
    }

    /// The number of symbols, which share their matrices. The default is 1.
    pub fn symbols(self, symbols: usize) -> Self {
        Self { symbols, ..self }
    }

    /// The subcarriers that share a matrix. The default is the whole band.
    pub fn prg(self, prg: Prg) -> Self {
        Self { prg, ..self }
    }

    /// The common resource block at which the grid starts. The default is 0.
    pub fn first_crb(self, first_crb: usize) -> Self {
        Self { first_crb, ..self }
    }

    /// A real factor on every weight. The default is 1.
    pub fn gain(self, gain: f64) -> Self {
        Self { gain, ..self }
    }

    /// Forces a back end. The default is [`Backend::best`].
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend: Some(backend), ..self }
    }

    /// Checks the options.
    pub fn build(self) -> Result<Plan> {
        let invalid = |text| Error::template(ErrorKind::Invalid, text, []);
        let subcarriers =
            self.subcarriers.ok_or_else(|| invalid("a plan needs its number of subcarriers"))?;
        kernels::check_limits(self.ports, self.layers)?;
        if subcarriers.saturating_mul(self.symbols.max(1)) > MAX_ELEMENTS {
            let text = "{} symbols of {} subcarriers do not fit in memory";
            return Err(Error::template(ErrorKind::Limit, text, [self.symbols as u64, subcarriers as u64]));
        }
        if !is_gain(self.gain) {
            return Err(invalid(if self.gain.is_nan() {
                "the gain is NaN"
            } else if self.gain.is_infinite() {
                "the gain is infinite"
            } else {
                "the gain is past the limit of 1e30"
            }));
        }
        let backend = self.backend.unwrap_or_else(Backend::best);
        backend.require()?;
        Ok(Plan { options: self, backend, groups: Groups::new(self.prg, self.first_crb, subcarriers)? })
    }
}

impl Plan {
    /// Starts a plan for 1 to 64 ports and 1 to 16 layers.
    pub fn builder(ports: usize, layers: usize) -> PlanBuilder {
        let (subcarriers, backend) = (None, None);
        PlanBuilder {
            ports,
            layers,
            subcarriers,
            symbols: 1,
            prg: Prg::Wideband,
            first_crb: 0,
            gain: 1.0,
            backend,
        }
    }

    /// The rows of each matrix and of the output.
    pub fn ports(&self) -> usize {
        self.options.ports
    }

    /// The columns of each matrix.
    pub fn layers(&self) -> usize {
        self.options.layers
    }

    /// The subcarriers of each symbol.
    pub fn subcarriers(&self) -> usize {
        self.options.subcarriers.unwrap_or(0)
    }

    /// The number of symbols.
    pub fn symbols(&self) -> usize {
        self.options.symbols
    }

    /// The back end that runs.
    pub fn backend(&self) -> Backend {
        self.backend
    }

    /// The number of PRGs, which is how many matrices or PMIs a call takes.
    pub fn prgs(&self) -> usize {
        match self.options.prg {
            Prg::Wideband => 1,
            _ => self.subcarriers().checked_sub(1).map_or(0, |last| self.groups.of(last) + 1),
        }
    }

    /// The subcarriers of a PRG; empty past the last.
    pub fn prg_subcarriers(&self, prg: usize) -> Range<usize> {
        let start = |prg| self.groups.start(prg).min(self.subcarriers());
        start(prg)..start(prg.saturating_add(1))
    }

    /// Precodes the grid. After an error, nothing has been written.
    pub fn run(&self, weights: Weights<'_>, input: &Input<'_>, output: &mut Output<'_>) -> Result<Outcome> {
        self.run_part(0..self.subcarriers(), weights, input, output)
    }

    /// Precodes some subcarriers of every symbol, to the same bits as [`run`](Self::run) gives there.
    pub fn run_part(
        &self,
        subcarriers: Range<usize>,
        weights: Weights<'_>,
        input: &Input<'_>,
        output: &mut Output<'_>,
    ) -> Result<Outcome> {
        let area = self.area(subcarriers);
        let (format, demand) = (output.format(), self.demand_of(&area));
        let buffers = Buffers::new(self.shape(), input, output, &area)?;
        weights.check(&demand, self.options.gain, Limit::of(buffers.is_integer()))?;
        let clipped =
            if self.options.prg == Prg::Subcarrier && format.block() > 1 && !area.subcarriers.is_empty() {
                self.run_through_ci16(&area, &demand, weights, input, output)?
            } else {
                weights.lend(&demand, 0, |words| buffers.precode(self.backend, self.options.gain, words))?
            };
        Ok(Outcome { clipped })
    }

    /// Finds the error that [`run`](Self::run) would give, without running.
    pub fn check(&self, weights: Weights<'_>, input: &Input<'_>, output: &Output<'_>) -> Result<()> {
        let area = self.area(0..self.subcarriers());
        let integer = kernels::check(self.shape(), input, output, &area)?;
        weights.check(&self.demand_of(&area), self.options.gain, Limit::of(integer))
    }

    /// The same plan on fewer symbols.
    pub(crate) fn with_symbols(self, symbols: usize) -> Self {
        Self { options: self.options.symbols(symbols.min(self.symbols())), ..self }
    }

    /// Checks the weights of every PRG for a call with this gain and arithmetic.
    pub(crate) fn check_weights(&self, weights: Weights<'_>, gain: f64, integer: bool) -> Result<()> {
        weights.check(&self.demand(0..self.prgs()), gain, Limit::of(integer))
    }

    /// The matrix of a subcarrier among checked weights, and the first subcarrier past its PRG.
    pub(crate) fn word<'a>(
        &self,
        weights: Weights<'a>,
        subcarrier: usize,
        scratch: &'a mut [Column],
    ) -> (Word<'a>, usize) {
        let scratch = &mut scratch[..Column::count(self.ports(), self.layers())];
        let prg = self.groups.of(subcarrier);
        (weights.word(&self.demand(0..0), prg, scratch), self.groups.start(prg + 1))
    }

    fn demand(&self, used: Range<usize>) -> Demand {
        Demand { ports: self.ports(), layers: self.layers(), groups: self.groups, count: self.prgs(), used }
    }

    fn area(&self, subcarriers: Range<usize>) -> Area {
        Area { width: self.subcarriers(), subcarriers, symbols: self.symbols() }
    }

    fn shape(&self) -> [usize; 2] {
        [self.ports(), self.layers()]
    }

    /// What an area needs of the weights. One that is outside the grid is left for the kernels to refuse.
    fn demand_of(&self, area: &Area) -> Demand {
        let (start, end) = (area.subcarriers.start, area.subcarriers.end.min(area.width));
        self.demand(if start < end { self.groups.of(start)..self.groups.of(end - 1) + 1 } else { 0..0 })
    }

    /// A kernel compresses only PRBs that have one matrix, so with twelve each PRB goes through a `ci16` buffer.
    #[inline(never)]
    fn run_through_ci16(
        &self,
        area: &Area,
        demand: &Demand,
        weights: Weights<'_>,
        input: &Input<'_>,
        output: &mut Output<'_>,
    ) -> Result<bool> {
        const SYMBOLS: usize = 7;
        let mut rows = [[Complex::new(0, 0); SYMBOLS * PRB]; MAX_PORTS];
        let (rows, format, mut clipped) = (&mut rows[..self.ports()], output.format(), false);
        for symbol in (0..area.symbols).step_by(SYMBOLS) {
            let prb = Area { subcarriers: 0..PRB, symbols: SYMBOLS.min(area.symbols - symbol), ..*area };
            for first in area.subcarriers.clone().step_by(PRB) {
                let input = input.clone().skip_symbols(symbol, area.width).skip(first);
                let mut staged = Output::ci16(&mut *rows).symbol_stride(PRB);
                let buffers = Buffers::new(self.shape(), &input, &mut staged, &prb)?;
                clipped |= weights
                    .lend(demand, first, |words| buffers.precode(self.backend, self.options.gain, words))?;
                for (port, row) in rows.iter().enumerate() {
                    for (symbol, samples) in (symbol..area.symbols).zip(row.chunks(PRB)) {
                        if let Some([bytes, _]) =
                            output.bytes_mut(area.width, port, symbol, first..first + PRB)
                        {
                            kernels::compress(self.backend, format, samples, bytes)?;
                        }
                    }
                }
            }
        }
        Ok(clipped)
    }
}
