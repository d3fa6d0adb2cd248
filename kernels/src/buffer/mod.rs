//! Views of the caller's buffers.
//!
//! Building a view never fails or allocates. What is wrong with one is reported by the call that uses it,
//! which knows how much it needs.

mod input;
mod output;

pub use input::Input;
pub(crate) use input::Stream;
pub use output::Output;

use crate::job::Area;

/// Where a grid lies in its rows, in elements.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Placement {
    first: usize,
    symbol_stride: Option<usize>,
}

impl Placement {
    pub(crate) fn stride(self, area: &Area) -> usize {
        self.symbol_stride.unwrap_or(area.width)
    }

    fn skip_symbols(&mut self, symbols: usize, width: usize) {
        self.first = self.first.saturating_add(symbols.saturating_mul(self.symbol_stride.unwrap_or(width)));
    }

    /// The position of an element of the area. It cannot overflow once `end` has been checked against a row.
    pub(crate) fn at(self, area: &Area, symbol: usize, subcarrier: usize) -> usize {
        self.first + symbol * self.stride(area) + subcarrier
    }

    /// The elements that a row needs to hold the area; `usize::MAX` on overflow.
    fn end(self, area: &Area) -> usize {
        if area.is_empty() {
            return 0;
        }
        let last_symbol = (area.symbols - 1).saturating_mul(self.stride(area));
        last_symbol.saturating_add(self.first).saturating_add(area.subcarriers.end)
    }
}
