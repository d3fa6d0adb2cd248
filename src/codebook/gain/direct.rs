//! `form=direct`: a 3-bit gain vector times a vector of two free phases (eq. 14 and Fig. 2).

use super::LowRanks;
use crate::Result;
use crate::check::in_range;
use crate::codebook::family::Word;
use crate::codebook::parts::phase::Turn;
use crate::error::ensure;

/// The first rows of the gain table suit a linear array, and only they serve at rank 2.
const RANK_2_ROWS: usize = 3;

/// The parameters of `form=direct`. Rows 1 to 6 of its gain table are reconstructed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Direct {
    /// The power of the strong ports over that of the weak ones, above 0.
    pub gamma: f64,
    /// The bits of the second port's phase, 0 to 6.
    pub b2: usize,
    /// The bits of the third port's phase, 0 to 6.
    pub b3: usize,
}

impl Default for Direct {
    fn default() -> Self {
        Self { gamma: 2.0, b2: 2, b3: 2 }
    }
}

impl Direct {
    pub(super) fn words(&self) -> Result<impl LowRanks + use<>> {
        let gamma = self.gamma;
        ensure!(gamma > 0.0 && gamma.is_finite(), Invalid, "gamma must be finite and above 0, not {gamma}");
        in_range("b2", self.b2, 0..=6)?;
        in_range("b3", self.b3, 0..=6)?;
        let [u, v] = [gamma, 1.0].map(|power| (power / (1.0 + gamma) / 2.0).sqrt());
        let gains =
            [[0.5; 4], [u, v, v, u], [v, u, u, v], [u, u, v, v], [v, v, u, u], [u, v, u, v], [v, u, v, u]];
        Ok(Words { gains, alphas: 1 << self.b2, betas: 1 << self.b3 })
    }
}

struct Words {
    gains: [[f64; 4]; 7],
    alphas: usize,
    betas: usize,
}

impl LowRanks for Words {
    fn sizes(&self, rank: usize) -> (usize, usize) {
        (
            if rank == 1 { self.gains.len() } else { RANK_2_ROWS * RANK_2_ROWS },
            rank * self.alphas * self.betas,
        )
    }

    fn write(&self, i1: usize, i2: usize, word: &mut Word) {
        let rows = if word.rank() == 1 { [i1; 2] } else { [i1 / RANK_2_ROWS, i1 % RANK_2_ROWS] };
        let h = i2 / (self.alphas * self.betas);
        for (layer, &row) in rows[..word.rank()].iter().enumerate() {
            // The second layer is orthogonal because just one of its phases is half a turn on.
            let alpha = Turn::new(i2 / self.betas, self.alphas) + Turn::new(layer * h, 2);
            let beta = Turn::new(i2, self.betas) + Turn::new(layer * (1 - h), 2);
            let phases = [Turn::ZERO, alpha, beta, alpha + beta];
            word.set_column(
                layer,
                phases.into_iter().zip(self.gains[row]).map(|(phase, gain)| phase.cis() * gain),
            );
        }
        word.divide_by_root(word.rank() as f64);
    }
}
