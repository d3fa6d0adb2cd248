//! The models against their correlation matrices, and the closed-form eigenvectors against the patent's.

use std::f64::consts::{PI, TAU};

use precode::link::{ChannelModel, Correlation};
use precode::{Complex64, Matrix};

use crate::support::*;

fn exponential(ports: usize, rho: f64, phase: f64) -> Matrix {
    Matrix::from_fn(ports, ports, |m, n| {
        Complex64::from_polar(rho.powi(m.abs_diff(n) as i32), TAU * phase * (m as f64 - n as f64))
    })
}

fn dual(kappa: Complex64, eta: f64, c: &Matrix) -> Matrix {
    let (outer, n) = ([[1.0.into(), kappa], [kappa.conj(), eta.into()]], c.rows());
    Matrix::from_fn(2 * n, 2 * n, |r, col| outer[r / n][col / n] * c[(r % n, col % n)])
}

fn assert_decomposes(correlation: &Correlation, expected: &Matrix) {
    let (values, vectors) = (correlation.eigenvalues(), correlation.eigenvectors());
    assert!(values.is_sorted_by(|a, b| a >= b));
    assert_close(&product(expected, vectors), &product(vectors, &diagonal(values)), 1e-12);
    assert_close(&product(&adjoint(vectors), vectors), &diagonal(&vec![1.0; values.len()]), 1e-12);
    assert_close(&correlation.matrix(), expected, 1e-12);
}

#[test]
fn correlations_know_their_eigenvectors() {
    for (ports, rho) in
        [1, 2, 3, 4, 8].into_iter().flat_map(|n| [0.0, 0.01, 0.6, 0.99, 1.0].map(|rho| (n, rho)))
    {
        let (correlation, matrix) =
            (Correlation::exponential(ports, rho, 0.3).unwrap(), exponential(ports, rho, 0.3));
        assert_decomposes(&correlation, &matrix);
        let first_column: Vec<_> = (0..ports).map(|m| matrix[(m, 0)]).collect();
        assert_decomposes(&Correlation::linear(&first_column).unwrap(), &matrix);
        for (kappa, eta) in
            [(Complex64::new(0.3, -0.4), 1.0), (Complex64::new(-0.3, 0.4), 0.25), (0.0.into(), 3.0)]
        {
            assert_decomposes(&correlation.dual(kappa, eta).unwrap(), &dual(kappa, eta, &matrix));
        }
    }
}

#[test]
fn four_ports_have_the_patents_eigenvectors() {
    for (rho, p, q) in
        [(0.5, 0.4352, 0.5573), (2.0 / 3.0, 0.4571, 0.5395), (0.75, 0.4680, 0.5301), (1.0f64, 0.5, 0.5)]
    {
        let correlation = Correlation::exponential(4, rho, 0.0).unwrap();
        let column = |c| Matrix::from_fn(4, 1, |r, _| correlation.eigenvectors()[(r, c)]);
        let real = |entries: [f64; 4]| Matrix::from_fn(4, 1, |r, _| entries[r].into());
        assert_close(&column(0), &real([p, q, q, p]), 1e-4);

        let (rho2, rho3) = (rho * rho, rho.powi(3));
        let tau = (rho + rho3 + (rho2 * (1.0 + rho2).powi(2) + 4.0 * rho2 * (1.0 + 2.0 * rho)).sqrt()) / 2.0;
        let zeta = (-rho - rho3 + ((rho - rho3).powi(2) + 4.0 * rho2 * (1.0 - rho).powi(2)).sqrt()) / 2.0;
        assert_close(&diagonal(&correlation.eigenvalues()[..2]), &diagonal(&[1.0 + tau, 1.0 + zeta]), 1e-12);
        if rho < 1.0 {
            let r = ((zeta + rho) / (2.0 * (2.0 * zeta + rho + rho3))).sqrt();
            let s = (0.5 - r * r).sqrt();
            assert_close(&column(1), &real([r, s, -s, -r]), 1e-12);
            assert_close(&column(2), &real([-q, p, p, -q]), 1e-4);
            assert_close(&scaled(&column(3), -1.0), &real([s, -r, r, -s]), 1e-12);
        }
    }
}

/// The mean of `h^H h` for one receive antenna, over the subcarriers of one trial.
fn sampled(model: &ChannelModel, [rx, ports]: [usize; 2], antenna: usize) -> Matrix {
    let draws = model.draw([4000, rx, ports], 1, 0).unwrap();
    let rows = Matrix::from_fn(draws.len(), ports, |k, port| draws[k][(antenna, port)]);
    scaled(&product(&adjoint(&rows), &rows), 1.0 / draws.len() as f64)
}

