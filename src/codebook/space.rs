//! The index tuples of one rank, and their numbering.

use std::ops::Range;

use super::parts::ceil_log2;

/// Multi-panel Type I has the most indices.
const MAX_INDICES: usize = 9;

/// One value per index of a [`Space`], kept on the stack.
#[derive(Clone, Copy)]
pub(super) struct Tuple {
    values: [usize; MAX_INDICES],
    len: usize,
    pub pmi: u64,
}

impl std::ops::Deref for Tuple {
    type Target = [usize];

    fn deref(&self) -> &[usize] {
        &self.values[..self.len]
    }
}

/// The tuples of a rank in lexicographic order, the last index fastest.
///
/// Most spaces are one product of ranges. The others, such as a dual codebook whose last `i1` has its own
/// number of `i2`, are several products whose ranges of the first index ascend without overlap.
#[derive(Clone)]
pub(super) struct Space {
    names: Vec<&'static str>,
    products: Vec<Product>,
}

#[derive(Clone)]
struct Product {
    ranges: Vec<Range<usize>>,
    /// How many words, wideband groups and values of the first index the earlier products hold.
    pmis_before: u64,
    groups_before: u64,
    firsts_before: usize,
}

fn volume(ranges: &[Range<usize>]) -> u64 {
    ranges.iter().map(|range| range.len() as u64).product()
}

impl Space {
    /// Every combination of indices with these names and sizes.
    pub(super) fn product(indices: impl IntoIterator<Item = (&'static str, usize)>) -> Self {
        let (names, ranges): (Vec<_>, _) = indices.into_iter().map(|(name, size)| (name, 0..size)).unzip();
        Self::union(&names, [ranges])
    }

    /// Several products, one after the other. Empty ones are left out.
    pub(super) fn union(
        names: &[&'static str],
        products: impl IntoIterator<Item = Vec<Range<usize>>>,
    ) -> Self {
        let mut space = Self { names: names.to_vec(), products: Vec::new() };
        let wideband = space.wideband_indices();
        let (mut pmis_before, mut groups_before, mut firsts_before) = (0, 0, 0);
        for ranges in products.into_iter().filter(|ranges| volume(ranges) > 0) {
            let (pmis, groups, firsts) = (volume(&ranges), volume(&ranges[..wideband]), ranges[0].len());
            space.products.push(Product { ranges, pmis_before, groups_before, firsts_before });
            pmis_before += pmis;
            groups_before += groups;
            firsts_before += firsts;
        }
        space
    }

    pub(super) fn names(&self) -> &[&'static str] {
        &self.names
    }

    pub(super) fn count(&self) -> u64 {
        self.products.last().map_or(0, |last| last.pmis_before + volume(&last.ranges))
    }

    /// How many indices, from the first, hold for the whole band: those before `i2`.
    pub(super) fn wideband_indices(&self) -> usize {
        self.names.iter().position(|&name| name == "i2").unwrap_or(0)
    }

    fn product_of(&self, pmi: u64) -> &Product {
        &self.products[self.products.partition_point(|product| product.pmis_before <= pmi) - 1]
    }

    /// The tuple at a position below the count.
    pub(super) fn tuple(&self, pmi: u64) -> Tuple {
        let product = self.product_of(pmi);
        let mut tuple = Tuple { values: [0; MAX_INDICES], len: self.names.len(), pmi };
        let mut rest = pmi - product.pmis_before;
        for (value, range) in tuple.values.iter_mut().zip(&product.ranges).rev() {
            *value = range.start + (rest % range.len() as u64) as usize;
            rest /= range.len() as u64;
        }
        tuple
    }

    /// The position of a tuple, or the place of its first bad value and the ranges that it could lie in.
    pub(super) fn pmi(&self, values: &[u64]) -> Result<u64, (usize, Vec<Range<usize>>)> {
        let offset = |range: &Range<usize>, value: u64| {
            value.checked_sub(range.start as u64).filter(|&offset| offset < range.len() as u64)
        };
        let at = self.products.partition_point(|product| product.ranges[0].end as u64 <= values[0]);
        let Some(product) = self.products.get(at).filter(|p| offset(&p.ranges[0], values[0]).is_some())
        else {
            return Err((0, self.first_ranges()));
        };
        let mut pmi = 0;
        for (place, (range, &value)) in product.ranges.iter().zip(values).enumerate() {
            pmi = pmi * range.len() as u64
                + offset(range, value).ok_or_else(|| (place, vec![range.clone()]))?;
        }
        Ok(product.pmis_before + pmi)
    }

    /// The values of the first index, with adjoining ranges merged.
    fn first_ranges(&self) -> Vec<Range<usize>> {
        let runs = self.products.chunk_by(|a, b| a.ranges[0].end == b.ranges[0].start);
        runs.map(|run| run[0].ranges[0].start..run[run.len() - 1].ranges[0].end).collect()
    }

    pub(super) fn wideband_group(&self, pmi: u64) -> u64 {
        let (product, wideband) = (self.product_of(pmi), self.wideband_indices());
        if wideband == 0 {
            return 0;
        }
        product.groups_before + (pmi - product.pmis_before) / volume(&product.ranges[wideband..])
    }

    /// The report bits of each index.
    pub(super) fn widths(&self) -> Vec<u32> {
        let size = |place: usize| {
            let sizes = self.products.iter().map(|product| product.ranges[place].len());
            if place == 0 { sizes.sum() } else { sizes.max().unwrap_or(1) }
        };
        (0..self.names.len()).map(|place| ceil_log2(size(place) as u64)).collect()
    }

    /// What a report sends for each index: its position among the values that it can take.
    pub(super) fn encode(&self, pmi: u64) -> Vec<u64> {
        let (product, tuple) = (self.product_of(pmi), self.tuple(pmi));
        let mut codes: Vec<_> =
            tuple.iter().zip(&product.ranges).map(|(v, r)| (v - r.start) as u64).collect();
        codes[0] += product.firsts_before as u64;
        codes
    }

    /// The index values that [`encode`](Self::encode) would turn into these codes. They may be out of range.
    pub(super) fn decode(&self, codes: &[u64]) -> Vec<u64> {
        let after = self.products.partition_point(|product| product.firsts_before as u64 <= codes[0]);
        let product = &self.products[after - 1];
        let mut values: Vec<_> = codes.iter().zip(&product.ranges).map(|(c, r)| c + r.start as u64).collect();
        values[0] -= product.firsts_before as u64;
        values
    }
}
