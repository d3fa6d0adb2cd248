//! Composing dual codebooks (US 61/774,275).

use super::Size;
use super::group::Group;
use crate::codebook::Restriction;
use crate::error::ensure;
use crate::{Codebook, Result};

/// A composed codebook stores its words, at 16 bytes an entry.
const MAX_ENTRIES: u128 = 1 << 24;

/// Joins the allowed words of several codebooks with the same ports into one, indexed by `i1` and `i2`.
///
/// At each rank, `i1` counts the wideband groups that keep a word, part after part, and `i2` counts the words
/// kept in a group. So each rank can have its own inner codebook, the outer words can depend on `i1`, and one
/// codebook can be embedded in a larger one.
///
/// ```
/// use precode::codebook::{Codebook, Restriction};
///
/// let coarse: Codebook = "nr-type1-sp:n1=4,n2=1,mode=2".parse()?;
/// let fine: Codebook = "nr-type1-sp:n1=4,n2=1,mode=1".parse()?;
/// let parts = [Restriction::new(&coarse).ranks([1])?, Restriction::new(&fine).ranks([2])?];
/// let composed = precode::csi::compose(&parts)?;
/// assert_eq!(composed.word(2, 77)?, fine.word(2, 77)?);
/// # Ok::<(), precode::Error>(())
/// ```
pub fn compose(parts: &[Restriction]) -> Result<Codebook> {
    let (mut groups, mut entries) = (Vec::new(), 0);
    for part in parts {
        let codebook = part.codebook();
        let ranks: Vec<usize> = codebook.ranks().filter(|&rank| part.allows_rank(rank)).collect();
        entries += Size::of(codebook, &ranks, 1)?.entries;
        ensure!(
            entries <= MAX_ENTRIES,
            Limit,
            "parts of {entries} entries are past the limit of {MAX_ENTRIES}"
        );
        for Group { rank, pmis } in Group::list(part, &ranks)? {
            groups.push(pmis.into_iter().map(|pmi| codebook.word(rank, pmi)).collect::<Result<_>>()?);
        }
    }
    Codebook::from_groups(groups)
}
