//! The structural figures that the patents and standards claim, or that were worked out from them elsewhere.

use precode::Matrix;
use precode::codebook::analysis::{Summary, beam_pattern, chordal_distance, without_duplicates};
use precode::codebook::ul_rank3::distance;

use crate::support::*;

fn summary(spec: &str, rank: usize) -> Summary {
    Summary::new(&book(spec), rank).unwrap()
}

fn word(spec: &str, rank: usize, text: &str) -> Matrix {
    book(spec).word_at(rank, &index(text)).unwrap()
}

#[test]
fn eight_port_codebooks_have_the_stated_least_distances() {
    let root_half = 0.5f64.sqrt();
    let cases = [
        ("nested-8tx", [0.757115, 1.0, 1.104387, 1.224745, 1.194478, 1.0, root_half, 0.0], 1e-6),
        (
            "extended-8tx:method=design,phases=8",
            [0.7571, 0.8483, 1.1044, 1.1371, 1.0707, 0.5412, 0.3827, 0.0],
            1e-4,
        ),
        ("extended-8tx", [0.3827, 0.0, 0.3827, 0.0, 0.3827, 0.0, 0.3827, 0.0], 1e-4),
    ];
    for (spec, distances, tolerance) in cases {
        let codebook = book(spec);
        for (rank, least) in (1..).zip(distances) {
            assert_near(Summary::new(&codebook, rank).unwrap().distances.unwrap().least, least, tolerance);
        }
    }
}

#[test]
fn nested_8tx_is_nested_unitary_and_8psk_and_holds_the_dft_beams() {
    let codebook = book("nested-8tx");
    for rank in 1..=8 {
        for (word, parent) in words(&codebook, rank).iter().zip(words(&codebook, 8)) {
            assert_orthonormal(word, rank);
            assert_same(word, &leading(&parent, rank));
            assert!(
                word.as_slice()
                    .iter()
                    .all(|z| ((z * (8.0 * rank as f64).sqrt()).powi(8) - 1.0).norm() < 1e-12)
            );
        }
    }
    let beams = words(&codebook, 1);
    for (k, pmi) in [0, 8, 2, 10, 4, 12, 6, 14].into_iter().enumerate() {
        assert_same(&beams[pmi], &Matrix::from_fn(8, 1, |p, _| turns((k * p) as f64 / 8.0) / 8f64.sqrt()));
    }
    for (k, sign) in (0..8).flat_map(|k| [(k, 1.0), (k, -1.0)]) {
        let dual =
            Matrix::from_fn(8, 1, |p, _| turns((k * (p % 4)) as f64 / 8.0) * if p < 4 { 1.0 } else { sign });
        assert!(beams.iter().any(|beam| chordal_distance(beam, &dual).unwrap() == 0.0));
    }
    let designed = words(&book("extended-8tx:method=design,phases=8"), 1);
    assert_eq!((designed.len(), without_duplicates([designed, beams].concat()).unwrap().len()), (16, 16));

    let (pairs, mirror) =
        (word("nested-8tx:grouping=pairs", 5, "pmi=9"), word("nested-8tx:grouping=mirror", 5, "pmi=9"));
    assert_same(&mirror, &Matrix::from_fn(8, 5, |r, c| pairs[([0, 1, 2, 3, 6, 7, 4, 5][r], c)]));
}

#[test]
fn multipol_holds_the_patents_worked_examples() {
    let cases = [
        ("order=1+0+3+2", 0, "1 1 0 0; -1 1 0 0; 0 0 1 1; 0 0 -1 1", 8.0),
        ("order=1+3+0+2", 0, "1 0 1 0; -1 0 1 0; 0 1 0 1; 0 -1 0 1", 8.0),
        ("order=1+3+0+2,slant=45", 0, "1 -1 1 -1; -1 1 1 -1; 1 1 1 1; -1 -1 1 1", 16.0),
        ("order=interleave", 1, "1 0 1 0; j 0 -j 0; 0 1 0 1; 0 j 0 -j", 8.0),
        ("order=interleave,phase=0+90+0+90", 1, "1 0 1 0; j 0 -j 0; 0 j 0 j; 0 -1 0 1", 8.0),
    ];
    for (keys, matrix, expected, power) in cases {
        assert_same(&book(&format!("multipol:{keys}")).word(4, matrix).unwrap(), &printed(expected, power));
    }
    let squared = word("multipol:groups=3,block=rotated,theta=0+40+135", 3, "matrix=1");
    let moduli = squared.as_slice().iter().map(|z| z.norm() * 3f64.sqrt());
    assert_near(moduli.clone().fold(1.0, f64::min), 0.396, 5e-4);
    assert_near(moduli.fold(0.0, f64::max), 0.718, 5e-4);
}

