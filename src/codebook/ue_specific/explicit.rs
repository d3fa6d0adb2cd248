//! The constructions of the patent that no spec string names.

use super::Layout;
use super::forms::Closed;
use crate::check::in_range;
use crate::codebook::Codebook;
use crate::codebook::custom::{CUSTOM, check_shape};
use crate::error::{bail, ensure};
use crate::{Complex64, MAX_PORTS, Matrix, Result};

/// The most entries, 256 MB of them, that [`block`] and [`from_blocks`] will work out and store.
const MAX_ENTRIES: usize = 1 << 24;

/// The block `diag(rho) (a (x) b)` (eq. 18-22, 31 and 32). Without `b` it is made of `a` alone.
///
/// `rho` has one weight per row of the block, or none.
pub fn block(a: &Matrix, b: Option<&Matrix>, rho: &[Complex64]) -> Result<Matrix> {
    let one = Matrix::identity(1);
    let b = b.unwrap_or(&one);
    let rows = a.rows().saturating_mul(b.rows());
    in_range("the rows of a block", rows, 1..=MAX_PORTS)?;
    in_range("the columns of a block", a.cols().saturating_mul(b.cols()), 1..=MAX_ENTRIES / MAX_PORTS)?;
    ensure!(rho.is_empty() || rho.len() == rows, Shape, "a block of {rows} rows has {} weights", rho.len());
    Ok(if rho.is_empty() { a.kron(b) } else { a.kron(b).scale_rows(rho) })
}

/// The codebook of all products `diag(X_1, .., X_n) W2`, each scaled to norm 1.
///
/// `i1` picks a list of any number of blocks from `inner`. `i2` picks from those matrices of `outer` that have one
/// column per layer; all have a row for each column of the blocks. The words are stored, 256 MB of them at most.
///
/// ```
/// use precode::codebook::ue_specific::{Pool, block, from_blocks};
/// use precode::{Complex64, Matrix};
///
/// let x = block(&Pool::Hadamard.matrix(2)?, Some(&Pool::Dft(Some(2)).matrix(2)?), &[])?;
/// // Column y of each of three blocks, with a third of a turn from one block to the next.
/// let phase = |block: usize| Complex64::cis(std::f64::consts::TAU * block as f64 / 3.0);
/// let select = |y| Matrix::from_fn(12, 1, |r, _| if r % 4 == y { phase(r / 4) } else { Complex64::ZERO });
/// let codebook = from_blocks(&[vec![x; 3]], &[0, 1, 2, 3].map(select))?;
/// assert_eq!((codebook.ports(), codebook.count(1)?), (12, 4));
/// # Ok::<(), precode::Error>(())
/// ```
pub fn from_blocks(inner: &[Vec<Matrix>], outer: &[Matrix]) -> Result<Codebook> {
    let layers = outer.iter().fold(0usize, |sum, w2| sum.saturating_add(w2.cols()));
    let (mut groups, mut entries) = (Vec::new(), 0usize);
    for (i1, blocks) in inner.iter().enumerate() {
        let ports = blocks.iter().fold(0usize, |sum, block| sum.saturating_add(block.rows()));
        check_shape(ports, 1).map_err(|error| error.context(format_args!("inner word {i1}")))?;
        entries = entries.saturating_add(ports.saturating_mul(layers));
        ensure!(entries <= MAX_ENTRIES, Limit, "the words would have more than {MAX_ENTRIES} entries");
        ensure!(
            blocks.iter().all(|block| block.rows() > 0),
            Shape,
            "inner word {i1} has a block without rows"
        );

        let w1 = Matrix::block_diagonal(blocks);
        let product =
            |(n, w2)| word(&w1, w2).map_err(|e| e.context(format_args!("inner word {i1}, outer word {n}")));
        let mut words = outer.iter().enumerate().map(product).collect::<Result<Vec<_>>>()?;
        words.sort_by_key(Matrix::cols);
        groups.extend(words.chunk_by(|a, b| a.cols() == b.cols()).map(<[Matrix]>::to_vec));
    }
    Codebook::from_groups(groups)
}

fn word(w1: &Matrix, w2: &Matrix) -> Result<Matrix> {
    ensure!(
        w1.cols() == w2.rows(),
        Shape,
        "blocks of {} columns do not fit W2 of {} rows",
        w1.cols(),
        w2.rows()
    );
    check_shape(w1.rows(), w2.cols())?;
    let Some(word) = w1.product(w2).normalized() else { bail!(Invalid, "the product is zero or not finite") };
    Ok(word)
}

/// [`Form::Closed`](super::Form::Closed) for a dual-polarised array of any `nv` rows and `nh` columns, up to 64 ports.
pub fn closed_form(nv: usize, nh: usize, k: &[i32], pmi: Layout) -> Result<Codebook> {
    in_range("nv times nh", nv.saturating_mul(nh), 1..=MAX_PORTS / 2)?;
    pmi.codebook(CUSTOM.into(), Closed::new((nv, nh), Some(k))?)
}
