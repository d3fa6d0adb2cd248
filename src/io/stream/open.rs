//! Telling what kind of file an input is, and reading up to its samples.

use std::io::Seek;
use std::path::{Path, PathBuf};

use super::interleaved::Interleaved;
use super::rows::Rows;
use super::source::Reader;
use super::{Container, Source};
use crate::array::{Element, GridShape, check_input, tuple};
use crate::error::{bail, ensure};
use crate::io::data::Data;
use crate::io::dtype::Dtype;
use crate::io::npy::{self, Header};
use crate::io::{in_file, sigmf};
use crate::{Format, Result};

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

impl Source {
    /// Opens a .npy file, a SigMF recording or raw samples; `-` is standard input.
    pub fn open(path: &Path, hints: Hints) -> Result<Self> {
        let named = in_file(path, || Container::of_path(path))?;
        let (container, meta, data) = match meta_path(path, named) {
            Some(meta) => {
                sigmf::open_pair(&meta).map(|(meta, data)| (Container::SigmfPair, Some(meta), data))
            }
            None => in_file(path, || {
                let mut data = Data::open(path)?;
                let container = recognize(&mut data, named, hints)?;
                let meta = (container == Container::SigmfArchive).then(|| sigmf::archive::open(&mut data));
                Ok((container, meta.transpose()?, data))
            }),
        }?;
        in_file(path, || {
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
}

/// The metadata file, if a path names a SigMF pair: by either file, or by what their names share.
fn meta_path(path: &Path, named: Option<Container>) -> Option<PathBuf> {
    if named == Some(Container::SigmfPair) {
        let is_data = path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case(sigmf::DATA));
        return Some(if is_data { path.with_extension(sigmf::META) } else { path.into() });
    }
    Some(sigmf::meta_path(path)).filter(|meta| meta.exists() && !path.exists())
}

/// Tells the container by its signature, or else by the name of the file.
fn recognize(data: &mut Data, named: Option<Container>, hints: Hints) -> Result<Container> {
    let start = data.peek(sigmf::archive::SIGNATURE_END)?;
    Ok(match named {
        _ if start.starts_with(npy::MAGIC) => Container::Npy,
        Some(container @ (Container::Npy | Container::SigmfArchive)) => container,
        _ if sigmf::archive::has_signature(start) => Container::SigmfArchive,
        // These cannot be read, and the reader of arrays says why.
        None if hints.format.is_none() && (start.is_empty() || npy::lookalike(start).is_some()) => {
            Container::Npy
        }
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
