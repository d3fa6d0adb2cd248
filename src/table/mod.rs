//! A codebook as the kernels read it: aligned split re/im rows, and the structure of each word, computed once.

mod butterfly;
mod factors;
mod pair;

use std::{fmt, ops::Range, sync::Arc};

use aligned_vec::{AVec, ConstAlign};
use num_complex::Complex64;
use precode_kernels::{Column, Entries, Word};

use self::factors::FactorList;
use crate::error::{Error, ErrorKind, Result, ensure};
use crate::vector::peak;
use crate::{Codebook, MAX_LAYERS, MAX_PORTS};

/// The most memory that a table takes. Ranks that do not fit are made on demand.
const MAX_BYTES: u64 = 256 << 20;

/// The words of a codebook, ready to run. Cloning is cheap, and threads can share one.
///
/// ```
/// use precode::{Codebook, Table};
/// let table = Table::new(&"nested-8tx".parse::<Codebook>()?)?;
/// assert!(table.is_precomputed(8));
/// # Ok::<(), precode::Error>(())
/// ```
#[derive(Clone)]
pub struct Table {
    codebook: Codebook,
    /// Entry `r - 1` is rank `r`.
    ranks: Arc<[Rank]>,
}

struct Rank {
    /// Zero if the codebook lacks the rank.
    count: u64,
    /// The largest real or imaginary part of a word; infinite while that is not known.
    peak: f64,
    stored: Option<Stored>,
}

struct Stored {
    columns: AVec<Column, ConstAlign<64>>,
    factors: FactorList,
}

/// One word, row by row.
struct Rows<'a> {
    ports: usize,
    layers: usize,
    entries: &'a [Complex64],
    /// The largest real or imaginary part.
    peak: f64,
}

impl Rows<'_> {
    fn at(&self, port: usize, layer: usize) -> Complex64 {
        self.entries[port * self.layers + layer]
    }

    /// The ports as a set.
    fn all_ports(&self) -> u64 {
        u64::MAX >> (MAX_PORTS - self.ports)
    }
}

impl Table {
    /// Precomputes every rank that fits in 256 MB, lowest first. Words of the others are made when they are used.
    pub fn new(codebook: &Codebook) -> Result<Self> {
        Self::with_ranks(codebook, codebook.ranks())
    }

    /// As [`new`](Self::new), but precomputes only these ranks. Every rank of the codebook can still be used.
    pub fn with_ranks(codebook: &Codebook, ranks: impl IntoIterator<Item = usize>) -> Result<Self> {
        ensure!(
            codebook.is_enumerable(),
            Invalid,
            "{codebook} has no table of PMIs: build each matrix from its report, and pass those as weights"
        );
        let mut all: Vec<_> = (1..=MAX_LAYERS)
            .map(|rank| Rank { count: codebook.count(rank).unwrap_or(0), peak: f64::INFINITY, stored: None })
            .collect();
        let mut room = MAX_BYTES;
        for rank in ranks {
            let bytes = codebook.count(rank)?.saturating_mul(word_bytes(codebook.ports(), rank));
            if let Some(entry) = all.get_mut(rank - 1).filter(|entry| bytes <= room && entry.stored.is_none())
            {
                room -= bytes;
                entry.store(codebook, rank);
            }
        }
        Ok(Self { codebook: codebook.clone(), ranks: all.into() })
    }

    /// The codebook that the words come from.
    pub fn codebook(&self) -> &Codebook {
        &self.codebook
    }

    /// Whether the words of a rank are held in memory.
    pub fn is_precomputed(&self, rank: usize) -> bool {
        self.ranks.get(rank.wrapping_sub(1)).is_some_and(|rank| rank.stored.is_some())
    }

    /// Checks the shape and the PMIs of the PRGs in use, and gives a bound on the parts of a word.
    pub(crate) fn check(&self, ports: usize, rank: usize, pmis: &[u64], used: Range<usize>) -> Result<f64> {
        let Rank { count, peak, .. } = self.ranks[rank - 1];
        let (book_ports, rank) = (self.codebook.ports() as u64, rank as u64);
        if book_ports != ports as u64 {
            let text = "the codebook has {} ports, but {} are precoded";
            return Err(Error::template(ErrorKind::Shape, text, [book_ports, ports as u64]));
        }
        if count == 0 {
            return Err(Error::template(ErrorKind::Shape, "the codebook has no words of rank {}", [rank]));
        }
        match used.into_iter().find(|&prg| pmis[prg] >= count) {
            Some(prg) => {
                let text = "PMI {} of PRG {} is out of range: rank {} has {} words";
                Err(Error::template(ErrorKind::Invalid, text, [pmis[prg], prg as u64, rank, count]))
            }
            None => Ok(peak),
        }
    }

