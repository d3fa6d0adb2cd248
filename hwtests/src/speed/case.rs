//! What is timed.

use std::fmt;

use precode::{Backend, Format, PRB, Prg};

/// The codebooks that the targets hold for: a short name, and the spec.
pub const BOOKS: [(&str, &str); 2] = [("type1", "nr-type1-sp:n1=4,n2=1,mode=1"), ("nested", "nested-8tx")];

/// The format pairs of the targets that have samples on both sides.
pub const SAMPLE_FORMATS: [[Format; 2]; 5] = [
    [Format::Planar, Format::Planar],
    [Format::Cf32, Format::Cf32],
    [Format::Cf32, Format::Cbf16],
    [Format::Ci8, Format::Cbf16],
    [Format::Ci16, Format::Ci16],
];

/// One slot to time.
#[derive(Clone, Debug, PartialEq)]
pub struct Case {
    /// The spec of the codebook that PMIs point into; `None` for weights with no structure.
    pub codebook: Option<String>,
    /// The rows of each matrix.
    pub ports: usize,
    /// The columns of each matrix.
    pub layers: usize,
    /// The width of the band.
    pub prbs: usize,
    /// The length of the slot.
    pub symbols: usize,
    /// The subcarriers that share a matrix.
    pub prg: Prg,
    /// The input and the output format.
    pub formats: [Format; 2],
    /// Whether samples come as codewords with their layers interleaved, as packed bits always do.
    pub interleaved: bool,
    /// Whether float samples are subnormal.
    pub subnormal: bool,
    /// Each row starts at a multiple of this many bytes.
    pub row_alignment: usize,
    /// The elements from one symbol to the next, if symbols are not packed.
    pub symbol_stride: Option<usize>,
    /// The back end to run.
    pub backend: Backend,
    /// The CPUs of an engine that runs the slot; with none, the calling thread does.
    pub workers: Vec<usize>,
    /// The real-time priority of those workers.
    pub priority: Option<u8>,
}

impl Case {
    /// The standard slot: 273 PRBs, 14 symbols, 8 ports and 4-PRB PRGs, on the best back end.
    pub fn standard(codebook: Option<&str>, layers: usize, formats: [Format; 2]) -> Self {
        Self {
            codebook: codebook.map(str::to_owned),
            ports: 8,
            layers,
            prbs: 273,
            symbols: 14,
            prg: Prg::Prbs(4),
            formats,
            interleaved: false,
            subnormal: false,
            row_alignment: 64,
            symbol_stride: None,
            backend: Backend::best(),
            workers: Vec::new(),
            priority: None,
        }
    }

    /// The subcarriers of each symbol.
    pub fn subcarriers(&self) -> usize {
        self.prbs * PRB
    }

    /// The layers of each input row. As in TS 38.211 7.3.1.3, more than four take two codewords.
    pub(super) fn layers_per_row(&self) -> Vec<usize> {
        match (self.interleaved || is_bits(self.formats[0]), self.layers) {
            (false, layers) => vec![1; layers],
            (true, layers @ ..=4) => vec![layers],
            (true, layers) => vec![layers / 2, layers.div_ceil(2)],
        }
    }
}

pub(super) fn is_bits(format: Format) -> bool {
    format.block_bits() < 16
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { ports, layers, prg, formats: [input, output], backend, .. } = self;
        let weights = self.codebook.as_deref().unwrap_or("dense weights");
        let layout = if self.interleaved { "interleaved " } else { "" };
        write!(f, "{weights}, {ports} x {layers}, PRG {prg}, {layout}{input} to {output}, {backend}")?;
        if self.workers.is_empty() { Ok(()) } else { write!(f, ", on CPUs {:?}", self.workers) }
    }
}
