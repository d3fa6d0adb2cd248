//! A SigMF archive.
#![no_main]

use precode_fuzz::{apply, with_files};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    with_files(&[("x.sigmf", bytes)], |path| drop(apply(path, Default::default(), "y.npy")));
});
