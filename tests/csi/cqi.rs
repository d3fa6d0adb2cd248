//! CQI tables and mappings.

use precode::csi::{CqiMapping, CqiTable, Metric, Selector, differential_cqi};

use crate::model::{Band, assert_close, assert_refused, book, effective, receive};

/// The efficiency columns of TS 36.213 tables 7.2.3-1 and 7.2.3-2.
const QAM64: [f64; 15] = [
    0.1523, 0.2344, 0.3770, 0.6016, 0.8770, 1.1758, 1.4766, 1.9141, 2.4063, 2.7305, 3.3223, 3.9023, 4.5234,
    5.1152, 5.5547,
];
const QAM256: [f64; 15] = [
    0.1523, 0.3770, 0.8770, 1.4766, 1.9141, 2.4063, 2.7305, 3.3223, 3.9023, 4.5234, 5.1152, 5.5547, 6.2266,
    6.9141, 7.4063,
];

#[test]
fn each_cqi_starts_two_db_above_the_shannon_limit_of_its_efficiency() {
    let low_rate = [&[0.0586, 0.0977], &QAM64[..13]].concat();
    let qam1024 = [&QAM256[..4], &[2.4063], &QAM256[7..], &[8.3301, 9.2578]].concat();
    let tables = [("qam64", &QAM64[..]), ("qam256", &QAM256), ("low-rate", &low_rate), ("qam1024", &qam1024)];
    for (name, efficiencies) in tables {
        let table: CqiTable = name.parse().unwrap();
        assert_eq!((table.to_string().as_str(), table.entry(0), table.entry(16)), (name, None, None));
        for (cqi, &efficiency) in (1..).zip(efficiencies) {
            assert!((table.efficiency(cqi).unwrap() - efficiency).abs() < 6e-5, "{name}, CQI {cqi}");
            let least = (efficiency.exp2() - 1.0) * 1.5849;
            assert_eq!([0.995, 1.005].map(|k| CqiMapping::from(table).cqi(&[k * least])), [cqi - 1, cqi]);
        }
    }
}

#[test]
fn ranks_above_four_have_two_codewords() {
    let (codebook, band) = (book("nested-8tx"), Band::random(1, [5, 8, 8]));
    for (rank, layers) in [(4, &[0, 4][..]), (5, &[0, 2, 5]), (7, &[0, 3, 7]), (8, &[0, 4, 8])] {
        let builder = Selector::builder(&codebook, 8).ranks([rank]).subband(3).metric(Metric::Capacity);
        let report = builder.select(&band.channel(), 0.05).unwrap();
        assert_eq!(report.cqi.len(), layers.len() - 1);
        for (codeword, edge) in layers.windows(2).enumerate() {
            let mut whole = Vec::new();
            for (subband, matrices) in report.subbands.iter().zip(band.matrices().chunks(3)) {
                let w = codebook.word(rank, subband.pmi).unwrap();
                let sinr: Vec<f64> =
                    matrices.iter().flat_map(|h| receive(h, &w, 0.05).0[edge[0]..edge[1]].to_vec()).collect();
                assert_close(subband.sinr[codeword], effective(&sinr));
                let carried = (1.0 + effective(&sinr) / 1.5849).log2();
                assert_eq!(
                    usize::from(subband.cqi[codeword]),
                    QAM64.iter().filter(|&&e| e <= carried).count()
                );
                whole.extend(sinr);
            }
            assert_close(report.sinr[codeword], effective(&whole));
        }
    }
}

#[test]
fn a_caller_can_replace_the_mapping() {
    let builder = Selector::builder(&book("nested-8tx"), 2).ranks([2]).subband(6);
    let counting = builder.cqi(CqiMapping::custom(|sinr| sinr.len() as u8));
    let report = counting.select(&Band::random(2, [10, 2, 8]).channel(), 1.0).unwrap();
    assert_eq!([report.subbands[0].cqi[0], report.subbands[1].cqi[0], report.cqi[0]], [12, 8, 15]);

    let every_two_db = CqiMapping::thresholds(std::array::from_fn(|n| 2.0 * n as f64 - 5.0)).unwrap();
    assert_eq!([0.0, 1.0, 10.0, 1e9].map(|sinr| every_two_db.cqi(&[sinr])), [0, 3, 8, 15]);
    assert_refused(CqiMapping::thresholds(std::array::from_fn(|n| -(n as f64))), "ascending");
    assert_refused(CqiMapping::shannon(CqiTable::Qam64, f64::NAN), "NaN");
}

#[test]
fn differences_take_two_bits() {
    assert_eq!([0, 6, 7, 8, 9, 15].map(|cqi| differential_cqi(cqi, 7)), [3, 3, 0, 1, 2, 2]);
}
