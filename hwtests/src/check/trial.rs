//! One recipe, run on each back end and judged.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

use fastrand::Rng;
use precode::{Backend, Complex64, Input, Output};

use super::kernel::{Call, Kernel};
use super::matrices::Drawn;
use super::probe::guarded::{Guarded, Place};
use super::probe::{allocations, fp_mode};
use super::recipe::{Layout, Recipe};
use super::samples::junk;
use crate::model::{self, Part, Product, formats};

/// The guarded memory of a call, kept from one trial to the next.
#[derive(Default)]
pub struct Memory {
    weights: Guarded,
    inputs: Vec<Guarded>,
    outputs: Vec<Guarded>,
}

fn load<'a>(buffers: &'a mut Vec<Guarded>, rows: &[&[u8]], place: Place) -> &'a mut [Guarded] {
    buffers.resize_with(buffers.len().max(rows.len()), Guarded::default);
    buffers.iter_mut().zip(rows).for_each(|(buffer, row)| buffer.load(row, place));
    &mut buffers[..rows.len()]
}

/// The output rows after a call, and its clip flag.
#[derive(PartialEq)]
struct Written {
    rows: Vec<Vec<u8>>,
    clipped: bool,
}

pub struct Trial<'a> {
    recipe: &'a Recipe,
    matrices: Drawn,
    inputs: Vec<Vec<Vec<u8>>>,
    /// What the output rows hold before a call.
    junk: Vec<Vec<u8>>,
    /// `expected[port][symbol][subcarrier]`.
    expected: Vec<[Part; 2]>,
    /// The subcarriers that are run on their own, and the floating-point mode of that call.
    part: (Range<usize>, usize),
    /// The first result that passed, which is that of the scalar back end.
    reference: Option<Written>,
}

impl<'a> Trial<'a> {
    pub fn new(recipe: &'a Recipe, rng: &mut Rng) -> precode::Result<Self> {
        let (format, block) = (recipe.output.format, recipe.output.format.block());
        let [a, b] = [(); 2].map(|()| block * rng.usize(..=recipe.subcarriers / block));
        let mut trial = Self {
            recipe,
            matrices: Drawn::new(recipe, rng)?,
            inputs: recipe.samples.draw(recipe, rng),
            junk: junk(rng, recipe.ports * format.planes(), recipe.row_bytes(&recipe.output)),
            expected: Vec::new(),
            part: (a.min(b)..a.max(b), rng.usize(..)),
            reference: None,
        };
        trial.expected = trial.model();
        Ok(trial)
    }

    fn model(&self) -> Vec<[Part; 2]> {
        let recipe @ &Recipe { ports, symbols, subcarriers, gain, .. } = self.recipe;
        let (layers, arithmetic) = (recipe.layers(), recipe.arithmetic());
        let product = |matrix| Product::new(arithmetic, matrix, layers, gain, recipe.output.format);
        let products: Vec<_> = self.matrices.values.chunks(ports * layers).map(product).collect();
        let units: Vec<_> = recipe.inputs.iter().map(|layout| formats::unit(layout.format)).collect();
        let mut expected = vec![[Part::default(); 2]; ports * symbols * subcarriers];
        let mut x: Vec<Complex64> = Vec::new();
        for (symbol, k) in (0..symbols).flat_map(|symbol| (0..subcarriers).map(move |k| (symbol, k))) {
            x.clear();
            for ((layout, planes), unit) in recipe.inputs.iter().zip(&self.inputs).zip(&units) {
                let first = recipe.position(layout, symbol, k) * layout.layers;
                x.extend(
                    (first..first + layout.layers).map(|i| formats::count(layout.format, planes, i) * unit),
                );
            }
            products[model::prg_of(recipe.prg, recipe.first_crb, k)]
                .apply(&x, |port, parts| expected[(port * symbols + symbol) * subcarriers + k] = parts);
        }
        expected
    }

    /// Runs the whole grid and a part of it. The first back end to be tried must be the scalar one.
    pub fn try_on(&mut self, backend: Backend, kernel: Kernel, memory: &mut Memory) -> Result<(), String> {
        let all = 0..self.recipe.subcarriers;
        let whole = self.call(backend, kernel, memory, None)?;
        if self.reference.as_ref() != Some(&whole) {
            self.expect_only(&whole, &whole, &all)?;
            self.judge(&whole)?;
            if let Some(scalar) = self.reference.as_ref().filter(|_| self.recipe.arithmetic().is_bit_exact())
            {
                self.expect_only(&whole, scalar, &all).map_err(|text| format!("unlike scalar: {text}"))?;
                return Err(format!("unlike scalar, the clip flag is {}", whole.clipped));
            }
        }
        let (range, mode) = &self.part;
        self.call(backend, kernel, memory, Some(range.clone()))
            .and_then(|part| self.expect_only(&part, &whole, range).and(self.judge_clipping(&part, range)))
            .map_err(|text| {
                format!("run_part({range:?}) in floating-point mode {} is unlike run: {text}", mode % 5)
            })?;
        self.reference.get_or_insert(whole);
        Ok(())
    }

