//! The exact search, among the words that the screen leaves.

use super::best::{first_best, highest};
use super::group::Group;
use super::scorer::Scorer;
use super::screen::Brackets;
use crate::Result;

/// The best rank, with the best pmi for each subband. Without brackets, every word contends.
pub(super) fn search(
    scorer: &mut Scorer,
    groups: &[Group],
    brackets: Option<&Brackets>,
) -> Result<(usize, Vec<u64>)> {
    let subbands = 0..scorer.subbands.len();
    if scorer.channel.peak() == 0.0 {
        return Ok((groups[0].rank, vec![groups[0].pmis[0]; subbands.len()]));
    }
    let words = |group: usize, subband| match brackets {
        Some(brackets) => brackets.words(group, &groups[group].pmis, subband),
        None => groups[group].pmis.clone(),
    };
    let total = |group: usize| {
        let best =
            |subband| Ok(highest(&scorer.scores(groups[group].rank, &words(group, subband), subband)?));
        subbands.clone().map(best).sum()
    };
    let contenders = brackets.map_or_else(|| (0..groups.len()).collect(), Brackets::groups);
    let winner = best_of(&contenders, || contenders.iter().copied().map(total).collect())?;

    let rank = groups[winner].rank;
    let pmi = |subband| {
        let pmis = words(winner, subband);
        best_of(&pmis, || scorer.scores(rank, &pmis, subband))
    };
    Ok((rank, subbands.map(pmi).collect::<Result<_>>()?))
}

/// The first of the best contenders. A lone one needs no score.
fn best_of<T: Copy>(contenders: &[T], scores: impl FnOnce() -> Result<Vec<f64>>) -> Result<T> {
    Ok(contenders[if contenders.len() == 1 { 0 } else { first_best(&scores()?) }])
}
