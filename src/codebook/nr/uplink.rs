//! `nr-ul`: the uplink codebooks for 2 and 4 ports (TS 38.211 tables 6.3.1.5-1 to 6.3.1.5-7).

use super::Coherence;
use crate::check::one_of;
use crate::codebook::Codebook;
use crate::codebook::custom::WordList;
use crate::codebook::family::{Family, Word};
use crate::codebook::parts::printed::matrices;
use crate::codebook::space::{Space, Tuple};
use crate::codebook::spec::{FamilyInfo, Keys, Parameters, key};
use crate::{Matrix, Result};

/// The words that one level of coherence adds, and the square of their divisor.
type Level = (&'static str, usize);

/// For each rank, the non-coherent, partially coherent and fully coherent words, in TPMI order.
const TWO_PORTS: [[Level; 3]; 2] =
    [[("10 01", 2), ("", 1), ("11 1n 1j 1k", 2)], [("10/01", 2), ("", 1), ("11/1n 1j/1k", 4)]];

const FOUR_PORTS: [[Level; 3]; 4] = [
    [
        ("1000 0100 0010 0001", 4),
        ("1010 10n0 10j0 10k0 0101 010n 010j 010k", 4),
        ("1111 11jj 11nn 11kk 1j1j 1jjn 1jnk 1jk1 1n1n 1njk 1nn1 1nkj 1k1k 1kj1 1knj 1kkn", 4),
    ],
    [
        ("1000/0100 1000/0010 1000/0001 0100/0010 0100/0001 0010/0001", 4),
        ("1010/010k 1010/010j 10k0/0101 10k0/010n 10n0/010k 10n0/010j 10j0/0101 10j0/010n", 4),
        ("1111/11nn 11jj/11kk 1j1j/1jnk 1jjn/1jk1 1n1n/1nn1 1njk/1nkj 1k1k/1knj 1kj1/1kkn", 8),
    ],
    [
        ("1000/0100/0010", 4),
        ("1010/0100/0001 10n0/0100/0001", 4),
        ("1111/1n1n/11nn 11jj/1njk/11kk 1n1n/1111/1nn1 1njk/11jj/1nkj", 12),
    ],
    [
        ("1000/0100/0010/0001", 4),
        ("1010/10n0/0101/010n 10j0/10k0/010j/010k", 8),
        ("1111/1n1n/11nn/1nn1 11jj/1njk/11kk/1nkj", 16),
    ],
];

/// With transform precoding, these replace the fully coherent 4-port words of rank 1.
const TRANSFORM_COHERENT: Level =
    ("111n 11jj 11n1 11kk 1j1j 1jj1 1jnk 1jkn 1n11 1njk 1nnn 1nkj 1k1k 1kjn 1knj 1kk1", 4);

fn levels(ports: usize, rank: usize) -> [Level; 3] {
    if ports == 2 { TWO_PORTS[rank - 1] } else { FOUR_PORTS[rank - 1] }
}

/// The fully coherent words, of which the 8-port codebooks are made.
pub(super) fn coherent_words(ports: usize, rank: usize) -> Vec<Matrix> {
    let [.., (words, power)] = levels(ports, rank);
    matrices(words, power).collect()
}

/// `nr-ul`: words that switch ports off have less than unit power.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Uplink {
    /// 2 or 4.
    pub ports: usize,
    /// Transform precoding (DFT-s-OFDM), which has rank 1 only.
    pub transform: bool,
}

impl Default for Uplink {
    fn default() -> Self {
        Self { ports: 4, transform: false }
    }
}

impl Uplink {
    /// The codebook, whose index is `tpmi`. [`Restriction::coherence`](crate::codebook::Restriction::coherence)
    /// gives its coherence subsets.
    pub fn build(&self) -> Result<Codebook> {
        one_of("ports", self.ports, &[2, 4])?;
        let top_rank = if self.transform { 1 } else { self.ports };
        let mut ranks: Vec<_> = (1..=top_rank).map(|rank| levels(self.ports, rank)).collect();
        if self.transform && self.ports == 4 {
            ranks[0][2] = TRANSFORM_COHERENT;
        }
        let words = ranks.iter().flatten().flat_map(|&(words, power)| matrices(words, power));
        let sizes = ranks.iter().map(|levels| levels.map(|level| level.0.split_whitespace().count() as u64));
        let family = Tpmis { words: WordList::new("tpmi", words)?, level_sizes: sizes.collect() };
        Ok(Codebook::enumerable(self.spec()?, family))
    }
}

struct Tpmis {
    words: WordList,
    level_sizes: Vec<[u64; 3]>,
}

impl Family for Tpmis {
    fn ports(&self) -> usize {
        self.words.ports()
    }

    fn space(&self, rank: usize) -> Option<Space> {
        self.words.space(rank)
    }

    fn write(&self, index: &Tuple, word: &mut Word) {
        self.words.write(index, word);
    }

    fn coherent_words(&self, rank: usize, coherence: Coherence) -> Option<u64> {
        let [non_coherent, partial, full] = self.level_sizes[rank - 1];
        match coherence {
            Coherence::NonCoherent => Some(non_coherent),
            Coherence::Partial => (partial > 0).then_some(non_coherent + partial),
            Coherence::Full => Some(non_coherent + partial + full),
        }
    }
}

impl Parameters for Uplink {
    const INFO: FamilyInfo = FamilyInfo {
        name: "nr-ul",
        summary: "5G NR uplink: 2 or 4 ports, every rank",
        source: "TS 38.211 V19.4.0 6.3.1.5",
        example: "nr-ul:ports=4,transform=off",
        keys: &[
            key("ports", "4", "2, 4"),
            key("transform", "off", "DFT-s-OFDM, which has rank 1 only: on, off"),
        ],
    };

    fn visit(&mut self, keys: &mut Keys) -> Result<()> {
        keys.value("ports", &mut self.ports)?;
        keys.flag("transform", &mut self.transform, ["off", "on"])
    }
}
