//! NumPy's .npy format.

mod header;

use std::io::Read;
use std::path::{Path, PathBuf};

pub(super) use header::{Header, MAGIC, lookalike};

use super::data::Data;
use super::in_file;
use super::reorder::{fortran_loops, offsets};
use crate::array::tuple;
use crate::error::ensure;
use crate::{Complex64, Result};

/// The most values of an array that is read whole: 512 MiB of them.
const MAX_VALUES: usize = 1 << 25;

/// A whole number of elements of any type.
const CHUNK_BYTES: u64 = 1 << 16;

/// An array of complex values.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Array {
    /// The size of each axis.
    pub shape: Vec<usize>,
    /// The values, with the last axis varying fastest.
    pub values: Vec<Complex64>,
}

/// Reads a whole .npy file of up to 2^25 complex, real or integer values, at face value.
///
/// Versions 1 to 3, both byte orders and Fortran order are read. A pickle is never loaded.
///
/// ```no_run
/// let channel = precode::io::read_npy("H.npy")?;
/// println!("shape {:?}, first value {}", channel.shape, channel.values[0]);
/// # Ok::<(), precode::Error>(())
/// ```
pub fn read_npy(path: impl AsRef<Path>) -> Result<Array> {
    NpyFile::open(path)?.read()
}

/// A .npy file whose header has been read, so that a large array of the wrong shape can be refused at once.
pub struct NpyFile {
    path: PathBuf,
    header: Header,
    data: Data,
}

impl NpyFile {
    /// Reads the header, and checks that the file is as long as it claims.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        in_file(path, || {
            let mut data = Data::open(path)?;
            let header = Header::read(&mut data)?;
            data.remaining().map_or(Ok(()), |present| header.check_length(present))?;
            Ok(Self { path: path.into(), header, data })
        })
    }

    /// The size of each axis.
    pub fn shape(&self) -> &[usize] {
        &self.header.shape
    }

    /// Reads the values, as [`read_npy`] does.
    pub fn read(self) -> Result<Array> {
        in_file(&self.path, || read_values(self.header, self.data))
    }
}

fn read_values(header: Header, mut reader: impl Read) -> Result<Array> {
    let (size, bytes) = (header.dtype.size(), header.data_bytes()?);
    let (count, shape) = (bytes as usize / size, tuple(&header.shape));
    ensure!(count <= MAX_VALUES, Limit, "shape {shape} has {count} values, past the limit of {MAX_VALUES}");
    let mut values = Vec::new();
    ensure!(values.try_reserve_exact(count).is_ok(), Limit, "shape {shape} does not fit in memory");
    let mut chunk = Vec::new();
    for done in (0..bytes).step_by(CHUNK_BYTES as usize) {
        let wanted = CHUNK_BYTES.min(bytes - done);
        chunk.clear();
        if (reader.by_ref().take(wanted).read_to_end(&mut chunk)? as u64) < wanted {
            header.check_length(done + chunk.len() as u64)?;
        }
        values.extend(chunk.chunks_exact(size).map(|element| header.dtype.value(element)));
    }
    if header.fortran_order {
        values = offsets(&fortran_loops(header.shape.iter().copied())).map(|at| values[at]).collect();
    }
    Ok(Array { shape: header.shape, values })
}
