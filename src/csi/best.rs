//! The tie rule.

/// A score within this fraction of the best is tied with it. Rounding stays far below it, and it scales
/// with the scores, so the units of a channel never decide.
pub(super) const TIE: f64 = 1e-9;

/// The highest of some scores, none of which is negative.
pub(super) fn highest(scores: &[f64]) -> f64 {
    scores.iter().copied().fold(0.0, f64::max)
}

/// The position of the first score that is tied with the highest; 0 if there are none.
pub(super) fn first_best(scores: &[f64]) -> usize {
    let tied = highest(scores) * (1.0 - TIE);
    scores.iter().position(|&score| score >= tied).unwrap_or(0)
}

/// The positions of the `count` best scores, best first and ties in their own order.
pub(super) fn best_few(scores: &[f64], count: usize) -> Vec<usize> {
    let mut left = scores.to_vec();
    let take = |_| {
        let best = first_best(&left);
        left[best] = -1.0;
        best
    };
    (0..count.min(scores.len())).map(take).collect()
}
