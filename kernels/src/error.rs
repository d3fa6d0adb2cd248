//! Errors that are made without allocating.

use core::fmt;

/// The kind of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// A value makes no sense here.
    Invalid,
    /// A buffer has the wrong size.
    Shape,
    /// A size is past what is supported.
    Limit,
    /// The CPU lacks the back end.
    Unavailable,
}

/// A message template and its values: `{}` stands for the next number, `{name}` for the name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Error {
    /// The kind of error.
    pub fault: Fault,
    text: &'static str,
    name: &'static str,
    values: [u64; 4],
}

impl Error {
    /// An error with up to four numbers.
    pub fn new<const N: usize>(fault: Fault, text: &'static str, values: [u64; N]) -> Self {
        const { assert!(N <= 4) };
        Self { fault, text, name: "", values: core::array::from_fn(|i| values.get(i).copied().unwrap_or(0)) }
    }

    pub(crate) fn shape<const N: usize>(text: &'static str, values: [usize; N]) -> Self {
        Self::new(Fault::Shape, text, values.map(|value| value as u64))
    }

    pub(crate) fn named(self, name: &'static str) -> Self {
        Self { name, ..self }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut values = self.values.iter();
        let mut parts = self.text.split('{');
        f.write_str(parts.next().unwrap_or_default())?;
        parts.try_for_each(|part| match part.strip_prefix("name}") {
            Some(rest) => write!(f, "{}{rest}", self.name),
            None => write!(f, "{}{}", values.next().unwrap_or(&0), part.trim_start_matches('}')),
        })
    }
}

impl core::error::Error for Error {}
