//! The metadata of a recording. What is written from it must be readable.
#![no_main]

use precode::io::stream::{Hints, Source};
use precode_fuzz::{apply, with_files};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    with_files(&[("x.sigmf-meta", bytes), ("x.sigmf-data", &[0x35; 192])], |path| {
        if apply(path, Hints::default(), "y.sigmf").is_ok() {
            Source::open(&path.with_file_name("y.sigmf"), Hints::default()).unwrap();
        }
    });
});
