//! The words of a search, in the groups from which subbands choose.

use crate::Result;
use crate::codebook::Restriction;

/// The allowed words of one rank that share their wideband indices.
#[derive(Clone, Debug)]
pub(super) struct Group {
    pub rank: usize,
    /// Ascending, and never empty.
    pub pmis: Vec<u64>,
}

impl Group {
    /// The groups of some ranks, in the order in which ties are settled.
    pub(super) fn list(restriction: &Restriction, ranks: &[usize]) -> Result<Vec<Self>> {
        let codebook = restriction.codebook();
        let mut groups: Vec<Self> = Vec::new();
        for &rank in ranks {
            let mut current = None;
            for pmi in (0..codebook.count(rank)?).filter(|&pmi| restriction.allows(rank, pmi)) {
                let number = Some(codebook.wideband_group(rank, pmi)?);
                match groups.last_mut() {
                    Some(group) if number == current => group.pmis.push(pmi),
                    _ => groups.push(Self { rank, pmis: vec![pmi] }),
                }
                current = number;
            }
        }
        Ok(groups)
    }
}
