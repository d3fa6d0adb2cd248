//! Gets a tile to its steps and back. Rows that a fused stage can read or write are used where they lie; the
//! rest pass through a few kilobytes on the stack:
//!
//! ```text
//! input rows -> [gather pieces] -> [unpack] -> steps -> [compress, or scatter pieces] -> output rows
//! ```

use core::mem::MaybeUninit;
use core::ptr;

use super::bfp::{PrbFn, Prbs};
use super::program::Step;
use super::tile::{InputRows, MAX_ROWS, MAX_TILE, OutputRows, Tile, VECTORS};
use super::unpack::{Field, Layout, OVERREAD, PLANE_BYTES, ROW_BYTES, Target};
use super::{Kernels, Multiplies};
use crate::buffer::Stream;
use crate::job::Job;
use crate::{Format, MAX_LAYERS, MAX_PORTS, PRB};

/// Equal stretches of the grid that make up a tile, in order.
#[derive(Clone, Copy)]
pub(super) struct Pieces {
    pub symbol: usize,
    pub start: usize,
    /// The symbols and subcarriers from one piece to the next.
    pub step: [usize; 2],
    pub len: usize,
    pub count: usize,
}

impl Pieces {
    /// The first element of a piece, in rows with this symbol stride.
    #[inline(always)]
    fn at(&self, piece: usize, stride: usize) -> usize {
        (self.symbol + piece * self.step[0]) * stride + self.start + piece * self.step[1]
    }
}

/// The widest sample, `cf32`, over a tile.
const WIDE_ROW_BYTES: usize = 8 * MAX_TILE;
const GATHER_BYTES: usize = MAX_LAYERS * WIDE_ROW_BYTES + OVERREAD;

#[repr(C, align(64))]
pub(super) struct Scratch {
    inputs: [u8; MAX_ROWS * ROW_BYTES],
    outputs: [u8; MAX_PORTS * WIDE_ROW_BYTES],
    gathered: [u8; GATHER_BYTES],
    fields: [MaybeUninit<Field>; 2 * MAX_LAYERS],
}

pub(super) struct Staging<'a> {
    job: &'a Job<'a, 'a>,
    tile: usize,
    multiplies: &'static Multiplies,
    /// The caller's rows from their first element, and their symbol stride, if a fused stage can load them.
    direct: Option<(InputRows, usize)>,
    layouts: [Option<Layout>; MAX_LAYERS],
    compress: Option<PrbFn>,
    output_first: usize,
    output_stride: usize,
    staged_inputs: InputRows,
    staged_outputs: OutputRows,
    /// One stream's plane of a tile, contiguous. It is cleared when it is first needed.
    gathered: *mut [u8; GATHER_BYTES],
    gathered_is_clear: bool,
}

