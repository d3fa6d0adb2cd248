//! Writing the ports, tile after tile.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::path::Path;

use super::Container;
use crate::array::GridShape;
use crate::error::{bail, ensure};
use crate::io::data::in_temporary;
use crate::io::dtype::Dtype;
use crate::io::npy::Header;
use crate::io::reorder::transpose;
use crate::io::{OutputFile, sigmf};
use crate::{Format, Grid, Result};

/// What is to be written.
pub(super) struct Contents<'a> {
    pub format: Format,
    pub ports: usize,
    /// The subcarriers of each symbol, if there is an axis of symbols.
    pub symbol_length: Option<usize>,
    /// Known wherever the container [needs it](needs_shape).
    pub shape: Option<GridShape>,
    /// The metadata of the input.
    pub meta: Option<&'a sigmf::Meta>,
}

/// Whether the length of the samples is written before them.
pub(super) fn needs_shape(container: Container) -> bool {
    matches!(container, Container::Npy | Container::SigmfArchive)
}

pub(super) struct Sink {
    file: OutputFile,
    /// `None` if the ports are interleaved, and so are written in order.
    rows: Option<RowPlaces>,
    /// What follows the samples.
    trailer: Vec<u8>,
    meta_file: Option<OutputFile>,
}

/// Where the rows of an array go. Every tile adds to each of them.
struct RowPlaces {
    /// The position of the next bytes of the first row.
    next: u64,
    row_bytes: u64,
    /// The array is put together here if the output is a pipe.
    spool: Option<File>,
}

impl Sink {
    pub fn create(path: &Path, container: Container, contents: &Contents) -> Result<Self> {
        let Contents { format, ports, shape, .. } = *contents;
        let meta = || sigmf::Meta::write(contents.meta, format, ports, contents.symbol_length);
        let array =
            |shape: GridShape| Header { dtype: Dtype::of(format), fortran_order: false, shape: shape.axes() };
        let start = |path: &Path, header: &[u8]| -> Result<Self> {
            let mut file = OutputFile::create(path)?;
            file.write_all(header)?;
            Ok(Self { file, rows: None, trailer: Vec::new(), meta_file: None })
        };
        match (container, shape.map(array)) {
            (Container::Raw, _) => {
                ensure!(
                    format.planes() == 1,
                    Invalid,
                    "raw samples are interleaved, so {format} needs a .npy file"
                );
                start(path, &[])
            }
            (Container::SigmfPair, _) => {
                ensure!(
                    path != Path::new("-"),
                    Invalid,
                    "a SigMF pair cannot go to a pipe, but an archive can"
                );
                let has_ending = Container::of_path(path) == Ok(Some(container));
                let (meta, path) = (meta()?, if has_ending { path.into() } else { sigmf::meta_path(path) });
                let mut meta_file = OutputFile::create(path.with_extension(sigmf::META))?;
                meta_file.write_all(meta.as_bytes())?;
                Ok(Self { meta_file: Some(meta_file), ..start(&path.with_extension(sigmf::DATA), &[])? })
            }
            (Container::SigmfArchive, Some(array)) => {
                let name = path
                    .file_stem()
                    .map(|stem| stem.to_string_lossy())
                    .filter(|name| !name.starts_with(['-', '.']));
                let [header, trailer] = sigmf::archive::frame(
                    name.as_deref().unwrap_or("recording"),
                    array.data_bytes()?,
                    &meta()?,
                )?;
                Ok(Self { trailer, ..start(path, &header)? })
            }
            (Container::Npy, Some(array)) => {
                let (header, row_bytes) =
                    (array.encode(), array.data_bytes()? / (ports * format.planes()) as u64);
                let mut sink = start(path, &[])?;
                let spool = sink.file.is_direct().then(|| in_temporary(tempfile::tempfile())).transpose()?;
                sink.rows = Some(RowPlaces { next: header.len() as u64, row_bytes, spool });
                sink.write_at(0, &header)?;
                Ok(sink)
            }
            (_, None) => bail!(Shape, "the length of the input must be known to write {}", path.display()),
        }
    }

    /// Writes the next tile.
    pub fn write(&mut self, tile: &Grid) -> Result<()> {
        let (format, bytes) = (tile.format(), tile.samples::<u8>());
        let Some(rows) = &mut self.rows else {
            return Ok(self.file.write_all(&transpose(bytes, tile.rows(), format.block_bits() / 8))?);
        };
        let len = bytes.len() / (tile.rows() * format.planes());
        let (first, stride) = (rows.next, rows.row_bytes);
        rows.next += len as u64;
        (0..).zip(bytes.chunks(len)).try_for_each(|(row, bytes)| self.write_at(first + row * stride, bytes))
    }

    fn write_at(&mut self, position: u64, bytes: &[u8]) -> Result<()> {
        match self.rows.as_mut().and_then(|rows| rows.spool.as_mut()) {
            Some(spool) => {
                in_temporary(spool.seek(SeekFrom::Start(position)).and_then(|_| spool.write_all(bytes)))
            }
            None => self.file.seek(position).and_then(|()| Ok(self.file.write_all(bytes)?)),
        }
    }

    /// Completes the files and puts them in place.
    pub fn finish(mut self) -> Result<()> {
        if let Some(mut spool) = self.rows.and_then(|rows| rows.spool) {
            spool.rewind()?;
            io::copy(&mut io::BufReader::with_capacity(1 << 16, spool), &mut self.file)?;
        }
        self.file.write_all(&self.trailer)?;
        OutputFile::commit_all([self.file].into_iter().chain(self.meta_file))
    }
}
