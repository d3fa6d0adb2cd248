//! Comparing output with what the contract allows, element by element.

use std::fmt;

use precode::{Format, PRB};

use super::{bfp, formats};

/// What one real or imaginary part may be, in the output's counts, before rounding and saturation.
#[derive(Clone, Copy, Debug, Default)]
pub struct Part {
    value: f64,
    slack: f64,
    /// Whether NaN and both infinities are allowed as well.
    wild: bool,
}

impl Part {
    pub(super) fn exactly(value: f64) -> Self {
        Self::near(value, 0.0)
    }

    pub(super) fn near(value: f64, slack: f64) -> Self {
        Self { value, slack, wild: false }
    }

    pub(super) fn or_not_finite(self) -> Self {
        Self { wild: true, ..self }
    }

    fn allows_float(self, got: f64, round: impl Fn(f64) -> f64) -> bool {
        (got.is_nan() && self.value.is_nan())
            || (self.wild && !got.is_finite())
            || (round(self.value - self.slack)..=round(self.value + self.slack)).contains(&got)
    }

    /// The least and the greatest whole number, not yet saturated. NaN gives 0.
    fn whole(self) -> [i64; 2] {
        [-self.slack, self.slack].map(|slack| (self.value + slack).round_ties_even() as i64)
    }

    /// Whether `got` is an allowed int16 result, shifted right.
    fn allows_integer(self, got: i64, shift: u32) -> bool {
        let [low, high] = self.whole().map(|end| end.clamp(-32768, 32767) >> shift);
        (low..=high).contains(&got) || (self.wild && [0, 32767 >> shift, -32768 >> shift].contains(&got))
    }
}

impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let wild = if self.wild { " or not finite" } else { "" };
        write!(f, "{:?} +- {:.1e}{wild}", self.value, self.slack)
    }
}

/// Checks the elements of a row from `first` on. The error holds the offset of the first wrong one.
pub fn judge_row(
    format: Format,
    planes: &[Vec<u8>],
    first: usize,
    expected: &[[Part; 2]],
) -> Result<(), (usize, String)> {
    if let Some(width) = bfp::width(format) {
        let mut prbs =
            planes[0].chunks(1 + 3 * width).skip(first / PRB).zip(expected.chunks(PRB)).enumerate();
        return prbs.try_for_each(|(n, (prb, expected))| {
            judge_prb(prb, width, expected.as_flattened()).map_err(|(k, text)| (n * PRB + k, text))
        });
    }
    for (k, &[re, im]) in expected.iter().enumerate() {
        let got = formats::count(format, planes, first + k);
        let parts = [(re, got.re), (im, got.im)];
        let allowed = match format {
            Format::Ci16 => parts.iter().all(|&(part, got)| part.allows_integer(got as i64, 0)),
            Format::Cbf16 => {
                parts.iter().all(|&(part, got)| part.allows_float(got, formats::round_to_bfloat16))
            }
            _ => {
                let distance = ((got.re - re.value).powi(2) + (got.im - im.value).powi(2)).sqrt();
                parts.iter().all(|&(part, got)| part.allows_float(got, |value| value))
                    && (distance <= re.slack || !distance.is_finite())
            }
        };
        if !allowed {
            return Err((k, format!("got ({:?}, {:?}), expected ({re}, {im})", got.re, got.im)));
        }
    }
    Ok(())
}

fn judge_prb(prb: &[u8], width: usize, expected: &[Part]) -> Result<(), (usize, String)> {
    let (exponent, mantissas) = bfp::unpack(prb, width);
    // Had the mantissas room to double, a smaller exponent would have done.
    let has_room = bfp::exponent(&mantissas, width - 1) == 0;
    if usize::from(exponent) > 16 - width || (exponent > 0 && has_room) {
        return Err((
            0,
            format!("exponent byte {exponent:#04x} is not the least for mantissas {mantissas:?}"),
        ));
    }
    match (0..24).find(|&i| !expected[i].allows_integer(mantissas[i], exponent.into())) {
        Some(i) => {
            let (part, mantissa, expected) = (["real", "imaginary"][i % 2], mantissas[i], expected[i]);
            Err((i / 2, format!("got {part} part {mantissa} << {exponent}, expected {expected}")))
        }
        None => Ok(()),
    }
}

/// Checks the clip flag of a call that wrote these parts.
pub fn judge_clipping<'a>(
    format: Format,
    parts: impl Iterator<Item = &'a Part>,
    clipped: bool,
) -> Result<(), String> {
    let (mut must, mut may) = (false, false);
    let near_the_edge = |part: &&Part| part.wild || part.value.abs() + part.slack > 32767.0;
    for part in parts.take_while(|_| !formats::is_float(format)).filter(near_the_edge) {
        let [low, high] = part.whole();
        must |= !part.wild && (low > 32767 || high < -32768);
        may |= part.wild || high > 32767 || low < -32768;
    }
    match clipped {
        true if !may => Err("the clip flag is set, but no sample saturates".into()),
        false if must => Err("a sample saturates, but the clip flag is not set".into()),
        _ => Ok(()),
    }
}
