//! The search finds the optimum, on every back end.

use precode::codebook::nr::Coherence;
use precode::codebook::{Restriction, Subset, families};
use precode::csi::{Channel, Metric, Report, Selector};
use precode::{Backend, Codebook, Complex32, Complex64, Matrix};

use crate::model::{Band, Optimum, assert_close, book, first_best, random, random_matrix};

const NR8: &str = "nr-type1-sp:n1=4,n2=1,mode=1";
const NR4: &str = "nr-type1-sp:n1=2,n2=1,mode=2";
const METRICS: [Metric; 2] = [Metric::Mmse, Metric::Capacity];

/// The report, which must be the same on every back end.
fn select(restriction: &Restriction, band: &Band, noise_var: f64, subband: usize, metric: Metric) -> Report {
    let builder = Selector::restricted(restriction.clone(), band.shape[1]).subband(subband).metric(metric);
    let run = |backend| builder.clone().backend(backend).select(&band.channel(), noise_var).unwrap();
    let plain = run(Backend::Scalar);
    for backend in Backend::available().skip(1) {
        assert_eq!(run(backend), plain, "{} on {backend}", restriction.codebook());
    }
    plain
}

fn compare(restriction: &Restriction, band: &Band, noise_var: f64, subband: usize, metric: Metric) -> Report {
    let report = select(restriction, band, noise_var, subband, metric);
    let case = format!("{} on {:?} at {noise_var} by {metric}", restriction.codebook(), band.shape);
    Optimum::of(restriction, band, noise_var, subband, metric).check(&report, &case);
    report
}

fn all(spec: &str) -> Restriction {
    Restriction::new(&book(spec))
}

#[test]
fn every_family_equals_brute_force() {
    for backend in Backend::ALL.iter().filter(|backend| !backend.is_available()) {
        eprintln!("skipped: this CPU lacks {backend}");
    }
    let codebooks = families().map(|family| book(family.example)).filter(Codebook::is_enumerable);
    for (n, codebook) in codebooks.enumerate() {
        let band = Band::random(n as u64, [5, 3 + n % 2, codebook.ports()]);
        compare(&Restriction::new(&codebook), &band, [0.02, 0.5, 3.0][n % 3], 2, METRICS[n / 2 % 2]);
    }
}

#[test]
fn the_rank_rises_with_the_snr() {
    let band = Band::random(1, [4, 4, 8]);
    let ranks =
        [100.0, 1.0, 1e-4].map(|noise_var| compare(&all(NR8), &band, noise_var, 3, Metric::Mmse).rank);
    assert!(ranks[0] == 1 && (2..4).contains(&ranks[1]) && ranks[2] == 4, "{ranks:?}");
}

#[test]
fn eight_layers_equal_brute_force() {
    let band = Band::random(2, [3, 8, 8]);
    for metric in METRICS {
        assert!(compare(&all("nested-8tx").ranks(5..=8).unwrap(), &band, 1e-3, 2, metric).rank > 4);
    }
}

#[test]
fn any_subband_size_equals_brute_force() {
    let band = Band::random(3, [37, 2, 2]);
    for subband in [1, 2, 3, 5, 12, 17, 36, 37, 38, usize::MAX] {
        let report = compare(&all("nr-type1-sp:n1=1,n2=1"), &band, 1.0, subband, Metric::Mmse);
        assert_eq!(report.subbands.last().unwrap().samples.end, 37);
    }
}

#[test]
fn subbands_are_counted_from_block_zero() {
    let band = Band::random(4, [10, 1, 4]);
    let report =
        Selector::builder(&book(NR4), 1).subband(4).first_sample(7).select(&band.channel(), 1.0).unwrap();
    assert_eq!(
        report.subbands.iter().map(|s| s.samples.clone()).collect::<Vec<_>>(),
        [0..1, 1..5, 5..9, 9..10]
    );
}

