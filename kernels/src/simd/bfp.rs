//! BFP in SIMD. Each 128-bit block works on its own PRB, a *third* (four samples, `W` bytes) at a time, so no
//! step crosses blocks. Within a lane, a sample's two mantissas sit at the top, moved down to their place in a byte:
//!
//! ```text
//! W = 9, sample 1 of a third:   | ..IIIIII IIIQQQQQ QQQQ.... ........ |   bytes 2, 3 and 4 of the third
//! ```

use super::vector::{Kernel, MAX_BLOCKS, Vector, unroll};

/// The PRBs of one vector, on `count` rows: block `b` of row `r` goes from `from[b] + r * from_stride` to
/// `rows[r] + to[b]`. Blocks may repeat one another.
pub(crate) struct Prbs {
    pub from: [*const u8; MAX_BLOCKS],
    pub from_stride: usize,
    /// For compression: the source at `from[0]` is three whole vectors, of the first, second and last thirds.
    pub in_thirds: bool,
    pub rows: *const *mut u8,
    pub to: [usize; MAX_BLOCKS],
    pub count: usize,
}

pub(crate) type PrbFn = unsafe fn(*const Prbs);

const NONE: [u8; 16] = [0x80; 16];

/// Where sample `i` of a third starts: its byte, and its bit in that byte.
const fn start(width: usize, i: usize) -> (usize, u32) {
    (2 * width * i / 8, (2 * width * i % 8) as u32)
}

const fn start_bits(width: usize) -> [u32; 4] {
    [start(width, 0).1, start(width, 1).1, start(width, 2).1, start(width, 3).1]
}

/// The offset of a 16-byte access that starts at `byte` if it can, and never passes the end of the PRB.
const fn window(width: usize, byte: usize) -> usize {
    if byte + 16 < 1 + 3 * width { byte } else { 1 + 3 * width - 16 }
}

#[inline(always)]
fn offset<P: Copy, Q>(pointers: [P; MAX_BLOCKS], add: impl Fn(P) -> Q) -> [Q; MAX_BLOCKS] {
    [add(pointers[0]), add(pointers[1]), add(pointers[2]), add(pointers[3])]
}

pub(crate) struct Compress<const W: usize>;

impl<const W: usize> Compress<W> {
    const CHUNKS: usize = (1 + 3 * W).div_ceil(16);

    /// For each 16-byte chunk of the output and each third, two shuffles: neighbouring samples may share a byte.
    const SHUFFLES: [[[Option<[u8; 16]>; 2]; 3]; 4] = {
        let mut all = [[[None; 2]; 3]; 4];
        let mut n = 0;
        while n < Self::CHUNKS * 12 * 4 {
            let (chunk, third, sample, k) = (n / 48, n / 16 % 3, n / 4 % 4, n % 4);
            let (byte, bit) = start(W, sample);
            let place = (1 + third * W + byte + k).wrapping_sub(window(W, 16 * chunk));
            if 8 * k < bit as usize + 2 * W && place < 16 {
                let shuffles: &mut [Option<[u8; 16]>; 2] = &mut all[chunk][third];
                let taken = matches!(shuffles[0], Some(indices) if indices[place] != 0x80) as usize;
                let mut indices = if let Some(indices) = shuffles[taken] { indices } else { NONE };
                indices[place] = (4 * sample + 3 - k) as u8;
                shuffles[taken] = Some(indices);
            }
            n += 1;
        }
        all
    };

    /// In each block, the top bit of the two i16 of any lane is where some value last differs from its sign.
    #[inline(always)]
    fn significant<V: Vector>([a, b, c]: [V; 3]) -> V {
        a.xor(a.add_i32(a)).or(b.xor(b.add_i32(b))).or(c.xor(c.add_i32(c)))
    }

    /// The exponents of four rows, in lanes 0, 2, 1 and 3 of each block.
    #[inline(always)]
    fn exponents<V: Vector>([a, b, c, d]: [V; 4]) -> V {
        #[inline(always)]
        fn merge<V: Vector>(a: V, b: V) -> V {
            let [lower, upper] = a.zip_unordered(b);
            lower.or(upper)
        }
        let bits = merge(merge(a, b), merge(c, d));
        let bits = bits.or(bits.shl(16)).shr(16).or(a.like(1 << (W - 1)));
        // The f32 exponent field of a number of n bits is 126 + n.
        bits.i32_to_f32().shr(23).sub_i32(a.like(126 + W as u32))
    }

