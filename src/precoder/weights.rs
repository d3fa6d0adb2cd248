//! The matrices of one call: the caller's own, or words of a table.

use std::ops::Range;

use num_complex::{Complex, Complex32, Complex64};
use precode_kernels::{Column, Entries, Word, Words};

use super::prg::Groups;
use crate::error::{Error, ErrorKind, Result};
use crate::{MAX_LAYERS, MAX_PORTS, Table};

/// One matrix per PRG, borrowed for a call. A matrix has one row per port and one column per layer.
///
/// ```
/// use precode::{Complex32, Weights};
/// let w = [Complex32::new(0.5, -0.25); 16];
/// let as_ocudu = Weights::dense(&w); // w[port][layer], here for 4 ports and 4 layers
/// let transposed = Weights::strided(&w, [16, 1, 4]); // w[layer][port]
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Weights<'a>(Source<'a>);

#[derive(Clone, Copy, Debug)]
enum Source<'a> {
    /// Without strides, the matrices are packed.
    Dense(sealed::Values<'a>, Option<[usize; 3]>),
    Codebook(&'a Table, &'a [u64]),
}

mod sealed {
    use super::{Complex, Complex32, Complex64};

    #[derive(Clone, Copy, Debug)]
    pub enum Values<'a> {
        F32(&'a [Complex32]),
        F64(&'a [Complex64]),
        Q15(&'a [Complex<i16>]),
    }

    pub trait Sealed: Copy {
        /// Whether `single` is exact.
        const IS_SINGLE: bool;

        fn values(values: &[Self]) -> Values<'_>;
        fn single(self) -> Complex32;
        fn widen(self) -> Complex64;
        /// Whether both parts are numbers of at most this size.
        fn fits(self, largest: f64) -> bool;
    }
}

use sealed::{Sealed, Values};

/// A type that weights can have: `Complex32`, `Complex64`, or `Complex<i16>`, where `v` stands for `v / 32768`.
pub trait Weight: Sealed {}

macro_rules! weight {
    ($part:ty, $variant:ident, $unit:expr, $float:ty) => {
        impl Weight for Complex<$part> {}

        impl Sealed for Complex<$part> {
            const IS_SINGLE: bool = size_of::<$part>() <= size_of::<f32>();

            fn single(self) -> Complex32 {
                Complex32::new(self.re as f32, self.im as f32) * $unit
            }

            fn values(values: &[Self]) -> Values<'_> {
                Values::$variant(values)
            }

            fn widen(self) -> Complex64 {
                Complex64::new(self.re.into(), self.im.into()) * $unit
            }

            fn fits(self, largest: f64) -> bool {
                let largest = (largest / $unit).min(<$float>::MAX.into()) as $float;
                (<$float>::from(self.re).abs() <= largest) & (<$float>::from(self.im).abs() <= largest)
            }
        }
    };
}

weight!(f32, F32, 1.0, f32);
weight!(f64, F64, 1.0, f64);
weight!(i16, Q15, 1.0 / 32768.0, f32);

macro_rules! with_slice {
    ($values:expr, $slice:ident => $body:expr) => {
        match $values {
            Values::F32($slice) => $body,
            Values::F64($slice) => $body,
            Values::Q15($slice) => $body,
        }
    };
}

/// What a plan needs of its weights.
pub(super) struct Demand {
    pub ports: usize,
    pub layers: usize,
    pub groups: Groups,
    /// The PRGs of the plan, and those that the call uses.
    pub count: usize,
    pub used: Range<usize>,
}

impl Demand {
    fn strides(&self, given: Option<[usize; 3]>) -> [usize; 3] {
        given.unwrap_or([self.ports * self.layers, self.layers, 1])
    }
}

fn error<const N: usize>(kind: ErrorKind, text: &'static str, values: [usize; N]) -> Result<()> {
    Err(Error::template(kind, text, values.map(|value| value as u64)))
}

impl<'a> Weights<'a> {
    /// Packed matrices: `values[prg][port][layer]`.
    pub fn dense<T: Weight>(values: &'a [T]) -> Self {
        Self(Source::Dense(T::values(values), None))
    }

