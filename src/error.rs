//! The one error type of the library.

use std::fmt;

use precode_kernels::{Fault, UnknownName};

/// The result of a `precode` call.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What kind of thing went wrong; the message of the [`Error`] has the details.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A value is unknown, out of range or inconsistent with another.
    Invalid,
    /// A buffer or array has the wrong shape or size.
    Shape,
    /// The request is past a documented limit.
    Limit,
    /// This machine lacks the back end, CPU or permission.
    Unavailable,
    /// A queue is full; the same call may succeed later.
    Busy,
    /// A file is damaged, or is not in a format that can be read.
    File,
    /// The operating system failed to read or write.
    Io,
    /// The reader of a pipe has gone away.
    ClosedPipe,
}

/// A failure, with a one-line message that names the cause and the values.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    message: Message,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Message {
    Text(String),
    Template(precode_kernels::Error),
}

impl Error {
    /// An error with a ready message.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: Message::Text(message.into()) }
    }

    /// An error for real-time paths, made without allocating: each `{}` stands for the next value.
    pub(crate) fn template<const N: usize>(kind: ErrorKind, text: &'static str, values: [u64; N]) -> Self {
        Self { kind, message: Message::Template(precode_kernels::Error::new(Fault::Invalid, text, values)) }
    }

    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Puts a place, such as a file name or a line, before the message.
    pub fn context(self, place: impl fmt::Display) -> Self {
        Self::new(self.kind, format!("{place}: {self}"))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.message {
            Message::Text(text) => f.write_str(text),
            Message::Template(template) => template.fmt(f),
        }
    }
}

impl std::error::Error for Error {}

#[doc(hidden)]
impl From<precode_kernels::Error> for Error {
    fn from(error: precode_kernels::Error) -> Self {
        let kind = match error.fault {
            Fault::Invalid => ErrorKind::Invalid,
            Fault::Limit => ErrorKind::Limit,
            Fault::Shape => ErrorKind::Shape,
            Fault::Unavailable => ErrorKind::Unavailable,
        };
        Self { kind, message: Message::Template(error) }
    }
}

impl From<UnknownName> for Error {
    fn from(error: UnknownName) -> Self {
        Self::new(ErrorKind::Invalid, error.to_string())
    }
}

/// Returns an [`Error`] of the given [`ErrorKind`] with a formatted message.
macro_rules! bail {
    ($kind:ident, $($message:tt)+) => {
        return Err($crate::Error::new($crate::ErrorKind::$kind, format!($($message)+)))
    };
}

/// Returns an error as [`bail`] does, unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $kind:ident, $($message:tt)+) => {
        if $condition {
        } else {
            $crate::error::bail!($kind, $($message)+);
        }
    };
}

pub(crate) use {bail, ensure};
