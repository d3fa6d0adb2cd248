//! Cuts a slot into rectangles, each as large as it can be with the same users throughout.
//!
//! ```text
//! symbol 3..14 |  A          |  B + C  | B |      one product each, straight into the output
//! symbol 2     |  A, A's ref | ...                one product for each set of inputs that share elements
//!              +--------------------------> PRB
//! ```

use std::ops::Range;

use super::error;
use super::handle::Shape;
use super::region::FULL;
use super::rows::Rows;
use crate::error::{ErrorKind, Result};
use crate::{MAX_LAYERS, PRB};

/// The most allocations in one PRB of one symbol: their rows are told apart by the bits of a `u64`.
const MAX_SHARERS: usize = 32;
/// Fewer whole PRBs than this between holes are cheaper to copy than to give a call of their own.
const SHORTEST_WHOLE: usize = 4;

/// The pieces of a slot. Its vectors keep their memory from one schedule to the next.
#[derive(Clone, Debug, Default)]
pub(super) struct Layout {
    pub pieces: Vec<Piece>,
    products: Vec<Product>,
    terms: Vec<usize>,
    masks: Vec<u16>,
    pub costs: Costs,
    /// What is known of each PRB in the symbol at hand.
    marks: Vec<Mark>,
}

/// The work before each PRB and before each symbol, and then all of it, in units of about one complex product.
#[derive(Clone, Debug, Default)]
pub(crate) struct Costs {
    pub prbs: Vec<u64>,
    pub symbols: Vec<u64>,
}

/// PRBs x symbols in which each PRB has the same masks in every symbol. No two pieces share a PRB of a symbol.
#[derive(Clone, Debug)]
pub(super) struct Piece {
    pub prbs: Range<usize>,
    pub symbols: Range<usize>,
    /// Whether every element is written.
    pub covered: bool,
    products: Range<usize>,
    users: usize,
}

/// The elements of a piece that the same inputs fill, which makes them one matrix product.
#[derive(Clone, Debug)]
pub(super) struct Product {
    /// Whether an input also has elements in another product, so that those of this one are not contiguous.
    pub gathers: bool,
    terms: Range<usize>,
    /// The first of its masks, one for each PRB of the piece.
    masks: usize,
    /// Which of the piece's rows are its terms.
    set: u64,
}

#[derive(Clone, Copy, Debug, Default)]
struct Mark {
    /// Whether the users differ from those of the PRB below.
    cut: bool,
    /// Whether any mask differs from that of the PRB below.
    step: bool,
    holes: bool,
    /// The last piece that started here.
    piece: usize,
}

impl Layout {
    /// Room for one piece in every `spacing` PRBs of each symbol, with `depth` products throughout.
    pub fn reserve(&mut self, shape: &Shape, spacing: usize, depth: usize) {
        let pieces = shape.prbs.div_ceil(spacing) * shape.symbols;
        self.pieces.reserve(pieces);
        self.products.reserve(depth * pieces);
        self.terms.reserve(2 * depth * pieces);
        self.masks.reserve(depth * shape.prbs * shape.symbols);
    }

    pub fn products(&self, piece: &Piece) -> &[Product] {
        &self.products[piece.products.clone()]
    }

    /// The rows that a product sums.
    pub fn terms(&self, product: &Product) -> &[usize] {
        &self.terms[product.terms.clone()]
    }

    /// The subcarriers of a product in some of its piece's PRBs.
    pub fn masks(&self, piece: &Piece, product: &Product, prbs: &Range<usize>) -> &[u16] {
        &self.masks[product.masks + (prbs.start - piece.prbs.start)..][..prbs.len()]
    }

    pub fn fill(&mut self, shape: &Shape, rows: &Rows) -> Result<()> {
        self.pieces.clear();
        self.products.clear();
        self.terms.clear();
        self.masks.clear();
        self.marks.resize(shape.prbs + 1, Mark::default());
        let changes = rows.users.iter().fold(1, |changes, user| changes | user.changes);
        let mut start = 0;
        for end in (1..=shape.symbols).filter(|&end| end == shape.symbols || changes >> end & 1 == 1) {
            self.add_symbols(shape, rows, start..end)?;
            start = end;
        }
        self.add_up_costs(shape, rows);
        Ok(())
    }

