//! The structure of a matrix: forms in which the kernels do less arithmetic than a dense product.

use num_complex::Complex32;

use crate::MAX_LAYERS;

/// Cheaper ways to apply a matrix. The default knows of none, which means dense.
#[derive(Clone, Copy, Debug, Default)]
pub struct Factors<'a> {
    /// For float formats, `groups` and `blocks` together give every port.
    pub groups: &'a [Group],
    /// At most [`Block::MAX`].
    pub blocks: &'a [Block],
    /// For integer formats, `pairs` give every port.
    pub pairs: &'a [Pair],
}

/// Up to four *butterflies* on the same few *signals*. A butterfly makes two weighted sums of signals, and from
/// them two ports: `a + b`, and `factor (a - b)`.
///
/// This is the first and the last stage of an FFT, around a small dense product. It is what DFT beams, co-phased
/// polarisations, Householder reflections of unit-modulus vectors and their Kronecker products have in common.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
pub struct Group {
    /// How many signals there are, and how they are made.
    pub shape: Shape,
    /// What each butterfly's factor is.
    pub turns: [Turn; Self::BUTTERFLIES],
    /// The layer of each signal. When folded, entry `4 + i` is the layer that is folded into signal `i`.
    pub layers: [u8; 8],
    /// The two ports of each butterfly.
    pub ports: [[u8; 2]; Self::BUTTERFLIES],
    /// Used only with [`Turn::Any`].
    pub factors: [Complex32; Self::BUTTERFLIES],
    /// The real and imaginary rows of eight weights at a time: those of each butterfly's signals in turn.
    pub(crate) weights: [[[f32; 8]; 2]; 4],
}

impl Group {
    /// The most butterflies. When folded, the first two are on the sums and the others on the differences.
    pub const BUTTERFLIES: usize = 4;

    /// A group with no butterflies yet.
    pub fn new(shape: Shape, layers: [u8; 8]) -> Self {
        let (turns, factors) = ([Turn::Unused; Self::BUTTERFLIES], [Complex32::ONE; Self::BUTTERFLIES]);
        Self { shape, turns, layers, ports: Default::default(), factors, weights: Default::default() }
    }

    /// Sets the weight of a signal in a butterfly.
    pub fn set_weight(&mut self, butterfly: usize, signal: usize, w: Complex32) {
        let i = butterfly * self.shape.signals().iter().sum::<usize>() + signal;
        let [re, im] = &mut self.weights[i / 8];
        (re[i % 8], im[i % 8]) = (w.re, w.im);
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

/// The factor of a butterfly's second port.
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
    /// There is no butterfly.
    Unused,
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

impl Pair {
    /// Whether it names no layer past these.
    #[inline(always)]
    pub(crate) fn is_within(&self, layers: usize) -> bool {
        let named = usize::from(self.same) + usize::from(self.opposite) + usize::from(self.own);
        (named <= layers) & self.layers.iter().fold(true, |all, &layer| all & (layer < layers as u8))
    }
}

/// The positions of the set bits, lowest first.
pub fn members(mut set: u64) -> impl Iterator<Item = usize> + Clone {
    core::iter::from_fn(move || {
        let lowest = (set != 0).then(|| set.trailing_zeros() as usize)?;
        set &= set - 1;
        Some(lowest)
    })
}

impl Factors<'_> {
    /// Whether float formats have only the dense product.
    #[inline(always)]
    pub(crate) fn is_dense(&self) -> bool {
        self.groups.is_empty() && self.blocks.is_empty()
    }
}
