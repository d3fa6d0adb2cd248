//! Co-phase design and composition.

use precode::codebook::{Restriction, Subset};
use precode::csi::{CophaseDesign, compose};
use precode::{Codebook, Matrix};

use crate::model::{assert_refused, book};

/// The mean chordal distance between the outer words of the first inner word.
fn mean_distance(codebook: &Codebook, rank: usize) -> f64 {
    let first = (0..).take_while(|&pmi| codebook.wideband_group(rank, pmi) == Ok(0));
    let words: Vec<Matrix> = first.map(|pmi| codebook.word(rank, pmi).unwrap()).collect();
    let distance = |a: &Matrix, b: &Matrix| {
        let inner = |i, k| (0..4).map(|port| a[(port, i)].conj() * b[(port, k)]).sum::<precode::Complex64>();
        let overlap: f64 =
            (0..rank * rank).map(|at| (inner(at / rank, at % rank) * rank as f64).norm_sqr()).sum();
        (rank as f64 - overlap).max(0.0).sqrt()
    };
    let pairs = (0..words.len()).flat_map(|i| (0..i).map(move |k| (i, k)));
    pairs.clone().map(|(i, k)| distance(&words[i], &words[k])).sum::<f64>() / pairs.count() as f64
}

#[test]
fn designed_tables_build_codebooks_at_least_as_spread_as_the_patent_s() {
    let pairs = [[0, 0], [1, 1], [2, 2], [3, 3], [0, 1], [0, 3], [1, 2], [1, 3]].map(|pair| (pair, 2));
    let design = |alphabet| CophaseDesign { granularity: 16, alphabet, spacing: 1 };
    for (rank, table) in [(1, design(8).rank1(4, 4).unwrap()), (2, design(24).rank2(&pairs).unwrap())] {
        let measured = mean_distance(&book(&format!("gain-4tx:form=b,{}", table.keys)), rank);
        assert!((measured - table.mean_distance).abs() < 1e-7, "{measured} against {table:?}");
        assert!(measured > mean_distance(&book("gain-4tx:form=b"), rank), "{table:?}");
    }
}

#[test]
fn a_small_design_is_the_exhaustive_optimum() {
    let table = CophaseDesign { granularity: 8, alphabet: 4, spacing: 1 }.rank1(2, 2).unwrap();
    let choices = ["0+1", "0+2", "0+3", "1+2", "1+3", "2+3"];
    let specs = choices.iter().flat_map(|a| choices.map(|b| format!("gain-4tx:form=a,m1=4,r1={a}+{b}")));
    let best = specs.map(|spec| mean_distance(&book(&spec), 1)).fold(0.0, f64::max);
    assert!((table.mean_distance - best).abs() < 1e-9, "{table:?} against {best}");
}

#[test]
fn a_design_keeps_its_spacing_and_counts() {
    let design = CophaseDesign { granularity: 8, alphabet: 16, spacing: 5 };
    let table = design.rank2(&[([0, 0], 3), ([1, 1], 3), ([0, 1], 2)]).unwrap();
    assert_eq!(table.values.iter().map(Vec::len).collect::<Vec<_>>(), [3, 3, 2]);
    for values in &table.values {
        assert!(
            values.windows(2).all(|w| w[1] - w[0] >= 5) && values[values.len() - 1] - values[0] <= 11,
            "{values:?}"
        );
    }
    assert_refused(design.rank1(2, 4), "cannot have 4 values 5 steps apart");
    assert_refused(design.rank2(&[([0, 1], 1), ([0, 1], 1)]), "twice");
    assert_refused(design.rank1(2, usize::MAX), "1 to 64 words");
}

#[test]
fn outer_words_can_depend_on_the_inner_word() {
    let source = book("nr-type1-sp:n1=2,n2=1,mode=2");
    let part = |i11: u64, i2: &[u64]| {
        let inner =
            Restriction::new(&source).ranks([2]).unwrap().index_values("i11", &Subset::new([i11]).unwrap());
        let inner = inner.unwrap().index_values("i13", &Subset::new([0]).unwrap()).unwrap();
        inner.index_values("i2", &Subset::new(i2.iter().copied()).unwrap()).unwrap()
    };
    let composed = compose(&[part(3, &[1, 6]), part(0, &[2, 4, 5])]).unwrap();
    assert_eq!((composed.ranks().collect::<Vec<_>>(), composed.count(2).unwrap()), (vec![2], 5));
    for (ours, theirs) in [("i1=0,i2=1", "i11=3,i2=6"), ("i1=1,i2=2", "i11=0,i2=5")] {
        assert_eq!(composed.word_at(2, &ours.parse().unwrap()), source.word_at(2, &theirs.parse().unwrap()));
    }
    assert_refused(compose(&[part(0, &[0]), Restriction::new(&book("nested-8tx"))]), "8 ports");
}
