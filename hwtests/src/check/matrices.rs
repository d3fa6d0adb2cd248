//! The matrices of a call, and the ways in which a caller can pass them.

use std::f64::consts::TAU;

use bytemuck::cast_slice;
use fastrand::Rng;
use precode::{Codebook, Complex, Complex32, Complex64, Matrix, Result, Table, Weights};

use super::recipe::{Recipe, pick};

const UNITS: [Complex64; 4] =
    [Complex64::ONE, Complex64::I, Complex64::new(-1.0, 0.0), Complex64::new(0.0, -1.0)];

#[derive(Clone, Debug)]
pub enum Matrices {
    /// A new matrix of this pattern for each PRG.
    Drawn(Pattern, Passing),
    /// These words of a table.
    Words(Table, Vec<u64>),
    /// Random words of a codebook, in a table of their own: the whole book may take long to build.
    Sampled(Codebook),
}

/// No part of a matrix is much above 1.
#[derive(Clone, Copy, Debug)]
pub enum Pattern {
    Random,
    /// Magnitudes many octaves apart.
    Wide,
    /// Every weight has this value.
    Constant(f64, f64),
    Identity,
    /// Each port takes one layer, times 1, j, -1 or -j.
    Selection,
    /// Each weight is 0, 1, j, -1 or -j.
    Units,
    /// Parts halfway between two Q15 values, up to the ends of the range.
    Ties,
    /// Rows whose Q15 magnitudes add up to about 65536, where 32 bits begin to overflow.
    Brim,
    /// Random, with many zero weights, rows and columns.
    Sparse,
    /// Columns of a Hadamard matrix, with a phase on each row.
    Hadamard,
    /// Orthogonal DFT beams on two polarisations that differ by a co-phase.
    Beams,
    /// Columns of a Householder reflection.
    Householder,
    /// `Hadamard` or `Beams` with one weight slightly off, which a search for factors must not smooth over.
    Nearly,
}

/// How the matrices reach the plan.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Passing {
    F32,
    F64,
    Q15,
    /// `f32`, layer by layer.
    Transposed,
    /// `f32` in larger arrays, with NaN between the weights.
    Padded,
    /// `f32`, one matrix for all PRGs.
    Shared,
    /// As the words of a user's codebook, unless there are more layers than ports.
    Table,
}

impl Passing {
    pub fn random(rng: &mut Rng) -> Self {
        pick(
            rng,
            &[
                Self::F32,
                Self::F32,
                Self::F32,
                Self::F64,
                Self::Q15,
                Self::Transposed,
                Self::Padded,
                Self::Shared,
            ],
        )
    }
}

/// Matrices as the model and as the plan take them.
pub struct Drawn {
    /// `values[prg][port][layer]`, exactly as the plan gets them.
    pub values: Vec<Complex64>,
    /// The weights or PMIs, which the caller copies to guarded memory.
    pub bytes: Vec<u8>,
    form: Form,
}

enum Form {
    F32(Option<[usize; 3]>),
    F64,
    Q15,
    Pmis(Table),
}

impl Drawn {
    pub fn new(recipe: &Recipe, rng: &mut Rng) -> Result<Self> {
        let shape @ [prgs, ports, layers] = [recipe.prgs(), recipe.ports, recipe.layers()];
        let own_table = |words: Vec<Matrix>| {
            Self::words(&Table::new(&Codebook::from_words(words)?)?, layers, &Vec::from_iter(0..prgs as u64))
        };
        match &recipe.matrices {
            Matrices::Words(table, pmis) => Self::words(table, layers, pmis),
            Matrices::Sampled(book) => own_table(
                (0..prgs)
                    .map(|_| book.word(layers, rng.u64(..book.count(layers)?)))
                    .collect::<Result<_>>()?,
            ),
            &Matrices::Drawn(pattern, passing) => {
                let words = (0..prgs).map(|_| pattern.draw(rng, ports, layers));
                if passing == Passing::Table && layers <= ports {
                    return own_table(words.collect());
                }
                Ok(Self::dense(words.flat_map(|word| word.as_slice().to_vec()).collect(), shape, passing))
            }
        }
    }

    fn words(table: &Table, rank: usize, pmis: &[u64]) -> Result<Self> {
        let mut values = Vec::new();
        for &pmi in pmis {
            values.extend(table.codebook().word(rank, pmi)?.as_slice());
        }
        Ok(Self { values, bytes: cast_slice(pmis).to_vec(), form: Form::Pmis(table.clone()) })
    }

    fn dense(mut values: Vec<Complex64>, [_, ports, layers]: [usize; 3], passing: Passing) -> Self {
        let size = ports * layers;
        let strides = match passing {
            Passing::F64 | Passing::Table => {
                return Self { bytes: cast_slice(&values).to_vec(), values, form: Form::F64 };
            }
            Passing::Q15 => {
                let parts: Vec<_> =
                    cast_slice(&values).iter().map(|part: &f64| (part * 32768.0) as i16).collect();
                let values =
                    parts.chunks(2).map(|w| Complex64::new(w[0].into(), w[1].into()) / 32768.0).collect();
                return Self { values, bytes: cast_slice(&parts).to_vec(), form: Form::Q15 };
            }
            Passing::F32 => None,
            Passing::Transposed => Some([size, 1, ports]),
            Passing::Padded => Some([(ports + 1) * (2 * layers + 1), 2 * layers + 1, 2]),
            Passing::Shared => Some([0, layers, 1]),
        };
        let [a, b, c] = strides.unwrap_or([size, layers, 1]);
        let at = |i: usize| i / size * a + i % size / layers * b + i % layers * c;
        let len = values.len().checked_sub(1).map_or(0, |last| at(last) + 1);
        let mut stored = vec![Complex32::new(f32::NAN, f32::NAN); len];
        values.iter().enumerate().for_each(|(i, w)| stored[at(i)] = Complex32::new(w.re as f32, w.im as f32));
        for (i, w) in values.iter_mut().enumerate() {
            *w = Complex64::new(stored[at(i)].re.into(), stored[at(i)].im.into());
        }
        Self { values, bytes: cast_slice(&stored).to_vec(), form: Form::F32(strides) }
    }

