//! What both Type II codebooks share: `L` orthogonal beams, their combination and their restriction.

use super::panel::{Beam, Panel};
use crate::check::in_range;
use crate::codebook::parts::ceil_log2;
use crate::codebook::parts::combinations::{binomial, nr_subset};
use crate::codebook::wire::Wire;
use crate::codebook::{Bits, Index};
use crate::error::ensure;
use crate::vector::power;
use crate::{Complex64, Matrix, Result};

pub(super) const BEAM_NAMES: [&str; 3] = ["q1", "q2", "i12"];

/// The value of an index that has `size` values. One that is left out is 0.
pub(super) fn read(index: &Index, name: &str, size: usize) -> Result<usize> {
    read_or(index, name, size, 0)
}

/// As [`read`], for an index that is `left_out` unless it is given.
pub(super) fn read_or(index: &Index, name: &str, size: usize, left_out: u64) -> Result<usize> {
    let value = index.get(name).unwrap_or(left_out);
    in_range(name, value, 0..=size as u64 - 1)?;
    Ok(value as usize)
}

/// The choice of `l` beams of a panel (TS 38.214 5.2.2.2.3).
pub(super) struct BeamSet {
    pub panel: Panel,
    pub l: usize,
}

impl BeamSet {
    pub fn ports(&self) -> usize {
        2 * self.panel.elements()
    }

    fn sizes(&self) -> [usize; 3] {
        [self.panel.o1, self.panel.o2, binomial(self.panel.elements(), self.l) as usize]
    }

    /// The beams that a report names. Unlike the ports, they are numbered with the first dimension fastest.
    pub fn beams(&self, index: &Index) -> Result<Vec<Beam>> {
        let [q1, q2, i12] = [0, 1, 2].map(|n| read(index, BEAM_NAMES[n], self.sizes()[n]));
        let (rotation, n1) = ((q1?, q2?), self.panel.n1);
        let chosen = nr_subset(i12? as u64, self.panel.elements(), self.l);
        Ok(chosen.map(|e| self.panel.step(rotation, (e % n1, e / n1))).collect())
    }

    pub fn transfer(&self, wire: &mut Wire) -> Result<()> {
        let mut fields = BEAM_NAMES.into_iter().zip(self.sizes());
        fields.try_for_each(|(name, size)| wire.index(name, ceil_log2(size as u64)).map(drop))
    }

    /// The word whose layers weight the beams of both polarisations by `2 L` weights each.
    pub fn combine(&self, beams: &[Beam], layers: &[Vec<Complex64>]) -> Result<Matrix> {
        let elements = self.panel.elements();
        let mut word = Matrix::zeros(2 * elements, layers.len());
        for (layer, weights) in layers.iter().enumerate() {
            let power = power(weights);
            // Weights are sums of a few terms no larger than 1, so anything below this is their rounding.
            ensure!(
                power > 1e-26,
                Invalid,
                "the coefficients of layer {layer} cancel, so it has no direction"
            );
            let scale = (power * (layers.len() * elements) as f64).sqrt().recip();
            for (i, weight) in weights.iter().enumerate() {
                for (element, entry) in self.panel.beam(beams[i % self.l], 0).enumerate() {
                    word[(i / self.l * elements + element, layer)] += weight * scale * entry;
                }
            }
        }
        Ok(word)
    }

    /// The bits that say which four of the 16 beam groups are restricted. With one row there are only four.
    fn group_choice_bits(&self) -> u32 {
        if self.panel.n2 == 1 { 0 } else { 11 }
    }

    fn restricted_groups(&self, bitmap: &Bits) -> impl Iterator<Item = usize> {
        let choice = bitmap.field(0, self.group_choice_bits()).unwrap_or(0);
        nr_subset(choice, self.panel.o1 * self.panel.o2, 4)
    }

    pub fn check_bitmap(&self, bitmap: &Bits) -> Result<()> {
        let len = self.group_choice_bits() as usize + 8 * self.panel.elements();
        ensure!(
            bitmap.len() == len,
            Shape,
            "a Type II subset bitmap has {len} bits here, not {}",
            bitmap.len()
        );
        let choice = bitmap.field(0, self.group_choice_bits()).unwrap_or(0);
        in_range("the number in the first 11 bits of the bitmap", choice, 0..=binomial(16, 4) - 1)
    }

    /// Whether a subset restriction allows a beam this squared amplitude.
    pub fn allows(&self, bitmap: &Bits, (l, m): Beam, power: f64) -> bool {
        let Panel { n1, n2, o1, .. } = self.panel;
        let group = o1 * (m / n2) + l / n1;
        let Some(place) = self.restricted_groups(bitmap).position(|g| g == group) else { return true };
        let field_end = self.group_choice_bits() as usize + (place + 1) * 2 * n1 * n2;
        let cap = bitmap.field(field_end - 2 * (n1 * (m % n2) + l % n1 + 1), 2).unwrap_or(0);
        power <= [0.0, 0.25, 0.5, 1.0][cap as usize] * (1.0 + 1e-12)
    }
}
