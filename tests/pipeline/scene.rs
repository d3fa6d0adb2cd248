//! Seeded random slots, described in plain lists that the model and the library can both be given.

use std::{ops::Range, sync::LazyLock};

use precode::slot::{Allocation, Payload, Region};
use precode::{Backend, Codebook, Complex32, Format, Grid, Prg, Slot, Table, Weights};
use rand::{Rng, seq::IndexedRandom};

use crate::support::{random_grid, random_weights, rng};

pub static TABLE: LazyLock<Table> =
    LazyLock::new(|| Table::new(&"nr-type1-sp:n1=4,n2=1,mode=1".parse::<Codebook>().unwrap()).unwrap());

pub struct Scene {
    pub ports: usize,
    pub prbs: usize,
    pub symbols: usize,
    pub first_crb: usize,
    pub zero_unused: bool,
    pub users: Vec<User>,
}

pub struct User {
    pub layers: usize,
    pub place: Place,
    pub reserved: Vec<Place>,
    pub reference: Vec<Place>,
    pub prg: Prg,
    /// Of the data and of the reference symbols, as are the inputs.
    pub gains: [f64; 2],
    pub group: Option<u32>,
    pub dense: Vec<Complex32>,
    /// Used in place of `dense` unless empty.
    pub pmis: Vec<u64>,
    pub inputs: Vec<Symbols>,
}

pub struct Symbols {
    pub grid: Grid,
    /// The layers in each row, and the unused elements before the first.
    pub interleaved: usize,
    pub skip: usize,
}

pub struct Place {
    pub prbs: Vec<usize>,
    pub symbols: Vec<usize>,
    pub subcarriers: u16,
    bitmap: Vec<u8>,
}

fn some_of(rng: &mut impl Rng, all: Range<usize>) -> Vec<usize> {
    let (start, step) = (rng.random_range(all.clone()), rng.random_range(1..4));
    let end = rng.random_range(start..all.end) + 1;
    match rng.random_range(0..5) {
        0 | 1 => all.collect(),
        2 => (start..end).collect(),
        3 => (start..all.end).step_by(step).collect(),
        _ => all.filter(|&i| i == start || rng.random_bool(0.7)).collect(),
    }
}

fn as_range(list: &[usize]) -> Option<Range<usize>> {
    Some(list[0]..list[list.len() - 1] + 1).filter(|range| range.len() == list.len())
}

impl Place {
    fn new(prbs: Vec<usize>, symbols: Vec<usize>, subcarriers: u16) -> Self {
        let mut bitmap = vec![0; prbs[prbs.len() - 1] / 8 + 1];
        prbs.iter().for_each(|prb| bitmap[prb / 8] |= 1 << (prb % 8));
        Self { prbs, symbols, subcarriers, bitmap }
    }

    pub fn holds(&self, symbol: usize, subcarrier: usize) -> bool {
        self.subcarriers >> (subcarrier % 12) & 1 == 1
            && self.symbols.contains(&symbol)
            && self.prbs.binary_search(&(subcarrier / 12)).is_ok()
    }

    fn region(&self) -> Region<'_> {
        let region = Region::ALL.subcarrier_mask(self.subcarriers);
        let region = as_range(&self.prbs).map_or(region.prb_bitmap(&self.bitmap), |prbs| region.prbs(prbs));
        let mask = self.symbols.iter().map(|symbol| 1 << symbol).sum();
        as_range(&self.symbols).map_or(region.symbol_mask(mask), |symbols| region.symbols(symbols))
    }
}

impl User {
    /// 0 for data, 1 for a reference symbol.
    pub fn kind(&self, symbol: usize, subcarrier: usize) -> Option<usize> {
        let any = |places: &[Place]| places.iter().any(|place| place.holds(symbol, subcarrier));
        (self.place.holds(symbol, subcarrier) && !any(&self.reserved)).then(|| any(&self.reference).into())
    }

    /// Which of its matrices a subcarrier uses.
    pub fn matrix(&self, first_crb: usize, subcarrier: usize) -> usize {
        let lowest = self.place.prbs[0];
        match self.prg {
            Prg::Prbs(size) => (first_crb + subcarrier / 12) / size - (first_crb + lowest) / size,
            Prg::Subcarrier => subcarrier - 12 * lowest,
            _ => 0,
        }
    }
}

impl Scene {
    /// A slot in which only users of one group overlap, and all inputs have one of `formats`.
    pub fn new(seed: u64, formats: &[Format]) -> Self {
        let mut scene = Self::with_collisions(seed, formats, 10);
        while let Some([_, later]) = scene.collisions().first() {
            scene.users.remove(*later);
        }
        scene
    }

    pub fn with_collisions(seed: u64, formats: &[Format], users: usize) -> Self {
        let rng = &mut rng(seed);
        let shapes = [(8, 24, 14), (8, 9, 14), (1, 150, 3), (2, 70, 5), (3, 1, 64), (13, 12, 6), (64, 7, 7)];
        let (ports, prbs, symbols) = shapes[seed as usize % shapes.len()];
        let (first_crb, zero_unused) = (rng.random_range(0..9), rng.random());
        let mut scene = Self { ports, prbs, symbols, first_crb, zero_unused, users: Vec::new() };
        for i in 0..users {
            let group = rng.random_bool(0.7).then_some(i as u32 % 3);
            let taken: usize =
                scene.users.iter().filter(|user| user.group == group).map(|user| user.layers).sum();
            let most = *[2, 4, 8, 16].choose(rng).unwrap();
            let layers = rng.random_range(1..=most);
            if group.is_none() || taken + layers <= 16 {
                // Each group has a third of the band, and sometimes strays from it.
                let third = i % 3 * prbs / 3..((i % 3 + 1) * prbs).div_ceil(3);
                let band = if rng.random_bool(0.8) { third } else { 0..prbs };
                scene.users.push(scene.user(rng, formats, band, layers, group));
            }
        }
        scene
    }