    fn call(
        &self,
        backend: Backend,
        kernel: Kernel,
        memory: &mut Memory,
        part: Option<Range<usize>>,
    ) -> Result<Written, String> {
        let recipe = self.recipe;
        let plan = recipe.plan(backend).map_err(|error| error.to_string())?;
        let stride = |layout: &Layout| layout.gap.map(|gap| recipe.subcarriers + gap);
        let aligned = if matches!(recipe.place, Place::End) { Place::End } else { Place::Start };
        memory.weights.load(&self.matrices.bytes, aligned);
        let weights = self.matrices.weights(memory.weights.bytes());

        let planes: Vec<_> = self.inputs.iter().flatten().map(Vec::as_slice).collect();
        let mut planes = load(&mut memory.inputs, &planes, recipe.place).iter_mut().map(|row| &*row.bytes());
        let rows = recipe.inputs.iter().map(|layout| {
            let row = Input::from_bytes(layout.format, planes.by_ref().take(layout.format.planes()));
            let row = row.interleaved(layout.layers).skip(layout.skip);
            if let Some(stride) = stride(layout) { row.symbol_stride(stride) } else { row }
        });
        let input = rows.reduce(|input, row| input.chain(&row)).ok_or("the recipe has no input")?;

        let rows =
            load(&mut memory.outputs, &Vec::from_iter(self.junk.iter().map(Vec::as_slice)), recipe.place);
        let mut output = Output::from_bytes(recipe.output.format, rows.iter_mut().map(Guarded::bytes))
            .skip(recipe.output.skip);
        if let Some(stride) = stride(&recipe.output) {
            output = output.symbol_stride(stride);
        }

        let mode = if part.is_some() { self.part.1 } else { 0 };
        let mut call = Call { plan: &plan, part, weights, input: &input, output };
        let (result, kept_mode) = fp_mode::keeps(mode, || {
            catch_unwind(AssertUnwindSafe(|| allocations::count(|| kernel(&mut call))))
        });
        let (outcome, allocations) = result.map_err(|_| "the call panicked")?;
        let clipped = outcome.map_err(|error| format!("the call failed: {error}"))?.clipped;
        if allocations > 0 {
            return Err(format!("the call allocated {allocations} times"));
        }
        if !kept_mode {
            return Err("the call changed the floating-point mode".into());
        }
        if let Some((row, at)) =
            rows.iter_mut().enumerate().find_map(|(row, buffer)| Some((row, buffer.dead_canary()?)))
        {
            return Err(format!(
                "byte {at} of output row {row} was written, outside its {} bytes",
                self.junk[0].len()
            ));
        }
        Ok(Written { rows: rows.iter_mut().map(|row| row.bytes().to_vec()).collect(), clipped })
    }

    /// Checks that `written` equals `source` in some subcarriers, and still holds the junk everywhere else.
    fn expect_only(&self, written: &Written, source: &Written, range: &Range<usize>) -> Result<(), String> {
        let (recipe, layout) = (self.recipe, &self.recipe.output);
        let byte = |symbol, k| layout.format.bytes(recipe.position(layout, symbol, k)).unwrap_or(0);
        let spans: Vec<_> =
            (0..recipe.symbols).map(|symbol| byte(symbol, range.start)..byte(symbol, range.end)).collect();
        let mut expected = Vec::new();
        for (row, (got, source)) in written.rows.iter().zip(&source.rows).enumerate() {
            expected.clone_from(&self.junk[row]);
            spans.iter().for_each(|span| expected[span.clone()].copy_from_slice(&source[span.clone()]));
            if *got != expected {
                let at = got.iter().zip(&expected).take_while(|(got, expected)| got == expected).count();
                let place = match spans.iter().position(|span| span.contains(&at)) {
                    Some(symbol) => {
                        let k = range.clone().rfind(|&k| byte(symbol, k) <= at).unwrap_or(0);
                        format!("symbol {symbol}, subcarrier {k}")
                    }
                    None => "outside the precoded elements".into(),
                };
                return Err(format!(
                    "byte {at} of output row {row} ({place}) is {:#04x}, not {:#04x}",
                    got[at], expected[at]
                ));
            }
        }
        Ok(())
    }

    fn judge(&self, written: &Written) -> Result<(), String> {
        let (recipe, format) = (self.recipe, self.recipe.output.format);
        for (line, expected) in self.expected.chunks(recipe.subcarriers.max(1)).enumerate() {
            let (port, symbol) = (line / recipe.symbols, line % recipe.symbols);
            let planes = &written.rows[port * format.planes()..][..format.planes()];
            model::judge_row(format, planes, recipe.position(&recipe.output, symbol, 0), expected)
                .map_err(|(k, text)| format!("port {port}, symbol {symbol}, subcarrier {k}: {text}"))?;
        }
        self.judge_clipping(written, &(0..recipe.subcarriers))
    }

    fn judge_clipping(&self, written: &Written, range: &Range<usize>) -> Result<(), String> {
        let lines = self.expected.chunks(self.recipe.subcarriers.max(1));
        let parts = lines.flat_map(|line| line[range.clone()].as_flattened());
        model::judge_clipping(self.recipe.output.format, parts, written.clipped)
    }
}