impl<'a> Staging<'a> {
    pub fn new(kernels: &Kernels, job: &'a Job<'a, 'a>, scratch: &'a mut MaybeUninit<Scratch>) -> Self {
        let (streams, scratch) = (job.input.streams(), scratch.as_mut_ptr());
        // SAFETY: these are addresses of fields of `scratch`; only `fields`, which may be uninitialised, is borrowed.
        let (inputs, outputs, gathered, mut fields) = unsafe {
            let fields = &mut (&mut (*scratch).fields)[..];
            (&raw mut (*scratch).inputs, &raw mut (*scratch).outputs, &raw mut (*scratch).gathered, fields)
        };
        let stages = (kernels.stages)(job.output.format());
        let (format, stride) = (streams[0].format, streams[0].placement.stride(job.area));
        let alike = streams
            .iter()
            .all(|s| s.layers == 1 && s.format == format && s.placement.stride(job.area) == stride);
        let fused = stages.multiplies.iter().find(|multiplies| alike && multiplies.input == format);
        let is_direct = if job.integer { alike && format == Format::Ci16 } else { fused.is_some() };

        let (mut direct, mut layouts) = ([[ptr::null(); MAX_ROWS]; 2], [None; MAX_LAYERS]);
        for (row, stream) in streams.iter().enumerate() {
            if is_direct {
                let first = stream.placement.at(job.area, 0, 0) * format.block_bits() / 8;
                (0..format.planes())
                    .for_each(|plane| direct[plane][row] = stream.planes[plane][first..].as_ptr());
            } else {
                let unpacker = (kernels.stages)(stream.format).unpack;
                layouts[row] =
                    unpacker.map(|unpacker| Layout::new(&unpacker, stream.layers, !job.integer, &mut fields));
            }
        }
        // A direct row may be as wide as `cf32`, and then has no second plane.
        let pitch = if is_direct && format.planes() == 1 { WIDE_ROW_BYTES } else { ROW_BYTES };
        let (mut staged_inputs, mut staged_outputs) =
            ([[ptr::null(); MAX_ROWS]; 2], [[ptr::null_mut(); MAX_PORTS]; 2]);
        for plane in 0..2 {
            for (row, start) in staged_inputs[plane].iter_mut().enumerate().take(2 * job.layers) {
                *start = inputs.cast::<u8>().wrapping_add(plane * PLANE_BYTES + row * pitch);
            }
            for (port, start) in staged_outputs[plane].iter_mut().enumerate().take(job.ports) {
                *start = outputs.cast::<u8>().wrapping_add(port * WIDE_ROW_BYTES + plane * ROW_BYTES);
            }
        }
        Self {
            job,
            tile: VECTORS * kernels.lanes,
            multiplies: fused.unwrap_or(&stages.multiplies[0]),
            direct: is_direct.then_some((direct, stride)),
            layouts,
            compress: stages.blocks.map(|[compress, _]| compress),
            output_first: job.output.placement.at(job.area, 0, 0),
            output_stride: job.output.placement.stride(job.area),
            staged_inputs,
            staged_outputs,
            gathered,
            gathered_is_clear: false,
        }
    }

