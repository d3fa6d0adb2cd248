//! The general load stage: any input format, with any number of interleaved layers, into staging rows.
//!
//! An element is a string of equal *fields*, one per layer (two for `cf32`). Each 128-bit block takes four
//! elements: it loads one, two or four 16-byte *windows* over them, and byte shuffles pick one field of each
//! element into its lane. With 256QAM on four layers, one window is enough:
//!
//! ```text
//! window    a0 a1 a2 a3  b0 b1 b2 b3  c0 c1 c2 c3  d0 d1 d2 d3
//! layer 2   |    a2    | |    b2    | |    c2    | |    d2    |   then decoded to (re, im)
//! ```

use core::mem::MaybeUninit;

use super::tile::{MAX_TILE, VECTORS};
use super::vector::{Kernel, MAX_BLOCKS, Vector, unroll};
use crate::MAX_LAYERS;
use crate::format::ci16;

/// The bytes that may be read past a tile's last element.
pub(super) const OVERREAD: usize = 32;
/// The distance between staging rows.
pub(super) const ROW_BYTES: usize = 4 * MAX_TILE;
/// The distance from a layer's real staging row to its imaginary one.
pub(super) const PLANE_BYTES: usize = MAX_LAYERS * ROW_BYTES;

/// How a format's fields turn into lanes.
pub(crate) trait Decode {
    /// The fields of one layer in one plane.
    const PARTS: usize = 1;
    const BITS: usize;
    /// For each byte of a lane, which byte of the field it takes.
    const PICK: [Option<u8>; 4];
    /// Whether a lane ends up as a pair of i16 rather than an f32.
    const INTEGER: bool;

    /// `align` has a pair of i16 per lane: two to the power of the field's first bit within its byte, and twice that.
    #[inline(always)]
    fn decode<V: Vector>(picked: V, _align: V) -> V {
        picked
    }
}

pub(crate) type UnpackFn = unsafe fn((*const Layout, Target)) -> ();

/// A format's unpack stage on one back end.
#[derive(Clone, Copy)]
pub(crate) struct Unpacker {
    parts: usize,
    bits: usize,
    pick: [Option<u8>; 4],
    /// For one, two and four windows.
    run: [UnpackFn; 3],
}

impl Unpacker {
    pub const fn of<V: Vector, D: Decode>() -> Self {
        let run: [UnpackFn; 3] =
            [V::enter::<Unpack<D, 1>>, V::enter::<Unpack<D, 2>>, V::enter::<Unpack<D, 4>>];
        Self { parts: D::PARTS, bits: D::BITS, pick: D::PICK, run }
    }
}

/// The shuffles that pick one field.
#[derive(Clone, Copy)]
pub(super) struct Field {
    indices: [[u8; 16]; 4],
    align: [u16; 8],
}

/// Where one stream's fields are.
#[derive(Clone, Copy)]
pub(crate) struct Layout {
    pub(super) run: UnpackFn,
    fields: usize,
    /// The fields that one set of windows covers, and the bytes to the next set.
    group: usize,
    group_bytes: usize,
    /// The bytes of four elements.
    stride: usize,
    windows: [usize; 4],
    /// One for each field of a group.
    shuffles: *const Field,
    /// Whether pairs of i16 are to be converted for a float multiply.
    float: bool,
}

/// The first byte of a tile, and the staging row of the stream's first layer.
#[derive(Clone, Copy)]
pub(crate) struct Target {
    pub from: *const u8,
    pub to: *mut u8,
    /// Whether vector `v` is to take third `v` of each PRB, the order in which [`super::bfp`] wants its input.
    pub in_thirds: bool,
}

