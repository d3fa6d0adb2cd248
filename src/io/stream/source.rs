//! Opening an input, whatever kind of file it is.

use std::io::Seek;
use std::path::{Path, PathBuf};

use super::interleaved::{BIT_GROUP, Interleaved};
use super::rows::Rows;
use super::{Container, Tile, transpose};
use crate::array::{Element, GridShape, WeightShape, check_input, tuple};
use crate::error::{bail, ensure};
use crate::io::data::Data;
use crate::io::dtype::Dtype;
use crate::io::npy::{self, Header};
use crate::io::{in_file, sigmf};
use crate::{Backend, Complex, Format, Grid, Input, PRB, Plan, Prg, Result, bfp};

/// What the user says about an input. Where the file says it too, the two must agree.
#[derive(Clone, Copy, Debug, Default)]
pub struct Hints {
    /// The format of the samples.
    pub format: Option<Format>,
    /// The number of layers.
    pub layers: Option<usize>,
    /// The subcarriers of each symbol.
    pub subcarriers: Option<usize>,
}

/// Layers in a file or a pipe.
pub struct Source {
    pub(super) path: PathBuf,
    pub(super) container: Container,
    pub(super) meta: Option<sigmf::Meta>,
    reader: Reader,
}

enum Reader {
    Rows(Rows),
    Interleaved(Interleaved),
}

impl Source {
    /// Opens a .npy file, a SigMF recording or raw samples; `-` is standard input.
    pub fn open(path: &Path, hints: Hints) -> Result<Self> {
        let named = in_file(path, || Container::of_path(path))?;
        // SigMF tools also name a recording without either ending.
        let mut beside = path.as_os_str().to_owned();
        beside.push(format!(".{}", sigmf::META));
        let pair = match named {
            Some(Container::SigmfPair) if path.extension().is_some_and(|e| e == sigmf::DATA) => {
                Some(path.with_extension(sigmf::META))
            }
            Some(Container::SigmfPair) => Some(path.into()),
            _ => Some(PathBuf::from(beside)).filter(|meta| meta.exists() && !path.exists()),
        };
        let pair = pair.map(|meta| sigmf::open_pair(&meta)).transpose()?;
        in_file(path, || {
            let (container, meta, data) = match pair {
                Some((meta, data)) => (Container::SigmfPair, Some(meta), data),
                None => {
                    let mut data = Data::open(path)?;
                    let container = recognize(&mut data, named, hints)?;
                    let meta =
                        (container == Container::SigmfArchive).then(|| sigmf::archive::open(&mut data));
                    (container, meta.transpose()?, data)
                }
            };
            let reader = match (&meta, container) {
                (Some(meta), _) => open_recording(data, meta, hints)?,
                (_, Container::Npy) => open_array(data, hints)?,
                _ => open_raw(data, hints)?,
            };
            let source = Self { path: path.into(), container, meta, reader };
            let (format, layers) = (source.format(), source.layers());
            let hinted = hints.format.unwrap_or(format);
            ensure!(hinted == format, Invalid, "the samples are {format}, not {hinted}");
            let hinted = hints.layers.unwrap_or(layers);
            ensure!(hinted == layers, Shape, "there are {layers} layers, not {hinted}");
            Ok(source)
        })
    }

    /// The format of the samples.
    pub fn format(&self) -> Format {
        match &self.reader {
            Reader::Rows(rows) => rows.shape.format,
            Reader::Interleaved(stream) => stream.format,
        }
    }

    /// The number of layers.
    pub fn layers(&self) -> usize {
        match &self.reader {
            Reader::Rows(rows) => rows.shape.rows,
            Reader::Interleaved(stream) => stream.layers,
        }
    }

