//! `extended-8tx`: the general constructions of EP2445121, applied to a set of blocks.

use super::nested::TABLE;
use super::{Design, Fill, Grouping, Parent, Side, Tune, Variant};
use crate::check::{in_range, list_in_range};
use crate::codebook::Codebook;
use crate::codebook::family::{Family, Word};
use crate::codebook::parts::householder::psk_reflection;
use crate::codebook::parts::phase::root;
use crate::codebook::parts::unitary::dft;
use crate::codebook::space::{Space, Tuple};
use crate::codebook::spec::{FamilyInfo, Keys, Parameters, key};
use crate::{Matrix, Result};

/// The kind of 4x4 block.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Base {
    /// The first `n` reflections of `nested-8tx`.
    #[default]
    Householder,
    /// The DFT family of `n` members.
    Dft,
}

/// The blocks `X_0 .. X_(n-1)` that a method draws on, and the wiring of the ports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Blocks {
    /// Their kind.
    pub base: Base,
    /// Their number, 1 to 16.
    pub n: usize,
    /// Applied last: row `i` of a word is row `rows[i]` of the construction.
    pub rows: [usize; 8],
}

impl Default for Blocks {
    fn default() -> Self {
        Self { base: Base::Householder, n: 16, rows: [0, 1, 2, 3, 4, 5, 6, 7] }
    }
}

/// A construction of parents. Those with `all_pairs` have the indices `p` and `q`, and `q = p` unless it is set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// [`Parent::stack`] of `X_p` and `X_q`.
    Stack {
        /// The blocks.
        blocks: Blocks,
        /// Whether `p` and `q` are independent.
        all_pairs: bool,
        /// The phases of the lower block's columns, in eighths of a turn.
        lambda: [usize; 4],
        /// Which quarter is negated.
        variant: Variant,
    },
    /// [`Parent::rotate`] of `X_p` and `X_q`.
    Rotate {
        /// The blocks.
        blocks: Blocks,
        /// Whether `p` and `q` are independent.
        all_pairs: bool,
    },
    /// [`Parent::rotate_anti`] of `X_p` and `X_q`.
    RotateAnti {
        /// The blocks.
        blocks: Blocks,
        /// Whether `p` and `q` are independent.
        all_pairs: bool,
    },
    /// Every [`Parent::kron`], with the indices `side`, `t` and `p`.
    Kron(Blocks),
    /// The design procedure, with the index `pmi`.
    Design(Design),
}

impl Default for Method {
    fn default() -> Self {
        Self::Stack {
            blocks: Blocks::default(),
            all_pairs: false,
            lambda: [0; 4],
            variant: Variant::RightLower,
        }
    }
}

/// `extended-8tx`: a list of parents, whose first `r` columns are the words of rank `r`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Extended {
    /// How the parents are made.
    pub method: Method,
}

impl Extended {
    /// The codebook, whose indices depend on the method.
    pub fn build(&self) -> Result<Codebook> {
        let family = match self.method {
            Method::Stack { blocks, all_pairs, lambda, variant } => {
                list_in_range("lambda", &lambda, 4, 0..=7)?;
                blocks.paired(all_pairs, |a, b| Parent::stack(a, b, lambda.map(|k| root(k, 8)), variant))?
            }
            Method::Rotate { blocks, all_pairs } => blocks.paired(all_pairs, Parent::rotate)?,
            Method::RotateAnti { blocks, all_pairs } => blocks.paired(all_pairs, Parent::rotate_anti)?,
            Method::Kron(blocks) => blocks.kron()?,
            Method::Design(design) => {
                let parents = design.parents()?;
                Parents { space: Space::product([("pmi", parents.len())]), parents }
            }
        };
        Ok(Codebook::enumerable(self.spec()?, family))
    }
}

impl Blocks {
    fn matrices(&self) -> Result<Vec<Matrix>> {
        in_range("n", self.n, 1..=16)?;
        let block =
            |p: usize| if self.base == Base::Dft { dft(4, p, self.n) } else { psk_reflection(TABLE[p].0) };
        Ok((0..self.n).map(block).collect())
    }

    fn paired(&self, all_pairs: bool, make: impl Fn(&Matrix, &Matrix) -> Result<Parent>) -> Result<Parents> {
        let x = self.matrices()?;
        let products = (0..self.n).map(|p| vec![p..p + 1, if all_pairs { 0..self.n } else { p..p + 1 }]);
        self.parents(Space::union(&["p", "q"], products), |index| make(&x[index[0]], &x[index[1]]))
    }

