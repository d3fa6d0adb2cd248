//! Multi-user reports, PU2RC, MU-CQI and CSI processes.

use std::collections::BTreeSet;

use precode::codebook::Restriction;
use precode::csi::{BeamReport, CoScheduling, Metric, Processes, ReportedBeam, Schedule, Selector};
use precode::{Complex64, Matrix};

use crate::model::{
    Band, Optimum, assert_close, assert_refused, bits, book, effective, first_best, random_matrix, receive,
};

const NR4: &str = "nr-type1-sp:n1=2,n2=1,mode=1";

fn report(pmi: u64, beams: &[(usize, f64)]) -> BeamReport {
    BeamReport {
        rank: 4,
        pmi,
        beams: beams.iter().map(|&(layer, sinr)| ReportedBeam { layer, sinr }).collect(),
    }
}

#[test]
fn a_beam_report_names_the_best_columns_of_the_best_parent() {
    let codebook = book(NR4);
    for seed in 0..12 {
        let (band, count) = (Band::random(seed, [1 + seed as usize % 2, 2, 4]), 1 + seed as usize % 3);
        let scored = |pmi| {
            let w = codebook.word(4, pmi).unwrap();
            let heard = |layer| {
                effective(&band.matrices().iter().map(|h| receive(h, &w, 0.1).0[layer]).collect::<Vec<_>>())
            };
            let mut columns: Vec<(f64, usize)> = (0..4).map(|layer| (heard(layer), layer)).collect();
            columns.sort_by(|a, b| b.0.total_cmp(&a.0));
            columns.truncate(count);
            (columns.iter().map(|&(sinr, _)| bits(&[sinr])).sum(), (pmi, columns))
        };
        let (_, (pmi, columns)) =
            first_best(&(0..codebook.count(4).unwrap()).map(scored).collect::<Vec<_>>());
        let got = BeamReport::measure(&Restriction::new(&codebook), &band.channel(), 0.1, count).unwrap();
        assert_eq!((got.rank, got.pmi, got.beams.len()), (4, pmi, count), "seed {seed}");
        for (beam, (sinr, layer)) in got.beams.iter().zip(columns) {
            assert_eq!(beam.layer, layer);
            assert_close(beam.sinr, sinr);
        }
    }
}

#[test]
fn a_beam_report_copes_with_silence_and_refuses_too_many_beams() {
    let (all, silent) = (Restriction::new(&book(NR4)), Band::random(0, [1, 2, 4]).scaled(0.0));
    assert_eq!(
        BeamReport::measure(&all, &silent.channel(), 1.0, 2).unwrap(),
        report(0, &[(0, 0.0), (1, 0.0)])
    );
    assert_refused(BeamReport::measure(&all, &silent.channel(), 1.0, 5), "not 5");
}

#[test]
fn pu2rc_serves_the_best_terminal_on_each_column() {
    // Parent 2 scores 5 bits, and parent 5 scores 2 + 4 with terminal 1 ahead of its equal, terminal 4.
    let reports = [
        report(2, &[(0, 31.0)]),
        report(5, &[(1, 3.0), (3, 7.0)]),
        report(5, &[(3, 15.0)]),
        report(2, &[(0, 1.0)]),
        report(5, &[(1, 3.0)]),
    ];
    let schedule = Schedule::pu2rc(&reports).unwrap().unwrap();
    assert_eq!((schedule.pmi, &schedule.terminals[..]), (5, &[None, Some(1), None, Some(2)][..]));
    assert_close(schedule.rate, 6.0);
    let parent = book(NR4).word(4, 5).unwrap();
    let sent = Matrix::from_fn(4, 4, |port, layer| parent[(port, layer)] * (layer % 2) as f64);
    assert_eq!(schedule.precoder(&book(NR4)).unwrap(), sent);

    assert_eq!(Schedule::pu2rc(&[report(7, &[(0, 3.0)]), report(1, &[(2, 3.0)])]).unwrap().unwrap().pmi, 1);
    assert_eq!(Schedule::pu2rc(&[]).unwrap(), None);
    assert_refused(Schedule::pu2rc(&[report(0, &[(4, 1.0)])]), "report 0: column 4");
    assert_refused(Schedule::pu2rc(&[report(0, &[(0, f64::NAN)])]), "NaN");
}