    /// The float multiplies whose load stage reads the rows that the steps will be given.
    pub fn multiplies(&self) -> &'static Multiplies {
        self.multiplies
    }

    /// Runs the steps on a contiguous tile.
    ///
    /// # Safety
    /// As for [`pieces`](Self::pieces).
    #[inline(always)]
    pub unsafe fn whole(&mut self, steps: &[Step], symbol: usize, start: usize) -> bool {
        let half = self.tile / 2;
        // SAFETY: the caller has checked the tile.
        unsafe { self.two(steps, Pieces { symbol, start, step: [0, half], len: half, count: 2 }, false) }
    }

    /// Runs the steps on two half tiles.
    ///
    /// # Safety
    /// As for [`pieces`](Self::pieces).
    #[inline(always)]
    pub unsafe fn halves(&mut self, steps: &[Step], halves: Pieces) -> bool {
        // SAFETY: the caller has checked the halves.
        unsafe { self.two(steps, halves, true) }
    }

    #[inline(always)]
    unsafe fn two(&mut self, steps: &[Step], halves: Pieces, split: bool) -> bool {
        let mut tile = Tile { split, ..self.staged_tile() };
        let pieces = if split { halves } else { Pieces { len: self.tile, count: 1, ..halves } };
        // SAFETY: the job has checked its rows against the area, and the caller the halves.
        unsafe {
            match &self.direct {
                Some((rows, stride)) => {
                    (tile.inputs, tile.from) = (rows, [halves.at(0, *stride), halves.at(1, *stride)])
                }
                None => {
                    self.load(&pieces);
                    tile.inputs = &self.staged_inputs;
                }
            }
            if let Some(compress) = self.compress {
                tile.outputs = &self.staged_outputs;
                let clipped = run(steps, &tile);
                self.compress(compress, &pieces);
                return clipped;
            }
            tile.outputs = &self.job.output.planes;
            tile.to = [0, 1].map(|half| self.output_first + halves.at(half, self.output_stride));
            run(steps, &tile)
        }
    }

    /// Runs the steps on any pieces, through the staging rows on both sides.
    ///
    /// # Safety
    /// The pieces are inside the job's area, are whole blocks of the output, and are at most a tile together.
    /// The steps were compiled for this job and for [`multiplies`](Self::multiplies).
    #[inline(never)]
    pub unsafe fn pieces(&mut self, steps: &[Step], pieces: Pieces) -> bool {
        // SAFETY: the job has checked its rows against the area, and the caller the pieces. Staging rows hold a tile.
        unsafe {
            self.load(&pieces);
            let clipped = run(steps, &self.staged_tile());
            if let Some(compress) = self.compress {
                self.compress(compress, &pieces);
                return clipped;
            }
            let format = self.job.output.format();
            let size = format.block_bits() / 8;
            for (staged, rows) in
                self.staged_outputs.iter().zip(&self.job.output.planes).take(format.planes())
            {
                for piece in 0..pieces.count {
                    let (from, to) = (
                        piece * pieces.len * size,
                        (self.output_first + pieces.at(piece, self.output_stride)) * size,
                    );
                    for (staged, row) in staged.iter().zip(rows).take(self.job.ports) {
                        copy_short(staged.add(from), row.add(to), pieces.len * size);
                    }
                }
            }
            clipped
        }
    }

    #[inline(always)]
    fn staged_tile(&self) -> Tile {
        let halves = [0, self.tile / 2];
        Tile {
            inputs: &self.staged_inputs,
            outputs: &self.staged_outputs,
            from: halves,
            to: halves,
            split: false,
        }
    }

    /// Fills the staging rows. Lanes past the pieces are zero, so that they cannot clip.
    #[inline(never)]
    unsafe fn load(&mut self, pieces: &Pieces) {
        let (job, filled) = (self.job, pieces.len * pieces.count);
        let (mut size, mut planes) = (4, if job.integer { 1 } else { 2 });
        // SAFETY: the job has checked its rows against the area, and the caller the pieces. Staging rows hold a
        // tile, and `gather` gives a tile and `OVERREAD` more bytes.
        unsafe {
            if let Some((rows, stride)) = &self.direct {
                let format = job.input.streams()[0].format;
                (size, planes) = (format.block_bits() / 8, format.planes());
                for (staged, rows) in self.staged_inputs.iter().zip(rows).take(planes) {
                    for piece in 0..pieces.count {
                        let (from, to) = (pieces.at(piece, *stride) * size, piece * pieces.len * size);
                        for (staged, row) in staged.iter().zip(rows).take(job.layers) {
                            copy_short(row.add(from), staged.cast_mut().add(to), pieces.len * size);
                        }
                    }
                }
            } else {
                let mut layer = 0;
                for (row, stream) in job.input.streams().iter().enumerate() {
                    for plane in 0..stream.format.planes() {
                        let target = Target {
                            from: self.gather(stream, plane, pieces),
                            to: self.staged_inputs[plane][layer].cast_mut(),
                        };
                        self.layouts[row].as_ref().inspect(|layout| (layout.run)((*layout, target)));
                    }
                    layer += stream.layers;
                }
            }
            if filled < self.tile {
                for row in self.staged_inputs[..planes].iter().flat_map(|rows| &rows[..job.layers]) {
                    row.cast_mut().add(filled * size).write_bytes(0, (self.tile - filled) * size);
                }
            }
        }
    }

    /// The pieces of one plane as a tile that starts on a byte and has `OVERREAD` readable bytes behind it.
    #[inline(always)]
    fn gather(&mut self, stream: &Stream<'_>, plane: usize, pieces: &Pieces) -> *const u8 {
        let (row, bits) = (stream.planes[plane], stream.layers * stream.format.block_bits());
        let (first, stride) =
            (stream.placement.at(self.job.area, 0, 0), stream.placement.stride(self.job.area));
        let start = |piece| (first + pieces.at(piece, stride)) * bits;
        if pieces.count == 1
            && start(0).is_multiple_of(8)
            && let Some(tile) = row.get(start(0) / 8..start(0) / 8 + self.tile * bits / 8 + OVERREAD)
        {
            return tile.as_ptr();
        }
        // SAFETY: the buffer belongs to `self`, and is written before it is first borrowed.
        let gathered = unsafe {
            if !core::mem::replace(&mut self.gathered_is_clear, true) {
                self.gathered.write_bytes(0, 1);
            }
            &mut *self.gathered
        };
        for piece in 0..pieces.count {
            copy_bits(row, start(piece), gathered, piece * pieces.len * bits, pieces.len * bits);
        }
        gathered.as_ptr()
    }

    /// Compresses the staged `ci16` ports into the output rows.
    #[inline(always)]
    unsafe fn compress(&self, compress: PrbFn, pieces: &Pieces) {
        let bytes = self.job.output.format().block_bits() / 8;
        let mut prbs = Prbs {
            from: [ptr::null(); 4],
            from_stride: WIDE_ROW_BYTES,
            rows: self.job.output.planes[0].as_ptr(),
            to: [0; 4],
            count: self.job.ports,
        };
        // Blocks past the last PRB repeat it.
        let (mut piece, mut k) = (0, 0);
        for (from, to) in prbs.from.iter_mut().zip(&mut prbs.to) {
            *from = self.staged_outputs[0][0].wrapping_add(4 * (piece * pieces.len + k));
            *to = (self.output_first + pieces.at(piece, self.output_stride) + k) / PRB * bytes;
            if k + PRB < pieces.len {
                k += PRB;
            } else if piece + 1 < pieces.count {
                (piece, k) = (piece + 1, 0);
            }
        }
        // SAFETY: the caller has checked that the pieces are whole PRBs of the area, which the steps have staged.
        unsafe { compress(&prbs) }
    }
}

