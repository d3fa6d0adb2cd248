//! Any matrix, in f32, with three real multiplies per complex one:
//!
//! ```text
//! k = sum wi (xr - xi)      re = k + sum (wr - wi) xr      im = k + sum (wr + wi) xi
//! ```
//!
//! Of the ways to do so, this is the one that is exact for real weights, where `k` is skipped.

use core::mem::MaybeUninit;

use super::Multiplies;
use super::program::{Full, Program, StepArgs};
use super::tile::{Load, PerVector, Place, Store, Tile, VECTORS, clipped};
use super::vector::{Kernel, Split, Vector, unroll};
use crate::factors::{Block, members};
use crate::job::Job;
use crate::word::{Column, Word};
use crate::{MAX_LAYERS, MAX_PORTS};

/// One layer's weights on eight ports.
#[repr(C, align(32))]
struct Gauss {
    imag: [f32; Column::PORTS],
    minus: [f32; Column::PORTS],
    plus: [f32; Column::PORTS],
}

pub(crate) struct Dense {
    /// In the order of [`Column::fill`].
    weights: *const Gauss,
    ports: u8,
    layers: u8,
    real: bool,
    layer: [u8; MAX_LAYERS],
    port: [u8; MAX_PORTS],
}

const fn ascending<const N: usize>() -> [u8; N] {
    let (mut list, mut i) = ([0; N], 0);
    while i < N {
        list[i] = i as u8;
        i += 1;
    }
    list
}

/// Which lanes of some columns have an entry that is not zero, and whether all entries are real.
struct Support {
    used: [bool; Column::PORTS],
    real: bool,
}

#[inline(always)]
fn convert<'c>(columns: impl Iterator<Item = (&'c Column, f64)>, to: &mut [MaybeUninit<Gauss>]) -> Support {
    let (mut used, mut imaginary) = ([0u32; Column::PORTS], [0u32; Column::PORTS]);
    for ((column, scale), to) in columns.zip(to) {
        let mut gauss = Gauss { imag: [0.0; 8], minus: [0.0; 8], plus: [0.0; 8] };
        for i in 0..Column::PORTS {
            let (re, im) = ((column.re[i] * scale) as f32, (column.im[i] * scale) as f32);
            (gauss.imag[i], gauss.minus[i], gauss.plus[i]) = (im, re - im, re + im);
            imaginary[i] |= im.to_bits();
            used[i] |= re.to_bits() | im.to_bits();
        }
        to.write(gauss);
    }
    Support {
        used: used.map(|bits| bits << 1 != 0),
        real: imaginary.iter().fold(0, |all, bits| all | bits) << 1 == 0,
    }
}

/// Compiles a whole matrix.
#[inline(always)]
pub(super) fn emit(
    program: &mut Program<'_>,
    job: &Job<'_, '_>,
    steps: &Multiplies,
    word: &Word<'_>,
) -> Result<(), Full> {
    let weights = program.reserve(word.columns.len())?;
    let (mut real, mut silent) = (true, 0);
    for (chunk, (columns, to)) in
        word.columns.chunks(job.layers).zip(weights.chunks_mut(job.layers)).enumerate()
    {
        let support = convert(columns.iter().zip(job.scales), to);
        real &= support.real;
        for lane in 0..Column::PORTS {
            silent |= u64::from(!support.used[lane]) << (chunk * Column::PORTS + lane);
        }
    }
    let (weights, ports, layers) = (weights.as_ptr().cast(), job.ports as u8, job.layers as u8);
    let (layer, port) = (const { ascending() }, const { ascending() });
    program.step(steps.dense[job.layers], Dense { weights, ports, layers, real, layer, port })?;
    // Zero times an infinite sample is NaN, but a zero row must give zeros.
    let silent = silent & u64::MAX >> (MAX_PORTS - job.ports);
    if silent == 0 {
        Ok(())
    } else {
        emit_block(program, job, steps, word, Block { ports: silent, layers: 0 })
    }
}

