//! Feedback: field widths, packing, and Type II reports.

use precode::codebook::nr::pmi_subbands;
use precode::codebook::{Bits, Index, ReportFormat, Restriction, WidebandReport};

use crate::support::{assert_error, book, index};
use crate::vectors::{entry, files};

fn lg(n: u64) -> u64 {
    (n as f64).log2().ceil() as u64
}

#[test]
fn each_index_takes_the_bits_of_its_size() {
    let cases = [
        ("nr-type1-sp:n1=4,n2=1", 3, (6, 1)),
        ("nr-type1-sp:n1=3,n2=2,mode=2", 2, (7, 3)),
        ("nr-type1-mp:ng=2,n1=2,n2=1,mode=2", 1, (7, 4)),
        ("lte-dl:ports=8", 8, (0, 0)),
        ("gain-4tx:form=a", 2, (4, 3)),
        ("gain-4tx:form=direct", 2, (4, 5)),
        ("gain-4tx:keep3=0+2+8+10", 3, (0, 2)),
        ("extended-8tx", 4, (0, 4)),
        ("nr-ul-8tx:ng=8", 2, (0, 5)),
    ];
    for (spec, rank, expected) in cases {
        let bits = book(spec).pmi_bits(rank).unwrap();
        assert_eq!((bits.wideband, bits.subband), expected, "{spec}");
    }
    let format = ReportFormat::new(&book("nr-ul-8tx:ng=8"));
    assert_eq!(format.pack_pmi(2, &index("tpmi=256")).unwrap().to_string(), "11100");
    assert_eq!(format.unpack_pmi(2, &"11100".parse().unwrap()), Ok(index("tpmi=256")));
    assert_error(format.unpack_pmi(2, &"11101".parse().unwrap()), "out of range");
    assert_error(format.unpack_pmi(2, &"1110".parse().unwrap()), "ends after 4 bits");
    assert_error(format.unpack_pmi(2, &"111000".parse().unwrap()), "has 6 bits, but its fields take 5");
}

#[test]
fn a_wideband_report_is_padded_to_the_longest_rank() {
    let codebook = book("nr-type1-sp:n1=4,n2=1");
    let format = ReportFormat::restricted(&Restriction::new(&codebook).ranks([1, 2, 5]).unwrap())
        .resources(3)
        .unwrap();
    let report = |rank, layer, text, cqi: &[u8]| WidebandReport {
        resource: 2,
        rank,
        layer,
        pmi: codebook.pmi(rank, &index(text)).unwrap(),
        cqi: cqi.into(),
    };
    // CRI, RI, LI, padding, i11, i13, i2 and CQI.
    let cases = [
        (report(1, 0, "i11=5,i2=3", &[9]), "10 00 00000 0101 11 1001"),
        (report(2, 1, "i11=15,i13=2", &[1]), "10 01 1 000 1111 10 0 0001"),
        (report(5, 3, "i11=8,i2=1", &[15, 2]), "10 10 11 1000 1 1111 0010"),
    ];
    for (report, expected) in cases {
        let bits: Bits = expected.replace(' ', "").parse().unwrap();
        assert_eq!(
            (format.pack_wideband(&report), format.unpack_wideband(&bits)),
            (Ok(bits.clone()), Ok(report))
        );
    }
    assert_error(format.pack_wideband(&report(3, 0, "", &[1])), "bars rank 3");
    assert_error(format.pack_wideband(&report(5, 0, "", &[1])), "2 CQI, not 1");
    assert_error(format.pack_wideband(&report(2, 2, "", &[1])), "layer");
    assert_error(format.unpack_wideband(&"1011000000000000000".parse().unwrap()), "only 3 ranks");
    assert_error(format.unpack_wideband(&"1000100000000000000".parse().unwrap()), "padding");

    // The indicator counts the bitmap's ranks, up to what the codebook could need.
    let rank_bits = |spec, bitmap: &str| {
        ReportFormat::restricted(
            &Restriction::new(&book(spec)).rank_bitmap(&bitmap.parse().unwrap()).unwrap(),
        )
        .rank_bits()
    };
    assert_eq!(
        ["11111111", "00000110", "00000100"].map(|bitmap| rank_bits("nr-type1-sp:n1=2,n2=1", bitmap)),
        [2, 1, 0]
    );
}

