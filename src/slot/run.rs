//! One run of a slot: each piece goes to a kernel, straight or through a stage.

use std::ops::Range;

use precode_kernels::{Area, Buffers};

use super::allocation::Payload;
use super::handle::Shape;
use super::layout::{Layout, Piece};
use super::rows::{Rows, User};
use super::stack::{Places, Stack};
use crate::error::{Error, ErrorKind, Result};
use crate::{Input, Outcome, Output, PRB, Prg, Weights};

/// A scheduled slot and payloads that have been checked against it.
pub(super) struct Run<'a> {
    pub shape: &'a Shape,
    pub rows: &'a Rows,
    pub layout: &'a Layout,
    pub payloads: &'a [Payload<'a>],
}

/// A rectangle of a grid.
pub(super) struct Tile {
    pub prbs: Range<usize>,
    pub symbols: Range<usize>,
}

impl<'a> Run<'a> {
    pub fn precode(&self, part: &Tile, output: &mut Output<'_>) -> Result<Outcome> {
        let is_compressed = output.format().block() > 1;
        let pieces = self.layout.pieces.iter().filter_map(|piece| {
            let common = |a: &Range<usize>, b: &Range<usize>| a.start.max(b.start)..a.end.min(b.end);
            let (prbs, symbols) = (common(&piece.prbs, &part.prbs), common(&piece.symbols, &part.symbols));
            (!prbs.is_empty() && !symbols.is_empty()).then_some((piece, Tile { prbs, symbols }))
        });
        let (mut clipped, mut any_staged) = (false, false);
        for (piece, tile) in pieces.clone() {
            match self.layout.products(piece) {
                [] => zero(output, PRB * self.shape.prbs, &tile),
                _ if self.is_staged(piece, is_compressed) => any_staged = true,
                products => {
                    clipped |= self.precode_in_place(self.layout.terms(&products[0]), &tile, output)?
                }
            }
        }
        if any_staged {
            clipped |=
                self.stage(pieces.filter(|(piece, _)| self.is_staged(piece, is_compressed)), output)?;
        }
        Ok(Outcome { clipped })
    }

    /// Whether a piece has holes, or several matrices in a PRB that a kernel would have to compress.
    fn is_staged(&self, piece: &Piece, is_compressed: bool) -> bool {
        match self.layout.products(piece) {
            [] => false,
            [product] if piece.covered => {
                is_compressed
                    && self.layout.terms(product).iter().any(|&row| self.term(row).0.prg == Prg::Subcarrier)
            }
            _ => true,
        }
    }

    fn precode_in_place(&self, terms: &[usize], tile: &Tile, output: &mut Output<'_>) -> Result<bool> {
        let (width, first) = (PRB * self.shape.prbs, PRB * tile.prbs.start);
        let area = Area { width, subcarriers: 0..PRB * tile.prbs.len(), symbols: tile.symbols.len() };
        let mut output = output.reborrow().skip_symbols(tile.symbols.start, width).skip(first);
        self.multiply(terms, Places::From(first), &area, &mut output, |row| self.input(row, tile))
    }

    /// Sums the products of some rows over an area, whose subcarriers lie at `places` in the slot.
    pub fn multiply<'i>(
        &self,
        terms: &[usize],
        places: Places<'_>,
        area: &Area,
        output: &mut Output<'_>,
        mut input: impl FnMut(usize) -> Result<Input<'i>>,
    ) -> Result<bool> {
        let input = terms[1..]
            .iter()
            .try_fold(input(terms[0])?, |all, &row| Ok::<_, Error>(all.chain(&input(row)?)))?;
        let buffers = Buffers::new([self.shape.ports, input.layers()], &input, output, area)?;
        Ok(Stack::lend(self, terms, places, |gain, words| buffers.precode(self.shape.backend, gain, words))?)
    }

    /// The user of a row, its weights and its gain.
    pub fn term(&self, row: usize) -> (&'a User, Weights<'a>, f64) {
        let row = self.rows.row(row);
        let user = &self.rows.users[row.user];
        (user, self.payloads[row.user].weights, user.gains[row.kind as usize])
    }

    /// The input of a row, from its first element in a tile.
    pub fn input(&self, row: usize, tile: &Tile) -> Result<Input<'a>> {
        let (before, row) = (self.rows.cells(row, &tile.prbs)[0].before, self.rows.row(row));
        let input = self.payloads[row.user].inputs[row.kind as usize].clone();
        let input = input.ok_or_else(|| Error::template(ErrorKind::Shape, "a payload lacks an input", []))?;
        Ok(input.skip(row.origin(tile.symbols.start) + usize::from(before)).symbol_stride(row.stride))
    }
}

/// Visits the bytes of each port and symbol of a tile, with the symbol counted from the tile's first.
#[inline]
pub(super) fn each_line(
    output: &mut Output<'_>,
    width: usize,
    tile: &Tile,
    mut visit: impl FnMut(usize, usize, [&mut [u8]; 2]),
) {
    for port in 0..output.ports() {
        for (i, symbol) in tile.symbols.clone().enumerate() {
            if let Some(planes) =
                output.bytes_mut(width, port, symbol, PRB * tile.prbs.start..PRB * tile.prbs.end)
            {
                visit(port, i, planes);
            }
        }
    }
}

/// Bytes of zero are samples of zero in every output format.
pub(super) fn zero(output: &mut Output<'_>, width: usize, tile: &Tile) {
    each_line(output, width, tile, |_, _, planes| planes.into_iter().for_each(|plane| plane.fill(0)));
}
