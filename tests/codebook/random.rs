//! Seeded random parameters: valid ones keep the structure, and no others cause a panic.

use precode::Codebook;
use precode::codebook::{ReportFormat, families};
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::support::{assert_orthonormal, book};

struct Draw(ChaCha8Rng);

impl Draw {
    fn number(&mut self, low: usize, high: usize) -> usize {
        self.0.random_range(low..=high)
    }

    /// One of the words of a string.
    fn pick<'a>(&mut self, options: &'a str) -> &'a str {
        options.split(' ').collect::<Vec<_>>().choose(&mut self.0).unwrap()
    }

    fn reals(&mut self, len: usize, low: f64, high: f64) -> String {
        join((0..len).map(|_| self.0.random_range(low..high)))
    }

    /// `len` different numbers below `below`, in any order.
    fn some(&mut self, len: usize, below: usize) -> String {
        let mut numbers: Vec<_> = (0..below).collect();
        numbers.shuffle(&mut self.0);
        join(numbers.into_iter().take(len))
    }

    fn extended(&mut self) -> String {
        let blocks =
            format!("base={},n={},rows={}", self.pick("householder dft"), self.number(1, 5), self.some(8, 8));
        let method = match self.number(0, 3) {
            0 => format!("kron,{blocks}"),
            1 => format!("{},{blocks},pairs={}", self.pick("rotate rotate-anti"), self.pick("same all")),
            2 => {
                let variant = self.pick("right-lower right-upper left-lower left-upper");
                format!("stack,{blocks},pairs=all,lambda={},variant={variant}", self.some(4, 8))
            }
            _ => {
                let (beams, phases) = (self.number(1, 7), self.number(3, 5));
                let (grouping, fill) = (self.pick("split pairs mirror"), self.pick("householder diagonal"));
                format!("design,beams={beams},phases={phases},size=18,grouping={grouping},fill={fill}")
            }
        };
        format!("extended-8tx:method={method}")
    }

    fn multipol(&mut self) -> String {
        let groups: Vec<_> = (0..self.number(2, 4)).map(|_| self.number(1, 4)).collect();
        let (ports, largest) = (groups.iter().sum(), *groups.iter().max().unwrap());
        let slant = if groups == [groups[0]; 2] { self.reals(1, -360.0, 360.0) } else { "0".into() };
        let block =
            format!("{},theta={}", self.pick("rotated rotated-rows"), self.reals(largest, -360.0, 360.0));
        let (bits, tie, order) = (self.number(0, 4), self.pick("same free"), self.some(ports, ports));
        let (groups, phase) = (join(groups), self.reals(ports, -360.0, 360.0));
        format!(
            "multipol:groups={groups},bits={bits},block={block},tie={tie},order={order},phase={phase},slant={slant}"
        )
    }

    fn gain(&mut self) -> String {
        let form = match self.number(0, 3) {
            0 => {
                let (n, q, r2) =
                    (self.number(1, 256), self.number(1, 16), self.pick("4a 4b 5 7 8a 9 10 3.1.5"));
                format!("b,n={n}+7,q={q},l=2,m1=9,r1={},r2={r2}", self.some(8, 9))
            }
            1 => {
                let (form, t) = (self.pick("gain beam"), self.number(1, 3));
                format!("{form},t={t},rho={},delta={}", self.reals(1, 1e-9, 1.0), self.reals(2, 0.0, 1.0))
            }
            2 => {
                let (n, gpos, a) = (self.number(3, 12), self.pick("inner outer"), self.reals(6, 0.01, 0.7));
                let phases = format!("d={},g={}", self.reals(2, 0.0, 1.0), self.reals(2, 0.0, 1.0));
                format!(
                    "generic,n={n},j=3,a={a},{phases},gpos={gpos},rs=2.0+1.1+0.1,ext=hh3+cross+perm+hh2+hh4"
                )
            }
            _ => format!("direct,gamma={},b2={},b3=1", self.reals(1, 0.01, 20.0), self.number(0, 4)),
        };
        format!("gain-4tx:form={form},dedupe={},legacy={}", self.pick("0 1"), self.pick("0 1"))
    }

    fn ue_specific(&mut self) -> String {
        let (ports, pmi) = (8 << self.number(0, 3), self.pick("1 2 3"));
        let form = match self.number(0, 2) {
            0 => format!("closed,nv={},pmi={pmi},k=-64+{}", self.pick("1 2 4"), self.some(3, 65)),
            1 => {
                let (n, b) = (self.number(1, 9), self.some(2, ports / 2));
                format!("single,nv=2,pmi={pmi},an={},a=0+{n},bbase=had,b={b},sh=-8+3,sel=any", 2 * n)
            }
            _ => {
                let (pmi, an, rho) =
                    (self.pick("1 2 3 3x 4"), self.number(1, 256), self.reals(ports / 2, 0.0, 3.0));
                format!("kron,nv=2,pmi={pmi},an={an},nc=4093,sv=-5+2,ch={},rho={rho}", self.pick("2 4"))
            }
        };
        format!("ue-specific:ports={ports},form={form}")
    }

    fn nr(&mut self) -> String {
        let (n1, n2) =
            self.pick("2,1 2,2 4,1 3,2 6,1 4,2 8,1 4,3 6,2 12,1 4,4 8,2 16,1").split_once(',').unwrap();
        let panels = self.pick("2,n1=4,mode=2 2,n1=4,n2=2 2,n1=8,mode=2 4,n1=2 4,n1=2,n2=2");
        let mode = self.pick("1 2");
        if self.number(0, 2) > 0 {
            format!("nr-type1-sp:n1={n1},n2={n2},mode={mode}")
        } else {
            format!("nr-type1-mp:ng={panels}")
        }
    }
}

