//! The words of the three forms. An array is given as its rows and columns, `(nv, nh)`.

use super::axis::{Axis, HORIZONTAL, Rotations, VERTICAL};
use super::layout::{Choice, Structure};
use crate::check::{distinct, list_in_range};
use crate::codebook::family::Word;
use crate::codebook::parts::BEAM_PAIRS;
use crate::codebook::parts::combinations::{binomial, lexicographic_subset};
use crate::codebook::parts::phase::{Turn, j_pow, root};
use crate::error::{bail, ensure};
use crate::vector::normalized;
use crate::{Complex64, Result};

/// The Kronecker product of two columns of phases.
fn kron(
    c: impl Iterator<Item = Turn>,
    d: impl Iterator<Item = Turn> + Clone,
) -> impl Iterator<Item = Complex64> {
    c.flat_map(move |c| d.clone().map(move |d| (c + d).cis()))
}

/// Writes a word of rank 1 or 2 whose layers are `[x(0, y); +-j^c x(1, y)]`, given `x(block, column)`.
fn write_two_blocks<I: Iterator<Item = Complex64>>(
    columns: [usize; 2],
    c: usize,
    word: &mut Word,
    x: impl Fn(usize, usize) -> I,
) {
    for (layer, &y) in columns[..word.rank()].iter().enumerate() {
        word.set_column(layer, x(0, y).chain(x(1, y).map(|entry| entry * j_pow(c + 2 * layer))));
    }
}

/// Eq. 29 to 45: the columns of C are the rotation steps of one of the user's columns.
pub(super) struct Kron {
    axes: [Rotations; 2],
    /// Of norm 1.
    rho: Vec<Complex64>,
}

impl Kron {
    pub fn new(
        (nv, nh): (usize, usize),
        vertical: &Axis,
        horizontal: &Axis,
        rho: &[Complex64],
    ) -> Result<Self> {
        let axes = [vertical.resolve(nv, true, &VERTICAL)?, horizontal.resolve(nh, true, &HORIZONTAL)?];
        let (cv, ch) = (axes[0].steps, axes[1].steps);
        ensure!(
            [4, 8].contains(&(cv * ch)),
            Invalid,
            "form=kron needs cv times ch to be 4 or 8, not cv={cv},ch={ch}"
        );
        let rho = if rho.is_empty() { vec![Complex64::ONE; nv * nh] } else { rho.to_vec() };
        ensure!(
            rho.len() == nv * nh,
            Invalid,
            "rho needs {} weights, one per row of a block, not {}",
            nv * nh,
            rho.len()
        );
        let Some(rho) = normalized(rho) else {
            bail!(Invalid, "the weights of rho must be finite and not all zero")
        };
        Ok(Self { axes, rho })
    }
}

impl Structure for Kron {
    const INDEPENDENT_BLOCKS: bool = true;

    fn ports(&self) -> usize {
        2 * self.rho.len()
    }

    fn row_elements(&self) -> usize {
        self.axes[1].elements
    }

    fn matrices(&self) -> Choice {
        self.axes.each_ref().map(|axis| axis.columns() * axis.splits()).into()
    }

    fn outer_words(&self, rank: usize) -> Option<usize> {
        [4 * self.axes[0].steps * self.axes[1].steps, 2 * BEAM_PAIRS.len()].get(rank - 1).copied()
    }

    fn write(&self, blocks: [Choice; 2], i2: usize, word: &mut Word) {
        let [v, h] = &self.axes;
        let (columns, c) =
            if word.rank() == 1 { ([i2 / 4; 2], i2 % 4) } else { (BEAM_PAIRS[i2 / 2].into(), i2 % 2) };
        write_two_blocks(columns, c, word, |block, y| {
            let (ic, id) = blocks[block];
            let c = v.column(ic / v.splits(), y / h.steps, ic % v.splits());
            let d = h.column(id / h.splits(), y % h.steps, id % h.splits());
            kron(c, d).zip(&self.rho).map(|(entry, weight)| entry * weight)
        });
        word.divide_by_root(2.0 * word.rank() as f64);
    }
}