    /// Lays out symbols in which no user changes.
    fn add_symbols(&mut self, shape: &Shape, rows: &Rows, symbols: Range<usize>) -> Result<()> {
        self.mark(rows, symbols.start);
        let mut start = 0;
        while start < shape.prbs {
            let end = (start + 1..shape.prbs).find(|&prb| self.marks[prb].cut).unwrap_or(shape.prbs);
            let sharers = Sharers::find(rows, symbols.start, start)?;
            while start < end {
                let prbs = start..self.end_of_piece(start..end);
                start = prbs.end;
                if sharers.count > 0 || shape.zero_unused {
                    self.add_piece(rows, &sharers, prbs, symbols.clone())?;
                }
            }
        }
        Ok(())
    }

    fn mark(&mut self, rows: &Rows, symbol: usize) {
        self.marks.iter_mut().for_each(|mark| *mark = Mark { piece: mark.piece, ..Mark::default() });
        for user in rows.users.iter().filter(|user| user.symbols >> symbol & 1 == 1) {
            let row = user.row(symbol);
            let cells = rows.cells(row, &user.prbs).iter().zip(rows.cells(row + 1, &user.prbs));
            let (mut below, mut masks_below) = ((false, false), (0, 0));
            for (mark, (data, reference)) in self.marks[user.prbs.clone()].iter_mut().zip(cells) {
                let (present, all_reference) = (data.mask | reference.mask != 0, reference.mask == FULL);
                mark.cut |= below != (present, all_reference);
                mark.holes |= present && !all_reference && data.mask != FULL;
                mark.step |= masks_below != (data.mask, reference.mask);
                (below, masks_below) = ((present, all_reference), (data.mask, reference.mask));
            }
            self.marks[user.prbs.end].cut |= below.0;
        }
    }

    /// Where the first piece of these PRBs ends: at the first hole, or else at the first long stretch without one.
    fn end_of_piece(&self, prbs: Range<usize>) -> usize {
        let marks = &self.marks[prbs.clone()];
        let length = match marks.iter().position(|mark| mark.holes) {
            Some(..SHORTEST_WHOLE) => {
                marks.windows(SHORTEST_WHOLE).position(|marks| marks.iter().all(|mark| !mark.holes))
            }
            whole => whole,
        };
        length.map_or(prbs.end, |length| prbs.start + length)
    }

    fn add_piece(
        &mut self,
        rows: &Rows,
        sharers: &Sharers,
        prbs: Range<usize>,
        symbols: Range<usize>,
    ) -> Result<()> {
        // Users that did not change were all in the symbol before, so an equal count means the same users.
        if let Some(piece) = self.pieces.get_mut(self.marks[prbs.start].piece)
            && !sharers.changed
            && (&piece.prbs, piece.symbols.end, piece.users) == (&prbs, symbols.start, sharers.count)
        {
            piece.symbols.end = symbols.end;
            return Ok(());
        }
        let products = self.products.len()..self.products.len();
        let mut piece = Piece { prbs, symbols, covered: true, products, users: sharers.count };
        let mut end = piece.prbs.start;
        while end < piece.prbs.end {
            // PRBs `prb..end` have the same masks, and so the same products.
            let prb = end;
            end = (prb + 1..piece.prbs.end).find(|&prb| self.marks[prb].step).unwrap_or(piece.prbs.end);
            let mut left = sharers.rows().iter().fold(0, |all, &row| all | rows.mask(row, prb));
            piece.covered &= left == FULL;
            while left != 0 {
                // The rows that fill the lowest subcarrier left, and all subcarriers that just these rows fill.
                let (lowest, mut set, mut alike) = (left & left.wrapping_neg(), 0, left);
                for (i, &row) in sharers.rows().iter().enumerate() {
                    let mask = rows.mask(row, prb);
                    (set, alike) =
                        if mask & lowest != 0 { (set | 1 << i, alike & mask) } else { (set, alike & !mask) };
                }
                let masks = match self.products(&piece).iter().find(|product| product.set == set) {
                    Some(product) => product.masks,
                    None => self.add_product(rows, sharers, &mut piece, set, prb)?,
                };
                self.masks[masks + prb - piece.prbs.start..][..end - prb].fill(alike);
                left &= !alike;
            }
        }
        let products = &mut self.products[piece.products.clone()];
        let (_, shared) =
            products.iter().fold((0, 0), |(seen, shared), p| (seen | p.set, shared | seen & p.set));
        products.iter_mut().for_each(|product| product.gathers = product.set & shared != 0);
        self.marks[piece.prbs.start].piece = self.pieces.len();
        self.pieces.push(piece);
        Ok(())
    }

