//! A .npy file, read whole and streamed. Its last three bytes also choose the flags.
#![no_main]

use precode::Format;
use precode::io::stream::Hints;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(flags) = bytes.last_chunk::<3>() else { return };
    let [format, layers, subcarriers] = flags.map(|flag| usize::from(flag).checked_sub(1));
    let hints = Hints { format: format.and_then(|i| Format::ALL.get(i).copied()), layers, subcarriers };
    precode_fuzz::with_files(&[("x", bytes)], |path| {
        if let Ok(array) = precode::io::read_npy(path) {
            assert_eq!(array.values.len(), array.shape.iter().product::<usize>());
        }
        if precode_fuzz::apply(path, hints, "y.npy").is_ok() {
            precode::io::read_npy(path.with_file_name("y.npy")).unwrap();
        }
    });
});
