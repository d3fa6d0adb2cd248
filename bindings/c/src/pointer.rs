//! C's pointers as Rust's references. Null and misaligned pointers and impossible counts are errors.
//!
//! Each function needs what the header asks of callers: a pointer that passes these checks is to live objects.

use std::ffi::{CStr, c_char};
use std::mem::MaybeUninit;
use std::str::FromStr;

use precode::{Error, ErrorKind, Result};

use crate::status::{guard, invalid, precode_status};

pub(crate) fn check<T>(pointer: *const T, count: usize, name: &str) -> Result<()> {
    if pointer.is_null() {
        invalid(format_args!("{name} is null"))
    } else if !pointer.is_aligned() {
        invalid(format_args!("{name} is not aligned to {} bytes", align_of::<T>()))
    } else if count > isize::MAX as usize / size_of::<T>() {
        Err(Error::new(ErrorKind::Limit, format!("{name} has a size of {count}, which no memory holds")))
    } else {
        Ok(())
    }
}

pub(crate) unsafe fn one<'a, T>(pointer: *const T, name: &str) -> Result<&'a T> {
    // SAFETY: `check` has passed, and the rest is the caller's contract.
    check(pointer, 1, name).map(|()| unsafe { &*pointer })
}

/// An array, which may be null if it is empty.
pub(crate) unsafe fn many<'a, T>(pointer: *const T, count: usize, name: &str) -> Result<&'a [T]> {
    if count == 0 {
        return Ok(&[]);
    }
    // SAFETY: `check` has passed, and the rest is the caller's contract.
    check(pointer, count, name).map(|()| unsafe { std::slice::from_raw_parts(pointer, count) })
}

pub(crate) unsafe fn many_mut<'a, T>(pointer: *mut T, count: usize, name: &str) -> Result<&'a mut [T]> {
    if count == 0 {
        return Ok(&mut []);
    }
    // SAFETY: `check` has passed, and the rest is the caller's contract.
    check(pointer, count, name).map(|()| unsafe { std::slice::from_raw_parts_mut(pointer, count) })
}

/// The place for a result.
pub(crate) unsafe fn out<'a, T>(pointer: *mut T, name: &str) -> Result<&'a mut MaybeUninit<T>> {
    // SAFETY: `check` has passed, and the rest is the caller's contract.
    check(pointer, 1, name).map(|()| unsafe { &mut *pointer.cast() })
}

/// Stores a result, unless the caller passed null to do without it.
pub(crate) unsafe fn offer<T>(pointer: *mut T, value: T) {
    if !pointer.is_null() {
        // SAFETY: it is not null, alignment does not matter, and the rest is the caller's contract.
        unsafe { pointer.write_unaligned(value) }
    }
}

/// Runs the body of a C function that has one result.
pub(crate) unsafe fn give<T>(
    pointer: *mut T,
    name: &str,
    body: impl FnOnce() -> Result<T>,
) -> precode_status {
    guard(|| {
        // SAFETY: the caller's contract.
        unsafe { out(pointer, name) }?.write(body()?);
        Ok(())
    })
}

/// Runs the body of a `*_new` function. After an error the handle is null.
pub(crate) unsafe fn create<T>(
    handle: *mut *mut T,
    name: &str,
    body: impl FnOnce() -> Result<T>,
) -> precode_status {
    // SAFETY: the caller's contract.
    unsafe {
        offer(handle, std::ptr::null_mut());
        give(handle, name, || Ok(Box::into_raw(Box::new(body()?))))
    }
}

pub(crate) unsafe fn free<T>(handle: *mut T) {
    guard(|| {
        // SAFETY: a handle that is not null came from the box of `create`, and by contract is freed once.
        drop((!handle.is_null()).then(|| unsafe { Box::from_raw(handle) }));
        Ok(())
    });
}

/// A value in the words of the command line.
pub(crate) unsafe fn parse<T: FromStr<Err: Into<Error>>>(text: *const c_char, name: &str) -> Result<T> {
    check(text, 1, name)?;
    // SAFETY: `check` has passed, and by contract the string has its end.
    let text =
        unsafe { CStr::from_ptr(text) }.to_str().or_else(|_| invalid(format_args!("{name} is not UTF-8")))?;
    text.parse().map_err(Into::into)
}

/// As [`parse`], with a default for null.
pub(crate) unsafe fn parse_or<T: FromStr<Err: Into<Error>>>(
    text: *const c_char,
    name: &str,
    default: T,
) -> Result<T> {
    // SAFETY: the caller's contract.
    if text.is_null() { Ok(default) } else { unsafe { parse(text, name) } }
}

/// The first `need` places of an array of results that has `capacity`.
pub(crate) unsafe fn room<'a, T>(
    pointer: *mut T,
    capacity: usize,
    need: usize,
    name: &str,
) -> Result<&'a mut [T]> {
    if capacity < need {
        return Err(Error::new(
            ErrorKind::Shape,
            format!("{name} has room for {capacity}, but {need} are needed"),
        ));
    }
    // SAFETY: `need` is within the capacity, and the rest is the caller's contract.
    unsafe { many_mut(pointer, need, name) }
}

/// Copies text to a C string.
pub(crate) unsafe fn write_text(text: &str, buffer: *mut c_char, capacity: usize, name: &str) -> Result<()> {
    // SAFETY: the caller's contract.
    let bytes = unsafe { room(buffer.cast::<u8>(), capacity, text.len() + 1, name) }?;
    bytes[..text.len()].copy_from_slice(text.as_bytes());
    bytes[text.len()] = 0;
    Ok(())
}
