//! The bytes of arrays in C order, whatever their element type.

use std::ops::Range;

use bytemuck::Pod;
use numpy::{
    Complex32, PyArrayDyn, PyArrayMethods, PyReadonlyArrayDyn, PyReadwriteArrayDyn, PyUntypedArrayMethods,
};
use precode::array::{Element, GridShape};
use pyo3::prelude::*;

use crate::error::Result;

/// The array, if it has the grid's type and shape, is in C order and aligned, and is not empty.
pub fn packed<'a>(array: &'a Bound<PyAny>, grid: GridShape) -> Option<&'a dyn Packed> {
    fn of<'a, T: numpy::Element + Pod>(array: &'a Bound<PyAny>, shape: &[usize]) -> Option<&'a dyn Packed> {
        let array = array.cast::<PyArrayDyn<T>>().ok()?;
        let fits =
            array.shape() == shape && array.is_c_contiguous() && array.is_aligned() && !array.is_empty();
        fits.then_some(array)
    }
    let cast = match Element::of(grid.format) {
        Element::Complex => of::<Complex32>,
        Element::Real => of::<f32>,
        Element::I16 => of::<i16>,
        Element::I8 => of::<i8>,
        Element::U16 => of::<u16>,
        Element::U8 => of::<u8>,
    };
    cast(array, &grid.axes())
}

/// A contiguous array. Borrowing fails if another thread's call uses it, and writing also if it is read-only.
pub trait Packed {
    fn addresses(&self) -> Range<usize>;
    fn read(&self) -> Option<Box<dyn Reading + '_>>;
    fn write(&self) -> Option<Box<dyn Writing + '_>>;
}

pub trait Reading {
    fn bytes(&self) -> Result<&[u8]>;
}

pub trait Writing {
    fn bytes(&mut self) -> Result<&mut [u8]>;
}

impl<T: numpy::Element + Pod> Packed for Bound<'_, PyArrayDyn<T>> {
    fn addresses(&self) -> Range<usize> {
        self.data().addr()..self.data().addr() + self.len() * size_of::<T>()
    }

    fn read(&self) -> Option<Box<dyn Reading + '_>> {
        Some(Box::new(self.try_readonly().ok()?))
    }

    fn write(&self) -> Option<Box<dyn Writing + '_>> {
        Some(Box::new(self.try_readwrite().ok()?))
    }
}

impl<T: numpy::Element + Pod> Reading for PyReadonlyArrayDyn<'_, T> {
    fn bytes(&self) -> Result<&[u8]> {
        Ok(bytemuck::cast_slice(self.as_slice()?))
    }
}

impl<T: numpy::Element + Pod> Writing for PyReadwriteArrayDyn<'_, T> {
    fn bytes(&mut self) -> Result<&mut [u8]> {
        Ok(bytemuck::cast_slice_mut(self.as_slice_mut()?))
    }
}
