//! An index such as `i11=3,i2=1`, whose last byte chooses the codebook to look it up in.
#![no_main]

use precode::codebook::Index;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&choice, text)) = bytes.split_last() else { return };
    let Ok(index) = String::from_utf8_lossy(text).parse::<Index>() else { return };
    assert_eq!(index.to_string().parse::<Index>().unwrap(), index);
    let (codebook, rank) = precode_fuzz::example(choice);
    if let Ok(word) = codebook.word_at(*rank, &index) {
        assert!(word.as_slice().iter().all(|w| w.is_finite()));
    }
});