#[test]
fn multipol_4tx_is_two_qpsk_bases() {
    let root_half = 0.5f64.sqrt();
    for (rank, subspaces, least) in [(1, 8, root_half), (2, 10, 1.0), (3, 8, root_half)] {
        let summary = summary("multipol-4tx", rank);
        assert_eq!(
            (summary.subspaces, summary.alphabet.psk, summary.alphabet.moduli),
            (subspaces, Some(4), 1)
        );
        assert_near(summary.distances.unwrap().least_nonzero.unwrap(), least, 1e-9);
    }
    assert!(summary("multipol-4tx:slant=0", 1).alphabet.has_zeros);
    // The parents are the reflections of nested-8tx, which stand in the top left of an untuned stack.
    for (parent, p) in words(&book("multipol-4tx"), 4).iter().zip([0, 1, 2, 7, 3, 4, 5, 6]) {
        let stack = book("extended-8tx").word(4, p).unwrap();
        assert_same(parent, &Matrix::from_fn(4, 4, |r, c| stack[(r, c)] * 2f64.sqrt()));
    }
}

fn patent_distances(spec: &str) -> Vec<f64> {
    let words = words(&book(spec), 3);
    (0..words.len())
        .flat_map(|b| (0..b).map(move |a| (a, b)))
        .map(|(a, b)| distance(&words[a], &words[b]).unwrap())
        .collect()
}

#[test]
fn ul_rank3_has_the_stated_distances_and_powers() {
    let (root_half, unbalanced, balanced) = (0.5f64.sqrt(), [0.5, 0.25, 0.25], [1.0 / 3.0; 3]);
    let cases = [
        ("bpsk12", [0.353553, 0.366867, 0.866025, 0.902564], unbalanced),
        ("cmp16", [0.353553, 0.363316, root_half, 0.891157], unbalanced),
        ("qpsk16", [0.353553, 0.363316, root_half, 0.889494], unbalanced),
        ("balanced16", [0.235702, 0.296498, root_half, 0.889494], balanced),
        ("mixed16", [0.288675, 0.331333, root_half, 0.891157], balanced),
        ("cmf16", [0.331662, 0.339758, 0.866025, 0.892820], [0.2, 0.4, 0.4]),
        ("cmf-balanced", [0.288675, 0.297607, 0.866025, 0.892820], balanced),
    ];
    for (set, expected, last_words_layers) in cases {
        let spec = format!("ul-rank3:set={set}");
        let (d, chordal) = (patent_distances(&spec), summary(&spec, 3).distances.unwrap());
        let ours = [
            d.iter().copied().fold(1.0, f64::min),
            d.iter().sum::<f64>() / d.len() as f64,
            chordal.least,
            chordal.mean,
        ];
        ours.into_iter().zip(expected).for_each(|(ours, expected)| assert_near(ours, expected, 1e-6));
        let last = words(&book(&spec), 3).pop().unwrap();
        assert_same(&gram(&last, &last), &diagonal(&last_words_layers));
    }
    for (set, expected) in [("bpsk12", 0), ("cmp16", 4), ("qpsk16", 8)] {
        let words = words(&book(&format!("ul-rank3:set={set}")), 3);
        assert_eq!(words.iter().filter(|word| word.as_slice().iter().any(|z| z.im != 0.0)).count(), expected);
    }
}

