//! Finds the work that words share, from their matrices alone.
//!
//! Up to a phase and an amplitude, a column is `[a * upper; f * lower]` with two unit *beams* on the halves of the
//! ports. Dual-polarised codebooks have few beams, a few columns per beam, and many words per column. So the kernel
//! multiplies the channel by each beam once, builds each column once, and takes the inner product of each pair of
//! columns once.

use std::collections::HashMap;
use std::hash::Hash;

use crate::vector::power;
use crate::{Complex32, Complex64, Matrix};

/// Values that round to the same multiple of this are equal: far above their rounding error, far below a tie.
const GRID: f64 = 1.0 / (1u64 << 40) as f64;

/// Where a tile ends, so that the kernel's vectors stay in the second-level cache.
const TILE_COLUMNS: usize = 128;
const TILE_PAIRS: usize = 1024;
const TILE_WORDS: usize = 512;

/// Unit weights on a run of ports.
#[derive(Clone, Debug)]
pub(super) struct Beam {
    pub first_port: usize,
    pub weights: Vec<Complex32>,
}

/// The unit vector `upper * beams[0] + lower * beams[1]`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Column {
    pub beams: [usize; 2],
    pub upper: f32,
    pub lower: Complex32,
}

/// A column of a word.
#[derive(Clone, Copy, Debug)]
pub(super) struct Layer {
    pub column: u16,
    /// One over the power of the layer: the noise that its unit column faces.
    pub noise: f32,
}

/// Consecutive classes of words, with all that they are made of.
#[derive(Clone, Debug, Default)]
pub(super) struct Tile {
    pub beams: Vec<Beam>,
    pub columns: Vec<Column>,
    pub pairs: Vec<[usize; 2]>,
    /// The rank of each word.
    pub words: Vec<u8>,
    /// The layers of each word in turn.
    pub layers: Vec<Layer>,
    /// For each word in turn, the pairs of its layers in the order (0, 1), (0, 2), ..., (1, 2), ...
    pub word_pairs: Vec<u16>,
}

/// Numbers distinct keys in the order in which they come, and keeps one value for each.
struct Distinct<K, V> {
    numbers: HashMap<K, usize>,
    values: Vec<V>,
}

impl<K, V> Default for Distinct<K, V> {
    fn default() -> Self {
        Self { numbers: HashMap::new(), values: Vec::new() }
    }
}

impl<K: Hash + Eq, V> Distinct<K, V> {
    fn number(&mut self, key: K, value: impl FnOnce() -> V) -> usize {
        *self.numbers.entry(key).or_insert_with(|| {
            self.values.push(value());
            self.values.len() - 1
        })
    }
}

/// The first port of a beam, and its weights on the grid.
type BeamKey = (usize, Vec<[i64; 2]>);

/// The beams, columns and classes of the words seen so far.
#[derive(Default)]
pub(super) struct Sharing {
    beams: Distinct<BeamKey, Beam>,
    columns: Distinct<([usize; 2], [[i64; 2]; 2]), Column>,
    /// A class is the sorted columns of a word, with the rounded bits of their powers.
    classes: Distinct<Box<[(usize, u64)]>, ()>,
    full: Vec<Tile>,
    /// The beams of the full tiles, each of which has its own copies.
    copies: usize,
    open: OpenTile,
}

/// A tile being filled. Its keys are the numbers that [`Sharing`] gives.
#[derive(Default)]
struct OpenTile {
    beams: Distinct<usize, Beam>,
    columns: Distinct<usize, Column>,
    pairs: Distinct<[usize; 2], [usize; 2]>,
    tile: Tile,
}

impl Sharing {
    /// The number of a word's class. Classes count up through the words of the tiles.
    pub(super) fn class_of(&mut self, word: &Matrix) -> usize {
        let mut layers: Vec<_> = (0..word.cols()).map(|l| self.column(word.column(l).collect())).collect();
        layers.sort_unstable();
        let known = self.classes.values.len();
        let class = self.classes.number(layers[..].into(), || ());
        if class == known {
            self.place(&layers);
        }
        class
    }