    /// The weights, from an aligned copy of `self.bytes`.
    pub fn weights<'a>(&'a self, bytes: &'a [u8]) -> Weights<'a> {
        match &self.form {
            Form::F32(None) => Weights::dense::<Complex32>(cast_slice(bytes)),
            Form::F32(Some(strides)) => Weights::strided::<Complex32>(cast_slice(bytes), *strides),
            Form::F64 => Weights::dense::<Complex64>(cast_slice(bytes)),
            Form::Q15 => Weights::dense::<Complex<i16>>(cast_slice(bytes)),
            Form::Pmis(table) => Weights::codebook(table, cast_slice(bytes)),
        }
    }
}

fn uniform(rng: &mut Rng) -> Complex64 {
    Complex64::new(2.0 * rng.f64() - 1.0, 2.0 * rng.f64() - 1.0)
}

/// `count` phases: all 1, all multiples of 90 degrees, or arbitrary.
fn phases(rng: &mut Rng, count: usize) -> Vec<Complex64> {
    let kind = rng.usize(..3);
    (0..count).map(|_| [UNITS[0], pick(rng, &UNITS), Complex64::cis(TAU * rng.f64())][kind]).collect()
}

impl Pattern {
    fn draw(self, rng: &mut Rng, ports: usize, layers: usize) -> Matrix {
        let each = |entry: &mut dyn FnMut(usize, usize) -> Complex64| Matrix::from_fn(ports, layers, entry);
        let scale = 0.5 / (layers as f64).sqrt();
        let mut order = Vec::from_iter(0..ports.max(layers));
        if rng.bool() {
            rng.shuffle(&mut order);
        }
        match self {
            Self::Random => each(&mut |_, _| uniform(rng) * scale),
            Self::Wide => each(&mut |_, _| uniform(rng) / f64::from(1 << rng.u32(..24))),
            Self::Constant(re, im) => each(&mut |_, _| Complex64::new(re, im)),
            Self::Identity => each(&mut |p, l| f64::from(p == l).into()),
            Self::Selection => each(&mut |p, l| pick(rng, &UNITS) * f64::from(order[p] % layers == l)),
            Self::Units => each(&mut |_, _| pick(rng, &UNITS) * f64::from(rng.usize(..4) > 0)),
            Self::Ties => {
                let mut tie = || {
                    let below =
                        [rng.i32(-2000..2000), rng.i32(-3..3), pick(rng, &[32767, 32766, -32768, -32769])];
                    (f64::from(below[if rng.usize(..4 * ports * layers) == 0 { 2 } else { rng.usize(..2) }])
                        + 0.5)
                        / 32768.0
                };
                each(&mut |_, _| Complex64::new(tie(), tie()))
            }
            Self::Brim => {
                // Each part takes its share of the total, and the first takes what is left.
                let (total, parts) = (rng.usize(65533..=65538), 2 * layers);
                let mut part = |first: bool| {
                    (total / parts + if first { total % parts } else { 0 }) as f64
                        / pick(rng, &[-32768.0, 32768.0])
                };
                each(&mut |_, l| Complex64::new(part(l == 0), part(false)))
            }
            Self::Sparse => {
                let (rows, columns) = (rng.u64(..) | rng.u64(..), rng.u64(..) | rng.u64(..) | rng.u64(..));
                let blocks = rng.bool();
                each(&mut |p, l| {
                    let kept = if blocks { 2 * p / ports == 2 * l / layers } else { rng.bool() };
                    uniform(rng) * scale * f64::from(kept && rows >> p & columns >> l & 1 == 1)
                })
            }
            Self::Hadamard => {
                let (rows, columns) = (phases(rng, ports), phases(rng, layers));
                let sign = |p: usize, l: usize| UNITS[2 * ((p & order[l]).count_ones() as usize % 2)];
                each(&mut |p, l| rows[p] * columns[l] * sign(p, l) * scale)
            }
            Self::Beams => {
                let (half, ramp, co_phase) =
                    (ports.div_ceil(2), rng.usize(..16) as f64 / 4.0, phases(rng, 1)[0]);
                each(&mut |p, l| {
                    let turns = (p % half) as f64 * (ramp + (order[l] / 2) as f64) / half as f64;
                    let polarisation = if p < half { UNITS[0] } else { co_phase * UNITS[2 * (order[l] % 2)] };
                    Complex64::cis(TAU * turns) * polarisation * scale
                })
            }
            Self::Householder => {
                let u = phases(rng, order.len());
                let reflection =
                    |p: usize, c: usize| f64::from(p == c) - 2.0 * u[p] * u[c].conj() / u.len() as f64;
                each(&mut |p, l| reflection(p, order[l]) * scale)
            }
            Self::Nearly => {
                let word = pick(rng, &[Self::Hadamard, Self::Beams]).draw(rng, ports, layers);
                let (at, error) =
                    (rng.usize(..ports * layers), uniform(rng) * 0.1f64.powf(2.0 + 5.0 * rng.f64()));
                each(&mut |p, l| {
                    word.as_slice()[p * layers + l] * (1.0 + error * f64::from(p * layers + l == at))
                })
            }
        }
    }
}