/// # Safety
/// The tile is inside its rows, which are in the formats that the steps were compiled for.
#[inline(always)]
unsafe fn run(steps: &[Step], tile: &Tile) -> bool {
    // SAFETY: the caller has checked the tile.
    steps.iter().fold(false, |clipped, step| clipped | unsafe { (step.run)((tile, step.data)) })
}

/// `copy_nonoverlapping` for an even length of a few bytes, where a call to `memcpy` would be most of the cost.
#[inline(always)]
unsafe fn copy_short(from: *const u8, to: *mut u8, len: usize) {
    #[inline(always)]
    unsafe fn by<const N: usize>(from: *const u8, to: *mut u8, len: usize) {
        let mut at = 0;
        // SAFETY: `len >= N`, so each move is inside both ranges; the last may overlap the one before.
        unsafe {
            while at + N < len {
                to.add(at).cast::<[u8; N]>().write(from.add(at).cast::<[u8; N]>().read());
                // An opaque index keeps the loop from being turned back into `memcpy`.
                at = core::hint::black_box(at + N);
            }
            to.add(len - N).cast::<[u8; N]>().write(from.add(len - N).cast::<[u8; N]>().read());
        }
    }
    // SAFETY: the caller has checked both ranges, and each arm has at least its `N` bytes.
    unsafe {
        match len {
            48.. => by::<48>(from, to, len),
            16.. => by::<16>(from, to, len),
            8.. => by::<8>(from, to, len),
            4.. => by::<4>(from, to, len),
            _ => by::<2>(from, to, len),
        }
    }
}

/// Copies `len` bits, most significant first. Bits of `to` before the range are kept; those after it are not.
fn copy_bits(from: &[u8], mut source: usize, to: &mut [u8], mut target: usize, len: usize) {
    if source.is_multiple_of(8) && target.is_multiple_of(8) {
        return to[target / 8..][..len.div_ceil(8)].copy_from_slice(&from[source / 8..][..len.div_ceil(8)]);
    }
    let end = target + len;
    while target < end {
        let mut window = [0; 8];
        let rest = &from[source / 8..];
        match rest.first_chunk() {
            Some(bytes) => window = *bytes,
            None => window[..rest.len()].copy_from_slice(rest),
        }
        let bits = u64::from_be_bytes(window) << (source % 8) >> (target % 8);
        let kept = u64::from(to[target / 8]) << 56 & !(u64::MAX >> (target % 8));
        to[target / 8..][..8].copy_from_slice(&(kept | bits).to_be_bytes());
        (source, target) = (source + 56, target + 56);
    }
}