    /// A word that [`check`](Self::check) has passed. One that is not stored is made in `scratch`.
    #[inline(always)]
    pub(crate) fn word<'a>(&'a self, rank: usize, pmi: u64, scratch: &'a mut [Column]) -> Word<'a> {
        let Some(stored) = &self.ranks[rank - 1].stored else { return self.make(rank, pmi, scratch) };
        let (pmi, len) = (pmi as usize, scratch.len());
        Word {
            entries: Entries::Columns(&stored.columns[pmi * len..][..len]),
            factors: stored.factors.get(pmi),
        }
    }

    /// Not inlined, so that stored words do not pay for its buffer.
    #[inline(never)]
    fn make<'a>(&self, rank: usize, pmi: u64, columns: &'a mut [Column]) -> Word<'a> {
        make(&self.codebook, rank, pmi, &mut [Complex64::ZERO; MAX_PORTS * MAX_LAYERS], columns);
        Word::dense(Entries::Columns(columns))
    }

    /// The mean real multiplies per element that float formats take at a rank; a dense product takes
    /// `4 x ports x rank`. Above 256 words, it is the mean of that many.
    pub fn multiplies(codebook: &Codebook, rank: usize) -> Result<f64> {
        let (count, ports) = (codebook.count(rank)?, codebook.ports());
        if count.saturating_mul(word_bytes(ports, rank)) > MAX_BYTES {
            return Ok((3 * ports * rank) as f64);
        }
        let (samples, mut factors) = (count.min(256), FactorList::default());
        let (mut entries, mut columns) =
            (vec![Complex64::ZERO; ports * rank], vec![Column::ZERO; Column::count(ports, rank)]);
        // A prime stride does not fall in step with any index.
        let pmis = (0..samples).map(|i| i * 2_147_483_647 % count);
        let total: usize =
            pmis.map(|pmi| factors.push(&make(codebook, rank, pmi, &mut entries, &mut columns))).sum();
        Ok(total as f64 / samples as f64)
    }
}

fn word_bytes(ports: usize, rank: usize) -> u64 {
    (Column::count(ports, rank) * size_of::<Column>() + FactorList::word_bytes(ports, rank)) as u64
}

/// Lays out a word whose rank and PMI are in range.
fn make<'a>(
    codebook: &Codebook,
    rank: usize,
    pmi: u64,
    entries: &'a mut [Complex64],
    columns: &mut [Column],
) -> Rows<'a> {
    let ports = codebook.ports();
    let entries = &mut entries[..ports * rank];
    let written = codebook.write_word(rank, pmi, entries);
    debug_assert!(written.is_ok());
    let peak = peak(entries);
    // Dropping the last 8 of 53 bits makes entries that differ by rounding noise equal, and near-zeros zero.
    let coarse = f64::from_bits(peak.min(1e300).to_bits() & f64::INFINITY.to_bits()) * 384.0;
    entries.iter_mut().for_each(|w| *w = Complex64::new(w.re + coarse - coarse, w.im + coarse - coarse));
    let rows = Rows { ports, layers: rank, entries, peak };
    Column::fill(columns, [ports, rank], |port, layer| rows.at(port, layer));
    rows
}

impl Rank {
    fn store(&mut self, codebook: &Codebook, rank: usize) {
        let per_word = Column::count(codebook.ports(), rank);
        let mut columns =
            AVec::from_iter(64, std::iter::repeat_n(Column::ZERO, per_word * self.count as usize));
        let (mut entries, mut factors) =
            (vec![Complex64::ZERO; codebook.ports() * rank], FactorList::default());
        self.peak = 0.0;
        for (pmi, columns) in (0..).zip(columns.chunks_mut(per_word)) {
            let rows = make(codebook, rank, pmi, &mut entries, columns);
            self.peak = self.peak.max(rows.peak);
            factors.push(&rows);
        }
        self.stored = Some(Stored { columns, factors });
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Table({})", self.codebook)
    }
}
