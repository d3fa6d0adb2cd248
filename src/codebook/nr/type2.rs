//! `nr-type2`: Type II of Release 15 (TS 38.214 5.2.2.2.3), rebuilt from a report.

use std::cmp::Reverse;

use super::beam_set::{BEAM_NAMES, BeamSet, read, read_or};
use super::panel::{N1_KEY, N2_KEY, Panel};
use crate::check::one_of;
use crate::codebook::family::ReportFamily;
use crate::codebook::parts::ceil_log2;
use crate::codebook::parts::phase::root;
use crate::codebook::spec::{FamilyInfo, Keys, Parameters, key};
use crate::codebook::wire::Wire;
use crate::codebook::{Bits, Codebook, Index};
use crate::error::ensure;
use crate::{Complex64, Matrix, Result};

/// `nr-type2`: each of one or two layers is a weighted sum of `l` beams in both polarisations.
///
/// A report holds `q1`, `q2` and `i12`, and for layer `y` the strongest coefficient `i13_y`. Each coefficient
/// `i < 2 l` has a wideband amplitude `k1_y_i`, a subband amplitude `k2_y_i` and a phase `c_y_i`. An index left out
/// is 0, unless the standard fixes it and does not send it: the strongest has `k1 = 7`, and a `k2` that is not
/// reported is 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Type2 {
    /// Elements in the first dimension.
    pub n1: usize,
    /// Elements in the second dimension.
    pub n2: usize,
    /// The number of beams: 2, 3 or 4, and only 2 with four ports.
    pub l: usize,
    /// The phase alphabet, 4 or 8.
    pub psk: usize,
    /// Whether amplitudes are also reported per subband.
    pub sbamp: bool,
}

impl Default for Type2 {
    fn default() -> Self {
        Self { n1: 4, n2: 1, l: 2, psk: 4, sbamp: false }
    }
}

impl Type2 {
    /// The codebook, which is not enumerable: pass a report to [`Codebook::word_at`].
    pub fn build(&self) -> Result<Codebook> {
        let set = BeamSet { panel: Panel::new(self.n1, self.n2)?, l: self.l };
        one_of("l", self.l, &[2, 3, 4])?;
        ensure!(set.ports() > 4 || self.l == 2, Invalid, "4 ports allow only l=2, not l={}", self.l);
        one_of("psk", self.psk, &[4, 8])?;
        Ok(Codebook::reported(self.spec()?, Reports { set, psk: self.psk, sbamp: self.sbamp }))
    }
}

struct Reports {
    set: BeamSet,
    psk: usize,
    sbamp: bool,
}

/// What a subband reports of one coefficient.
#[derive(Clone, Copy)]
struct Resolution {
    /// The size of its phase alphabet, which is 1 if the phase is fixed at 0.
    phases: usize,
    /// Whether `k2` is reported; it is 1 otherwise.
    has_amplitude: bool,
}

struct Coefficient {
    /// The square of the wideband amplitude.
    wideband_power: f64,
    weight: Complex64,
}

impl Reports {
    fn coefficients(&self) -> usize {
        2 * self.set.l
    }

    /// With subband amplitudes, only the few coefficients of largest `k1` get one, and the full phase alphabet.
    fn resolutions(&self, strongest: usize, k1: &[usize]) -> Vec<Resolution> {
        let mut others: Vec<_> = (0..k1.len()).filter(|&i| i != strongest && k1[i] > 0).collect();
        others.sort_by_key(|&i| Reverse(k1[i]));
        let fine_others = if self.set.l == 4 { 5 } else { 3 };
        let resolution = |i| match others.iter().position(|&other| other == i) {
            None => Resolution { phases: 1, has_amplitude: false },
            Some(place) if self.sbamp && place >= fine_others => {
                Resolution { phases: 4, has_amplitude: false }
            }
            Some(_) => Resolution { phases: self.psk, has_amplitude: self.sbamp },
        };
        (0..k1.len()).map(resolution).collect()
    }

    /// The strongest coefficient of layer `y`, and every `k1`.
    fn wideband(&self, y: usize, index: &Index) -> Result<(usize, Vec<usize>)> {
        let strongest = read(index, &format!("i13_{y}"), self.coefficients())?;
        let k1 = (0..self.coefficients())
            .map(|i| read_or(index, &format!("k1_{y}_{i}"), 8, if i == strongest { 7 } else { 0 }));
        let k1 = k1.collect::<Result<Vec<_>>>()?;
        let given = k1[strongest];
        ensure!(
            given == 7,
            Invalid,
            "k1_{y}_{strongest} must be 7, not {given}: i13_{y} names it the strongest"
        );
        Ok((strongest, k1))
    }

    fn layer(&self, y: usize, index: &Index) -> Result<Vec<Coefficient>> {
        let (strongest, k1) = self.wideband(y, index)?;
        let coefficient = |(i, Resolution { phases, has_amplitude }): (usize, Resolution)| {
            let k2 = read_or(index, &format!("k2_{y}_{i}"), 2, u64::from(!has_amplitude))?;
            let c = read(index, &format!("c_{y}_{i}"), self.psk)?;
            let reason = match () {
                () if i == strongest => "it is the strongest coefficient",
                () if k1[i] == 0 => "its k1 is 0",
                () if self.sbamp => "it is one of the weak coefficients",
                () => "sbamp is off",
            };
            ensure!(has_amplitude || k2 == 1, Invalid, "k2_{y}_{i} must be 1, not {k2}, because {reason}");
            ensure!(c < phases, Invalid, "c_{y}_{i} must be below {phases}, not {c}, because {reason}");
            let wideband_power = if k1[i] == 0 { 0.0 } else { (k1[i] as f64 - 7.0).exp2() };
            let amplitude = (wideband_power * (k2 as f64 - 1.0).exp2()).sqrt();
            Ok(Coefficient { wideband_power, weight: root(c, phases) * amplitude })
        };
        self.resolutions(strongest, &k1).into_iter().enumerate().map(coefficient).collect()
    }

