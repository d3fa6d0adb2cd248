//! The memory of a timed slot.

use aligned_vec::{AVec, ConstAlign};

/// Rows of bytes in one page-aligned buffer, so that a case meets the same cache sets in every run.
pub struct Rows {
    bytes: AVec<u8, ConstAlign<4096>>,
    len: usize,
    stride: usize,
}

impl Rows {
    /// `count` zeroed rows of `len` bytes, each a multiple of `alignment` bytes after the first.
    pub fn new(count: usize, len: usize, alignment: usize) -> Self {
        let stride = len.max(1).next_multiple_of(alignment);
        let mut bytes = AVec::new(4096);
        bytes.resize(count * stride, 0);
        Self { bytes, len, stride }
    }

    /// The rows, to read.
    pub fn iter(&self) -> impl Iterator<Item = &[u8]> {
        self.bytes.chunks(self.stride).map(|row| &row[..self.len])
    }

    /// The rows, to write.
    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut [u8]> {
        self.bytes.chunks_mut(self.stride).map(|row| &mut row[..self.len])
    }
}