    fn kron(&self) -> Result<Parents> {
        let (x, sides) = (self.matrices()?, [Side::Left, Side::Right]);
        let space = Space::product([("side", 2), ("t", 2), ("p", self.n)]);
        self.parents(space, |index| Parent::kron(sides[index[0]], index[1], &x[index[2]]))
    }

    fn parents(&self, space: Space, make: impl Fn(&[usize]) -> Result<Parent>) -> Result<Parents> {
        let parents = (0..space.count()).map(|pmi| make(&space.tuple(pmi))?.permute_rows(self.rows));
        Ok(Parents { parents: parents.collect::<Result<_>>()?, space })
    }

    fn visit(&mut self, keys: &mut Keys) -> Result<()> {
        keys.choice("base", &mut self.base, &[("householder", Base::Householder), ("dft", Base::Dft)])?;
        keys.value("n", &mut self.n)?;
        keys.value("rows", &mut self.rows)
    }
}

/// One parent per pmi, the same at every rank.
struct Parents {
    space: Space,
    parents: Vec<Parent>,
}

impl Family for Parents {
    fn ports(&self) -> usize {
        8
    }

    fn space(&self, _rank: usize) -> Option<Space> {
        Some(self.space.clone())
    }

    fn write(&self, index: &Tuple, word: &mut Word) {
        let parent = self.parents[index.pmi as usize].matrix();
        (0..word.rank()).for_each(|layer| word.set_column(layer, parent.column(layer)));
        word.divide_by_root(word.rank() as f64);
    }
}

impl Parameters for Extended {
    const INFO: FamilyInfo = FamilyInfo {
        name: "extended-8tx",
        summary: "8 ports, ranks 1-8: the constructions behind nested-8tx, and its design procedure",
        source: "EP2445121",
        example: "extended-8tx:method=design,phases=8",
        keys: &[
            key("method", "stack", "stack, rotate, rotate-anti, kron, design"),
            key("base", "householder", "all but design: the 4x4 blocks: householder, dft"),
            key("n", "16", "all but design: the number of blocks, 1..16"),
            key("rows", "0+1+2+3+4+5+6+7", "all but design: a permutation of the rows"),
            key("pairs", "same", "stack and the rotations: same (q = p), all"),
            key("lambda", "0+0+0+0", "stack: four column phases in eighths of a turn, 0..7"),
            key("variant", "right-lower", "stack: right-lower, right-upper, left-lower, left-upper"),
            key("beams", "8", "design: DFT beams, 1..32"),
            key("phases", "4", "design: phases of the dual-polarised blocks, 1..16"),
            key("size", "the least", "design: words per rank, up to 128"),
            key("grouping", "split", "design: split, pairs, mirror"),
            key("fill", "householder", "design: householder, diagonal"),
            key("tune", "chordal", "design: chordal, beam"),
        ],
    };

    fn visit(&mut self, keys: &mut Keys) -> Result<()> {
        let (blocks, all_pairs) = (Blocks::default(), false);
        let methods = [
            ("stack", Method::default()),
            ("rotate", Method::Rotate { blocks, all_pairs }),
            ("rotate-anti", Method::RotateAnti { blocks, all_pairs }),
            ("kron", Method::Kron(blocks)),
            ("design", Method::Design(Design::default())),
        ];
        let variants = [
            ("right-lower", Variant::RightLower),
            ("right-upper", Variant::RightUpper),
            ("left-lower", Variant::LeftLower),
            ("left-upper", Variant::LeftUpper),
        ];
        keys.choice("method", &mut self.method, &methods)?;
        match &mut self.method {
            Method::Stack { blocks, all_pairs, lambda, variant } => {
                blocks.visit(keys)?;
                keys.flag("pairs", all_pairs, ["same", "all"])?;
                keys.value("lambda", lambda)?;
                keys.choice("variant", variant, &variants)
            }
            Method::Rotate { blocks, all_pairs } | Method::RotateAnti { blocks, all_pairs } => {
                blocks.visit(keys)?;
                keys.flag("pairs", all_pairs, ["same", "all"])
            }
            Method::Kron(blocks) => blocks.visit(keys),
            Method::Design(Design { beams, phases, size, grouping, fill, tune }) => {
                keys.value("beams", beams)?;
                keys.value("phases", phases)?;
                keys.value("size", size)?;
                keys.choice("grouping", grouping, &Grouping::NAMES)?;
                keys.choice(
                    "fill",
                    fill,
                    &[("householder", Fill::Householder), ("diagonal", Fill::Diagonal)],
                )?;
                keys.choice("tune", tune, &[("chordal", Tune::Chordal), ("beam", Tune::Beam)])
            }
        }
    }
}
