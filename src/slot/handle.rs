//! The slot as callers see it.

use std::{fmt, ops::Range};

use precode_kernels::{self as kernels, Area};

use super::allocation::{Allocation, Kind, Payload};
use super::error;
use super::layout::{Costs, Layout};
use super::rows::{Rows, User};
use super::run::{Run, Tile};
use crate::error::{Error, ErrorKind, Result};
use crate::{Backend, MAX_PORTS, Outcome, Output, PRB};

/// A row's elements are counted in 16 bits.
const MAX_PRBS: usize = 4096;
/// Sets of symbols are the bits of a `u64`.
const MAX_SYMBOLS: usize = 64;
pub(super) const MAX_ALLOCATIONS: usize = 4096;

/// A grid of PRBs x symbols, and the allocations that are scheduled on it.
///
/// Elements that no allocation fills are left as they were, unless [`SlotBuilder::zero_unused`] is set. BFP is
/// written by whole PRBs, so there the unfilled elements of a PRB that is partly in use become zero.
///
/// ```
/// use precode::slot::{Allocation, Payload, Region};
/// use precode::{Complex32, Input, Output, Slot, Weights};
///
/// let mut slot = Slot::builder(2, 4).symbols(1).build()?;
/// let hole = [Region::ALL.subcarrier_mask(1)];
/// slot.schedule([Allocation::new(1, Region::ALL.prbs(1..3)).reserved(&hole)])?;
/// assert_eq!(slot.data_elements(0), Some(22));
///
/// let (w, x) = ([Complex32::ONE, Complex32::I], [Complex32::new(2.0, 0.0); 22]);
/// let mut y = [[Complex32::ZERO; 48]; 2];
/// slot.run(&[Payload::new(Weights::dense(&w), Input::cf32([&x]))], &mut Output::cf32(&mut y))?;
/// assert_eq!(y[1][12..14], [Complex32::ZERO, Complex32::new(0.0, 2.0)]);
/// # Ok::<(), precode::Error>(())
/// ```
#[derive(Clone)]
pub struct Slot {
    shape: Shape,
    rows: Rows,
    layout: Layout,
}

/// The options of a [`Slot`].
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct SlotBuilder(Shape);

#[derive(Clone, Copy, Debug)]
pub(super) struct Shape {
    pub ports: usize,
    pub prbs: usize,
    pub symbols: usize,
    pub first_crb: usize,
    pub zero_unused: bool,
    pub backend: Backend,
}

impl SlotBuilder {
    /// The number of symbols, from 1 to 64. The default is 14.
    pub fn symbols(self, symbols: usize) -> Self {
        Self(Shape { symbols, ..self.0 })
    }

    /// The common resource block at which the grid starts. The default is 0.
    pub fn first_crb(self, first_crb: usize) -> Self {
        Self(Shape { first_crb, ..self.0 })
    }

    /// Whether to write zeros to every element that no allocation fills. The default is to leave them.
    pub fn zero_unused(self, zero_unused: bool) -> Self {
        Self(Shape { zero_unused, ..self.0 })
    }

    /// Forces a back end. The default is [`Backend::best`].
    pub fn backend(self, backend: Backend) -> Self {
        Self(Shape { backend, ..self.0 })
    }

    /// Checks the options, and makes a slot with no allocations.
    pub fn build(self) -> Result<Slot> {
        let Self(shape @ Shape { ports, prbs, symbols, first_crb, .. }) = self;
        if [(ports, MAX_PORTS), (prbs, MAX_PRBS), (symbols, MAX_SYMBOLS)]
            .iter()
            .any(|&(n, most)| n == 0 || n > most)
        {
            let text = "{} ports, {} PRBs and {} symbols are outside a slot's limits of 1 to 64, 4096 and 64";
            return Err(error(ErrorKind::Limit, text, [ports, prbs, symbols]));
        }
        if first_crb.checked_add(prbs).is_none() {
            return Err(error(ErrorKind::Limit, "common resource block {} is too high", [first_crb]));
        }
        shape.backend.require()?;
        let mut slot = Slot { shape, rows: Rows::default(), layout: Layout::default() };
        // Enough for a busy cell, so that most programs never see a schedule allocate.
        slot.rows.reserve(&shape, 64, 4);
        slot.layout.reserve(&shape, 2, 4);
        slot.schedule([])?;
        Ok(slot)
    }
}

impl Slot {
    /// Starts a slot of 1 to 64 ports and 1 to 4096 PRBs.
    pub fn builder(ports: usize, prbs: usize) -> SlotBuilder {
        SlotBuilder(Shape {
            ports,
            prbs,
            symbols: 14,
            first_crb: 0,
            zero_unused: false,
            backend: Backend::best(),
        })
    }

