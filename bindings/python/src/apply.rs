//! Precoding NumPy arrays where they lie.
//!
//! A slot takes tens of microseconds, so the usual arrays, those in C order, are checked here and not in Python.
//! Others arrive as bytes with the axes (rows, planes, symbols, bytes), of which only the last must be contiguous.

use std::ops::Range;

use numpy::ndarray::{ArrayView4, ArrayViewMut4, Axis};
use numpy::{
    Complex32, Complex64, PyArray1, PyArray4, PyArrayDyn, PyArrayMethods, PyReadonlyArrayDyn,
    PyUntypedArrayMethods,
};
use precode::array::{GridShape, WeightShape};
use precode::{Backend, Format, Input, Outcome, Output, Plan, Prg, Table, Weights};
use pyo3::prelude::*;

use crate::codebook::Codebook;
use crate::error::{Error, Result};
use crate::grid::Grid;
use crate::packed::{Packed, packed};

#[pyfunction]
pub fn backends() -> Vec<&'static str> {
    Backend::available().map(Backend::name).collect()
}

pub fn backend(name: Option<&str>) -> Result<Backend> {
    Ok(name.map_or(Ok(Backend::best()), str::parse)?)
}

/// The bytes from the start of an array to the next cache line. Stores that straddle two lines are slower.
#[pyfunction]
pub fn to_cache_line(memory: &Bound<PyArray1<u8>>) -> usize {
    memory.data().addr().wrapping_neg() % 64
}

/// All of a call of `apply` but its arrays.
#[pyclass(frozen, module = "precode._native")]
pub struct Precoder {
    source: GridShape,
    target: GridShape,
    codebook: Option<Py<Codebook>>,
    whole: Plan,
    one_symbol: Plan,
}

#[pymethods]
impl Precoder {
    /// Without a count of `prgs`, one matrix serves all. `band` is the PRG size and the first CRB.
    #[new]
    fn new(
        source: &Grid,
        target: &Grid,
        codebook: Option<Py<Codebook>>,
        prgs: Option<usize>,
        band: (String, usize),
        gain: f64,
        backend: Option<&str>,
    ) -> Result<Self> {
        let (source, target, prg, first_crb) = (source.0, target.0, band.0.parse()?, band.1);
        let (ports, layers) = (target.rows, source.rows);
        let builder = Plan::builder(ports, layers)
            .subcarriers(source.subcarriers)
            .prg(if prgs.is_some() { prg } else { Prg::Wideband })
            .first_crb(first_crb)
            .gain(gain)
            .backend(self::backend(backend)?);
        let (whole, one_symbol) = (builder.symbols(source.symbols.unwrap_or(1)).build()?, builder.build()?);
        WeightShape { prgs, ports, layers }.check_prgs(whole.prgs())?;
        Ok(Self { source, target, codebook, whole, one_symbol })
    }

    /// Says whether a sample clipped. Unless `x` and `y` have the types and shapes of their grids, are in C order
    /// and lie apart, it does nothing and gives `None`.
    fn run_packed(
        &self,
        x: &Bound<PyAny>,
        matrices: &Bound<PyAny>,
        y: &Bound<PyAny>,
    ) -> Result<Option<bool>> {
        let (py, Ok(matrices)) = (x.py(), self.borrow(matrices)) else { return Ok(None) };
        let (Some(x), Some(y)) = (packed(x, self.source), packed(y, self.target)) else { return Ok(None) };
        let written = y.addresses();
        let overlaps = |read: Range<usize>| read.start < written.end && written.start < read.end;
        if overlaps(x.addresses()) || overlaps(matrices.addresses()) {
            return Ok(None);
        }
        let (Some(x), Some(mut y)) = (x.read(), y.write()) else { return Ok(None) };
        let (x, y) = (x.bytes()?, y.bytes()?);
        let x = ArrayView4::from_shape(byte_axes(self.source, x.len()), x).map_err(Error::value)?;
        let y = ArrayViewMut4::from_shape(byte_axes(self.target, y.len()), y).map_err(Error::value)?;
        self.precode(py, matrices.weights()?, x, y).map(Some)
    }

