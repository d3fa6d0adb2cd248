//! Figures from an independent simulation of the patents' codebooks.
//!
//! An unoptimised build draws fewer channels, and so has wider margins, than `cargo test --release`.

use std::f64::consts::TAU;

use precode::csi::{BeamSurvey, Channel, PortGrid, Selector};
use precode::link::{ChannelModel, CubicMetric, Point};
use precode::{Codebook, Complex64, Format, Matrix};

use crate::support::*;

const SCALE: u64 = if cfg!(debug_assertions) { 1 } else { 10 };

fn rank_one(codebooks: &[&str], channel: &str, rx: usize, trials: u64) -> Vec<Point> {
    let builder = link(codebooks, channel).receive_antennas(rx).ranks([1]).snr_db([-20.0]).symbols(0);
    curves(builder, trials * SCALE).iter().map(|curve| curve.points[0]).collect()
}

#[test]
fn rank_one_gains_of_polarised_arrays() {
    let (upright, slanted) =
        (["multipol", "multipol:groups=4", "multipol-4tx"], ["multipol-4tx", "multipol:groups=4"]);
    for (chi, expected_db) in [
        (0.0, [3.72, 1.95, 1.83, 3.72, 3.22]),
        (0.1, [3.50, 2.47, 2.51, 3.50, 3.13]),
        (0.5, [3.04, 2.90, 2.87, 3.04, 2.99]),
        (1.0, [2.93, 2.96, 2.92, 2.93, 2.97]),
    ] {
        let at =
            |codebooks, slant| rank_one(codebooks, &format!("cross-pol:chi={chi},slant={slant}"), 2, 1000);
        for (point, db) in [at(&upright[..], 0), at(&slanted[..], 45)].concat().iter().zip(expected_db) {
            // The figures are good to 0.02 dB, which is 0.5 %.
            let expected = (1.0 + chi) * 10f64.powf(db / 10.0);
            assert_covers(point.gain, expected, 0.005 * expected);
        }
    }
}

#[test]
fn rank_one_gains_of_correlated_arrays() {
    let codebooks = ["lte-dl:ports=4", "gain-4tx:form=a", "gain-4tx:form=b", "gain-4tx:form=gain"];
    for (pols, expected) in [(1, [0.83, 0.85, 0.87, 0.86]), (2, [0.74, 0.81, 0.83, 0.82])] {
        let points = rank_one(&codebooks, &format!("exponential:rho=0.9,pols={pols}"), 1, 400);
        // The figures have two decimals, and come from 4000 draws with a deviation of 0.15.
        points
            .iter()
            .zip(expected)
            .for_each(|(point, expected)| assert_covers(point.relative_gain, expected, 0.01));
    }
}

#[test]
fn rank_one_gains_of_user_specific_codebooks() {
    const WHOLE_POOL: &str = "ue-specific:ports=32";
    let users = 100;
    let points = rank_one(&["ue-specific:ports=32,an=2,bn=2", WHOLE_POOL], "planar", 1, users);
    // The figures come from 500 users, with deviations of 0.25 and 0.15.
    assert_covers(points[0].relative_gain, 0.498, 0.022);
    assert_covers(points[1].relative_gain, 0.761, 0.013);

    // Two columns of each pool, picked for the user, give 0.760: almost all of the whole pool's gain.
    let (model, mut sum) = ("planar".parse::<ChannelModel>().unwrap(), 0.0);
    let pool = Matrix::from_fn(4, 8, |i, m| Complex64::cis(TAU * (i * m) as f64 / 8.0));
    for user in 0..users * SCALE {
        let h = model.draw([1, 1, 32], 0, user).unwrap().remove(0);
        let channel = Channel::new(h.as_slice(), [1, 1, 32]).unwrap();
        let mut survey =
            BeamSurvey::new(PortGrid::new(2, 4, 4).unwrap(), pool.clone(), pool.clone()).unwrap();
        survey.observe(&channel).unwrap();
        let list = |bitmap: precode::codebook::Bits| {
            bitmap.ones().map(|i| i.to_string()).collect::<Vec<_>>().join("+")
        };
        let [a, b] = survey.best(2, 2).unwrap().map(list);
        let own: Codebook = format!("{WHOLE_POOL},a={a},b={b}").parse().unwrap();
        let rate = Selector::builder(&own, 1).select(&channel, 1.0).unwrap().rate;
        sum += (rate.exp2() - 1.0) / product(&h, &adjoint(&h))[(0, 0)].re;
    }
    let loss = points[1].relative_gain.mean - sum / (users * SCALE) as f64;
    assert!((-1e-8..0.003).contains(&loss), "{loss}");
}

#[test]
fn cubic_metrics_of_the_uplink_codebooks() {
    let words = |set: &str| {
        let codebook: Codebook = format!("ul-rank3:set={set}").parse().unwrap();
        (0..codebook.count(3).unwrap()).map(|pmi| codebook.word(3, pmi).unwrap()).collect::<Vec<_>>()
    };
    let three_layers = vec![Matrix::from_fn(1, 3, |_, _| Complex64::ONE)];
    let kinds =
        [[words("cmp16"), words("mixed16")].concat(), words("cmf16"), words("cmf-balanced"), three_layers];
    for (metric, expected) in [
        (CubicMetric::contiguous(Format::Qpsk, 72), [1.23, 2.16, 2.44, 3.06]),
        (CubicMetric::contiguous(Format::Qam16, 72), [2.14, 2.75, 2.95, 3.36]),
        (CubicMetric::clustered(Format::Qpsk, 2, 36, 72), [1.98, 2.64, 2.86, 3.30]),
        (CubicMetric::clustered(Format::Qam16, 2, 36, 72), [2.64, 3.07, 3.22, 3.52]),
    ] {
        let metric = metric.unwrap();
        for (words, expected) in kinds.iter().zip(expected) {
            for found in words.iter().map(|word| metric.of(word).unwrap()) {
                assert!((found - expected).abs() < 0.02, "{found} dB is not {expected}");
            }
        }
    }
}
