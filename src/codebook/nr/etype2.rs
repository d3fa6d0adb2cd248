//! `nr-etype2`: enhanced Type II of Release 16 (TS 38.214 5.2.2.2.5), rebuilt from a report.

use super::beam_set::{BEAM_NAMES, BeamSet, read, read_or};
use super::panel::{Beam, N1_KEY, N2_KEY, Panel};
use crate::check::{in_range, one_of};
use crate::codebook::family::ReportFamily;
use crate::codebook::parts::ceil_log2;
use crate::codebook::parts::combinations::{binomial, nr_subset};
use crate::codebook::parts::phase::Turn;
use crate::codebook::spec::{FamilyInfo, Keys, Parameters, key};
use crate::codebook::wire::Wire;
use crate::codebook::{Bits, Codebook, Index};
use crate::error::{bail, ensure};
use crate::{Complex64, Matrix, Result};

/// Table 5.2.2.2.5-1: `L`; `1 / p` at ranks 1 and 2, and at ranks 3 and 4 where they exist; `beta` in quarters.
const COMBINATIONS: [(usize, usize, Option<usize>, usize); 8] = [
    (2, 4, Some(8), 1),
    (2, 4, Some(8), 2),
    (4, 4, Some(8), 1),
    (4, 4, Some(8), 2),
    (4, 4, Some(4), 3),
    (4, 2, Some(4), 2),
    (6, 4, None, 2),
    (6, 4, None, 3),
];

/// Above this many matrices, the taps come from a window.
const MOST_WITHOUT_WINDOW: usize = 19;

/// The `i23` of a layer that leaves it out, having no coefficient on the other polarisation.
const UNUSED_I23: u64 = 1;

/// `nr-etype2`: Type II compressed across frequency, so that one report gives `n3` matrices.
///
/// A report holds `q1`, `q2`, `i12` and `i15`, and for layer `y` the taps `i16_y`, the strongest coefficient
/// `i18_y` and the other polarisation's amplitude `i23_y`. A coefficient on beam `i` and tap `f` is present if
/// the report has `k2_y_i_f` or `c_y_i_f`. The index `t` picks one of the matrices.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct EnhancedType2 {
    /// Elements in the first dimension.
    pub n1: usize,
    /// Elements in the second dimension.
    pub n2: usize,
    /// `paramCombination`, 1 to 8.
    pub combo: usize,
    /// The number of matrices, 1 to 64; see [`pmi_subbands`](super::pmi_subbands).
    pub n3: usize,
    /// Matrices per CQI subband, 1 or 2.
    pub r: usize,
}

impl Default for EnhancedType2 {
    fn default() -> Self {
        Self { n1: 4, n2: 1, combo: 1, n3: 18, r: 1 }
    }
}

impl EnhancedType2 {
    /// The codebook, which is not enumerable: pass a report to [`Codebook::word_at`].
    pub fn build(&self) -> Result<Codebook> {
        let (Self { combo, n3, r, .. }, panel) = (*self, Panel::new(self.n1, self.n2)?);
        in_range("combo", combo, 1..=8)?;
        in_range("n3", n3, 1..=64)?;
        one_of("r", r, &[1, 2])?;
        let (l, low_ranks, high_ranks, beta) = COMBINATIONS[combo - 1];
        let set = BeamSet { panel, l };
        let ports = set.ports();
        ensure!(ports > 4 || combo <= 2, Invalid, "4 ports allow only combo=1 or 2, not {combo}");
        ensure!(
            combo < 7 || (ports, r) == (32, 1),
            Invalid,
            "combo={combo} needs 32 ports and r=1, not {ports} and r={r}"
        );

        let inverse_p = [Some(low_ranks), Some(low_ranks), high_ranks, high_ranks].into_iter().flatten();
        let taps: Vec<_> = inverse_p.map(|inverse_p| n3.div_ceil(inverse_p * r)).collect();
        let reports = Reports { set, n3, k0: (2 * l * taps[0] * beta).div_ceil(4), taps };
        let window = reports.window(1);
        ensure!(
            window <= n3,
            Invalid,
            "combo={combo} with r={r} has a window of {window} taps, more than n3={n3}"
        );
        Ok(Codebook::reported(self.spec()?, reports))
    }
}

struct Reports {
    set: BeamSet,
    n3: usize,
    /// `M` at each rank.
    taps: Vec<usize>,
    /// The most coefficients of a layer, and half the most of all layers.
    k0: usize,
}

/// A coefficient that is present.
struct Coefficient {
    /// Its beam and polarisation, below `2 L`.
    i: usize,
    delay: usize,
    amplitude: f64,
    phase: Turn,
}

struct Report {
    beams: Vec<Beam>,
    t: usize,
    layers: Vec<Vec<Coefficient>>,
}

/// The names of a coefficient's amplitude and phase.
fn names(y: usize, (i, f): (usize, usize)) -> [String; 2] {
    ["k2", "c"].map(|name| format!("{name}_{y}_{i}_{f}"))
}

impl Reports {
    /// The number of taps that a layer chooses from.
    fn window(&self, rank: usize) -> usize {
        if self.n3 <= MOST_WITHOUT_WINDOW { self.n3 } else { 2 * self.taps[rank - 1] }
    }

