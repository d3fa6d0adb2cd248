//! CSI processes (US 61/774,275).

use std::collections::BTreeMap;

use super::{Channel, Report, Selector};
use crate::{Error, ErrorKind, Result};

/// The CSI processes of one terminal.
///
/// A process is a [`Selector`]: it has its own codebook, legacy or enhanced, and exactly one restriction, which
/// binds every subband of its reports.
///
/// ```
/// use precode::codebook::{Codebook, Restriction};
/// use precode::csi::{Channel, Processes, Selector};
///
/// let codebook: Codebook = "nr-type1-sp:n1=1,n2=1".parse()?;
/// let mut processes = Processes::new();
/// processes.configure(1, Selector::builder(&codebook, 1).build()?);
/// processes.configure(2, Selector::restricted(Restriction::new(&codebook).words(1, [2, 3])?, 1).build()?);
///
/// let channel = Channel::new(&[precode::Complex64::ONE; 2], [1, 1, 2])?;
/// assert_eq!(processes.select(1, &channel, 0.1)?.pmis(), [0]);
/// assert_eq!(processes.select(2, &channel, 0.1)?.pmis(), [3]);
/// # Ok::<(), precode::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Processes(BTreeMap<u32, Selector>);

impl Processes {
    /// No process yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets up a process, in place of any with the same number.
    pub fn configure(&mut self, process: u32, selector: Selector) {
        self.0.insert(process, selector);
    }

    /// Ends a process, and returns its selector if it had one.
    pub fn release(&mut self, process: u32) -> Option<Selector> {
        self.0.remove(&process)
    }

    /// The selector of a process.
    pub fn get(&self, process: u32) -> Result<&Selector> {
        self.0.get(&process).ok_or_else(|| {
            let message = format!("CSI process {process} is not among those configured, {:?}", self.0.keys());
            Error::new(ErrorKind::Invalid, message)
        })
    }

    /// The report of a process, on the channel and noise that it measures.
    pub fn select(&self, process: u32, channel: &Channel, noise_var: f64) -> Result<Report> {
        self.get(process)?.select(channel, noise_var)
    }
}
