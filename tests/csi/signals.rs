//! Reference-signal subsets, association, the two stages, reciprocity and staggered reports.

use std::f64::consts::TAU;

use precode::codebook::{Index, Restriction, Subset};
use precode::csi::{
    Association, BeamSurvey, Channel, ChannelEstimate, Cue, Metric, PortGrid, Selector, StaggeredPmi,
    fix_indices,
};
use precode::{Codebook, Complex64, Matrix};

use crate::model::{Band, Optimum, assert_refused, book, first_best, product, random_matrix};

fn cis(turns: f64) -> Complex64 {
    Complex64::cis(TAU * turns)
}

fn on_ports(band: &Band, ports: &[usize]) -> Band {
    let entries = band.entries.chunks(band.shape[2]).flat_map(|row| ports.iter().map(|&port| row[port]));
    Band { entries: entries.collect(), shape: [band.shape[0], band.shape[1], ports.len()] }
}

fn gathered(band: &Band, w: &Matrix) -> f64 {
    product(&band.entries, w).iter().map(Complex64::norm_sqr).sum()
}

#[test]
fn an_array_divides_by_polarisation_row_and_column() {
    let array = PortGrid::new(2, 2, 3).unwrap();
    assert_eq!(array.block(1).unwrap(), [6, 7, 8, 9, 10, 11]);
    assert_eq!(array.row(1).unwrap(), [3, 4, 5, 9, 10, 11]);
    assert_eq!(array.column(2).unwrap(), [2, 5, 8, 11]);
    assert_refused(array.row(2), "row 2");
    assert_refused(PortGrid::new(2, usize::MAX, 2), "1 to 64 ports");
}

#[test]
fn each_port_keeps_its_latest_measurement() {
    let (old, new) = (Band::random(1, [3, 2, 4]), Band::random(2, [3, 2, 4]));
    let mut estimate = ChannelEstimate::new(4).unwrap();
    estimate.update(&[3, 0], &on_ports(&old, &[3, 0]).channel()).unwrap();
    assert_refused(estimate.channel(), "port 1");
    for band in [&old, &new] {
        estimate.update(&[1, 2], &on_ports(band, &[1, 2]).channel()).unwrap();
    }
    let mixed = (0..24).map(|at| if matches!(at % 4, 1 | 2) { new.entries[at] } else { old.entries[at] });
    let (mixed, all) =
        (Band { entries: mixed.collect(), ..old }, Restriction::new(&book("nr-type1-sp:n1=2,n2=1")));
    let report = Selector::restricted(all.clone(), 2).select(&estimate.channel().unwrap(), 0.1).unwrap();
    Optimum::of(&all, &mixed, 0.1, 3, Metric::Mmse).check(&report, "joint");

    assert_refused(estimate.update(&[1, 1], &on_ports(&new, &[1, 2]).channel()), "twice");
    assert_refused(estimate.update(&[4], &on_ports(&new, &[1]).channel()), "port 4");
    assert_refused(estimate.update(&[0], &Band::random(3, [2, 2, 1]).channel()), "[2, 2]");
}

/// On 2 x 2 blocks, `C[ic]` and `D[id]` have the columns `[1; cis(index / 4 + step / 8)]` for steps 0 and 1.
#[test]
fn one_subset_fixes_its_index_by_the_strongest_matrix() {
    let factor = |index: u64, element: usize, step: usize| {
        cis(element as f64 * (index as f64 / 4.0 + step as f64 / 8.0))
    };
    let array = PortGrid::new(2, 2, 2).unwrap();
    for seed in 0..3 {
        let band = Band::random(seed, [2, 2, 8]);
        let fix = |spec, name, ports: &[usize]| {
            fix_indices(Restriction::new(&book(spec)), &[name], 1, ports, &on_ports(&band, ports).channel())
                .unwrap()
        };

        let block = array.block(0).unwrap();
        let x = |ix| {
            Matrix::from_fn(4, 4, |port, y| factor(ix / 4, port / 2, y / 2) * factor(ix % 4, port % 2, y % 2))
        };
        let scored: Vec<_> = (0..16).map(|ix| (gathered(&on_ports(&band, &block), &x(ix)), ix)).collect();
        assert_eq!(
            fix("ue-specific:ports=8,pmi=3x", "ix1", &block).0.get("ix1"),
            Some(first_best(&scored).1)
        );

        let c = |ic| Matrix::from_fn(2, 2, |row, step| factor(ic, row, step));
        let score =
            |ic| gathered(&on_ports(&band, &[1, 3]), &c(ic)) + gathered(&on_ports(&band, &[5, 7]), &c(ic));
        let (_, ic) = first_best(&(0..4).map(|ic| (score(ic), ic)).collect::<Vec<_>>());
        let (index, narrowed) = fix("ue-specific:ports=8,pmi=3", "ic", &array.column(1).unwrap());
        assert_eq!(index, Index::from_iter([("ic", ic)]));
        assert_eq!(narrowed.subset(2).unwrap().values(), (64 * ic..64 * (ic + 1)).collect::<Vec<_>>());
    }
}

