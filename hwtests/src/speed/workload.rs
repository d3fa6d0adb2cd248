//! A case with its buffers, ready to run slot after slot.

use fastrand::Rng;
use precode::{
    Codebook, Complex32, Engine, Error, ErrorKind, Format, Input, Output, Plan, Result, Table, Weights,
};

use super::case::{Case, is_bits};
use super::rows::Rows;

/// The RMS of a 256QAM symbol whose levels are the odd numbers up to 15.
const QAM256_RMS: f32 = 13.038_404;
/// Integer samples run at -12 dBFS, where they do not clip.
const BACK_OFF: f32 = 0.25;

/// The matrices of many slots, drawn beforehand and used in turn.
enum Pool {
    Dense(Vec<Vec<Complex32>>),
    /// So many that no branch predictor learns them.
    Pmis(Table, Vec<Vec<u64>>),
}

/// A [`Case`] with its buffers.
pub struct Workload {
    case: Case,
    plan: Plan,
    engine: Option<Engine>,
    pool: Pool,
    /// Each group of input rows, and the layers that are interleaved in one of them.
    inputs: Vec<(Rows, usize)>,
    output: Rows,
    slot: usize,
}

impl Workload {
    /// Makes the plan, the table and the samples, and runs one slot to find what is wrong with the case.
    pub fn new(case: &Case) -> Result<Self> {
        let [input, output] = case.formats;
        let plan = Plan::builder(case.ports, case.layers)
            .subcarriers(case.subcarriers())
            .symbols(case.symbols)
            .prg(case.prg)
            .gain(gain(input, output).into())
            .backend(case.backend)
            .build()?;
        let elements = case.symbols * case.symbol_stride.unwrap_or(case.subcarriers());
        let rows = |format: Format, count: usize, elements| {
            let too_large =
                || Error::new(ErrorKind::Limit, format!("{elements} elements do not fit in memory"));
            let len = format.bytes(elements).ok_or_else(too_large)?;
            Ok::<_, Error>(Rows::new(count * format.planes(), len, case.row_alignment))
        };
        let mut rng = Rng::with_seed(1);
        let mut inputs = Vec::new();
        for group in case.layers_per_row().chunk_by(|a, b| a == b) {
            let mut rows = rows(input, group.len(), elements * group[0])?;
            rows.iter_mut().for_each(|row| fill(row, case, &mut rng));
            inputs.push((rows, group[0]));
        }
        let (pool, output) = (Pool::new(case, &plan, &mut rng)?, rows(output, case.ports, elements)?);
        let mut workload =
            Self { case: case.clone(), plan, engine: engine(case)?, pool, inputs, output, slot: 0 };
        workload.run()?;
        Ok(workload)
    }

    /// Precodes one slot with new matrices, through the calls that a user makes, and says whether it clipped.
    pub fn run(&mut self) -> Result<bool> {
        self.slot += 1;
        let weights = match &self.pool {
            Pool::Dense(slots) => Weights::dense(&slots[self.slot % slots.len()]),
            Pool::Pmis(table, slots) => Weights::codebook(table, &slots[self.slot % slots.len()]),
        };
        let view = |i: usize| {
            let (rows, layers) = &self.inputs[i];
            Input::from_bytes(self.case.formats[0], rows.iter()).interleaved(*layers)
        };
        let mut input = (1..self.inputs.len()).fold(view(0), |input, i| input.chain(&view(i)));
        let mut output = Output::from_bytes(self.case.formats[1], self.output.iter_mut());
        if let Some(stride) = self.case.symbol_stride {
            (input, output) = (input.symbol_stride(stride), output.symbol_stride(stride));
        }
        match &self.engine {
            Some(engine) => Ok(engine.run(&self.plan, weights, &input, &mut output)?.clipped),
            None => Ok(self.plan.run(weights, &input, &mut output)?.clipped),
        }
    }

    /// Whether the last slot's output has the same bits as a fresh run of that slot on the calling thread.
    pub fn repeats(&self) -> Result<bool> {
        let mut fresh = Self::new(&Case { workers: Vec::new(), ..self.case.clone() })?;
        fresh.slot = self.slot - 1;
        fresh.run()?;
        Ok(fresh.output.iter().eq(self.output.iter()))
    }

    /// The input rows and the output rows.
    pub(super) fn rows(&mut self) -> (Vec<&[u8]>, Vec<&mut [u8]>) {
        (self.inputs.iter().flat_map(|(rows, _)| rows.iter()).collect(), self.output.iter_mut().collect())
    }
}

impl Pool {
    fn new(case: &Case, plan: &Plan, rng: &mut Rng) -> Result<Self> {
        let Some(spec) = &case.codebook else {
            // A uniform part has a mean square of a third of its peak's, so a matrix has a norm of about 1.
            let entries = case.ports * case.layers;
            let peak = (1.5 / entries as f32).sqrt();
            let mut weight =
                |_| Complex32::new((2.0 * rng.f32() - 1.0) * peak, (2.0 * rng.f32() - 1.0) * peak);
            return Ok(Self::Dense(
                (0..4).map(|_| (0..plan.prgs() * entries).map(&mut weight).collect()).collect(),
            ));
        };
        let codebook: Codebook = spec.parse()?;
        let (table, count) = (Table::with_ranks(&codebook, [case.layers])?, codebook.count(case.layers)?);
        let slot = |_| (0..plan.prgs()).map(|_| rng.u64(..count)).collect();
        Ok(Self::Pmis(table, (0..256).map(slot).collect()))
    }
}

fn engine(case: &Case) -> Result<Option<Engine>> {
    let builder = Engine::builder().cores(case.workers.iter().copied());
    let builder = if let Some(priority) = case.priority { builder.priority(priority) } else { builder };
    (!case.workers.is_empty()).then(|| builder.build()).transpose()
}

fn gain(input: Format, output: Format) -> f32 {
    let to_unit_power = if input == Format::Ci8 { 1.0 / QAM256_RMS } else { 1.0 };
    let is_integer = output == Format::Ci16 || output.block() > 1;
    to_unit_power * if is_integer && input != Format::Ci16 { BACK_OFF } else { 1.0 }
}

/// Fills a row with random bits, or with 256QAM symbols at the format's usual level.
fn fill(row: &mut [u8], case: &Case, rng: &mut Rng) {
    fn parts<T: bytemuck::Pod>(row: &mut [u8], from_level: impl Fn(f32) -> T) {
        let levels: [T; 16] = std::array::from_fn(|i| from_level(2.0 * i as f32 - 15.0));
        for part in row.chunks_exact_mut(size_of::<T>()) {
            part.copy_from_slice(bytemuck::bytes_of(&levels[usize::from(part[0] & 15)]));
        }
    }
    rng.fill(row);
    match case.formats[0] {
        format if is_bits(format) => {}
        Format::Ci8 => parts(row, |level| level as i8),
        Format::Ci16 => parts(row, |level| (level / QAM256_RMS * BACK_OFF * 32768.0) as i16),
        _ if case.subnormal => parts(row, |level| level * 1e-40),
        _ => parts(row, |level| level / QAM256_RMS),
    }
}
