//! Allocations as masks: for each symbol and PRB, the subcarriers that an input fills.

use std::ops::Range;

use super::allocation::{Allocation, Kind};
use super::error;
use super::handle::{MAX_ALLOCATIONS, Shape};
use crate::error::{ErrorKind, Result};
use crate::{MAX_LAYERS, PRB, Plan, Prg};

/// The allocations of a slot. Its vectors keep their memory from one schedule to the next.
#[derive(Clone, Debug, Default)]
pub(super) struct Rows {
    pub users: Vec<User>,
    rows: Vec<Row>,
    cells: Vec<Cell>,
}

/// A checked allocation.
#[derive(Clone, Debug)]
pub(super) struct User {
    /// The PRGs across `prbs`.
    pub plan: Plan,
    pub prg: Prg,
    /// From the lowest PRB to past the highest.
    pub prbs: Range<usize>,
    pub group: Option<u32>,
    /// The gain and the elements of each [`Kind`].
    pub gains: [f64; 2],
    pub elements: [usize; 2],
    /// The symbols in use, and those whose masks may differ from the symbol's before.
    pub symbols: u64,
    pub changes: u64,
    /// The first of its rows: a data row and a reference row for each symbol in use that changes.
    rows: usize,
}

/// The masks of one input in a run of symbols that are alike.
#[derive(Clone, Debug)]
pub(super) struct Row {
    pub user: usize,
    pub kind: Kind,
    /// The elements of each symbol.
    pub stride: usize,
    /// The first symbol, and the input's elements before it.
    symbol: usize,
    first: usize,
    /// The first PRB, and its cell.
    prb: usize,
    cell: usize,
}

/// One PRB of a row.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Cell {
    pub mask: u16,
    /// The row's elements in lower PRBs.
    pub before: u16,
}

impl Row {
    /// The input's elements before a symbol.
    pub fn origin(&self, symbol: usize) -> usize {
        self.first + (symbol - self.symbol) * self.stride
    }
}

impl User {
    /// The data row of a symbol in use. The reference row is the next.
    pub fn row(&self, symbol: usize) -> usize {
        let starts = (self.changes & self.symbols) << (63 - symbol);
        self.rows + 2 * (starts.count_ones() as usize - 1)
    }
}

impl Rows {
    /// Room for `users` allocations that change in every symbol and cover the grid `depth` times over.
    pub fn reserve(&mut self, shape: &Shape, users: usize, depth: usize) {
        self.users.reserve(users);
        self.rows.reserve(2 * users * shape.symbols);
        self.cells.reserve(2 * depth * shape.symbols * shape.prbs);
    }

    pub fn clear(&mut self) {
        self.users.clear();
        self.rows.clear();
        self.cells.clear();
    }

    pub fn row(&self, row: usize) -> &Row {
        &self.rows[row]
    }

    /// Some of the PRBs that a row spans.
    pub fn cells(&self, row: usize, prbs: &Range<usize>) -> &[Cell] {
        let row = &self.rows[row];
        &self.cells[row.cell + (prbs.start - row.prb)..][..prbs.len()]
    }

    /// The mask of one of the PRBs that a row spans.
    pub fn mask(&self, row: usize, prb: usize) -> u16 {
        self.cells(row, &(prb..prb + 1))[0].mask
    }

    pub fn add(&mut self, shape: &Shape, allocation: &Allocation<'_>) -> Result<()> {
        let mut user = self.check(shape, allocation)?;
        let starts = user.changes & user.symbols;
        for symbol in (0..shape.symbols).filter(|symbol| user.symbols >> symbol & 1 == 1) {
            if starts >> symbol & 1 == 1 {
                self.add_rows(shape, allocation, &user, symbol);
            }
            for row in self.rows.iter().rev().take(Kind::ALL.len()) {
                user.elements[row.kind as usize] += row.stride;
            }
        }
        self.users.push(user);
        Ok(())
    }

    /// The user that an allocation makes, with no elements yet.
    fn check(&self, shape: &Shape, allocation: &Allocation<'_>) -> Result<User> {
        let Allocation { layers, region, prg, gain, group, .. } = *allocation;
        let index = self.users.len();
        let invalid = |text| Err(error(ErrorKind::Invalid, text, [index]));
        if index == MAX_ALLOCATIONS {
            return Err(error(ErrorKind::Limit, "a slot holds at most {} allocations", [MAX_ALLOCATIONS]));
        }
        if !(1..=MAX_LAYERS).contains(&layers) {
            let text = "allocation {} has {} layers, outside the limits of 1 to 16";
            return Err(error(ErrorKind::Limit, text, [index, layers]));
        }
        let gains = [gain, allocation.reference_gain.unwrap_or(gain)];
        if !gains.into_iter().all(crate::precoder::is_gain) {
            return invalid("allocation {} has a gain that is not finite, or is past 1e30");
        }
        if prg == Prg::Prbs(0) {
            return invalid("allocation {} has PRGs of 0 PRBs; use 1 or more");
        }
        let mut changes = 0;
        for region in allocation.reserved.iter().chain(allocation.reference).chain([&region]) {
            region.check(index, shape.prbs, shape.symbols)?;
            let bits = region.symbol_bits(shape.symbols);
            changes |= bits ^ bits << 1;
        }
        let (prbs, symbols) = (region.prb_span(shape.prbs), region.symbol_bits(shape.symbols));
        if prbs.is_empty() || symbols == 0 || region.mask(prbs.start) == 0 {
            return invalid("allocation {} is empty: it needs a PRB, a symbol and a subcarrier");
        }
        let plan = Plan::builder(shape.ports, layers).subcarriers(PRB * prbs.len()).prg(prg);
        let plan = plan.first_crb(shape.first_crb + prbs.start).backend(shape.backend).build()?;
        Ok(User { plan, prg, prbs, group, gains, elements: [0; 2], symbols, changes, rows: self.rows.len() })
    }

    fn add_rows(&mut self, shape: &Shape, allocation: &Allocation<'_>, user: &User, symbol: usize) {
        let (start, prbs) = (self.cells.len(), user.prbs.clone());
        self.cells.extend(prbs.clone().map(|prb| Cell { mask: allocation.region.mask(prb), before: 0 }));
        self.cells.resize(start + 2 * prbs.len(), Cell::default());
        let (data, reference) = self.cells[start..].split_at_mut(prbs.len());
        // Reserved elements leave the data first, so that none of them can become a reference.
        for (regions, kept) in [(allocation.reserved, 0), (allocation.reference, u16::MAX)] {
            for region in regions.iter().filter(|region| region.symbol_bits(shape.symbols) >> symbol & 1 == 1)
            {
                for ((data, reference), prb) in data.iter_mut().zip(&mut *reference).zip(prbs.clone()) {
                    let taken = data.mask & region.mask(prb);
                    data.mask &= !taken;
                    reference.mask |= taken & kept;
                }
            }
        }
        for (kind, cells) in Kind::ALL.into_iter().zip([data, reference]) {
            let stride = cells.iter_mut().fold(0, |before, cell| {
                cell.before = before;
                before + cell.mask.count_ones() as u16
            });
            self.rows.push(Row {
                user: self.users.len(),
                kind,
                stride: stride.into(),
                symbol,
                first: user.elements[kind as usize],
                prb: prbs.start,
                cell: start + kind as usize * prbs.len(),
            });
        }
    }
}
