//! Each library in each layout that it can use.

mod faer;
#[cfg(libxsmm)]
mod libxsmm;
#[cfg(openblas)]
mod openblas;
mod precode;

use ::precode::Result;
use bytemuck::cast_slice;

use crate::course::{Course, of_slot};
use crate::layout::{Layout, Order, Product};

/// Precodes the slot with this number from the input to the output.
type Run<'a> = Box<dyn Fn(usize, &[f32], &mut [f32]) -> Result<()> + 'a>;

pub struct Entrant<'a> {
    pub library: &'static str,
    pub layout: Layout,
    pub run: Run<'a>,
}

/// precode first, and the layouts of a library together.
pub fn all(course: &Course) -> Result<Vec<Entrant<'_>>> {
    let mut all = precode::entrants(course)?;
    #[cfg(libxsmm)]
    all.extend(libxsmm::entrants(course)?);
    #[cfg(openblas)]
    all.extend(openblas::entrants(course));
    all.extend(faer::entrants(course));
    Ok(all)
}

/// A line on each optional peer.
pub fn describe() -> Vec<String> {
    let absent = |name: &str, package: &str| {
        format!(
            "{name:11}absent: install pkg-config and {package}, then run `cargo clean --release -p precode-benches`"
        )
    };
    #[cfg(libxsmm)]
    let libxsmm = Some(libxsmm::describe());
    #[cfg(not(libxsmm))]
    let libxsmm = None;
    #[cfg(openblas)]
    let openblas = Some(openblas::describe());
    #[cfg(not(openblas))]
    let openblas = None;
    let peers: [(_, _, Option<String>); 2] =
        [("libxsmm", "libxsmm-dev", libxsmm), ("OpenBLAS", "libopenblas-dev", openblas)];
    let line = |(name, package, text): (_, _, Option<_>)| {
        text.map_or_else(|| absent(name, package), |text| format!("{name:11}{text}"))
    };
    peers.map(line).into()
}

/// Every order, in real or complex arithmetic.
fn layouts(planar: bool) -> [Layout; 3] {
    [Order::Grid, Order::Regrouped, Order::Tiles].map(|order| Layout { planar, order })
}

/// An entrant that calls `multiply` for each product, with slices that hold exactly its A, B and C.
fn peer<'a>(
    library: &'static str,
    layout: Layout,
    course: &'a Course,
    multiply: impl Fn(&Product, &[f32], &[f32], &mut [f32]) + 'a,
) -> Entrant<'a> {
    let (products, floats) = (layout.products(&course.plan), layout.floats());
    let weights = if layout.planar { &course.real[..] } else { cast_slice(&course.complex) };
    let run = move |slot, x: &[f32], y: &mut [f32]| {
        let weights = of_slot(weights, slot);
        for product @ &Product { prg, m, n, k, stride, starts } in &products {
            let (span, size) = (|columns: usize| ((columns - 1) * stride + m) * floats, k * n * floats);
            multiply(
                product,
                &x[starts[0]..][..span(k)],
                &weights[prg * size..][..size],
                &mut y[starts[1]..][..span(n)],
            );
        }
        Ok(())
    };
    Entrant { library, layout, run: Box::new(run) }
}
