//! A string of bits as a packed report and as a restriction. Its last byte chooses the codebook.
#![no_main]

use precode::codebook::{Bits, ReportFormat, Restriction};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&choice, text)) = bytes.split_last() else { return };
    // Random text is seldom a string of bits, so the rest gives its lowest bits.
    let parsed = String::from_utf8_lossy(text).parse::<Bits>();
    let bits = parsed.unwrap_or_else(|_| text.iter().map(|byte| byte & 1 == 1).collect());
    assert_eq!(bits.to_string().parse::<Bits>().unwrap(), bits);

    let (codebook, rank) = precode_fuzz::example(choice);
    let format = ReportFormat::new(codebook);
    if let Ok(index) = format.unpack_pmi(*rank, &bits) {
        assert_eq!(format.pack_pmi(*rank, &index).unwrap(), bits);
    }
    if let Ok(report) = format.unpack_wideband(&bits) {
        assert_eq!(format.pack_wideband(&report).unwrap().len(), bits.len());
    }
    let all = Restriction::new(codebook);
    for restriction in [all.clone().rank_bitmap(&bits), all.subset_bitmap(&bits)].into_iter().flatten() {
        assert!(restriction.allows_rank(*rank) || !restriction.allows(*rank, 0));
    }
});
