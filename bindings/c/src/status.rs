//! Statuses and messages, and the guard that keeps panics from crossing into C.

use std::cell::RefCell;
use std::ffi::c_char;
use std::fmt::{self, Display, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};

use precode::{Error, ErrorKind, Result};

/// The result of a call: PRECODE_OK or a PRECODE_ERROR_ value. Later versions may add errors.
pub type precode_status = i32;
/// The call succeeded.
pub const PRECODE_OK: precode_status = 0;
/// A pointer is null, or a value is unknown, out of range or inconsistent with another.
pub const PRECODE_ERROR_INVALID: precode_status = 1;
/// A buffer has the wrong shape or size.
pub const PRECODE_ERROR_SHAPE: precode_status = 2;
/// The request is past a documented limit.
pub const PRECODE_ERROR_LIMIT: precode_status = 3;
/// This machine lacks the back end, CPU or permission.
pub const PRECODE_ERROR_UNAVAILABLE: precode_status = 4;
/// The engine's queue is full; the same call may succeed later.
pub const PRECODE_ERROR_BUSY: precode_status = 5;
/// A fault in the library.
pub const PRECODE_ERROR_INTERNAL: precode_status = 6;

/// A C string in place, so that reporting an error allocates nothing. Text that does not fit is left out.
struct Message {
    bytes: [u8; 1024],
    len: usize,
}

impl Write for Message {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for character in text.chars() {
            let end = self.len + character.len_utf8();
            if end >= self.bytes.len() {
                return Err(fmt::Error);
            }
            character.encode_utf8(&mut self.bytes[self.len..]);
            self.len = end;
        }
        Ok(())
    }
}

thread_local!(static MESSAGE: RefCell<Message> = const { RefCell::new(Message { bytes: [0; 1024], len: 0 }) });

fn fail(status: precode_status, cause: impl Display) -> precode_status {
    MESSAGE.with_borrow_mut(|message| {
        message.len = 0;
        let _ = write!(message, "{cause}");
        message.bytes[message.len] = 0;
    });
    status
}

/// Runs the body of a C function.
pub(crate) fn guard(body: impl FnOnce() -> Result<()>) -> precode_status {
    match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => PRECODE_OK,
        Ok(Err(error)) => {
            let status = match error.kind() {
                ErrorKind::Shape => PRECODE_ERROR_SHAPE,
                ErrorKind::Limit => PRECODE_ERROR_LIMIT,
                ErrorKind::Unavailable => PRECODE_ERROR_UNAVAILABLE,
                ErrorKind::Busy => PRECODE_ERROR_BUSY,
                _ => PRECODE_ERROR_INVALID,
            };
            fail(status, error)
        }
        Err(panic) => {
            let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
            fail(PRECODE_ERROR_INTERNAL, format_args!("internal error: {}", text.unwrap_or("a panic")))
        }
    }
}

pub(crate) fn invalid<T>(cause: impl Display) -> Result<T> {
    Err(Error::new(ErrorKind::Invalid, cause.to_string()))
}

/// The message of this thread's latest error, in UTF-8; never NULL. It lasts until the thread's next error.
#[unsafe(no_mangle)]
pub extern "C" fn precode_last_error() -> *const c_char {
    MESSAGE.with_borrow(|message| message.bytes.as_ptr().cast())
}

/// The version of the library, such as "0.1.0".
#[unsafe(no_mangle)]
pub extern "C" fn precode_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn last_error() -> String {
        // SAFETY: the function gives a C string that lasts until the next error.
        unsafe { std::ffi::CStr::from_ptr(precode_last_error()) }.to_str().unwrap().to_owned()
    }

    #[test]
    fn a_panic_becomes_a_status() {
        assert_eq!(guard(|| panic!("on purpose")), PRECODE_ERROR_INTERNAL);
        assert_eq!(last_error(), "internal error: on purpose");
    }

    #[test]
    fn a_long_message_is_cut_between_characters() {
        assert_eq!(guard(|| invalid("é".repeat(600))), PRECODE_ERROR_INVALID);
        assert_eq!(last_error(), "é".repeat(511));
    }
}