    /// Checks that there is a matrix for each PRG of the band. A pipe is stored first if only its length tells.
    pub fn check_prgs(&mut self, matrices: WeightShape, prg: Prg, first_crb: usize) -> Result<()> {
        if matrices.prgs.is_none() {
            return Ok(());
        }
        let subcarriers = match self.symbol_length() {
            Some(subcarriers) => subcarriers,
            None => self.shape(prg != Prg::Wideband)?.map_or(0, |shape| shape.subcarriers),
        };
        let band = Plan::builder(1, 1).subcarriers(subcarriers).prg(prg).first_crb(first_crb).build()?;
        matrices.check_prgs(band.prgs()).map_err(|error| {
            error.context(format_args!("{subcarriers} subcarriers, --prg {prg}, --first-crb {first_crb}"))
        })
    }

    /// The subcarriers of each symbol, if the stream is cut into symbols before its length is known.
    pub(super) fn symbol_length(&self) -> Option<usize> {
        match &self.reader {
            Reader::Rows(rows) => rows.shape.symbols.map(|_| rows.shape.subcarriers),
            Reader::Interleaved(stream) => stream.subcarriers,
        }
    }

    /// The whole grid. A pipe has none, unless it is `needed` and the pipe is therefore stored first.
    pub(super) fn shape(&mut self, needed: bool) -> Result<Option<GridShape>> {
        in_file(&self.path, || match &mut self.reader {
            Reader::Rows(rows) => Ok(Some(rows.shape)),
            Reader::Interleaved(stream) if needed => {
                stream.data.spool(u64::MAX).and_then(|()| stream.shape())
            }
            Reader::Interleaved(stream) => stream.shape(),
        })
    }

    /// Reads the next tile, of which the end of a pipe may leave fewer elements than were asked for.
    pub(super) fn read(&mut self, tile: Tile, backend: Backend) -> Result<Samples> {
        let (format, layers) = (self.format(), self.layers());
        let (rows, elements) = (layers, tile.elements());
        let mut samples =
            Samples { bytes: Vec::new(), format, rows, layers, skip: 0, stride: None, elements };
        in_file(&self.path, || {
            match &mut self.reader {
                Reader::Rows(rows) => {
                    samples.bytes = rows.read(tile)?;
                    samples.space_symbols(tile.subcarriers);
                }
                Reader::Interleaved(stream) => {
                    (samples.bytes, samples.skip, samples.elements) = stream.read(elements)?;
                    samples.rows = 1;
                }
            }
            if format.block() == PRB { samples.decompress(backend) } else { Ok(samples) }
        })
    }
}

/// A tile in memory.
pub(super) struct Samples {
    bytes: Vec<u8>,
    format: Format,
    /// One for each layer, or one for all.
    rows: usize,
    layers: usize,
    skip: usize,
    stride: Option<usize>,
    /// The elements of each layer.
    pub elements: usize,
}

impl Samples {
    pub fn as_input(&self) -> Input<'_> {
        let rows = self.bytes.chunks((self.bytes.len() / (self.rows * self.format.planes())).max(1));
        let input = Input::from_bytes(self.format, rows).interleaved(self.layers / self.rows).skip(self.skip);
        if let Some(stride) = self.stride { input.symbol_stride(stride) } else { input }
    }

    /// Moves symbols of bits that end inside a byte to a distance of whole elements.
    fn space_symbols(&mut self, subcarriers: usize) {
        let bits = self.format.block_bits();
        if !(subcarriers * bits).is_multiple_of(8) {
            let stride = subcarriers.next_multiple_of(BIT_GROUP);
            let symbols = self.bytes.chunks((subcarriers * bits).div_ceil(8));
            let padded =
                symbols.flat_map(|symbol| symbol.iter().copied().chain([0; 8]).take(stride * bits / 8));
            (self.bytes, self.stride) = (padded.collect(), Some(stride));
        }
    }

    fn decompress(mut self, backend: Backend) -> Result<Self> {
        if self.rows != self.layers {
            self.bytes = transpose(&self.bytes, self.elements / PRB, self.format.block_bits() / 8);
        }
        let mut grid = Grid::new(Format::Ci16, self.layers, self.elements)?;
        bfp::decompress(backend, self.format, &self.bytes, grid.samples_mut::<Complex<i16>>())?;
        Ok(Self { bytes: grid.samples().into(), format: Format::Ci16, rows: self.layers, ..self })
    }
}

