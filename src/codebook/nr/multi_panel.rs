//! `nr-type1-mp`: Type I multi-panel (TS 38.214 5.2.2.2.2).

use super::Mode;
use super::panel::{Beam, Panel, columns};
use super::single_panel::cophases;
use crate::Result;
use crate::check::joined;
use crate::codebook::family::{Bitmaps, Family, Lines, Word};
use crate::codebook::space::{Space, Tuple};
use crate::codebook::spec::{FamilyInfo, Keys, Parameters, key};
use crate::codebook::{Bits, Codebook};
use crate::error::ensure;

/// The `(ng, n1, n2)` of table 5.2.2.2.2-1.
const LAYOUTS: [(usize, usize, usize); 8] =
    [(2, 2, 1), (2, 4, 1), (2, 2, 2), (2, 8, 1), (2, 4, 2), (4, 2, 1), (4, 4, 1), (4, 2, 2)];

/// `nr-type1-mp`: the same beams on two or four panels, with a phase for each. Rows run panel by panel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Type1MultiPanel {
    /// The number of panels, 2 or 4.
    pub ng: usize,
    /// Elements in the first dimension of a panel.
    pub n1: usize,
    /// Elements in the second dimension of a panel.
    pub n2: usize,
    /// Mode 2 needs two panels.
    pub mode: Mode,
}

impl Default for Type1MultiPanel {
    fn default() -> Self {
        Self { ng: 2, n1: 2, n2: 1, mode: Mode::One }
    }
}

impl Type1MultiPanel {
    /// The codebook, whose indices are `i11`, `i12`, `i13`, `i141`, `i142`, `i143`, `i2`, `i21` and `i22`.
    pub fn build(&self) -> Result<Codebook> {
        let Self { ng, n1, n2, mode } = *self;
        ensure!(
            LAYOUTS.contains(&(ng, n1, n2)),
            Invalid,
            "ng={ng},n1={n1},n2={n2} is not a layout; (ng,n1,n2) is one of {}",
            joined(LAYOUTS.map(|(ng, n1, n2)| format!("({ng},{n1},{n2})")), " ")
        );
        ensure!(mode == Mode::One || ng == 2, Invalid, "mode=2 needs ng=2, not ng={ng}");
        Ok(Codebook::enumerable(self.spec()?, MultiPanel { panel: Panel::new(n1, n2)?, panels: ng, mode }))
    }
}

struct MultiPanel {
    panel: Panel,
    panels: usize,
    mode: Mode,
}

impl MultiPanel {
    fn beams(&self, rank: usize, index: &[usize]) -> [Beam; 2] {
        let first = (index[0], index[1]);
        [first, self.panel.step(first, self.panel.second_beam_steps(rank)[index[2]])]
    }
}

impl Family for MultiPanel {
    fn ports(&self) -> usize {
        2 * self.panels * self.panel.elements()
    }

    fn space(&self, rank: usize) -> Option<Space> {
        let ((b1, b2), steps) = (self.panel.grid(), self.panel.second_beam_steps(rank).len());
        let (i142, i143, subband) = match (self.mode, self.panels) {
            (Mode::Two, _) => (4, 1, 2),
            (Mode::One, 2) => (1, 1, 1),
            (Mode::One, _) => (4, 4, 1),
        };
        let names = ["i11", "i12", "i13", "i141", "i142", "i143", "i2", "i21", "i22"];
        let sizes = [b1, b2, steps, 4, i142, i143, cophases(rank), subband, subband];
        (rank <= 4).then(|| Space::product(names.into_iter().zip(sizes)))
    }

    fn write(&self, index: &Tuple, word: &mut Word) {
        let rank = word.rank();
        let (beams, i14, i2) = (self.beams(rank, index), &index[3..6], &index[6..]);
        for (layer, column) in columns(rank).enumerate() {
            // The phases of a panel's two polarisations, in eighths of a turn.
            let phases = |panel: usize| match (panel, self.mode) {
                (0, _) => [0, column.eighths(i2[0])],
                (_, Mode::One) => [2 * i14[panel - 1], column.eighths(i2[0] + i14[panel - 1])],
                (_, Mode::Two) => [2 * (i14[0] + i2[1]), column.eighths(i14[1] + i2[2])],
            };
            let beam = |eighths| self.panel.beam(beams[column.beam], eighths);
            word.set_column(layer, (0..self.panels).flat_map(phases).flat_map(beam));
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

impl Bitmaps for MultiPanel {
    fn lengths(&self) -> Vec<usize> {
        vec![self.panel.bitmap_len()]
    }

    fn rank_bitmap_len(&self) -> Option<usize> {
        Some(4)
    }

    fn allows(&self, bitmap: &Bits, rank: usize, index: &[usize]) -> bool {
        self.beams(rank, index).into_iter().all(|beam| self.panel.allows(bitmap, beam))
    }
}

impl Parameters for Type1MultiPanel {
    const INFO: FamilyInfo = FamilyInfo {
        name: "nr-type1-mp",
        summary: "5G NR Type I multi-panel: 8, 16 or 32 ports, ranks 1-4",
        source: "TS 38.214 V19.4.0 5.2.2.2.2",
        example: "nr-type1-mp:ng=2,n1=2,n2=1,mode=1",
        keys: &[
            key("ng", "2", "panels: 2, 4"),
            key("n1", "2", "elements in the first dimension of a panel: 2, 4, 8"),
            key("n2", "1", "in the second: 1, 2; there are 2 ng n1 n2 ports, at most 32"),
            key("mode", "1", "codebookMode: 1, or 2 with ng=2"),
        ],
    };

    fn visit(&mut self, keys: &mut Keys) -> Result<()> {
        keys.value("ng", &mut self.ng)?;
        keys.value("n1", &mut self.n1)?;
        keys.value("n2", &mut self.n2)?;
        keys.choice("mode", &mut self.mode, &Mode::NAMES)
    }
}