    /// # Safety
    /// A PRB can be written at each `row + to[b]`.
    #[inline(always)]
    unsafe fn write<V: Vector>(thirds: [V; 3], exponent: V, row: *mut u8, to: [usize; MAX_BLOCKS]) {
        unroll!(chunk < Self::CHUNKS => {
            let mut bytes = exponent.and(exponent.like_block([if chunk == 0 { 0xffu32 } else { 0 }, 0, 0, 0]));
            unroll!(i < 6 => {
                if let Some(indices) = Self::SHUFFLES[chunk][i / 2][i % 2] {
                    bytes = bytes.or(thirds[i / 2].shuffle_bytes(bytes.like_block(indices)));
                }
            });
            // SAFETY: `window` stays inside the PRBs, which the caller has checked.
            unsafe { bytes.store_blocks(offset(to, |to| row.wrapping_add(to + window(W, 16 * chunk)))) };
        });
    }

    /// The mantissas of each sample, side by side and moved to their place in a byte.
    #[inline(always)]
    fn mantissas<V: Vector>(x: V, exponent: V) -> V {
        if W == 16 {
            return x.shl(16).or(x.shr(16));
        }
        // What the imaginary part shifts into the real one stays above the mantissa.
        let low = x.shr_each(exponent).and(x.like(((1 << W) - 1) * 0x1_0001));
        let both = x.like(0).dot(low.dot_operand(), x.like(1 << W | 1 << 16));
        both.shl_each(x.like(32 - 2 * W as u32).sub_i32(x.like_block(const { start_bits(W) })))
    }
}

impl<const W: usize> Kernel for Compress<W> {
    type Args = *const Prbs;
    type Output = ();

    /// Each source must hold 12 `ci16` samples, and each destination `1 + 3 W` bytes.
    #[inline(always)]
    unsafe fn run<V: Vector>(prbs: *const Prbs) {
        // SAFETY: the caller has checked the sources and destinations, and `window` stays inside a PRB.
        unsafe {
            let (Prbs { from, from_stride, in_thirds, rows, to, count }, zero) = (prbs.read(), V::splat(0));
            // Four rows share the long chain to their exponents. Those past the last repeat it.
            for first in (0..count).step_by(4) {
                let (mut thirds, mut significant) = ([[zero; 3]; 4], [zero; 4]);
                unroll!(r < 4 => {
                    let from = offset(from, |from| from.wrapping_add((first + r).min(count - 1) * from_stride));
                    unroll!(i < 3 => {
                        thirds[r][i] = if in_thirds { V::read(from[0].add(i * V::BYTES)) } else { V::load_blocks(offset(from, |from| from.wrapping_add(16 * i))) };
                    });
                    significant[r] = Self::significant(thirds[r]);
                });
                let exponents = Self::exponents(significant);
                unroll!(r < 4 => {
                    if r == 0 || first + r < count {
                        let lane = 0x8080_8000u32 | [0, 8, 4, 12][r];
                        // The mask tells the compiler that the shift is in range.
                        let exponent = exponents.and(zero.like(15)).shuffle_bytes(zero.like(lane));
                        unroll!(i < 3 => {
                            thirds[r][i] = Self::mantissas(thirds[r][i], exponent);
                        });
                        Self::write(thirds[r], exponent, *rows.add(first + r), to);
                    }
                });
            }
        }
    }
}

pub(crate) struct Decompress<const W: usize>;

impl<const W: usize> Decompress<W> {
    /// For each third, the four bytes from each sample's first, most significant on top.
    const SHUFFLES: [[u8; 16]; 3] = {
        let (mut all, mut n) = ([NONE; 3], 0);
        while n < 48 {
            let (third, sample, k) = (n / 16, n / 4 % 4, n % 4);
            let index = 1 + third * W + start(W, sample).0 + k - window(W, 1 + third * W);
            if index < 16 {
                all[third][4 * sample + 3 - k] = index as u8;
            }
            n += 1;
        }
        all
    };
}

impl<const W: usize> Kernel for Decompress<W> {
    type Args = *const Prbs;
    type Output = ();

    /// Takes one row. Each source must hold `1 + 3 W` bytes, and each destination 12 `ci16` samples.
    #[inline(always)]
    unsafe fn run<V: Vector>(prbs: *const Prbs) {
        // SAFETY: the caller has checked the sources and destinations, and `window` stays inside a PRB.
        unsafe {
            let (Prbs { from, rows, to, .. }, zero) = (prbs.read(), V::splat(0));
            let exponent = V::load_blocks(from).shuffle_bytes(zero).and(zero.like(15));
            unroll!(i < 3 => {
                let bytes = V::load_blocks(offset(from, |from| from.wrapping_add(window(W, 1 + i * W))));
                let both = bytes.shuffle_bytes(zero.like_block(Self::SHUFFLES[i]));
                let both = both.shl_each(zero.like_block(const { start_bits(W) }));
                let (re, im) = (both.sar(32 - W as u32), both.shl(W as u32).sar(32 - W as u32));
                let to = offset(to, |to| (*rows).wrapping_add(to + 16 * i));
                re.shl_each(exponent).pack_i16(im.shl_each(exponent)).store_blocks(to);
            });
        }
    }
}