#[test]
fn draws_have_the_correlation_of_their_model() {
    let of = |spec: &str, antenna| sampled(&spec.parse().unwrap(), [2, 4], antenna);
    // The standard error of an entry is 1 / sqrt(4000) = 0.016.
    let check = |found: &Matrix, expected: &Matrix| assert_close(found, expected, 0.06);
    check(&of("iid", 0), &diagonal(&[1.0; 4]));
    check(&of("exponential:rho=0.8,phase=0.1", 1), &exponential(4, 0.8, 0.1));
    check(
        &sampled(&Correlation::exponential(4, 0.8, 0.1).unwrap().into(), [1, 4], 0),
        &exponential(4, 0.8, 0.1),
    );

    let found = of("exponential:rho=0.7,phase=-0.2,pols=2,kappa=0.5,eta=0.6", 0);
    check(&found, &dual(Complex64::from_polar(0.5, found[(0, 2)].arg()), 0.6, &exponential(2, 0.7, -0.2)));

    check(&of("cross-pol:chi=0.25", 0), &diagonal(&[1.0, 1.0, 0.25, 0.25]));
    check(&of("cross-pol:chi=0.25,groups=1+3", 1), &diagonal(&[0.25, 1.0, 1.0, 1.0]));
    // An antenna that hears only the first polarisation of R(30)^T gets cos^2, cos sin and sin^2.
    let found = of("cross-pol:chi=0,slant=30,rho=0.9", 0);
    let within = exponential(2, 0.9, found[(1, 0)].arg() / TAU);
    check(&found, &scaled(&dual((1.0 / 3f64.sqrt()).into(), 1.0 / 3.0, &within), 0.75));
}

#[test]
fn planar_paths_spread_as_asked() {
    let model: ChannelModel = "planar:nv=2,paths=200,spread-v=0.05,spread-h=0.2".parse().unwrap();
    let draws = model.draw([1000, 1, 8], 3, 0).unwrap();
    let between =
        |a, b| (draws.iter().map(|h| h[(0, a)].conj() * h[(0, b)]).sum::<Complex64>() / 1000.0).norm();
    let gaussian = |spread: f64| (-2.0 * (PI * spread).powi(2)).exp();
    for (port, expected) in [(0, 1.0), (1, gaussian(0.2)), (2, gaussian(0.05)), (4, 0.0)] {
        assert!((between(0, port) - expected).abs() < 0.12, "port {port}: {}", between(0, port));
    }
}

#[test]
fn recordings_are_scaled_together_and_taken_in_turn() {
    let values = [3e-200, 0.0, 0.0, 4e-200].map(|h| Complex64::new(0.0, h)).to_vec();
    let model = ChannelModel::recorded(&[2, 1, 2], values).unwrap();
    for (trial, expected) in [(0, [1.2, 0.0]), (1, [0.0, 1.6]), (2, [1.2, 0.0])] {
        let expected = Matrix::from_fn(1, 2, |_, c| Complex64::new(0.0, expected[c]));
        assert_close(&model.draw([1, 1, 2], 0, trial).unwrap()[0], &expected, 1e-15);
    }
    assert_refused(model.draw([1, 1, 4], 0, 0), "has 2 ports, but 4");
}

#[test]
fn bad_models_are_refused() {
    for (spec, words) in [
        ("crosspol", "did you mean cross-pol"),
        ("iid:rho=1", "unknown key"),
        ("exponential:rho=1.5", "rho must be from 0 to 1, not 1.5"),
        ("exponential:kappa=0.5", "need pols=2"),
        ("exponential:pols=2,kappa=0.9,eta=0.25", "sqrt(eta) = 0.5"),
        ("cross-pol:groups=2+3", "adds up to 5, but there are 4 ports"),
        ("cross-pol:groups=1+3,slant=45", "equal size"),
        ("cross-pol:groups=18446744073709551615+5", "adds up to"),
        ("planar:nv=3", "4 ports do not fill"),
        ("planar:paths=0", "paths must be"),
    ] {
        assert_refused(spec.parse::<ChannelModel>().and_then(|model| model.draw([1, 2, 4], 0, 0)), words);
    }
    let one_nan = [0.0, 1.0, f64::NAN, 2.0].map(Complex64::from).to_vec();
    assert_refused(ChannelModel::recorded(&[2, 1, 2], one_nan), "draw 1, subcarrier 0, antenna 0, port 0");
    assert_refused(ChannelModel::recorded(&[1, 2], vec![Complex64::ZERO; 2]), "other than 0");
    assert_refused(ChannelModel::recorded(&[0, 1, 2], Vec::new()), "other than 0");
    assert_refused(ChannelModel::recorded(&[2], vec![Complex64::ONE; 2]), "not [2]");
    assert_refused(Correlation::new(&diagonal(&[1.0, -0.5])), "negative eigenvalue");
    assert_refused(Correlation::new(&random(3, 3, 0)), "not Hermitian");
}