    /// The sizes of `i15` and `i16`.
    fn tap_choices(&self, rank: usize) -> (usize, usize) {
        let window = self.window(rank);
        let places = if self.n3 <= MOST_WITHOUT_WINDOW { 1 } else { window };
        (places, binomial(window - 1, self.taps[rank - 1] - 1) as usize)
    }

    /// Every `(i, f)` that a layer can have, `i` fastest.
    fn places(&self, rank: usize) -> impl Iterator<Item = (usize, usize)> {
        (0..self.taps[rank - 1]).flat_map(|f| (0..2 * self.set.l).map(move |i| (i, f)))
    }

    fn delays(&self, rank: usize, y: usize, index: &Index) -> Result<Vec<usize>> {
        let (window, (places, sets)) = (self.window(rank), self.tap_choices(rank));
        let (i15, i16) = (read(index, "i15", places)?, read(index, &format!("i16_{y}"), sets)?);
        let later = nr_subset(i16 as u64, window - 1, self.taps[rank - 1] - 1).map(|tap| tap + 1);
        let wrapped = later.map(|tap| if i15 > 0 && tap >= i15 { tap + self.n3 - window } else { tap });
        Ok(std::iter::once(0).chain(wrapped).collect())
    }

    fn present(&self, rank: usize, y: usize, index: &Index) -> Vec<(usize, usize)> {
        let is_named = |&place: &_| names(y, place).iter().any(|name| index.get(name).is_some());
        self.places(rank).filter(is_named).collect()
    }

    /// The `i` of the strongest coefficient, which is on tap 0. At rank 1, `i18` counts only those present.
    fn strongest(&self, rank: usize, y: usize, index: &Index, present: &[(usize, usize)]) -> Result<usize> {
        let i18 = read(index, &format!("i18_{y}"), 2 * self.set.l)?;
        let found = if rank == 1 { present.get(i18) } else { present.iter().find(|place| place.0 == i18) };
        let Some(&(i, 0)) = found else {
            bail!(
                Invalid,
                "i18_{y}={i18} names no coefficient of tap 0; the strongest needs k2_{y}_i_0=7 and c_{y}_i_0=0"
            );
        };
        Ok(i)
    }

    fn layer(&self, rank: usize, y: usize, index: &Index) -> Result<Vec<Coefficient>> {
        let (delays, present) = (self.delays(rank, y, index)?, self.present(rank, y, index));
        ensure!(
            present.len() <= self.k0,
            Invalid,
            "layer {y} has {} coefficients, but K0 is {}",
            present.len(),
            self.k0
        );
        let strongest = self.strongest(rank, y, index, &present)?;
        let is_weaker = |i: usize| i / self.set.l != strongest / self.set.l;
        // 0 is reserved, so this amplitude may be left out only where it scales nothing.
        let left_out = if present.iter().any(|&(i, _)| is_weaker(i)) { 0 } else { UNUSED_I23 };
        let i23 = index.get(&format!("i23_{y}")).unwrap_or(left_out);
        in_range(format_args!("i23_{y}"), i23, 1..=15)?;

        let coefficient = |(i, f)| {
            let [k2_name, c_name] = names(y, (i, f));
            let is_strongest = (i, f) == (strongest, 0);
            let k2 = read_or(index, &k2_name, 8, if is_strongest { 7 } else { 0 })?;
            let c = read(index, &c_name, 16)?;
            ensure!(
                !is_strongest || (k2, c) == (7, 0),
                Invalid,
                "{k2_name} and {c_name} must be 7 and 0, not {k2} and {c}: i18_{y} names them the strongest"
            );
            let k1 = if is_weaker(i) { i23 } else { 15 };
            let amplitude = ((k1 as f64 - 15.0) / 4.0 + (k2 as f64 - 7.0) / 2.0).exp2();
            Ok(Coefficient { i, delay: delays[f], amplitude, phase: Turn::new(c, 16) })
        };
        present.into_iter().map(coefficient).collect()
    }

    fn report(&self, rank: usize, index: &Index) -> Result<Report> {
        let (beams, t) = (self.set.beams(index)?, read(index, "t", self.n3)?);
        let layers = (0..rank).map(|y| self.layer(rank, y, index)).collect::<Result<Vec<_>>>()?;
        let total: usize = layers.iter().map(Vec::len).sum();
        ensure!(
            total <= 2 * self.k0,
            Invalid,
            "the layers have {total} coefficients, but 2 K0 is {}",
            2 * self.k0
        );
        Ok(Report { beams, t, layers })
    }

