//! Where the samples of a slot lie in an array of f32.

use std::fmt;

use precode::Plan;

#[derive(Clone, Copy)]
pub struct Layout {
    /// Whether real and imaginary parts have separate rows.
    pub planar: bool,
    /// Whether each PRG has its own rows, which hold all its symbols, rather than one row holding the slot.
    pub tiled: bool,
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
        if self.tiled {
            let tile = 2 * count * plan.symbols() * subcarriers.start;
            (tile + symbol * subcarriers.len() * self.floats(), plan.symbols() * subcarriers.len())
        } else {
            ((symbol * plan.subcarriers() + subcarriers.start) * self.floats(), row_stride(plan))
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
        let (calls, symbols_per_call) = if self.tiled { (1, plan.symbols()) } else { (plan.symbols(), 1) };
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
        write!(f, "{}{}", if self.planar { 'p' } else { 'c' }, if self.tiled { 't' } else { 'g' })
    }
}
