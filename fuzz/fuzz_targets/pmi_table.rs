//! A PMI table, whose last byte chooses the codebook. What is read must survive being written and read again.
#![no_main]

use precode::io::{read_pmi_table, write_pmi_table};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&choice, text)) = bytes.split_last() else { return };
    let (codebook, rank) = precode_fuzz::example(choice);
    precode_fuzz::with_files(&[("pmi.csv", text)], |path| {
        if let Ok(rows) = read_pmi_table(path, codebook, *rank)
            && write_pmi_table(path, &rows).is_ok()
        {
            assert_eq!(read_pmi_table(path, codebook, *rank).unwrap(), rows);
        }
    });
});
