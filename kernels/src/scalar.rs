//! The reference back end: one element at a time, with no use of a matrix's structure.

use num_complex::{Complex, Complex32};

use crate::error::Error;
use crate::job::{Job, Words};
use crate::word::{Column, Entries, Word};
use crate::{MAX_LAYERS, MAX_PORTS, Output, PRB, fixed};

pub(crate) fn precode(job: &Job<'_>, output: &mut Output<'_>, words: &mut dyn Words) -> Result<bool, Error> {
    let mut rounded = [Column::ZERO; Column::count(MAX_PORTS, MAX_LAYERS)];
    let (mut start, mut clipped) = (job.area.subcarriers.start, false);
    while start < job.area.subcarriers.end {
        let (word, end) = words.at(start);
        let end = job.check_run(&word, start..end)?;
        let (layers, scales) = (job.layers, job.scales);
        clipped |= if job.integer {
            let shift = fixed::quantise(job, &word, |i, column| rounded[i] = *column).shift;
            let word = Word::dense(Entries::Columns(&rounded));
            apply(job, output, start..end, |port, x| integer_row(&word, port, x, shift))
        } else {
            apply(job, output, start..end, |port, x| {
                let weights = (0..layers).map(|layer| word.entry(layers, port, layer) * scales[layer]);
                weights.zip(x).map(|(w, &x)| product(Complex32::new(w.re as f32, w.im as f32), x)).sum()
            })
        };
        start = end;
    }
    Ok(clipped)
}

/// `w x`. A zero weight gives zero and a real one keeps the parts apart, even if `x` is not finite.
fn product(w: Complex32, x: Complex32) -> Complex32 {
    match (w.re == 0.0, w.im == 0.0) {
        (true, true) => Complex32::ZERO,
        (false, true) => x * w.re,
        _ => x * w,
    }
}

/// One port from whole weights and samples: the exact sum, plus half a step, shifted right. Saturation is left
/// to the output format.
pub(crate) fn integer_row(word: &Word<'_>, port: usize, x: &[Complex32], shift: u32) -> Complex32 {
    let whole = |re: f64, im: f64| Complex::new(i128::from(re as i64), i128::from(im as i64));
    let (half, layers) = ((1 << shift) >> 1, x.len());
    let sum = x.iter().enumerate().fold(Complex::new(half, half), |sum, (layer, x)| {
        let w = word.entry(layers, port, layer);
        sum + whole(w.re, w.im) * whole(x.re.into(), x.im.into())
    });
    let [re, im] = [sum.re, sum.im].map(|part| (part >> shift).clamp(-65536, 65536) as i32 as f32);
    Complex32::new(re, im)
}

/// Reads the layers of each element, asks `multiply` for each port and writes it, a block at a time.
fn apply(
    job: &Job<'_>,
    output: &mut Output<'_>,
    run: core::ops::Range<usize>,
    multiply: impl Fn(usize, &[Complex32]) -> Complex32,
) -> bool {
    let format = output.format();
    let (mut x, mut y) = ([[Complex32::ZERO; MAX_LAYERS]; PRB], [Complex32::ZERO; PRB]);
    let (block, mut clipped) = (format.block(), false);
    for symbol in 0..job.area.symbols {
        for first in run.clone().step_by(block) {
            for (k, x) in x[..block].iter_mut().enumerate() {
                for (x, (stream, layer)) in x.iter_mut().zip(job.input.each_layer()) {
                    let element = stream.placement.at(job.area, symbol, first + k) * stream.layers + layer;
                    *x = (stream.format.spec().read)(stream.planes, element);
                }
            }
            for port in 0..job.ports {
                for k in 0..block {
                    y[k] = multiply(port, &x[k][..job.layers]);
                }
                let bytes = output.bytes_mut(job.area.width, port, symbol, first..first + block);
                clipped |=
                    format.spec().write.zip(bytes).is_some_and(|(write, bytes)| write(&y[..block], bytes));
            }
        }
    }
    clipped
}
