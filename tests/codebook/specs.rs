//! Spec strings and the typed parameters behind them.

use precode::Codebook;
use precode::codebook::{eight_tx, families, gain, lte, multipol, nr, ue_specific, ul_rank3};

use crate::support::{assert_error, book};

/// Compares the counts and some words of each rank.
fn assert_same_book(a: &Codebook, b: &Codebook) {
    assert!(a.ranks().eq(b.ranks()), "{a} and {b}");
    for rank in a.ranks() {
        assert_eq!((a.count(rank), a.pmi_bits(rank)), (b.count(rank), b.pmi_bits(rank)), "{a} and {b}");
        let count = a.count(rank).unwrap_or(1);
        assert!(
            [count / 3, count - 1].iter().all(|&pmi| a.word(rank, pmi) == b.word(rank, pmi)),
            "{a} and {b}"
        );
    }
}

#[test]
fn typed_parameters_equal_their_spec_and_print_one_that_parses() {
    let design = eight_tx::Design { phases: 2, size: Some(12), ..Default::default() };
    let block = multipol::Block::Rotated(vec![10.0, -70.5]);
    let embodiment_a = gain::Form::ConstantModulus(gain::ConstantModulus::embodiment_a());
    let beam = gain::Form::Beam(gain::Shaped::default());
    let closed = ue_specific::Form::Closed { k: Some(vec![-3, 5]) };
    let cases = [
        (eight_tx::Nested { grouping: eight_tx::Grouping::Mirror }.build(), "nested-8tx:grouping=mirror"),
        (
            eight_tx::Extended { method: eight_tx::Method::Design(design) }.build(),
            "extended-8tx:size=12,phases=2,method=design",
        ),
        (multipol::Multipol { block, ..Default::default() }.build(), "multipol:block=rotated,theta=10+-70.5"),
        (multipol::Multipol4Tx { slant: 30.0, ..Default::default() }.build(), "multipol-4tx:slant=30"),
        (ul_rank3::UlRank3::Design { first: 3, second: 2 }.build(), "ul-rank3:set=design,first=3,second=2"),
        (gain::Gain4Tx { form: embodiment_a, ..Default::default() }.build(), "gain-4tx:form=a"),
        (gain::Gain4Tx { form: beam, ..Default::default() }.build(), "gain-4tx:form=beam"),
        (
            ue_specific::UeSpecific { form: closed, ..Default::default() }.build(),
            "ue-specific:form=closed,k=-3+5",
        ),
        (ue_specific::UeSpecific::default().build(), "ue-specific"),
        (lte::Downlink4TxR12.build(), "lte-dl-4tx-r12"),
        (lte::Uplink { ports: 2 }.build(), " lte-ul : ports = 2 "),
        (nr::Uplink { ports: 4, transform: true }.build(), "nr-ul:transform=on"),
        (nr::Uplink8Tx::TwoGroups.build(), "nr-ul-8tx:ng=2"),
        (nr::Type2 { l: 3, sbamp: true, ..Default::default() }.build(), "nr-type2:l=3,sbamp=on"),
    ];
    for (typed, spec) in cases {
        let typed = typed.unwrap();
        assert_same_book(&typed, &book(spec));
        assert_same_book(&typed, &book(&typed.to_string()));
    }
}

#[test]
fn listed_examples_parse_and_listed_defaults_are_the_real_ones() {
    for family in families() {
        book(family.example);
        let mut checked = 0;
        for key in family.keys {
            // Defaults that are prose, or belong to another form, do not parse here.
            if let Ok(explicit) = format!("{}:{}={}", family.name, key.name, key.default).parse() {
                assert_same_book(&explicit, &book(family.name));
                checked += 1;
            }
        }
        assert!(checked > 0 || family.keys.is_empty(), "{}", family.name);
    }
}

