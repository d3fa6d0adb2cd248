//! The weights of one race, in each form that an entrant takes.

use fastrand::Rng;
use precode::{Codebook, Complex32, Plan, Result, Table};
use precode_hwtests::speed::Case;

/// The slots whose weights are used in turn.
pub const SLOTS: usize = 8;

pub struct Course {
    pub plan: Plan,
    /// With a codebook, its table and `pmis[slot][prg]`.
    pub words: Option<(Table, Vec<u64>)>,
    /// `w[slot][prg][port][layer]`, which is each transpose in column-major order.
    pub complex: Vec<Complex32>,
    /// The same as real matrices of twice the size, for real and imaginary parts in separate rows.
    pub real: Vec<f32>,
}

impl Course {
    pub fn new(case: &Case, rng: &mut Rng) -> Result<Self> {
        let Case { ports, layers, .. } = *case;
        let plan = Plan::builder(ports, layers)
            .subcarriers(case.subcarriers())
            .symbols(case.symbols)
            .prg(case.prg)
            .build()?;
        let (count, mut complex, mut words) = (SLOTS * plan.prgs(), Vec::new(), None);
        if let Some(spec) = &case.codebook {
            let codebook: Codebook = spec.parse()?;
            let pmis =
                (0..count).map(|_| Ok(rng.u64(..codebook.count(layers)?))).collect::<Result<Vec<_>>>()?;
            for &pmi in &pmis {
                complex.extend(
                    codebook
                        .word(layers, pmi)?
                        .as_slice()
                        .iter()
                        .map(|w| Complex32::new(w.re as f32, w.im as f32)),
                );
            }
            words = Some((Table::with_ranks(&codebook, [layers])?, pmis));
        } else {
            complex.resize_with(count * ports * layers, || Complex32::new(rng.f32() - 0.5, rng.f32() - 0.5));
        }
        let real_rows = |row: &[Complex32]| {
            let (re, im) = (row.iter().flat_map(|w| [w.re, -w.im]), row.iter().flat_map(|w| [w.im, w.re]));
            re.chain(im).collect::<Vec<_>>()
        };
        Ok(Self { plan, words, real: complex.chunks(layers).flat_map(real_rows).collect(), complex })
    }
}

/// One slot's share of an array that holds all of them.
pub fn of_slot<T>(all: &[T], slot: usize) -> &[T] {
    &all[slot % SLOTS * (all.len() / SLOTS)..][..all.len() / SLOTS]
}
