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
use super::copy::{copy_bits, copy_short};
use super::program::{Program, Run};
use super::step::{Call, Span};
use super::tile::{Layer, MAX_TILE, Port, Rows, Tile, VECTORS};
use super::unpack::{Field, Layout, OVERREAD, PLANE_BYTES, ROW_BYTES, Target};
use super::{Kernels, Multiplies};
use crate::buffer::Stream;
use crate::job::Job;
use crate::{Format, MAX_LAYERS, MAX_PORTS, Output, PRB};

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

impl<'a> Source<'a> {
    /// The planes of the job's input, in `room`, each on its way to the staging row of its first layer.
    fn list(
        kernels: &Kernels,
        job: &Job<'a>,
        staged: &[Layer],
        mut room: &'a mut [MaybeUninit<Self>],
        fields: &mut &mut [MaybeUninit<Field>],
    ) -> &'a [Self] {
        let mut layer = 0;
        let streams = job.input.streams().iter().filter_map(|stream| {
            let (Stream { format, planes, layers, placement }, to) = (*stream, staged[layer]);
            layer += layers;
            let layout = Layout::new(&(kernels.stages)(format).unpack?, layers, !job.integer, fields);
            let (first, stride) = (placement.at(job.area, 0, 0), placement.stride(job.area));
            let bits = layers * format.block_bits();
            let source =
                move |i: usize| Self { layout, row: planes[i], bits, first, stride, to: to[i].cast_mut() };
            Some((0..format.planes()).map(source))
        });
        list(&mut room, streams.flatten())
    }
}

/// The widest sample, `cf32`, over a tile.
const WIDE_ROW_BYTES: usize = 8 * MAX_TILE;
const GATHER_BYTES: usize = MAX_LAYERS * WIDE_ROW_BYTES + OVERREAD;

/// Every layer, and a second copy that [`super::dot`] may raise.
const STAGED_LAYERS: usize = 2 * MAX_LAYERS;

/// The memory of a [`Staging`]. Only what a job needs of it is ever written.
#[repr(C, align(64))]
pub(super) struct Scratch<'a> {
    inputs: MaybeUninit<[u8; STAGED_LAYERS * ROW_BYTES]>,
    outputs: MaybeUninit<[u8; MAX_PORTS * WIDE_ROW_BYTES]>,
    gathered: MaybeUninit<[u8; GATHER_BYTES]>,
    sources: [MaybeUninit<Source<'a>>; 2 * MAX_LAYERS],
    fields: [MaybeUninit<Field>; 2 * MAX_LAYERS],
    layers: [MaybeUninit<Layer>; MAX_LAYERS + STAGED_LAYERS],
    ports: [MaybeUninit<Port>; 2 * MAX_PORTS],
}

/// Fills the front of `room` with the items, and takes it off.
#[inline(always)]
fn list<'a, T>(room: &mut &'a mut [MaybeUninit<T>], items: impl Iterator<Item = T>) -> &'a [T] {
    let count = room.iter_mut().zip(items).map(|(place, item)| _ = place.write(item)).count();
    let list = room.split_off_mut(..count).unwrap_or_default();
    // SAFETY: these have just been written.
    unsafe { core::slice::from_raw_parts(list.as_ptr().cast(), count) }
}

pub(super) struct Staging<'a> {
    job: &'a Job<'a>,
    output: &'a Output<'a>,
    tile: usize,
    multiplies: &'static Multiplies,
    /// The caller's rows from their first element, and their symbol stride, if a fused stage can load them.
    direct: Option<(&'a [Layer], usize)>,
    /// The other rows.
    sources: &'a [Source<'a>],
    /// The compression, and the bytes of its PRB.
    compress: Option<(PrbFn, usize)>,
    output_first: usize,
    output_stride: usize,
    ports: &'a [Port],
    staged_layers: &'a [Layer],
    staged_ports: &'a [Port],
    /// One stream's plane of a tile, contiguous. It is cleared when it is first needed.
    gathered: *mut [u8; GATHER_BYTES],
    gathered_is_clear: Cell<bool>,
}

