//! Carries the fields of a report to or from a bit string.

use super::{Bits, Index};
use crate::Result;
use crate::error::{bail, ensure};

/// One field of a packed report.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReportField {
    /// The index that it carries, or for Type II also `m_y` (`M - 1`), `knz` (`Knz - 1`) and the bits `i17_y_i_f`.
    pub name: String,
    /// What is sent.
    pub value: u64,
    /// Its width, which is 0 if only one value is possible.
    pub bits: u32,
    /// Whether it is sent again for each subband.
    pub per_subband: bool,
}

/// While packing, the fields come from the index. While unpacking, they come from the bits and fill the index.
pub(super) struct Wire<'a> {
    pub index: Index,
    pub fields: Vec<ReportField>,
    /// Marks the fields from here on.
    pub per_subband: bool,
    source: Option<&'a Bits>,
    position: usize,
}

impl<'a> Wire<'a> {
    pub fn packing(index: Index) -> Self {
        Self { index, fields: Vec::new(), per_subband: false, source: None, position: 0 }
    }

    pub fn unpacking(bits: &'a Bits) -> Self {
        Self { source: Some(bits), ..Self::packing(Index::new()) }
    }

    /// Sends `value`, or receives a field in its place.
    pub fn field(&mut self, name: &str, bits: u32, value: u64) -> Result<u64> {
        let value = match self.source.map(|source| (source.len(), source.field(self.position, bits))) {
            Some((len, None)) => bail!(Shape, "the report ends after {len} bits, within {name}"),
            Some((_, Some(received))) => received,
            None => value,
        };
        self.position += bits as usize;
        self.fields.push(ReportField { name: name.into(), value, bits, per_subband: self.per_subband });
        Ok(value)
    }

    /// Sends or receives the index of this name.
    pub fn index(&mut self, name: &str, bits: u32) -> Result<u64> {
        self.index_or(name, bits, 0)
    }

    /// As [`index`](Self::index), with the value to send if the name is left out.
    pub fn index_or(&mut self, name: &str, bits: u32, left_out: u64) -> Result<u64> {
        let value = self.field(name, bits, self.index.get(name).unwrap_or(left_out))?;
        self.index.set(name, value);
        Ok(value)
    }

    /// As [`index`](Self::index), except that a value that both ends know is not sent.
    pub fn index_unless(&mut self, name: &str, bits: u32, known: Option<u64>) -> Result<()> {
        match known {
            Some(value) => self.index.set(name, value),
            None => _ = self.index(name, bits)?,
        }
        Ok(())
    }

    /// The fields so far, each with its most significant bit first.
    pub fn bits(&self) -> Bits {
        let mut bits = Bits::default();
        self.fields.iter().for_each(|field| bits.push_field(field.value, field.bits));
        bits
    }

    pub fn check_all_read(&self) -> Result<()> {
        let (read, len) = (self.position, self.source.map_or(self.position, Bits::len));
        ensure!(read == len, Shape, "the report has {len} bits, but its fields take {read}");
        Ok(())
    }
}
