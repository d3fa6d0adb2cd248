//! Gets a tile to its steps and back. Rows that a fused stage can read or write are used where they lie; the
//! rest pass through a few kilobytes on the stack:
//!
//! ```text
//! input rows -> [gather pieces] -> [unpack] -> steps -> [compress, or scatter pieces] -> output rows
//! ```

use core::cell::Cell;
use core::mem::MaybeUninit;
use core::ptr;

use super::bfp::{PrbFn, Prbs};
use super::program::Program;
use super::step::{Call, Span, Step};
use super::tile::{InputRows, MAX_ROWS, MAX_TILE, Port, Rows, Tile, VECTORS};
use super::unpack::{Field, Layout, OVERREAD, PLANE_BYTES, ROW_BYTES, Target};
use super::{Kernels, Multiplies};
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

/// One plane of a stream that is unpacked.
struct Source<'a> {
    layout: Layout,
    row: &'a [u8],
    /// The bits of an element with all its layers.
    bits: usize,
    first: usize,
    stride: usize,
    to: *mut u8,
}

/// The widest sample, `cf32`, over a tile.
const WIDE_ROW_BYTES: usize = 8 * MAX_TILE;
const GATHER_BYTES: usize = MAX_LAYERS * WIDE_ROW_BYTES + OVERREAD;

#[repr(C, align(64))]
pub(super) struct Scratch<'a> {
    sources: [MaybeUninit<Source<'a>>; 2 * MAX_LAYERS],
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
    sources: &'a [Source<'a>],
    /// The compression, and the bytes of its PRB.
    compress: Option<(PrbFn, usize)>,
    output_first: usize,
    output_stride: usize,
    staged_inputs: InputRows,
    staged_ports: [Port; MAX_PORTS],
    ports: [Port; MAX_PORTS],
    /// One stream's plane of a tile, contiguous. It is cleared when it is first needed.
    gathered: *mut [u8; GATHER_BYTES],
    gathered_is_clear: Cell<bool>,
}

impl<'a> Staging<'a> {
    pub fn new(kernels: &Kernels, job: &'a Job<'a, 'a>, scratch: &'a mut MaybeUninit<Scratch<'a>>) -> Self {
        let (streams, scratch) = (job.input.streams(), scratch.as_mut_ptr());
        // SAFETY: these are addresses of fields of `scratch`; only those that may be uninitialised are borrowed.
        let ((inputs, outputs, gathered), mut fields, sources) = unsafe {
            let buffers =
                (&raw mut (*scratch).inputs, &raw mut (*scratch).outputs, &raw mut (*scratch).gathered);
            (buffers, &mut (&mut (*scratch).fields)[..], &mut (*scratch).sources)
        };
        let stages = (kernels.stages)(job.output.format());
        let (format, stride) = (streams[0].format, streams[0].placement.stride(job.area));
        let alike = streams
            .iter()
            .all(|s| s.layers == 1 && s.format == format && s.placement.stride(job.area) == stride);
        let fused = stages.multiplies.iter().find(|multiplies| alike && multiplies.input == format);
        let is_direct = if job.integer { alike && format == Format::Ci16 } else { fused.is_some() };

        // A direct row may be as wide as `cf32`, and then has no second plane.
        let pitch = if is_direct && format.planes() == 1 { WIDE_ROW_BYTES } else { ROW_BYTES };
        let mut staged_inputs = [[ptr::null(); MAX_ROWS]; 2];
        for (plane, rows) in staged_inputs.iter_mut().enumerate() {
            for (row, start) in rows.iter_mut().enumerate().take(2 * job.layers) {
                *start = inputs.cast::<u8>().wrapping_add(plane * PLANE_BYTES + row * pitch);
            }
        }
        let staged_port = |port| {
            [0, ROW_BYTES].map(|plane| outputs.cast::<u8>().wrapping_add(port * WIDE_ROW_BYTES + plane))
        };
        let (mut direct, mut layer, mut count) = ([[ptr::null(); MAX_ROWS]; 2], 0, 0);
        for stream in streams {
            let (first, stride) = (stream.placement.at(job.area, 0, 0), stream.placement.stride(job.area));
            let (planes, bits) =
                (&stream.planes[..stream.format.planes()], stream.layers * stream.format.block_bits());
            if is_direct {
                direct
                    .iter_mut()
                    .zip(planes)
                    .for_each(|(rows, row)| rows[layer] = row[first * bits / 8..].as_ptr());
            } else if let Some(unpacker) = (kernels.stages)(stream.format).unpack {
                let layout = Layout::new(&unpacker, stream.layers, !job.integer, &mut fields);
                for (&row, staged) in planes.iter().zip(&staged_inputs) {
                    sources[count].write(Source {
                        layout,
                        row,
                        bits,
                        first,
                        stride,
                        to: staged[layer].cast_mut(),
                    });
                    count += 1;
                }
            }
            layer += stream.layers;
        }
        Self {
            job,
            tile: VECTORS * kernels.lanes,
            multiplies: fused.unwrap_or(&stages.multiplies[0]),
            direct: is_direct.then_some((direct, stride)),
            // SAFETY: the loop above wrote this many.
            sources: unsafe { core::slice::from_raw_parts(sources.as_ptr().cast(), count) },
            compress: stages.blocks.map(|[compress, _]| (compress, job.output.format().block_bits() / 8)),
            output_first: job.output.placement.at(job.area, 0, 0),
            output_stride: job.output.placement.stride(job.area),
            staged_inputs,
            staged_ports: core::array::from_fn(staged_port),
            ports: core::array::from_fn(|port| [0, 1].map(|plane| job.output.planes[plane][port])),
            gathered,
            gathered_is_clear: Cell::new(false),
        }
    }

