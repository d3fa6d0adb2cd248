//! The integer multiply: exact 32-bit sums of 16-bit products, two ports at a time.
//!
//! A lane holds `(xr, xi)`. One dot product with `(wr, -wi)` gives the real part, and one with `(wi, wr)` the
//! imaginary part. Products that two ports share up to sign are made once (see [`Pair`]); the sums are exact, so
//! the result has the same bits either way.

use core::mem::MaybeUninit;

use num_complex::Complex32;

use super::Kernels;
use super::program::{Full, Program};
use super::step::{Multiply, StepFn, step_fn};
use super::tile::{MAX_ROWS, Port, Rows, Tile, VECTORS, addresses, addresses_mut};
use super::vector::{Split, Vector, unroll};
use crate::factors::Pair;
use crate::fixed::{self, Rounded, whole};
use crate::format::ci16;
use crate::job::Job;
use crate::word::{Column, Word};
use crate::{Factors, MAX_LAYERS, MAX_PORTS, scalar};

/// One layer's weights on eight ports, each a pair of i16.
#[repr(C, align(64))]
struct Packed {
    re: [u32; Column::PORTS],
    im: [u32; Column::PORTS],
}

impl Packed {
    const LANES: usize = 2 * Column::PORTS;

    #[inline(always)]
    fn new(column: &Column, part: impl Fn(i32) -> i32) -> Self {
        let mut packed = Self { re: [0; Column::PORTS], im: [0; Column::PORTS] };
        for i in 0..Column::PORTS {
            let (re, im) = (part(whole(column.re[i])) as u32, part(whole(column.im[i])) as u32);
            packed.re[i] = re & 0xffff | im.wrapping_neg() << 16;
            packed.im[i] = im & 0xffff | re << 16;
        }
        packed
    }
}

/// One layer's row and its weight on one port.
#[derive(Clone, Copy)]
struct Term {
    row: *const u8,
    re: u32,
    im: u32,
}

/// A [`Pair`], ready to run.
struct Shared {
    ports: [Port; 2],
    /// The same, the opposite and the own layers. Each of the last has a term for both ports.
    counts: [u8; 3],
    turned: bool,
}

enum Products {
    /// Each port has its own product of every input row. The weights are in the order of [`Column::fill`].
    Own {
        weights: *const Packed,
        ports: *const [Port],
    },
    Shared {
        pairs: *const [Shared],
        terms: *const Term,
    },
}

struct Sums {
    products: Products,
    rows: usize,
    shift: u32,
    half: u32,
    /// A power of two such that samples in `-quiet..quiet` cannot clip, or `None` if no sample can.
    quiet: Option<u16>,
}

pub(crate) const fn step<V: Vector>() -> StepFn {
    step_fn::<V, Dot>()
}

/// Compiles a matrix in the cheapest form that holds its rounded weights.
#[inline(always)]
pub(super) fn emit<V: Vector>(
    program: &mut Program<'_>,
    job: &Job<'_, '_>,
    rows: Rows<'_>,
    kernels: &Kernels,
    word: &Word<'_>,
) -> Result<(), Full> {
    let (layers, count) = (job.layers, word.columns.len());
    let pairs = if job.uniform { word.factors.pairs } else { &[] };
    let mut unshared = [const { MaybeUninit::uninit() }; Column::count(MAX_PORTS, MAX_LAYERS)];
    let weights = if pairs.is_empty() { program.reserve(count)? } else { &mut unshared[..count] };
    let rounded = fixed::quantise(
        job,
        word.columns,
        #[inline(always)]
        |i, column| {
            weights[i].write(Packed::new(column, |part| part));
        },
    );
    let (shift, half, quiet) = (rounded.shift, rounded.half() as u32, quiet(job, &rounded));
    let own = |weights: &[MaybeUninit<Packed>]| Products::Own {
        weights: weights.as_ptr().cast(),
        ports: rows.ports,
    };
    // SAFETY: `quantise` has handed over every column.
    let written: &[Packed] = unsafe { core::slice::from_raw_parts(weights.as_ptr().cast(), count) };
    // An imaginary part of -32768 fits, but its negative does not.
    let negates = || written.iter().flat_map(|w| w.im).all(|lane| lane & 0xffff != 0x8000);
    if rounded.fits() && (rounded.low <= 32767.0 || negates()) {
        let products =
            if pairs.is_empty() { own(weights) } else { share(program, rows, pairs, written, layers)? };
        return program.step(kernels.dot, Sums { products, rows: layers, shift, half, quiet });
    }
    if rounded.sums_fit_i32()
        && rounded.high.max(rounded.low) < 8e6
        && job.peaks.iter().all(|&peak| peak <= 128.0)
    {
        // Levels leave a byte free, so w x = low(w) x + high(w) (256 x) takes weights of 24 bits.
        let weights = program.reserve(2 * count)?;
        fixed::round_to(
            job,
            word.columns,
            shift,
            #[inline(always)]
            |i, column| {
                let low = i + i / layers * layers;
                weights[low].write(Packed::new(column, |part| part & 0xff));
                weights[low + layers].write(Packed::new(column, |part| part >> 8));
            },
        );
        program.step(step_fn::<V, Raise>(), layers)?;
        return program
            .step(kernels.dot, Sums { products: own(weights), rows: 2 * layers, shift, half, quiet });
    }
    let columns = program.reserve(count)?;
    fixed::round_to(job, word.columns, shift, |i, column| _ = columns[i].write(*column));
    let columns = core::ptr::slice_from_raw_parts(columns.as_ptr().cast(), count);
    program.step(step_fn::<V, Oversize>(), Oversize { columns, ports: rows.ports, layers, shift })
}

