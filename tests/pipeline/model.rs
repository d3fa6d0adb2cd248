//! A slot computed one element at a time, straight from the rules of mapping and arithmetic.

use precode::{Complex, Complex64, Format, Grid};

use crate::scene::{Scene, Symbols, TABLE};

/// What each element of a slot should hold, or `None` if no user fills it.
pub struct Model(Vec<Option<Element>>);

struct Element {
    /// The exact value on each port.
    exact: Vec<Complex64>,
    /// The error that float arithmetic may make.
    bound: f64,
    layers: usize,
    all_integer: bool,
    /// The result of the int16 rule, if every layer is `ci16`.
    fixed: Option<Vec<Complex64>>,
}

/// One layer of one element: its weight on each port after the gain, its symbol, and the symbol's format.
type Layer = (Vec<Complex64>, Complex64, Format);

impl Model {
    pub fn new(scene: &Scene) -> Self {
        let mut consumed = vec![[0; 2]; scene.users.len()];
        let elements = scene.elements().map(|(symbol, k)| {
            let mut layers = Vec::new();
            for (user, consumed) in scene.users.iter().zip(&mut consumed) {
                let Some(kind) = user.kind(symbol, k) else { continue };
                let (prg, size) = (user.matrix(scene.first_crb, k), scene.ports * user.layers);
                let mut w = vec![Complex64::ZERO; size];
                match user.pmis.get(prg) {
                    Some(&pmi) => TABLE.codebook().write_word(user.layers, pmi, &mut w).unwrap(),
                    None => {
                        w = user.dense[prg * size..][..size]
                            .iter()
                            .map(|w| Complex::new(w.re.into(), w.im.into()))
                            .collect()
                    }
                }
                let Symbols { grid, interleaved, skip } = &user.inputs[kind];
                for layer in 0..user.layers {
                    let x = grid.value(
                        layer / interleaved,
                        (skip + consumed[kind]) * interleaved + layer % interleaved,
                    );
                    let column = w[layer..].iter().step_by(user.layers).map(|w| w * user.gains[kind]);
                    layers.push((column.collect(), x.unwrap(), grid.format()));
                }
                consumed[kind] += 1;
            }
            (!layers.is_empty()).then(|| Element::new(scene.ports, &layers))
        });
        Self(elements.collect())
    }

    /// Checks rows in any format but BFP, which held `before` until the slot ran.
    pub fn check(&self, scene: &Scene, before: &Grid, after: &Grid) -> Result<(), String> {
        for (i, element) in self.0.iter().enumerate() {
            for port in 0..scene.ports {
                let (expected, tolerance) = match element {
                    Some(element) => element.expected(port, after.format()),
                    None if scene.zero_unused => (Complex64::ZERO, 0.0),
                    None => (before.value(port, i).unwrap(), 0.0),
                };
                let got = after.value(port, i).unwrap();
                if !((got.re - expected.re).abs() <= tolerance && (got.im - expected.im).abs() <= tolerance) {
                    return Err(format!(
                        "port {port}, element {i}: {got} is not {expected} within {tolerance}"
                    ));
                }
            }
        }
        Ok(())
    }

    /// Whether `ci16` output clips, unless the peak is too near full scale to tell.
    pub fn clips(&self) -> Option<bool> {
        let values = self.0.iter().flatten().flat_map(|element| &element.exact);
        let peak = values.fold(0.0, |peak: f64, y| peak.max(y.re.abs()).max(y.im.abs()));
        ((peak - 1.0).abs() > 0.01).then_some(peak > 1.0)
    }