/// The bits of a report by the tables of TS 38.212, for the configurations in the vectors.
fn expected_bits(spec: &str, rank: u64, report: &Index) -> u64 {
    let values = |prefix: String| {
        report.iter().filter(move |(name, _)| name.starts_with(&prefix)).map(|(_, value)| value)
    };
    let type2 = |beam_bits: u64, l: u64, psk: u64, fine: Option<u64>| {
        let layer = |y| {
            let m = values(format!("k1_{y}_")).filter(|&k1| k1 > 0).count() as u64;
            let subband =
                fine.map_or((m - 1) * lg(psk), |k| (m.min(k) - 1) * (lg(psk) + 1) + 2 * (m - m.min(k)));
            lg(2 * l) + 3 * (2 * l - 1) + lg(2 * l - 1) + subband
        };
        beam_bits + (0..rank).map(layer).sum::<u64>()
    };
    // At ranks 1-2 and at ranks 3-4: M, the bits of i15 and the bits of i16.
    let enhanced = |beam_bits: u64, l: u64, k0: u64, by_rank: [(u64, u64, u64); 2]| {
        let (knz, (m, i15, i16)) = (values("k2_".into()).count() as u64, by_rank[usize::from(rank > 2)]);
        let i18 = lg(if rank == 1 { knz } else { 2 * l });
        beam_bits + i15 + rank * (i16 + 2 * l * m + 4 + i18) + 7 * (knz - rank) + lg(2 * k0)
    };
    match spec {
        "nr-type2:n1=2,n2=1,l=2,psk=4,sbamp=off" => type2(2, 2, 4, None),
        "nr-type2:n1=4,n2=1,l=3,psk=8,sbamp=off" => type2(4, 3, 8, None),
        "nr-type2:n1=4,n2=2,l=4,psk=8,sbamp=on" => type2(11, 4, 8, Some(6)),
        "nr-etype2:n1=2,n2=1,combo=1,n3=7,r=1" => enhanced(2, 2, 2, [(2, 0, 3), (1, 0, 0)]),
        "nr-etype2:n1=4,n2=1,combo=4,n3=26,r=2" => enhanced(2, 4, 16, [(4, 3, 6), (2, 2, 2)]),
        "nr-etype2:n1=4,n2=2,combo=6,n3=13,r=1" => enhanced(11, 4, 28, [(7, 0, 10), (4, 0, 8)]),
        _ => panic!("no widths for {spec}"),
    }
}

#[test]
fn type_2_reports_pack_to_the_standards_length_and_back() {
    let mut checked = 0;
    for lines in files().filter(|lines| lines[0]["codebook"].as_str().unwrap().contains("type2")) {
        let spec = lines[0]["codebook"].as_str().unwrap();
        let (codebook, format) = (book(spec), ReportFormat::new(&book(spec)));
        for (rank, report, _) in lines[1..].iter().map(entry) {
            let bits = format.pack_pmi(rank, &report).unwrap();
            assert_eq!(bits.len() as u64, expected_bits(spec, rank as u64, &report), "{spec} {report}");
            assert!(bits.len() <= codebook.pmi_bits(rank).unwrap().total() as usize);
            let sent: Index = report.iter().filter(|&(name, _)| name != "t").collect();
            assert_eq!(format.unpack_pmi(rank, &bits), Ok(sent), "{spec}");

            // A damaged report is refused, or is another valid one.
            let flipped: Bits = bits
                .as_slice()
                .iter()
                .enumerate()
                .map(|(i, &bit)| bit ^ (i == checked % bits.len()))
                .collect();
            if let Ok(other) = format.unpack_pmi(rank, &flipped) {
                assert_eq!(format.pack_pmi(rank, &other), Ok(flipped));
            }
            checked += 1;
        }
    }
    assert!(checked > 20);

    let (codebook, report) = (book("nr-etype2"), index("i23_0=1,k2_0_0_0=7,c_0_0_0=0"));
    let rank_one = ReportFormat::restricted(&Restriction::new(&codebook).ranks([1]).unwrap());
    let len = |format: ReportFormat| format.pack_pmi(1, &report).unwrap().len();
    assert_eq!(len(rank_one) + 1, len(ReportFormat::new(&codebook)));
}

/// Checks that a valid report fails in the given way once some of its values are changed.
fn assert_refused(spec: &str, rank: usize, valid: &str, cases: &[(&str, &str)]) {
    let codebook = book(spec);
    codebook.word_at(rank, &index(valid)).unwrap();
    for (changes, cause) in cases {
        assert_error(
            codebook.word_at(rank, &index(valid).into_iter().chain(index(changes)).collect()),
            cause,
        );
    }
}

