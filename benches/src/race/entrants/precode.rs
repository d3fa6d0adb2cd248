//! precode: one public call for the slot, or one for each tile.

use bytemuck::{cast_slice, cast_slice_mut};
use precode::{Format, Input, Output, PRB, Plan, Prg, Result, Weights};

use super::{Entrant, layouts};
use crate::course::{Course, of_slot};
use crate::layout::{Layout, Order, Product, row_stride};

pub fn entrants(course: &Course) -> Result<Vec<Entrant<'_>>> {
    [true, false].into_iter().flat_map(layouts).map(|layout| entrant(course, layout)).collect()
}

fn entrant(course: &Course, layout: Layout) -> Result<Entrant<'_>> {
    let (ports, layers) = (course.plan.ports(), course.plan.layers());
    // The plan of each call, the entries between its rows, and where its input and output start.
    let (grid, builder) = (&course.plan, Plan::builder(ports, layers));
    let calls = match layout.order {
        Order::Grid => vec![(*grid, row_stride(grid), [0, 0])],
        Order::Regrouped => {
            // This is one long symbol, with PRGs as many times as wide as there were symbols.
            let prg = Prg::Prbs(grid.symbols() * grid.prg_subcarriers(0).len() / PRB);
            vec![(
                builder.subcarriers(grid.symbols() * grid.subcarriers()).prg(prg).build()?,
                row_stride(grid),
                [0, 0],
            )]
        }
        Order::Tiles => {
            let call = |tile: Product| Ok((builder.subcarriers(tile.m).build()?, tile.stride, tile.starts));
            layout.products(grid).into_iter().map(call).collect::<Result<_>>()?
        }
    };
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