#[test]
fn restrictions_bind_every_subband() {
    let band = Band::random(5, [9, 2, 4]);
    let free = compare(&all(NR4), &band, 0.1, 2, Metric::Mmse);
    let others = (0..book(NR4).count(free.rank).unwrap()).filter(|pmi| !free.pmis().contains(pmi));
    let barred = all(NR4).words(free.rank, others).unwrap();
    let odd = all(NR4).index_values("i2", &Subset::new([1, 3]).unwrap()).unwrap();
    for restriction in [barred, odd, all(NR4).ranks([3 - free.rank]).unwrap()] {
        assert!(compare(&restriction, &band, 0.1, 2, Metric::Mmse).rate < free.rate);
    }
}

#[test]
fn ranks_above_the_receive_antennas_are_searched_only_on_request() {
    let band = Band::random(6, [2, 2, 4]);
    let builder = Selector::builder(&book(NR4), 2);
    assert_eq!(builder.clone().select(&band.channel(), 1e-3).unwrap().rank, 2);
    assert_eq!(builder.ranks(3..=4).select(&band.channel(), 1e-3).unwrap().rank, 3);
}

#[test]
fn words_of_any_shape_and_power_equal_brute_force() {
    for ports in [1, 3, 7] {
        let word = |n: usize| {
            let w = random_matrix(n as u64, ports, 1 + n % ports.min(5));
            // Some words have a zero half, a zero column or a faint one.
            let gain = |port: usize, layer: usize| match n % 4 {
                0 if port < ports / 2 => 0.0,
                1 if layer == 1 => 0.0,
                2 if layer == 0 => 1e-7,
                _ => 1.0 + layer as f64,
            };
            Matrix::from_fn(ports, w.cols(), |port, layer| w[(port, layer)] * gain(port, layer))
        };
        let restriction = Restriction::new(&Codebook::from_words((0..40).map(word)).unwrap());
        compare(&restriction, &Band::random(7, [20, 5, ports]), 0.3, 1, Metric::Mmse);
    }
}

#[test]
fn the_scale_of_the_channel_does_not_matter() {
    let band = Band::random(8, [6, 3, 4]);
    let expected = Optimum::of(&all(NR4), &band, 0.2, 2, Metric::Mmse);
    for factor in [1e-150, 1e-6, 1e6, 1e150] {
        let report = select(&all(NR4), &band.scaled(factor), 0.2 * factor * factor, 2, Metric::Mmse);
        expected.check(&report, &format!("scale {factor:e}"));
    }
}

/// On `H = u v^T`, one layer has the SINR `|u|^2 |v^T w|^2 / noise`, and more layers only do worse.
#[test]
fn a_keyhole_channel_has_its_closed_form_at_any_snr() {
    let (u, v, codebook) = (random(9, 4), random(10, 4), book(NR4));
    let band =
        Band { entries: u.iter().flat_map(|u| v.iter().map(move |v| u * v)).collect(), shape: [1, 4, 4] };
    let gain = |pmi| {
        let along: Complex64 =
            v.iter().zip(codebook.word(1, pmi).unwrap().as_slice()).map(|(v, w)| v * w).sum();
        (along.norm_sqr() * u.iter().map(Complex64::norm_sqr).sum::<f64>(), pmi)
    };
    let (gain, pmi) = first_best(&(0..codebook.count(1).unwrap()).map(gain).collect::<Vec<_>>());
    for noise_var in [1e200, 1e30, 1e12, 1e5, 1.0, 1e-5, 1e-8, 1e-12, 1e-16, 1e-22] {
        for metric in METRICS {
            let report = select(&all(NR4), &band, noise_var, 1, metric);
            assert_eq!((report.rank, report.pmis()), (1, vec![pmi]), "noise {noise_var:e} by {metric}");
            assert_close(report.rate, (gain / noise_var).ln_1p() / std::f64::consts::LN_2);
        }
    }
}