/// Lists each pair's terms in the order in which they are summed.
#[inline(always)]
fn share(
    program: &mut Program<'_>,
    rows: Rows<'_>,
    pairs: &[Pair],
    weights: &[Packed],
    layers: usize,
) -> Result<Products, Full> {
    let counts = |pair: &Pair| [usize::from(pair.same) + usize::from(pair.opposite), pair.own.into()];
    let shared = program.reserve(pairs.len())?;
    let terms = program.reserve(pairs.iter().map(counts).map(|[shared, own]| shared + 2 * own).sum())?;
    let (inputs, mut next) = (&rows.inputs[0][..layers], terms.iter_mut());
    for (pair, shared) in pairs.iter().zip(&mut *shared) {
        let ports = pair.ports.map(usize::from);
        shared.write(Shared {
            ports: ports.map(|port| rows.ports[port]),
            counts: [pair.same, pair.opposite, pair.own],
            turned: pair.turned,
        });
        let columns =
            ports.map(|port| (&weights[port / Column::PORTS * layers..][..layers], port % Column::PORTS));
        let mut push = |layer: u8, (columns, lane): (&[Packed], usize)| {
            let (row, w) = (inputs[usize::from(layer)], &columns[usize::from(layer)]);
            next.next().map(|term| term.write(Term { row, re: w.re[lane], im: w.im[lane] }));
        };
        let [both, own] = counts(pair);
        pair.layers[..both].iter().for_each(|&layer| push(layer, columns[0]));
        pair.layers[both..][..own]
            .iter()
            .for_each(|&layer| columns.into_iter().for_each(|columns| push(layer, columns)));
    }
    let pairs = core::ptr::slice_from_raw_parts(shared.as_ptr().cast(), shared.len());
    Ok(Products::Shared { pairs, terms: terms.as_ptr().cast() })
}

/// See [`Sums::quiet`]. Zero makes every tile count as loud.
#[inline(always)]
fn quiet(job: &Job<'_, '_>, rounded: &Rounded) -> Option<u16> {
    let room = f64::from(32767 << rounded.shift);
    // Levels have no headroom to speak of.
    let peak = if job.least_shift == 0 && job.peaks[0] == 32768.0 { 32768.0 } else { 0.0 };
    (rounded.reach > room)
        .then(|| ((peak * room / rounded.reach) as u16).checked_ilog2().map_or(0, |bits| 1 << bits))
}

struct Dot;

impl Multiply for Dot {
    type Data = Sums;
    const CLIPS: bool = true;

    #[inline(always)]
    unsafe fn multiply<V: Vector, const SPLIT: bool>(sums: &Sums, tile: &Tile, range: &mut V) {
        // SAFETY: the caller has checked the tile, and `emit` the ports and terms.
        unsafe { Ports::<V, SPLIT>::new(*tile, sums).all(range) }
    }
}

/// One port's sums over a tile.
type Row<V> = [Split<V>; VECTORS];

struct Ports<'a, V, const SPLIT: bool> {
    tile: Tile,
    sums: &'a Sums,
    zero: V,
    half: V,
    shift: V,
    /// Whether this tile can clip. If not, saturating and watching for it, a sixth of the work, is left out.
    loud: bool,
}

