//! Spec strings, `name` or `name:key=value,...`: a thin layer over the typed parameters of each family.

mod keys;
mod value;

use std::str::FromStr;

pub(crate) use keys::Keys;
pub(super) use value::Value;

use super::{Codebook, FAMILIES};
use crate::check::unknown;
use crate::error::ensure;
use crate::{Error, Result};

const MAX_SPEC_BYTES: usize = 16384;

/// A family of codebooks, described for a person choosing one.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct FamilyInfo {
    /// What a spec string starts with.
    pub name: &'static str,
    /// What the family is for, in a line.
    pub summary: &'static str,
    /// The standard or patent that defines it.
    pub source: &'static str,
    /// A spec string to try.
    pub example: &'static str,
    /// Its keys.
    pub keys: &'static [KeyInfo],
}

/// A key of a spec string.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct KeyInfo {
    /// What stands before the `=`.
    pub name: &'static str,
    /// What holds when the key is left out.
    pub default: &'static str,
    /// What the key means, and its values.
    pub values: &'static str,
}

pub(super) const fn key(name: &'static str, default: &'static str, values: &'static str) -> KeyInfo {
    KeyInfo { name, default, values }
}

/// Every family that a spec string can name.
pub fn families() -> impl Iterator<Item = &'static FamilyInfo> {
    FAMILIES.iter().map(|entry| entry.info())
}

/// The typed parameters of a family.
pub(super) trait Parameters: Clone + Default {
    const INFO: FamilyInfo;

    /// Presents each key that applies, with its field. This one description both reads and prints a spec.
    fn visit(&mut self, keys: &mut Keys) -> Result<()>;

    /// The spec string that gives these parameters.
    fn spec(&self) -> Result<String> {
        let mut keys = Keys::printing();
        self.clone().visit(&mut keys)?;
        Ok(keys.into_spec(Self::INFO.name))
    }
}

/// A family's line in the registry: the `build` method of its parameters.
pub(super) struct Entry<P>(pub fn(&P) -> Result<Codebook>);

/// An [`Entry`] with the type of its parameters hidden.
pub(super) trait Registered {
    fn info(&self) -> &'static FamilyInfo;

    /// The codebook with this `key=value,...` list.
    fn parse(&self, list: &str) -> Result<Codebook>;
}

impl<P: Parameters> Registered for Entry<P> {
    fn info(&self) -> &'static FamilyInfo {
        &P::INFO
    }

    fn parse(&self, list: &str) -> Result<Codebook> {
        let names: Vec<_> = P::INFO.keys.iter().map(|key| key.name).collect();
        let (mut parameters, mut keys) = (P::default(), Keys::reading(list, &names)?);
        parameters.visit(&mut keys)?;
        keys.check_all_read()?;
        self.0(&parameters)
    }
}

/// Reads a spec string of at most 16384 bytes. [`families`] lists the names and keys.
impl FromStr for Codebook {
    type Err = Error;

    fn from_str(spec: &str) -> Result<Self> {
        let len = spec.len();
        ensure!(len <= MAX_SPEC_BYTES, Limit, "a spec string has at most {MAX_SPEC_BYTES} bytes, not {len}");
        let (name, list) = spec.split_once(':').unwrap_or((spec, ""));
        let name = name.trim();
        let Some(entry) = FAMILIES.iter().find(|entry| entry.info().name == name) else {
            return Err(unknown("codebook", name, families().map(|family| family.name)));
        };
        let codebook = entry.parse(list).map_err(|error| error.context(name))?;
        Ok(codebook.named(&spec.split_whitespace().collect::<String>()))
    }
}