impl<'a> Staging<'a> {
    /// `output` is the job's, and is written through this.
    pub fn new(
        kernels: &Kernels,
        job: &'a Job<'a>,
        output: &'a Output<'a>,
        scratch: &'a mut MaybeUninit<Scratch<'a>>,
    ) -> Self {
        // SAFETY: every field may be uninitialised.
        let Scratch { inputs, outputs, gathered, sources, fields, layers, ports } =
            unsafe { scratch.assume_init_mut() };
        let (inputs, outputs) = (inputs.as_mut_ptr().cast::<u8>(), outputs.as_mut_ptr().cast::<u8>());
        let (layers, ports, fields) = (&mut &mut layers[..], &mut &mut ports[..], &mut &mut fields[..]);

        let (streams, stages) = (job.input.streams(), (kernels.stages)(output.format()));
        let (format, stride) = (streams[0].format, streams[0].placement.stride(job.area));
        let alike = streams
            .iter()
            .all(|s| s.layers == 1 && s.format == format && s.placement.stride(job.area) == stride);
        let fused = stages.multiplies.iter().find(|multiplies| alike && multiplies.input == format);
        let is_direct = if job.integer { alike && format == Format::Ci16 } else { fused.is_some() };

        // A direct row may be as wide as `cf32`, and then has no second plane.
        let pitch = if is_direct && format.planes() == 1 { WIDE_ROW_BYTES } else { ROW_BYTES };
        let planes = |row: *mut u8, apart: usize| [row, row.wrapping_add(apart)];
        let staged_layer =
            |layer| planes(inputs.wrapping_add(layer * pitch), PLANE_BYTES).map(<*mut u8>::cast_const);
        let staged_port = |port| planes(outputs.wrapping_add(port * WIDE_ROW_BYTES), ROW_BYTES);
        let staged_layers = list(layers, (0..job.layers * if is_direct { 1 } else { 2 }).map(staged_layer));
        let direct_layer = |stream: &Stream<'_>| {
            let first = stream.placement.at(job.area, 0, 0) * (format.block_bits() / 8);
            stream.planes.map(|row| row.as_ptr().wrapping_add(first))
        };
        Self {
            job,
            output,
            tile: VECTORS * kernels.lanes,
            multiplies: fused.unwrap_or(&stages.multiplies[0]),
            direct: is_direct.then(|| (list(layers, streams.iter().map(direct_layer)), stride)),
            sources: if is_direct { &[] } else { Source::list(kernels, job, staged_layers, sources, fields) },
            compress: stages.blocks.map(|[compress, _]| (compress, output.format().block_bits() / 8)),
            output_first: output.placement.at(job.area, 0, 0),
            output_stride: output.placement.stride(job.area),
            ports: list(ports, (0..job.ports).map(|port| [output.planes[0][port], output.planes[1][port]])),
            staged_layers,
            staged_ports: list(ports, (0..job.ports).map(staged_port)),
            gathered: gathered.as_mut_ptr(),
            gathered_is_clear: Cell::new(false),
        }
    }

    /// The float multiplies whose load stage reads the rows that the steps will be given.
    #[inline(always)]
    pub fn multiplies(&self) -> &'static Multiplies {
        self.multiplies
    }

    /// The staging rows of the input: one for each layer, and if the input is unpacked, as many spare ones.
    #[inline(always)]
    pub fn staged_layers(&self) -> &[Layer] {
        self.staged_layers
    }

    /// The rows of a run: the staging rows on both sides if it goes through [`pieces`](Self::pieces).
    #[inline(always)]
    pub fn rows(&self, in_pieces: bool) -> Rows<'_> {
        let layers = match self.direct {
            Some((layers, _)) if !in_pieces => layers,
            _ => &self.staged_layers[..self.job.layers],
        };
        Rows {
            layers,
            ports: if in_pieces || self.compress.is_some() { self.staged_ports } else { self.ports },
        }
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
            for step in program.passes() {
                let mut call = Call { step, span: Some(span), tile: self.place(&pieces), split: count == 2 };
                while !call.step.is_null() {
                    // SAFETY: the caller has checked the tiles, and a call leaves a step of the program or null.
                    clipped |= unsafe { ((*call.step).run)(&mut call) };
                }
            }
            return clipped;
        }
        for run in program.runs() {
            let (first, tiles) = run.cut().tiles(span, self.tile);
            for i in 0..tiles {
                // SAFETY: the caller has checked the tiles.
                clipped |= unsafe { self.tile(run, &Pieces { start: first + i * self.tile, ..pieces }) };
            }
        }
        clipped
    }

    /// Runs the steps on a whole tile, or on two half tiles.
    ///
    /// # Safety
    /// As for [`pieces`](Self::pieces).
    #[inline(always)]
    pub unsafe fn tile(&self, run: Run<'_>, pieces: &Pieces) -> bool {
        let in_thirds = self.direct.is_none() && self.compress.is_some();
        // SAFETY: the job has checked its rows against the area, and the caller the pieces.
        unsafe {
            self.unpack(pieces, in_thirds);
            let clipped = multiply(run, self.place(pieces), pieces.count == 2 && !in_thirds);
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
        if let Some((_, stride)) = self.direct {
            tile.from = [pieces.at(0, stride), pieces.at(1, stride)];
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
    pub unsafe fn pieces(&self, run: Run<'_>, pieces: &Pieces) -> bool {
        // SAFETY: the job has checked its rows against the area, and the caller the pieces. Staging rows hold a tile.
        unsafe {
            self.load(pieces);
            let clipped = multiply(run, self.staged_tile(), false);
            if let Some(compress) = self.compress {
                self.compress(compress, pieces, false);
                return clipped;
            }
            let format = self.output.format();
            let size = format.block_bits() / 8;
            for piece in 0..pieces.count {
                let (from, to) = (
                    piece * pieces.len * size,
                    (self.output_first + pieces.at(piece, self.output_stride)) * size,
                );
                for plane in 0..format.planes() {
                    for (staged, port) in self.staged_ports.iter().zip(self.ports) {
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
        Tile { from: halves, to: halves }
    }

    /// Fills the staging rows. Lanes past the pieces are zero, so that they cannot clip.
    unsafe fn load(&self, pieces: &Pieces) {
        let (job, filled) = (self.job, pieces.len * pieces.count);
        let (mut size, mut planes) = (4, if job.integer { 1 } else { 2 });
        // SAFETY: the job has checked its rows against the area, and the caller the pieces. Staging rows hold a
        // tile, and `gather` gives a tile and `OVERREAD` more bytes.
        unsafe {
            if let Some((layers, stride)) = self.direct {
                let format = job.input.streams()[0].format;
                (size, planes) = (format.block_bits() / 8, format.planes());
                for piece in 0..pieces.count {
                    let (from, to) = (pieces.at(piece, stride) * size, piece * pieces.len * size);
                    for plane in 0..planes {
                        for (staged, layer) in self.staged_layers.iter().zip(layers) {
                            copy_short(
                                layer[plane].add(from),
                                staged[plane].cast_mut().add(to),
                                pieces.len * size,
                            );
                        }
                    }
                }
            } else {
                self.unpack(pieces, false);
            }
            if filled < self.tile {
                for row in self.staged_layers[..job.layers].iter().flat_map(|layer| &layer[..planes]) {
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
            rows: self.output.planes[0].as_ptr(),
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

/// Runs the steps of a run on one tile.
///
/// # Safety
/// The tile is inside its rows, which are in the formats that the steps were compiled for.
#[inline(always)]
unsafe fn multiply(run: Run<'_>, tile: Tile, split: bool) -> bool {
    run.steps().fold(false, |clipped, step| {
        // SAFETY: the caller has checked the tile.
        clipped | unsafe { ((*step).run)(&mut Call { step, span: None, tile, split }) }
    })
}
