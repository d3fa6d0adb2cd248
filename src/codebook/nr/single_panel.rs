//! `nr-type1-sp`: Type I single-panel (TS 38.214 5.2.2.2.1).

use super::Mode;
use super::panel::{Beam, N2_KEY, Panel, columns};
use crate::Result;
use crate::codebook::family::{Bitmaps, Family, Lines, Word};
use crate::codebook::space::{Space, Tuple};
use crate::codebook::spec::{FamilyInfo, Keys, Parameters, key};
use crate::codebook::{Bits, Codebook};
use crate::error::bail;

/// `nr-type1-sp`: one DFT beam per layer and a phase between the polarisations, for 2 to 32 ports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Type1SinglePanel {
    /// Elements in the first dimension. `n1 = n2 = 1` is the two-port codebook.
    pub n1: usize,
    /// Elements in the second dimension.
    pub n2: usize,
    /// It matters only at ranks 1 and 2 with four ports or more.
    pub mode: Mode,
}

impl Default for Type1SinglePanel {
    fn default() -> Self {
        Self { n1: 4, n2: 1, mode: Mode::One }
    }
}

impl Type1SinglePanel {
    /// The codebook, whose indices are `i11`, `i12`, `i13` and `i2`.
    pub fn build(&self) -> Result<Codebook> {
        let family = match (self.n1, self.n2) {
            // Table 5.2.2.2.1-1 is what the mode 1 formulas give for one element and one beam.
            (1, 1) => SinglePanel { panel: Panel::oversampled(1, 1, 1, 1), mode: Mode::One },
            (n1, n2) => match Panel::new(n1, n2) {
                Ok(panel) => SinglePanel { panel, mode: self.mode },
                Err(error) => bail!(Invalid, "{error}, or (1,1) for two ports"),
            },
        };
        Ok(Codebook::enumerable(self.spec()?, family))
    }
}

pub(super) struct SinglePanel {
    pub panel: Panel,
    pub mode: Mode,
}

impl SinglePanel {
    fn has_two_ports(&self) -> bool {
        self.ports() == 2
    }

    /// Ranks 3 and 4 of 16 ports or more co-phase two halves of the panel instead of using a second beam.
    fn uses_half_panels(&self, rank: usize) -> bool {
        matches!(rank, 3 | 4) && self.ports() >= 16
    }

    /// Whether `i2` also picks among four neighbouring beams.
    fn has_subband_beams(&self, rank: usize) -> bool {
        self.mode == Mode::Two && rank <= 2
    }

    /// The beams of a word, of which lower ranks use only the first few, and `n` of its co-phase `j^n`.
    fn beams(&self, rank: usize, index: &[usize]) -> ([Beam; 4], usize) {
        let (i11, i12, i13, i2) = (index[0], index[1], index[2], index[3]);
        let is_row = self.panel.n2 == 1;
        let (first, n) = if self.has_subband_beams(rank) {
            let (s, n) = (i2 / cophases(rank), i2 % cophases(rank));
            (if is_row { (2 * i11 + s, 0) } else { (2 * i11 + s % 2, 2 * i12 + s / 2) }, n)
        } else {
            ((i11, i12), i2)
        };
        let steps = match rank {
            ..=4 => [(0, 0), self.panel.second_beam_steps(rank)[i13], (0, 0), (0, 0)],
            _ if is_row => [(0, 0), (1, 0), (2, 0), (3, 0)],
            5 | 6 => [(0, 0), (1, 0), (1, 1), (0, 0)],
            _ => [(0, 0), (1, 0), (0, 1), (1, 1)],
        };
        (steps.map(|step| self.panel.step(first, step)), n)
    }

    /// Columns `[h; a t h; c f h; a c t f h]`, with `t = exp(j pi i13 / 4)`, `f = j^i2` and signs `a` and `c`.
    fn write_half_panels(&self, index: &[usize], word: &mut Word) {
        let half =
            |eighths| self.panel.beam((2 * index[0], index[1]), eighths).take(self.panel.elements() / 2);
        for layer in 0..word.rank() {
            let (at, cf) = (4 * (layer % 2) + index[2], 4 * (layer / 2) + 2 * index[3]);
            word.set_column(layer, [0, at, cf, at + cf].into_iter().flat_map(half));
        }
    }
}

