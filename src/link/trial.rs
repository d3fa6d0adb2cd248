//! One trial: every scheme at every SNR, on one channel with one set of bits and noise.

use super::Simulation;
use super::cell::{Cell, Sample};
use super::channel::Shape;
use super::chooser::Choice;
use super::random::Random;
use crate::csi::{Channel, Receiver};
use crate::svd::Svd;
use crate::{Complex32, Complex64, Input, Matrix, Output, Plan, Result};

struct Trial<'a> {
    simulation: &'a Simulation,
    /// The channel of each subcarrier.
    matrices: Vec<Matrix>,
    /// For each subcarrier, receive antennas x symbols of unit power.
    noise: Vec<Matrix>,
    /// The packed bits of each layer.
    bits: Vec<Vec<u8>>,
}

impl Simulation {
    /// Adds a trial to the cells, which run over SNRs and then schemes.
    pub(super) fn run_trial(&self, number: u64, cells: &mut [Cell]) -> Result<()> {
        let trial = Trial::draw(self, number);
        let Shape { subcarriers, rx, ports } = self.shape;
        let entries: Vec<_> = trial.matrices.iter().flat_map(Matrix::as_slice).copied().collect();
        let channel = Channel::new(&entries, [subcarriers, rx, ports])?;
        let modes = trial.matrices.iter().map(Svd::new).collect::<Result<Vec<_>>>()?;
        let best_gain = modes.iter().map(|svd| svd.values[0].powi(2)).sum::<f64>() / subcarriers as f64;
        for (snr_db, cells) in self.options.snr_db.iter().zip(cells.chunks_mut(self.choosers.len())) {
            let (noise_var, mut first_rate) = (10f64.powf(-snr_db / 10.0), None);
            for (chooser, cell) in self.choosers.iter().zip(cells) {
                let sample = trial.measure(&chooser.choose(&channel, &modes, noise_var)?, noise_var)?;
                cell.add(&sample, *first_rate.get_or_insert(sample.rate), best_gain)?;
            }
        }
        Ok(())
    }
}

impl<'a> Trial<'a> {
    fn draw(simulation: &'a Simulation, number: u64) -> Self {
        let Simulation { options, shape, symbols, modulation, .. } = simulation;
        let mut random = Random::new(options.seed, number);
        let matrices = options.channel.draw_checked(*shape, number, &mut random);
        let noise = matrices.iter().map(|_| random.white(shape.rx, *symbols)).collect();
        let bytes = (shape.subcarriers * symbols * modulation.bits()).div_ceil(8);
        let bits = (0..shape.rx.min(shape.ports)).map(|_| random.bytes(bytes)).collect();
        Self { simulation, matrices, noise, bits }
    }

    fn measure(&self, choice: &Choice, noise_var: f64) -> Result<Sample> {
        let Shape { subcarriers, ports, .. } = self.simulation.shape;
        let (rank, plan) = (choice.rank, self.simulation.plan(choice.rank, choice.prg).build()?);
        let sent = self.transmit(&plan, choice)?;
        let pmi_bits = choice.feedback.as_ref().map(|feedback| feedback.bits);
        let (mut sample, mut receiver) =
            (Sample { rank, pmi_bits, ..Sample::default() }, Receiver::default());
        for (prg, word) in choice.words.chunks(ports * rank).enumerate() {
            receiver.set_precoder(word, rank, noise_var.sqrt().recip());
            let word = Matrix::new(ports, rank, word.into())?;
            for k in plan.prg_subcarriers(prg) {
                let h = &self.matrices[k];
                sample.rate +=
                    receiver.rate(h.as_slice(), self.simulation.options.metric) / subcarriers as f64;
                sample.gain += h.product(&word).norm_sqr() / subcarriers as f64;
                if plan.symbols() > 0 {
                    self.receive(k, &word, &sent, noise_var, &mut sample)?;
                }
            }
        }
        Ok(sample)
    }

    /// Bits to `[port][symbol][subcarrier]`, on the kernels.
    fn transmit(&self, plan: &Plan, choice: &Choice) -> Result<Vec<Complex32>> {
        let elements = plan.symbols() * plan.subcarriers();
        let mut sent = vec![Complex32::ZERO; plan.ports() * elements];
        if elements > 0 {
            let input = Input::from_bytes(self.simulation.options.modulation, &self.bits[..choice.rank]);
            plan.run(choice.weights(), &input, &mut Output::cf32(sent.chunks_mut(elements)))?;
        }
        Ok(sent)
    }

    /// Passes subcarrier `k` through the channel and an unbiased MMSE receiver, and counts its errors.
    fn receive(
        &self,
        k: usize,
        word: &Matrix,
        sent: &[Complex32],
        noise_var: f64,
        sample: &mut Sample,
    ) -> Result<()> {
        let Simulation { shape, symbols, modulation, .. } = *self.simulation;
        let (h, deviation) = (&self.matrices[k], noise_var.sqrt());
        let on_ports = Matrix::from_fn(shape.ports, symbols, |port, symbol| {
            let value = sent[(port * symbols + symbol) * shape.subcarriers + k];
            Complex64::new(value.re.into(), value.im.into())
        });
        let mut received = h.product(&on_ports);
        let noise = self.noise[k].as_slice();
        received.as_mut_slice().iter_mut().zip(noise).for_each(|(y, noise)| *y += noise * deviation);

        let effective = h.product(word);
        let filter = Svd::new(&effective)?.inverse_with(|s| s / (s * s + noise_var));
        let (estimates, bias) = (filter.product(&received), filter.product(&effective));
        for layer in (0..word.cols()).filter(|&layer| word.column(layer).any(|w| w != Complex64::ZERO)) {
            let unbias = bias[(layer, layer)].re.max(f64::MIN_POSITIVE).recip();
            for (symbol, estimate) in estimates.row(layer).iter().enumerate() {
                let errors = modulation.bit_errors(
                    estimate * unbias,
                    &self.bits[layer],
                    symbol * shape.subcarriers + k,
                );
                sample.bit_errors += errors;
                sample.symbol_errors += u64::from(errors > 0);
            }
            sample.symbols += symbols as u64;
            sample.bits += (symbols * modulation.bits()) as u64;
        }
        Ok(())
    }
}
