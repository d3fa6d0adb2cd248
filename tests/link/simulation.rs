//! The simulator against closed forms, and its promises about repeating and merging.

use std::f64::consts::PI;
use std::ops::ControlFlow;

use precode::codebook::Restriction;
use precode::csi::Metric;
use precode::link::{ChannelModel, Scheme, Simulation, Tally};
use precode::{Codebook, Complex64, Format, Prg};

use crate::support::*;

const TWO_PORTS: &str = "nr-type1-sp:n1=1,n2=1";
const FOUR_PORTS: &str = "nr-type1-sp:n1=2,n2=1,mode=1";

/// The Gaussian tail, by Craig's integral.
fn q(x: f64) -> f64 {
    (0..500).map(|i| (-x * x / (2.0 * (PI * (f64::from(i) + 0.5) / 1000.0).sin().powi(2))).exp()).sum::<f64>()
        / 1000.0
}

fn linear(db: f64) -> f64 {
    10f64.powf(db / 10.0)
}

#[test]
fn qpsk_in_white_noise_meets_the_closed_form() {
    for point in &curves(link(&["svd"], "awgn").ports(1).snr_db([0.0, 4.0, 8.0]).symbols(1000), 60)[0].points
    {
        let (snr, ber) = (linear(point.snr_db), point.ber.unwrap());
        let expected = q(snr.sqrt());
        assert_covers(ber, expected, 0.0);
        assert_covers(point.ser.unwrap(), 2.0 * expected - expected * expected, 0.0);
        assert!((point.rate.mean - (1.0 + snr).log2()).abs() < 1e-8);
        // The errors are binomial, which fixes the margin too.
        let binomial = 1.96 * (expected * (1.0 - expected) / 120_000.0).sqrt();
        assert!((ber.margin / binomial - 1.0).abs() < 0.3, "{ber:?}");
    }
}

#[test]
fn qpsk_in_rayleigh_fading_meets_the_closed_form() {
    // Ideal beamforming from two ports has the diversity of two-branch maximum-ratio combining.
    for ports in [1, 2] {
        let builder = link(&["svd"], "iid").ports(ports).receive_antennas(1).snr_db([0.0, 8.0]).symbols(16);
        for point in &curves(builder, 4000)[0].points {
            let (mu, ber) = ((1.0 + 2.0 / linear(point.snr_db)).sqrt().recip(), point.ber.unwrap());
            let single = (1.0 - mu) / 2.0;
            let expected = if ports == 1 { single } else { single * single * (2.0 + mu) };
            assert_covers(ber, expected, 0.0);
            assert!(ber.margin < 0.13 * expected, "{ber:?}");
            assert_covers(point.gain, ports as f64, 0.0);
        }
    }
}

#[test]
fn every_modulation_meets_its_closed_form_on_two_layers_of_a_codebook() {
    for (modulation, points) in
        [(Format::Qam16, 16.0), (Format::Qam64, 64.0), (Format::Qam256, 256.0), (Format::Qam1024, 1024f64)]
    {
        // Each layer gets half of the power.
        let (snr, builder) =
            (2.0 * (points - 1.0), link(&[TWO_PORTS], "awgn").ranks([2]).modulation(modulation));
        let found = curves(builder.snr_db([10.0 * snr.log10(), 80.0]).subcarriers(5).symbols(50), 20)
            .remove(0)
            .points;
        let per_axis = 2.0 * (1.0 - points.sqrt().recip()) * q(3f64.sqrt());
        assert_covers(found[0].ser.unwrap(), 1.0 - (1.0 - per_axis).powi(2), 0.0);
        assert_covers(found[0].ber.unwrap(), per_axis / points.sqrt().log2(), 0.0);
        assert_eq!(found[1].ber.unwrap().mean, 0.0);
    }
}

