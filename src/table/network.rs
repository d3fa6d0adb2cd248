//! Finds butterfly networks in a matrix.
//!
//! A butterfly merges two signals `a` and `b` into `a + t b` and `a - t b`. It exists if, in every row, the ratio of
//! their weights is `t` or `-t`. That sign splits the rows into two classes, and all butterflies of a stage must
//! split them alike. The next stage does the same within each class, with its own `t`, until one signal is left.

use num_complex::{Complex32, Complex64};
use precode_kernels::{Network, members};

use super::Rows;

/// Phases are in units of 2^-32 turn, and match within 4e-7 radians, which admits a user's f32 tables.
const PHASE_TOLERANCE: u32 = 256;
/// The error that a network may have against the largest weight, leaving most of 2e-6 to its arithmetic.
const TOLERANCE: f64 = 5e-7;
const HALF_TURN: u32 = 1 << 31;

/// The real multiplies of a network, per element.
pub(super) fn multiplies(size: usize) -> usize {
    4 * (size / 2 * size.ilog2() as usize + size)
}

/// Takes networks out of `ports`, whose rows all use exactly `layers`, and returns the ports that are left.
pub(super) fn extract(rows: &Rows<'_>, ports: u64, layers: u16, found: &mut Vec<Network>) -> u64 {
    let count = layers.count_ones() as usize;
    let size = count.next_power_of_two();
    let pays = |ports: usize| multiplies(size) < 3 * count * ports;
    if !matches!(size, 4 | 8) || !pays(ports.count_ones() as usize) {
        return ports;
    }
    let layers: Vec<usize> = members(layers.into()).collect();
    let mut left: Vec<Row> = members(ports).map(|port| Row::new(rows, port, &layers)).collect();
    let (mut rest, mut group) = (0, Vec::with_capacity(size));
    while pays(left.len()) {
        group.clear();
        let wiring = gather(&left, size, count, &mut group);
        match wiring.filter(|_| pays(group.len())).and_then(|wiring| wiring.network(rows, &group, &layers)) {
            Some(network) => found.push(network),
            None => rest |= group.iter().fold(0, |set, row| set | 1 << row.port),
        }
        left.retain(|row| group.iter().all(|taken| taken.port != row.port));
    }
    left.iter().fold(rest, |set, row| set | 1 << row.port)
}

/// Grows a group from the first row, by each row with which it still has a wiring.
fn gather(left: &[Row], size: usize, signals: usize, group: &mut Vec<Row>) -> Option<Wiring> {
    let signals = (1 << signals) - 1;
    if let Some((rows, wiring)) =
        left.get(..size).and_then(|rows| Some((rows, search(rows, size, signals, [0; 8])?)))
    {
        group.extend(rows);
        return Some(wiring);
    }
    let mut wiring = None;
    group.push(left[0]);
    for &row in &left[1..] {
        group.push(row);
        match search(group, size, signals, [0; 8]) {
            None => _ = group.pop(),
            found => wiring = found,
        }
        if group.len() == size {
            break;
        }
    }
    wiring
}

#[derive(Clone, Copy)]
struct Row {
    port: usize,
    phases: [u32; 8],
}

impl Row {
    fn new(rows: &Rows<'_>, port: usize, layers: &[usize]) -> Self {
        let mut phases = [0; 8];
        for (phase, &layer) in phases.iter_mut().zip(layers) {
            *phase = (rows.at(port, layer).arg() / std::f64::consts::PI * f64::from(HALF_TURN)) as i64 as u32;
        }
        Self { port, phases }
    }
}

/// Which signal enters on each wire, and on which wire each row leaves.
#[derive(Clone, Copy)]
struct Wiring {
    size: usize,
    inputs: [Option<usize>; 8],
    outputs: [usize; 8],
}

/// The rows in which `b / a` is the negative of what it is in the first row of their class.
fn signs(rows: &[Row], firsts: &[usize; 8], a: usize, b: usize) -> Option<u8> {
    let ratio = |row: &Row| row.phases[b].wrapping_sub(row.phases[a]);
    rows.iter().enumerate().try_fold(0, |signs, (i, row)| {
        let turn = ratio(row).wrapping_sub(ratio(&rows[firsts[i]])).wrapping_add(PHASE_TOLERANCE);
        (turn % HALF_TURN <= 2 * PHASE_TOLERANCE).then_some(signs | u8::from(turn >= HALF_TURN) << i)
    })
}

