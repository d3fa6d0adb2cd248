//! What the harness calls: the real kernels, or wrong ones that show that it can fail.

use std::ops::Range;

use precode::{Input, Outcome, Output, Plan, Result, Weights};

/// The arguments of one call.
pub struct Call<'a> {
    /// The plan, which names the back end.
    pub plan: &'a Plan,
    /// The subcarriers for `run_part`, or `None` for `run`.
    pub part: Option<Range<usize>>,
    /// The matrices.
    pub weights: Weights<'a>,
    /// The layers.
    pub input: &'a Input<'a>,
    /// The ports.
    pub output: Output<'a>,
}

/// Carries out a [`Call`].
pub type Kernel = fn(&mut Call<'_>) -> Result<Outcome>;

impl Call<'_> {
    /// The real thing.
    pub fn run(&mut self) -> Result<Outcome> {
        match self.part.clone() {
            Some(part) => self.plan.run_part(part, self.weights, self.input, &mut self.output),
            None => self.plan.run(self.weights, self.input, &mut self.output),
        }
    }

    /// A wrong kernel: it flips one bit in the last element of the last port.
    pub fn run_with_a_wrong_tail(&mut self) -> Result<Outcome> {
        let outcome = self.run()?;
        let (plan, block) = (self.plan, self.output.format().block());
        let Range { start, end } = self.part.clone().unwrap_or(0..plan.subcarriers());
        if start < end
            && let Some(symbol) = plan.symbols().checked_sub(1)
            && let Some([bytes, _]) =
                self.output.bytes_mut(plan.subcarriers(), plan.ports() - 1, symbol, end - block..end)
        {
            bytes[bytes.len() - 2] ^= 1;
        }
        Ok(outcome)
    }

    /// A wrong kernel: it leaves the thread in another rounding mode.
    pub fn run_and_change_the_mode(&mut self) -> Result<Outcome> {
        self.run().inspect(|_| super::probe::fp_mode::spoil())
    }
}
