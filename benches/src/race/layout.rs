//! Where the samples of a slot lie in an array of f32.

use std::fmt;

use precode::Plan;

#[derive(Clone, Copy)]
pub struct Layout {
    /// Whether real and imaginary parts have separate rows.
    pub planar: bool,
    pub order: Order,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    /// Each row holds the slot, symbol after symbol.
    Grid,
    /// Each row holds the slot, PRG after PRG, each with all its symbols.
    Regrouped,
    /// Each PRG has its own rows, which hold all its symbols.
    Tiles,
}

/// Elements that lie side by side and share a matrix: a column-major product `C (m x n) = A (m x k) B (k x n)`.
pub struct Product {
    pub prg: usize,
    pub m: usize,
    pub n: usize,
    pub k: usize,
    /// The entries from one column of A or C to the next.
    pub stride: usize,
    /// Where A starts in the input and C in the output, in floats.
    pub starts: [usize; 2],
}

/// The elements from one row of a grid to the next: whole cache lines.
pub fn row_stride(plan: &Plan) -> usize {
    (plan.symbols() * plan.subcarriers()).next_multiple_of(16)
}

impl Layout {
    /// The floats of one entry of a matrix.
    pub fn floats(self) -> usize {
        if self.planar { 1 } else { 2 }
    }

    /// Where a PRG's part of a symbol starts in the first of `count` layers or ports, and the entries between rows.
    fn run(self, plan: &Plan, count: usize, prg: usize, symbol: usize) -> (usize, usize) {
        let subcarriers = plan.prg_subcarriers(prg);
        let (before, len) = (plan.symbols() * subcarriers.start, subcarriers.len());
        match self.order {
            Order::Grid => {
                ((symbol * plan.subcarriers() + subcarriers.start) * self.floats(), row_stride(plan))
            }
            Order::Regrouped => ((before + symbol * len) * self.floats(), row_stride(plan)),
            Order::Tiles => (2 * count * before + symbol * len * self.floats(), plan.symbols() * len),
        }
    }

    /// The place of every float of `count` layers or ports, in an order that is the same for all layouts.
    pub fn places(self, plan: &Plan, count: usize) -> impl Iterator<Item = usize> {
        let runs = (0..plan.symbols()).flat_map(|symbol| (0..plan.prgs()).map(move |prg| (prg, symbol)));
        runs.flat_map(move |(prg, symbol)| {
            let ((start, stride), len) =
                (self.run(plan, count, prg, symbol), plan.prg_subcarriers(prg).len());
            (0..2 * count).flat_map(move |part| {
                let first =
                    start + if self.planar { part * stride } else { part / 2 * 2 * stride + part % 2 };
                (0..len).map(move |k| first + k * self.floats())
            })
        })
    }

    /// The fewest products that make up the slot, in the order of memory.
    pub fn products(self, plan: &Plan) -> Vec<Product> {
        let (calls, symbols_per_call) =
            if self.order == Order::Grid { (plan.symbols(), 1) } else { (1, plan.symbols()) };
        let counts = [plan.layers(), plan.ports()];
        let [k, n] = counts.map(|count| 2 * count / self.floats());
        let product = |symbol, prg| {
            let [(input, stride), (output, _)] = counts.map(|count| self.run(plan, count, prg, symbol));
            Product {
                prg,
                m: symbols_per_call * plan.prg_subcarriers(prg).len(),
                n,
                k,
                stride,
                starts: [input, output],
            }
        };
        (0..calls).flat_map(|symbol| (0..plan.prgs()).map(move |prg| product(symbol, prg))).collect()
    }
}

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.planar { 'p' } else { 'c' }, ['g', 'r', 't'][self.order as usize])
    }
}
