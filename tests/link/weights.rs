//! Each method against the equations that define it.

use precode::csi::BeamMethod::{self, MatchedFilter, RegularizedZeroForcing, Svd, ZeroForcing};
use precode::csi::{BeamStatus, Beamformer, Channel, Normalization};
use precode::{Complex32, Complex64, Input, Matrix, Output, Plan, Prg};

use crate::support::*;

const RZF: BeamMethod = RegularizedZeroForcing { noise_var: 0.3 };

fn compute(h: &Matrix, method: BeamMethod, normalization: Normalization) -> (Matrix, BeamStatus) {
    let channel = Channel::new(h.as_slice(), [1, h.rows(), h.cols()]).unwrap();
    let beams = Beamformer::new(method).normalization(normalization).compute(&channel).unwrap();
    (Matrix::new(beams.shape[1], beams.shape[2], beams.values).unwrap(), beams.status[0])
}

fn plain(h: &Matrix, method: BeamMethod) -> Matrix {
    compute(h, method, Normalization::None).0
}

#[test]
fn methods_solve_their_equations() {
    for (seed, (rows, ports)) in (0..).zip([(1, 1), (1, 4), (2, 2), (3, 3), (4, 8), (8, 8), (16, 64)]) {
        let (h, identity) = (random(rows, ports, seed), diagonal(&vec![1.0; rows]));
        assert_close(&plain(&h, MatchedFilter), &adjoint(&h), 1e-15);

        let zf = plain(&h, ZeroForcing);
        assert_close(&product(&h, &zf), &identity, 1e-11);
        assert_close(&product(&zf, &h), &adjoint(&product(&zf, &h)), 1e-11);

        for noise_var in [1e-3, 50.0] {
            let gram = product(&h, &adjoint(&h));
            let loaded =
                Matrix::from_fn(rows, rows, |r, c| gram[(r, c)] + identity[(r, c)] * rows as f64 * noise_var);
            assert_close(
                &product(&plain(&h, RegularizedZeroForcing { noise_var }), &loaded),
                &adjoint(&h),
                1e-11,
            );
        }

        let v = plain(&h, Svd { rank: rows });
        let gram = product(&adjoint(&product(&h, &v)), &product(&h, &v));
        let powers: Vec<_> = (0..rows).map(|i| gram[(i, i)].re).collect();
        assert_close(&product(&adjoint(&v), &v), &identity, 1e-12);
        assert_close(&product(&product(&adjoint(&h), &h), &v), &product(&v, &diagonal(&powers)), 1e-10);
        assert!(powers.is_sorted_by(|a, b| a >= b) && powers[rows - 1] > 1e-6);
    }
}

#[test]
fn normalizations_set_the_power_that_they_name() {
    let h = random(3, 4, 9);
    let powers = |normalization| {
        let w = compute(&h, ZeroForcing, normalization).0;
        let (layers, ports) = (product(&adjoint(&w), &w), product(&w, &adjoint(&w)));
        ([0, 1, 2].map(|i| layers[(i, i)].re), [0, 1, 2, 3].map(|i| ports[(i, i)].re))
    };
    assert!(powers(Normalization::Layer).0.iter().all(|power| (power - 1.0 / 3.0).abs() < 1e-14));
    assert!((powers(Normalization::Total).0.iter().sum::<f64>() - 1.0).abs() < 1e-14);
    assert!((powers(Normalization::Antenna).1.into_iter().fold(0.0, f64::max) - 0.25).abs() < 1e-14);
    assert_eq!("antenna".parse(), Ok(Normalization::Antenna));
}

#[test]
fn the_scale_of_the_channel_does_not_matter() {
    let h = random(3, 8, 1);
    for scale in [1e-150, 1e-6, 1e150] {
        let rescaled = RegularizedZeroForcing { noise_var: 0.3 * scale * scale };
        let svd = Svd { rank: 2 };
        for (method, same) in
            [(MatchedFilter, MatchedFilter), (ZeroForcing, ZeroForcing), (RZF, rescaled), (svd, svd)]
        {
            let (w, status) = compute(&scaled(&h, scale), same, Normalization::Total);
            assert_eq!(status, BeamStatus::Ok);
            assert_close(&w, &compute(&h, method, Normalization::Total).0, 1e-12);
        }
    }
}

