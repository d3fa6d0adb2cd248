//! The dual codebooks of TS 36.213 7.2.4: 8 ports (Release 10) and `lte-dl-4tx-r12`.
//!
//! Every phase is a 32nd of a turn, so the co-phases 1, j and -1 are 0, 8 and 16.

use crate::Result;
use crate::codebook::family::{Bitmaps, Family, Lines, Word};
use crate::codebook::parts::BEAM_PAIRS;
use crate::codebook::parts::householder::write_lte_word;
use crate::codebook::parts::phase::Roots;
use crate::codebook::space::{Space, Tuple};
use crate::codebook::spec::{FamilyInfo, Keys, Parameters};
use crate::codebook::{Bits, Codebook};

const QUARTER: usize = 8;
const HALF: usize = 16;

/// Writes the columns `[v_m; p v_m]` for `(m, p) = column(layer)`, where `v_m` is a beam of `elements`.
fn write_beams(roots: &Roots, elements: usize, word: &mut Word, column: impl Fn(usize) -> (usize, usize)) {
    for layer in 0..word.rank() {
        let (m, p) = column(layer);
        let beam = |phase| (0..elements).map(move |x| roots.get(m * x + phase));
        word.set_column(layer, beam(0).chain(beam(p)));
    }
    word.divide_by_root((2 * elements * word.rank()) as f64);
}

/// The beam within the group and the co-phase of one layer of a rank-2 word.
fn paired(i2: usize, layer: usize) -> (usize, usize) {
    (<[usize; 2]>::from(BEAM_PAIRS[i2 / 2])[layer], QUARTER * (i2 % 2) + HALF * layer)
}

/// Tables 7.2.4-1 to 7.2.4-8.
pub(super) struct EightPorts(Roots);

impl EightPorts {
    /// The sizes of `i1` and `i2` at each rank.
    const SIZES: [(usize, usize); 8] = [(16, 16), (16, 16), (4, 16), (4, 8), (4, 1), (4, 1), (4, 1), (1, 1)];

    /// For each `i2 mod 4`, each column's step to its beam and its co-phase.
    const RANK_3: [[(usize, usize); 3]; 4] = [
        [(0, 0), (0, HALF), (8, HALF)],
        [(8, 0), (0, HALF), (8, HALF)],
        [(0, 0), (8, 0), (8, HALF)],
        [(8, 0), (0, 0), (0, HALF)],
    ];

    pub(super) fn new() -> Self {
        Self(Roots::new(32))
    }
}

impl Family for EightPorts {
    fn ports(&self) -> usize {
        8
    }

    fn space(&self, rank: usize) -> Option<Space> {
        let (i1, i2) = Self::SIZES[rank - 1];
        Some(Space::product([("i1", i1), ("i2", i2)]))
    }

    fn write(&self, index: &Tuple, word: &mut Word) {
        let (i1, i2, rank) = (index[0], index[1], word.rank());
        write_beams(&self.0, 4, word, |layer| {
            let (first, (step, cophase)) = match rank {
                1 => (2 * i1, (i2 / 4, QUARTER * (i2 % 4))),
                2 => (2 * i1, paired(i2, layer)),
                3 => (8 * i1 + 2 * (i2 / 4), Self::RANK_3[i2 % 4][layer]),
                4 => (8 * i1 + 2 * (i2 / 2), (8 * (layer % 2), QUARTER * (i2 % 2) + HALF * (layer / 2))),
                _ => (2 * i1, (8 * (layer / 2), HALF * (layer % 2))),
            };
            (first + step, cophase)
        });
    }

    fn lines(&self) -> Lines {
        Lines { elements: 4, stride: 1 }
    }

    fn bitmaps(&self) -> Option<&dyn Bitmaps> {
        Some(self)
    }
}

impl Bitmaps for EightPorts {
    fn lengths(&self) -> Vec<usize> {
        vec![109]
    }

    /// The 53 values of `i1` come first, rank by rank, then those of `i2` at ranks 1 to 4.
    fn allows(&self, bitmap: &Bits, rank: usize, index: &[usize]) -> bool {
        let lower_ranks: usize = Self::SIZES[..rank - 1].iter().map(|sizes| sizes.0).sum();
        bitmap.bit(lower_ranks + index[0]) && (rank > 4 || bitmap.bit(53 + 16 * (rank - 1) + index[1]))
    }
}

/// `lte-dl-4tx-r12`: the enhanced 4-port codebook of Release 12. Ranks 3 and 4 are those of Release 8.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Downlink4TxR12;

impl Downlink4TxR12 {
    /// The codebook, whose indices are `i1` and `i2`.
    pub fn build(&self) -> Result<Codebook> {
        Ok(Codebook::enumerable(self.spec()?, EnhancedFourPorts(Roots::new(32))))
    }
}

/// Tables 7.2.4-0A to 7.2.4-0D.
struct EnhancedFourPorts(Roots);

impl Family for EnhancedFourPorts {
    fn ports(&self) -> usize {
        4
    }

    fn space(&self, rank: usize) -> Option<Space> {
        Some(Space::product([("i1", if rank <= 2 { 16 } else { 1 }), ("i2", 16)]))
    }

    fn write(&self, index: &Tuple, word: &mut Word) {
        let (i1, i2) = (index[0], index[1]);
        match word.rank() {
            1 => write_beams(&self.0, 2, word, |_| (i1 + 8 * (i2 / 4), 2 * (i2 / 4) + QUARTER * (i2 % 4))),
            2 => write_beams(&self.0, 2, word, |layer| {
                let (beam, cophase) = paired(i2, layer);
                (i1 + 8 * beam, cophase)
            }),
            _ => write_lte_word(i2, word),
        }
    }

    fn lines(&self) -> Lines {
        Lines { elements: 2, stride: 1 }
    }

    fn bitmaps(&self) -> Option<&dyn Bitmaps> {
        Some(self)
    }
}

impl Bitmaps for EnhancedFourPorts {
    /// Transmission mode 8 stops after rank 2.
    fn lengths(&self) -> Vec<usize> {
        vec![96, 64]
    }

    fn allows(&self, bitmap: &Bits, rank: usize, index: &[usize]) -> bool {
        (rank > 2 || bitmap.bit(16 * (rank - 1) + index[0])) && bitmap.bit(32 + 16 * (rank - 1) + index[1])
    }
}

impl Parameters for Downlink4TxR12 {
    const INFO: FamilyInfo = FamilyInfo {
        name: "lte-dl-4tx-r12",
        summary: "LTE Release 12 enhanced downlink: 4 ports, ranks 1-4",
        source: "TS 36.213 V19.3.0 tables 7.2.4-0A to 7.2.4-0D",
        example: "lte-dl-4tx-r12",
        keys: &[],
    };

    fn visit(&mut self, _keys: &mut Keys) -> Result<()> {
        Ok(())
    }
}
