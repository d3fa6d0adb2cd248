//! The ports that come out.

use core::{marker::PhantomData, ops::Range, ptr::NonNull};

use bytemuck::cast_slice_mut;
use num_complex::{Complex, Complex32};

use super::Placement;
use crate::error::{Error, Fault};
use crate::{Format, MAX_PORTS, job::Area};

/// The ports to write, borrowed where they lie.
///
/// Each constructor takes one row per port: `data.chunks_mut(stride)` for rows in one buffer, or any list of
/// separate ones. Only the elements that are precoded are written.
///
/// ```
/// # use precode_kernels::{Format, Output};
/// let mut prbs = [0u8; 8 * 28];
/// assert_eq!(Output::from_bytes(Format::Bfp9, prbs.chunks_mut(28)).ports(), 8);
/// ```
#[derive(Debug)]
pub struct Output<'a> {
    format: Format,
    /// Pointers rather than slices, so that workers can write disjoint parts of one row.
    pub(crate) planes: [[*mut u8; MAX_PORTS]; 2],
    /// The rows that were given for each plane, which may be more than are kept.
    rows: [usize; 2],
    /// The bytes of the shortest row, and its port.
    shortest: (usize, usize),
    pub(crate) placement: Placement,
    borrow: PhantomData<&'a mut [u8]>,
}

// SAFETY: the pointers come from `&'a mut [u8]`, which is `Send`.
unsafe impl Send for Output<'_> {}
// SAFETY: no safe method reads or writes a row through `&self`.
unsafe impl Sync for Output<'_> {}

