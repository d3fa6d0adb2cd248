//! Sets of resource elements.

use std::ops::Range;

use super::error;
use crate::error::{ErrorKind, Result};

/// The mask of all twelve subcarriers of a PRB.
pub(super) const FULL: u16 = 0xfff;

/// The elements on some subcarriers of some PRBs in some symbols. PRBs count from the start of the slot's grid.
///
/// ```
/// use precode::slot::Region;
/// let user = Region::ALL.prbs(20..72).symbols(2..14);
/// let even_comb = Region::ALL.symbol_mask(1 << 2 | 1 << 11).subcarrier_mask(0x555);
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Region<'a> {
    prbs: Set<&'a [u8]>,
    symbols: Set<u64>,
    subcarriers: u16,
}

#[derive(Clone, Copy, Debug)]
enum Set<Bits> {
    All,
    Range(usize, usize),
    Bits(Bits),
}

impl<'a> Region<'a> {
    /// The whole slot, to be narrowed by the other methods.
    pub const ALL: Self = Self { prbs: Set::All, symbols: Set::All, subcarriers: FULL };

    /// Contiguous PRBs.
    pub const fn prbs(self, prbs: Range<usize>) -> Self {
        Self { prbs: Set::Range(prbs.start, prbs.end), ..self }
    }

    /// PRB `p` if bit `p % 8` of byte `p / 8` is set, bit 0 being the lowest. PRBs past its end are left out.
    pub const fn prb_bitmap(self, bitmap: &'a [u8]) -> Self {
        Self { prbs: Set::Bits(bitmap), ..self }
    }

    /// Contiguous symbols.
    pub const fn symbols(self, symbols: Range<usize>) -> Self {
        Self { symbols: Set::Range(symbols.start, symbols.end), ..self }
    }

    /// Symbol `s` if `mask & 1 << s` is set.
    pub const fn symbol_mask(self, mask: u64) -> Self {
        Self { symbols: Set::Bits(mask), ..self }
    }

    /// Subcarrier `k` of each PRB if `mask & 1 << k` is set, from 0 to 11.
    pub const fn subcarrier_mask(self, mask: u16) -> Self {
        Self { subcarriers: mask, ..self }
    }

    /// Checks that the region lies in a grid of `prbs` x `symbols`. Errors name allocation `index`.
    pub(super) fn check(&self, index: usize, prbs: usize, symbols: usize) -> Result<()> {
        let invalid = |text, span: Range<usize>, size| {
            Err(error(ErrorKind::Invalid, text, [index, span.start, span.end, size]))
        };
        let outside = |span: &Range<usize>, size| span.start > span.end || span.end > size;
        let (prb_span, symbol_span) = (self.prb_span(prbs), self.symbol_span(symbols));
        if outside(&prb_span, prbs) {
            return invalid(
                "allocation {} names PRBs {}..{}, which are not within the slot's {}",
                prb_span,
                prbs,
            );
        }
        if outside(&symbol_span, symbols) {
            let text = "allocation {} names symbols {}..{}, which are not within the slot's {}";
            return invalid(text, symbol_span, symbols);
        }
        if self.subcarriers > FULL {
            let text = "allocation {} has a subcarrier mask with bit {} set, but a PRB has bits 0 to 11";
            return Err(error(ErrorKind::Invalid, text, [index, self.subcarriers.ilog2() as usize]));
        }
        Ok(())
    }

    /// From the lowest PRB to past the highest.
    pub(super) fn prb_span(&self, prbs: usize) -> Range<usize> {
        match self.prbs {
            Set::All => 0..prbs,
            Set::Range(start, end) => start..end,
            Set::Bits(bytes) => {
                let used = |&byte: &u8| byte != 0;
                let ends = bytes.iter().position(used).zip(bytes.iter().rposition(used));
                ends.map_or(0..0, |(low, high)| {
                    8 * low + bytes[low].trailing_zeros() as usize
                        ..8 * high + bytes[high].ilog2() as usize + 1
                })
            }
        }
    }

    fn symbol_span(&self, symbols: usize) -> Range<usize> {
        match self.symbols {
            Set::All => 0..symbols,
            Set::Range(start, end) => start..end,
            Set::Bits(0) => 0..0,
            Set::Bits(bits) => bits.trailing_zeros() as usize..bits.ilog2() as usize + 1,
        }
    }

    /// The symbols of a checked region, one bit each.
    pub(super) fn symbol_bits(&self, symbols: usize) -> u64 {
        match self.symbols {
            Set::Bits(bits) => bits,
            _ => self.symbol_span(symbols).map(|symbol| 1 << symbol).sum(),
        }
    }

    /// The subcarriers that the region has in a PRB of one of its symbols.
    #[inline]
    pub(super) fn mask(&self, prb: usize) -> u16 {
        let inside = match self.prbs {
            Set::All => true,
            Set::Range(start, end) => (start..end).contains(&prb),
            Set::Bits(bytes) => bytes.get(prb / 8).is_some_and(|byte| byte >> (prb % 8) & 1 == 1),
        };
        if inside { self.subcarriers } else { 0 }
    }
}