    /// Matrices in any layout: a weight is at `prg * strides[0] + port * strides[1] + layer * strides[2]`.
    /// A first stride of 0 gives every PRG the same matrix.
    pub fn strided<T: Weight>(values: &'a [T], strides: [usize; 3]) -> Self {
        Self(Source::Dense(T::values(values), Some(strides)))
    }

    /// One PMI per PRG. The rank is the number of layers.
    pub fn codebook(table: &'a Table, pmis: &'a [u64]) -> Self {
        Self(Source::Codebook(table, pmis))
    }

    /// Checks the shape, and that the matrices in use are finite and at most `limit` after `gain`.
    pub(super) fn check(&self, demand: &Demand, gain: f64, limit: Limit) -> Result<()> {
        let largest = limit.value() / gain.abs().max(1e-30);
        match self.0 {
            Source::Dense(values, strides) => with_slice!(values, values => {
                check_dense_shape(values.len(), strides, demand)?;
                match find_larger(values, demand.strides(strides), demand, largest) {
                    Some((w, at)) if w.is_finite() => limit.exceeded(at),
                    Some((_, at)) => error(ErrorKind::Invalid, "the weight of PRG {}, port {}, layer {} is not finite", at),
                    None => Ok(()),
                }
            }),
            Source::Codebook(table, pmis) => {
                if pmis.len() != demand.count {
                    return error(
                        ErrorKind::Shape,
                        "{} PMIs were given for {} PRGs",
                        [pmis.len(), demand.count],
                    );
                }
                let peak = table.check(demand.ports, demand.layers, pmis, demand.used.clone())?;
                if peak <= largest { Ok(()) } else { check_words(table, pmis, demand, largest, limit) }
            }
        }
    }

    /// The matrix of a PRG, made in `columns` unless it is stored.
    #[inline(always)]
    pub(super) fn word(self, demand: &Demand, prg: usize, columns: &'a mut [Column]) -> Word<'a> {
        let Demand { ports, layers, .. } = *demand;
        match self.0 {
            Source::Codebook(table, pmis) => table.word(layers, pmis[prg], columns),
            Source::Dense(values, strides) => {
                let [prg_stride, port_stride, layer_stride] = demand.strides(strides);
                let at =
                    |port: usize, layer: usize| prg * prg_stride + port * port_stride + layer * layer_stride;
                Word::dense(with_slice!(values, values => lay_out(values, at, [ports, layers], columns)))
            }
        }
    }

    /// Lends the matrices of a checked demand to `work`, with subcarriers counted from `origin`.
    pub(super) fn lend<R>(
        &self,
        demand: &Demand,
        origin: usize,
        work: impl FnOnce(&mut dyn Words) -> R,
    ) -> R {
        // Clearing room for the largest matrix would be most of the cost of a short call.
        const SMALL: usize = Column::count(8, MAX_LAYERS);
        const LARGE: usize = Column::count(MAX_PORTS, MAX_LAYERS);
        let count = Column::count(demand.ports, demand.layers);
        let lend = |columns: &mut [Column]| {
            work(&mut Lender {
                weights: *self,
                demand,
                origin,
                next: (0, usize::MAX),
                columns: &mut columns[..count],
            })
        };
        if count <= SMALL { lend(&mut [Column::ZERO; SMALL]) } else { lend(&mut [Column::ZERO; LARGE]) }
    }
}

/// The largest real or imaginary part of `gain x weight` that the arithmetic can take.
#[derive(Clone, Copy)]
pub(super) enum Limit {
    Float,
    Integer,
}

impl Limit {
    pub fn of(integer: bool) -> Self {
        if integer { Self::Integer } else { Self::Float }
    }

    fn value(self) -> f64 {
        match self {
            Self::Float => 1e30,
            Self::Integer => 65536.0,
        }
    }

