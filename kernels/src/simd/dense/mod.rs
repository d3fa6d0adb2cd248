//! Any matrix, in f32. With 32 registers it takes three real multiplies per complex one:
//!
//! ```text
//! k = sum wi (xr - xi)      re = k + sum (wr - wi) xr      im = k + sum (wr + wi) xi
//! ```
//!
//! Of the ways to do so, this is the one that is exact for real weights, where `k` is skipped.

mod resident;
mod streamed;

use num_complex::Complex32;

use super::compile::Compiler;
use super::program::Full;
use super::step::{EachTile, EachVector, StepFn, step_fn};
use super::tile::{Ends, Layer, Port, Store};
use super::vector::Vector;
use crate::MAX_LAYERS;
use crate::factors::{Block, members};
use crate::word::{Column, Word};
use resident::{Resident, ResidentTile};
use streamed::Streamed;

/// The step for each number of layers.
pub(super) const fn steps<V: Vector, E: Ends>() -> [StepFn; MAX_LAYERS + 1] {
    let mut steps = [step_fn::<V, EachVector<Streamed<0, E>>>(); MAX_LAYERS + 1];
    macro_rules! unrolled {
        ($($layers:literal)+) => {$(
            if $layers <= V::REGISTERS / 16 && V::RESIDENT_LAYERS > 0 && E::UNROLLED && E::Store::IS_F32 {
                steps[$layers] = step_fn::<V, EachTile<ResidentTile<$layers, E>>>();
            } else if $layers <= V::RESIDENT_LAYERS {
                steps[$layers] = step_fn::<V, EachVector<Resident<$layers, E>>>();
            } else if !V::THREE_MULTIPLIES && V::RESIDENT_LAYERS > 0 {
                steps[$layers] = step_fn::<V, EachVector<Streamed<$layers, E>>>();
            }
        )+};
    }
    unrolled!(1 2 3 4 5 6 7 8);
    steps
}

/// Eight weights: `wi`, `wr - wi` and `wr + wi`. For four multiplies, the last two are both `wr`.
#[derive(Clone, Copy)]
#[repr(C, align(32))]
pub(super) struct Eight {
    pub imag: [f32; 8],
    pub minus: [f32; 8],
    pub plus: [f32; 8],
}

impl Eight {
    const ZERO: Self = Self { imag: [0.0; 8], minus: [0.0; 8], plus: [0.0; 8] };

    #[inline(always)]
    pub fn new<V: Vector>(weight: impl Fn(usize) -> Complex32) -> Self {
        let mut eight = Self::ZERO;
        for i in 0..8 {
            let Complex32 { re, im } = weight(i);
            (eight.imag[i], eight.minus[i], eight.plus[i]) =
                if V::THREE_MULTIPLIES { (im, re - im, re + im) } else { (im, re, re) };
        }
        eight
    }

    #[inline(always)]
    pub fn real(&self) -> &[f32; 8] {
        &self.minus
    }
}

/// Some layers times their weights, on up to eight ports.
#[derive(Clone, Copy)]
pub(super) struct Dense {
    layers: *const Layer,
    ports: *const Port,
    /// One for each layer.
    weights: *const Eight,
    layer_count: u8,
    port_count: u8,
    real: bool,
}

/// Adds the step for some rows. `column` gives the weights of each layer and their scale. Returns a lane of bits
/// for each port, which are all zero if its weights are.
#[inline(always)]
fn add<V: Vector>(
    to: &mut Compiler<'_, '_>,
    layers: &[Layer],
    ports: &[Port],
    column: impl Fn(usize) -> (Column, f64),
) -> Result<[u32; 8], Full> {
    let weights = to.program.reserve(layers.len())?;
    let (mut used, mut imaginary) = ([0; 8], [0; 8]);
    for (layer, weights) in weights.iter_mut().enumerate() {
        let (Column { re, im }, scale) = column(layer);
        let eight = Eight::new::<V>(
            #[inline(always)]
            |i| Complex32::new((re[i] * scale) as f32, (im[i] * scale) as f32),
        );
        for i in 0..8 {
            imaginary[i] |= eight.imag[i].to_bits() << 1;
            used[i] |= (eight.imag[i].to_bits() | eight.plus[i].to_bits()) << 1;
        }
        weights.write(eight);
    }
    let dense = Dense {
        layers: layers.as_ptr(),
        ports: ports.as_ptr(),
        weights: weights.as_ptr().cast(),
        layer_count: layers.len() as u8,
        port_count: ports.len() as u8,
        real: imaginary.iter().fold(0, |all, bits| all | bits) == 0,
    };
    to.program.step(to.multiplies.dense[layers.len()], dense)?;
    Ok(used)
}

/// Compiles a whole matrix.
#[inline(always)]
pub(super) fn emit<V: Vector>(to: &mut Compiler<'_, '_>, word: &Word<'_>) -> Result<(), Full> {
    let (job, rows, mut silent) = (to.job, to.rows, 0);
    for (chunk, ports) in rows.ports.chunks(Column::PORTS).enumerate() {
        let used = add::<V>(
            to,
            rows.layers,
            ports,
            #[inline(always)]
            |layer| (word.column(chunk * job.layers + layer), job.scales[layer]),
        )?;
        // Padding is silent too, so the lanes are counted.
        if used.iter().map(|&bits| u32::from(bits != 0)).sum::<u32>() < ports.len() as u32 {
            let lanes = (0..ports.len()).filter(|&lane| used[lane] == 0);
            silent |= lanes.fold(0, |set, lane| set | 1 << (chunk * Column::PORTS + lane));
        }
    }
    // Zero times an infinite sample is NaN, but a zero row must give zeros.
    if silent == 0 { Ok(()) } else { emit_block::<V>(to, word, Block { ports: silent, layers: 0 }) }
}

/// Compiles some rows of a matrix, which are zero outside some of its layers.
pub(super) fn emit_block<V: Vector>(
    to: &mut Compiler<'_, '_>,
    word: &Word<'_>,
    block: Block,
) -> Result<(), Full> {
    let (job, rows) = (to.job, to.rows);
    let (layer, layers) = pick::<_, MAX_LAYERS>(to, rows.layers, block.layers.into())?;
    let mut left = block.ports;
    while left != 0 {
        let (port, ports) = pick::<_, { Column::PORTS }>(to, rows.ports, left)?;
        left &= u64::MAX << port[ports.len() - 1] << 1;
        add::<V>(to, layers, ports, |i| {
            let mut column = [Column::ZERO];
            Column::fill(&mut column, [ports.len(), 1], |lane, _| {
                word.entry(job.layers, port[lane], layer[i])
            });
            (column[0], job.scales[layer[i]])
        })?;
    }
    Ok(())
}

/// The first `N` members of a set, and a list of their rows in the program.
fn pick<'p, T: Copy, const N: usize>(
    to: &mut Compiler<'_, 'p>,
    rows: &[T],
    set: u64,
) -> Result<([usize; N], &'p [T]), Full> {
    let (mut list, mut numbers) = ([rows[0]; N], [0; N]);
    for ((row, number), member) in list.iter_mut().zip(&mut numbers).zip(members(set)) {
        (*row, *number) = (rows[member], member);
    }
    Ok((numbers, to.program.copy(&list[..N.min(set.count_ones() as usize)])?))
}
