//! faer's `matmul`, real and complex.

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use faer::traits::{ComplexField, math_utils::one};
use faer::{Accum, MatMut, MatRef, Par, c32, linalg::matmul::matmul};

use super::{Entrant, layouts, peer};
use crate::course::Course;
use crate::layout::Product;

pub fn entrants(course: &Course) -> impl Iterator<Item = Entrant<'_>> {
    let real = layouts(true).map(|layout| peer("faer", layout, course, multiply::<f32>));
    real.into_iter().chain(layouts(false).map(|layout| peer("faer", layout, course, multiply::<c32>)))
}

fn multiply<T: ComplexField + Pod>(
    &Product { m, n, k, stride, .. }: &Product,
    a: &[f32],
    b: &[f32],
    c: &mut [f32],
) {
    let a = MatRef::<T>::from_column_major_slice_with_stride(cast_slice(a), m, k, stride);
    let b = MatRef::<T>::from_column_major_slice(cast_slice(b), k, n);
    let c = MatMut::<T>::from_column_major_slice_with_stride_mut(cast_slice_mut(c), m, n, stride);
    matmul(c, Accum::Replace, a, b, one(), Par::Seq);
}
