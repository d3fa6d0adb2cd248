//! Plans.

use std::{ffi::c_char, ptr::null};

use precode::{Backend, Plan};

use crate::buffer::{precode_input, precode_output};
use crate::options::{self, Options, PRECODE_PRG_WIDEBAND};
use crate::pointer::{create, free, give, offer, one, parse_or, write_text};
use crate::status::{guard, invalid, precode_status};
use crate::weights::precode_weights;

/// Computes y = gain W x for every element of a grid of symbols x subcarriers, with one matrix per PRG.
pub struct precode_plan(pub(crate) Plan);

/// The options of a plan.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct precode_plan_options {
    /// Set by precode_plan_options_init.
    pub size: usize,
    /// Required: 1 to 64.
    pub ports: usize,
    /// Required: 1 to 16.
    pub layers: usize,
    /// Required: the subcarriers of each symbol.
    pub subcarriers: usize,
    /// The symbols, which share their matrices. The default is 1.
    pub symbols: usize,
    /// The PRBs of a PRG, or a PRECODE_PRG_ value. The default is the whole band.
    pub prg: usize,
    /// The common resource block at which the grid starts. PRB p uses matrix (first_crb + p) / prg - first_crb / prg.
    pub first_crb: usize,
    /// A real factor on every weight. The default is 1.
    pub gain: f64,
    /// "scalar", "portable", "avx2", "avx512" or "neon". The default, NULL, is the fastest of this CPU.
    pub backend: *const c_char,
}

impl Options for precode_plan_options {
    const NAME: &str = "precode_plan_options";
    const DEFAULT: Self = Self {
        size: 0,
        ports: 0,
        layers: 0,
        subcarriers: 0,
        symbols: 1,
        prg: PRECODE_PRG_WIDEBAND,
        first_crb: 0,
        gain: 1.0,
        backend: null(),
    };
}

/// Sets the defaults. `size` is sizeof *options.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn precode_plan_options_init(
    options: *mut precode_plan_options,
    size: usize,
) -> precode_status {
    // SAFETY: the header's contract.
    unsafe { options::init(options, size) }
}

/// Checks the options and makes a plan.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn precode_plan_new(
    options: *const precode_plan_options,
    plan: *mut *mut precode_plan,
) -> precode_status {
    // SAFETY: the header's contract.
    unsafe {
        create(plan, "plan", || {
            let options = options::read(options)?;
            if options.subcarriers == 0 {
                return invalid("a plan needs its number of subcarriers");
            }
            let builder = Plan::builder(options.ports, options.layers).subcarriers(options.subcarriers);
            let builder =
                builder.symbols(options.symbols).prg(options::prg(options.prg)).first_crb(options.first_crb);
            let backend = parse_or(options.backend, "backend", Backend::best())?;
            builder.gain(options.gain).backend(backend).build().map(precode_plan)
        })
    }
}

/// Frees a plan.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn precode_plan_free(plan: *mut precode_plan) {
    // SAFETY: the header's contract.
    unsafe { free(plan) }
}

/// The number of PRGs, which is how many matrices or PMIs a call takes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn precode_plan_prgs(plan: *const precode_plan, prgs: *mut usize) -> precode_status {
    // SAFETY: the header's contract.
    unsafe { give(prgs, "prgs", || Ok(one(plan, "plan")?.0.prgs())) }
}

/// The subcarriers of a PRG: none, past the last. Either result may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn precode_plan_prg_subcarriers(
    plan: *const precode_plan,
    prg: usize,
    first: *mut usize,
    count: *mut usize,
) -> precode_status {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        let subcarriers = one(plan, "plan")?.0.prg_subcarriers(prg);
        offer(first, subcarriers.start);
        offer(count, subcarriers.len());
        Ok(())
    })
}

/// Writes the name of the back end that runs into `capacity` bytes; 32 are enough.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn precode_plan_backend(
    plan: *const precode_plan,
    name: *mut c_char,
    capacity: usize,
) -> precode_status {
    // SAFETY: the header's contract.
    guard(|| unsafe { write_text(one(plan, "plan")?.0.backend().name(), name, capacity, "name") })
}

/// Precodes the grid, without allocating or locking. `clipped`, unless NULL, learns whether a CI16 or BFP sample
/// saturated.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn precode_plan_run(
    plan: *const precode_plan,
    weights: *const precode_weights,
    input: *const precode_input,
    output: *const precode_output,
    clipped: *mut bool,
) -> precode_status {
    // SAFETY: the header's contract. A bad plan is reported by the second call.
    unsafe {
        let count = one(plan, "plan").map_or(0, |plan| plan.0.subcarriers());
        precode_plan_run_part(plan, 0, count, weights, input, output, clipped)
    }
}

/// Precodes `count` subcarriers of every symbol, from `first`, to the bits that precode_plan_run gives there.
/// Weights and buffers are still those of the whole grid, but the buffers may end with this part.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn precode_plan_run_part(
    plan: *const precode_plan,
    first: usize,
    count: usize,
    weights: *const precode_weights,
    input: *const precode_input,
    output: *const precode_output,
    clipped: *mut bool,
) -> precode_status {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        let (plan, weights, output) =
            (&one(plan, "plan")?.0, one(weights, "weights")?.view()?, one(output, "output")?);
        let (input, subcarriers) = (one(input, "input")?.view(output)?, first..first.saturating_add(count));
        offer(clipped, plan.run_part(subcarriers, weights, &input, &mut output.view()?)?.clipped);
        Ok(())
    })
}