/// Compiles some rows of a matrix, which are zero outside some of its layers.
pub(super) fn emit_block(
    program: &mut Program<'_>,
    job: &Job<'_, '_>,
    steps: &Multiplies,
    word: &Word<'_>,
    block: Block,
) -> Result<(), Full> {
    let (ports, layers) = (block.ports.count_ones() as usize, block.layers.count_ones() as usize);
    let (mut port, mut layer, mut real) = ([0; MAX_PORTS], [0; MAX_LAYERS], true);
    port.iter_mut().zip(members(block.ports)).for_each(|(to, member)| *to = member as u8);
    layer.iter_mut().zip(members(block.layers.into())).for_each(|(to, member)| *to = member as u8);
    let weights = program.reserve(Column::count(ports, layers))?;
    for (i, to) in weights.chunks_mut(1).enumerate() {
        let (first, layer) = (i / layers * Column::PORTS, usize::from(layer[i % layers]));
        let mut column = [Column::ZERO];
        let entry = |lane: usize, _| word.entry(job.layers, port[first + lane].into(), layer);
        Column::fill(&mut column, Column::PORTS.min(ports - first), 1, entry);
        real &= convert(column.iter().zip([job.scales[layer]]), to).real;
    }
    let data = Dense {
        weights: weights.as_ptr().cast(),
        ports: ports as u8,
        layers: layers as u8,
        real,
        layer,
        port,
    };
    program.step(steps.dense[layers], data)
}

/// Few layers: `3 L` registers hold the input while the ports go by.
pub(super) struct Resident<const L: usize>;

impl<const L: usize> PerVector for Resident<L> {
    type Data = Dense;

    #[inline(always)]
    unsafe fn multiply<V: Vector, I: Load, O: Store, const HALVES: bool>(
        dense: &Dense,
        at: Place<HALVES>,
        range: &mut V,
    ) {
        // SAFETY: `emit` named only rows that the job has, and wrote `L` weights for each eight ports.
        unsafe {
            let zero = V::splat(0);
            let (mut x, mut difference) = ([Split { re: zero, im: zero }; L], [zero; L]);
            unroll!(l < L => {
                x[l] = at.load::<V, I>(dense.layer[l]);
                difference[l] = x[l].re.sub(x[l].im);
            });
            for (i, &port) in dense.port.get_unchecked(..dense.ports.into()).iter().enumerate() {
                let (w, lane) =
                    (&*dense.weights.add(i / Column::PORTS * L).cast::<[Gauss; L]>(), i % Column::PORTS);
                let mut re = x[0].re.mul(zero.like_f32(w[0].minus[lane]));
                let mut im = x[0].im.mul(zero.like_f32(w[0].plus[lane]));
                unroll!(l < L => {
                    if l > 0 {
                        re = x[l].re.mul_add(zero.like_f32(w[l].minus[lane]), re);
                        im = x[l].im.mul_add(zero.like_f32(w[l].plus[lane]), im);
                    }
                });
                if !dense.real {
                    let mut k = difference[0].mul(zero.like_f32(w[0].imag[lane]));
                    unroll!(l < L => {
                        if l > 0 {
                            k = difference[l].mul_add(zero.like_f32(w[l].imag[lane]), k);
                        }
                    });
                    (re, im) = (re.add(k), im.add(k));
                }
                at.store::<V, O>(port, Split { re, im }, range);
            }
        }
    }
}

/// Many layers: the input waits in L1, and the registers hold a few ports' sums for the whole tile.
pub(super) struct Blocked<I, O>(I, O);

/// One layer of a tile.
#[derive(Clone, Copy)]
struct Staged<V> {
    re: [V; VECTORS],
    im: [V; VECTORS],
    difference: [V; VECTORS],
}

impl<I: Load, O: Store> Kernel for Blocked<I, O> {
    type Args = StepArgs;
    type Output = bool;

