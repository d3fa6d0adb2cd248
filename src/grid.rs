//! Rows of samples that own their memory.

use std::fmt;

use aligned_vec::{AVec, ConstAlign};
use bytemuck::Pod;
use num_complex::Complex64;

use crate::error::{Error, ErrorKind, Result};
use crate::{Format, Input, Output};

/// Layers or ports in one 64-byte-aligned buffer, for callers that have no buffers of their own.
///
/// Rows are packed one behind the other. A `planar` row is its real parts, then its imaginary parts.
///
/// ```
/// use precode::{Complex, Format, Grid};
/// let mut grid = Grid::new(Format::Ci16, 2, 100)?;
/// grid.samples_mut::<Complex<i16>>()[103] = Complex::new(16384, -8192);
/// assert_eq!(grid.value(1, 3), Some(Complex::new(0.5, -0.25)));
/// # Ok::<(), precode::Error>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct Grid {
    format: Format,
    rows: usize,
    elements: usize,
    bytes: AVec<u8, ConstAlign<64>>,
}

impl Grid {
    /// Zeroed rows of `elements` each.
    pub fn new(format: Format, rows: usize, elements: usize) -> Result<Self> {
        let too_large = || {
            Error::new(
                ErrorKind::Limit,
                format!("{rows} rows of {elements} {format} elements do not fit in memory"),
            )
        };
        let len =
            format.bytes(elements).and_then(|plane| plane.checked_mul(format.planes())?.checked_mul(rows));
        // `aligned-vec` does not check this bound on 64-bit targets. Empty rows are bounded too, since views walk them.
        let len = len
            .filter(|&len| len <= isize::MAX as usize - 63 && u32::try_from(rows).is_ok())
            .ok_or_else(too_large)?;
        let mut bytes = AVec::new(64);
        bytes.try_reserve_exact(len).map_err(|_| too_large())?;
        bytes.resize(len, 0);
        Ok(Self { format, rows, elements, bytes })
    }

    /// The format of the rows.
    pub fn format(&self) -> Format {
        self.format
    }

    /// The number of layers, codewords or ports.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The elements of each row.
    pub fn elements(&self) -> usize {
        self.elements
    }

    /// All the memory, as bytes or as samples. Bytes that do not fill a last `T` are left out.
    pub fn samples<T: Pod>(&self) -> &[T] {
        bytemuck::pod_align_to(&self.bytes[..]).1
    }

    /// As [`samples`](Self::samples), to write.
    pub fn samples_mut<T: Pod>(&mut self) -> &mut [T] {
        bytemuck::pod_align_to_mut(&mut self.bytes[..]).1
    }

    /// What an element stands for, in any format; `None` outside the grid. This is the slow, scalar way.
    pub fn value(&self, row: usize, element: usize) -> Option<Complex64> {
        let planes = self.format.planes();
        let first = (row < self.rows && element < self.elements).then(|| row * planes)?;
        self.format.value([self.plane(first), self.plane(first + planes - 1)], element)
    }

    /// The rows as layers.
    pub fn as_input(&self) -> Input<'_> {
        Input::from_bytes(self.format, (0..self.rows * self.format.planes()).map(|i| self.plane(i)))
    }

    /// The rows as ports.
    pub fn as_output(&mut self) -> Output<'_> {
        let (count, len) = (self.rows * self.format.planes(), self.plane_bytes());
        let mut rest = &mut self.bytes[..];
        Output::from_bytes(self.format, (0..count).filter_map(|_| rest.split_off_mut(..len)))
    }

    fn plane_bytes(&self) -> usize {
        self.format.bytes(self.elements).unwrap_or(0)
    }

    fn plane(&self, i: usize) -> &[u8] {
        &self.bytes[i * self.plane_bytes()..][..self.plane_bytes()]
    }
}

impl fmt::Debug for Grid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Grid({} rows of {} {} elements)", self.rows, self.elements, self.format)
    }
}
