//! Codebooks named by a spec string or by a file.

use std::path::Path;

use super::{Array, in_file, read_npy};
use crate::array::tuple;
use crate::error::{bail, ensure};
use crate::{Codebook, Matrix, Result};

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
    let array = read_npy(path)?;
    Ok(in_file(Path::new(path), || from_array(&array))?.named(spec))
}

fn from_array(array: &Array) -> Result<Codebook> {
    let shape = tuple(&array.shape);
    let (words, ports, layers) = match array.shape[..] {
        [ports, layers] => (1, ports, layers),
        [words, ports, layers] => (words, ports, layers),
        _ => bail!(Shape, "a codebook has the shape (words, ports, layers) or (ports, layers), not {shape}"),
    };
    ensure!(!array.values.is_empty(), Shape, "a codebook of shape {shape} is empty");
    ensure!(words <= MAX_WORDS, Limit, "{words} words are past the limit of {MAX_WORDS}");
    let matrix = |word: &[_]| Matrix::from_fn(ports, layers, |port, layer| word[port * layers + layer]);
    Codebook::from_words(array.values.chunks(ports * layers).map(matrix))
}