    /// About how much memory the beams take, with their keys and their copies in the tiles.
    pub(super) fn beam_bytes(&self) -> usize {
        let weights = self.beams.values.last().map_or(0, |beam| beam.weights.len());
        let beam = size_of::<Beam>() + weights * size_of::<Complex32>();
        let key = size_of::<BeamKey>() + weights * size_of::<[i64; 2]>();
        self.beams.values.len() * (beam + key) + self.copies * beam
    }

    pub(super) fn into_tiles(mut self) -> Vec<Tile> {
        self.close();
        self.full
    }

    /// The number of a column's direction, and the bits of its power rounded to the grid.
    fn column(&mut self, mut entries: Vec<Complex64>) -> (usize, u64) {
        let power = normalize(&mut entries).norm_sqr();
        let half = entries.len() / 2;
        let (upper, lower) = entries.split_at_mut(half);
        let factors = [normalize(upper), normalize(lower)];
        let beams = [(0, &*upper), (half, &*lower)].map(|(first_port, weights)| {
            let key = (first_port, weights.iter().copied().map(on_grid).collect());
            self.beams
                .number(key, || Beam { first_port, weights: weights.iter().copied().map(single).collect() })
        });
        // Turning the whole column makes its upper factor real.
        let turn = if factors[0] == Complex64::ZERO {
            Complex64::ONE
        } else {
            factors[0].conj() / factors[0].norm()
        };
        let [upper, lower] = factors.map(|factor| factor * turn);
        let column = || Column { beams, upper: upper.re as f32, lower: single(lower) };
        let number = self.columns.number((beams, [upper, lower].map(on_grid)), column);
        // A zero column carries nothing at any power.
        let power = if power == 0.0 { 1.0 } else { power };
        (number, (power.to_bits() + (1 << 11)) >> 12 << 12)
    }

    fn place(&mut self, layers: &[(usize, u64)]) {
        let open = &self.open;
        if open.columns.values.len() >= TILE_COLUMNS
            || open.pairs.values.len() >= TILE_PAIRS
            || open.tile.words.len() >= TILE_WORDS
        {
            self.close();
        }
        let OpenTile { beams, columns, pairs, tile } = &mut self.open;
        let mut local = Vec::new();
        for &(number, power) in layers {
            let column = columns.number(number, || {
                let column = self.columns.values[number];
                Column {
                    beams: column.beams.map(|b| beams.number(b, || self.beams.values[b].clone())),
                    ..column
                }
            });
            tile.layers.push(Layer { column: column as u16, noise: noise(f64::from_bits(power)) });
            local.push(column);
        }
        for (n, &first) in local.iter().enumerate() {
            let number = |&second| pairs.number([first, second], || [first, second]) as u16;
            tile.word_pairs.extend(local[n + 1..].iter().map(number));
        }
        tile.words.push(layers.len() as u8);
    }

    fn close(&mut self) {
        let OpenTile { beams, columns, pairs, tile } = std::mem::take(&mut self.open);
        self.copies += beams.values.len();
        self.full.push(Tile { beams: beams.values, columns: columns.values, pairs: pairs.values, ..tile });
    }
}

/// Makes a vector of unit length whose first sizeable entry is positive, and returns the factor taken out.
fn normalize(entries: &mut [Complex64]) -> Complex64 {
    let power = power(entries);
    let Some(lead) = entries.iter().find(|z| z.norm_sqr() > power / 1000.0).filter(|_| power.is_normal())
    else {
        entries.fill(Complex64::ZERO);
        return Complex64::ZERO;
    };
    let (phase, norm) = (lead / lead.norm(), power.sqrt());
    entries.iter_mut().for_each(|z| *z *= phase.conj() / norm);
    phase * norm
}

/// A power too far from 1 for single precision gives NaN, which leaves the word to the exact search.
fn noise(power: f64) -> f32 {
    if (1e-9..1e9).contains(&power) { power.recip() as f32 } else { f32::NAN }
}

fn on_grid(z: Complex64) -> [i64; 2] {
    [z.re, z.im].map(|part| (part / GRID).round() as i64)
}

fn single(z: Complex64) -> Complex32 {
    Complex32::new(z.re as f32, z.im as f32)
}
