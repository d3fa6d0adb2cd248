//! Finds the butterflies of a matrix, for float formats.
//!
//! Two columns *fold* if they are equal in some rows and negatives in the rest: then one weight on their sum or
//! their difference does for both. Two rows are *twins* if, up to a common factor, they are equal on some signals
//! and negatives on the rest: then one row's two partial sums give both.

use num_complex::{Complex32, Complex64};
use precode_kernels::{ABSENT, Group, Shape, Turn, members};

use super::Rows;

/// The relative error within which two weights count as equal. It admits a user's f32 tables, and three such
/// errors still leave most of the 2e-6 bound to the arithmetic.
const TOLERANCE: f64 = 2e-7;

/// One way to compute some rows.
pub(super) struct Factoring {
    pub groups: Vec<Group>,
    /// Real multiplies per element.
    pub multiplies: usize,
}

/// The cheapest factoring of `ports`, whose rows all use exactly `layers`.
pub(super) fn best(rows: &Rows<'_>, ports: u64, layers: u16) -> Option<Factoring> {
    // Groups hold f32, which must have room for the weights before any gain.
    if !(3..=8).contains(&layers.count_ones())
        || ports.count_ones() < 2
        || !(1e-20..1e20).contains(&rows.peak)
    {
        return None;
    }
    let plain =
        Signals { list: members(layers.into()).map(|layer| (layer, None)).collect(), halves: [ports, 0] };
    let folds = if plain.list.len() > 4 { folds(rows, ports, layers) } else { Vec::new() };
    let ways = folds.iter().chain([&plain]).filter_map(|signals| signals.best(rows));
    ways.min_by_key(|factoring| factoring.multiplies)
}

fn close(a: Complex64, b: Complex64) -> bool {
    (a - b).norm_sqr() <= TOLERANCE * TOLERANCE * a.norm_sqr()
}

/// The places at which `b` is `-a`, if it is `a` at all the others.
fn negated(pairs: impl Iterator<Item = (usize, Complex64, Complex64)>) -> Option<u64> {
    { pairs }.try_fold(
        0,
        |set, (i, a, b)| if close(a, b) { Some(set) } else { close(a, -b).then_some(set | 1 << i) },
    )
}

/// What the weights multiply.
struct Signals {
    /// A layer, and the layer that is folded into it.
    list: Vec<(usize, Option<usize>)>,
    /// The rows that take sums, and those that take differences.
    halves: [u64; 2],
}

/// The ways to fold the layers into four signals or fewer.
fn folds(rows: &Rows<'_>, ports: u64, layers: u16) -> Vec<Signals> {
    let mut folds: Vec<Signals> = Vec::new();
    for a in members(layers.into()) {
        for b in members(layers.into()).filter(|&b| b > a) {
            let Some(minus) = negated(members(ports).map(|port| (port, rows.at(port, a), rows.at(port, b))))
            else {
                continue;
            };
            let at = folds.iter().position(|fold| fold.halves[1] == minus).unwrap_or_else(|| {
                let list = members(layers.into()).map(|layer| (layer, None)).collect();
                folds.push(Signals { list, halves: [ports ^ minus, minus] });
                folds.len() - 1
            });
            let list = &mut folds[at].list;
            if let [Some(i), Some(j)] =
                [a, b].map(|layer| list.iter().position(|&signal| signal == (layer, None)))
            {
                list[i].1 = Some(b);
                list.remove(j);
            }
        }
    }
    folds.retain(|fold| fold.list.len() <= 4);
    folds
}

/// Two rows and the factor between them, or one row alone.
type Twins = (usize, Option<(usize, Complex64)>);

impl Signals {
    fn is_folded(&self) -> bool {
        self.list.iter().any(|signal| signal.1.is_some())
    }

    /// Tries each sign pattern that the first row has with another.
    fn best(&self, rows: &Rows<'_>) -> Option<Factoring> {
        // Rows are compared after dividing each by its first weight.
        let ports = self.halves[0] | self.halves[1];
        let mut ratios = vec![[Complex64::ZERO; 8]; rows.ports];
        for port in members(ports) {
            let inverse = rows.at(port, self.list[0].0).inv();
            ratios[port]
                .iter_mut()
                .zip(&self.list)
                .for_each(|(ratio, signal)| *ratio = rows.at(port, signal.0) * inverse);
        }
        let signs =
            |p: usize, q: usize| negated((1..self.list.len()).map(|i| (i, ratios[p][i], ratios[q][i])));

        let half = if self.halves[0] == 0 { self.halves[1] } else { self.halves[0] };
        let first = members(half).next()?;
        // A fold pays even if no row has a twin.
        let fallback = self.is_folded().then_some(0b1100 & ((1 << self.list.len()) - 1));
        let mut patterns: Vec<u64> =
            members(half ^ 1 << first).filter_map(|other| signs(first, other)).chain(fallback).collect();
        patterns.sort_unstable();
        patterns.dedup();
        let ways = patterns.into_iter().filter_map(|pattern| {
            let (shape, opposite) = self.shape(pattern)?;
            // If the first signal has moved to the opposite side, the factor changes sign.
            let sign = if opposite == pattern { 1.0 } else { -1.0 };
            let factor = |p, q| {
                let factor = (signs(p, q) == Some(pattern))
                    .then(|| rows.at(q, self.list[0].0) / rows.at(p, self.list[0].0) * sign)?;
                (1e-6..1e6).contains(&factor.norm_sqr()).then_some(factor)
            };
            let twins = self.halves.map(|half| pair_up(half, factor));
            let cost = |twins: &Twins| {
                3 * shape.signals().iter().sum::<usize>() + 4 * usize::from(turn(twins) == Turn::Any)
            };
            Some((twins.iter().flatten().map(cost).sum::<usize>(), shape, opposite, twins))
        });
        let (multiplies, shape, opposite, twins) = ways.min_by_key(|way| way.0)?;
        Some(self.factoring(rows, shape, opposite, &twins, multiplies))
    }

