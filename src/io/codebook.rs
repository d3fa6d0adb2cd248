//! Codebooks named by a spec string or by a file.

use std::path::Path;

use super::{NpyFile, in_file};
use crate::array::tuple;
use crate::error::{bail, ensure};
use crate::{Codebook, MAX_LAYERS, MAX_PORTS, Matrix, Result};

/// The most words of a codebook in a file.
const MAX_WORDS: usize = 1 << 20;

/// Opens a built-in codebook by its spec string, or your own as `file:path=F.npy` or `F.npy`.
///
/// The file has the shape (words, ports, layers) or (ports, layers), and its one index is `pmi`.
///
/// ```
/// assert_eq!(precode::io::open_codebook("nested-8tx")?.ports(), 8);
/// # Ok::<(), precode::Error>(())
/// ```
pub fn open_codebook(spec: &str) -> Result<Codebook> {
    let path = match spec.strip_prefix("file:path=") {
        Some(path) => path,
        None if spec == "file" || spec.starts_with("file:") => {
            bail!(Invalid, "a codebook in a file is named as file:path=F.npy, not as {spec:?}")
        }
        None if spec.to_ascii_lowercase().ends_with(".npy") => spec,
        None => return spec.parse(),
    };
    let (path, file) = (Path::new(path), NpyFile::open(path)?);
    let (ports, layers) = in_file(path, || word_shape(file.shape()))?;
    let values = file.read()?.values;
    let matrix = |word: &[_]| Matrix::from_fn(ports, layers, |port, layer| word[port * layers + layer]);
    Ok(in_file(path, || Codebook::from_words(values.chunks(ports * layers).map(matrix)))?.named(spec))
}

/// The ports and layers of each word.
fn word_shape(shape: &[usize]) -> Result<(usize, usize)> {
    let given = tuple(shape);
    let (words, ports, layers) = match *shape {
        [ports, layers] => (1, ports, layers),
        [words, ports, layers] => (words, ports, layers),
        _ => bail!(Shape, "a codebook has the shape (words, ports, layers) or (ports, layers), not {given}"),
    };
    ensure!(!shape.contains(&0), Shape, "a codebook of shape {given} is empty");
    ensure!(words <= MAX_WORDS, Limit, "{words} words are past the limit of {MAX_WORDS}");
    ensure!(
        ports <= MAX_PORTS && layers <= MAX_LAYERS,
        Limit,
        "a codebook of shape {given} is past the limit of {MAX_PORTS} ports and {MAX_LAYERS} layers"
    );
    Ok((ports, layers))
}
