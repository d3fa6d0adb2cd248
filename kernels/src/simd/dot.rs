//! The integer multiply: exact 32-bit sums of 16-bit products, two ports at a time.
//!
//! A lane holds `(xr, xi)`. One dot product with `(wr, -wi)` gives the real part, and one with `(wi, wr)` the
//! imaginary part. Products that two ports share up to sign are made once (see [`Pair`]); the sums are exact, so
//! the result has the same bits either way.

use num_complex::Complex;

use super::Kernels;
use super::program::{Full, Program, StepArgs, StepFn};
use super::tile::{MAX_ROWS, Tile, VECTORS, addresses, addresses_mut, clipped};
use super::vector::{Kernel, Split, Vector, unroll};
use crate::factors::Pair;
use crate::fixed::{self, whole};
use crate::format::ci16;
use crate::job::Job;
use crate::word::{Column, Word};
use crate::{Factors, scalar};

/// One layer's weights on eight ports, each a pair of i16.
#[repr(C, align(64))]
struct Packed {
    re: [u32; Column::PORTS],
    im: [u32; Column::PORTS],
}

impl Packed {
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

struct Sums {
    /// In the order of [`Column::fill`], with `terms` in place of the layers.
    weights: *const Packed,
    terms: usize,
    shift: u32,
    /// Without pairs, each port has its own products of every term.
    pairs: *const Pair,
    pair_count: usize,
    ports: usize,
}

pub(crate) const fn step<V: Vector>() -> StepFn {
    V::enter::<Dot>
}

/// Compiles a matrix in the cheapest form that holds its rounded weights.
#[inline(always)]
pub(super) fn emit<V: Vector>(
    program: &mut Program<'_>,
    job: &Job<'_, '_>,
    kernels: &Kernels,
    word: &Word<'_>,
) -> Result<(), Full> {
    let (layers, ports) = (job.layers, job.ports);
    let weights = program.reserve(word.columns.len())?;
    let rounded = fixed::quantise(
        job,
        word.columns,
        #[inline(always)]
        |i, column| {
            weights[i].write(Packed::new(column, |part| part));
        },
    );
    let shift = rounded.shift;
    // -32768 fits, but its negative does not.
    if rounded.sums_fit_i32() && rounded.high <= 32767.0 && rounded.low <= 32767.0 {
        let shared = if job.uniform { word.factors.pairs } else { &[] };
        let pairs = program.reserve(shared.len())?;
        pairs.iter_mut().zip(shared).for_each(|(copy, pair)| _ = copy.write(*pair));
        let (weights, pair_count, pairs) = (weights.as_ptr().cast(), pairs.len(), pairs.as_ptr().cast());
        return program.step(kernels.dot, Sums { weights, terms: layers, shift, pairs, pair_count, ports });
    }
    if rounded.sums_fit_i32()
        && rounded.high.max(rounded.low) < 8e6
        && job.peaks.iter().all(|&peak| peak <= 128.0)
    {
        // Levels leave a byte free, so w x = low(w) x + high(w) (256 x) takes weights of 24 bits.
        let weights = program.reserve(2 * word.columns.len())?;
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
        let (weights, pairs) = (weights.as_ptr().cast(), core::ptr::null());
        program.step(V::enter::<Raise>, layers)?;
        return program
            .step(kernels.dot, Sums { weights, terms: 2 * layers, shift, pairs, pair_count: 0, ports });
    }
    let columns = program.reserve(word.columns.len())?;
    fixed::round_to(job, word.columns, shift, |i, column| _ = columns[i].write(*column));
    let columns = core::ptr::slice_from_raw_parts(columns.as_ptr().cast(), columns.len());
    program.step(oversize, Oversize { columns, ports, layers, shift, half: VECTORS * V::LANES / 2 })
}

struct Dot;

impl Kernel for Dot {
    type Args = StepArgs;
    type Output = bool;