#[test]
fn inconsistent_type_2_reports_are_refused() {
    let valid =
        "k1_0_0=7,k1_0_1=3,k1_0_2=3,k1_0_3=5,k1_0_4=3,k2_0_0=1,k2_0_3=1,k2_0_4=1,k2_0_5=1,c_0_2=7,c_0_4=3";
    let cases = [
        ("i12=4", "i12 must be from 0 to 3"),
        ("q2=1", "q2 must be from 0 to 0"),
        ("i13_0=1", "k1_0_1 must be 7, not 3"),
        ("c_0_0=1", "strongest"),
        ("c_0_4=4", "c_0_4 must be below 4, not 4"),
        ("k2_0_4=0", "weak"),
        ("c_0_5=1", "k1 is 0"),
        ("k1_1_0=7", "unknown index name"),
    ];
    assert_refused("nr-type2:n1=4,n2=1,l=3,psk=8,sbamp=on", 1, valid, &cases);
    assert_refused(
        "nr-type2",
        1,
        "k1_0_0=7,k1_0_1=2,k2_0_0=1,k2_0_1=1,k2_0_2=1,k2_0_3=1",
        &[("k2_0_1=0", "sbamp is off")],
    );

    let cases = [
        ("t=8", "t must be from 0 to 7"),
        ("i15=1", "i15 must be from 0 to 0"),
        ("i16_0=7", "i16_0 must be from 0 to 6"),
        ("i18_0=1", "names no coefficient"),
        ("i23_0=0", "from 1 to 15"),
        ("k2_0_2_0=6", "must be 7 and 0"),
        ("k2_0_0_1=1,c_0_0_1=0,k2_0_1_1=1,c_0_1_1=0", "K0 is 2"),
        ("k2_0_2_1=7,c_0_2_1=10,t=1", "at t=1: the coefficients of layer 0 cancel"),
    ];
    let spec = "nr-etype2:n1=2,n2=1,combo=1,n3=8";
    assert_refused(spec, 1, "i23_0=1,k2_0_2_0=7,c_0_2_0=0", &cases);
    let layers = (0..3).map(|y| format!("i23_{y}=1,k2_{y}_0_0=7,c_{y}_0_0=0,")).collect::<String>();
    assert_refused(
        spec,
        3,
        &layers,
        &[("k2_0_1_0=0,c_0_1_0=0,k2_1_1_0=0,c_1_1_0=0", "2 K0 is 4"), ("i18_2=1", "no coefficient")],
    );
}

#[test]
fn a_type_2_report_may_leave_out_zeros_and_fixed_values() {
    for (spec, short, full) in [
        ("nr-type2:n1=2", "", "k1_0_0=7,k2_0_0=1,k2_0_1=1,k2_0_2=1,k2_0_3=1"),
        (
            "nr-type2:sbamp=on",
            "i13_0=2,k1_0_1=4,c_0_1=3",
            "i13_0=2,k1_0_2=7,k1_0_1=4,c_0_1=3,k2_0_0=1,k2_0_1=0,k2_0_2=1,k2_0_3=1",
        ),
        ("nr-etype2", "k2_0_2_0=7,c_0_3_1=5", "i23_0=1,k2_0_2_0=7,c_0_2_0=0,k2_0_3_1=0,c_0_3_1=5"),
        ("nr-etype2", "i23_0=9,c_0_0_0=0,k2_0_3_1=4", "i23_0=9,k2_0_0_0=7,c_0_0_0=0,k2_0_3_1=4,c_0_3_1=0"),
    ] {
        let (codebook, format) = (book(spec), ReportFormat::new(&book(spec)));
        let read =
            |text| (codebook.word_at(1, &index(text)).unwrap(), format.pack_pmi(1, &index(text)).unwrap());
        assert_eq!(read(short), read(full), "{spec} {short}");
    }
    assert_error(book("nr-etype2").word_at(1, &index("k2_0_0_0=7,k2_0_3_1=4")), "i23_0 must be from 1 to 15");
    assert_error(book("nr-etype2").word_at(1, &index("i23_0=1")), "names no coefficient");
}

#[test]
fn subbands_are_aligned_to_the_common_resource_blocks() {
    assert_eq!(pmi_subbands(5, 24, 8, 1).unwrap(), [0..3, 3..11, 11..19, 19..24]);
    assert_eq!(pmi_subbands(5, 24, 8, 2).unwrap(), [0..3, 3..7, 7..11, 11..15, 15..19, 19..23, 23..24]);
    assert_eq!(pmi_subbands(0, 273, 16, 2).unwrap().len(), 35);
    assert_error(pmi_subbands(0, 73, 4, 1), "8 or 16, not 4");
}
