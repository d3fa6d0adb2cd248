//! The oversampled DFT beams of a panel (TS 38.214 5.2.2.2.1).

use crate::check::joined;
use crate::codebook::Bits;
use crate::codebook::parts::phase::Roots;
use crate::codebook::spec::{KeyInfo, key};
use crate::error::ensure;
use crate::{Complex64, Result};

/// The `(n1, n2)` of table 5.2.2.2.1-2.
const LAYOUTS: [(usize, usize); 13] = [
    (2, 1),
    (2, 2),
    (4, 1),
    (3, 2),
    (6, 1),
    (4, 2),
    (8, 1),
    (4, 3),
    (6, 2),
    (12, 1),
    (4, 4),
    (8, 2),
    (16, 1),
];

pub(super) const N1_KEY: KeyInfo = key("n1", "4", "elements in the first dimension: 2, 3, 4, 6, 8, 12, 16");
pub(super) const N2_KEY: KeyInfo =
    key("n2", "1", "in the second: 1 (even n1), 2 (n1 up to 8), 3 or 4 (n1=4); there are 2 n1 n2 ports");

/// A beam's place `(l, m)` in the oversampled grid, or a step between beams in units of the oversampling.
pub(super) type Beam = (usize, usize);

pub(super) struct Panel {
    pub n1: usize,
    pub n2: usize,
    pub o1: usize,
    pub o2: usize,
    /// Of order `4 b1 b2`, which holds every phase of a Type I word.
    roots: Roots,
}

impl Panel {
    /// A panel with the standard's oversampling.
    pub fn new(n1: usize, n2: usize) -> Result<Self> {
        let layouts = joined(LAYOUTS.map(|(n1, n2)| format!("({n1},{n2})")), " ");
        ensure!(
            LAYOUTS.contains(&(n1, n2)),
            Invalid,
            "n1={n1},n2={n2} is not a layout; (n1,n2) is one of {layouts}"
        );
        Ok(Self::oversampled(n1, n2, 4, if n2 > 1 { 4 } else { 1 }))
    }

    pub fn oversampled(n1: usize, n2: usize, o1: usize, o2: usize) -> Self {
        Self { n1, n2, o1, o2, roots: Roots::new(4 * n1 * o1 * n2 * o2) }
    }

    /// The ports of one polarisation.
    pub fn elements(&self) -> usize {
        self.n1 * self.n2
    }

    /// The number of beams along each dimension.
    pub fn grid(&self) -> (usize, usize) {
        (self.n1 * self.o1, self.n2 * self.o2)
    }

    /// The beam `v(l, m)`, turned by `eighths / 8`. Odd eighths need an even number of beams.
    pub fn beam(&self, (l, m): Beam, eighths: usize) -> impl Iterator<Item = Complex64> + Clone {
        let (b1, b2) = self.grid();
        (0..self.elements()).map(move |element| {
            let (x, y) = (element / self.n2, element % self.n2);
            self.roots.get(4 * (l * x * b2 + m * y * b1) + eighths * b1 * b2 / 2)
        })
    }

    /// The orthogonal beam that is `(dx, dy)` steps from `(l, m)`.
    pub fn step(&self, (l, m): Beam, (dx, dy): Beam) -> Beam {
        (l + dx * self.o1, m + dy * self.o2)
    }

    /// The steps to the second beam that `i13` picks from (tables 5.2.2.2.1-3, -4 and 5.2.2.2.2-2).
    pub fn second_beam_steps(&self, rank: usize) -> &'static [Beam] {
        match (rank, self.n1, self.n2) {
            (2, 2, 1) => &[(0, 0), (1, 0)],
            (2, _, 1) => &[(0, 0), (1, 0), (2, 0), (3, 0)],
            (2, n1, n2) if n1 == n2 => &[(0, 0), (1, 0), (0, 1), (1, 1)],
            (2, _, _) => &[(0, 0), (1, 0), (0, 1), (2, 0)],
            (3 | 4, 2, 1) => &[(1, 0)],
            (3 | 4, 4, 1) => &[(1, 0), (2, 0), (3, 0)],
            (3 | 4, _, 1) => &[(1, 0), (2, 0), (3, 0), (4, 0)],
            (3 | 4, 2, 2) => &[(1, 0), (0, 1), (1, 1)],
            (3 | 4, _, _) => &[(1, 0), (0, 1), (1, 1), (2, 0)],
            _ => &[(0, 0)],
        }
    }

    pub fn bitmap_len(&self) -> usize {
        self.grid().0 * self.grid().1
    }

    /// Whether a Type I subset restriction allows a beam.
    pub fn allows(&self, bitmap: &Bits, (l, m): Beam) -> bool {
        let (b1, b2) = self.grid();
        bitmap.bit(b2 * (l % b1) + m % b2)
    }
}

/// One column `[v; c v]` of a Type I word.
#[derive(Clone, Copy)]
pub(super) struct Column {
    /// Which of the word's beams is `v`.
    pub beam: usize,
    /// Whether `c` has the factor `j^i2`.
    pub cophased: bool,
    /// Whether `c` has the factor -1.
    pub negated: bool,
}

/// The columns of a rank (tables 5.2.2.2.1-5 to -12).
pub(super) fn columns(rank: usize) -> impl Iterator<Item = Column> {
    const F: (bool, bool) = (true, false);
    const MINUS_F: (bool, bool) = (true, true);
    const ONE: (bool, bool) = (false, false);
    const MINUS_ONE: (bool, bool) = (false, true);
    let columns: &[_] = match rank {
        1 | 2 => &[(0, F), (1, MINUS_F)],
        3 | 4 => &[(0, F), (1, F), (0, MINUS_F), (1, MINUS_F)],
        5 => &[(0, F), (0, MINUS_F), (1, ONE), (1, MINUS_ONE), (2, ONE)],
        7 => &[(0, F), (0, MINUS_F), (1, F), (2, ONE), (2, MINUS_ONE), (3, ONE), (3, MINUS_ONE)],
        _ => {
            &[(0, F), (0, MINUS_F), (1, F), (1, MINUS_F), (2, ONE), (2, MINUS_ONE), (3, ONE), (3, MINUS_ONE)]
        }
    };
    columns[..rank].iter().map(|&(beam, (cophased, negated))| Column { beam, cophased, negated })
}

impl Column {
    /// The phase of `c` in eighths of a turn, given the co-phase `j^n`.
    pub fn eighths(self, n: usize) -> usize {
        2 * n * usize::from(self.cophased) + 4 * usize::from(self.negated)
    }
}