    #[inline(always)]
    unsafe fn run<V: Vector>((tile, data): StepArgs) -> bool {
        // SAFETY: a step is run with a checked tile and its own data.
        unsafe {
            let (tile, sums) = (*tile, &*data.cast::<Sums>());
            if tile.split {
                Ports::<V, true>::new(tile, sums).all()
            } else {
                Ports::<V, false>::new(tile, sums).all()
            }
        }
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
}

/// Every unsafe method needs a checked tile of `ci16` rows, and ports and terms that the step has.
impl<'a, V: Vector, const SPLIT: bool> Ports<'a, V, SPLIT> {
    #[inline(always)]
    unsafe fn new(tile: Tile, sums: &'a Sums) -> Self {
        // SAFETY: the caller has checked the CPU features.
        let zero = unsafe { V::splat(0) };
        Self { tile, sums, zero, half: zero.like((1 << sums.shift) >> 1), shift: zero.like(sums.shift) }
    }

    #[inline(always)]
    unsafe fn all(&self) -> bool {
        let (sums, mut range) = (self.sums, self.zero);
        let start = [Split { re: self.half, im: self.half }; VECTORS];
        // SAFETY: `Factors::fit` checked each pair's ports and layers against the job; the loops below stay
        // within `ports` and `terms`.
        unsafe {
            for i in 0..sums.pair_count {
                let pair = &*sums.pairs.add(i);
                let (same, rest) = pair.layers.split_at_unchecked(pair.same.into());
                let (opposite, rest) = rest.split_at_unchecked(pair.opposite.into());
                let w = [self.weights(pair.ports[0]), self.weights(pair.ports[1])];
                let (mut a, mut b) = (start, [Split { re: self.zero, im: self.zero }; VECTORS]);
                for &term in same {
                    self.add(&mut a, &self.load(term), w[0], term);
                }
                for &term in opposite {
                    self.add(&mut b, &self.load(term), w[0], term);
                }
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
                for &term in rest.get_unchecked(..pair.own.into()) {
                    let x = self.load(term);
                    self.add(&mut a, &x, w[0], term);
                    self.add(&mut b, &x, w[1], term);
                }
                self.store(pair.ports[0], a, &mut range);
                self.store(pair.ports[1], b, &mut range);
            }
            let mut first = if sums.pair_count == 0 { 0 } else { sums.ports };
            while first < sums.ports {
                let ports = [first as u8, (first + 1).min(sums.ports - 1) as u8];
                let (w, mut a, mut b) = ([self.weights(ports[0]), self.weights(ports[1])], start, start);
                for term in 0..sums.terms as u8 {
                    let x = self.load(term);
                    self.add(&mut a, &x, w[0], term);
                    self.add(&mut b, &x, w[1], term);
                }
                self.store(ports[0], a, &mut range);
                self.store(ports[1], b, &mut range);
                first += 2;
            }
        }
        clipped(range)
    }

    /// The address of a port's lane in its first [`Packed`].
    #[inline(always)]
    fn weights(&self, port: u8) -> *const u32 {
        let port = usize::from(port);
        self.sums
            .weights
            .wrapping_add(port / Column::PORTS * self.sums.terms)
            .cast::<u32>()
            .wrapping_add(port % Column::PORTS)
    }

    #[inline(always)]
    unsafe fn load(&self, term: u8) -> [V; VECTORS] {
        let (first, middle, last) = (
            self.tile.vector::<V, false>(0),
            self.tile.vector::<V, SPLIT>(1),
            self.tile.vector::<V, false>(2),
        );
        // SAFETY: the caller has checked the term, and the maker of the tile its spots.
        unsafe {
            let [row, _] = first.input(term);
            let last = if SPLIT { last.from } else { [first.from[0] + 2 * V::LANES; 2] };
            [
                V::load::<false>(addresses(row, first.from, 4)).dot_operand(),
                V::load::<SPLIT>(addresses(row, middle.from, 4)).dot_operand(),
                V::load::<false>(addresses(row, last, 4)).dot_operand(),
            ]
        }
    }