#[test]
fn ul_rank3_design_equals_a_brute_force_search() {
    let pool =
        [words(&book("ul-rank3:set=balanced24"), 3), words(&book("ul-rank3:set=unbalanced24"), 3)].concat();
    let d: Vec<Vec<f64>> =
        pool.iter().map(|a| pool.iter().map(|b| distance(a, b).unwrap()).collect()).collect();
    // Every ascending list from a pool, in lexicographic order.
    let lists = |len: usize, first: usize| {
        (0..len).fold(vec![vec![]], |heads: Vec<Vec<usize>>, _| {
            let tails = |head: &Vec<usize>| head.last().map_or(first, |last| last + 1)..first + 24;
            heads.iter().flat_map(|head| tails(head).map(move |n| [head, &[n][..]].concat())).collect()
        })
    };
    for (first, second) in [(2, 0), (3, 0), (0, 4), (1, 1), (2, 1), (1, 2), (2, 2)] {
        let (mut best, unbalanced) = ((0.0, vec![]), lists(first, 24));
        for chosen in
            lists(second, 0).iter().flat_map(|b| unbalanced.iter().map(move |u| [&u[..], b].concat()))
        {
            let pairs = (0..chosen.len())
                .flat_map(|b| (0..b).map(move |a| (a, b)))
                .map(|(a, b)| (chosen[a], chosen[b]));
            let least = pairs.map(|(a, b)| if a % 24 == b % 24 { 0.0 } else { d[a][b] }).fold(1.0, f64::min);
            if least > best.0 + 1e-9 {
                best = (least, chosen);
            }
        }
        let expected: Vec<_> = best.1.iter().map(|&n| pool[n].clone()).collect();
        assert_eq!(words(&book(&format!("ul-rank3:set=design,first={first},second={second}")), 3), expected);
    }
    for (second, least) in [(8, 0.288675), (12, 0.288675), (13, 0.235702)] {
        let d = patent_distances(&format!("ul-rank3:set=design,first=8,second={second}"));
        assert_near(d.into_iter().fold(1.0, f64::min), least, 1e-6);
    }
}

#[test]
fn gain_4tx_has_the_stated_duplicates_moduli_and_port_powers() {
    for (keys, inner) in
        [("", [32, 64]), (",t=8,rho=3over4+1", [16, 64]), (",t=5,rho=2over3+3over4+1", [120, 120])]
    {
        let codebook = book(&format!("gain-4tx:form=gain,dedupe=1{keys}"));
        assert_eq!([1, 2].map(|rank| codebook.count(rank).unwrap() / 16), inner, "{keys}");
    }
    assert_eq!(words(&book("gain-4tx:r2=8a"), 2), words(&book("gain-4tx:r2=8b"), 2));
    assert_eq!(summary("gain-4tx", 1).subspaces, 128);
    for spec in ["gain-4tx:form=a", "gain-4tx:form=b", "gain-4tx:form=generic,ext=hh2+hh3+hh4"] {
        let words = words(&book(spec), 2);
        assert!(
            words.iter().flat_map(Matrix::as_slice).all(|z| (z.norm_sqr() - 0.125).abs() < 1e-14),
            "{spec}"
        );
    }
    let cases = [
        ("gain", 0.25, 0.25),
        ("beam", 0.189, 0.311),
        ("gain,delta=0.6", 0.18, 0.32),
        ("gain,delta=0.6+0.8", 0.25, 0.25),
    ];
    for (form, low, high) in cases {
        let words = words(&book(&format!("gain-4tx:t=1,form={form}")), 1);
        let inner_words = if form == "beam" { 64 } else { 32 };
        let mean = |group: &[Matrix], port: usize| {
            group.iter().map(|w| port_powers(w)[port]).sum::<f64>() / group.len() as f64
        };
        let means = words
            .chunks(words.len() / inner_words)
            .flat_map(|group| (0..4).map(move |port| mean(group, port)));
        assert_near(means.clone().fold(1.0, f64::min), low, 5e-4);
        assert_near(means.fold(0.0, f64::max), high, 5e-4);
    }
}

