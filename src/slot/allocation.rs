//! What a caller says of one user: where it is, and what it sends.

use super::Region;
use crate::{Input, Prg, Weights};

/// Where one user or signal lies in a slot, and how it is precoded.
///
/// Each element of its region is *reserved* if a reserved region holds it, else *reference* if a reference
/// region holds it, else *data*.
///
/// ```
/// use precode::Prg;
/// use precode::slot::{Allocation, Region};
/// // DM-RS on the even subcarriers of symbol 2, 3 dB up, with no data between them.
/// let dmrs = [Region::ALL.symbols(2..3).subcarrier_mask(0x555)];
/// let no_data = [Region::ALL.symbols(2..3).subcarrier_mask(0xaaa)];
/// let user = Allocation::new(2, Region::ALL.prbs(0..52).symbols(2..14))
///     .prg(Prg::Prbs(4))
///     .reference(&dmrs)
///     .reference_gain(2f64.sqrt())
///     .reserved(&no_data);
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Allocation<'a> {
    pub(super) layers: usize,
    pub(super) region: Region<'a>,
    pub(super) reserved: &'a [Region<'a>],
    pub(super) reference: &'a [Region<'a>],
    pub(super) prg: Prg,
    pub(super) gain: f64,
    pub(super) reference_gain: Option<f64>,
    pub(super) group: Option<u32>,
}

impl<'a> Allocation<'a> {
    /// An allocation of 1 to 16 layers.
    pub fn new(layers: usize, region: Region<'a>) -> Self {
        let (prg, gain) = (Prg::Wideband, 1.0);
        Self { layers, region, reserved: &[], reference: &[], prg, gain, reference_gain: None, group: None }
    }

    /// The subcarriers that share a matrix. The default is the whole allocation.
    pub fn prg(self, prg: Prg) -> Self {
        Self { prg, ..self }
    }

    /// A real factor on every weight: the square root of the user's power. The default is 1.
    pub fn gain(self, gain: f64) -> Self {
        Self { gain, ..self }
    }

    /// Elements that this allocation skips. Another may use them.
    pub fn reserved(self, reserved: &'a [Region<'a>]) -> Self {
        Self { reserved, ..self }
    }

    /// Elements that carry reference symbols, which are precoded with the matrices of the data.
    pub fn reference(self, reference: &'a [Region<'a>]) -> Self {
        Self { reference, ..self }
    }

    /// The gain of the reference symbols, in place of the data's. The default is the data's.
    pub fn reference_gain(self, gain: f64) -> Self {
        Self { reference_gain: Some(gain), ..self }
    }

    /// Joins an MU-MIMO group. Allocations of one group may share elements, up to 16 layers in all; there they
    /// are summed before the one rounding.
    pub fn group(self, group: u32) -> Self {
        Self { group: Some(group), ..self }
    }
}

/// The weights and symbols of one allocation, borrowed for one run.
///
/// Symbols are packed in the order of mapping: up the allocation's subcarriers, then on to its next symbol,
/// with nothing in the place of other elements. Data and reference symbols each have their own input and format.
#[derive(Clone, Debug)]
#[must_use]
pub struct Payload<'a> {
    pub(super) weights: Weights<'a>,
    /// By [`Kind`].
    pub(super) inputs: [Option<Input<'a>>; 2],
}

impl<'a> Payload<'a> {
    /// `weights` has a matrix for every PRG from the allocation's lowest PRB to its highest, gaps included:
    /// [`Slot::prgs`](super::Slot::prgs) in all.
    pub fn new(weights: Weights<'a>, data: Input<'a>) -> Self {
        Self { weights, inputs: [Some(data), None] }
    }

    /// The reference symbols, with as many layers as the data. A layer that is silent on an element has a zero there.
    pub fn reference(mut self, reference: Input<'a>) -> Self {
        self.inputs[Kind::Reference as usize] = Some(reference);
        self
    }
}

/// The two inputs of an allocation.
#[derive(Clone, Copy, Debug)]
pub(super) enum Kind {
    Data,
    Reference,
}

impl Kind {
    pub const ALL: [Self; 2] = [Self::Data, Self::Reference];
}
