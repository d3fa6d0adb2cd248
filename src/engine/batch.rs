//! The jobs of one call, and how they are shared out.

use std::{fmt, ops::Range, time::Instant};

use crate::slot::Payload;
use crate::{Input, Outcome, Output, PRB, Plan, Result, Slot, Weights};

/// Less work than this, some microseconds of it, is not worth handing to one more core.
const SMALLEST_SHARE: u64 = 1 << 15;
/// Wide grids are cut every 4 PRBs: that splits no aligned 2-PRB or 4-PRB PRG, and no cache line of aligned samples.
const STEP: usize = 4;

/// Plans and slots that run together, such as the cells of a site.
///
/// The engine lends an empty batch to the closure of [`run_batch`](super::Engine::run_batch) or
/// [`submit`](super::Engine::submit). Each job is checked as it is added, and none runs if the closure fails.
pub struct Batch<'a> {
    jobs: Vec<Job<'a>>,
    payloads: Vec<Payload<'a>>,
    cost: u64,
    pub(super) deadline: Option<Instant>,
}

struct Job<'a> {
    work: Work<'a>,
    output: Output<'a>,
    /// Its stretch of the batch's work, in units of about one complex product.
    cost: Range<u64>,
}

#[allow(clippy::large_enum_variant, reason = "a box would allocate on every call")]
enum Work<'a> {
    Plan(Plan, Weights<'a>, Input<'a>),
    Slot(&'a Slot, Range<usize>),
}

impl<'a> Batch<'a> {
    /// Adds what [`Plan::run`] would do.
    pub fn add_plan(
        &mut self,
        plan: &Plan,
        weights: Weights<'a>,
        input: Input<'a>,
        output: Output<'a>,
    ) -> Result<()> {
        plan.check(weights, &input, &output)?;
        let samples = (plan.subcarriers() * plan.symbols()) as u64 * plan.ports() as u64;
        self.push(Work::Plan(*plan, weights, input), output, samples * (plan.layers() as u64 + 1));
        Ok(())
    }

    /// Adds what [`Slot::run`] would do.
    pub fn add_slot(
        &mut self,
        slot: &'a Slot,
        payloads: impl IntoIterator<Item = Payload<'a>>,
        output: Output<'a>,
    ) -> Result<()> {
        let first = self.payloads.len();
        self.payloads.extend(payloads);
        slot.check(&self.payloads[first..], &output)?;
        self.push(Work::Slot(slot, first..self.payloads.len()), output, slot.costs().prbs[slot.prbs()]);
        Ok(())
    }

    /// Sets when the batch is due. One that ends later still runs whole, and is counted as late.
    pub fn set_deadline(&mut self, deadline: Instant) {
        self.deadline = Some(deadline);
    }

    fn push(&mut self, work: Work<'a>, output: Output<'a>, cost: u64) {
        self.jobs.push(Job { work, output, cost: self.cost..self.cost + cost });
        self.cost += cost;
    }

    pub(super) fn with_capacity(jobs: usize, payloads: usize) -> Self {
        Self {
            jobs: Vec::with_capacity(jobs),
            payloads: Vec::with_capacity(payloads),
            cost: 0,
            deadline: None,
        }
    }

    pub(super) fn clear(&mut self) {
        self.jobs.clear();
        self.payloads.clear();
        (self.cost, self.deadline) = (0, None);
    }

    /// How many of `workers` the batch can keep busy.
    pub(super) fn shares(&self, workers: usize) -> usize {
        (self.cost / SMALLEST_SHARE).clamp(1, workers as u64) as usize
    }