    /// The smallest shape that holds a sign pattern, and the signals that are opposite in it.
    fn shape(&self, pattern: u64) -> Option<(Shape, u64)> {
        let shapes = if self.is_folded() {
            &[Shape::Folded][..]
        } else {
            &[Shape::TwoTwo, Shape::ThreeOne, Shape::FourFour]
        };
        let all = (1 << self.list.len()) - 1;
        shapes.iter().flat_map(|&shape| [(shape, pattern), (shape, all ^ pattern)]).find(
            |&(shape, opposite)| {
                let [same_room, opposite_room] = shape.signals();
                (all ^ opposite).count_ones() as usize <= same_room
                    && opposite.count_ones() as usize <= opposite_room
            },
        )
    }

    fn factoring(
        &self,
        rows: &Rows<'_>,
        shape: Shape,
        opposite: u64,
        twins: &[Vec<Twins>; 2],
        multiplies: usize,
    ) -> Factoring {
        let same = (0..self.list.len()).filter(|i| opposite >> i & 1 == 0);
        let slots: Vec<_> = same.zip(0..).chain(members(opposite).zip(shape.signals()[0]..)).collect();
        // An empty slot reads any layer, with a weight of zero.
        let mut layers = [self.list[0].0 as u8; 8];
        if shape == Shape::Folded {
            layers[4..].fill(ABSENT);
        }
        for &(signal, slot) in &slots {
            let (layer, partner) = self.list[signal];
            layers[slot] = layer as u8;
            partner.inspect(|&partner| layers[4 + slot] = partner as u8);
        }
        let narrow = |w: Complex64| Complex32::new(w.re as f32, w.im as f32);
        // When folded, each half has its own places in a group.
        let room = Group::BUTTERFLIES / if shape == Shape::Folded { 2 } else { 1 };
        let mut groups = vec![Group::new(shape, layers); twins[0].len().max(twins[1].len()).div_ceil(room)];
        for (half, twins) in twins.iter().enumerate() {
            for (i, twins) in twins.iter().enumerate() {
                let (group, place) = (&mut groups[i / room], half * room + i % room);
                let (port, (other, factor)) = (twins.0, twins.1.unwrap_or((twins.0, Complex64::ONE)));
                group.ports[place] = [port as u8, other as u8];
                (group.turns[place], group.factors[place]) = (turn(twins), narrow(factor));
                for &(signal, slot) in &slots {
                    group.set_weight(place, slot, narrow(rows.at(port, self.list[signal].0)));
                }
            }
        }
        Factoring { groups, multiplies }
    }
}

fn turn(twins: &Twins) -> Turn {
    match twins.1 {
        None => Turn::Alone,
        Some((_, factor)) if close(factor, Complex64::ONE) => Turn::None,
        Some((_, factor)) if close(factor, Complex64::I) => Turn::Quarter,
        Some(_) => Turn::Any,
    }
}

/// Gives each row a twin, if it can one whose factor is free.
fn pair_up(mut left: u64, factor: impl Fn(usize, usize) -> Option<Complex64>) -> Vec<Twins> {
    let mut all = Vec::new();
    while let Some(p) = members(left).next() {
        left ^= 1 << p;
        let mut best = (p, None);
        for (q, factor) in members(left).filter_map(|q| Some((q, factor(p, q)?))) {
            // A factor of -j is one of j the other way round.
            let twins = if close(factor, -Complex64::I) {
                (q, Some((p, factor.inv())))
            } else {
                (p, Some((q, factor)))
            };
            if best.1.is_none() || turn(&twins) != Turn::Any {
                best = twins;
            }
            if turn(&best) != Turn::Any {
                break;
            }
        }
        left &= !(1 << best.0 | best.1.map_or(0, |(other, _)| 1 << other));
        all.push(best);
    }
    all
}