impl<'a> Output<'a> {
    /// `planar` rows: the real parts of each port, and the imaginary parts.
    pub fn planar<R: AsMut<[f32]> + ?Sized + 'a>(
        re: impl IntoIterator<Item = &'a mut R>,
        im: impl IntoIterator<Item = &'a mut R>,
    ) -> Self {
        let mut output = Self::cast(Format::Planar, re);
        im.into_iter().for_each(|row| output.push(1, cast_slice_mut(row.as_mut())));
        output
    }

    /// `cf32` rows.
    pub fn cf32<R: AsMut<[Complex32]> + ?Sized + 'a>(rows: impl IntoIterator<Item = &'a mut R>) -> Self {
        Self::cast(Format::Cf32, rows)
    }

    /// `cbf16` rows, as the bits of each part.
    pub fn cbf16<R: AsMut<[Complex<u16>]> + ?Sized + 'a>(rows: impl IntoIterator<Item = &'a mut R>) -> Self {
        Self::cast(Format::Cbf16, rows)
    }

    /// `ci16` rows.
    pub fn ci16<R: AsMut<[Complex<i16>]> + ?Sized + 'a>(rows: impl IntoIterator<Item = &'a mut R>) -> Self {
        Self::cast(Format::Ci16, rows)
    }

    /// Rows of any output format, BFP included. `planar` takes two rows per port, real then imaginary.
    pub fn from_bytes<R: AsMut<[u8]> + ?Sized + 'a>(
        format: Format,
        rows: impl IntoIterator<Item = &'a mut R>,
    ) -> Self {
        let mut output = Self::empty(format);
        rows.into_iter().enumerate().for_each(|(i, row)| output.push(i % format.planes(), row.as_mut()));
        output
    }

    /// As [`from_bytes`](Self::from_bytes), for rows that may interleave, as slices cannot.
    ///
    /// # Safety
    /// Each row must span `bytes` writable bytes for `'a`, and nothing else may use the elements that are precoded.
    #[doc(hidden)]
    pub unsafe fn from_raw(format: Format, rows: impl IntoIterator<Item = *mut u8>, bytes: usize) -> Self {
        let mut output = Self::empty(format);
        rows.into_iter().enumerate().for_each(|(i, row)| output.push_raw(i % format.planes(), row, bytes));
        output
    }

    /// Puts each symbol `elements` after the one before, rather than directly behind it.
    #[must_use]
    pub fn symbol_stride(mut self, elements: usize) -> Self {
        self.placement.symbol_stride = Some(elements);
        self
    }

    /// Starts `elements` further into each row.
    #[must_use]
    pub fn skip(mut self, elements: usize) -> Self {
        self.placement.first = self.placement.first.saturating_add(elements);
        self
    }

    /// Starts `symbols` later, in a grid of `width` subcarriers.
    #[doc(hidden)]
    #[must_use]
    pub fn skip_symbols(mut self, symbols: usize, width: usize) -> Self {
        self.placement.skip_symbols(symbols, width);
        self
    }

    /// A shorter borrow of the same rows, to pass on or to place differently.
    pub fn reborrow(&mut self) -> Output<'_> {
        Output { ..*self }
    }

    /// The number of ports.
    pub fn ports(&self) -> usize {
        self.rows[0]
    }

    /// The format of the rows.
    pub fn format(&self) -> Format {
        self.format
    }

    /// A second view of the same rows.
    ///
    /// # Safety
    /// Views that are in use at the same time must be given disjoint areas.
    #[doc(hidden)]
    pub unsafe fn alias(&self) -> Self {
        Self { ..*self }
    }

    /// The bytes of some subcarriers of one symbol, in each plane. `None` if they are not whole blocks of the row.
    #[doc(hidden)]
    pub fn bytes_mut(
        &mut self,
        width: usize,
        port: usize,
        symbol: usize,
        subcarriers: Range<usize>,
    ) -> Option<[&mut [u8]; 2]> {
        let Placement { first, symbol_stride } = self.placement;
        let origin = symbol.checked_mul(symbol_stride.unwrap_or(width))?.checked_add(first)?;
        let byte =
            |k: usize| self.format.bytes(origin.checked_add(k).filter(|at| at % self.format.block() == 0)?);
        let (start, end) = (byte(subcarriers.start)?, byte(subcarriers.end)?);
        let planes = self.format.planes();
        if start > end
            || end > self.shortest.0
            || port >= self.rows[0].min(self.rows[planes - 1]).min(MAX_PORTS)
        {
            return None;
        }
        Some(core::array::from_fn(|plane| {
            if plane == planes {
                return &mut [][..];
            }
            // SAFETY: `port` was checked against the rows and `start..end` against the shortest of them.
            unsafe { core::slice::from_raw_parts_mut(self.planes[plane][port].add(start), end - start) }
        }))
    }

    fn cast<T: bytemuck::Pod, R: AsMut<[T]> + ?Sized + 'a>(
        format: Format,
        rows: impl IntoIterator<Item = &'a mut R>,
    ) -> Self {
        let mut output = Self::empty(format);
        rows.into_iter().for_each(|row| output.push(0, cast_slice_mut(row.as_mut())));
        output
    }

    fn empty(format: Format) -> Self {
        let planes = [[NonNull::dangling().as_ptr(); MAX_PORTS]; 2];
        Self {
            format,
            planes,
            rows: [0; 2],
            shortest: (usize::MAX, 0),
            placement: Placement::default(),
            borrow: PhantomData,
        }
    }

    fn push(&mut self, plane: usize, row: &'a mut [u8]) {
        self.push_raw(plane, row.as_mut_ptr(), row.len());
    }

    fn push_raw(&mut self, plane: usize, row: *mut u8, bytes: usize) {
        let port = self.rows[plane];
        self.shortest = self.shortest.min((bytes, port));
        if let Some(pointer) = self.planes[plane].get_mut(port) {
            *pointer = row;
        }
        self.rows[plane] += 1;
    }

    /// Checks that there are `ports` ports, and that each holds the area in whole blocks.
    #[doc(hidden)]
    pub fn check(&self, ports: usize, area: &Area) -> Result<(), Error> {
        let (format, stride) = (self.format, self.placement.stride(area));
        if !format.is_output() {
            return Err(Error::new(Fault::Invalid, "{name} is not an output format", []).named(format.name()));
        }
        if self.rows[0] != self.rows[format.planes() - 1] {
            return Err(Error::shape("the planar output has {} real rows but {} imaginary ones", self.rows));
        }
        if self.ports() != ports {
            return Err(Error::shape("the output has {} ports, but {} are precoded", [self.ports(), ports]));
        }
        if area.symbols > 1 && stride < area.subcarriers.end {
            let text = "the output's symbols overlap: their stride is {}, but each has {} subcarriers";
            return Err(Error::shape(text, [stride, area.subcarriers.end]));
        }
        let (have, need) = (format.elements(self.shortest.0), self.placement.end(area));
        let Range { start, end } = area.subcarriers;
        let edges = [start, end, self.placement.first, if area.symbols > 1 { stride } else { 0 }];
        if edges.iter().any(|edge| edge % format.block() != 0) {
            let text = "{name} needs whole PRBs of 12 subcarriers, not subcarriers {}..{} at offset {} and stride {}";
            return Err(Error::shape(text, [start, end, self.placement.first, stride]).named(format.name()));
        }
        if have < need {
            let text = "output port {} holds {} {name} elements, but {} are needed";
            return Err(Error::shape(text, [self.shortest.1, have, need]).named(format.name()));
        }
        Ok(())
    }
}