    /// The BFP rows that stand for checked `ci16` ones, where the output held `before`.
    pub fn compress(&self, scene: &Scene, samples: &Grid, before: &Grid) -> Grid {
        let (mut rows, bytes) = (before.clone(), before.format().bytes(12).unwrap());
        let prbs = rows.samples_mut::<u8>().chunks_mut(bytes).zip(samples.samples::<i16>().chunks(24));
        for ((bytes, parts), elements) in prbs.zip(self.0.chunks(12).cycle()) {
            if scene.zero_unused || elements.iter().any(Option::is_some) {
                compress(
                    std::array::from_fn(|i| if elements[i / 2].is_some() { parts[i].into() } else { 0 }),
                    bytes,
                );
            }
        }
        rows
    }
}

fn compress(parts: [i32; 24], bytes: &mut [u8]) {
    let width = (bytes.len() - 1) / 3;
    let fits = |e: &u8| parts.iter().all(|part| (-1 << (width - 1)..1 << (width - 1)).contains(&(part >> e)));
    let exponent = (0..).find(fits).unwrap();
    bytes.fill(0);
    bytes[0] = exponent;
    for n in 0..24 * width {
        let bit = parts[n / width] >> exponent >> (width - 1 - n % width) & 1;
        bytes[1 + n / 8] = bytes[1 + n / 8] << 1 | bit as u8;
    }
}

impl Element {
    fn new(ports: usize, layers: &[Layer]) -> Self {
        let exact = (0..ports).map(|port| layers.iter().map(|(w, x, _)| w[port] * x).sum()).collect();
        let largest = layers.iter().flat_map(|(w, ..)| w).fold(0.0, |largest: f64, w| largest.max(w.norm()));
        Self {
            exact,
            bound: 2e-6 * largest * layers.iter().map(|(_, x, _)| x.norm()).sum::<f64>(),
            layers: layers.len(),
            all_integer: layers.iter().all(|(.., format)| !matches!(format, Format::Planar | Format::Cf32)),
            fixed: layers
                .iter()
                .all(|(.., format)| *format == Format::Ci16)
                .then(|| int16_rule(ports, layers)),
        }
    }

    /// The value of a port in a format, and the error that is allowed.
    fn expected(&self, port: usize, format: Format) -> (Complex64, f64) {
        const STEP: f64 = 1.0 / 32768.0;
        let saturate =
            |y: Complex64| Complex64::new(y.re.clamp(-1.0, 1.0 - STEP), y.im.clamp(-1.0, 1.0 - STEP));
        let exact = self.exact[port];
        match (format, &self.fixed) {
            (Format::Ci16, Some(fixed)) => (saturate(fixed[port]), 0.0),
            (Format::Ci16, _) if self.all_integer => (saturate(exact), (self.layers + 1) as f64 * STEP),
            (Format::Ci16, _) => (saturate(exact), self.bound + STEP / 2.0),
            (Format::Cbf16, _) => {
                (exact, self.bound + (exact.re.abs().max(exact.im.abs()) + self.bound) / 256.0)
            }
            _ => (exact, self.bound),
        }
    }
}

/// Weights with the most fractional bits that fit int16 and cannot overflow 32 bits, then one rounding.
/// Every number here is a whole one below 2^53, so f64 is exact.
fn int16_rule(ports: usize, layers: &[Layer]) -> Vec<Complex64> {
    let attempt = |shift: i32| -> Option<Vec<Complex64>> {
        let scale = 2f64.powi(shift);
        let row = |port: usize| {
            let (mut sum, mut reach) = (Complex64::new(scale / 2.0, scale / 2.0), scale / 2.0);
            for (w, x, _) in layers {
                let [re, im] = [w[port].re, w[port].im].map(|part| (part * scale).round_ties_even());
                (re.min(im) >= -32768.0 && re.max(im) <= 32767.0).then_some(())?;
                sum += Complex64::new(re, im) * x * 32768.0;
                reach += (re.abs() + im.abs()) * 32768.0;
            }
            (reach < 2f64.powi(31))
                .then(|| Complex64::new((sum.re / scale).floor(), (sum.im / scale).floor()) / 32768.0)
        };
        (0..ports).map(row).collect()
    };
    (1..=15).rev().find_map(attempt).unwrap()
}
