//! Buffers between pages that fault on any access.

use std::{io, ops::Range, ptr};

/// The bytes on each side of a buffer that must keep their value: two of the widest vectors.
const MARGIN: usize = 128;
const CANARY: u8 = 0xa5;

/// Where a buffer lies between its guard pages.
#[derive(Clone, Copy, Debug)]
pub enum Place {
    /// Its last byte is the last before a guard page.
    End,
    /// Its first byte is the first after a guard page.
    Start,
    /// This many bytes past a 64-byte boundary.
    Offset(usize),
}

/// One buffer at a time, in a mapping that grows when it must.
#[derive(Default)]
pub struct Guarded {
    mapping: Option<Mapping>,
    buffer: Range<usize>,
}

impl Guarded {
    /// Replaces the buffer with a copy of `bytes`, and sets canaries where no guard page touches it.
    pub fn load(&mut self, bytes: &[u8], place: Place) {
        let need = bytes.len() + 3 * MARGIN;
        if self.all().len() < need {
            let mapping = Mapping::new(need.next_power_of_two());
            self.mapping = Some(mapping.unwrap_or_else(|error| panic!("cannot map {need} bytes: {error}")));
        }
        let start = match place {
            Place::End => self.all().len() - bytes.len(),
            Place::Start => 0,
            Place::Offset(offset) => MARGIN + offset % 64,
        };
        self.buffer = start..start + bytes.len();
        self.margins().into_iter().for_each(|margin| self.all()[margin].fill(CANARY));
        self.bytes().copy_from_slice(bytes);
    }

    pub fn bytes(&mut self) -> &mut [u8] {
        let buffer = self.buffer.clone();
        &mut self.all()[buffer]
    }

    /// The offset from the buffer's start of a canary that was overwritten.
    pub fn dead_canary(&mut self) -> Option<isize> {
        let (start, margins, all) = (self.buffer.start, self.margins(), self.all());
        let dead =
            |margin: Range<usize>| Some(margin.start + all[margin].iter().position(|&byte| byte != CANARY)?);
        margins.into_iter().find_map(dead).map(|at| at as isize - start as isize)
    }

    fn margins(&mut self) -> [Range<usize>; 2] {
        let Range { start, end } = self.buffer;
        [start.saturating_sub(MARGIN)..start, end..self.all().len().min(end + MARGIN)]
    }

    fn all(&mut self) -> &mut [u8] {
        self.mapping.as_mut().map_or(&mut [], Mapping::bytes)
    }
}

/// A guard page, `len` bytes, and a guard page.
struct Mapping {
    base: *mut u8,
    page: usize,
    len: usize,
}

impl Mapping {
    fn new(len: usize) -> io::Result<Self> {
        // SAFETY: `sysconf` has no preconditions.
        let page = unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize;
        let (len, flags) = (len.next_multiple_of(page), libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
        // SAFETY: a new anonymous mapping touches no existing memory.
        let base = unsafe { libc::mmap(ptr::null_mut(), len + 2 * page, libc::PROT_NONE, flags, -1, 0) };
        if base == libc::MAP_FAILED {
            return Err(io::Error::last_os_error());
        }
        let mapping = Self { base: base.cast(), page, len };
        // SAFETY: the range is the middle of the mapping just made.
        match unsafe { libc::mprotect(base.byte_add(page), len, libc::PROT_READ | libc::PROT_WRITE) } {
            0 => Ok(mapping),
            _ => Err(io::Error::last_os_error()),
        }
    }

    fn bytes(&mut self) -> &mut [u8] {
        // SAFETY: `new` made these bytes readable and writable, and `&mut self` is the only way to them.
        unsafe { std::slice::from_raw_parts_mut(self.base.add(self.page), self.len) }
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: this is the whole mapping that `new` made, and no borrow of it is left.
        unsafe { libc::munmap(self.base.cast(), self.len + 2 * self.page) };
    }
}