#[test]
fn ties_go_to_the_lowest_rank_and_the_first_word() {
    // Every word of one rank does equally well on the identity.
    let identity = (0..16).map(|at| f64::from(at % 5 == 0).into()).collect();
    let report = select(&all(NR4), &Band { entries: identity, shape: [1, 4, 4] }, 0.01, 1, Metric::Mmse);
    assert_eq!((report.rank, report.pmis()), (4, vec![0]));
    assert_close(report.rate, 4.0 * 26f64.log2());

    // All unitary words have one capacity, and all ranks tie if one port reaches one antenna.
    let band = Band::random(11, [6, 4, 4]);
    assert_eq!(select(&all(NR4).ranks([4]).unwrap(), &band, 0.01, 2, Metric::Capacity).pmis(), [0; 3]);
    let one_port = Band { entries: (0..16).map(|at| f64::from(at == 0).into()).collect(), shape: [1, 4, 4] };
    let report = select(&all(NR4), &one_port, 0.01, 1, Metric::Capacity);
    assert_eq!((report.rank, report.pmis()), (1, vec![0]));
}

#[test]
fn a_lead_too_small_for_single_precision_still_wins() {
    let w = random_matrix(12, 4, 2);
    let scaled = |lead: f64| Matrix::from_fn(4, 2, |port, layer| w[(port, layer)] * (1.0 + lead));
    let band = Band::random(13, [3, 2, 4]);
    for (lead, winner) in [(2e-8, 1), (1e-11, 0)] {
        let codebook = Codebook::from_words([0.0, lead, -lead].map(scaled)).unwrap();
        assert_eq!(select(&Restriction::new(&codebook), &band, 1.0, 3, Metric::Mmse).pmis(), [winner]);
    }
}

#[test]
fn a_zero_channel_gives_rank_one_and_nothing_else() {
    let report = select(&all(NR8), &Band::random(0, [5, 4, 8]).scaled(0.0), 1e-30, 3, Metric::Mmse);
    assert_eq!((report.rank, report.rate.to_bits(), report.pmis()), (1, 0, vec![0, 0]));
    assert!(report.cqi == [0] && report.subbands.iter().all(|subband| subband.cqi == [0]));
}

#[test]
fn a_silent_subband_takes_the_first_word_of_the_group() {
    let mut band = Band::random(14, [6, 2, 4]);
    band.entries[16..32].fill(Complex64::ZERO);
    assert_eq!(compare(&all(NR4), &band, 0.1, 2, Metric::Mmse).subbands[1].cqi, [0]);
}

#[test]
fn single_precision_channels_are_taken_at_face_value() {
    let narrow: Vec<_> = random(15, 24).iter().map(|h| Complex32::new(h.re as f32, h.im as f32)).collect();
    let entries = narrow.iter().map(|h| Complex64::new(h.re.into(), h.im.into())).collect();
    let report =
        Selector::builder(&book(NR4), 2).select(&Channel::from_cf32(&narrow, [3, 2, 4]).unwrap(), 0.1);
    Optimum::of(&all(NR4), &Band { entries, shape: [3, 2, 4] }, 0.1, 3, Metric::Mmse)
        .check(&report.unwrap(), "cf32");
}

#[test]
fn uplink_rules_narrow_the_search() {
    // The conjugate of a barred word is the channel that suits it best.
    let matched = |spec, rank, pmi| {
        let w = book(spec).word(rank, pmi).unwrap();
        Band { entries: (0..rank * 4).map(|at| w[(at % 4, at / 4)].conj()).collect(), shape: [1, rank, 4] }
    };
    let mixed = "ul-rank3:set=mixed16";
    for (restriction, spec, rank, barred) in [
        (all(mixed).power_rule(4.0, 4.0), mixed, 3, 11),
        (all("nr-ul:ports=4").coherence(Coherence::Partial), "nr-ul:ports=4", 1, 20),
    ] {
        let band = matched(spec, rank, barred);
        assert_eq!(compare(&all(spec), &band, 0.01, 1, Metric::Mmse).pmis(), [barred]);
        assert!(compare(&restriction.unwrap(), &band, 0.01, 1, Metric::Mmse).pmis()[0] < barred);
    }
}

#[test]
fn the_large_delay_word_of_lte_is_never_chosen() {
    let band = Band { entries: [2.0, 0.0, 0.0, 2.0].map(Complex64::from).to_vec(), shape: [1, 2, 2] };
    let report = select(&all("lte-dl:ports=2"), &band, 0.01, 1, Metric::Mmse);
    assert_eq!((report.rank, report.pmis()), (2, vec![1]));
}
