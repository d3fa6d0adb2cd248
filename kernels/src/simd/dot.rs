//! The integer multiply: exact 32-bit sums of 16-bit products, two ports at a time.
//!
//! A lane holds `(xr, xi)`. One dot product with `(wr, -wi)` gives the real part, and one with `(wi, wr)` the
//! imaginary part. Products that two ports share up to sign are made once (see [`Pair`]); the sums are exact, so
//! the result has the same bits either way.

use num_complex::Complex32;

use super::Kernels;
use super::program::{Full, Program};
use super::step::{Multiply, StepFn, step_fn};
use super::tile::{MAX_ROWS, Tile, VECTORS, addresses, addresses_mut};
use super::vector::{Split, Vector, unroll};
use crate::factors::Pair;
use crate::fixed::{self, Rounded, whole};
use crate::format::ci16;
use crate::job::Job;
use crate::word::{Column, Word};
use crate::{Factors, MAX_LAYERS, scalar};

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

struct Sums {
    /// In the order of [`Column::fill`], with `terms` in place of the layers.
    weights: *const Packed,
    terms: usize,
    shift: u32,
    half: u32,
    /// A power of two such that samples in `-quiet..quiet` cannot clip, or `None` if no sample can.
    quiet: Option<u16>,
    /// Without pairs, each port has its own products of every term.
    /// Each with the offsets of its ports in `weights`.
    pairs: *const (Pair, [u16; 2]),
    pair_count: usize,
    ports: usize,
}

pub(crate) const fn step<V: Vector>() -> StepFn {
    step_fn::<V, Dot>()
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
    let (shift, half, quiet) = (rounded.shift, rounded.half() as u32, quiet(job, &rounded));
    // -32768 fits, but its negative does not.
    if rounded.sums_fit_i32() && rounded.high <= 32767.0 && rounded.low <= 32767.0 {
        let shared = if job.uniform { word.factors.pairs } else { &[] };
        let pairs = program.reserve(shared.len())?;
        for (copy, pair) in pairs.iter_mut().zip(shared) {
            let pair = pair.within(ports, layers);
            let lane = |port: u8| {
                (usize::from(port) / Column::PORTS * layers * Packed::LANES
                    + usize::from(port) % Column::PORTS) as u16
            };
            copy.write((pair, [lane(pair.ports[0]), lane(pair.ports[1])]));
        }
        let (weights, pair_count, pairs) = (weights.as_ptr().cast(), pairs.len(), pairs.as_ptr().cast());
        return program.step(
            kernels.dot,
            Sums { weights, terms: layers, shift, half, quiet, pairs, pair_count, ports },
        );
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
        let (weights, pairs) = (weights.as_ptr().cast(), core::ptr::dangling());
        program.step(step_fn::<V, Raise>(), layers)?;
        return program.step(
            kernels.dot,
            Sums { weights, terms: 2 * layers, shift, half, quiet, pairs, pair_count: 0, ports },
        );
    }
    let columns = program.reserve(word.columns.len())?;
    fixed::round_to(job, word.columns, shift, |i, column| _ = columns[i].write(*column));
    let columns = core::ptr::slice_from_raw_parts(columns.as_ptr().cast(), columns.len());
    program.step(step_fn::<V, Oversize>(), Oversize { columns, ports, layers, shift })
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
            for term in 0..sums.terms as u8 {
                // SAFETY: the term is one of the step's.
                let [a, b, c] = unsafe { ports.load(term) };
                seen =
                    seen.or(a.add_i16(a.like(bias))).or(b.add_i16(b.like(bias))).or(c.add_i16(c.like(bias)));
            }
            ports.loud = seen.and(seen.like(!(2 * bias - 0x1_0001))).any();
        }
        ports
    }

    #[inline(always)]
    unsafe fn all(&self, range: &mut V) {
        let (sums, weights) = (self.sums, self.sums.weights.cast::<u32>());
        let start = [Split { re: self.half, im: self.half }; VECTORS];
        // SAFETY: `emit` kept each pair's ports and layers within the job's; the loops below stay
        // within `ports` and `terms`.
        unsafe {
            for (pair, lanes) in core::slice::from_raw_parts(sums.pairs, sums.pair_count) {
                let (same, rest) = pair.layers.split_at_unchecked(pair.same.into());
                let (opposite, rest) = rest.split_at_unchecked(pair.opposite.into());
                let w = [weights.add(lanes[0].into()), weights.add(lanes[1].into())];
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
                self.store(pair.ports[0], a, range);
                self.store(pair.ports[1], b, range);
            }
            let (ports, terms, mut w) =
                (if sums.pair_count == 0 { sums.ports as u8 } else { 0 }, sums.terms as u8, weights);
            core::hint::assert_unchecked(terms > 0);
            let mut port = 0;
            while port < ports {
                // A last port on its own is paired with a padding lane.
                let (mut a, mut b) = (start, start);
                for term in 0..terms {
                    let x = self.load(term);
                    self.add(&mut a, &x, w, term);
                    self.add(&mut b, &x, w.add(1), term);
                }
                self.store(port, a, range);
                if port + 1 < ports {
                    self.store(port + 1, b, range);
                }
                (port, w) = (port + 2, w.add(2));
                if usize::from(port) % Column::PORTS == 0 {
                    w = w.add(usize::from(terms) * Packed::LANES - Column::PORTS);
                }
            }
        }
    }

    #[inline(always)]
    unsafe fn load(&self, term: u8) -> [V; VECTORS] {
        let (first, middle, last) = self.tile.vectors::<V, SPLIT>();
        // SAFETY: the caller has checked the term, and the maker of the tile its spots.
        unsafe {
            let [row, _] = first.input(term);
            [
                V::load::<false>(addresses(row, first.from, 4)).dot_operand(),
                V::load::<SPLIT>(addresses(row, middle.from, 4)).dot_operand(),
                V::load::<false>(addresses(row, last.from, 4)).dot_operand(),
            ]
        }
    }

    #[inline(always)]
    unsafe fn add(&self, sums: &mut Row<V>, x: &[V; VECTORS], weights: *const u32, term: u8) {
        // SAFETY: `emit` wrote a `Packed` for each term, whose `im` lane is `PORTS` after its `re` lane.
        let (re, im) = unsafe {
            let weights = weights.add(usize::from(term) * Packed::LANES);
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
            let [row, _] = first.output(port);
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

/// Rounded weights that no 16-bit form holds, which takes a gain that clips nearly every sample.
#[derive(Clone, Copy)]
struct Oversize {
    columns: *const [Column],
    ports: usize,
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
                for (port, row) in (*tile.outputs)[0].iter().enumerate().take(ports) {
                    let y = scalar::integer_row(&word, port, &x[..layers], shift);
                    row.cast::<[i16; 2]>().add(to).write_unaligned(ci16::saturate(y, &mut clipped));
                }
            }
        }
        *range = range.or(range.like(if clipped { u32::MAX } else { 0 }));
    }
}
