//! Any matrix, in f32. With 32 registers it takes three real multiplies per complex one:
//!
//! ```text
//! k = sum wi (xr - xi)      re = k + sum (wr - wi) xr      im = k + sum (wr + wi) xi
//! ```
//!
//! Of the ways to do so, this is the one that is exact for real weights, where `k` is skipped.

mod blocked;
mod resident;
mod streamed;

use core::mem::MaybeUninit;

pub(super) use {
    blocked::Blocked,
    resident::{Resident, ResidentTile},
    streamed::Streamed,
};

use super::Multiplies;
use super::program::{Full, Program};
use super::tile::{Port, Rows};
use super::vector::Vector;
use crate::factors::{Block, members};
use crate::job::Job;
use crate::word::{Column, Word};
use crate::{MAX_LAYERS, MAX_PORTS};

/// Eight weights: `wi`, `wr - wi` and `wr + wi`. For four multiplies, the last two are both `wr`.
#[repr(C, align(32))]
pub(super) struct Eight {
    pub imag: [f32; Column::PORTS],
    pub minus: [f32; Column::PORTS],
    pub plus: [f32; Column::PORTS],
}

impl Eight {
    #[inline(always)]
    pub fn real(&self) -> &[f32; Column::PORTS] {
        &self.minus
    }

    #[inline(always)]
    pub fn new<V: Vector>(column: &Column, scale: f64) -> Self {
        let mut eight = Self { imag: [0.0; 8], minus: [0.0; 8], plus: [0.0; 8] };
        for i in 0..Column::PORTS {
            let (re, im) = ((column.re[i] * scale) as f32, (column.im[i] * scale) as f32);
            (eight.imag[i], eight.minus[i], eight.plus[i]) =
                if V::THREE_MULTIPLIES { (im, re - im, re + im) } else { (im, re, re) };
        }
        eight
    }
}

pub(crate) struct Dense {
    /// In the order of [`Column::fill`].
    weights: *const Eight,
    ports: u8,
    layers: u8,
    real: bool,
    layer: [u8; MAX_LAYERS],
    port: *const Port,
}

impl Dense {
    /// The weights of each layer on the eight ports around the `i`-th.
    ///
    /// # Safety
    /// `i` is below `ports`.
    #[inline(always)]
    unsafe fn weights(&self, i: usize) -> &[Eight] {
        let layers = usize::from(self.layers);
        // SAFETY: `emit` wrote one per layer for each eight ports.
        unsafe { core::slice::from_raw_parts(self.weights.add(i / Column::PORTS * layers), layers) }
    }
}

/// Which lanes of some columns have an entry that is not zero, and whether all entries are real.
struct Support {
    used: [bool; Column::PORTS],
    real: bool,
}

#[inline(always)]
fn convert<'c, V: Vector>(
    columns: impl Iterator<Item = (&'c Column, f64)>,
    to: &mut [MaybeUninit<Eight>],
) -> Support {
    let (mut used, mut imaginary) = ([0u32; Column::PORTS], [0u32; Column::PORTS]);
    for ((column, scale), to) in columns.zip(to) {
        let eight = Eight::new::<V>(column, scale);
        for i in 0..Column::PORTS {
            imaginary[i] |= eight.imag[i].to_bits();
            used[i] |= eight.imag[i].to_bits() | eight.plus[i].to_bits();
        }
        to.write(eight);
    }
    Support {
        used: used.map(|bits| bits << 1 != 0),
        real: imaginary.iter().fold(0, |all, bits| all | bits) << 1 == 0,
    }
}

/// Compiles a whole matrix.
#[inline(always)]
pub(super) fn emit<V: Vector>(
    program: &mut Program<'_>,
    job: &Job<'_, '_>,
    rows: Rows<'_>,
    steps: &Multiplies,
    word: &Word<'_>,
) -> Result<(), Full> {
    let weights = program.reserve(word.columns.len())?;
    let (mut real, mut silent) = (true, 0);
    for (chunk, (columns, to)) in
        word.columns.chunks(job.layers).zip(weights.chunks_mut(job.layers)).enumerate()
    {
        let support = convert::<V>(columns.iter().zip(job.scales.iter().copied()), to);
        real &= support.real;
        for lane in 0..Column::PORTS {
            silent |= u64::from(!support.used[lane]) << (chunk * Column::PORTS + lane);
        }
    }
    let (weights, ports, layers) = (weights.as_ptr().cast(), job.ports as u8, job.layers as u8);
    let (layer, port) = (core::array::from_fn(|layer| layer as u8), rows.ports.as_ptr());
    program.step(steps.dense[job.layers], Dense { weights, ports, layers, real, layer, port })?;
    // Zero times an infinite sample is NaN, but a zero row must give zeros.
    let silent = silent & u64::MAX >> (MAX_PORTS - job.ports);
    if silent == 0 {
        Ok(())
    } else {
        emit_block::<V>(program, job, rows, steps, word, Block { ports: silent, layers: 0 })
    }
}

/// Compiles some rows of a matrix, which are zero outside some of its layers.
pub(super) fn emit_block<V: Vector>(
    program: &mut Program<'_>,
    job: &Job<'_, '_>,
    rows: Rows<'_>,
    steps: &Multiplies,
    word: &Word<'_>,
    block: Block,
) -> Result<(), Full> {
    let block = block.within(job.ports, job.layers);
    let (ports, layers) = (block.ports.count_ones() as usize, block.layers.count_ones() as usize);
    let (mut port, mut layer, mut real) = ([0; MAX_PORTS], [0; MAX_LAYERS], true);
    port.iter_mut().zip(members(block.ports)).for_each(|(to, member)| *to = member as u8);
    layer.iter_mut().zip(members(block.layers.into())).for_each(|(to, member)| *to = member as u8);
    let own = program.reserve(ports)?;
    own.iter_mut().zip(port).for_each(|(own, port)| _ = own.write(rows.ports[usize::from(port)]));
    let weights = program.reserve(Column::count(ports, layers))?;
    for (i, to) in weights.chunks_mut(1).enumerate() {
        let (first, layer) = (i / layers * Column::PORTS, usize::from(layer[i % layers]));
        let mut column = [Column::ZERO];
        let entry = |lane: usize| core::iter::once(word.entry(job.layers, port[first + lane].into(), layer));
        Column::fill(&mut column, Column::PORTS.min(ports - first), 1, entry);
        real &= convert::<V>(column.iter().zip([job.scales[layer]]), to).real;
    }
    let data = Dense {
        weights: weights.as_ptr().cast(),
        ports: ports as u8,
        layers: layers as u8,
        real,
        layer,
        port: own.as_ptr().cast(),
    };
    program.step(steps.dense[layers], data)
}