    fn exceeded(self, at: [usize; 3]) -> Result<()> {
        let text = match self {
            Self::Float => "gain x weight exceeds 1e30 at PRG {}, port {}, layer {}",
            Self::Integer => {
                "gain x weight exceeds 65536, the limit of integer formats, at PRG {}, port {}, layer {}"
            }
        };
        error(ErrorKind::Limit, text, at)
    }
}

/// Looks at each word in use, where the table cannot vouch for all of them.
#[inline(never)]
fn check_words(table: &Table, pmis: &[u64], demand: &Demand, largest: f64, limit: Limit) -> Result<()> {
    let Demand { ports, layers, .. } = *demand;
    let mut columns = [Column::ZERO; Column::count(MAX_PORTS, MAX_LAYERS)];
    for prg in demand.used.clone() {
        let word = table.word(layers, pmis[prg], &mut columns[..Column::count(ports, layers)]);
        if let Some(i) =
            (0..ports * layers).find(|i| !word.entry(layers, i / layers, i % layers).fits(largest))
        {
            return limit.exceeded([prg, i / layers, i % layers]);
        }
    }
    Ok(())
}

fn check_dense_shape(len: usize, strides: Option<[usize; 3]>, demand: &Demand) -> Result<()> {
    let shape = [demand.count, demand.ports, demand.layers];
    let Some(strides) = strides else {
        if demand.count.checked_mul(demand.ports * demand.layers) == Some(len) {
            return Ok(());
        }
        let text = "{} weights were given for {} PRGs x {} ports x {} layers";
        return error(ErrorKind::Shape, text, [len, shape[0], shape[1], shape[2]]);
    };
    let spans = shape.iter().zip(strides).map(|(size, stride)| size.saturating_sub(1).saturating_mul(stride));
    let need = spans.fold(1, usize::saturating_add);
    if demand.count > 0 && len < need {
        return error(ErrorKind::Shape, "{} weights were given, but their strides reach {}", [len, need]);
    }
    Ok(())
}

/// The first weight in use with a part that is NaN or above `largest`, and its PRG, port and layer.
fn find_larger<T: Weight>(
    values: &[T],
    strides: [usize; 3],
    demand: &Demand,
    largest: f64,
) -> Option<(Complex64, [usize; 3])> {
    let Demand { ports, layers, .. } = *demand;
    if strides[0] == ports * layers && (strides[1..] == [layers, 1] || strides[1..] == [1, ports]) {
        // Without an early exit this loop is vectorised, and it is all that good weights pay.
        let used = &values[demand.used.start * strides[0]..demand.used.end * strides[0]];
        if used.iter().fold(true, |all, w| all & w.fits(largest)) {
            return None;
        }
    }
    let prgs = demand.used.clone().take(if strides[0] == 0 { 1 } else { usize::MAX });
    let places = prgs
        .flat_map(|prg| (0..ports).flat_map(move |port| (0..layers).map(move |layer| [prg, port, layer])));
    places
        .map(|at| (values[at[0] * strides[0] + at[1] * strides[1] + at[2] * strides[2]], at))
        .find(|(w, _)| !w.fits(largest))
        .map(|(w, at)| (w.widen(), at))
}

struct Lender<'a> {
    weights: Weights<'a>,
    demand: &'a Demand,
    origin: usize,
    /// The PRG after the last one lent, and its first subcarrier, which saves a division.
    next: (usize, usize),
    columns: &'a mut [Column],
}

/// Lays out the matrix whose entries are `at` these places, in f32 if that holds them exactly.
#[inline(always)]
fn lay_out<'c, T: Weight>(
    values: &[T],
    at: impl Fn(usize, usize) -> usize,
    shape: [usize; 2],
    columns: &'c mut [Column],
) -> Entries<'c> {
    if T::IS_SINGLE {
        return Entries::singles(columns, shape, |port, layer| values[at(port, layer)].single());
    }
    Column::fill(columns, shape, |port, layer| values[at(port, layer)].widen());
    Entries::Columns(columns)
}

impl Words for Lender<'_> {
    fn at(&mut self, subcarrier: usize) -> (Word<'_>, usize) {
        let (groups, subcarrier) = (self.demand.groups, self.origin + subcarrier);
        let prg = if subcarrier == self.next.1 { self.next.0 } else { groups.of(subcarrier) };
        self.next = (prg + 1, groups.start(prg + 1));
        (self.weights.word(self.demand, prg, self.columns), self.next.1 - self.origin)
    }
}