#[test]
fn the_bounds_are_those_of_the_singular_values() {
    // Scaled to a mean power of 1, the modes have powers 3.2 and 0.8.
    let channel =
        ChannelModel::recorded(&[2, 2], [0.0, 1.0, 2.0, 0.0].map(Complex64::from).to_vec()).unwrap();
    let found = curves(link(&["svd", "water-filling"], "iid").channel(channel).snr_db([-10.0, 10.0]), 1);
    let level: f64 = (1.0 + 1.0 / 32.0 + 1.0 / 8.0) / 2.0;
    let expected = [[1.32, 17.0 * 5.0], [1.32, 32.0 * level * 8.0 * level]];
    for (curve, expected) in found.iter().zip(expected) {
        for ((point, expected), rank) in curve.points.iter().zip(expected).zip([1.0, 2.0]) {
            assert!((point.rate.mean - expected.log2()).abs() < 1e-8, "{point:?}");
            assert_eq!((point.rank.mean, point.rate.margin, point.pmi_bits), (rank, f64::INFINITY, None));
        }
    }
}

#[test]
fn finer_feedback_and_the_bounds_never_lose() {
    let builder =
        link(&[FOUR_PORTS, "svd", "water-filling"], "exponential").receive_antennas(2).subcarriers(24);
    let builder = builder.ranks([1]).metric(Metric::Capacity).symbols(1);
    let at = |prg| {
        curves(builder.clone().prg(prg).snr_db([60.0]), 4).iter().map(|c| c.points[0]).collect::<Vec<_>>()
    };
    let [wide, prb, fine] = [Prg::Wideband, Prg::Prbs(1), Prg::Subcarrier].map(at);
    assert!(wide[0].rate.mean <= prb[0].rate.mean && prb[0].rate.mean < fine[0].rate.mean);
    assert!(fine[1].difference.mean > 0.0 && fine[1].rate == wide[1].rate && fine[2].rate == fine[1].rate);
    assert!((fine[1].rate.mean - fine[0].rate.mean - fine[1].difference.mean).abs() < 1e-7);
    assert!((fine[1].relative_gain.mean - 1.0).abs() < 1e-8);
    // Three bits name the beam, and two the co-phase of each subband.
    assert_eq!([&wide, &prb, &fine].map(|points| points[0].pmi_bits.unwrap().mean), [5.0, 7.0, 51.0]);
    assert!([wide, prb, fine].concat().iter().all(|point| point.ber.unwrap().mean == 0.0));
}

#[test]
fn a_restriction_binds_the_search() {
    let one_word = Restriction::new(&TWO_PORTS.parse().unwrap()).words(1, [2]).unwrap();
    let builder = Simulation::builder([Scheme::Codebook(one_word)]).ranks([1]).snr_db([0.0]).symbols(0);
    let point = curves(builder, 300)[0].points[0];
    assert_covers(point.gain, 2.0, 0.0);
    assert_eq!(point.ber, None);
}

#[test]
fn threads_and_splits_change_no_bit() {
    let builder = link(&[TWO_PORTS, "svd"], "cross-pol").snr_db([0.0, 9.0]).symbols(8);
    let simulation = builder.clone().build().unwrap();
    let on =
        |trials, threads| simulation.run_with(trials, Some(threads), |_| ControlFlow::Continue(())).unwrap();
    let whole = on(0..30, 1);
    assert_eq!(on(0..30, 7), whole);

    let mut merged = on(20..30, 2);
    merged.merge(&builder.clone().build().unwrap().run(0..1).unwrap()).unwrap();
    merged = Tally::from_bytes(&merged.to_bytes()).unwrap();
    assert_refused(merged.merge(&on(15..21, 1)), "trial 20 is in both");
    merged.merge(&on(1..20, 3)).unwrap();
    assert_eq!((&merged, merged.trials()), (&whole, 30));
    assert_eq!(whole.to_bytes().len(), on(0..1, 1).to_bytes().len());

    let reseeded = builder.seed(1).build().unwrap();
    let other = reseeded.run(0..30).unwrap();
    assert_ne!(reseeded.curves(&other).unwrap(), simulation.curves(&whole).unwrap());
    assert_refused(merged.merge(&other), "other options");
    assert_refused(simulation.curves(&other), "other options");
    let bytes = whole.to_bytes();
    (0..bytes.len())
        .step_by(97)
        .for_each(|len| assert_refused(Tally::from_bytes(&bytes[..len]), "not a whole tally"));
}

