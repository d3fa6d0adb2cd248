//! `nr-ul-8tx`: the Release 18 uplink codebooks for 8 ports (TS 38.211 6.3.1.5).

use super::Mode;
use super::panel::Panel;
use super::single_panel::SinglePanel;
use super::uplink::coherent_words;
use crate::codebook::Codebook;
use crate::codebook::custom::WordList;
use crate::codebook::family::{Family, Word};
use crate::codebook::parts::digits;
use crate::codebook::parts::printed::matrices;
use crate::codebook::space::{Space, Tuple};
use crate::codebook::spec::{FamilyInfo, Keys, Parameters, key};
use crate::error::ensure;
use crate::{Matrix, Result};

/// The full-power words of ranks 1 to 4, each the last TPMI of its rank in the codebooks that have it.
const FULL_POWER: &str =
    "11111111 11001100/00110011 11001100/00100010/00010001 10001000/01000100/00100010/00010001";

/// The layers of each group, in TPMI order within each rank.
const TWO_GROUP_SPLITS: &str = "10 01  20 02 11  30 03 12 21  40 04 22  23  33  34  44";

const FOUR_GROUP_SPLITS: &str = "
    1000 0100 0010 0001
    2000 0200 0020 0002 1100 1010 1001 0110 0101 0011
    2100 2010 2001 0210 0201 0021 1110 1101 1011 0111
    1111 2200 2020 2002 0220 0202 0022
    2021 0221 1121  2220 2022 2121  2122  2222";

/// `nr-ul-8tx`: the terminal's coherence decides the codebook. With transform precoding, use rank 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Uplink8Tx {
    /// `ng=1`: all ports are coherent.
    OneGroup {
        /// Elements in the first dimension: 4 with `n2 = 1`, or 2 with `n2 = 2`.
        n1: usize,
        /// Elements in the second dimension.
        n2: usize,
    },
    /// `ng=2`: ports 0, 1, 4, 5 are coherent, and so are ports 2, 3, 6, 7.
    TwoGroups,
    /// `ng=4`: port `p` is coherent with port `p + 4`.
    FourGroups,
    /// `ng=8`: no ports are coherent. Here alone the TPMI runs on through the ranks, so it differs from the pmi.
    EightGroups,
}

impl Default for Uplink8Tx {
    fn default() -> Self {
        Self::OneGroup { n1: 4, n2: 1 }
    }
}

impl Uplink8Tx {
    /// The codebook, whose index is `tpmi`.
    pub fn build(&self) -> Result<Codebook> {
        let full_power = |top_rank| matrices(FULL_POWER, 8).take(top_rank);
        let words: Vec<_> = match *self {
            Self::OneGroup { n1, n2 } => coherent(n1, n2)?,
            Self::TwoGroups => {
                grouped(TWO_GROUP_SPLITS, [0, 1, 4, 5, 2, 3, 6, 7]).chain(full_power(1)).collect()
            }
            Self::FourGroups => {
                grouped(FOUR_GROUP_SPLITS, [0, 2, 4, 6, 1, 3, 5, 7]).chain(full_power(3)).collect()
            }
            Self::EightGroups => return Ok(Codebook::enumerable(self.spec()?, PortSelection::new())),
        };
        Ok(Codebook::enumerable(self.spec()?, WordList::new("tpmi", words)?))
    }
}

/// Downlink Type I in mode 1, without oversampling.
fn coherent(n1: usize, n2: usize) -> Result<Vec<Matrix>> {
    ensure!(
        [(4, 1), (2, 2)].contains(&(n1, n2)),
        Invalid,
        "ng=1 needs n1=4,n2=1 or n1=2,n2=2, not n1={n1},n2={n2}"
    );
    let family = SinglePanel { panel: Panel::oversampled(n1, n2, 1, 1), mode: Mode::One };
    let (type1, mut words) = (Codebook::enumerable(String::new(), family), Vec::new());
    for rank in type1.ranks() {
        for pmi in 0..type1.count(rank)? {
            words.push(type1.word(rank, pmi)?);
        }
    }
    Ok(words)
}

/// For each split, every choice of one coherent block per group. Port `p` is row `rows[p]` of their diagonal.
fn grouped(splits: &str, rows: [usize; 8]) -> impl Iterator<Item = Matrix> {
    splits.split_whitespace().flat_map(move |split| {
        let ports = 8 / split.len();
        let diagonals = digits(split).fold(vec![Matrix::zeros(0, 0)], |heads, layers| {
            let blocks =
                if layers == 0 { vec![Matrix::zeros(ports, 0)] } else { coherent_words(ports, layers) };
            let pairs =
                heads.iter().flat_map(|head| blocks.iter().map(|block| [head.clone(), block.clone()]));
            pairs.map(|pair| Matrix::block_diagonal(&pair)).collect()
        });
        diagonals
            .into_iter()
            .map(move |word| word.select_rows(&rows).scaled((split.len() as f64).recip().sqrt()))
    })
}

/// The words of `ng=8` by TPMI: every set of ports, by size and then by mask, and then the full-power words.
struct PortSelection(Vec<Matrix>);

impl PortSelection {
    fn new() -> Self {
        let mut masks: Vec<u8> = (1..=255).collect();
        masks.sort_by_key(|mask| mask.count_ones());
        let identity = Matrix::identity(8).scaled(0.125f64.sqrt());
        let select =
            |mask: u8| identity.select_columns(&(0..8).filter(|p| mask >> p & 1 == 1).collect::<Vec<_>>());
        Self(masks.into_iter().map(select).chain(matrices(FULL_POWER, 8)).collect())
    }
}

impl Family for PortSelection {
    fn ports(&self) -> usize {
        8
    }

    fn space(&self, rank: usize) -> Option<Space> {
        let tpmis = (0..self.0.len()).filter(|&tpmi| self.0[tpmi].cols() == rank);
        Some(Space::union(&["tpmi"], tpmis.map(|tpmi| std::iter::once(tpmi..tpmi + 1).collect())))
    }

    fn write(&self, index: &Tuple, word: &mut Word) {
        word.copy_from(&self.0[index[0]]);
    }
}

impl Parameters for Uplink8Tx {
    const INFO: FamilyInfo = FamilyInfo {
        name: "nr-ul-8tx",
        summary: "5G NR Release 18 uplink: 8 ports, ranks 1-8",
        source: "TS 38.211 V19.4.0 6.3.1.5",
        example: "nr-ul-8tx:ng=2",
        keys: &[
            key("ng", "1", "coherent antenna groups: 1, 2, 4, 8"),
            key("n1", "4", "ng=1 only: 4 with n2=1, or 2 with n2=2"),
            key("n2", "1", "ng=1 only"),
        ],
    };

    fn visit(&mut self, keys: &mut Keys) -> Result<()> {
        let groups = [
            ("1", Self::default()),
            ("2", Self::TwoGroups),
            ("4", Self::FourGroups),
            ("8", Self::EightGroups),
        ];
        keys.choice("ng", self, &groups)?;
        if let Self::OneGroup { n1, n2 } = self {
            keys.value("n1", n1)?;
            keys.value("n2", n2)?;
        }
        Ok(())
    }
}