#[test]
fn ue_specific_contains_its_closed_forms_and_lte() {
    let same = |a: &str, b: &str, rank| {
        let (a, b) = (words(&book(a), rank), words(&book(b), rank));
        assert_eq!(a.len(), b.len());
        a.iter().zip(&b).for_each(|(a, b)| assert_same(a, b));
    };
    same("ue-specific:form=closed", "ue-specific:an=64,a=xffff,cv=1,bn=16,ch=4,nd=32", 1);
    (1..=2).for_each(|rank| same("ue-specific:ports=8,nv=1,bn=16,ch=4,nd=32", "lte-dl:ports=8", rank));
    assert_eq!(summary("ue-specific:form=closed,k=7", 1).subspaces, 128);
    let steps = ["i1=0", "i1=1"].map(|text| word("ue-specific:form=single,ports=8", 1, text));
    assert_near(gram(&steps[0], &steps[1])[(0, 0)].norm(), 0.906, 5e-4);
}

#[test]
fn lte_dual_codebooks_have_the_stated_distinct_matrices() {
    for (spec, rank, expected) in
        [("lte-dl:ports=8", 1, 128), ("lte-dl:ports=8", 2, 192), ("lte-dl-4tx-r12", 2, 176)]
    {
        let words = words(&book(spec), rank);
        assert_eq!((0..words.len()).filter(|&n| !words[..n].contains(&words[n])).count(), expected);
    }
}

#[test]
fn nr_uplink_codebooks_without_vectors_follow_their_tables() {
    let counts = |spec| book(spec).ranks().map(|rank| book(spec).count(rank).unwrap()).collect::<Vec<_>>();
    assert_eq!(counts("nr-ul-8tx:ng=1,n1=2,n2=2"), [16, 32, 24, 24, 8, 8, 8, 8]);
    assert_eq!(counts("nr-ul-8tx:ng=2"), [33, 272, 264, 68, 32, 16, 8, 4]);
    assert_eq!(counts("nr-ul:ports=2,transform=on"), [6]);
    // Split 11, with the 4-port TPMIs 13 on ports 0, 1, 4, 5 and 18 on ports 2, 3, 6, 7.
    let expected = printed("1 0; 1 0; 0 1; 0 j; j 0; j 0; 0 -1; 0 -j", 8.0);
    assert_same(&word("nr-ul-8tx:ng=2", 2, "tpmi=38"), &expected);
    assert_same(&word("nr-ul-8tx:ng=2", 1, "tpmi=32"), &printed("1; 1; 1; 1; 1; 1; 1; 1", 8.0));
    // The coherent words for transform precoding are the first 16 of the LTE uplink.
    let transform = words(&book("nr-ul:ports=4,transform=on"), 1);
    assert_eq!(transform[12..], words(&book("lte-ul:ports=4"), 1)[..16]);
    assert_eq!(transform[..12], words(&book("nr-ul:ports=4"), 1)[..12]);
}

#[test]
fn distances_ignore_scale_and_basis_and_big_codebooks_are_sampled() {
    let (a, b) = (printed("1 1; 0 3j; 0 0", 1e-300), printed("0 1; 0 1; 5 0", 1e300));
    assert_near(chordal_distance(&a, &b).unwrap(), 1.0, 1e-12);
    assert_error(chordal_distance(&a, &printed("1; 0", 1.0)), "3 and 2 ports");
    let (tall, empty) =
        (Matrix::from_fn(100_000, 1, |_, _| 1.0.into()), Matrix::new(0, usize::MAX, vec![]).unwrap());
    assert_error(distance(&tall, &tall), "100000 x 1 matrix is past the limit");
    assert_error(chordal_distance(&empty, &empty), "empty");
    let summary = summary("multipol:groups=4+4+4+4,bits=4,tie=free", 12);
    assert!(summary.examined < 1000 && summary.words == 65536 * 1820);
}

#[test]
fn a_beam_pattern_peaks_where_its_beam_points() {
    // Beam 4 of 16 advances a quarter turn per element, which is 30 degrees; its first null is at broadside.
    let codebook = book("nr-type1-sp:n1=4,n2=2");
    let pmi = codebook.pmi(1, &index("i11=4,i12=3,i2=1")).unwrap();
    let pattern = beam_pattern(&codebook, 1, pmi, &[30.0, 0.0, -30.0]).unwrap();
    pattern
        .into_iter()
        .zip([4.0, 0.0, 0.0])
        .for_each(|(power, expected)| assert_near(power, expected, 1e-12));
}