impl Layout {
    /// Takes the room for its shuffles, at most two per layer, from the front of `pool`.
    pub(super) fn new(
        unpacker: &Unpacker,
        layers: usize,
        float: bool,
        pool: &mut &mut [MaybeUninit<Field>],
    ) -> Self {
        let (fields, bits) = (layers * unpacker.parts, unpacker.bits);
        let element = fields * bits;
        // An element may start up to 6 bits into its window.
        let (level, group) = match element {
            0..=32 => (0, fields),
            33..=60 | 64 => (1, fields),
            _ => (2, fields.min(4)),
        };
        let per_window = 4 >> level;
        let windows = core::array::from_fn(|w| w * per_window * element / 8);
        let (shuffles, rest) = core::mem::take(pool).split_at_mut(group);
        *pool = rest;
        for (f, shuffle) in shuffles.iter_mut().enumerate() {
            let mut field = Field { indices: [[0x80; 16]; 4], align: [0; 8] };
            for lane in 0..4 {
                let window = lane / per_window;
                let bit = lane * element + f * bits - 8 * windows[window];
                for (i, pick) in unpacker.pick.iter().enumerate() {
                    let index = pick.map(|byte| bit / 8 + usize::from(byte)).filter(|&index| index < 16);
                    field.indices[window][4 * lane + i] = index.map_or(0x80, |index| index as u8);
                }
                field.align[2 * lane..][..2].copy_from_slice(&[1 << (bit % 8), 2 << (bit % 8)]);
            }
            shuffle.write(field);
        }
        let (run, shuffles) = (unpacker.run[level], shuffles.as_ptr().cast());
        Self {
            run,
            fields,
            group,
            group_bytes: group * bits / 8,
            stride: element / 2,
            windows,
            shuffles,
            float,
        }
    }
}

struct Unpack<D, const WINDOWS: usize>(D);

impl<D: Decode, const WINDOWS: usize> Kernel for Unpack<D, WINDOWS> {
    type Args = (*const Layout, Target);
    type Output = ();

    /// `from` must hold a tile and `OVERREAD` more bytes, and `to` must be the first of the stream's staging rows.
    #[inline(always)]
    unsafe fn run<V: Vector>((layout, Target { mut from, to, in_thirds }): Self::Args) {
        // SAFETY: a window starts inside the tile, so the caller's `OVERREAD` covers it. `Layout::new` wrote one
        // shuffle per field of a group, and each field has a staging row.
        unsafe {
            let (layout, zero) = (*layout, V::splat(0));
            let [vector_stride, block_stride] =
                if in_thirds { [1, VECTORS] } else { [V::BLOCKS, 1] }.map(|n| n * layout.stride);
            let mut first = 0;
            while first < layout.fields {
                let mut windows = [[zero; WINDOWS]; VECTORS];
                unroll!(v < VECTORS => {
                    unroll!(w < WINDOWS => {
                        let start = from.add(v * vector_stride + layout.windows[w]);
                        windows[v][w] = if WINDOWS == 1 && block_stride == 16 {
                            V::read(start)
                        } else {
                            let blocks: [_; MAX_BLOCKS] = core::array::from_fn(|b| start.wrapping_add(b * block_stride));
                            V::load_blocks(blocks)
                        };
                    });
                });
                for f in first..layout.fields.min(first + layout.group) {
                    let field = &*layout.shuffles.add(f - first);
                    let row = to.add(f / D::PARTS * ROW_BYTES + f % D::PARTS * PLANE_BYTES);
                    let (mut indices, align) = ([zero; WINDOWS], zero.like_block(field.align));
                    unroll!(w < WINDOWS => {
                        indices[w] = zero.like_block(field.indices[w]);
                    });
                    let mut lanes = [zero; VECTORS];
                    unroll!(v < VECTORS => {
                        unroll!(w < WINDOWS => {
                            lanes[v] = lanes[v].or(windows[v][w].shuffle_bytes(indices[w]));
                        });
                        lanes[v] = D::decode(lanes[v], align);
                    });
                    if D::INTEGER && layout.float {
                        unroll!(v < VECTORS => {
                            let x = ci16::widen(lanes[v]);
                            x.im.write(row.add(PLANE_BYTES + v * V::BYTES));
                            lanes[v] = x.re;
                        });
                    }
                    unroll!(v < VECTORS => {
                        lanes[v].write(row.add(v * V::BYTES));
                    });
                }
                first += layout.group;
                from = from.add(layout.group_bytes);
            }
        }
    }
}
