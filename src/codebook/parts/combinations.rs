//! Numbering the subsets of a set.

/// `C(n, k)`, which is 0 if `n < k`. It fits for every `n` up to 64.
pub fn binomial(n: usize, k: usize) -> u64 {
    if n < k {
        return 0;
    }
    (0..k.min(n - k)).fold(1u128, |product, i| product * (n - i) as u128 / (i + 1) as u128) as u64
}

/// The `k` ascending numbers below `n` that TS 38.214 5.2.2.2.3 gives this code, which is below `C(n, k)`.
///
/// Code 0 is the `k` highest numbers.
pub fn nr_subset(mut code: u64, n: usize, k: usize) -> impl Iterator<Item = usize> {
    let mut x = n;
    (1..=k).rev().map(move |r| {
        x -= 1;
        while binomial(x, r) > code {
            x -= 1;
        }
        code -= binomial(x, r);
        n - 1 - x
    })
}

/// The `k` ascending numbers below `n` at this position in lexicographic order, which is NR's order backwards.
pub fn lexicographic_subset(position: usize, n: usize, k: usize) -> impl Iterator<Item = usize> {
    nr_subset(binomial(n, k) - 1 - position as u64, n, k)
}
