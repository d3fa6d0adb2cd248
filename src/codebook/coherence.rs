//! The uplink capability that narrows a codebook.

/// Which of its antennas an uplink terminal can keep in phase: its `codebookSubset`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Coherence {
    /// No two of them.
    NonCoherent,
    /// Ports 0 and 2, and ports 1 and 3.
    Partial,
    /// All of them.
    Full,
}
