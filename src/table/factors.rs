//! The structure of each word of a rank, found from its entries alone.

use num_complex::Complex64;
use precode_kernels::{Block, Factors, Network, Pair, members};

use super::{Rows, network, pair};

/// The factors of many words, one after the other.
#[derive(Default)]
pub(super) struct FactorList {
    networks: Vec<Network>,
    blocks: Vec<Block>,
    pairs: Vec<Pair>,
    /// Where each word's networks, blocks and pairs end.
    ends: Vec<[u32; 3]>,
}

impl FactorList {
    /// The most that one word adds.
    pub fn word_bytes(ports: usize, layers: usize) -> usize {
        let networks = if layers < 3 {
            0
        } else {
            ports / 3 * size_of::<Network>() + ports.div_ceil(2) * size_of::<Pair>()
        };
        networks + ports.min(Block::MAX).min(1 << layers) * size_of::<Block>() + size_of::<[u32; 3]>()
    }

    /// Factors the next word, and gives the real multiplies per element that float formats will need.
    pub fn push(&mut self, rows: &Rows<'_>) -> usize {
        let (networks, blocks) = (self.networks.len(), self.blocks.len());
        let mut left = rows.all_ports();
        while let Some(port) = members(left).next() {
            let layers = support(rows, port);
            let alike = members(left)
                .filter(|&port| support(rows, port) == layers)
                .fold(0, |set, port| set | 1 << port);
            left ^= alike;
            let ports = network::extract(rows, alike, layers, &mut self.networks);
            self.blocks.extend((ports != 0).then_some(Block { ports, layers }));
        }
        self.networks[networks..].sort_by_key(|network| network.size);

        let of_networks: usize =
            self.networks[networks..].iter().map(|network| network::multiplies(network.size.into())).sum();
        let factored = of_networks
            + self.blocks[blocks..].iter().map(|&block| block_multiplies(rows, block)).sum::<usize>();
        let dense =
            block_multiplies(rows, Block { ports: rows.all_ports(), layers: u16::MAX >> (16 - rows.layers) });
        // Each factor loads its layers again, so a small saving is no saving.
        let pays = 10 * factored <= 9 * dense && self.blocks.len() - blocks <= Block::MAX;
        if !pays {
            self.networks.truncate(networks);
            self.blocks.truncate(blocks);
        }
        pair::extract(rows, &mut self.pairs);
        self.ends.push([self.networks.len(), self.blocks.len(), self.pairs.len()].map(|end| end as u32));
        if pays { factored } else { dense }
    }

    pub fn get(&self, word: usize) -> Factors<'_> {
        let (start, end) = (word.checked_sub(1).map_or([0; 3], |before| self.ends[before]), self.ends[word]);
        let [networks, blocks, pairs] = [0, 1, 2].map(|i| start[i] as usize..end[i] as usize);
        Factors {
            networks: &self.networks[networks],
            blocks: &self.blocks[blocks],
            pairs: &self.pairs[pairs],
        }
    }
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
