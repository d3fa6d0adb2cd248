//! precode: one public call for a grid, or one for each tile.

use bytemuck::{cast_slice, cast_slice_mut};
use precode::{Format, Input, Output, Plan, Result, Weights};

use super::{Entrant, layouts};
use crate::course::{Course, of_slot};
use crate::layout::{Layout, row_stride};

pub fn entrants(course: &Course) -> Result<Vec<Entrant<'_>>> {
    [true, false].into_iter().flat_map(layouts).map(|layout| entrant(course, layout)).collect()
}

fn entrant(course: &Course, layout: Layout) -> Result<Entrant<'_>> {
    let (ports, layers) = (course.plan.ports(), course.plan.layers());
    // The plan of each call, the entries between its rows, and where its input and output start.
    let mut calls = vec![(course.plan, row_stride(&course.plan), [0, 0])];
    if layout.tiled {
        calls.clear();
        for tile in layout.products(&course.plan) {
            calls.push((Plan::builder(ports, layers).subcarriers(tile.m).build()?, tile.stride, tile.starts));
        }
    }
    let format = if layout.planar { Format::Planar } else { Format::Cf32 };
    let run = move |slot, x: &[f32], y: &mut [f32]| {
        for (call, (plan, stride, starts)) in calls.iter().enumerate() {
            let (prgs, size) = (plan.prgs(), ports * layers);
            let weights = match &course.words {
                Some((table, pmis)) => Weights::codebook(table, &of_slot(pmis, slot)[call..][..prgs]),
                None => Weights::dense(&of_slot(&course.complex, slot)[call * size..][..prgs * size]),
            };
            let (x, y) = (&x[starts[0]..][..2 * layers * stride], &mut y[starts[1]..][..2 * ports * stride]);
            let row = stride * layout.floats() * size_of::<f32>();
            let input = Input::from_bytes(format, cast_slice::<_, u8>(x).chunks(row));
            plan.run(
                weights,
                &input,
                &mut Output::from_bytes(format, cast_slice_mut::<_, u8>(y).chunks_mut(row)),
            )?;
        }
        Ok(())
    };
    Ok(Entrant { library: "precode", layout, run: Box::new(run) })
}
