//! A spec string. A codebook that it names must have finite words at both ends of every rank.
#![no_main]

libfuzzer_sys::fuzz_target!(|spec: &str| {
    let Ok(codebook) = spec.parse::<precode::Codebook>() else { return };
    for rank in codebook.ranks() {
        codebook.index_names(rank).unwrap();
        for pmi in codebook.count(rank).into_iter().flat_map(|count| [0, count - 1]) {
            assert!(codebook.word(rank, pmi).unwrap().as_slice().iter().all(|w| w.is_finite()));
            assert_eq!(codebook.pmi(rank, &codebook.index(rank, pmi).unwrap()).unwrap(), pmi);
        }
    }
});