    fn transfer_layer(&self, rank: usize, y: usize, total: u64, wire: &mut Wire) -> Result<()> {
        wire.index(&format!("i16_{y}"), ceil_log2(self.tap_choices(rank).1 as u64))?;
        wire.index(&format!("i18_{y}"), ceil_log2(if rank == 1 { total } else { 2 * self.set.l as u64 }))?;
        wire.index_or(&format!("i23_{y}"), 4, UNUSED_I23)?;
        let (sent, mut present) = (self.present(rank, y, &wire.index), Vec::new());
        for (i, f) in self.places(rank) {
            if wire.field(&format!("i17_{y}_{i}_{f}"), 1, sent.contains(&(i, f)).into())? == 1 {
                present.push((i, f));
            }
        }
        let strongest = (self.strongest(rank, y, &wire.index, &present)?, 0);
        for place in present {
            let [k2, c] = names(y, place);
            wire.index_unless(&k2, 3, (place == strongest).then_some(7))?;
            wire.index_unless(&c, 4, (place == strongest).then_some(0))?;
        }
        Ok(())
    }
}

impl ReportFamily for Reports {
    fn ports(&self) -> usize {
        self.set.ports()
    }

    /// Every layer needs a coefficient, so a very narrow band has no report above rank 2.
    fn top_rank(&self) -> usize {
        self.taps.len().min(2 * self.k0)
    }

    fn index_names(&self, rank: usize) -> Vec<String> {
        let mut all: Vec<_> = BEAM_NAMES.into_iter().chain(["i15", "t"]).map(String::from).collect();
        for y in 0..rank {
            all.extend(["i16", "i18", "i23"].map(|name| format!("{name}_{y}")));
            all.extend(self.places(rank).flat_map(|place| names(y, place)));
        }
        all
    }

    fn check(&self, rank: usize, index: &Index) -> Result<()> {
        self.report(rank, index).map(drop)
    }

    fn word(&self, rank: usize, index: &Index) -> Result<Matrix> {
        let Report { beams, t, layers } = self.report(rank, index)?;
        let weights = |layer: &Vec<Coefficient>| {
            let mut weights = vec![Complex64::ZERO; 2 * self.set.l];
            for c in layer {
                weights[c.i] += (c.phase + Turn::new(t * c.delay, self.n3)).cis() * c.amplitude;
            }
            weights
        };
        let word = self.set.combine(&beams, &layers.iter().map(weights).collect::<Vec<_>>());
        word.map_err(|error| error.context(format_args!("at t={t}")))
    }

    fn transfer(&self, rank: usize, only_rank_one: bool, wire: &mut Wire) -> Result<()> {
        let sent = (0..rank).map(|y| self.present(rank, y, &wire.index).len() as u64).sum::<u64>();
        let most = if only_rank_one { self.k0 } else { 2 * self.k0 };
        let total = wire.field("knz", ceil_log2(most as u64), sent.saturating_sub(1))? + 1;
        self.set.transfer(wire)?;
        wire.index("i15", ceil_log2(self.tap_choices(rank).0 as u64))?;
        (0..rank).try_for_each(|y| self.transfer_layer(rank, y, total, wire))
    }

    fn longest_report(&self, rank: usize) -> Index {
        let mut index: Index = (0..rank).map(|y| (format!("i23_{y}"), 15)).collect();
        let dealt = self.places(rank).take(self.k0).flat_map(|place| (0..rank).map(move |y| names(y, place)));
        for [k2, c] in dealt.take(2 * self.k0) {
            index.set(k2, 7);
            index.set(c, 0);
        }
        index
    }

    fn rank_bitmap_len(&self) -> usize {
        4
    }

    fn check_bitmap(&self, bitmap: &Bits) -> Result<()> {
        self.set.check_bitmap(bitmap)
    }

    /// The cap is on the mean power of a beam's coefficients, in each layer and polarisation.
    fn allows(&self, bitmap: &Bits, rank: usize, index: &Index) -> Result<bool> {
        let Report { beams, layers, .. } = self.report(rank, index)?;
        let allows = |layer: &[Coefficient], i: usize| {
            let powers = layer.iter().filter(|c| c.i == i).map(|c| c.amplitude.powi(2));
            let mean = powers.clone().sum::<f64>() / powers.count().max(1) as f64;
            self.set.allows(bitmap, beams[i % self.set.l], mean)
        };
        Ok(layers.iter().all(|layer| (0..2 * self.set.l).all(|i| allows(layer, i))))
    }
}

impl Parameters for EnhancedType2 {
    const INFO: FamilyInfo = FamilyInfo {
        name: "nr-etype2",
        summary: "5G NR enhanced Type II, rebuilt from a report: 4 to 32 ports, ranks 1-4",
        source: "TS 38.214 V19.4.0 5.2.2.2.5",
        example: "nr-etype2:n1=4,n2=1,combo=4,n3=18,r=1",
        keys: &[
            N1_KEY,
            N2_KEY,
            key(
                "combo",
                "1",
                "paramCombination: 1..8; only 1 and 2 with 4 ports; 7 and 8 need 32 ports and r=1",
            ),
            key("n3", "18", "matrices across the band: 1..64"),
            key("r", "1", "matrices per CQI subband: 1, 2"),
        ],
    };

    fn visit(&mut self, keys: &mut Keys) -> Result<()> {
        keys.value("n1", &mut self.n1)?;
        keys.value("n2", &mut self.n2)?;
        keys.value("combo", &mut self.combo)?;
        keys.value("n3", &mut self.n3)?;
        keys.value("r", &mut self.r)
    }
}