    /// Replaces the allocations, which are numbered from 0 in the order given. After an error there are none.
    ///
    /// A slot starts with room for a busy cell, and allocates only for a schedule that needs more than any before.
    pub fn schedule<'a>(&mut self, allocations: impl IntoIterator<Item = Allocation<'a>>) -> Result<()> {
        self.rows.clear();
        let added =
            allocations.into_iter().try_for_each(|allocation| self.rows.add(&self.shape, &allocation));
        added.and_then(|()| self.layout.fill(&self.shape, &self.rows)).or_else(|error| {
            self.rows.clear();
            self.layout.fill(&self.shape, &self.rows).and(Err(error))
        })
    }

    /// The rows of each matrix and of the output.
    pub fn ports(&self) -> usize {
        self.shape.ports
    }

    /// The PRBs of each symbol.
    pub fn prbs(&self) -> usize {
        self.shape.prbs
    }

    /// The number of symbols.
    pub fn symbols(&self) -> usize {
        self.shape.symbols
    }

    /// The number of allocations.
    pub fn allocations(&self) -> usize {
        self.rows.users.len()
    }

    /// The matrices or PMIs that an allocation takes; `None` if there is no such allocation.
    pub fn prgs(&self, allocation: usize) -> Option<usize> {
        self.rows.users.get(allocation).map(|user| user.plan.prgs())
    }

    /// The data symbols that an allocation takes on each layer.
    pub fn data_elements(&self, allocation: usize) -> Option<usize> {
        self.rows.users.get(allocation).map(|user| user.elements[Kind::Data as usize])
    }

    /// The reference symbols that an allocation takes on each layer.
    pub fn reference_elements(&self, allocation: usize) -> Option<usize> {
        self.rows.users.get(allocation).map(|user| user.elements[Kind::Reference as usize])
    }

    /// Precodes the slot, with one payload for each allocation. After an error, nothing has been written.
    ///
    /// It does not lock or panic, and allocates only for the message of an error.
    pub fn run(&self, payloads: &[Payload<'_>], output: &mut Output<'_>) -> Result<Outcome> {
        self.check(payloads, output)?;
        self.run_checked(0..self.prbs(), 0..self.symbols(), payloads, output)
    }

    /// Finds the error that [`run`](Self::run) would give, without running.
    pub fn check(&self, payloads: &[Payload<'_>], output: &Output<'_>) -> Result<()> {
        if payloads.len() != self.allocations() {
            let text = "{} payloads were given for {} allocations";
            return Err(error(ErrorKind::Shape, text, [payloads.len(), self.allocations()]));
        }
        let width = PRB * self.prbs();
        output.check(self.ports(), &Area { width, subcarriers: 0..width, symbols: self.symbols() })?;
        for (index, (user, payload)) in self.rows.users.iter().zip(payloads).enumerate() {
            for (kind, name) in Kind::ALL.into_iter().zip(["data", "reference symbols"]) {
                check_input(user, payload, kind, output)
                    .map_err(|error| error.context(format_args!("allocation {index}, {name}")))?;
            }
        }
        Ok(())
    }

    /// Precodes some PRBs of some symbols, with arguments that [`check`](Self::check) has passed.
    pub(crate) fn run_checked(
        &self,
        prbs: Range<usize>,
        symbols: Range<usize>,
        payloads: &[Payload<'_>],
        output: &mut Output<'_>,
    ) -> Result<Outcome> {
        Run { shape: &self.shape, rows: &self.rows, layout: &self.layout, payloads }
            .precode(&Tile { prbs, symbols }, output)
    }

    pub(crate) fn costs(&self) -> &Costs {
        &self.layout.costs
    }
}

fn check_input(user: &User, payload: &Payload<'_>, kind: Kind, output: &Output<'_>) -> Result<()> {
    let (elements, plan) = (user.elements[kind as usize], &user.plan);
    let input = match &payload.inputs[kind as usize] {
        _ if elements == 0 => return Ok(()),
        None => return Err(error(ErrorKind::Shape, "none were given, but {} are needed", [elements])),
        Some(input) => input,
    };
    if input.is_strided() {
        let text = "a slot's input is packed, so it cannot have a symbol stride";
        return Err(Error::template(ErrorKind::Invalid, text, []));
    }
    input.check(plan.layers(), &Area { width: elements, subcarriers: 0..elements, symbols: 1 })?;
    let nothing = Area { width: 0, subcarriers: 0..0, symbols: 0 };
    let integer = kernels::check([plan.ports(), plan.layers()], input, output, &nothing)?;
    plan.check_weights(payload.weights, user.gains[kind as usize], integer)
}

impl fmt::Debug for Slot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Shape { ports, prbs, symbols, .. } = self.shape;
        write!(
            f,
            "Slot({} allocations on {ports} ports x {prbs} PRBs x {symbols} symbols)",
            self.allocations()
        )
    }
}