fn join(items: impl IntoIterator<Item = impl ToString>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join("+")
}

#[test]
fn valid_parameters_give_orthonormal_words_whose_indices_and_bits_round_trip() {
    for seed in 0..40 {
        let mut draw = Draw(ChaCha8Rng::seed_from_u64(seed));
        for spec in [draw.extended(), draw.multipol(), draw.gain(), draw.ue_specific(), draw.nr()] {
            let codebook = book(&spec);
            let format = ReportFormat::new(&codebook);
            for rank in codebook.ranks() {
                let count = codebook.count(rank).unwrap();
                for pmi in [count - 1, draw.0.random_range(0..count), draw.0.random_range(0..count)] {
                    let context = format!("seed {seed}: {spec} rank {rank} pmi {pmi}");
                    assert_orthonormal(&codebook.word(rank, pmi).unwrap(), &context);
                    let index = codebook.index(rank, pmi).unwrap();
                    assert_eq!(codebook.pmi(rank, &index), Ok(pmi), "{context}");
                    let bits = format.pack_pmi(rank, &index).unwrap();
                    assert_eq!(bits.len(), codebook.pmi_bits(rank).unwrap().total() as usize, "{context}");
                    assert_eq!(format.unpack_pmi(rank, &bits), Ok(index), "{context}");
                }
            }
        }
    }
}

#[test]
fn any_mix_of_keys_and_edge_values_is_an_error_or_gives_finite_words() {
    let values =
        "0 1 2 4 8 16 64 256 4096 -1 0.5 1e-320 1e308 18446744073709551615 1+1 0+1 0.0 0.0.0 x x1 + é";
    let forms = "method=design method=kron form=a form=gain form=generic form=direct form=single form=closed set=design";
    let (mut draw, mut accepted) = (Draw(ChaCha8Rng::seed_from_u64(1)), 0);
    for family in families().filter(|family| !family.keys.is_empty()) {
        let has_key = |item: &&str| family.keys.iter().any(|key| item.starts_with(&format!("{}=", key.name)));
        let forms: Vec<_> = forms.split(' ').filter(has_key).chain([""]).collect();
        for _ in 0..40 * family.keys.len() {
            let mut spec = format!("{}:{}", family.name, forms.choose(&mut draw.0).unwrap());
            for _ in 0..draw.number(1, 2) {
                spec += &format!(",{}={}", family.keys.choose(&mut draw.0).unwrap().name, draw.pick(values));
            }
            let Ok(codebook) = spec.parse::<Codebook>() else { continue };
            accepted += 1;
            for rank in codebook.ranks() {
                codebook.pmi_bits(rank).unwrap_or_else(|error| panic!("{spec}: {error}"));
                let Ok(count) = codebook.count(rank) else { continue };
                assert!(
                    codebook.word(rank, count - 1).unwrap().as_slice().iter().all(|z| z.is_finite()),
                    "{spec}"
                );
            }
        }
    }
    assert!(accepted > 100, "only {accepted} specs were valid");
}
