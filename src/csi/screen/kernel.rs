//! The pass over the channel, with one sample in each lane.
//!
//! Everything that touches a vector is inlined into [`Task::run`], which has the back end's CPU features. That is
//! why the loops are plain: a closure might be compiled without them.

use std::ops::Range;

use precode_kernels::{Lanes, Task};

use super::Brackets;
use super::layout::Layout;
use super::rate::{Complex, Rounding, Shared, Tally};
use super::sharing::Tile;
use crate::MAX_LAYERS;
use crate::csi::Metric;
use crate::csi::scorer::Scorer;

/// The most lanes of any back end.
const MAX_LANES: usize = 16;

/// Fills in the brackets of all tiles.
pub(super) struct Pass<'a, 'b> {
    pub tiles: &'a [Tile],
    pub scorer: &'a Scorer<'a>,
    pub brackets: &'a mut Brackets<'b>,
}

impl Task for Pass<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(mut self) {
        let scorer = self.scorer;
        let layout = Layout::new(&scorer.subbands, V::LANES);
        let mut work = Work::<V>::new(scorer, self.tiles);
        let mut first_class = 0;
        for tile in self.tiles {
            let mut first_subband = 0;
            for block in layout.blocks(&scorer.subbands) {
                work.tallies.clear();
                work.tallies.resize(tile.words.len(), Tally::new());
                for step in 0..layout.steps(block) {
                    layout.gather(scorer, block, step, &mut work.gathered);
                    let energy = work.load_channel();
                    work.multiply_beams(tile);
                    work.build_columns(tile);
                    work.multiply_pairs(tile);
                    work.tally_words(tile, energy, scorer.metric);
                }
                self.record(&work, tile, &layout, block, first_class * scorer.subbands.len() + first_subband);
                first_subband += block.len();
            }
            first_class += tile.words.len();
        }
    }
}

impl Pass<'_, '_> {
    /// Writes the brackets of a tile on a block, the first of them at `start`.
    #[inline(always)]
    fn record<V: Lanes>(
        &mut self,
        work: &Work<V>,
        tile: &Tile,
        layout: &Layout,
        block: &[Range<usize>],
        start: usize,
    ) {
        let (steps, mut lanes) = (layout.steps(block), [0.0; MAX_LANES]);
        let lanes = &mut lanes[..V::LANES];
        for (n, &rank) in tile.words.iter().enumerate() {
            let [lower, upper] = work.tallies[n].bracket(rank.into(), steps, work.shape);
            let at = start + n * self.brackets.subbands;
            // `max` and `min` also replace NaN.
            lower.store(lanes);
            layout.reduce(lanes, &mut self.brackets.lower[at..at + block.len()], |sum| sum.max(0.0));
            upper.store(lanes);
            layout.reduce(lanes, &mut self.brackets.upper[at..at + block.len()], |sum| sum.min(f32::MAX));
        }
    }
}

/// The vectors of one step. The channel, beams and columns have one entry per receive antenna.
struct Work<V> {
    shape: Rounding,
    gathered: Vec<f32>,
    channel: Vec<Complex<V>>,
    beams: Vec<Complex<V>>,
    columns: Vec<Complex<V>>,
    powers: Vec<V>,
    overlaps: Vec<Complex<V>>,
    tallies: Vec<Tally<V>>,
    upper: Vec<Complex<V>>,
}

impl<V: Lanes> Work<V> {
    #[inline(always)]
    fn new(scorer: &Scorer, tiles: &[Tile]) -> Self {
        let (ports, antennas) = (scorer.channel.ports(), scorer.channel.receive_antennas());
        let most = |len: fn(&Tile) -> usize| tiles.iter().map(len).max().unwrap_or(0);
        let (columns, zero) = (most(|tile| tile.columns.len()), Complex::zero());
        Self {
            shape: Rounding { ports, antennas },
            gathered: vec![0.0; 2 * V::LANES * antennas * ports],
            channel: vec![zero; antennas * ports],
            beams: vec![zero; antennas * most(|tile| tile.beams.len())],
            columns: vec![zero; antennas * columns],
            powers: vec![zero.re; columns],
            overlaps: vec![zero; most(|tile| tile.pairs.len())],
            tallies: Vec::new(),
            upper: vec![zero; ports.min(MAX_LAYERS).pow(2)],
        }
    }

