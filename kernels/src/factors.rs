//! The structure of a matrix: forms in which the kernels do less arithmetic than a dense product.

use num_complex::Complex32;

use crate::{Column, MAX_LAYERS};

/// Cheaper ways to apply a matrix. The default knows of none, which means dense.
#[derive(Clone, Copy, Debug, Default)]
pub struct Factors<'a> {
    /// For float formats, `groups` and `blocks` together give every port.
    pub groups: &'a [Group],
    /// Those of each group in turn.
    pub butterflies: &'a [Butterfly],
    /// At most [`Block::MAX`].
    pub blocks: &'a [Block],
    /// For integer formats, `pairs` give every port.
    pub pairs: &'a [Pair],
}

/// Ports that are computed from the same few *signals*, two at a time.
///
/// This is the first and the last stage of an FFT, around a small dense product. It is what DFT beams, co-phased
/// polarisations, Householder reflections of unit-modulus vectors and their Kronecker products have in common.
#[derive(Clone, Copy, Debug)]
pub struct Group {
    /// How many signals there are, and how they are made.
    pub shape: Shape,
    /// The layer of each signal. When folded, entry `4 + i` is the layer that is folded into signal `i`.
    pub layers: [u8; 8],
    /// The butterflies on the signals, and when folded, those on the differences.
    pub counts: [u8; 2],
}

impl Group {
    pub(crate) fn len(&self) -> usize {
        usize::from(self.counts[0]) + usize::from(self.counts[1])
    }
}

/// In [`Group::layers`]: nothing is folded into this signal.
pub const ABSENT: u8 = u8::MAX;

/// The signals of a [`Group`]. Each shape is a kernel, which keeps them in registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// Two layers and two more.
    TwoTwo,
    /// Three layers and one more.
    ThreeOne,
    /// Four layers and four more.
    FourFour,
    /// Two and two sums of two layers; then the same with their differences.
    Folded,
}

impl Shape {
    /// The signals of a butterfly's `a`, and those of its `b`, which follow them.
    pub const fn signals(self) -> [usize; 2] {
        match self {
            Self::TwoTwo | Self::Folded => [2, 2],
            Self::ThreeOne => [3, 1],
            Self::FourFour => [4, 4],
        }
    }
}

/// Two ports from two weighted sums of signals: `a + b`, and `factor (a - b)`.
#[derive(Clone, Copy, Debug)]
pub struct Butterfly {
    /// One lane for each signal.
    pub weights: Column,
    /// Used only with [`Turn::Any`].
    pub factor: Complex32,
    /// They are the same with [`Turn::Alone`].
    pub ports: [u8; 2],
    /// What `factor` is.
    pub turn: Turn,
}

/// The factor of a [`Butterfly`]'s second port.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Turn {
    /// 1.
    None,
    /// `j`.
    Quarter,
    /// Any other, which takes a multiply.
    Any,
    /// There is no second port.
    Alone,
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

    /// The same, naming no row outside the matrix.
    pub(crate) fn within(self, ports: usize, layers: usize) -> Self {
        Self { ports: self.ports & u64::MAX >> (64 - ports), layers: self.layers & u16::MAX >> (16 - layers) }
    }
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

/// Row numbers, forced below `count`. The kernels index with these unchecked, and clamping is cheaper than a test.
#[inline(always)]
pub(crate) fn below<const N: usize>(mut rows: [u8; N], count: usize) -> [u8; N] {
    rows.iter_mut().for_each(|row| *row = (*row).min((count - 1) as u8));
    rows
}

impl Factors<'_> {
    /// Whether float formats have only the dense product.
    pub(crate) fn is_dense(&self) -> bool {
        self.groups.is_empty() && self.blocks.is_empty()
    }
}
