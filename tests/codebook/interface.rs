//! The `Codebook` handle: numbering, errors, exactness and the promise not to allocate.

use precode::codebook::{Index, Restriction, families};
use precode::{Codebook, Complex64, ErrorKind, Matrix};

use crate::support::{assert_error, book, index, printed, words};
use crate::vectors::files;

#[test]
fn writing_a_word_never_allocates_and_overwrites_all_it_is_given() {
    let own = Codebook::from_groups([vec![printed("1; j", 2.0)], vec![printed("1; 0", 1.0); 3]]).unwrap();
    let named = files().map(|lines| book(lines[0]["codebook"].as_str().unwrap()));
    for codebook in named.filter(Codebook::is_enumerable).chain([own, book("nr-ul-8tx:ng=2")]) {
        let restriction = Restriction::new(&codebook);
        for rank in codebook.ranks() {
            let count = codebook.count(rank).unwrap();
            for pmi in [0, count / 3, count - 1] {
                let mut out = vec![Complex64::new(f64::NAN, 7.0); codebook.ports() * rank];
                let used = allocation_counter::measure(|| {
                    assert!(
                        codebook.write_word(rank, pmi, &mut out).is_ok()
                            && restriction.allows(1, 0) == (codebook.count(1).is_ok())
                    );
                    assert!(codebook.write_word(rank, count, &mut out).is_err());
                    assert!(codebook.write_word(17, pmi, &mut out).is_err());
                    assert!(codebook.write_word(rank, pmi, &mut out[1..]).is_err());
                });
                assert_eq!(used.count_total, 0, "{codebook} rank {rank}");
                assert_eq!(out, codebook.word(rank, pmi).unwrap().as_slice(), "{codebook} rank {rank}");
            }
        }
    }
    let codebook = book("nested-8tx");
    assert!(allocation_counter::measure(|| drop(codebook.word(1, 0))).count_total > 0, "the counter is dead");
}

#[test]
fn quarter_turns_are_exact() {
    // Tables rely on the lower half of each column being exactly a power of j times the upper half.
    for spec in
        ["nr-type1-sp:n1=3,n2=2", "lte-dl:ports=8", "nested-8tx:grouping=pairs", "ue-specific:ports=8,bn=3"]
    {
        let codebook = book(spec);
        let half = codebook.ports() / 2;
        for word in words(&codebook, 2) {
            for layer in 0..2 {
                let fits =
                    |k| (0..half).all(|p| word[(half + p, layer)] == word[(p, layer)] * Complex64::I.powi(k));
                assert!((0..4).any(fits), "{spec}: {word:?}");
            }
        }
    }
    assert_eq!(book("lte-dl:ports=4").word(1, 1).unwrap(), printed("1; j; -1; -j", 4.0));
}

#[test]
fn bad_ranks_pmis_and_indices_are_named() {
    let codebook = book("nr-type1-sp:n1=2,n2=1");
    for rank in [0, 5, usize::MAX] {
        assert_error(codebook.word(rank, 0), "lowest rank is 1 and its highest is 4");
        assert!(codebook.index_names(rank).is_err() && codebook.pmi_bits(rank).is_err());
    }
    assert_error(book("ul-rank3").count(2), "only rank is 3");
    assert_error(codebook.word(1, 32), "pmi 32 is out of range: at rank 1 the codebook has pmis 0 to 31");
    assert_error(codebook.pmi(1, &index("i11=8")), "i11 is 0 to 7");
    assert_error(codebook.pmi(1, &Index::from_iter([("i2", u64::MAX)])), "i2 is 0 to 3");
    assert_error(codebook.pmi(1, &index("i21=0")), "unknown index name 'i21' (did you mean i11?)");
    assert_error(book("extended-8tx").pmi(1, &index("p=3")), "q is 3");
    assert_error(book("nr-ul-8tx:ng=8").pmi(2, &index("tpmi=7")), "tpmi is 8 to 35 or 256");
    assert_error(book("nr-type2").count(1), "too many words");
    for (text, cause) in [("i11", "name=value"), ("i11=-1", "whole number"), ("i2=1,I2=1", "twice")] {
        assert_error(text.parse::<Index>(), cause);
    }
}

#[test]
fn huge_codebooks_compute_a_word_from_its_index() {
    let codebook = book("multipol:groups=4+4+4+4,bits=4,tie=free");
    let count = 65536 * 12870;
    assert_eq!(codebook.count(8).unwrap(), count);
    assert_eq!(codebook.index(8, count - 1).unwrap(), index("matrix=65535,subset=12869"));
    // The last subset is the columns of the last two groups.
    let word = codebook.word(8, count - 1).unwrap();
    assert!((0..16).all(|port| (0..8).all(|layer| (word[(port, layer)].norm() > 0.0) == (port / 4 == 2 + layer / 4))));
}

#[test]
fn wideband_groups_follow_the_indices_before_i2() {
    for spec in families().map(|family| family.example).chain(["gain-4tx:form=direct", "nr-type1-mp:mode=2"])
    {
        let codebook = book(spec);
        let rank = codebook.ranks().take(2).last().unwrap();
        let Ok(count) = codebook.count(rank) else { continue };
        let wideband = |pmi| {
            let index = codebook.index(rank, pmi).unwrap();
            let before = index.iter().take_while(|&(name, _)| name != "i2").map(|(_, value)| value);
            if index.get("i2").is_some() { before.collect() } else { Vec::new() }
        };
        let mut group = 0;
        for pmi in 0..count {
            group += u64::from(wideband(pmi) != wideband(pmi.saturating_sub(1)));
            assert_eq!(codebook.wideband_group(rank, pmi).unwrap(), group, "{spec} pmi {pmi}");
        }
    }
}

#[test]
fn own_words_are_kept_as_they_are_and_sorted_by_rank() {
    let own = [printed("3 j; 0 2; 1 1", 1.0), printed("1; 2j; 0", 1.0), printed("0 1; j 0; 5 0", 1.0)];
    let codebook = Codebook::from_words(own.clone()).unwrap();
    assert_eq!(
        (words(&codebook, 1), words(&codebook, 2)),
        (vec![own[1].clone()], vec![own[0].clone(), own[2].clone()])
    );

    let dual = Codebook::from_groups([
        vec![own[0].clone()],
        vec![own[1].clone()],
        vec![own[0].clone(), own[2].clone()],
    ]);
    assert_eq!(dual.as_ref().unwrap().word_at(2, &index("i1=1,i2=1")).unwrap(), own[2]);
    assert_error(dual.unwrap().word_at(2, &index("i1=0,i2=1")), "i2 is 0");
}

#[test]
fn bad_own_words_are_refused() {
    let zeros = |rows, cols| Matrix::from_fn(rows, cols, |_, _| Complex64::ZERO);
    assert_error(Codebook::from_words([]), "at least one word");
    assert_error(Codebook::from_words([zeros(4, 1), zeros(2, 1)]), "word 1 has 2 ports, but word 0 has 4");
    assert_error(Codebook::from_words([zeros(2, 4)]), "one row per port");
    assert_error(Codebook::from_words([zeros(2, 0)]), "empty");
    assert_error(Codebook::from_words([printed("1; NaN", 1.0)]), "not finite");
    assert_eq!(Codebook::from_words([zeros(65, 1)]).unwrap_err().kind(), ErrorKind::Limit);
    assert_error(Codebook::from_groups([vec![zeros(4, 1), zeros(4, 2)]]), "mixes ranks 1 and 2");
    assert_error(Matrix::new(usize::MAX, 2, vec![]), "0 entries");
}
