//! The structure of a matrix: forms in which the kernels do less arithmetic than a dense product.

use num_complex::Complex32;

use crate::MAX_LAYERS;

/// Cheaper ways to apply a matrix. The default knows of none, which means dense.
#[derive(Clone, Copy, Debug, Default)]
pub struct Factors<'a> {
    /// For float formats, `networks` and `blocks` together give every port.
    pub networks: &'a [Network],
    /// At most [`Block::MAX`].
    pub blocks: &'a [Block],
    /// For integer formats, `pairs` give every port.
    pub pairs: &'a [Pair],
}

/// A radix-2 butterfly network, the shape of a small FFT with free twiddles.
///
/// Stage by stage, butterfly `k` turns its two [`wires`](Self::wires) `(a, b)` into `(a + t b, a - t b)`. Each wire
/// is then scaled and becomes a port. This covers DFT beams with their phase ramps and co-phases, Householder
/// reflections of unit-modulus vectors, and Kronecker products of these.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Network {
    /// `t`, by stage and then by butterfly. Zero leaves out a wire that carries no layer.
    pub twiddles: [Complex32; 12],
    /// The last factor of each wire.
    pub scales: [Complex32; 8],
    /// The layer that each wire starts as.
    pub layers: [u8; 8],
    /// The port that each wire ends as, or [`UNUSED`](Self::UNUSED).
    pub ports: [u8; 8],
    /// The wires: 4 or 8.
    pub size: u8,
}

impl Network {
    /// A wire that ends as no port.
    pub const UNUSED: u8 = u8::MAX;

    /// The wires of a butterfly. The first stage pairs the two halves, the next each half's halves, and so on.
    #[inline(always)]
    pub const fn wires(size: usize, stage: usize, k: usize) -> (usize, usize) {
        let span = size >> (stage + 1);
        let a = k / span * 2 * span + k % span;
        (a, a + span)
    }
}

/// Rows that are zero outside some layers, and dense within them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Block {
    /// One bit per port.
    pub ports: u64,
    /// One bit per layer.
    pub layers: u16,
}

impl Block {
    /// The most blocks in one matrix.
    pub const MAX: usize = 16;
}

/// Two rows that share products. With `a` the first row's sum over the `same` layers and `b` that over the
/// `opposite` ones, the first port is `a + b` and the second `a - b`, times `j` if `turned`. Each then adds its
/// `own` layers. The relations must be exact, so that they survive rounding.
#[derive(Clone, Copy, Debug)]
pub struct Pair {
    /// They may be one port twice.
    pub ports: [u8; 2],
    /// The `same` layers, then the `opposite`, then the `own`. Layers that are zero in both rows are left out.
    pub layers: [u8; MAX_LAYERS],
    /// The layers whose weights are equal.
    pub same: u8,
    /// The layers whose weights are negatives.
    pub opposite: u8,
    /// The layers whose weights are unrelated.
    pub own: u8,
    /// Whether the second row's shared weights have another factor of `j`.
    pub turned: bool,
}

/// The positions of the set bits, lowest first.
pub fn members(mut set: u64) -> impl Iterator<Item = usize> + Clone {
    core::iter::from_fn(move || {
        let lowest = (set != 0).then(|| set.trailing_zeros() as usize)?;
        set &= set - 1;
        Some(lowest)
    })
}

/// The largest byte, without an early exit, so that it is vectorised.
fn largest(bytes: impl IntoIterator<Item = u8>) -> usize {
    bytes.into_iter().fold(0, u8::max).into()
}

impl Factors<'_> {
    /// Whether the forms that the arithmetic uses write every port and name no row outside the matrix.
    pub(crate) fn fit(&self, ports: usize, layers: usize, integer: bool) -> bool {
        let bit = |port: u8| 1u128 << port.min(127);
        let (mut written, mut inside) = (0, true);
        if integer {
            for pair in self.pairs {
                let count = usize::from(pair.same) + usize::from(pair.opposite) + usize::from(pair.own);
                inside &= count <= layers && largest(pair.layers) < layers;
                written |= bit(pair.ports[0]) | bit(pair.ports[1]);
            }
        } else {
            for network in self.networks {
                inside &= matches!(network.size, 4 | 8) && largest(network.layers) < layers;
                let wires = network.ports.iter().take(network.size.into());
                written = wires
                    .filter(|&&port| port != Network::UNUSED)
                    .fold(written, |all, &port| all | bit(port));
            }
            for block in self.blocks {
                inside &= u32::from(block.layers) >> layers == 0;
                written |= u128::from(block.ports);
            }
        }
        let none =
            if integer { self.pairs.is_empty() } else { self.networks.is_empty() && self.blocks.is_empty() };
        none || inside && written == (1 << ports) - 1
    }
}
