//! The description of one call, which a failure prints.

use fastrand::Rng;
use precode::{Backend, Format, Plan, Prg, Result};

use super::matrices::{Matrices, Passing, Pattern};
use super::probe::guarded::Place;
use super::samples::Samples;
use crate::model::{self, Arithmetic};

/// How a grid lies in one input row, or in every output row.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    pub format: Format,
    /// The layers that are interleaved in the row.
    pub layers: usize,
    pub skip: usize,
    /// The elements between symbols, if a stride is given at all.
    pub gap: Option<usize>,
}

impl Layout {
    pub fn random(rng: &mut Rng, format: Format, layers: usize) -> Self {
        let mut spacing = || rng.bool().then(|| format.block() * rng.usize(..=(20 / format.block()).max(2)));
        Self { format, layers, skip: spacing().unwrap_or(0), gap: spacing() }
    }
}

#[derive(Clone, Debug)]
pub struct Recipe {
    pub ports: usize,
    pub inputs: Vec<Layout>,
    pub output: Layout,
    pub subcarriers: usize,
    pub symbols: usize,
    pub prg: Prg,
    pub first_crb: usize,
    pub gain: f64,
    pub matrices: Matrices,
    pub samples: Samples,
    /// Whether the float result needs no rounding before that of the output format.
    pub exact: bool,
    pub place: Place,
}

pub fn pick<T: Clone>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())].clone()
}

impl Recipe {
    /// A small call with a row per layer, in which all that is not given is random and little clips.
    pub fn random(rng: &mut Rng, ports: usize, layers: usize, [input, output]: [Format; 2]) -> Self {
        let layout = Layout::random(rng, input, 1);
        let prgs = [Prg::Wideband, Prg::Wideband, Prg::Prbs(1), Prg::Prbs(2), Prg::Prbs(3), Prg::Prbs(4)];
        let places = [
            Place::End,
            Place::End,
            Place::Start,
            Place::Offset(4 * rng.usize(..16)),
            Place::Offset(rng.usize(..64)),
        ];
        let gains = [1.0, 1.0, rng.f64(), -rng.f64(), 2.0 * rng.f64()];
        let recipe = Self {
            ports,
            inputs: vec![layout; layers],
            output: Layout::random(rng, output, 1),
            subcarriers: 0,
            symbols: rng.usize(1..=3),
            prg: pick(rng, &prgs),
            first_crb: rng.usize(..12),
            gain: pick(rng, &gains) * if input == Format::Ci8 { 1.0 / 128.0 } else { 1.0 },
            matrices: Matrices::Drawn(Pattern::Random, Passing::random(rng)),
            samples: Samples::Random,
            exact: false,
            place: pick(rng, &places),
        };
        recipe.with_subcarriers(rng.usize(1..=72))
    }

    /// Sets the width, rounded up to whole blocks of the output.
    pub fn with_subcarriers(self, subcarriers: usize) -> Self {
        Self { subcarriers: subcarriers.next_multiple_of(self.output.format.block()), ..self }
    }

    /// Gives the layers as one codeword, or past four layers as two.
    pub fn in_codewords(self) -> Self {
        let (layout, layers) = (self.inputs[0], self.layers());
        let split = if layers <= 4 { vec![layers] } else { vec![layers / 2, layers.div_ceil(2)] };
        Self { inputs: split.into_iter().map(|layers| Layout { layers, ..layout }).collect(), ..self }
    }

    pub fn layers(&self) -> usize {
        self.inputs.iter().map(|input| input.layers).sum()
    }

    /// The number of matrices, by the model.
    pub fn prgs(&self) -> usize {
        match self.subcarriers.checked_sub(1) {
            Some(last) => model::prg_of(self.prg, self.first_crb, last) + 1,
            None => usize::from(self.prg == Prg::Wideband),
        }
    }

    /// Where an element of the grid is in a row, counted per layer.
    pub fn position(&self, layout: &Layout, symbol: usize, subcarrier: usize) -> usize {
        layout.skip + symbol * (self.subcarriers + layout.gap.unwrap_or(0)) + subcarrier
    }

    /// The bytes of a row that ends with the grid's last element.
    pub fn row_bytes(&self, layout: &Layout) -> usize {
        let elements =
            self.symbols.checked_sub(1).map_or(0, |last| self.position(layout, last, self.subcarriers));
        layout.format.bytes(elements * layout.layers).unwrap_or(0)
    }

    pub fn arithmetic(&self) -> Arithmetic {
        let inputs: Vec<_> = self.inputs.iter().map(|input| input.format).collect();
        Arithmetic::of(&inputs, self.output.format, self.exact)
    }

    pub fn plan(&self, backend: Backend) -> Result<Plan> {
        Plan::builder(self.ports, self.layers())
            .subcarriers(self.subcarriers)
            .symbols(self.symbols)
            .prg(self.prg)
            .first_crb(self.first_crb)
            .gain(self.gain)
            .backend(backend)
            .build()
    }
}
