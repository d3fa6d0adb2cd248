//! libxsmm 1.x: a real product, compiled for its sizes before the race.

use std::ffi::{CStr, c_char, c_int};

use precode::{Error, ErrorKind, Result};

use super::{Entrant, layouts, peer};
use crate::course::Course;
use crate::layout::{Layout, Product};

type Kernel = unsafe extern "C" fn(a: *const f32, b: *const f32, c: *mut f32, ...);

unsafe extern "C" {
    safe fn libxsmm_init();
    safe fn libxsmm_get_target_arch() -> *const c_char;
    safe fn libxsmm_smmdispatch(
        m: c_int,
        n: c_int,
        k: c_int,
        lda: &c_int,
        ldb: &c_int,
        ldc: &c_int,
        alpha: &f32,
        beta: &f32,
        flags: &c_int,
        prefetch: &c_int,
    ) -> Option<Kernel>;
}

pub fn describe() -> String {
    libxsmm_init();
    // SAFETY: the library returns a static C string.
    format!("target {}", unsafe { CStr::from_ptr(libxsmm_get_target_arch()) }.to_string_lossy())
}

pub fn entrants(course: &Course) -> Result<Vec<Entrant<'_>>> {
    let entrant = |layout: Layout| {
        // The products of one PRG all have the same sizes, and the first of each come in order.
        let products = layout.products(&course.plan);
        let kernels = products[..course.plan.prgs()].iter().map(compile).collect::<Result<Vec<_>>>()?;
        Ok(peer("libxsmm", layout, course, move |product, a, b, c| {
            // SAFETY: the kernel was compiled for this product's sizes, which `peer` has cut the slices to.
            unsafe { kernels[product.prg](a.as_ptr(), b.as_ptr(), c.as_mut_ptr()) }
        }))
    };
    layouts(true).into_iter().map(entrant).collect()
}

fn compile(product: &Product) -> Result<Kernel> {
    let [m, n, k, stride] = [product.m, product.n, product.k, product.stride].map(|size| size as c_int);
    libxsmm_smmdispatch(m, n, k, &stride, &k, &stride, &1.0, &0.0, &0, &0).ok_or_else(|| {
        Error::new(ErrorKind::Unavailable, format!("libxsmm has no kernel for {m} x {n} x {k}"))
    })
}
