//! The bytes of an input, be it a file or a pipe.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use super::output::duplicate;
use crate::Result;
use crate::error::ensure;

/// An input that can be looked into before it is read, and cut short at either end.
pub(super) struct Data {
    reader: BufReader<File>,
    /// Bytes that have left the reader but count as unread.
    peeked: Vec<u8>,
    position: u64,
    /// Unknown for a pipe, which also cannot seek.
    end: Option<u64>,
}

impl Data {
    /// Opens a path, or standard input for `-`.
    pub fn open(path: &Path) -> Result<Self> {
        Self::new(if path == Path::new("-") { duplicate(io::stdin())? } else { File::open(path)? })
    }

    fn new(mut file: File) -> Result<Self> {
        let metadata = file.metadata()?;
        ensure!(!metadata.is_dir(), Io, "it is a directory; name a file in it");
        let end = if metadata.is_file() {
            Some(metadata.len().saturating_sub(file.stream_position()?))
        } else {
            None
        };
        Ok(Self { reader: BufReader::new(file), peeked: Vec::new(), position: 0, end })
    }

    /// The bytes that are left, unless this is a pipe.
    pub fn remaining(&self) -> Option<u64> {
        self.end.map(|end| end.saturating_sub(self.position))
    }

    /// The next `count` bytes, or all that there are, without reading past them.
    pub fn peek(&mut self, count: usize) -> Result<&[u8]> {
        let missing = count.saturating_sub(self.peeked.len());
        self.reader.by_ref().take(missing as u64).read_to_end(&mut self.peeked)?;
        Ok(&self.peeked)
    }

    /// Copies up to `most` bytes of a pipe to a nameless temporary file, which has a length and can seek.
    pub fn spool(&mut self, most: u64) -> Result<()> {
        if self.end.is_none() {
            let mut file = in_temporary(tempfile::tempfile())?;
            let mut pipe = BufReader::with_capacity(1 << 16, self.take(most));
            while !pipe.fill_buf()?.is_empty() {
                let count = in_temporary(io::Write::write(&mut file, pipe.buffer()))?;
                pipe.consume(count);
            }
            file.rewind()?;
            *self = Self::new(file)?;
        }
        Ok(())
    }

    /// Keeps only `len` bytes of a file, from `start` on.
    pub fn narrow(&mut self, start: u64, len: u64) -> Result<()> {
        let (needed, present) = (start.saturating_add(len), self.end.unwrap_or(0));
        ensure!(needed <= present, File, "the file is truncated: it needs {needed} bytes, but has {present}");
        self.seek(SeekFrom::Start(start))?;
        self.end = Some(needed);
        Ok(())
    }
}

/// Says of an error that it comes from the temporary directory, which the user never named.
pub(super) fn in_temporary<T>(result: io::Result<T>) -> Result<T> {
    let place = || format!("a temporary file in {} (TMPDIR)", std::env::temp_dir().display());
    result.map_err(|error| crate::Error::from(error).context(place()))
}

impl Read for Data {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let most = self.remaining().unwrap_or(u64::MAX).min(buffer.len() as u64) as usize;
        let count = if self.peeked.is_empty() {
            self.reader.read(&mut buffer[..most])?
        } else {
            let count = self.peeked.as_slice().read(&mut buffer[..most])?;
            self.peeked.drain(..count);
            count
        };
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Data {
    /// A short move keeps the buffer, which makes the many small reads of an array in Fortran order cheap.
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let target = match to {
            SeekFrom::Start(target) => Some(target),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
            SeekFrom::End(step) => self.end.and_then(|end| end.checked_add_signed(step)),
        };
        let target =
            target.and_then(|target| i64::try_from(target).ok()).ok_or(io::ErrorKind::InvalidInput)?;
        self.reader.seek_relative(target - self.position as i64 - self.peeked.len() as i64)?;
        self.peeked.clear();
        self.position = target as u64;
        Ok(self.position)
    }
}
