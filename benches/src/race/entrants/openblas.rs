//! OpenBLAS: `sgemm` and `cgemm` on one thread.

use std::ffi::{CStr, c_char, c_int};

use super::{Entrant, layouts, peer};
use crate::course::Course;
use crate::layout::Product;

const COLUMN_MAJOR: c_int = 102;
const PLAIN: c_int = 111;

/// `cblas_?gemm`, whose two factors are passed as `T`.
type Gemm<T> = unsafe extern "C" fn(
    c_int,
    c_int,
    c_int,
    c_int,
    c_int,
    c_int,
    T,
    *const f32,
    c_int,
    *const f32,
    c_int,
    T,
    *mut f32,
    c_int,
);

macro_rules! declare_gemm {
    ($name:ident, $factor:ty) => {
        unsafe extern "C" {
            fn $name(
                order: c_int,
                transpose_a: c_int,
                transpose_b: c_int,
                m: c_int,
                n: c_int,
                k: c_int,
                alpha: $factor,
                a: *const f32,
                lda: c_int,
                b: *const f32,
                ldb: c_int,
                beta: $factor,
                c: *mut f32,
                ldc: c_int,
            );
        }
    };
}

declare_gemm!(cblas_sgemm, f32);
declare_gemm!(cblas_cgemm, &'static [f32; 2]);

unsafe extern "C" {
    safe fn openblas_set_num_threads(threads: c_int);
    safe fn openblas_get_config() -> *const c_char;
}

/// The version and the kernels in use, which `OPENBLAS_CORETYPE` can hold back.
pub fn describe() -> String {
    // SAFETY: the library returns a static C string.
    let config = unsafe { CStr::from_ptr(openblas_get_config()) }.to_string_lossy();
    match std::env::var("OPENBLAS_CORETYPE") {
        Ok(forced) => {
            format!("{config}; OPENBLAS_CORETYPE={forced} may slow it: unset that and OPENBLAS_L2_SIZE")
        }
        Err(_) => config.into_owned(),
    }
}

pub fn entrants(course: &Course) -> impl Iterator<Item = Entrant<'_>> {
    openblas_set_num_threads(1);
    let real =
        layouts(true).map(|layout| peer("OpenBLAS", layout, course, multiply(cblas_sgemm, [1.0, 0.0])));
    let complex = layouts(false)
        .map(|layout| peer("OpenBLAS", layout, course, multiply(cblas_cgemm, [&[1.0, 0.0], &[0.0; 2]])));
    real.into_iter().chain(complex)
}

fn multiply<T: Copy>(gemm: Gemm<T>, [one, zero]: [T; 2]) -> impl Fn(&Product, &[f32], &[f32], &mut [f32]) {
    move |product, a, b, c| {
        let [m, n, k, stride] = [product.m, product.n, product.k, product.stride].map(|size| size as c_int);
        let (a, b, c) = (a.as_ptr(), b.as_ptr(), c.as_mut_ptr());
        // SAFETY: `peer` has cut the slices to these sizes, in entries that are complex if `gemm` is.
        unsafe { gemm(COLUMN_MAJOR, PLAIN, PLAIN, m, n, k, one, a, stride, b, k, zero, c, stride) }
    }
}