#[test]
fn the_survey_keeps_the_strongest_columns_from_downlink_or_uplink() {
    let pools = [random_matrix(1, 2, 6), random_matrix(2, 4, 9)];
    let new =
        || BeamSurvey::new(PortGrid::new(2, 2, 4).unwrap(), pools[0].clone(), pools[1].clone()).unwrap();
    let (mut downlink, mut uplink) = (new(), new());
    assert_refused(downlink.best(1, 1), "no channel");
    let bands = [3, 4].map(|seed| Band::random(seed, [2, 3, 16]));
    for band in &bands {
        downlink.observe(&band.channel()).unwrap();
        let transposed: Vec<_> =
            (0..96).map(|at| band.entries[at / 48 * 48 + at % 3 * 16 + at % 48 / 3]).collect();
        uplink.observe(&Channel::from_uplink(&transposed, [2, 16, 3]).unwrap()).unwrap();
    }
    // `product` reads each block as a row of its own.
    let vertical = |m| Matrix::from_fn(8, 4, |port, h| pools[0][(port / 4, m)] * f64::from(port % 4 == h));
    let horizontal = |m| Matrix::from_fn(8, 2, |port, v| pools[1][(port % 4, m)] * f64::from(port / 4 == v));
    let strongest = |matrices: Vec<Matrix>, count| {
        let score = |m: usize| bands.iter().map(|band| gathered(band, &matrices[m])).sum::<f64>();
        let stronger = |m| (0..matrices.len()).filter(|&other| score(other) > score(m)).count();
        (0..matrices.len()).filter(|&m| stronger(m) < count).collect::<Vec<_>>()
    };
    let expected =
        [strongest((0..6).map(vertical).collect(), 2), strongest((0..9).map(horizontal).collect(), 3)];
    for survey in [&downlink, &uplink] {
        assert_eq!(survey.best(2, 3).unwrap().map(|bitmap| bitmap.ones().collect::<Vec<_>>()), expected);
    }
    assert_refused(downlink.best(7, 1), "7 of 6 vertical");
}

#[test]
fn signalling_picks_among_association_tables() {
    let subset = |values: &[u64]| Subset::new(values.iter().copied()).unwrap();
    let halves = [(Cue::SignalSubset(0), subset(&[0, 1])), (Cue::SignalSubset(1), subset(&[2, 3]))];
    let others = [(Cue::Terminal(1), subset(&[2, 3, 5])), (Cue::Instant(1), subset(&[5, 6]))];
    let mut association = Association::new(halves.clone()).unwrap().with_candidate(others).unwrap();
    assert_eq!(association.subset(&[Cue::SignalSubset(1)]).unwrap().values(), [2, 3]);
    assert_refused(association.subset(&[Cue::Terminal(1)]), "Terminal(1)");
    association.activate(1).unwrap();
    assert_eq!(association.subset(&[Cue::Terminal(1), Cue::Instant(1)]).unwrap().values(), [2, 3, 5, 6]);
    assert_refused(association.activate(2), "table 2");
    assert_refused(Association::new([halves[0].clone(), halves[0].clone()]), "twice");
}

#[test]
fn staggered_pieces_rebuild_the_report() {
    let codebook = book("nr-type1-sp:n1=4,n2=1,mode=2");
    let report = Selector::builder(&codebook, 2)
        .ranks([2])
        .subband(1)
        .select(&Band::random(5, [3, 2, 8]).channel(), 0.1);
    let pmis = report.unwrap().pmis();
    let piece = |subband: usize, name| {
        Index::from_iter([(name, codebook.index(2, pmis[subband]).unwrap().get(name).unwrap())])
    };
    let mut known = StaggeredPmi::new(&codebook, 2, 3).unwrap();
    for subband in [2, 0, 1] {
        known.update(&piece(subband, "i2"), subband..subband + 1).unwrap();
    }
    known.update(&piece(0, "i11"), 1..2).unwrap();
    assert_refused(known.pmis(), "i13 has not been reported");
    known.update(&piece(0, "i13"), 0..3).unwrap();
    assert_eq!(known.pmis().unwrap(), pmis);
    assert_refused(known.update(&"i3=0".parse().unwrap(), 0..1), "i3");
    assert_refused(known.update(&piece(0, "i2"), 2..4), "2..4");
}

#[test]
fn a_missing_group_is_not_taken_for_the_first() {
    // Groups 0 and 2 both have a word with i2 = 1.
    let group = |size| (0..size).map(|seed| random_matrix(seed, 2, 1)).collect();
    let mut known = StaggeredPmi::new(&Codebook::from_groups([2, 1, 2].map(group)).unwrap(), 1, 1).unwrap();
    known.update(&"i2=1".parse().unwrap(), 0..1).unwrap();
    assert_refused(known.pmis(), "i1 has not been reported");
}