/// Every unsafe method needs a checked tile of `ci16` rows, and ports and terms that the step has.
impl<'a, V: Vector, const SPLIT: bool> Ports<'a, V, SPLIT> {
    #[inline(always)]
    unsafe fn new(tile: Tile, sums: &'a Sums) -> Self {
        // SAFETY: the caller has checked the CPU features.
        let zero = unsafe { V::splat(0) };
        // The mask tells the compiler that the shift is in range.
        let (half, shift) = (zero.like(sums.half), zero.like(sums.shift & 15));
        let mut ports = Self { tile, sums, zero, half, shift, loud: sums.quiet.is_some() };
        if let Some(quiet @ 1..) = sums.quiet {
            let (bias, mut seen) = (u32::from(quiet) * 0x1_0001, zero);
            for row in 0..sums.rows {
                // SAFETY: the row is one of the step's.
                let [a, b, c] = unsafe { ports.load(ports.row(row)) };
                seen =
                    seen.or(a.add_i16(a.like(bias))).or(b.add_i16(b.like(bias))).or(c.add_i16(c.like(bias)));
            }
            ports.loud = seen.and(seen.like(!(2 * bias - 0x1_0001))).any();
        }
        ports
    }

    #[inline(always)]
    unsafe fn all(&self, range: &mut V) {
        // SAFETY: `emit` wrote the pairs, their terms and the weights, and the ports outlive the program.
        unsafe {
            match self.sums.products {
                Products::Own { weights, ports } => self.own(weights.cast(), &*ports, range),
                Products::Shared { pairs, mut terms } => {
                    for pair in &*pairs {
                        self.shared(pair, &mut terms, range);
                    }
                }
            }
        }
    }

    #[inline(always)]
    unsafe fn own(&self, mut weights: *const u32, ports: &[Port], range: &mut V) {
        let (start, rows) = ([Split { re: self.half, im: self.half }; VECTORS], self.sums.rows);
        // SAFETY: there is a `Packed` per row for each eight ports; a last port on its own is paired with a padding lane.
        unsafe {
            core::hint::assert_unchecked(rows > 0);
            let mut port = 0;
            while port < ports.len() {
                let (mut a, mut b) = (start, start);
                for row in 0..rows {
                    let (x, w) = (self.load(self.row(row)), weights.add(row * Packed::LANES));
                    self.add(&mut a, &x, *w, *w.add(Column::PORTS));
                    self.add(&mut b, &x, *w.add(1), *w.add(Column::PORTS + 1));
                }
                self.store(ports[port], a, range);
                if let Some(&second) = ports.get(port + 1) {
                    self.store(second, b, range);
                }
                (port, weights) = (port + 2, weights.add(2));
                if port % Column::PORTS == 0 {
                    weights = weights.add(rows * Packed::LANES - Column::PORTS);
                }
            }
        }
    }

    /// Moves `terms` past those of the pair.
    #[inline(always)]
    unsafe fn shared(&self, pair: &Shared, terms: &mut *const Term, range: &mut V) {
        let mut sums = [
            [Split { re: self.half, im: self.half }; VECTORS],
            [Split { re: self.zero, im: self.zero }; VECTORS],
        ];
        // SAFETY: `share` wrote as many terms as the counts say, with rows of the tile.
        unsafe {
            unroll!(class < 2 => {
                let end = terms.add(pair.counts[class].into());
                while *terms != end {
                    let Term { row, re, im } = **terms;
                    self.add(&mut sums[class], &self.load(row), re, im);
                    *terms = terms.add(1);
                }
            });
            let [mut a, mut b] = sums;
            unroll!(v < VECTORS => {
                let sum = Split { re: a[v].re.add_i32(b[v].re), im: a[v].im.add_i32(b[v].im) };
                b[v] = Split { re: a[v].re.sub_i32(b[v].re), im: a[v].im.sub_i32(b[v].im) };
                a[v] = sum;
            });
            if pair.turned {
                // Times j; the rounding half must stay positive.
                let both = self.half.add_i32(self.half);
                unroll!(v < VECTORS => {
                    b[v] = Split { re: both.sub_i32(b[v].im), im: b[v].re };
                });
            }
            for _ in 0..pair.counts[2] {
                let [first, second] = terms.cast::<[Term; 2]>().read();
                let x = self.load(first.row);
                self.add(&mut a, &x, first.re, first.im);
                self.add(&mut b, &x, second.re, second.im);
                *terms = terms.add(2);
            }
            self.store(pair.ports[0], a, range);
            self.store(pair.ports[1], b, range);
        }
    }

    #[inline(always)]
    unsafe fn row(&self, row: usize) -> *const u8 {
        // SAFETY: the caller has checked the row.
        unsafe { *(*self.tile.inputs)[0].get_unchecked(row) }
    }

