//! Subset and rank restriction, coherence, the uplink rules and re-indexing.

use precode::codebook::nr::Coherence;
use precode::codebook::ul_rank3::AllocationRule;
use precode::codebook::{Bits, Restriction, Subset};

use crate::support::{assert_error, book, index, turns, words};

fn bits(text: &str) -> Bits {
    text.parse().unwrap()
}

fn restricted(spec: &str, bitmap: &Bits) -> Restriction {
    Restriction::new(&book(spec)).subset_bitmap(bitmap).unwrap()
}

/// The allowed pmis of each rank.
fn allowed(restriction: &Restriction) -> Vec<Vec<u64>> {
    let pmis = |rank| restriction.subset(rank).map(|subset| subset.values().to_vec()).unwrap_or_default();
    restriction.codebook().ranks().map(pmis).collect()
}

/// The bits of a bitmap of `len` that a word cannot do without.
fn needed_bits(spec: &str, len: usize, rank: usize, text: &str) -> Vec<usize> {
    let (all, index) = (Restriction::new(&book(spec)), index(text));
    let without = |bit| all.clone().subset_bitmap(&Bits::from_fn(len, |i| i != bit)).unwrap();
    (0..len).filter(|&bit| !without(bit).allows_index(rank, &index).unwrap()).collect()
}

#[test]
fn each_word_needs_the_bits_that_its_standard_names() {
    let cases: [(_, _, _, _, &[usize]); 14] = [
        ("lte-dl:ports=2", 6, 2, "i=2", &[5]),
        ("lte-dl:ports=2", 4, 1, "i=3", &[3]),
        ("lte-dl:ports=4", 64, 3, "i=5", &[37]),
        ("lte-dl:ports=4", 32, 2, "i=15", &[31]),
        ("lte-dl:ports=8", 109, 2, "i1=3,i2=9", &[19, 78]),
        ("lte-dl:ports=8", 109, 4, "i1=2,i2=7", &[38, 108]),
        ("lte-dl:ports=8", 109, 7, "i1=1", &[49]),
        ("lte-dl:ports=8", 109, 8, "", &[52]),
        ("lte-dl-4tx-r12", 64, 2, "i1=4,i2=6", &[20, 54]),
        ("lte-dl-4tx-r12", 96, 4, "i2=15", &[95]),
        ("nr-type1-sp:n1=1,n2=1", 6, 2, "i2=1", &[5]),
        ("nr-type1-sp:n1=4,n2=2", 128, 3, "i11=0,i12=5,i13=2", &[5, 13, 125]),
        ("nr-type1-mp:ng=2,n1=8,n2=1", 32, 3, "i11=30,i13=3", &[14, 30]),
        ("nested-8tx", 128, 3, "pmi=2", &[34]),
    ];
    for (spec, len, rank, text, expected) in cases {
        assert_eq!(needed_bits(spec, len, rank, text), expected, "{spec} rank {rank} {text}");
    }
    assert_eq!(allowed(&restricted("lte-dl:ports=2", &bits("010011"))), [vec![0, 1], vec![1]]);
    assert_eq!(allowed(&restricted("lte-dl:ports=4", &bits("x8001"))), [vec![0, 15], vec![], vec![], vec![]]);
    assert_error(
        Restriction::new(&book("lte-dl:ports=4")).subset_bitmap(&bits("1")),
        "64 or 32 or 16 bits, not 1",
    );
    assert_error("012".parse::<Bits>(), "not a bit string");
}

#[test]
fn a_type_1_word_needs_the_bit_of_every_beam_found_in_its_matrix() {
    for (spec, n2, b1, b2) in
        [("nr-type1-sp:n1=4,n2=1,mode=2", 1, 16, 1), ("nr-type1-sp:n1=3,n2=2,mode=2", 2, 12, 8)]
    {
        let bitmap = Bits::from_fn(b1 * b2, |bit| (bit * bit + bit / 3) % 7 != 1);
        let restriction = restricted(spec, &bitmap);
        for rank in 1..=8 {
            for (pmi, word) in (0..).zip(words(restriction.codebook(), rank)) {
                // A beam's place in the grid is its phase step from one element to the next.
                let place = |layer, element, beams: usize| {
                    let step = word[(element, layer)] / word[(0, layer)];
                    (0..beams).find(|&l| (step - turns(l as f64 / beams as f64)).norm() < 1e-9).unwrap_or(0)
                };
                let expected =
                    (0..rank).all(|layer| bitmap.bit(b2 * place(layer, n2, b1) + place(layer, 1, b2)));
                assert_eq!(restriction.allows(rank, pmi), expected, "{spec} rank {rank} pmi {pmi}");
            }
        }
    }
}

