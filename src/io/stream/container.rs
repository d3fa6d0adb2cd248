//! The kinds of sample file, and their names.

use std::path::Path;
use std::str::FromStr;

use crate::error::bail;
use crate::io::sigmf;
use crate::{Error, Format, Result};

/// What is around the samples in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Container {
    /// A NumPy array.
    Npy,
    /// Nothing: the layers or ports are interleaved sample by sample.
    Raw,
    /// A SigMF data file with its metadata beside it.
    SigmfPair,
    /// A SigMF archive.
    SigmfArchive,
}

impl Container {
    /// The names that [`FromStr`] reads.
    pub const NAMES: [&str; 4] = ["npy", "raw", "sigmf-pair", "sigmf"];

    /// What a file name's ending says, if anything.
    pub(super) fn of_path(path: &Path) -> Result<Option<Self>> {
        Ok(Some(match ending(path).as_str() {
            "npy" => Self::Npy,
            sigmf::META | sigmf::DATA => Self::SigmfPair,
            sigmf::ARCHIVE => Self::SigmfArchive,
            "sigmf-collection" => {
                bail!(File, "a SigMF collection is not supported; use one recording of several channels")
            }
            "npz" => bail!(File, "a .npz archive is not supported; use one array, as numpy.save writes it"),
            packed @ ("gz" | "xz" | "zip" | "bz2" | "zst") => {
                bail!(File, "a compressed .{packed} file is not supported; unpack it, or use a pipe")
            }
            "raw" | "bin" | "dat" | "iq" | "cfile" => Self::Raw,
            _ if named_format(path).is_some() => Self::Raw,
            _ => return Ok(None),
        }))
    }
}

fn ending(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// The format that a file such as `y.ci16` is named after.
pub(super) fn named_format(path: &Path) -> Option<Format> {
    ending(path).parse().ok()
}

impl FromStr for Container {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        match Self::NAMES.iter().position(|&known| known == name) {
            Some(i) => Ok([Self::Npy, Self::Raw, Self::SigmfPair, Self::SigmfArchive][i]),
            None => bail!(Invalid, "unknown container {name:?}; expected one of {}", Self::NAMES.join(", ")),
        }
    }
}
