//! `lte-ul`: the uplink codebooks (TS 36.211 tables 5.3.3A.2-1 to 5.3.3A.2-5).

use crate::Result;
use crate::check::one_of;
use crate::codebook::Codebook;
use crate::codebook::custom::WordList;
use crate::codebook::parts::printed::matrices;
use crate::codebook::spec::{FamilyInfo, Keys, Parameters, key};

const TWO_PORTS: &str = "11 1n 1j 1k 10 01 10/01";

const FOUR_PORTS: &str = "
    111n 11jj 11n1 11kk 1j1j 1jj1 1jnk 1jkn 1n11 1njk 1nnn 1nkj 1k1k 1kjn 1knj 1kk1
    1010 10n0 10j0 10k0 0101 010n 010j 010k

    1100/001k 1100/001j 1k00/0011 1k00/001n 1n00/001k 1n00/001j 1j00/0011 1j00/001n
    1010/0101 1010/010n 10n0/0101 10n0/010n 1001/0110 1001/01n0 100n/0110 100n/01n0

    1100/0010/0001 1n00/0010/0001 1010/0100/0001 10n0/0100/0001 1001/0100/0010 100n/0100/0010
    0110/1000/0001 01n0/1000/0001 0101/1000/0010 010n/1000/0010 0011/1000/0100 001n/1000/0100

    1000/0100/0010/0001";

/// `lte-ul`: no port mixes layers, and a port that is on has the power `1 / ports`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Uplink {
    /// 2 or 4.
    pub ports: usize,
}

impl Default for Uplink {
    fn default() -> Self {
        Self { ports: 4 }
    }
}

impl Uplink {
    /// The codebook, whose index is `i`.
    pub fn build(&self) -> Result<Codebook> {
        one_of("ports", self.ports, &[2, 4])?;
        let words = matrices(if self.ports == 2 { TWO_PORTS } else { FOUR_PORTS }, self.ports);
        Ok(Codebook::enumerable(self.spec()?, WordList::new("i", words)?))
    }
}

impl Parameters for Uplink {
    const INFO: FamilyInfo = FamilyInfo {
        name: "lte-ul",
        summary: "LTE uplink: 2 or 4 ports, every rank",
        source: "TS 36.211 V19.3.0 5.3.3A.2",
        example: "lte-ul:ports=4",
        keys: &[key("ports", "4", "2, 4")],
    };

    fn visit(&mut self, keys: &mut Keys) -> Result<()> {
        keys.value("ports", &mut self.ports)
    }
}
