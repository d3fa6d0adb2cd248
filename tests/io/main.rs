//! Files as people save them.
#![cfg(feature = "io")]

mod npy;
#[cfg(feature = "plot")]
mod plot;
mod pmi;

use std::path::Path;

/// Lends the path of a file with these bytes.
fn with_file<T>(bytes: impl AsRef<[u8]>, read: impl FnOnce(&Path) -> T) -> T {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(file.path(), bytes).unwrap();
    read(file.path())
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: precode::Result<T>, words: &[&str]) {
    let message = result.unwrap_err().to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message} lacks one of {words:?}");
}
