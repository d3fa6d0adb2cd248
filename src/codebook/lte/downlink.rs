//! `lte-dl`: the Release 8 codebooks for 2 and 4 ports (TS 36.211 6.3.4.2.3), and the way to the 8-port one.

use super::dual::EightPorts;
use crate::Result;
use crate::check::one_of;
use crate::codebook::custom::WordList;
use crate::codebook::family::{Bitmaps, Family, Word};
use crate::codebook::parts::householder::write_lte_word;
use crate::codebook::parts::printed::matrices;
use crate::codebook::space::{Space, Tuple};
use crate::codebook::spec::{FamilyInfo, Keys, Parameters, key};
use crate::codebook::{Bits, Codebook};

/// `lte-dl`: the downlink codebooks of Release 8 (2 and 4 ports) and Release 10 (8 ports).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Downlink {
    /// 2, 4 or 8.
    pub ports: usize,
}

impl Default for Downlink {
    fn default() -> Self {
        Self { ports: 8 }
    }
}

impl Downlink {
    /// The codebook, whose index is `i`, or `i1` and `i2` with 8 ports.
    pub fn build(&self) -> Result<Codebook> {
        one_of("ports", self.ports, &[2, 4, 8])?;
        let spec = self.spec()?;
        Ok(match self.ports {
            2 => {
                let words = matrices("11 1n 1j 1k 10/01", 2).chain(matrices("11/1n 1j/1k", 4));
                Codebook::enumerable(spec, TwoPorts(WordList::new("i", words)?))
            }
            4 => Codebook::enumerable(spec, FourPorts),
            _ => Codebook::enumerable(spec, EightPorts::new()),
        })
    }
}

/// Table 6.3.4.2.3-1.
struct TwoPorts(WordList);

impl Family for TwoPorts {
    fn ports(&self) -> usize {
        2
    }

    fn space(&self, rank: usize) -> Option<Space> {
        self.0.space(rank)
    }

    fn write(&self, index: &Tuple, word: &mut Word) {
        self.0.write(index, word);
    }

    /// The identity serves only large-delay CDD.
    fn is_closed_loop(&self, rank: usize, index: &[usize]) -> bool {
        (rank, index[0]) != (2, 0)
    }

    fn bitmaps(&self) -> Option<&dyn Bitmaps> {
        Some(self)
    }
}

impl Bitmaps for TwoPorts {
    /// Transmission modes 5 and 6 have the bits of rank 1 alone.
    fn lengths(&self) -> Vec<usize> {
        vec![6, 4]
    }

    fn allows(&self, bitmap: &Bits, rank: usize, index: &[usize]) -> bool {
        bitmap.bit(3 * (rank - 1) + index[0])
    }
}

/// Table 6.3.4.2.3-2.
struct FourPorts;

impl Family for FourPorts {
    fn ports(&self) -> usize {
        4
    }

    fn space(&self, _rank: usize) -> Option<Space> {
        Some(Space::product([("i", 16)]))
    }

    fn write(&self, index: &Tuple, word: &mut Word) {
        write_lte_word(index[0], word);
    }

    fn bitmaps(&self) -> Option<&dyn Bitmaps> {
        Some(self)
    }
}

impl Bitmaps for FourPorts {
    /// Transmission mode 8 stops after rank 2, and modes 5 and 6 after rank 1.
    fn lengths(&self) -> Vec<usize> {
        vec![64, 32, 16]
    }

    fn allows(&self, bitmap: &Bits, rank: usize, index: &[usize]) -> bool {
        bitmap.bit(16 * (rank - 1) + index[0])
    }
}

impl Parameters for Downlink {
    const INFO: FamilyInfo = FamilyInfo {
        name: "lte-dl",
        summary: "LTE downlink: 2, 4 or 8 ports, every rank",
        source: "TS 36.211 V19.3.0 6.3.4.2.3 and TS 36.213 V19.3.0 7.2.4",
        example: "lte-dl:ports=4",
        keys: &[key("ports", "8", "2, 4, 8")],
    };

    fn visit(&mut self, keys: &mut Keys) -> Result<()> {
        keys.value("ports", &mut self.ports)
    }
}
