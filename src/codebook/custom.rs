//! Codebooks that store their words: a caller's own, and the small printed tables.

use super::Codebook;
use super::family::{Family, Word};
use super::space::{Space, Tuple};
use crate::error::{bail, ensure};
use crate::{MAX_LAYERS, MAX_PORTS, Matrix, Result};

/// What a codebook without a spec string displays as.
pub(super) const CUSTOM: &str = "custom";

/// Words under one index.
pub(super) struct WordList {
    ports: usize,
    index_name: &'static str,
    by_rank: [Vec<Matrix>; MAX_LAYERS],
}

impl WordList {
    /// Sorts words by rank, keeping their order within each.
    pub(super) fn new(index_name: &'static str, words: impl IntoIterator<Item = Matrix>) -> Result<Self> {
        let mut list = Self { ports: 0, index_name, by_rank: Default::default() };
        for (n, word) in words.into_iter().enumerate() {
            let (ports, rank) = (word.rows(), word.cols());
            check_shape(ports, rank).map_err(|error| error.context(format_args!("word {n}")))?;
            ensure!(
                n == 0 || ports == list.ports,
                Shape,
                "word {n} has {ports} ports, but word 0 has {}",
                list.ports
            );
            ensure!(word.is_finite(), Invalid, "word {n} has an entry that is not finite");
            list.ports = ports;
            list.by_rank[rank - 1].push(word);
        }
        ensure!(list.ports > 0, Invalid, "a codebook needs at least one word");
        Ok(list)
    }
}

/// Checks that a word has a size that a codebook can hold.
pub(super) fn check_shape(ports: usize, rank: usize) -> Result<()> {
    ensure!(ports > 0 && rank > 0, Shape, "a {ports} x {rank} matrix is empty");
    if ports > MAX_PORTS || rank > MAX_LAYERS {
        bail!(Limit, "{ports} ports and {rank} layers are past the limits of {MAX_PORTS} and {MAX_LAYERS}");
    }
    ensure!(rank <= ports, Shape, "{rank} layers need more than {ports} ports; a word has one row per port");
    Ok(())
}

impl Family for WordList {
    fn ports(&self) -> usize {
        self.ports
    }

    fn space(&self, rank: usize) -> Option<Space> {
        let count = self.by_rank[rank - 1].len();
        (count > 0).then(|| Space::product([(self.index_name, count)]))
    }

    fn write(&self, index: &Tuple, word: &mut Word) {
        word.copy_from(&self.by_rank[word.rank() - 1][index.pmi as usize]);
    }
}

/// Words under a wideband `i1` and a subband `i2`.
struct Groups {
    words: WordList,
    /// For each rank, where each group starts among its words, and where the last one ends.
    bounds: [Vec<usize>; MAX_LAYERS],
}

impl Family for Groups {
    fn ports(&self) -> usize {
        self.words.ports
    }

    fn space(&self, rank: usize) -> Option<Space> {
        let bounds = &self.bounds[rank - 1];
        let groups = bounds.windows(2).enumerate().map(|(i1, ends)| vec![i1..i1 + 1, 0..ends[1] - ends[0]]);
        (bounds.len() > 1).then(|| Space::union(&["i1", "i2"], groups))
    }

    fn write(&self, index: &Tuple, word: &mut Word) {
        self.words.write(index, word);
    }
}

impl Codebook {
    /// A codebook of your own words, used as they are: nothing is normalised.
    ///
    /// All have the same number of rows, at most 64. A word's rank is its number of columns, at most 16 and at
    /// most the rows. The one index, `pmi`, counts the words of a rank in the order given.
    ///
    /// ```
    /// use precode::{Codebook, Complex64, Matrix};
    ///
    /// let select = |on| Matrix::from_fn(4, 1, |port, _| Complex64::from(f64::from(port == on)));
    /// let codebook = Codebook::from_words((0..4).map(select))?;
    /// assert_eq!(codebook.word_at(1, &"pmi=2".parse()?)?, select(2));
    /// # Ok::<(), precode::Error>(())
    /// ```
    pub fn from_words(words: impl IntoIterator<Item = Matrix>) -> Result<Self> {
        Ok(Self::enumerable(CUSTOM.into(), WordList::new("pmi", words)?))
    }

    /// A dual codebook of your own words: the wideband `i1` picks a group and the subband `i2` a word in it.
    ///
    /// The words of a group have one rank, and `i1` counts the groups of that rank. Groups may differ in size
    /// and come from different codebooks. Otherwise the rules are those of [`from_words`](Self::from_words).
    pub fn from_groups(groups: impl IntoIterator<Item = Vec<Matrix>>) -> Result<Self> {
        let (mut words, mut shapes) = (Vec::new(), Vec::new());
        for (n, group) in groups.into_iter().enumerate() {
            let Some(rank) = group.first().map(Matrix::cols) else { bail!(Invalid, "group {n} is empty") };
            if let Some(other) = group.iter().find(|word| word.cols() != rank) {
                bail!(Shape, "group {n} mixes ranks {rank} and {}", other.cols());
            }
            shapes.push((rank, group.len()));
            words.extend(group);
        }
        let words = WordList::new("pmi", words)?;
        let mut bounds: [Vec<usize>; MAX_LAYERS] = std::array::from_fn(|_| vec![0]);
        for (rank, size) in shapes {
            let bounds = &mut bounds[rank - 1];
            bounds.push(bounds[bounds.len() - 1] + size);
        }
        Ok(Self::enumerable(CUSTOM.into(), Groups { words, bounds }))
    }
}
