//! What `dump` and `info` both need to know of their codebook.

use precode::codebook::families;
use precode::{Codebook, Result};

/// The one rank asked for, which the codebook must have, or else all of them.
pub fn chosen_ranks(codebook: &Codebook, rank: Option<usize>) -> Result<Vec<usize>> {
    match rank {
        Some(rank) => codebook.index_names(rank).map(|_| vec![rank]),
        None => Ok(codebook.ranks().collect()),
    }
}

/// The standard or patent behind a built-in codebook.
pub fn source(codebook: &Codebook) -> &'static str {
    let spec = codebook.to_string();
    let family = families().find(|family| spec.split(':').next() == Some(family.name));
    family.map_or("a file of words", |family| family.source)
}
