//! Looking up back ends and formats by name.

use core::fmt;

/// A string names no [`Backend`](crate::Backend) or [`Format`](crate::Format).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UnknownName {
    what: &'static str,
    known: &'static [&'static str],
    /// The start of the string, padded with zeros: there is no allocator to keep all of it.
    given: [u8; 40],
}

/// The position of `name` in `known`.
pub(crate) fn position(what: &'static str, known: &'static [&str], name: &str) -> Result<usize, UnknownName> {
    known.iter().position(|&candidate| candidate == name).ok_or_else(|| UnknownName {
        what,
        known,
        given: core::array::from_fn(|i| name.as_bytes().get(i).copied().unwrap_or(0)),
    })
}

impl fmt::Display for UnknownName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let given = self.given.utf8_chunks().next().map_or("", |chunk| chunk.valid()).trim_end_matches('\0');
        write!(f, "unknown {} {given:?}; expected one of", self.what)?;
        self.known
            .iter()
            .enumerate()
            .try_for_each(|(i, name)| write!(f, "{} {name}", if i == 0 { "" } else { "," }))
    }
}

impl core::error::Error for UnknownName {}
