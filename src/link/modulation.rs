//! The receiver's side of the QAM of TS 38.211 5.1. The kernels do the modulating.

use crate::error::ensure;
use crate::{Complex64, Format, Result};

/// A format of packed bits.
#[derive(Clone, Copy, Debug)]
pub(super) struct Modulation(Format);

impl Modulation {
    pub fn new(format: Format) -> Result<Self> {
        ensure!(
            matches!(format, Format::Qpsk | Format::Qam16 | Format::Qam64 | Format::Qam256 | Format::Qam1024),
            Invalid,
            "{format} is not a modulation; use qpsk, qam16, qam64, qam256 or qam1024"
        );
        Ok(Self(format))
    }

    /// The bits of a symbol.
    pub fn bits(self) -> usize {
        self.0.block_bits()
    }

    /// The mean power of the odd levels.
    fn level_power(self) -> f64 {
        f64::from((1 << self.bits()) - 1) * 2.0 / 3.0
    }

    /// `E|x|^(2 n)` at a mean power of 1.
    pub fn power_moment(self, n: i32) -> f64 {
        let squares = || (1..1 << (self.bits() / 2)).step_by(2).map(|level: i32| f64::from(level * level));
        let powers = squares().flat_map(|re| squares().map(move |im| (re + im) / self.level_power()));
        powers.map(|power| power.powi(n)).sum::<f64>() / f64::from(1 << (self.bits() - 2))
    }

    /// The bits in which the point nearest to `estimate` differs from symbol `element` of `sent`.
    pub fn bit_errors(self, estimate: Complex64, sent: &[u8], element: usize) -> u64 {
        let level = estimate * self.level_power().sqrt();
        let (mut axes, mut errors) = ([level.re, level.im], 0);
        for k in 0..self.bits() {
            // Gray mapping: a bit is a sign, and folding the axis about 0 brings up the next one.
            let (axis, n) = (&mut axes[k % 2], element * self.bits() + k);
            errors += u64::from((*axis < 0.0) != (sent[n / 8] >> (7 - n % 8) & 1 == 1));
            *axis = f64::from(1 << (self.bits() / 2 - 1 - k / 2)) - axis.abs();
        }
        errors
    }
}
