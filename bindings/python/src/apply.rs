//! Precoding NumPy arrays where they lie.
//!
//! Samples arrive as bytes with the axes (rows, planes, symbols, bytes), of which only the last must be contiguous.

use numpy::ndarray::{ArrayView4, ArrayViewMut4, Axis};
use numpy::{
    Complex32, Complex64, IntoPyArray, PyArray1, PyArray4, PyArrayDyn, PyArrayMethods, PyUntypedArrayMethods,
};
use precode::array::{Element, GridShape, WeightShape, default_output, is_bfp};
use precode::{Backend, Complex, Format, Input, Outcome, Output, Plan, Prg, Weights, bfp};
use pyo3::prelude::*;

use crate::codebook::Codebook;
use crate::error::{Error, Result};

/// The NumPy type that holds each kind of element.
const DTYPES: [(Element, &str); 6] = [
    (Element::Complex, "c8"),
    (Element::Real, "f4"),
    (Element::I16, "i2"),
    (Element::I8, "i1"),
    (Element::U16, "u2"),
    (Element::U8, "u1"),
];

/// The format and sizes of an array of layers or ports.
#[pyclass(frozen, module = "precode._native")]
pub struct Grid(GridShape);

#[pymethods]
impl Grid {
    /// Reads an input array whose dtype is named by its kind and size. Other integers count as real samples.
    #[new]
    fn new(shape: Vec<usize>, dtype: &str, format: Option<&str>) -> Result<Self> {
        let other = if dtype.starts_with('c') { Element::Complex } else { Element::Real };
        let element = DTYPES.iter().find(|known| known.1 == dtype).map_or(other, |known| known.0);
        Ok(Self(GridShape::input(&shape, element, format.map(str::parse).transpose()?)?))
    }

    fn output(&self, ports: usize, format: Option<&str>) -> Result<Self> {
        let format = format.map_or(Ok(default_output(self.0.format)), str::parse)?;
        Ok(Self(self.0.output(ports, format)?))
    }

    #[getter]
    fn shape(&self) -> Vec<usize> {
        self.0.axes()
    }

    #[getter]
    fn dtype(&self) -> &'static str {
        DTYPES.iter().find(|known| known.0 == Element::of(self.0.format)).map_or("u1", |known| known.1)
    }

    /// The first three axes of the bytes.
    #[getter]
    fn lines(&self) -> (usize, usize, usize) {
        (self.0.rows, self.0.format.planes(), self.0.symbols.unwrap_or(1))
    }

    #[getter]
    fn is_compressed(&self) -> bool {
        is_bfp(self.0.format)
    }

    /// The `ci16` grid and samples of contiguous BFP bytes.
    fn decompress<'py>(
        &self,
        bytes: &Bound<'py, PyArrayDyn<u8>>,
    ) -> Result<(Self, Bound<'py, PyArray1<i16>>)> {
        let (py, bytes, grid) = (bytes.py(), bytes.try_readonly()?, self.0);
        let (bytes, mut parts) = (bytes.as_slice()?, vec![0; 2 * grid.rows * grid.elements()]);
        let samples: &mut [Complex<i16>] = bytemuck::cast_slice_mut(&mut parts);
        py.detach(|| bfp::decompress(Backend::best(), grid.format, bytes, samples))?;
        Ok((Self(GridShape { format: Format::Ci16, ..grid }), parts.into_pyarray(py)))
    }
}

/// Contiguous weights, or the pmis of a codebook; a pmi with no axis serves every PRG.
#[derive(FromPyObject)]
pub enum Matrices<'py> {
    Single(Bound<'py, PyArrayDyn<Complex32>>),
    Double(Bound<'py, PyArrayDyn<Complex64>>),
    Words(Bound<'py, Codebook>, Bound<'py, PyArrayDyn<u64>>),
}

#[pyfunction]
pub fn weight_ports(shape: Vec<usize>, layers: usize) -> Result<usize> {
    Ok(WeightShape::new(&shape, layers)?.ports)
}

#[pyfunction]
pub fn backends() -> Vec<&'static str> {
    Backend::available().map(Backend::name).collect()
}

pub fn backend(name: Option<&str>) -> Result<Backend> {
    Ok(name.map_or(Ok(Backend::best()), str::parse)?)
}

/// Precodes, and says whether a sample clipped.
#[pyfunction]
pub fn apply(
    input: (PyRef<Grid>, Bound<PyArray4<u8>>),
    output: (PyRef<Grid>, Bound<PyArray4<u8>>),
    matrices: Matrices,
    prg: &str,
    first_crb: usize,
    gain: f64,
    backend: Option<&str>,
) -> Result<bool> {
    let ((source, x), (target, y)) = (input, output);
    let (py, source, target) = (x.py(), source.0, target.0);
    let (ports, layers) = (target.rows, source.rows);
    let (single, double, pmis);
    let (weights, shape) = match &matrices {
        Matrices::Single(array) => {
            single = array.try_readonly()?;
            (Weights::dense(single.as_slice()?), WeightShape::new(array.shape(), layers)?)
        }
        Matrices::Double(array) => {
            double = array.try_readonly()?;
            (Weights::dense(double.as_slice()?), WeightShape::new(array.shape(), layers)?)
        }
        Matrices::Words(codebook, array) => {
            let codebook = codebook.get();
            pmis = array.try_readonly()?;
            let weights = Weights::codebook(py.detach(|| codebook.table(layers))?, pmis.as_slice()?);
            (weights, WeightShape { prgs: array.shape().first().copied(), ports, layers })
        }
    };
    let prg: Prg = prg.parse()?;
    let builder =
        Plan::builder(ports, layers).subcarriers(source.subcarriers).first_crb(first_crb).gain(gain);
    let builder =
        builder.backend(self::backend(backend)?).prg(if shape.prgs.is_some() { prg } else { Prg::Wideband });
    let (whole, one_symbol) = (builder.symbols(source.symbols.unwrap_or(1)).build()?, builder.build()?);
    shape.check_prgs(whole.prgs())?;
    if y.is_empty() {
        return Ok(false);
    }

    let (x, mut y) = (x.try_readonly()?, y.try_readwrite()?);
    let (x, mut y) = (x.as_array(), y.as_array_mut());
    let formats = [source.format, target.format];
    let whole_bytes = (source.subcarriers * source.format.block_bits()).is_multiple_of(8);
    py.detach(|| {
        if whole_bytes && let Some(outcome) = run(&whole, weights, formats, x, y.view_mut())? {
            return Ok(outcome.clipped);
        }
        // The gaps between symbols may be another's memory, so no slice may span them.
        let mut clipped = false;
        for (x, y) in x.axis_chunks_iter(Axis(2), 1).zip(y.axis_chunks_iter_mut(Axis(2), 1)) {
            let outcome = run(&one_symbol, weights, formats, x, y)?;
            clipped |= outcome.ok_or_else(|| Error::value("the subcarriers are not contiguous"))?.clipped;
        }
        Ok(clipped)
    })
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
