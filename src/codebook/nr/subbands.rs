//! The subbands of a report (TS 38.214 5.2.1.4 and 5.2.2.2.5).

use std::ops::Range;

use crate::Result;
use crate::check::{in_range, one_of};

/// The PRBs, counted from the start of the bandwidth part, that each matrix of a report covers.
///
/// Subbands of `size` PRBs are aligned to common resource block 0, and the standard allows two sizes for each
/// bandwidth of 24 to 275 PRBs. With `r = 2` each is cut at the middle of its full span. If every subband is
/// reported, the number of ranges is the `n3` of enhanced Type II, and range `t` gets matrix `t`.
///
/// ```
/// let halves = precode::codebook::nr::pmi_subbands(3, 24, 4, 2)?;
/// assert_eq!((halves.len(), &halves[..2]), (13, &[0..1, 1..3][..]));
/// # Ok::<(), precode::Error>(())
/// ```
pub fn pmi_subbands(first_crb: usize, prbs: usize, size: usize, r: usize) -> Result<Vec<Range<usize>>> {
    in_range("the PRBs of a bandwidth part with subbands", prbs, 24..=275)?;
    let smaller = match prbs {
        ..=72 => 4,
        73..=144 => 8,
        _ => 16,
    };
    one_of(&format!("the subband size of {prbs} PRBs"), size, &[smaller, 2 * smaller])?;
    one_of("r", r, &[1, 2])?;
    let (span, lead) = (size / r, first_crb % (size / r));
    Ok((0..lead + prbs)
        .step_by(span)
        .map(|start| start.saturating_sub(lead)..prbs.min(start + span - lead))
        .collect())
}