/// The number of phases between the polarisations.
pub(super) fn cophases(rank: usize) -> usize {
    if rank == 1 { 4 } else { 2 }
}

impl Family for SinglePanel {
    fn ports(&self) -> usize {
        2 * self.panel.elements()
    }

    fn space(&self, rank: usize) -> Option<Space> {
        let (Panel { n1, n2, .. }, (b1, b2)) = (&self.panel, self.panel.grid());
        let (steps, cophases) = (self.panel.second_beam_steps(rank).len(), cophases(rank));
        let sizes = match rank {
            9.. => return None,
            _ if self.has_two_ports() => [1, 1, 1, cophases],
            _ if self.has_subband_beams(rank) => [b1 / 2, (b2 / 2).max(1), steps, 4 * cophases],
            _ if self.uses_half_panels(rank) => [b1 / 2, b2, 4, 2],
            7 | 8 if (*n1, *n2) == (4, 1) => [b1 / 2, 1, 1, 2],
            7 | 8 if *n1 > 2 && *n2 == 2 => [b1, b2 / 2, 1, 2],
            _ => [b1, b2, steps, cophases],
        };
        Some(Space::product(["i11", "i12", "i13", "i2"].into_iter().zip(sizes)))
    }

    fn write(&self, index: &Tuple, word: &mut Word) {
        let rank = word.rank();
        if self.uses_half_panels(rank) {
            self.write_half_panels(index, word);
        } else {
            let (beams, n) = self.beams(rank, index);
            for (layer, column) in columns(rank).enumerate() {
                let beam = |eighths| self.panel.beam(beams[column.beam], eighths);
                word.set_column(layer, beam(0).chain(beam(column.eighths(n))));
            }
        }
        word.divide_by_root((rank * self.ports()) as f64);
    }

    fn lines(&self) -> Lines {
        Lines { elements: self.panel.n1, stride: self.panel.n2 }
    }

    fn bitmaps(&self) -> Option<&dyn Bitmaps> {
        Some(self)
    }
}

impl Bitmaps for SinglePanel {
    fn lengths(&self) -> Vec<usize> {
        vec![if self.has_two_ports() { 6 } else { self.panel.bitmap_len() }]
    }

    fn rank_bitmap_len(&self) -> Option<usize> {
        Some(8)
    }

    fn allows(&self, bitmap: &Bits, rank: usize, index: &[usize]) -> bool {
        if self.has_two_ports() {
            bitmap.bit(4 * (rank - 1) + index[3])
        } else if self.uses_half_panels(rank) {
            let before = 2 * index[0] + self.panel.grid().0 - 1;
            (before..before + 3).all(|l| self.panel.allows(bitmap, (l, index[1])))
        } else {
            let (beams, _) = self.beams(rank, index);
            columns(rank).all(|column| self.panel.allows(bitmap, beams[column.beam]))
        }
    }
}

impl Parameters for Type1SinglePanel {
    const INFO: FamilyInfo = FamilyInfo {
        name: "nr-type1-sp",
        summary: "5G NR Type I single-panel: 2 to 32 ports, ranks 1-8",
        source: "TS 38.214 V19.4.0 5.2.2.2.1",
        example: "nr-type1-sp:n1=4,n2=1,mode=1",
        keys: &[
            key("n1", "4", "elements in the first dimension: 2, 3, 4, 6, 8, 12, 16; or 1 for two ports"),
            N2_KEY,
            key("mode", "1", "codebookMode: 1, 2"),
        ],
    };

    fn visit(&mut self, keys: &mut Keys) -> Result<()> {
        keys.value("n1", &mut self.n1)?;
        keys.value("n2", &mut self.n2)?;
        keys.choice("mode", &mut self.mode, &Mode::NAMES)
    }
}