#[test]
fn tallies_of_different_words_under_one_name_do_not_merge() {
    let run = |seed, trials| {
        let own = Codebook::from_words([random(2, 1, seed)]).unwrap();
        Simulation::builder([Scheme::from(&own)]).snr_db([0.0]).build().unwrap().run(trials).unwrap()
    };
    let mut tally = run(1, 0..1);
    tally.merge(&run(1, 1..2)).unwrap();
    assert_refused(tally.merge(&run(2, 2..3)), "other options");
}

#[test]
fn a_stopped_run_keeps_the_trials_that_it_finished() {
    let simulation = link(&["svd"], "iid").ports(2).snr_db([0.0]).build().unwrap();
    let stopped = simulation.run_with(5..1 << 36, Some(2), |_| ControlFlow::Break(())).unwrap();
    assert_eq!(stopped, simulation.run(5..5 + stopped.trials()).unwrap());
}

#[test]
fn going_round_a_recording_again_does_not_narrow_the_margin() {
    let channel = ChannelModel::recorded(&[5, 1, 2], random(5, 2, 0).as_slice().to_vec()).unwrap();
    let builder = link(&["svd"], "iid").channel(channel).snr_db([0.0]).symbols(0);
    let [once, again] = [5, 20].map(|trials| curves(builder.clone(), trials)[0].points[0].rate);
    assert!((once.margin / again.margin - 1.0).abs() < 1e-9 && once.mean == again.mean);
}

#[test]
fn no_word_is_prepared_before_every_scheme_is_checked() {
    const LARGE: &str = "multipol:groups=8+8,bits=4,tie=free";
    for (builder, words) in [
        (link(&[LARGE, "nested-8tx"], "iid"), "nested-8tx has 8 ports, but 16"),
        (link(&[LARGE], "iid").subcarriers(4096).prg(Prg::Subcarrier), "644096 words on 4096 samples"),
    ] {
        let used = allocation_counter::measure(|| assert_refused(builder.build(), words));
        assert!(used.count_total < 1000, "{used:?}");
    }
}

#[test]
fn bad_options_are_refused() {
    let base = || link(&[FOUR_PORTS], "iid");
    for (builder, words) in [
        (link(&[], "iid"), "at least one scheme"),
        (link(&["svd"], "iid"), "number of ports"),
        (link(&[FOUR_PORTS, "nested-8tx"], "iid"), "nested-8tx has 8 ports, but 4"),
        (base().snr_db([f64::NAN]), "not NaN"),
        (base().snr_db(std::iter::repeat(1.0)), "at most 1000 SNRs"),
        (
            base().receive_antennas(2).ranks(1..usize::MAX),
            "2 receive antennas, a rank must be from 1 to 2, not 3",
        ),
        (base().receive_antennas(0), "receive antennas must be"),
        (base().subcarriers(usize::MAX), "subcarriers must be"),
        (base().symbols(usize::MAX), "past the limit"),
        (base().prg(Prg::Prbs(0)), "not 0"),
        (base().modulation(Format::Ci16), "not a modulation"),
    ] {
        assert_refused(builder.build(), words);
    }
    let simulation = base().build().unwrap();
    assert_refused(simulation.run(3..3), "at least one trial");
    assert_refused(simulation.run(0..u64::MAX), "past the limit");
    let loud = Codebook::from_words([diagonal(&[1e6])]).unwrap();
    assert_refused(Simulation::builder([Scheme::from(&loud)]).build().unwrap().run(0..1 << 30), "gain of");
}