    /// Says whether a sample clipped. The caller has made sure that `y` overlaps nothing.
    fn run(&self, x: &Bound<PyArray4<u8>>, matrices: &Bound<PyAny>, y: &Bound<PyArray4<u8>>) -> Result<bool> {
        if y.is_empty() {
            return Ok(false);
        }
        let (matrices, layers, mut ports) = (self.borrow(matrices)?, x.try_readonly()?, y.try_readwrite()?);
        self.precode(x.py(), matrices.weights()?, layers.as_array(), ports.as_array_mut())
    }
}

impl Precoder {
    fn borrow<'py>(&self, array: &Bound<'py, PyAny>) -> Result<Matrices<'_, 'py>> {
        Ok(if let Some(codebook) = &self.codebook {
            let table = codebook.get().table(array.py(), self.source.rows)?;
            Matrices::Words(table, array.cast::<PyArrayDyn<_>>().map_err(PyErr::from)?.try_readonly()?)
        } else if let Ok(single) = array.cast::<PyArrayDyn<_>>() {
            Matrices::Single(single.try_readonly()?)
        } else {
            Matrices::Double(array.cast::<PyArrayDyn<_>>().map_err(PyErr::from)?.try_readonly()?)
        })
    }

    fn precode(
        &self,
        py: Python,
        weights: Weights,
        x: ArrayView4<u8>,
        mut y: ArrayViewMut4<u8>,
    ) -> Result<bool> {
        let formats = [self.source.format, self.target.format];
        let whole_bytes = (self.source.subcarriers * self.source.format.block_bits()).is_multiple_of(8);
        py.detach(|| {
            if whole_bytes && let Some(outcome) = run(&self.whole, weights, formats, x, y.view_mut())? {
                return Ok(outcome.clipped);
            }
            // The gaps between symbols may be another's memory, so no slice may span them.
            let mut clipped = false;
            for (x, y) in x.axis_chunks_iter(Axis(2), 1).zip(y.axis_chunks_iter_mut(Axis(2), 1)) {
                let outcome = run(&self.one_symbol, weights, formats, x, y)?;
                clipped |= outcome.ok_or_else(|| Error::value("the subcarriers are not contiguous"))?.clipped;
            }
            Ok(clipped)
        })
    }
}

/// Contiguous weights, or the pmis of a codebook.
enum Matrices<'a, 'py> {
    Single(PyReadonlyArrayDyn<'py, Complex32>),
    Double(PyReadonlyArrayDyn<'py, Complex64>),
    Words(&'a Table, PyReadonlyArrayDyn<'py, u64>),
}

impl Matrices<'_, '_> {
    fn weights(&self) -> Result<Weights<'_>> {
        Ok(match self {
            Self::Single(array) => Weights::dense(array.as_slice()?),
            Self::Double(array) => Weights::dense(array.as_slice()?),
            Self::Words(table, pmis) => Weights::codebook(table, pmis.as_slice()?),
        })
    }

    fn addresses(&self) -> Range<usize> {
        match self {
            Self::Single(array) => array.addresses(),
            Self::Double(array) => array.addresses(),
            Self::Words(_, pmis) => pmis.addresses(),
        }
    }
}

fn byte_axes(grid: GridShape, bytes: usize) -> [usize; 4] {
    let (planes, symbols) = (grid.format.planes(), grid.symbols.unwrap_or(1));
    [grid.rows, planes, symbols, bytes / (grid.rows * planes * symbols)]
}

/// Runs a plan, or does nothing and gives `None` if a plane of a row is not contiguous.
fn run(
    plan: &Plan,
    weights: Weights,
    [from, to]: [Format; 2],
    x: ArrayView4<u8>,
    y: ArrayViewMut4<u8>,
) -> Result<Option<Outcome>> {
    let layers = x.into_outer_iter().flat_map(|row| row.into_outer_iter()).map(|plane| plane.to_slice());
    let ports =
        y.into_outer_iter_mut().flat_map(|row| row.into_outer_iter_mut()).map(|plane| plane.into_slice());
    let (Some(layers), Some(ports)) = (layers.collect::<Option<Vec<_>>>(), ports.collect::<Option<Vec<_>>>())
    else {
        return Ok(None);
    };
    Ok(Some(plan.run(weights, &Input::from_bytes(from, layers), &mut Output::from_bytes(to, ports))?))
}