    #[inline(always)]
    unsafe fn load(&self, row: *const u8) -> [V; VECTORS] {
        let (first, middle, last) = self.tile.vectors::<V, SPLIT>();
        // SAFETY: the caller has checked the row, and the maker of the tile its spots.
        unsafe {
            [
                V::load::<false>(addresses(row, first.from, 4)).dot_operand(),
                V::load::<SPLIT>(addresses(row, middle.from, 4)).dot_operand(),
                V::load::<false>(addresses(row, last.from, 4)).dot_operand(),
            ]
        }
    }

    #[inline(always)]
    fn add(&self, sums: &mut Row<V>, x: &[V; VECTORS], re: u32, im: u32) {
        unroll!(v < VECTORS => {
            sums[v].re = sums[v].re.dot(x[v], self.zero.like(re));
        });
        unroll!(v < VECTORS => {
            sums[v].im = sums[v].im.dot(x[v], self.zero.like(im));
        });
    }

    #[inline(always)]
    unsafe fn store(&self, [row, _]: Port, sums: Row<V>, range: &mut V) {
        let mut y = [self.zero; VECTORS];
        if self.loud {
            unroll!(v < VECTORS => {
                y[v] = ci16::pack(Split { re: sums[v].re.sar_each(self.shift), im: sums[v].im.sar_each(self.shift) }, range);
            });
        } else {
            let rest = self.zero.like(16 - (self.sums.shift & 15));
            unroll!(v < VECTORS => {
                y[v] = sums[v].re.sar_each(self.shift).join(sums[v].im.shl_each(rest));
            });
        }
        let (first, middle, last) = self.tile.vectors::<V, SPLIT>();
        // SAFETY: the caller has checked the port, and the maker of the tile its spots.
        unsafe {
            y[0].store::<false>(addresses_mut(row, first.to, 4));
            y[1].store::<SPLIT>(addresses_mut(row, middle.to, 4));
            y[2].store::<false>(addresses_mut(row, last.to, 4));
        }
    }
}

/// Writes 256 times each of the `layers` rows to the rows after them.
struct Raise;

impl Multiply for Raise {
    type Data = usize;
    const CLIPS: bool = false;

    #[inline(always)]
    unsafe fn multiply<V: Vector, const SPLIT: bool>(&layers: &usize, tile: &Tile, _: &mut V) {
        const { assert!(MAX_ROWS >= 2 * MAX_LAYERS) };
        // SAFETY: `emit` adds this step only for levels, which are always unpacked to the `MAX_ROWS` staging rows.
        unsafe {
            let rows = &(*tile.inputs)[0];
            for (from, to) in rows.iter().zip(&rows[layers..]).take(layers) {
                unroll!(v < VECTORS => {
                    let x = V::read(from.add(v * V::BYTES));
                    x.mul_i16(x.like(0x0100_0100)).write(to.cast_mut().add(v * V::BYTES));
                });
            }
        }
    }
}

/// Rounded weights that no 16-bit form holds, which is rare: a gain that clips nearly every sample, an
/// imaginary part of exactly -32768, or `ci16` layers in one product with levels.
#[derive(Clone, Copy)]
struct Oversize {
    columns: *const [Column],
    ports: *const [Port],
    layers: usize,
    shift: u32,
}

impl Multiply for Oversize {
    type Data = Self;
    const CLIPS: bool = true;

    /// The reference's arithmetic, on a tile of `ci16` rows.
    #[inline(always)]
    unsafe fn multiply<V: Vector, const SPLIT: bool>(data: &Self, tile: &Tile, range: &mut V) {
        let (Self { columns, ports, layers, shift }, half, mut clipped) =
            (*data, VECTORS * V::LANES / 2, false);
        let halves = |[first, second]: [usize; 2]| {
            [first, if SPLIT { second } else { first + half }]
                .into_iter()
                .flat_map(|start| start..start + half)
        };
        // SAFETY: the caller has checked the tile, and `emit` wrote the columns.
        unsafe {
            let word = Word { columns: &*columns, factors: Factors::default() };
            for (from, to) in halves(tile.from).zip(halves(tile.to)) {
                let mut x = [Complex32::ZERO; MAX_LAYERS];
                for (x, row) in x.iter_mut().zip(&(*tile.inputs)[0]).take(layers) {
                    let [re, im] = row.cast::<[i16; 2]>().add(from).read_unaligned();
                    *x = Complex32::new(re.into(), im.into());
                }
                for (port, [row, _]) in (*ports).iter().enumerate() {
                    let y = scalar::integer_row(&word, port, &x[..layers], shift);
                    row.cast::<[i16; 2]>().add(to).write_unaligned(ci16::saturate(y, &mut clipped));
                }
            }
        }
        *range = range.or(range.like(if clipped { u32::MAX } else { 0 }));
    }
}
