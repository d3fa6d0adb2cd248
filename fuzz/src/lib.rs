//! What the fuzz targets share. They reach each parser as a user does: through a file or a string.

use std::path::Path;

use precode::array::Matrices;
use precode::io::stream::{Hints, Job, Source};
use precode::{Backend, Codebook, Prg, Result};

/// Writes files into a fresh folder, and lends the path of the first.
pub fn with_files(files: &[(&str, &[u8])], read: impl FnOnce(&Path)) {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, bytes)| std::fs::write(folder.path().join(name), bytes).unwrap());
    read(&folder.path().join(files[0].0));
}

/// Passes all samples of a file through the identity matrix, into a file beside it.
pub fn apply(path: &Path, hints: Hints, output: &str) -> Result<()> {
    let input = Source::open(path, hints)?;
    let job = Job {
        matrices: &Matrices::identity(input.layers())?,
        input,
        second: None,
        prg: Prg::Wideband,
        first_crb: 0,
        gain: 1.0,
        backend: Backend::best(),
        engine: None,
        output: &path.with_file_name(output),
        format: None,
        container: None,
    };
    job.run(|_, _| ()).map(drop)
}

/// The example codebook of the family that a byte picks, and one of its ranks.
pub fn example(choice: u8) -> &'static (Codebook, usize) {
    static EXAMPLES: std::sync::LazyLock<Vec<(Codebook, usize)>> = std::sync::LazyLock::new(|| {
        let books = precode::codebook::families().map(|family| family.example.parse::<Codebook>().unwrap());
        books.flat_map(|book| book.ranks().map(|rank| (book.clone(), rank)).collect::<Vec<_>>()).collect()
    });
    &EXAMPLES[usize::from(choice) % EXAMPLES.len()]
}