    /// Returns `|H|^2`.
    #[inline(always)]
    fn load_channel(&mut self) -> V {
        let mut energy = V::splat(0.0);
        for (h, lanes) in self.channel.iter_mut().zip(self.gathered.chunks_exact(2 * V::LANES)) {
            *h = Complex { re: V::load(&lanes[..V::LANES]), im: V::load(&lanes[V::LANES..]) };
            energy = h.dot(*h, energy);
        }
        energy
    }

    #[inline(always)]
    fn multiply_beams(&mut self, tile: &Tile) {
        let Rounding { ports, antennas } = self.shape;
        for (beam, out) in tile.beams.iter().zip(self.beams.chunks_exact_mut(antennas)) {
            for (antenna, out) in out.iter_mut().enumerate() {
                let row = &self.channel[antenna * ports + beam.first_port..][..beam.weights.len()];
                let mut sum = Complex::zero();
                for (&h, &weight) in row.iter().zip(&beam.weights) {
                    sum = sum.plus(Complex::splat(weight), h);
                }
                *out = sum;
            }
        }
    }

    #[inline(always)]
    fn build_columns(&mut self, tile: &Tile) {
        let antennas = self.shape.antennas;
        for (n, column) in tile.columns.iter().enumerate() {
            let first = &self.beams[column.beams[0] * antennas..][..antennas];
            let second = &self.beams[column.beams[1] * antennas..][..antennas];
            let out = &mut self.columns[n * antennas..][..antennas];
            let (upper, lower, mut power) =
                (V::splat(column.upper), Complex::splat(column.lower), V::splat(0.0));
            for antenna in 0..antennas {
                let g = first[antenna].scaled(upper).plus(lower, second[antenna]);
                (out[antenna], power) = (g, g.dot(g, power));
            }
            self.powers[n] = power;
        }
    }

    #[inline(always)]
    fn multiply_pairs(&mut self, tile: &Tile) {
        let antennas = self.shape.antennas;
        for (&[first, second], overlap) in tile.pairs.iter().zip(&mut self.overlaps) {
            let first = &self.columns[first * antennas..][..antennas];
            let second = &self.columns[second * antennas..][..antennas];
            let mut sum = Complex::zero();
            for (&a, &b) in first.iter().zip(second) {
                sum = sum.plus_conj(a, b);
            }
            *overlap = sum;
        }
    }

    #[inline(always)]
    fn tally_words(&mut self, tile: &Tile, energy: V, metric: Metric) {
        let (powers, overlaps, is_capacity) =
            (&self.powers[..], &self.overlaps[..], metric == Metric::Capacity);
        let shared = Shared { energy, powers, overlaps, rounding: self.shape, is_capacity };
        let (mut layers, mut pairs, zero) = (&tile.layers[..], &tile.word_pairs[..], Complex::zero());
        for (&rank, tally) in tile.words.iter().zip(&mut self.tallies) {
            let rank = usize::from(rank);
            // With the rank known, the loops unroll and the matrix stays in registers.
            match rank {
                1 => tally.add::<1>(&shared, &layers[..1], &[], &mut []),
                2 => tally.add::<2>(&shared, &layers[..2], &pairs[..1], &mut [zero; 4]),
                3 => tally.add::<3>(&shared, &layers[..3], &pairs[..3], &mut [zero; 9]),
                4 => tally.add::<4>(&shared, &layers[..4], &pairs[..6], &mut [zero; 16]),
                _ => tally.add::<MAX_LAYERS>(&shared, &layers[..rank], pairs, &mut self.upper),
            }
            (layers, pairs) = (&layers[rank..], &pairs[rank * (rank - 1) / 2..]);
        }
    }
}