    fn layers(&self, rank: usize, index: &Index) -> Result<Vec<Vec<Coefficient>>> {
        (0..rank).map(|y| self.layer(y, index)).collect()
    }

    fn transfer_subband(&self, y: usize, wire: &mut Wire) -> Result<()> {
        let (strongest, k1) = self.wideband(y, &wire.index)?;
        let resolutions = self.resolutions(strongest, &k1);
        for (i, resolution) in resolutions.iter().enumerate() {
            wire.index(&format!("c_{y}_{i}"), ceil_log2(resolution.phases as u64))?;
        }
        for (i, resolution) in resolutions.iter().enumerate() {
            wire.index_unless(&format!("k2_{y}_{i}"), 1, (!resolution.has_amplitude).then_some(1))?;
        }
        Ok(())
    }
}

impl ReportFamily for Reports {
    fn ports(&self) -> usize {
        self.set.ports()
    }

    fn top_rank(&self) -> usize {
        2
    }

    fn index_names(&self, rank: usize) -> Vec<String> {
        let mut names = Vec::from(BEAM_NAMES.map(String::from));
        for y in 0..rank {
            names.push(format!("i13_{y}"));
            names.extend(
                (0..self.coefficients()).flat_map(|i| ["k1", "k2", "c"].map(|n| format!("{n}_{y}_{i}"))),
            );
        }
        names
    }

    fn check(&self, rank: usize, index: &Index) -> Result<()> {
        self.word(rank, index).map(drop)
    }

    fn word(&self, rank: usize, index: &Index) -> Result<Matrix> {
        let (beams, layers) = (self.set.beams(index)?, self.layers(rank, index)?);
        let weights: Vec<_> = layers.iter().map(|layer| layer.iter().map(|c| c.weight).collect()).collect();
        self.set.combine(&beams, &weights)
    }

    fn transfer(&self, rank: usize, _only_rank_one: bool, wire: &mut Wire) -> Result<()> {
        let count = self.coefficients();
        for y in 0..rank {
            let nonzero = self.wideband(y, &wire.index)?.1.iter().filter(|&&k1| k1 > 0).count() as u64;
            wire.field(&format!("m_{y}"), ceil_log2(count as u64 - 1), nonzero - 1)?;
        }
        self.set.transfer(wire)?;
        for y in 0..rank {
            let strongest = wire.index(&format!("i13_{y}"), ceil_log2(count as u64))?;
            for i in 0..count as u64 {
                wire.index_unless(&format!("k1_{y}_{i}"), 3, (i == strongest).then_some(7))?;
            }
        }
        wire.per_subband = true;
        (0..rank).try_for_each(|y| self.transfer_subband(y, wire))
    }

    fn longest_report(&self, rank: usize) -> Index {
        let coefficients = (0..rank).flat_map(|y| (0..self.coefficients()).map(move |i| (y, i)));
        coefficients.flat_map(|(y, i)| [(format!("k1_{y}_{i}"), 7), (format!("k2_{y}_{i}"), 1)]).collect()
    }

    fn rank_bitmap_len(&self) -> usize {
        2
    }

    fn check_bitmap(&self, bitmap: &Bits) -> Result<()> {
        self.set.check_bitmap(bitmap)
    }

    fn allows(&self, bitmap: &Bits, rank: usize, index: &Index) -> Result<bool> {
        let (beams, layers) = (self.set.beams(index)?, self.layers(rank, index)?);
        let mut weighted = layers.iter().flatten().zip(beams.iter().cycle());
        Ok(weighted.all(|(coefficient, &beam)| self.set.allows(bitmap, beam, coefficient.wideband_power)))
    }
}

impl Parameters for Type2 {
    const INFO: FamilyInfo = FamilyInfo {
        name: "nr-type2",
        summary: "5G NR Type II, rebuilt from a report: 4 to 32 ports, ranks 1-2",
        source: "TS 38.214 V19.4.0 5.2.2.2.3",
        example: "nr-type2:n1=4,n2=1,l=2,psk=8,sbamp=on",
        keys: &[
            N1_KEY,
            N2_KEY,
            key("l", "2", "beams: 2, 3, 4; only 2 with 4 ports"),
            key("psk", "4", "phase alphabet: 4, 8"),
            key("sbamp", "off", "subband amplitudes: on, off"),
        ],
    };

    fn visit(&mut self, keys: &mut Keys) -> Result<()> {
        keys.value("n1", &mut self.n1)?;
        keys.value("n2", &mut self.n2)?;
        keys.value("l", &mut self.l)?;
        keys.value("psk", &mut self.psk)?;
        keys.flag("sbamp", &mut self.sbamp, ["off", "on"])
    }
}
