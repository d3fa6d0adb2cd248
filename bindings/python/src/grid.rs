//! The shapes of arrays of samples.

use numpy::{IntoPyArray, PyArray1, PyArrayDyn, PyArrayMethods};
use precode::array::{Element, GridShape, WeightShape, default_output, is_bfp};
use precode::{Backend, Complex, bfp};
use pyo3::prelude::*;

use crate::error::Result;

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
pub struct Grid(pub GridShape);

#[pymethods]
impl Grid {
    /// Reads an input array whose dtype is named by its kind and size. Other integers count as real samples.
    #[new]
    fn new(shape: Vec<usize>, dtype: &str, format: Option<&str>) -> Result<Self> {
        let other = if dtype.starts_with('c') { Element::Complex } else { Element::Real };
        let element = DTYPES.iter().find(|known| known.1 == dtype).map_or(other, |known| known.0);
        Ok(Self(GridShape::input(&shape, element, format.map(str::parse).transpose()?)?))
    }

    /// The grid that weights of this shape make of it.
    fn output(&self, weights: Vec<usize>, format: Option<&str>) -> Result<Self> {
        let ports = WeightShape::new(&weights, self.0.rows)?.ports;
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

    /// The `ci16` samples of contiguous BFP bytes.
    fn decompress<'py>(&self, bytes: &Bound<'py, PyArrayDyn<u8>>) -> Result<Bound<'py, PyArray1<i16>>> {
        let (py, bytes, grid) = (bytes.py(), bytes.try_readonly()?, self.0);
        let (bytes, mut parts) = (bytes.as_slice()?, vec![0; 2 * grid.rows * grid.elements()]);
        let samples: &mut [Complex<i16>] = bytemuck::cast_slice_mut(&mut parts);
        py.detach(|| bfp::decompress(Backend::best(), grid.format, bytes, samples))?;
        Ok(parts.into_pyarray(py))
    }
}
