//! The structure of each word of a rank, found from its entries alone.

use num_complex::Complex64;
use precode_kernels::{Block, Factors, Group, Pair, members};

use super::{Rows, butterfly, pair};

/// The factors of many words, one after the other.
#[derive(Default)]
pub(super) struct FactorList {
    groups: Vec<Group>,
    blocks: Vec<Block>,
    pairs: Vec<Pair>,
    /// Where each word's share of the three lists ends.
    ends: Vec<[u32; 3]>,
}

impl FactorList {
    /// The most that one word adds.
    pub fn word_bytes(ports: usize, layers: usize) -> usize {
        // Groups and pairs need three layers. At worst, three rows that fold but have no twins fill two groups.
        let (groups, pairs) = if layers < 3 { (0, 0) } else { (2 * ports / 3, ports.div_ceil(2)) };
        let blocks = ports.min(Block::MAX).min(1 << layers);
        groups * size_of::<Group>()
            + pairs * size_of::<Pair>()
            + blocks * size_of::<Block>()
            + size_of::<[u32; 3]>()
    }

    /// Factors the next word, and gives the real multiplies per element that float formats will need.
    pub fn push(&mut self, rows: &Rows<'_>) -> usize {
        let [groups, blocks, _] = self.lengths();
        let (mut left, mut factored) = (rows.all_ports(), 0);
        while let Some(port) = members(left).next() {
            let layers = support(rows, port);
            let ports = members(left)
                .filter(|&port| support(rows, port) == layers)
                .fold(0, |set, port| set | 1 << port);
            left ^= ports;
            let block = Block { ports, layers };
            let dense = block_multiplies(rows, block);
            if let Some(factoring) =
                butterfly::best(rows, ports, layers).filter(|factoring| pays(factoring.multiplies, dense))
            {
                self.groups.extend(factoring.groups);
                factored += factoring.multiplies;
            } else {
                self.blocks.push(block);
                factored += dense;
            }
        }
        let dense =
            block_multiplies(rows, Block { ports: rows.all_ports(), layers: u16::MAX >> (16 - rows.layers) });
        if !pays(factored, dense) || self.blocks.len() - blocks > Block::MAX {
            self.groups.truncate(groups);
            self.blocks.truncate(blocks);
            factored = dense;
        }
        pair::extract(rows, &mut self.pairs);
        self.ends.push(self.lengths().map(|end| end as u32));
        factored
    }

    #[inline(always)]
    pub fn get(&self, word: usize) -> Factors<'_> {
        let (start, end) = (word.checked_sub(1).map_or([0; 3], |before| self.ends[before]), self.ends[word]);
        let share = |list: usize| start[list] as usize..end[list] as usize;
        Factors {
            groups: &self.groups[share(0)],
            blocks: &self.blocks[share(1)],
            pairs: &self.pairs[share(2)],
        }
    }

    fn lengths(&self) -> [usize; 3] {
        [self.groups.len(), self.blocks.len(), self.pairs.len()]
    }
}

/// Factors bring additions and loads of their own, so a small saving is no saving.
fn pays(factored: usize, dense: usize) -> bool {
    10 * factored <= 9 * dense
}

/// The layers that a row uses.
fn support(rows: &Rows<'_>, port: usize) -> u16 {
    (0..rows.layers).fold(0, |set, layer| set | u16::from(rows.at(port, layer) != Complex64::ZERO) << layer)
}

/// A dense block takes three real multiplies per weight, or two if all are real.
fn block_multiplies(rows: &Rows<'_>, block: Block) -> usize {
    let real = members(block.ports).all(|port| (0..rows.layers).all(|layer| rows.at(port, layer).im == 0.0));
    (if real { 2 } else { 3 }) * (block.ports.count_ones() * block.layers.count_ones()) as usize
}
