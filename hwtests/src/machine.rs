//! What Linux says about the CPU, and about the settings that decide its latency.

use std::{env::consts::ARCH, fmt, fs};

use precode::Backend;
use serde::Serialize;

const CPUS: &str = "/sys/devices/system/cpu";

/// The CPUs that this thread may use. Isolated ones are not among them unless it was put there.
pub fn allowed_cores() -> Vec<usize> {
    core_affinity::get_core_ids().unwrap_or_default().iter().map(|core| core.id).collect()
}

/// The machine, as seen from one of its CPUs. What the system does not report is `None`.
#[derive(Clone, Debug, Serialize)]
pub struct Machine {
    version: &'static str,
    optimised: bool,
    architecture: &'static str,
    cpu: Option<String>,
    board: Option<String>,
    kernel: Option<String>,
    backends: Vec<&'static str>,
    allowed_cores: Vec<usize>,
    core: usize,
    governor: Option<String>,
    /// The CPUs that share this one's physical core, itself included.
    siblings: Option<String>,
    isolated: Option<String>,
    nohz_full: Option<String>,
}

impl Machine {
    /// Reads the facts, and the settings of one CPU.
    pub fn read(core: usize) -> Self {
        Self {
            version: env!("CARGO_PKG_VERSION"),
            optimised: !cfg!(debug_assertions),
            architecture: ARCH,
            cpu: read("/proc/cpuinfo").and_then(|text| cpu_name(&text, core)),
            board: read("/proc/device-tree/model"),
            kernel: read("/proc/sys/kernel/osrelease"),
            backends: Backend::available().map(Backend::name).collect(),
            allowed_cores: allowed_cores(),
            core,
            governor: read(&format!("{CPUS}/cpu{core}/cpufreq/scaling_governor")),
            siblings: read(&format!("{CPUS}/cpu{core}/topology/thread_siblings_list")),
            isolated: read(&format!("{CPUS}/isolated")),
            nohz_full: read(&format!("{CPUS}/nohz_full")),
        }
    }
}

fn read(path: &str) -> Option<String> {
    let text = fs::read_to_string(path).ok()?;
    let text = text.trim_matches(|c: char| c.is_whitespace() || c == '\0');
    (!text.is_empty() && text != "(null)").then(|| text.to_owned())
}

/// The name of one CPU in `/proc/cpuinfo`. ARM kernels give only numbers, which differ between big and little cores.
fn cpu_name(cpuinfo: &str, core: usize) -> Option<String> {
    fn field<'a>(block: &'a str, name: &str) -> Option<&'a str> {
        block
            .lines()
            .filter_map(|line| line.split_once(':'))
            .find(|(key, _)| key.trim() == name)
            .map(|(_, value)| value.trim())
    }
    let block = cpuinfo.split("\n\n").find(|block| field(block, "processor") == Some(&core.to_string()))?;
    match (field(block, "CPU implementer"), field(block, "CPU part")) {
        (Some(implementer), Some(part)) => Some(format!("implementer {implementer}, part {part}")),
        _ => field(block, "model name").map(str::to_owned),
    }
}

impl fmt::Display for Machine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [cpu, kernel, governor, siblings] = [&self.cpu, &self.kernel, &self.governor, &self.siblings]
            .map(|text| text.as_deref().unwrap_or("unknown"));
        let [isolated, nohz_full] =
            [&self.isolated, &self.nohz_full].map(|text| text.as_deref().unwrap_or("none"));
        let build = if self.optimised { "" } else { ", a debug build whose times mean little" };
        let board = self.board.as_ref().map_or(String::new(), |board| format!(" on {board}"));
        writeln!(f, "precode    {}{build}", self.version)?;
        writeln!(f, "machine    {cpu} ({}){board}, kernel {kernel}", self.architecture)?;
        writeln!(f, "back ends  {}", self.backends.join(", "))?;
        writeln!(
            f,
            "CPUs       allowed {:?}, isolated {isolated}, nohz_full {nohz_full}",
            self.allowed_cores
        )?;
        write!(f, "CPU {:<7}governor {governor}, hardware threads {siblings}", self.core)
    }
}

#[cfg(test)]
mod tests {
    use super::cpu_name;

    #[test]
    fn names_the_core_that_is_asked_for() {
        let arm = "processor\t: 0\nCPU implementer\t: 0x41\nCPU part\t: 0xd03\n\n\
                   processor\t: 4\nCPU implementer\t: 0x41\nCPU part\t: 0xd08\n";
        assert_eq!(cpu_name(arm, 4).as_deref(), Some("implementer 0x41, part 0xd08"));
        assert_eq!(cpu_name(arm, 1), None);
        assert_eq!(
            cpu_name("processor\t: 0\nmodel\t: 17\nmodel name\t: AMD EPYC\n", 0).as_deref(),
            Some("AMD EPYC")
        );
    }
}