/// Eq. 46 to 52: the columns of C are all the user's columns, turned by one rotation step.
pub(super) struct Single {
    axes: [Rotations; 2],
    any_columns: bool,
}

impl Single {
    pub fn new(
        (nv, nh): (usize, usize),
        vertical: &Axis,
        horizontal: &Axis,
        any_columns: bool,
    ) -> Result<Self> {
        let axes = [vertical.resolve(nv, false, &VERTICAL)?, horizontal.resolve(nh, false, &HORIZONTAL)?];
        axes[0].check_orthogonal(&VERTICAL)?;
        axes[1].check_orthogonal(&HORIZONTAL)?;
        let form = Self { axes, any_columns };
        let n = form.columns();
        ensure!(
            !any_columns || n <= 16,
            Invalid,
            "sel=any picks from at most 16 columns, but a and b make {n}"
        );
        Ok(form)
    }

    fn columns(&self) -> usize {
        self.axes[0].columns() * self.axes[1].columns()
    }

    /// How many of the leading columns a word chooses from.
    fn candidates(&self, rank: usize) -> usize {
        if self.any_columns { self.columns() } else { rank }
    }
}

impl Structure for Single {
    fn ports(&self) -> usize {
        self.axes[0].elements * self.axes[1].elements
    }

    fn row_elements(&self) -> usize {
        self.axes[1].elements
    }

    fn matrices(&self) -> Choice {
        self.axes.each_ref().map(|axis| axis.steps * axis.splits()).into()
    }

    fn outer_words(&self, rank: usize) -> Option<usize> {
        (rank <= self.columns().min(8)).then(|| binomial(self.candidates(rank), rank) as usize)
    }

    fn write(&self, [(ic, id), _]: [Choice; 2], i2: usize, word: &mut Word) {
        let ([v, h], rank) = (&self.axes, word.rank());
        for (layer, y) in lexicographic_subset(i2, self.candidates(rank), rank).enumerate() {
            let c = v.column(y / h.columns(), ic / v.splits(), ic % v.splits());
            let d = h.column(y % h.columns(), id / h.splits(), id % h.splits());
            word.set_column(layer, kron(c, d));
        }
        word.divide_by_root((rank * self.ports()) as f64);
    }
}

/// Claim 7: one beam at the elevation `k pi / 32` and the azimuth `(2 id + t) pi / 16`.
pub(super) struct Closed {
    array: (usize, usize),
    /// In 64ths of a turn, from 0.
    elevations: Vec<usize>,
}

impl Closed {
    pub fn new(array: (usize, usize), k: Option<&[i32]>) -> Result<Self> {
        let k = k.map_or_else(|| (0..if array.0 == 1 { 1 } else { 16 }).collect(), <[i32]>::to_vec);
        list_in_range("k", &k, 129, -64..=64)?;
        distinct("k", &k)?;
        Ok(Self { array, elevations: k.iter().map(|k| k.rem_euclid(64) as usize).collect() })
    }
}

impl Structure for Closed {
    fn ports(&self) -> usize {
        2 * self.array.0 * self.array.1
    }

    fn row_elements(&self) -> usize {
        self.array.1
    }

    fn matrices(&self) -> Choice {
        (self.elevations.len(), 16)
    }

    fn outer_words(&self, rank: usize) -> Option<usize> {
        [16, 8].get(rank - 1).copied()
    }

    fn write(&self, [(ic, id), _]: [Choice; 2], i2: usize, word: &mut Word) {
        let ((nv, nh), k, cophases) = (self.array, self.elevations[ic], 4 / word.rank());
        write_two_blocks([i2 / cophases; 2], i2 % cophases, word, |_, t| {
            (0..nv * nh).map(move |row| root(row / nh * k + row % nh * 2 * (2 * id + t), 64))
        });
        word.divide_by_root((word.rank() * self.ports()) as f64);
    }
}
