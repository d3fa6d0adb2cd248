//! The results of a simulation.

/// The results of one scheme.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Curve {
    /// The scheme's name.
    pub scheme: String,
    /// One for each SNR.
    pub points: Vec<Point>,
}

/// The results of one scheme at one SNR.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Point {
    /// The SNR in dB.
    pub snr_db: f64,
    /// Bits per resource element.
    pub rate: Estimate,
    /// The rate less that of the first scheme. Both meet the same channels, so its margin is the smaller one.
    pub difference: Estimate,
    /// The number of layers.
    pub rank: Estimate,
    /// The power `|H W|^2` that all receive antennas collect.
    pub gain: Estimate,
    /// Each trial's gain over that of ideal single-layer beams.
    pub relative_gain: Estimate,
    /// The bits that report the PMIs of a trial, without the rank; for codebooks only.
    pub pmi_bits: Option<Estimate>,
    /// The uncoded symbol error rate, if symbols were sent.
    pub ser: Option<Estimate>,
    /// The uncoded bit error rate, if symbols were sent.
    pub ber: Option<Estimate>,
}

/// A mean over trials.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The mean.
    pub mean: f64,
    /// Half the width of its 95 % confidence interval, by the normal approximation; infinite for one trial.
    pub margin: f64,
}

impl Point {
    /// The estimates by the names of their fields, for a table.
    pub fn estimates(&self) -> impl Iterator<Item = (&'static str, Option<Estimate>)> + use<> {
        [
            ("rate", Some(self.rate)),
            ("difference", Some(self.difference)),
            ("ser", self.ser),
            ("ber", self.ber),
            ("rank", Some(self.rank)),
            ("pmi_bits", self.pmi_bits),
            ("gain", Some(self.gain)),
            ("relative_gain", Some(self.relative_gain)),
        ]
        .into_iter()
    }
}
