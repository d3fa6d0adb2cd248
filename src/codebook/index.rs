//! The named form of a precoding matrix indicator.

use std::fmt;
use std::str::FromStr;

use crate::check::quoted;
use crate::error::{bail, ensure};
use crate::{Error, Result};

/// Above the longest enhanced Type II report.
const MAX_NAMES: usize = 4096;

/// The indices of a word by name, such as `i11=3,i2=1`.
///
/// A codebook reads a name that is left out as 0, except that an enhanced Type II coefficient left out is
/// absent, and a Type II value that the standard fixes has that value. Two are equal if they give the same names
/// the same values, in any order.
///
/// ```
/// use precode::codebook::Index;
///
/// let index: Index = "i11=3, i2=1".parse()?;
/// assert_eq!(index, Index::from_iter([("i2", 1), ("i11", 3)]));
/// assert_eq!(index.get("i11"), Some(3));
/// assert_eq!(index.to_string(), "i11=3,i2=1");
/// # Ok::<(), precode::Error>(())
/// ```
#[derive(Clone, Debug, Default, Eq)]
pub struct Index {
    values: Vec<(String, u64)>,
}

impl Index {
    /// An index with every name left out.
    pub fn new() -> Self {
        Self::default()
    }

    /// The value of a name, unless it is left out.
    pub fn get(&self, name: &str) -> Option<u64> {
        self.iter().find(|&(known, _)| known == name).map(|(_, value)| value)
    }

    /// Gives a name a value, in place of any that it had.
    pub fn set(&mut self, name: impl Into<String>, value: u64) {
        let name = name.into();
        match self.values.iter_mut().find(|(known, _)| *known == name) {
            Some(known) => known.1 = value,
            None => self.values.push((name, value)),
        }
    }

    /// The names and values, in the order in which they were first set.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, u64)> + Clone {
        self.values.iter().map(|(name, value)| (name.as_str(), *value))
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.iter().map(|(name, _)| name)
    }
}

impl PartialEq for Index {
    fn eq(&self, other: &Self) -> bool {
        self.values.len() == other.values.len()
            && self.iter().all(|(name, value)| other.get(name) == Some(value))
    }
}

impl<S: Into<String>> FromIterator<(S, u64)> for Index {
    fn from_iter<I: IntoIterator<Item = (S, u64)>>(values: I) -> Self {
        let mut index = Self::new();
        values.into_iter().for_each(|(name, value)| index.set(name, value));
        index
    }
}

impl IntoIterator for Index {
    type Item = (String, u64);
    type IntoIter = std::vec::IntoIter<(String, u64)>;

    fn into_iter(self) -> Self::IntoIter {
        self.values.into_iter()
    }
}

impl FromStr for Index {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let mut index = Self::new();
        for item in text.split(',').map(str::trim).filter(|item| !item.is_empty()) {
            let Some((name, value)) = item.split_once('=') else {
                bail!(Invalid, "{} is not of the form name=value, as in i11=3,i2=1", quoted(item));
            };
            let (name, value) = (name.trim().to_ascii_lowercase(), value.trim());
            let Ok(value) = value.parse() else {
                bail!(
                    Invalid,
                    "index {} must be a whole number from 0, not {}",
                    quoted(&name),
                    quoted(value)
                );
            };
            ensure!(index.get(&name).is_none(), Invalid, "index {} is given twice", quoted(&name));
            ensure!(index.values.len() < MAX_NAMES, Limit, "an index has at most {MAX_NAMES} names");
            index.values.push((name, value));
        }
        Ok(index)
    }
}

impl fmt::Display for Index {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let items: Vec<_> = self.iter().map(|(name, value)| format!("{name}={value}")).collect();
        f.pad(&items.join(","))
    }
}
