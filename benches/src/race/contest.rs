//! One race: check that all agree, find each library's best layout, and time those in turn.

use bytemuck::cast_slice_mut;
use fastrand::Rng;
use precode::{Error, ErrorKind, Result};
use precode_hwtests::speed::{Case, Rows, interleave};

use crate::course::Course;
use crate::entrants::{self, Entrant};
use crate::layout::{Order, row_stride};
use crate::results::{Finish, Standing};

/// The rounds that pick a layout.
const HEAT_ROUNDS: usize = 6;
/// With parts of samples and weights below 1, rounding stays far under this and any mix-up goes far over.
const TOLERANCE: f32 = 1e-4;

pub fn race(weights: &'static str, case: &Case, any_order: bool, rounds: usize) -> Result<Standing> {
    let mut rng = Rng::with_seed(1);
    let course = Course::new(case, &mut rng)?;
    // All use the same memory, and so meet the same caches.
    let floats = |count| 2 * count * row_stride(&course.plan);
    let mut memory = Rows::new(1, 4 * floats(case.layers + case.ports), 64);
    let memory = memory.iter_mut().next().unwrap_or_default();
    let (x, y) = cast_slice_mut::<_, f32>(memory).split_at_mut(floats(case.layers));

    let mut entrants = entrants::all(&course)?;
    entrants.retain(|entrant| any_order || entrant.layout.order == Order::Grid);
    check_agreement(&entrants, &course, x, y).map_err(|error| error.context(case))?;

    let mut slot = 0;
    let mut run = |entrant: &Entrant<'_>| {
        slot += 1;
        (entrant.run)(slot, x, y)
    };
    let mut finalists = Vec::new();
    for heat in entrants.chunk_by(|a, b| a.library == b.library) {
        let times = interleave(heat.len(), HEAT_ROUNDS, |i| run(&heat[i]))?;
        finalists.extend(
            heat.iter().zip(times).min_by(|a, b| a.1.best_us.total_cmp(&b.1.best_us)).map(|best| best.0),
        );
    }
    let times = interleave(finalists.len() + 1, rounds, |i| match finalists.get(i) {
        Some(entrant) => run(entrant),
        None => {
            case.fma_limit();
            Ok(())
        }
    })?;
    let finishes = finalists.iter().zip(&times);
    Ok(Standing {
        weights,
        ports: case.ports,
        layers: case.layers,
        fma_limit_us: times[finalists.len()].best_us,
        finishes: finishes
            .map(|(entrant, time)| Finish {
                library: entrant.library,
                layout: entrant.layout,
                best_us: time.best_us,
            })
            .collect(),
    })
}

/// Gives every entrant the same samples, and compares each float of its result with that of the first.
fn check_agreement(entrants: &[Entrant<'_>], course: &Course, x: &mut [f32], y: &mut [f32]) -> Result<()> {
    let (plan, mut reference) = (&course.plan, Vec::new());
    for Entrant { library, layout, run } in entrants {
        let mut rng = Rng::with_seed(2);
        layout.places(plan, plan.layers()).for_each(|at| x[at] = 2.0 * rng.f32() - 1.0);
        y.fill(f32::NAN);
        run(1, x, y)?;
        let mut result = Vec::with_capacity(y.len());
        layout.places(plan, plan.ports()).for_each(|at| result.push(y[at]));
        if reference.is_empty() {
            reference = result;
        } else if let Some((got, expected)) = result
            .iter()
            .zip(&reference)
            .find(|&(got, expected)| got.is_nan() || expected.is_nan() || (got - expected).abs() > TOLERANCE)
        {
            let message = format!("{library} in layout {layout} gives {got} where precode gives {expected}");
            return Err(Error::new(ErrorKind::Invalid, message));
        }
    }
    Ok(())
}