/// Tells the container by its signature, or else by the name of the file.
fn recognize(data: &mut Data, named: Option<Container>, hints: Hints) -> Result<Container> {
    let start = data.peek(sigmf::archive::SIGNATURE_END)?;
    Ok(match named {
        _ if start.starts_with(npy::MAGIC) => Container::Npy,
        Some(container @ (Container::Npy | Container::SigmfArchive)) => container,
        _ if sigmf::archive::has_signature(start) => Container::SigmfArchive,
        None if start.is_empty() && hints.format.is_none() => bail!(File, "the file is empty"),
        _ => Container::Raw,
    })
}

fn open_raw(data: Data, hints: Hints) -> Result<Reader> {
    let (Some(format), Some(layers)) = (hints.format, hints.layers) else {
        bail!(File, "this is neither .npy nor SigMF; raw samples need --in-format and --layers");
    };
    check_input(format)?;
    ensure!(format.planes() == 1, Invalid, "raw samples are interleaved, so {format} needs a .npy file");
    ensure!(data.remaining() != Some(0), File, "the file is empty");
    Interleaved::new(data, Dtype::sample_of(format), format, layers, hints.subcarriers)
        .map(Reader::Interleaved)
}

fn open_recording(data: Data, meta: &sigmf::Meta, hints: Hints) -> Result<Reader> {
    if let (Some(stated), Some(hinted)) = (meta.subcarriers, hints.subcarriers) {
        ensure!(stated == hinted, Shape, "the metadata says {stated} subcarriers, not {hinted}");
    }
    ensure!(data.remaining() != Some(0), File, "the recording is empty: its data file has no samples");
    let subcarriers = meta.subcarriers.or(hints.subcarriers);
    Interleaved::new(data, meta.dtype, meta.format(), meta.channels, subcarriers).map(Reader::Interleaved)
}

fn open_array(mut data: Data, hints: Hints) -> Result<Reader> {
    let header = Header::read(&mut data)?;
    let check_length = |data: &Data| data.remaining().map_or(Ok(()), |present| header.check_length(present));
    check_length(&data)?;
    let element = header.dtype.element()?;
    let has_pairs = matches!(element, Element::I16 | Element::I8);
    // An array without an axis of layers is a codeword: one row, in which the layers take turns.
    let is_codeword = hints.layers.is_some() && header.shape.len() == 1 + usize::from(has_pairs);
    let axes: Vec<_> = is_codeword.then_some(1).into_iter().chain(header.shape.iter().copied()).collect();
    let mut shape = GridShape::input(&axes, element, hints.format)?;

    let bytes = header.data_bytes()?;
    data.spool(bytes)?;
    check_length(&data)?;
    if let Some(layers) = hints.layers.filter(|_| is_codeword) {
        let is_split = has_pairs && header.fortran_order;
        ensure!(!is_split, Shape, "a codeword of shape {} must be saved in C order", tuple(&header.shape));
        let start = data.stream_position()?;
        data.narrow(start, bytes)?;
        let dtype = Dtype { complex: header.dtype.complex || has_pairs, ..header.dtype };
        return Interleaved::new(data, dtype, shape.format, layers, hints.subcarriers)
            .map(Reader::Interleaved);
    }
    if let Some(subcarriers) = hints.subcarriers {
        // Fewer subcarriers fit the same array if the last bits of each symbol are padding.
        let hinted = GridShape { subcarriers, ..shape };
        let fits = subcarriers.is_multiple_of(shape.format.block()) && hinted.axes() == shape.axes();
        ensure!(
            fits,
            Shape,
            "shape {} has {} subcarriers, not {subcarriers}",
            tuple(&axes),
            shape.subcarriers
        );
        shape = hinted;
    }
    Rows::new(shape, header, data).map(Reader::Rows)
}