#[test]
fn ranks_lists_and_index_subsets_narrow_each_other() {
    let all = Restriction::new(&book("nr-type1-sp:n1=2,n2=1"));
    let narrow = all.clone().rank_bitmap(&bits("11111011")).unwrap().ranks([1, 3, 4]).unwrap();
    let narrow =
        narrow.words(1, [9, 2, 4, 9]).unwrap().index_values("i2", &Subset::new([1, 2]).unwrap()).unwrap();
    assert_eq!(allowed(&narrow), [vec![2, 9], vec![], vec![], (1..16).step_by(2).collect()]);
    assert!(!all.allows(0, 0) && !all.allows(5, 0) && !all.allows(1, 32));
    assert_eq!(allowed(&Restriction::new(&book("lte-dl:ports=2")))[1], [1, 2]);
    assert_error(narrow.subset(2), "no word");
    assert_error(all.clone().rank_bitmap(&bits("1111")), "8 bits, not 4");
    assert_error(all.clone().words(1, [32]), "pmi 32");
    assert_error(all.index_values("i3", &Subset::new([0]).unwrap()), "unknown index name");

    let subset = Subset::from_bitmap(&bits("x2c")).unwrap();
    assert_eq!((subset.position(5), subset.value(1), subset.bits()), (Ok(2), Ok(3), 2));
    assert!(subset.position(4).is_err() && subset.value(3).is_err());
}

#[test]
fn coherence_allows_a_prefix_of_each_uplink_table() {
    let restrict = |spec, coherence| Restriction::new(&book(spec)).coherence(coherence);
    let cases: [(_, _, &[u64]); 6] = [
        ("nr-ul:ports=2", Coherence::NonCoherent, &[2, 1]),
        ("nr-ul:ports=2", Coherence::Full, &[6, 3]),
        ("nr-ul:ports=4", Coherence::NonCoherent, &[4, 6, 1, 1]),
        ("nr-ul:ports=4", Coherence::Partial, &[12, 14, 3, 3]),
        ("nr-ul:ports=4", Coherence::Full, &[28, 22, 7, 5]),
        ("nr-ul:ports=4,transform=on", Coherence::Partial, &[12]),
    ];
    for (spec, coherence, lengths) in cases {
        let prefixes: Vec<Vec<u64>> = lengths.iter().map(|&len| (0..len).collect()).collect();
        assert_eq!(allowed(&restrict(spec, coherence).unwrap()), prefixes);
    }
    assert_error(restrict("nr-ul:ports=2", Coherence::Partial), "no Partial");
}

#[test]
fn the_power_rule_bars_balanced_words_above_three_quarters() {
    let left = |set: &str, power| {
        Restriction::new(&book(&format!("ul-rank3:set={set}")))
            .power_rule(power, 4.0)
            .map(|r| allowed(&r).remove(0))
    };
    assert_eq!(left("mixed16", 3.0), Ok((0..16).collect()));
    assert_eq!(left("mixed16", 3.0f64.next_up()), Ok((0..8).collect()));
    assert_eq!(left("cmf-balanced", 4.0), Ok((0..16).collect()));
    assert_error(left("balanced16", 4.0), "no word");
    assert_error(left("mixed16", -1.0), "at least 0");
    assert_error(Restriction::new(&book("ul-rank3")).power_rule(1.0, f64::NAN), "above 0");
}

#[test]
fn the_allocation_rule_looks_for_a_gap() {
    let rule = AllocationRule::new().unwrap();
    assert_eq!(rule.codebook([7, 5, 6, 5]).unwrap().to_string(), "ul-rank3:set=bpsk12");
    assert_eq!(rule.codebook([7, 5, 5]).unwrap().to_string(), "ul-rank3:set=cmf16");
    assert_error(rule.codebook([]), "no subcarriers");
}

#[test]
fn type_2_bitmaps_cap_the_amplitudes_of_their_beams() {
    // With q1=1, q2=2 and i12=0 on a 2x2 panel, the beams are (1, 6) and (5, 6): x = (1, 0) of groups 12 and 14.
    // Number 0 restricts groups 12 to 15, and the caps of (1, 0) are bits 3 and 2 of each field of 8.
    let bitmap =
        |number: &str, first, second| bits(&format!("{number}1111{first}11111111111111{second}1111111111"));
    let type2 = index("q1=1,q2=2,k1_0_0=7,k2_0_0=1,k2_0_1=1,k2_0_2=1,k1_0_3=6,k2_0_3=1");
    let allows = |bitmap| restricted("nr-type2:n1=2,n2=2", &bitmap).allows_index(1, &type2).unwrap();
    assert!(allows(bitmap("00000000000", "11", "10")));
    assert!(!allows(bitmap("00000000000", "11", "01")) && !allows(bitmap("00000000000", "10", "11")));
    assert!(allows(bitmap("11100011011", "00", "00")), "number 1819 restricts groups 0 to 3");
    assert_error(
        Restriction::new(&book("nr-type2:n1=2,n2=2")).subset_bitmap(&bitmap("11100011100", "00", "00")),
        "1819",
    );

    // The second beam is number 4 of 8, the first of group 2. Its two taps have powers 1/2 and 1/8 times i23's.
    let report =
        |i23| index(&format!("i23_0={i23},k2_0_0_0=7,c_0_0_0=0,k2_0_3_0=6,c_0_3_0=1,k2_0_3_1=4,c_0_3_1=2"));
    let restriction = restricted("nr-etype2:n1=2,n2=1,combo=2,n3=8", &bits("1111111111011111"));
    assert_eq!([15, 14].map(|i23| restriction.allows_index(1, &report(i23)).unwrap()), [false, true]);
}