#[test]
fn singular_matrices_leave_the_rest_of_a_batch_alone() {
    use BeamStatus::{Ok, Singular, Zero};
    let good = random(2, 4, 2);
    let equal_rows = Matrix::from_fn(2, 4, |_, c| good[(0, c)]);
    let zero_row = Matrix::from_fn(2, 4, |r, c| good[(r, c)] * r as f64);
    let batch = [&scaled(&good, 0.0), &equal_rows, &zero_row, &good].map(Matrix::as_slice).concat();
    for (method, on_equal_rows) in
        [(MatchedFilter, Ok), (ZeroForcing, Singular), (RZF, Ok), (Svd { rank: 2 }, Singular)]
    {
        for normalization in
            [Normalization::None, Normalization::Layer, Normalization::Total, Normalization::Antenna]
        {
            let beamformer = Beamformer::new(method).normalization(normalization).prg(Prg::Subcarrier);
            let beams = beamformer.compute(&Channel::new(&batch, [4, 2, 4]).unwrap()).unwrap();
            assert_eq!(beams.status, [Zero, on_equal_rows, Singular, Ok], "{method:?}");
            assert!(beams.values.iter().all(|w| w.is_finite()));
            assert_eq!(beams.values[..8], [Complex64::ZERO; 8]);
            assert_eq!(beams.values[24..], *compute(&good, method, normalization).0.as_slice());
        }
    }
}

#[test]
fn zero_forcing_falls_back_on_the_pseudo_inverse() {
    for seed in 0..300 {
        let (rows, ports) = (2 + seed as usize % 5, 2 + seed as usize / 5 % 6);
        let rank = (1 + seed as usize / 30 % (rows - 1)).min(ports);
        let mut h = product(&random(rows, rank, seed), &random(rank, ports, 1000 + seed));
        if seed % 2 == 1 {
            // Exact repeats and zeros take other paths through the decomposition than rounded ones do.
            h = Matrix::from_fn(rows, ports, |r, c| h[(r % rank, c)].re.round().into());
            (0..rows).step_by(rank).for_each(|r| h[(r, 0)] = Complex64::I);
        }
        let (w, status) = compute(&h, ZeroForcing, Normalization::None);
        assert_eq!(status, BeamStatus::Singular, "seed {seed}");
        assert_close(&product(&product(&h, &w), &h), &h, 1e-9);
        assert_close(&product(&product(&w, &h), &w), &w, 1e-7);
        assert_close(&product(&h, &w), &adjoint(&product(&h, &w)), 1e-9);
    }
}

#[test]
fn a_prg_uses_all_of_its_subcarriers() {
    let h = random(2, 4, 3);
    let opposed = [h.as_slice(), scaled(&h, -1.0).as_slice()].concat();
    let over = |values: &[Complex64], method| {
        Beamformer::new(method).compute(&Channel::new(values, [2, 2, 4]).unwrap())
    };
    assert_eq!(over(&opposed, ZeroForcing).unwrap().status, [BeamStatus::Zero]);

    let stacked = random(4, 4, 4);
    let mean = Matrix::from_fn(2, 4, |r, c| (stacked[(r, c)] + stacked[(r + 2, c)]) / 2.0);
    for (method, same) in [(RZF, &mean), (Svd { rank: 2 }, &stacked)] {
        let w = Matrix::new(4, 2, over(stacked.as_slice(), method).unwrap().values).unwrap();
        assert_close(&w, &compute(same, method, Normalization::Total).0, 1e-12);
    }
}

#[test]
fn each_user_hears_only_its_own_layer_of_a_precoded_grid() {
    // From block 3, PRGs of 2 PRBs start at subcarriers 0, 12 and 36.
    let channel_at = |k: usize| random(2, 4, (k as u64 + 12) / 24);
    let entries: Vec<_> = (0..48).flat_map(|k| channel_at(k).as_slice().to_vec()).collect();
    let beamformer =
        Beamformer::new(ZeroForcing).normalization(Normalization::None).prg(Prg::Prbs(2)).first_crb(3);
    let beams = beamformer.compute(&Channel::new(&entries, [48, 2, 4]).unwrap()).unwrap();
    let plan = Plan::builder(4, 2).subcarriers(48).prg(Prg::Prbs(2)).first_crb(3).build().unwrap();
    let x = random(2, 48, 7);
    let layers: Vec<_> = x.as_slice().iter().map(|z| Complex32::new(z.re as f32, z.im as f32)).collect();
    let mut y = [Complex32::ZERO; 4 * 48];
    plan.run(beams.weights(), &Input::cf32(layers.chunks(48)), &mut Output::cf32(y.chunks_mut(48))).unwrap();
    for k in 0..48 {
        let sent = Matrix::from_fn(4, 1, |port, _| {
            Complex64::new(y[port * 48 + k].re.into(), y[port * 48 + k].im.into())
        });
        assert_close(&product(&channel_at(k), &sent), &Matrix::from_fn(2, 1, |user, _| x[(user, k)]), 1e-5);
    }
}

#[test]
fn bad_options_are_refused() {
    let h = random(2, 4, 0);
    let channel = Channel::new(h.as_slice(), [1, 2, 4]).unwrap();
    assert_refused(Beamformer::new(Svd { rank: 5 }).compute(&channel), "from 1 to 4, not 5");
    assert_refused(Beamformer::new(RegularizedZeroForcing { noise_var: 0.0 }).compute(&channel), "positive");
    assert_refused(Beamformer::new(ZeroForcing).prg(Prg::Prbs(0)).compute(&channel), "0 PRBs");
    assert_refused("totl".parse::<Normalization>(), "did you mean total");
}