/// Wires the `signals` (a set) through the stages that are left, with `size` wires for each class of rows.
fn search(rows: &[Row], size: usize, signals: u64, classes: [usize; 8]) -> Option<Wiring> {
    let (mut sizes, mut first_of) = ([0; 8], [usize::MAX; 8]);
    for (i, &class) in classes[..rows.len()].iter().enumerate() {
        sizes[class] += 1;
        first_of[class] = first_of[class].min(i);
    }
    if signals.count_ones() as usize > size || sizes.iter().any(|&rows| rows > size) {
        return None;
    }
    if size == 1 {
        let mut inputs = [None; 8];
        inputs[0] = members(signals).next();
        return Some(Wiring { size, inputs, outputs: classes });
    }
    let firsts = classes.map(|class| first_of[class]);
    let (mut butterflies, mut count) = ([(0, 0, 0); 28], 0);
    for (a, b) in members(signals).flat_map(|a| members(signals >> a >> 1).map(move |step| (a, a + 1 + step)))
    {
        if let Some(signs) = signs(rows, &firsts, a, b) {
            butterflies[count] = (signs, a, b);
            count += 1;
        }
    }
    let butterflies = &butterflies[..count];
    let is_new = |i: usize| butterflies[..i].iter().all(|earlier| earlier.0 != butterflies[i].0);
    (0..count).filter(|&i| is_new(i)).find_map(|i| {
        let split = butterflies[i].0;
        // A merged signal goes on under the name of its `a`.
        let (mut partners, mut free, mut merged) = ([None; 8], signals, signals);
        for &(_, a, b) in butterflies.iter().filter(|butterfly| butterfly.0 == split) {
            if free >> a & free >> b & 1 == 1 {
                (partners[a], free, merged) = (Some(b), free ^ (1 << a | 1 << b), merged ^ 1 << b);
            }
        }
        let classes = std::array::from_fn(|i| (2 * classes[i] + usize::from(split >> i & 1)) % 8);
        let mut wiring = search(rows, size / 2, merged, classes)?;
        for k in 0..size / 2 {
            wiring.inputs[size / 2 + k] = wiring.inputs[k].and_then(|a| partners[a]);
        }
        Some(Wiring { size, ..wiring })
    })
}

impl Wiring {
    /// Reads the twiddles and scales off the matrix, and keeps the network only if it gives the matrix back.
    fn network(&self, rows: &Rows<'_>, group: &[Row], layers: &[usize]) -> Option<Network> {
        let size = self.size;
        let narrow = |w: Complex64| Complex32::new(w.re as f32, w.im as f32);
        let weight = |row: &Row, wire: usize| {
            self.inputs[wire].map_or(Complex64::ZERO, |signal| rows.at(row.port, layers[signal]))
        };
        let mut network = Network {
            twiddles: [Complex32::ZERO; 12],
            scales: [Complex32::ZERO; 8],
            layers: self.inputs.map(|signal| layers[signal.unwrap_or(0)] as u8),
            ports: [Network::UNUSED; 8],
            size: size as u8,
        };
        // Each stage of a row's path: the butterfly at offset `k`, and the sign that the row takes.
        let path = |output: usize, stage: usize, k: usize| {
            let span = size >> (stage + 1);
            (stage * size / 2 + output / (2 * span) * span + k, if output & span == 0 { 1.0 } else { -1.0 })
        };
        for (row, &output) in group.iter().zip(&self.outputs) {
            (network.ports[output], network.scales[output]) = (row.port as u8, narrow(weight(row, 0)));
            for stage in 0..size.ilog2() as usize {
                let span = size >> (stage + 1);
                for k in (0..span).filter(|&k| self.inputs[k].is_some()) {
                    let (butterfly, sign) = path(output, stage, k);
                    network.twiddles[butterfly] = narrow(weight(row, k + span) / weight(row, k) * sign);
                }
            }
        }
        let widen = |w: Complex32| Complex64::new(w.re.into(), w.im.into());
        let exact = group.iter().zip(&self.outputs).all(|(row, &output)| {
            (0..size).all(|wire| {
                let stages = (0..size.ilog2() as usize).filter(|stage| wire & size >> (stage + 1) != 0);
                let product = stages.fold(widen(network.scales[output]), |product, stage| {
                    let (butterfly, sign) = path(output, stage, wire % (size >> (stage + 1)));
                    product * widen(network.twiddles[butterfly]) * sign
                });
                (product - weight(row, wire)).norm_sqr() <= (TOLERANCE * rows.peak).powi(2)
            })
        });
        // Signals are scaled last, so a huge twiddle could overflow where the product would not.
        (exact && network.twiddles.iter().all(|t| t.norm_sqr() < 1e6)).then_some(network)
    }
}