#[test]
fn bad_specs_say_what_is_allowed() {
    let cases = [
        ("nested-8xt", "(did you mean nested-8tx?)"),
        ("", "allowed: nested-8tx, extended-8tx"),
        ("nested-8tx:gruoping=pairs", "(did you mean grouping?)"),
        ("nested-8tx:grouping=pair", "(did you mean pairs?); allowed: split, pairs, mirror"),
        ("nested-8tx:grouping=a\nb", "'a\\nb'"),
        ("nested-8tx:grouping", "key=value"),
        ("lte-dl:ports=2,ports=4", "given twice"),
        ("lte-dl:ports=3", "ports must be 2 or 4 or 8, not 3"),
        ("lte-dl:ports=99999999999999999999", "not a whole number"),
        ("lte-dl-4tx-r12:ports=4", "allowed: none"),
        ("nr-type1-sp:n1=3,n2=1", "(2,1) (2,2) (4,1)"),
        ("nr-type1-mp:ng=4,mode=2", "mode=2 needs ng=2"),
        ("nr-ul-8tx:ng=2,n1=4", "key n1 does not apply"),
        ("nr-type2:n1=2,l=3", "only l=2"),
        ("nr-etype2:n1=2,combo=3", "only combo=1 or 2"),
        ("nr-etype2:n1=16,combo=7,r=2", "32 ports and r=1"),
        ("nr-etype2:combo=6,n3=21", "window of 22 taps"),
        ("extended-8tx:method=kron,pairs=all", "allowed here: method, base, n, rows"),
        ("extended-8tx:rows=0+1+2+3+4+5+6+6", "lists 6 twice"),
        ("extended-8tx:lambda=0+0+8+0", "from 0 to 7, not 8"),
        ("extended-8tx:lambda=0+0", "4 items"),
        ("extended-8tx:method=design,phases=8,size=15", "from 16 to 128"),
        ("extended-8tx:method=design,phases=1,size=20", "too large"),
        ("multipol:theta=0+0", "key theta does not apply"),
        ("multipol:block=rotated", "theta needs 2 angles"),
        ("multipol:groups=2+6,slant=45", "two groups of equal size"),
        ("multipol:groups=9+8", "from 2 to 16, not 17"),
        ("multipol:order=interleaved", "(did you mean interleave?)"),
        ("multipol:phase=0+90", "4 angles"),
        ("multipol-4tx:slant=nan", "not a number"),
        ("multipol-4tx:slant=361", "from -360 to 360"),
        ("ul-rank3:first=4", "key first does not apply"),
        ("ul-rank3:set=design,first=20", "from 2 to 24, not 28"),
        ("gain-4tx:t=4", "key t does not apply"),
        ("gain-4tx:j=2", "r1=6b needs j=4"),
        ("gain-4tx:form=a,r2=7", "r2 uses beam 2"),
        ("gain-4tx:form=a,r1=0+1+2", "cannot share equally"),
        ("gain-4tx:r2=0.0.16", "from 0 to 15, not 16"),
        ("gain-4tx:n=16+8,l=1+2+3", "n must have 1 or 3 items"),
        ("gain-4tx:keep3=2+2", "strictly ascending"),
        ("gain-4tx:form=gain,rho=0", "above 0"),
        ("gain-4tx:form=gain,rho=1over0", "not a number"),
        ("gain-4tx:form=generic,j=2,a=0.3+0.3,rs=0.1", "orthogonal layers"),
        ("gain-4tx:form=generic,j=1,step=1,ext=perm", "at least 2"),
        ("gain-4tx:n=1+1+1+1+1+1+1+1+1+1+1+1+1+1+1+1+1,l=256,q=16,dedupe=1", "at most 1048576 words"),
        ("ue-specific:abase=had,an=4", "key an does not apply"),
        ("ue-specific:abase=hh", "4 elements"),
        ("ue-specific:a=x0", "at least one item"),
        ("ue-specific:a=x10", "from 0 to 3, not 4"),
        ("ue-specific:cv=3", "4 or 8"),
        ("ue-specific:nv=3", "power of two"),
        ("ue-specific:ports=8,rho=1+1+1+-1", "at least 0"),
        ("ue-specific:ports=8,rho=0+0+0+0", "not all zero"),
        ("ue-specific:form=single,an=4", "orthogonal columns"),
        ("ue-specific:form=single,ports=32,sel=any", "at most 16 columns"),
        ("ue-specific:form=closed,pmi=4", "need form=kron"),
    ];
    for (spec, text) in cases {
        assert_error(spec.parse::<Codebook>(), text);
    }
    assert_error(format!("multipol:phase={}0", "0+".repeat(9000)).parse::<Codebook>(), "at most 16384 bytes");
}

#[test]
fn dedupe_checks_both_ranks_before_it_compares_a_word() {
    let spec = format!("gain-4tx:n=256+255,l=256,q=16,dedupe=1,r2={}", ["0.0.1"; 129].join("+"));
    let used = allocation_counter::measure(|| assert_error(spec.parse::<Codebook>(), "rank 2 has 1056768"));
    assert!(used.count_total < 8192, "one allocation for each inner word of rank 1: {used:?}");
}