    /// Runs one of `shares` equal stretches of the work.
    ///
    /// # Safety
    /// Calls that overlap in time must have the same `shares` and each a different `share`.
    #[allow(unsafe_code)]
    pub(super) unsafe fn run_share(&self, share: usize, shares: usize) -> Result<Outcome> {
        let edges = [share, share + 1].map(|edge| scale(self.cost, edge as u64, shares as u64));
        let mut outcome = Outcome::default();
        for job in &self.jobs {
            let edges = edges.map(|edge| edge.clamp(job.cost.start, job.cost.end) - job.cost.start);
            if edges[0] < edges[1] {
                // SAFETY: different shares have disjoint stretches. `Job::run` maps those to disjoint subcarriers
                // or symbols, by one rising function of each edge, and writes nothing else.
                let output = unsafe { job.output.alias() };
                outcome |= job.run(edges, &self.payloads, output, shares)?;
            }
        }
        Ok(outcome)
    }
}

impl Job<'_> {
    /// Runs the part between two edges, which count the job's work from 0.
    ///
    /// Cuts go between symbols where they can. A cut in the band makes the cores meet in every symbol of every
    /// port, and that measured up to twice as slow.
    fn run(
        &self,
        edges: [u64; 2],
        payloads: &[Payload<'_>],
        mut output: Output<'_>,
        shares: usize,
    ) -> Result<Outcome> {
        let cost = self.cost.end - self.cost.start;
        let is_wide = |prbs: usize| prbs >= 8 * STEP * shares;
        // The nearest whole step to a position, or the very end.
        let cut = |edge: u64, position: usize, prbs: usize| {
            let step = if is_wide(prbs) { STEP } else { 1 };
            if edge == cost { prbs } else { ((position + step / 2) / step * step).min(prbs) }
        };
        let part_of = |edge: u64, size: usize| scale(size as u64, edge, cost) as usize;
        match &self.work {
            Work::Slot(slot, own) => {
                let (costs, payloads) = (slot.costs(), &payloads[own.clone()]);
                // Whole symbols, if each cut between them is within an eighth of a share of its place.
                let mut places = (1..shares).map(|edge| scale(cost, edge as u64, shares as u64));
                let miss = |edge| costs.symbols[nearest(&costs.symbols, edge)].abs_diff(edge);
                if places.all(|edge| miss(edge) <= cost / (8 * shares as u64)) {
                    let [start, end] = edges.map(|edge| nearest(&costs.symbols, edge));
                    return slot.run_checked(0..slot.prbs(), start..end, payloads, &mut output);
                }
                let [start, end] = edges.map(|edge| cut(edge, nearest(&costs.prbs, edge), slot.prbs()));
                slot.run_checked(start..end, 0..slot.symbols(), payloads, &mut output)
            }
            Work::Plan(plan, weights, input) => {
                let (width, prbs) = (plan.subcarriers(), plan.subcarriers().div_ceil(PRB));
                // With whole symbols each core prepares every matrix, which must serve enough elements.
                let is_even = plan.symbols().is_multiple_of(shares) && plan.symbols() >= 7 * shares;
                let is_tall = !is_wide(prbs) && prbs < plan.symbols();
                if !(is_tall || is_even && plan.prgs() <= prbs / STEP + 2) {
                    let [start, end] =
                        edges.map(|edge| (PRB * cut(edge, part_of(edge, prbs), prbs)).min(width));
                    return plan.run_part(start..end, *weights, input, &mut output);
                }
                let [start, end] = edges.map(|edge| part_of(edge, plan.symbols()));
                let input = input.clone().skip_symbols(start, width);
                plan.with_symbols(end - start).run(*weights, &input, &mut output.skip_symbols(start, width))
            }
        }
    }
}

/// The place of the nearest of rising sums, which start at 0 and reach `edge`. It rises with `edge`.
fn nearest(sums: &[u64], edge: u64) -> usize {
    let above = sums.partition_point(|&sum| sum < edge);
    above - usize::from(above > 0 && edge - sums[above - 1] < sums[above] - edge)
}

/// `value x part / whole`, rounded down.
fn scale(value: u64, part: u64, whole: u64) -> u64 {
    (u128::from(value) * u128::from(part) / u128::from(whole)) as u64
}

impl fmt::Debug for Batch<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Batch({} jobs)", self.jobs.len())
    }
}