    /// Checks that a set of rows may meet, as they do in `prb`, and gives the place of their product's masks.
    fn add_product(
        &mut self,
        rows: &Rows,
        sharers: &Sharers,
        piece: &mut Piece,
        set: u64,
        prb: usize,
    ) -> Result<usize> {
        let (start, masks, symbol) = (self.terms.len(), self.masks.len(), piece.symbols.start);
        self.terms
            .extend(sharers.rows().iter().enumerate().filter(|(i, _)| set >> i & 1 == 1).map(|(_, row)| row));
        let users = self.terms[start..].iter().map(|&row| rows.row(row).user);
        let first = rows.row(self.terms[start]).user;
        let group = rows.users[first].group;
        if let Some(other) =
            users.clone().skip(1).find(|&user| group.is_none() || rows.users[user].group != group)
        {
            let text =
                "allocations {} and {} collide in PRB {} of symbol {}, and are not in one MU-MIMO group";
            return Err(error(ErrorKind::Invalid, text, [first, other, prb, symbol]));
        }
        let layers = users.map(|user| rows.users[user].plan.layers()).sum();
        if layers > MAX_LAYERS {
            let text = "the group of allocation {} has {} layers in PRB {} of symbol {}; the limit is 16";
            return Err(error(ErrorKind::Limit, text, [first, layers, prb, symbol]));
        }
        self.masks.resize(masks + piece.prbs.len(), 0);
        self.products.push(Product { gathers: false, terms: start..self.terms.len(), masks, set });
        piece.products.end += 1;
        Ok(masks)
    }

    fn add_up_costs(&mut self, shape: &Shape, rows: &Rows) {
        let Costs { prbs, symbols } = &mut self.costs;
        for (sums, count) in [(&mut *prbs, shape.prbs), (&mut *symbols, shape.symbols)] {
            sums.clear();
            sums.resize(count + 1, 0);
        }
        for piece in &self.pieces {
            let products = &self.products[piece.products.clone()];
            let layers = |product: &Product| -> usize {
                self.terms[product.terms.clone()]
                    .iter()
                    .map(|&row| rows.users[rows.row(row).user].plan.layers())
                    .sum()
            };
            // Fitted to timings: writing a sample costs about what a layer does, and holes cost far more.
            let layers = products.iter().map(layers).max().unwrap_or(0);
            let has_holes = products.len() > usize::from(piece.covered);
            let cost = (shape.ports * PRB * if has_holes { 20 + 3 * layers } else { 1 + layers }) as u64;
            prbs[1..][piece.prbs.clone()]
                .iter_mut()
                .for_each(|sum| *sum += cost * piece.symbols.len() as u64);
            symbols[1..][piece.symbols.clone()]
                .iter_mut()
                .for_each(|sum| *sum += cost * piece.prbs.len() as u64);
        }
        for sums in [prbs, symbols] {
            (1..sums.len()).for_each(|i| sums[i] += sums[i - 1]);
        }
    }
}

/// The allocations that have elements in one PRB of one symbol.
struct Sharers {
    /// The data row and the reference row of each.
    rows: [[usize; 2]; MAX_SHARERS],
    count: usize,
    /// Whether one has other masks than in the symbol before.
    changed: bool,
}

impl Sharers {
    fn find(rows: &Rows, symbol: usize, prb: usize) -> Result<Self> {
        let mut sharers = Self { rows: [[0; 2]; MAX_SHARERS], count: 0, changed: false };
        for user in
            rows.users.iter().filter(|user| user.symbols >> symbol & 1 == 1 && user.prbs.contains(&prb))
        {
            let row = user.row(symbol);
            if rows.mask(row, prb) | rows.mask(row + 1, prb) != 0 {
                let text = "more than {} allocations share PRB {} of symbol {}";
                let crowded = || error(ErrorKind::Limit, text, [MAX_SHARERS, prb, symbol]);
                *sharers.rows.get_mut(sharers.count).ok_or_else(crowded)? = [row, row + 1];
                sharers.count += 1;
                sharers.changed |= user.changes >> symbol & 1 == 1;
            }
        }
        Ok(sharers)
    }

    fn rows(&self) -> &[usize] {
        self.rows[..self.count].as_flattened()
    }
}