    #[inline(always)]
    unsafe fn add(&self, sums: &mut Row<V>, x: &[V; VECTORS], weights: *const u32, term: u8) {
        // SAFETY: `emit` wrote a `Packed` for each term, whose `im` lane is `PORTS` after its `re` lane.
        let (re, im) = unsafe {
            let weights = weights.add(usize::from(term) * 2 * Column::PORTS);
            (self.zero.like(*weights), self.zero.like(*weights.add(Column::PORTS)))
        };
        unroll!(v < VECTORS => {
            sums[v].re = sums[v].re.dot(x[v], re);
        });
        unroll!(v < VECTORS => {
            sums[v].im = sums[v].im.dot(x[v], im);
        });
    }

    #[inline(always)]
    unsafe fn store(&self, port: u8, sums: Row<V>, range: &mut V) {
        let mut y = [self.zero; VECTORS];
        unroll!(v < VECTORS => {
            y[v] = ci16::pack(Split { re: sums[v].re.sar_each(self.shift), im: sums[v].im.sar_each(self.shift) }, range);
        });
        let (first, middle, last) = (
            self.tile.vector::<V, false>(0),
            self.tile.vector::<V, SPLIT>(1),
            self.tile.vector::<V, false>(2),
        );
        // SAFETY: the caller has checked the port, and the maker of the tile its spots.
        unsafe {
            let [row, _] = first.output(port);
            let last = if SPLIT { last.to } else { [first.to[0] + 2 * V::LANES; 2] };
            y[0].store::<false>(addresses_mut(row, first.to, 4));
            y[1].store::<SPLIT>(addresses_mut(row, middle.to, 4));
            y[2].store::<false>(addresses_mut(row, last, 4));
        }
    }
}

/// Writes 256 times each of the `layers` rows to the rows after them.
struct Raise;

impl Kernel for Raise {
    type Args = StepArgs;
    type Output = bool;

    #[inline(always)]
    unsafe fn run<V: Vector>((tile, data): StepArgs) -> bool {
        const { assert!(MAX_ROWS >= 2 * crate::MAX_LAYERS) };
        // SAFETY: `emit` adds this step only for levels, which are always unpacked to the `MAX_ROWS` staging rows.
        unsafe {
            let (rows, layers) = (&(*(*tile).inputs)[0], *data.cast::<usize>());
            for (from, to) in rows.iter().zip(&rows[layers..]).take(layers) {
                unroll!(v < VECTORS => {
                    let x = V::read(from.add(v * V::BYTES));
                    x.mul_i16(x.like(0x0100_0100)).write(to.cast_mut().add(v * V::BYTES));
                });
            }
        }
        false
    }
}

/// Rounded weights that no 16-bit form holds, which takes a gain that clips nearly every sample.
struct Oversize {
    columns: *const [Column],
    ports: usize,
    layers: usize,
    shift: u32,
    half: usize,
}

/// The reference's arithmetic, on a tile of `ci16` rows.
unsafe fn oversize((tile, data): StepArgs) -> bool {
    // SAFETY: a step is run with a checked tile and its own data, whose columns `emit` wrote.
    unsafe {
        let (tile, Oversize { columns, ports, layers, shift, half }) =
            (&*tile, data.cast::<Oversize>().read());
        let (word, mut clipped) = (Word { columns: &*columns, factors: Factors::default() }, false);
        for (from, to) in
            [0, 1].into_iter().flat_map(|i| (tile.from[i]..tile.from[i] + half).zip(tile.to[i]..))
        {
            for port in 0..ports {
                let x = (0..layers)
                    .map(|layer| (*tile.inputs)[0][layer].cast::<Complex<i16>>().add(from).read_unaligned());
                let y = scalar::integer_row(
                    &word,
                    layers,
                    port,
                    x.map(|x| Complex::new(x.re.into(), x.im.into())),
                    shift,
                );
                (*tile.outputs)[0][port]
                    .cast::<[i16; 2]>()
                    .add(to)
                    .write_unaligned(ci16::saturate(y, &mut clipped));
            }
        }
        clipped
    }
}
