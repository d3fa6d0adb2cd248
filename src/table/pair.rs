//! Finds rows that share their products, for the integer path.
//!
//! A butterfly on int16 samples would need 17 bits, and its twiddles would round twice. Sharing on the output side
//! is exact: two polarisations, or two ports half a beam period apart, use the same products up to a factor `j^k`.

use num_complex::Complex64;
use precode_kernels::{Pair, members};

use super::Rows;
use crate::MAX_LAYERS;

/// Pairs up all rows, if that saves enough products to pay for the additions.
pub(super) fn extract(rows: &Rows<'_>, found: &mut Vec<Pair>) {
    let (first, mut left, mut products) = (found.len(), rows.all_ports(), 0);
    if rows.layers < 3 {
        return;
    }
    let mut model = None::<Relation>;
    while let Some(port) = members(left).next() {
        left ^= 1 << port;
        let candidates = members(left)
            .flat_map(|other| [false, true].map(|turned| Relation::new(rows, [port, other], turned)));
        let mut best = None::<Relation>;
        for relation in candidates {
            best = best
                .filter(|best| best.merit(model, rows.ports) >= relation.merit(model, rows.ports))
                .or(Some(relation));
            if relation.own == 0 && relation.is_like(model) && relation.saving > 0 {
                break;
            }
        }
        let best = best.unwrap_or_else(|| Relation::new(rows, [port, port], false));
        model = model.or(Some(best));
        left &= !(1 << best.ports[1]);
        products += (best.same | best.opposite).count_ones() + 2 * best.own.count_ones();
        found.push(best.pair());
    }
    if 8 * products as usize > 7 * rows.ports * rows.layers {
        found.truncate(first);
    }
}

/// Two rows, and their layers as sets.
#[derive(Clone, Copy)]
struct Relation {
    ports: [usize; 2],
    turned: bool,
    same: u64,
    opposite: u64,
    own: u64,
    /// Products that are shared, less those spent on a zero weight.
    saving: i32,
}

impl Relation {
    fn new(rows: &Rows<'_>, ports: [usize; 2], turned: bool) -> Self {
        let mut relation = Self { ports, turned, same: 0, opposite: 0, own: 0, saving: 0 };
        for layer in 0..rows.layers {
            let (a, b) = (rows.at(ports[0], layer), rows.at(ports[1], layer));
            let a = if turned { Complex64::new(-a.im, a.re) } else { a };
            let (set, saving) = match (a == Complex64::ZERO, b == Complex64::ZERO) {
                (true, true) => continue,
                _ if a == b => (&mut relation.same, 1),
                _ if a == -b => (&mut relation.opposite, 1),
                (false, false) => (&mut relation.own, 0),
                _ => (&mut relation.own, -1),
            };
            *set |= 1 << layer;
            relation.saving += saving;
        }
        relation
    }

    /// Whether it splits the layers as the word's first pair does.
    fn is_like(&self, model: Option<Self>) -> bool {
        model.is_some_and(|model| (model.same, model.opposite) == (self.same, self.opposite))
    }

    /// Among equal savings, the kernels are fastest if all pairs split the layers alike, and evenly. A relation
    /// between the two halves of the ports is the likeliest to hold for all.
    fn merit(&self, model: Option<Self>, ports: usize) -> impl Ord {
        let [same, opposite] = [self.same, self.opposite].map(u64::count_ones);
        (
            self.saving,
            self.is_like(model),
            same.min(opposite),
            same,
            self.ports[1] - self.ports[0] == ports / 2,
        )
    }

    fn pair(&self) -> Pair {
        let (sets, mut layers) = ([self.same, self.opposite, self.own], [0; MAX_LAYERS]);
        layers.iter_mut().zip(sets.into_iter().flat_map(members)).for_each(|(to, layer)| *to = layer as u8);
        let [same, opposite, own] = sets.map(|set| set.count_ones() as u8);
        Pair { ports: self.ports.map(|port| port as u8), layers, same, opposite, own, turned: self.turned }
    }
}
