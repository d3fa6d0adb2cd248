//! Parsers for the values of flags.

use std::ops::RangeInclusive;
use std::str::FromStr;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use precode::Backend;

/// Above the CPU numbers of any machine; it keeps a mistyped range from filling memory.
const MAX_CPU: usize = 65535;

/// The operating system's CPU numbers, written as `2,3` or `0-3,8`.
#[derive(Clone, Debug)]
pub struct Cores(pub Vec<usize>);

impl FromStr for Cores {
    type Err = String;

    fn from_str(list: &str) -> Result<Self, String> {
        let (mut cores, mut seen) = (Vec::new(), vec![false; MAX_CPU + 1]);
        for item in list.split(',') {
            let (first, last) = item.split_once('-').unwrap_or((item, item));
            let range = match [first, last].map(|cpu| cpu.trim().parse::<usize>()) {
                [Ok(first), Ok(last)] if first <= last && last <= MAX_CPU => first..=last,
                _ => {
                    return Err(format!(
                        "{item:?} is not a CPU number up to {MAX_CPU} or a range such as 0-3"
                    ));
                }
            };
            for cpu in range {
                if std::mem::replace(&mut seen[cpu], true) {
                    return Err(format!("CPU {cpu} is listed twice"));
                }
                cores.push(cpu);
            }
        }
        Ok(Self(cores))
    }
}

/// One item of `--ranks`.
pub fn rank_range(text: &str) -> Result<RangeInclusive<usize>, &'static str> {
    let (low, high) = text.split_once('-').unwrap_or((text, text));
    match (low.trim().parse(), high.trim().parse()) {
        (Ok(low), Ok(high)) if low <= high => Ok(low..=high),
        _ => Err("expected a rank or a rising range of ranks, such as 2 or 1-4"),
    }
}

/// The value of `--backend`, with the names for help and completions.
pub fn backend() -> impl TypedValueParser<Value = Backend> {
    PossibleValuesParser::new(Backend::ALL.iter().map(|backend| backend.name()))
        .try_map(|name| name.parse::<Backend>())
}

/// A list of numbers and of ranges FIRST:STEP:LAST.
pub fn snr_list(list: &str) -> Result<Vec<f64>, String> {
    let mut snrs = Vec::new();
    for item in list.split(',') {
        let numbers: Result<Vec<f64>, _> = item.split(':').map(|number| number.trim().parse()).collect();
        match numbers.as_deref() {
            Ok(&[snr]) => snrs.push(snr),
            Ok(&[first, step, last]) if step > 0.0 && (0.0..1000.0).contains(&((last - first) / step)) => {
                // Rounding keeps the last point of 0:0.1:0.3, and prints it as 0.3.
                let steps = ((last - first) / step + 1e-9) as u32;
                snrs.extend((0..=steps).map(|i| ((first + f64::from(i) * step) * 1e9).round() / 1e9));
            }
            _ => {
                return Err(format!(
                    "{item:?} is not a number, or a rising FIRST:STEP:LAST of up to 1000 points"
                ));
            }
        }
    }
    Ok(snrs)
}
