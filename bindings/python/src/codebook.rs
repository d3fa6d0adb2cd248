//! Codebooks, with a table for each rank that has been used.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use numpy::{Complex64, IntoPyArray, PyArray1, PyArray3, PyArrayMethods, PyUntypedArrayMethods};
use precode::codebook::Index;
use precode::{MAX_LAYERS, Matrix, Table};
use pyo3::prelude::*;

use crate::error::{Error, Result};

/// The most entries of an array of words: 1 GB.
const MAX_ENTRIES: u64 = 1 << 26;

/// Complex values that the Python half gives their shape.
pub type Flat<'py> = Bound<'py, PyArray1<Complex64>>;

/// An index as text or by name.
#[derive(FromPyObject)]
pub enum Named {
    Text(String),
    Values(BTreeMap<String, u64>),
}

impl Named {
    fn index(self) -> precode::Result<Index> {
        match self {
            Self::Text(text) => text.parse(),
            Self::Values(values) => Ok(values.into_iter().collect()),
        }
    }
}

#[pyclass(frozen, module = "precode._native")]
pub struct Codebook {
    pub inner: precode::Codebook,
    tables: [OnceLock<Table>; MAX_LAYERS],
}

impl Codebook {
    fn of(inner: precode::Codebook) -> Self {
        Self { inner, tables: Default::default() }
    }

    pub fn table(&self, py: Python, rank: usize) -> precode::Result<&Table> {
        self.inner.count(rank)?;
        let slot = &self.tables[rank - 1];
        match slot.get() {
            Some(table) => Ok(table),
            None => py
                .detach(|| precode::array::table_for(&self.inner, rank))
                .map(|table| slot.get_or_init(|| table)),
        }
    }
}

/// The matrices along the first axis of an array.
pub fn matrices(array: &Bound<PyArray3<Complex64>>) -> Result<Vec<Matrix>> {
    if array.is_empty() {
        return Err(Error::value(format!("an array of matrices of shape {:?} is empty", array.shape())));
    }
    let array = array.try_readonly()?;
    Ok(array
        .as_array()
        .outer_iter()
        .map(|m| Matrix::from_fn(m.nrows(), m.ncols(), |r, c| m[(r, c)]))
        .collect())
}

#[pymethods]
impl Codebook {
    #[new]
    fn new(py: Python, spec: &str) -> Result<Self> {
        Ok(Self::of(py.detach(|| spec.parse())?))
    }

    #[staticmethod]
    fn from_words(arrays: Vec<Bound<PyArray3<Complex64>>>, name: &str) -> Result<Self> {
        let words = arrays.iter().map(matrices).collect::<Result<Vec<_>>>()?;
        Ok(Self::of(precode::Codebook::from_words(words.into_iter().flatten())?.named(name)))
    }

    fn name(&self) -> String {
        self.inner.to_string()
    }

    fn ports(&self) -> usize {
        self.inner.ports()
    }

    fn ranks(&self) -> Vec<usize> {
        self.inner.ranks().collect()
    }

    fn is_enumerable(&self) -> bool {
        self.inner.is_enumerable()
    }

    fn count(&self, rank: usize) -> Result<u64> {
        Ok(self.inner.count(rank)?)
    }

    fn index_names(&self, rank: usize) -> Result<Vec<String>> {
        Ok(self.inner.index_names(rank)?)
    }

    fn pmi_bits(&self, rank: usize) -> Result<(u32, u32)> {
        Ok(self.inner.pmi_bits(rank).map(|bits| (bits.wideband, bits.subband))?)
    }

    fn pmi(&self, rank: usize, index: Named) -> Result<u64> {
        Ok(self.inner.pmi(rank, &index.index()?)?)
    }

    fn index(&self, rank: usize, pmi: u64) -> Result<Vec<(String, u64)>> {
        Ok(self.inner.index(rank, pmi)?.into_iter().collect())
    }

    fn word<'py>(&self, py: Python<'py>, rank: usize, pmi: u64) -> Result<Flat<'py>> {
        Ok(PyArray1::from_slice(py, self.inner.word(rank, pmi)?.as_slice()))
    }

    fn word_at<'py>(&self, py: Python<'py>, rank: usize, index: Named) -> Result<Flat<'py>> {
        Ok(PyArray1::from_slice(py, self.inner.word_at(rank, &index.index()?)?.as_slice()))
    }

    fn words<'py>(&self, py: Python<'py>, rank: usize) -> Result<Flat<'py>> {
        let (count, size) = (self.inner.count(rank)?, self.inner.ports() * rank);
        if count > MAX_ENTRIES / size as u64 {
            return Err(Error::value(format!(
                "{count} words of {size} entries are past the limit of {MAX_ENTRIES} entries; ask for them one by one"
            )));
        }
        let mut values = vec![Complex64::ZERO; count as usize * size];
        let write = |(pmi, word)| self.inner.write_word(rank, pmi, word);
        py.detach(|| (0..).zip(values.chunks_mut(size)).try_for_each(write))?;
        Ok(values.into_pyarray(py))
    }
}

type Text = &'static str;
type Key = (Text, Text, Text);

/// Each family's name, summary, source and example, and the name, default and values of its keys.
#[pyfunction]
pub fn families() -> Vec<(Text, Text, Text, Text, Vec<Key>)> {
    let describe = |family: &precode::codebook::FamilyInfo| {
        let keys = family.keys.iter().map(|key| (key.name, key.default, key.values));
        (family.name, family.summary, family.source, family.example, keys.collect())
    };
    precode::codebook::families().map(describe).collect()
}
