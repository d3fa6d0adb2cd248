//! The value of `--cores`.

use std::str::FromStr;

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