    fn user(
        &self,
        rng: &mut impl Rng,
        formats: &[Format],
        band: Range<usize>,
        layers: usize,
        group: Option<u32>,
    ) -> User {
        let subcarriers = *[0xfff, 0xfff, 0xfff, 0xfff, 0x00c, 0xff3].choose(rng).unwrap();
        let place = Place::new(some_of(rng, band), some_of(rng, 0..self.symbols), subcarriers);
        let [reserved, reference] = [(); 2].map(|()| {
            let count = rng.random_range(0..3);
            let mut pattern = || {
                let subcarriers =
                    *[0x555, 0xaaa, 0xfff, 0x00c, rng.random_range(1..0xfff)].choose(rng).unwrap();
                let first = rng.random_range(0..self.symbols);
                let symbols = some_of(rng, first..self.symbols.min(first + self.symbols / 3 + 1));
                Place::new(some_of(rng, 0..self.prbs), symbols, subcarriers)
            };
            (0..count).map(|_| pattern()).collect()
        });
        let prg = *[Prg::Wideband, Prg::Prbs(1), Prg::Prbs(2), Prg::Prbs(4), Prg::Prbs(7), Prg::Subcarrier]
            .choose(rng)
            .unwrap();
        let (gains, dense, pmis, inputs) = Default::default();
        let mut user = User { layers, place, reserved, reference, prg, gains, group, dense, pmis, inputs };

        let matrices = user.matrix(self.first_crb, 12 * user.place.prbs.last().unwrap() + 11) + 1;
        if self.ports == 8 && layers <= 8 && rng.random() {
            let words = TABLE.codebook().count(layers).unwrap();
            user.pmis = (0..matrices).map(|_| rng.random_range(0..words)).collect();
        } else {
            user.dense = random_weights(rng, matrices * self.ports * layers);
        }
        for kind in 0..2 {
            let format = *formats.choose(rng).unwrap();
            user.gains[kind] = rng.random_range(0.1..1.1) / if format == Format::Ci8 { 128.0 } else { 1.0 };
            let (interleaved, skip) = (*[1, layers].choose(rng).unwrap(), rng.random_range(0..4));
            let elements = self.elements().filter(|&(symbol, k)| user.kind(symbol, k) == Some(kind)).count();
            let grid = random_grid(rng, format, layers / interleaved, (skip + elements) * interleaved);
            user.inputs.push(Symbols { grid, interleaved, skip });
        }
        user
    }

    /// Every symbol and subcarrier, in the order of mapping.
    pub fn elements(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let width = 12 * self.prbs;
        (0..self.symbols).flat_map(move |symbol| (0..width).map(move |k| (symbol, k)))
    }

    /// The pairs of users that share an element but no group.
    pub fn collisions(&self) -> Vec<[usize; 2]> {
        let used = |user: &User| self.elements().map(|(symbol, k)| user.kind(symbol, k).is_some()).collect();
        let used: Vec<Vec<bool>> = self.users.iter().map(used).collect();
        let pairs = (0..used.len()).flat_map(|later| (0..later).map(move |earlier| [earlier, later]));
        let apart = |&[a, b]: &[usize; 2]| {
            self.users[a].group.is_none() || self.users[a].group != self.users[b].group
        };
        pairs.filter(apart).filter(|&[a, b]| used[a].iter().zip(&used[b]).any(|(a, b)| a & b)).collect()
    }

    pub fn empty_slot(&self, backend: Backend) -> Slot {
        let slot = Slot::builder(self.ports, self.prbs).symbols(self.symbols).first_crb(self.first_crb);
        slot.zero_unused(self.zero_unused).backend(backend).build().unwrap()
    }

    pub fn with_allocations<R>(&self, work: impl FnOnce(&[Allocation<'_>]) -> R) -> R {
        let regions = self.users.iter().map(|user| [&user.reserved, &user.reference]);
        let regions: Vec<[Vec<_>; 2]> =
            regions.map(|both| both.map(|all| all.iter().map(Place::region).collect())).collect();
        let allocations = self.users.iter().zip(&regions).map(|(user, [reserved, reference])| {
            let allocation =
                Allocation::new(user.layers, user.place.region()).prg(user.prg).gain(user.gains[0]);
            let allocation = allocation.reserved(reserved).reference(reference).reference_gain(user.gains[1]);
            user.group.map_or(allocation, |group| allocation.group(group))
        });
        work(&allocations.collect::<Vec<_>>())
    }

    pub fn slot(&self, backend: Backend) -> Slot {
        let mut slot = self.empty_slot(backend);
        self.with_allocations(|all| slot.schedule(all.iter().copied())).unwrap();
        slot
    }

    pub fn payloads(&self) -> Vec<Payload<'_>> {
        let payloads = self.users.iter().map(|user| {
            let weights = if user.pmis.is_empty() {
                Weights::dense(&user.dense)
            } else {
                Weights::codebook(&TABLE, &user.pmis)
            };
            let [data, reference] = [0, 1].map(|kind| {
                let Symbols { grid, interleaved, skip } = &user.inputs[kind];
                grid.as_input().interleaved(*interleaved).skip(*skip)
            });
            Payload::new(weights, data).reference(reference)
        });
        payloads.collect()
    }

    pub fn junk(&self, format: Format) -> Grid {
        crate::support::junk(format, self.ports, self.symbols * 12 * self.prbs)
    }
}