    /// The float multiplies whose load stage reads the rows that the steps will be given.
    pub fn multiplies(&self) -> &'static Multiplies {
        self.multiplies
    }

    /// The rows of a run: the staging rows on both sides if it goes through [`pieces`](Self::pieces).
    pub fn rows(&self, in_pieces: bool) -> Rows<'_> {
        let direct = self.direct.as_ref().filter(|_| !in_pieces);
        let ports = if in_pieces || self.compress.is_some() { &self.staged_ports } else { &self.ports };
        Rows { inputs: direct.map_or(&self.staged_inputs, |(rows, _)| rows), ports: &ports[..self.job.ports] }
    }

    /// Runs a span of every step: whole tiles on one symbol, or half tiles on two.
    ///
    /// # Safety
    /// As for [`pieces`](Self::pieces), for every tile of the span.
    pub unsafe fn span(&self, program: &Program<'_>, span: Span, [symbol, last]: [usize; 2]) -> bool {
        let count = if span == Span::Half { 2 } else { 1 };
        let pieces = Pieces { symbol, start: 0, step: [last - symbol, 0], len: self.tile / count, count };
        let mut clipped = false;
        if self.direct.is_some() && self.compress.is_none() {
            let tile = self.place(&pieces);
            for steps in program.batches() {
                // SAFETY: the caller has checked the tiles.
                clipped |= unsafe { (steps[0].run)(&Call { steps, span, tile, split: count == 2 }) };
            }
            return clipped;
        }
        for run in program.runs() {
            let [first, tiles] = run.spans[span as usize];
            for i in 0..tiles {
                // SAFETY: the caller has checked the tiles.
                clipped |=
                    unsafe { self.tile(run.steps(), &Pieces { start: first + i * self.tile, ..pieces }) };
            }
        }
        clipped
    }

    /// Runs the steps on a whole tile, or on two half tiles.
    ///
    /// # Safety
    /// As for [`pieces`](Self::pieces).
    #[inline(always)]
    pub unsafe fn tile(&self, steps: &[Step], pieces: &Pieces) -> bool {
        let in_thirds = self.direct.is_none() && self.compress.is_some();
        // SAFETY: the job has checked its rows against the area, and the caller the pieces.
        unsafe {
            self.unpack(pieces, in_thirds);
            let clipped = run(steps, self.place(pieces), pieces.count == 2 && !in_thirds);
            if let Some(compress) = self.compress {
                self.compress(compress, pieces, in_thirds);
            }
            clipped
        }
    }

    /// Where the steps find a whole tile or two halves: in the caller's rows if they can.
    #[inline(always)]
    fn place(&self, pieces: &Pieces) -> Tile {
        let mut tile = self.staged_tile();
        if let Some((rows, stride)) = &self.direct {
            (tile.inputs, tile.from) = (rows, [pieces.at(0, *stride), pieces.at(1, *stride)]);
        }
        if self.compress.is_none() {
            tile.to = [0, 1].map(|half| self.output_first + pieces.at(half, self.output_stride));
        }
        tile
    }

    /// Runs the steps on any pieces, through the staging rows on both sides.
    ///
    /// # Safety
    /// The pieces are inside the job's area, are whole blocks of the output, and are at most a tile together.
    /// The steps were compiled for this job and for [`multiplies`](Self::multiplies).
    #[inline(never)]
    pub unsafe fn pieces(&self, steps: &[Step], pieces: &Pieces) -> bool {
        // SAFETY: the job has checked its rows against the area, and the caller the pieces. Staging rows hold a tile.
        unsafe {
            self.load(pieces);
            let clipped = run(steps, self.staged_tile(), false);
            if let Some(compress) = self.compress {
                self.compress(compress, pieces, false);
                return clipped;
            }
            let format = self.job.output.format();
            let size = format.block_bits() / 8;
            for piece in 0..pieces.count {
                let (from, to) = (
                    piece * pieces.len * size,
                    (self.output_first + pieces.at(piece, self.output_stride)) * size,
                );
                for plane in 0..format.planes() {
                    for (staged, port) in self.staged_ports.iter().zip(&self.ports).take(self.job.ports) {
                        copy_short(staged[plane].add(from), port[plane].add(to), pieces.len * size);
                    }
                }
            }
            clipped
        }
    }

    #[inline(always)]
    fn staged_tile(&self) -> Tile {
        let halves = [0, self.tile / 2];
        Tile { inputs: &self.staged_inputs, from: halves, to: halves }
    }

    /// Fills the staging rows. Lanes past the pieces are zero, so that they cannot clip.
    unsafe fn load(&self, pieces: &Pieces) {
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
                self.unpack(pieces, false);
            }
            if filled < self.tile {
                for row in self.staged_inputs[..planes].iter().flat_map(|rows| &rows[..job.layers]) {
                    row.cast_mut().add(filled * size).write_bytes(0, (self.tile - filled) * size);
                }
            }
        }
    }

    #[inline(always)]
    unsafe fn unpack(&self, pieces: &Pieces, in_thirds: bool) {
        for source in self.sources {
            let start = (source.first + pieces.at(0, source.stride)) * source.bits;
            let in_place = source.row.get(start / 8..start / 8 + self.tile * source.bits / 8 + OVERREAD);
            let from = match in_place {
                Some(tile) if pieces.count == 1 && start.is_multiple_of(8) => tile.as_ptr(),
                _ => self.gather(source, pieces),
            };
            // SAFETY: either way `from` holds a tile and `OVERREAD` more bytes, and `to` is the stream's staging row.
            unsafe { (source.layout.run)((&source.layout, Target { from, to: source.to, in_thirds })) };
        }
    }

    /// Copies the pieces of a source to one contiguous tile that starts on a byte.
    #[inline(never)]
    fn gather(&self, source: &Source<'_>, pieces: &Pieces) -> *const u8 {
        let Source { row, bits, first, stride, .. } = *source;
        let start = |piece| (first + pieces.at(piece, stride)) * bits;
        // SAFETY: the buffer belongs to `self`, only this function borrows it, and it is cleared before that.
        let gathered = unsafe {
            if !self.gathered_is_clear.replace(true) {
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
    unsafe fn compress(&self, (compress, bytes): (PrbFn, usize), pieces: &Pieces, in_thirds: bool) {
        let mut prbs = Prbs {
            from: [ptr::null(); 4],
            from_stride: WIDE_ROW_BYTES,
            in_thirds,
            rows: self.job.output.planes[0].as_ptr(),
            to: [0; 4],
            count: self.job.ports,
        };
        // Blocks past the last PRB repeat it.
        let place = |piece| (self.output_first + pieces.at(piece, self.output_stride)) / PRB * bytes;
        let (mut piece, mut k, mut staged, mut at) = (0, 0, self.staged_ports[0][0], place(0));
        for (from, to) in prbs.from.iter_mut().zip(&mut prbs.to) {
            (*from, *to) = (staged, at);
            if k + PRB < pieces.len {
                (k, at) = (k + PRB, at + bytes);
            } else if piece + 1 < pieces.count {
                (piece, k, at) = (piece + 1, 0, place(piece + 1));
            } else {
                continue;
            }
            staged = staged.wrapping_add(4 * PRB);
        }
        // SAFETY: the caller has checked that the pieces are whole PRBs of the area, which the steps have staged.
        unsafe { compress(&prbs) }
    }
}

/// # Safety
/// The tile is inside its rows, which are in the formats that the steps were compiled for.
#[inline(always)]
unsafe fn run(steps: &[Step], tile: Tile, split: bool) -> bool {
    steps.chunks(1).fold(false, |clipped, steps| {
        // SAFETY: the caller has checked the tile.
        clipped | unsafe { (steps[0].run)(&Call { steps, span: Span::One, tile, split }) }
    })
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
