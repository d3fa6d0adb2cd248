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
fn offset<P: Copy>(pointers: [P; MAX_BLOCKS], add: impl Fn(P) -> P) -> [P; MAX_BLOCKS] {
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

    /// `16 - W - e` in every lane of each block.
    #[inline(always)]
    fn headroom<V: Vector>(thirds: [V; 3]) -> V {
        let v = thirds[0];
        // x ^ 2x has its top bit where x last differs from its sign.
        let mut bits = v.like(1 << (W - 1));
        unroll!(i < 3 => {
            bits = bits.or(thirds[i].xor(thirds[i].add_i32(thirds[i])));
        });
        bits = bits.or(bits.shuffle_bytes(v.like_block([
            0x0b0a_0908u32,
            0x0f0e_0d0c,
            0x0302_0100,
            0x0706_0504,
        ])));
        bits = bits.or(bits.shuffle_bytes(v.like_block([
            0x0706_0504u32,
            0x0302_0100,
            0x0f0e_0d0c,
            0x0b0a_0908,
        ])));
        let bits = bits.or(bits.shl(16)).shr(16);
        // The f32 exponent field of a number of n bits is 126 + n.
        v.like(126 + 16).sub_i32(bits.i32_to_f32().shr(23))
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
            let (Prbs { from, from_stride, rows, to, count }, zero) = (prbs.read(), V::splat(0));
            let top = !(u32::MAX >> W);
            for row in 0..count {
                let mut thirds = [zero; 3];
                unroll!(i < 3 => {
                    thirds[i] = V::load_blocks(offset(from, |from| from.wrapping_add(row * from_stride + 16 * i)));
                });
                let headroom = Self::headroom(thirds);
                unroll!(i < 3 => {
                    // What the real part shifts into the imaginary one stays below the mantissa.
                    let x = thirds[i].shl_each(headroom);
                    let both = x.shl(16).and(x.like(top)).or(x.shr(W as u32).and(x.like(top >> W)));
                    thirds[i] = both.shr_each(x.like_block(const { start_bits(W) }));
                });
                let exponent =
                    zero.like(16 - W as u32).sub_i32(headroom).and(zero.like_block([0xffu32, 0, 0, 0]));
                let row = *rows.add(row);
                unroll!(chunk < Self::CHUNKS => {
                    let mut bytes = if chunk == 0 { exponent } else { zero };
                    unroll!(i < 6 => {
                        if let Some(indices) = Self::SHUFFLES[chunk][i / 2][i % 2] {
                            bytes = bytes.or(thirds[i / 2].shuffle_bytes(zero.like_block(indices)));
                        }
                    });
                    let row = row.add(window(W, 16 * chunk));
                    bytes.store_blocks([row.wrapping_add(to[0]), row.wrapping_add(to[1]), row.wrapping_add(to[2]), row.wrapping_add(to[3])]);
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

    /// Each source must hold `1 + 3 W` bytes, and each destination 12 `ci16` samples.
    #[inline(always)]
    unsafe fn run<V: Vector>(prbs: *const Prbs) {
        // SAFETY: the caller has checked the sources and destinations, and `window` stays inside a PRB.
        unsafe {
            let (Prbs { from, from_stride, rows, to, count }, zero) = (prbs.read(), V::splat(0));
            for row in 0..count {
                let (from, row) = (offset(from, |from| from.wrapping_add(row * from_stride)), *rows.add(row));
                let exponent = V::load_blocks(from).shuffle_bytes(zero).and(zero.like(15));
                unroll!(i < 3 => {
                    let bytes = V::load_blocks(offset(from, |from| from.wrapping_add(window(W, 1 + i * W))));
                    let both = bytes.shuffle_bytes(zero.like_block(Self::SHUFFLES[i]));
                    let both = both.shl_each(zero.like_block(const { start_bits(W) }));
                    let (re, im) = (both.sar(32 - W as u32), both.shl(W as u32).sar(32 - W as u32));
                    let row = row.add(16 * i);
                    let to = [row.wrapping_add(to[0]), row.wrapping_add(to[1]), row.wrapping_add(to[2]), row.wrapping_add(to[3])];
                    re.shl_each(exponent).pack_i16(im.shl_each(exponent)).store_blocks(to);
                });
            }
        }
    }
}
