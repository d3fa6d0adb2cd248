//! Structs that can grow: each starts with the size that the caller was compiled with.

use std::ptr::{copy_nonoverlapping, from_mut, from_ref};

use precode::{Error, ErrorKind, Prg, Result};

use crate::pointer::{check, many, one};
use crate::status::{guard, invalid, precode_status};

/// Larger than any version will be, and smaller than most junk.
const MAX_SIZE: usize = 1024;

/// A PRG size: one matrix for the whole band or allocation. Other values are numbers of PRBs.
pub const PRECODE_PRG_WIDEBAND: usize = 0;
/// A PRG size: one matrix per subcarrier.
pub const PRECODE_PRG_SUBCARRIER: usize = 0xffff_ffff;

pub(crate) fn prg(size: usize) -> Prg {
    match size {
        PRECODE_PRG_WIDEBAND => Prg::Wideband,
        PRECODE_PRG_SUBCARRIER => Prg::Subcarrier,
        prbs => Prg::Prbs(prbs),
    }
}

/// A `repr(C)` struct of plain fields, the first of which is `size: usize`. It must not end in padding, where a
/// later field could hide.
pub(crate) trait Options: Copy {
    const NAME: &str;
    const DEFAULT: Self;
}

fn check_size<T: Options>(size: usize) -> Result<()> {
    if (size_of::<usize>()..=MAX_SIZE).contains(&size) && size.is_multiple_of(size_of::<usize>()) {
        return Ok(());
    }
    invalid(format_args!("{0} has a size of {size}: fill it with {0}_init(&it, sizeof it)", T::NAME))
}

/// The body of an `*_init` function. Fields that this version does not know become zero.
pub(crate) unsafe fn init<T: Options>(options: *mut T, size: usize) -> precode_status {
    guard(|| {
        check(options, 1, T::NAME)?;
        check_size::<T>(size)?;
        // SAFETY: both checks have passed, and by contract the struct has `size` bytes.
        unsafe {
            options.cast::<u8>().write_bytes(0, size);
            copy_nonoverlapping(from_ref(&T::DEFAULT).cast::<u8>(), options.cast(), size.min(size_of::<T>()));
            options.cast::<usize>().write(size);
        }
        Ok(())
    })
}

/// The caller's fields, and defaults for those that it does not know.
pub(crate) unsafe fn read<T: Options>(options: *const T) -> Result<T> {
    // SAFETY: by contract the struct starts with its size, and has that many bytes; `check_size` bounds them.
    unsafe {
        let size = *one(options.cast::<usize>(), T::NAME)?;
        check_size::<T>(size)?;
        let (mut known, common) = (T::DEFAULT, size.min(size_of::<T>()));
        copy_nonoverlapping(options.cast::<u8>(), from_mut(&mut known).cast(), common);
        if many(options.cast::<u8>().add(common), size - common, T::NAME)?.iter().any(|&byte| byte != 0) {
            let text = format!("{} sets a field that version {} lacks", T::NAME, env!("CARGO_PKG_VERSION"));
            return Err(Error::new(ErrorKind::Unavailable, text));
        }
        Ok(known)
    }
}

/// Element `index` of an array, whose stride is the size in its first element.
pub(crate) unsafe fn read_at<T: Options>(array: *const T, index: usize) -> Result<T> {
    // SAFETY: by contract the array has this element, and `check_size` bounds the stride.
    unsafe {
        let stride = *one(array.cast::<usize>(), T::NAME)?;
        check_size::<T>(stride)?;
        read(array.byte_add(index * stride))
    }
}