    #[inline(always)]
    unsafe fn run<V: Vector>((tile, data): StepArgs) -> bool {
        // SAFETY: a step is run with a checked tile and its own data, which names only rows that the job has.
        // The first `layers` of `staged` are written before they are read.
        unsafe {
            let (tile, dense, mut range) = (&*tile, &*data.cast::<Dense>(), V::splat(0));
            let mut staged = [MaybeUninit::<Staged<V>>::uninit(); MAX_LAYERS];
            for (staged, &layer) in staged.iter_mut().zip(&dense.layer).take(dense.layers.into()) {
                let first = tile.vector::<V, false>(0).load::<V, I>(layer);
                let middle = if tile.split {
                    tile.vector::<V, true>(1).load::<V, I>(layer)
                } else {
                    tile.vector::<V, false>(1).load::<V, I>(layer)
                };
                let last = tile.vector::<V, false>(2).load::<V, I>(layer);
                let difference = [first.re.sub(first.im), middle.re.sub(middle.im), last.re.sub(last.im)];
                staged.write(Staged {
                    re: [first.re, middle.re, last.re],
                    im: [first.im, middle.im, last.im],
                    difference,
                });
            }
            let x = core::slice::from_raw_parts(staged.as_ptr().cast::<Staged<V>>(), dense.layers.into());
            let (mut first, ports) = (0, usize::from(dense.ports));
            while V::REGISTERS >= 32 && first + 2 < ports {
                ports_of::<V, O, 4>(tile, dense, x, first, &mut range);
                first += 4;
            }
            while first < ports {
                ports_of::<V, O, 2>(tile, dense, x, first, &mut range);
                first += 2;
            }
            O::CLIPS && clipped(range)
        }
    }
}

/// Computes `B` ports from `first` on, and stores those that exist.
///
/// # Safety
/// As for the step; `first` is a multiple of `B` and below the number of ports.
#[inline(always)]
unsafe fn ports_of<V: Vector, O: Store, const B: usize>(
    tile: &Tile,
    dense: &Dense,
    x: &[Staged<V>],
    first: usize,
    range: &mut V,
) {
    let (zero, lane) = (range.like(0), first % Column::PORTS / B * B);
    // SAFETY: there is one weight per layer for each eight ports.
    let w =
        unsafe { core::slice::from_raw_parts(dense.weights.add(first / Column::PORTS * x.len()), x.len()) };
    let mut re = [[zero; VECTORS]; B];
    if !dense.real {
        for (x, w) in x.iter().zip(w) {
            unroll!(p < B => {
                unroll!(v < VECTORS => {
                    re[p][v] = x.difference[v].mul_add(zero.like_f32(w.imag[lane + p]), re[p][v]);
                });
            });
        }
    }
    let mut im = re;
    for (x, w) in x.iter().zip(w) {
        unroll!(p < B => {
            unroll!(v < VECTORS => {
                re[p][v] = x.re[v].mul_add(zero.like_f32(w.minus[lane + p]), re[p][v]);
            });
        });
        unroll!(p < B => {
            unroll!(v < VECTORS => {
                im[p][v] = x.im[v].mul_add(zero.like_f32(w.plus[lane + p]), im[p][v]);
            });
        });
    }
    unroll!(p < B => {
        if p == 0 || first + p < dense.ports.into() {
            let y = [0, 1, 2].map(#[inline(always)] |v| Split { re: re[p][v], im: im[p][v] });
            // SAFETY: the port was checked against the step's, which are rows of the checked tile.
            unsafe {
                let port = *dense.port.get_unchecked(first + p);
                tile.vector::<V, false>(0).store::<V, O>(port, y[0], range);
                if tile.split {
                    tile.vector::<V, true>(1).store::<V, O>(port, y[1], range);
                } else {
                    tile.vector::<V, false>(1).store::<V, O>(port, y[1], range);
                }
                tile.vector::<V, false>(2).store::<V, O>(port, y[2], range);
            }
        }
    });
}