/// The SINRs of two own layers on each sample, with all columns scaled to equal shares of unit power.
fn shared_sinr(matrices: &[&[Complex64]], own: &Matrix, others: &Matrix) -> Vec<f64> {
    let layers = 2 + others.cols();
    let entry = |port, layer| if layer < 2 { own[(port, layer)] } else { others[(port, layer - 2)] };
    let power = |layer| (0..4).map(|port| entry(port, layer).norm_sqr()).sum::<f64>();
    let all =
        Matrix::from_fn(4, layers, |port, layer| entry(port, layer) / (power(layer) * layers as f64).sqrt());
    matrices.iter().flat_map(|h| receive(h, &all, 0.05).0[..2].to_vec()).collect()
}

#[test]
fn mu_cqi_follows_its_formula_for_each_set_and_base() {
    let (codebook, band) = (book(NR4), Band::random(1, [5, 3, 4]));
    let selector = Selector::builder(&codebook, 3).subband(3).metric(Metric::Capacity).build().unwrap();
    let others = |pmi: u64, set: usize| random_matrix(10 * pmi + set as u64, 4, 1 + set);
    let mut assumed = CoScheduling::new();
    for pmi in 0..6 {
        assumed = assumed.with(2, pmi, others(pmi, 0)).unwrap().with(2, pmi, others(pmi, 1)).unwrap();
    }
    let expected = |matrices: &[&[Complex64]], pmi, set| {
        shared_sinr(matrices, &codebook.word(2, pmi).unwrap(), &others(pmi, set))
    };

    let reports = assumed.reports(&selector, &band.channel(), 0.05, 2, &[4, 5]).unwrap();
    assert_eq!(reports.len(), 2);
    for (set, report) in reports.iter().enumerate() {
        let sinr = [expected(&band.matrices()[..3], 4, set), expected(&band.matrices()[3..], 5, set)];
        assert_close(report.subbands[1].sinr[0], effective(&sinr[1]));
        assert_close(report.sinr[0], effective(&sinr.concat()));
        assert_close(report.rate, bits(&sinr.concat()) / 5.0);
    }

    let gain = |pmi| ((0..2).map(|set| bits(&expected(&band.matrices(), pmi, set))).sum(), pmi);
    let (_, best) = first_best(&(0..6).map(gain).collect::<Vec<_>>());
    assert_eq!(assumed.best_base(&selector, &band.channel(), 0.05).unwrap()[0].pmis(), [best; 2]);

    assert_refused(assumed.reports(&selector, &band.channel(), 0.05, 2, &[6]), "rank 2, pmi 6");
    assert_refused(assumed.reports(&selector, &band.channel(), 0.05, 2, &[]), "0 pmis");
    assert_refused(assumed.with(1, 0, Matrix::from_fn(4, 1, |_, _| Complex64::ZERO)), "norm 0");
}

#[test]
fn each_process_has_its_own_codebook_and_restriction() {
    let band = Band::random(2, [6, 4, 4]);
    let few = Restriction::new(&book(NR4)).ranks([3]).unwrap().words(3, [0, 2, 8, 10]).unwrap();
    let restrictions = [Restriction::new(&book("nr-type1-sp:n1=2,n2=1,mode=2")), few];
    let mut processes = Processes::new();
    for (process, restriction) in (0..).zip(&restrictions) {
        processes
            .configure(process, Selector::restricted(restriction.clone(), 4).subband(2).build().unwrap());
    }
    for (process, restriction) in (0..).zip(&restrictions) {
        let report = processes.select(process, &band.channel(), 1.0).unwrap();
        Optimum::of(restriction, &band, 1.0, 2, Metric::Mmse).check(&report, &format!("process {process}"));
    }
    assert!(processes.release(0).is_some());
    assert_refused(processes.select(0, &band.channel(), 1.0), "process 0");
}

#[test]
fn equal_parents_are_reported_under_the_first_pmi() {
    // The eight parents of `multipol-4tx` are two bases, which first occur at 0 and 2.
    let all = Restriction::new(&book("multipol-4tx"));
    let pmi = |seed| BeamReport::measure(&all, &Band::random(seed, [1, 2, 4]).channel(), 0.1, 1).unwrap().pmi;
    assert_eq!((0..40).map(pmi).collect::<BTreeSet<_>>(), BTreeSet::from([0, 2]));
}
