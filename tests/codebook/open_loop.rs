//! LTE's large-delay CDD and transmit diversity.

use precode::codebook::lte::{LargeDelayCdd, open_loop_ranks, transmit_diversity};
use precode::{Complex32, Input, Matrix, Output, Plan, Prg, Weights};

use crate::support::{assert_error, assert_same, book, printed, product, turns};

fn symbols(len: usize, seed: f32) -> Vec<Complex32> {
    (0..len).map(|n| Complex32::new(seed + n as f32, 0.5 - seed * n as f32)).collect()
}

#[test]
fn cdd_matrices_are_w_d_u() {
    let matrix = |ports, rank, n| LargeDelayCdd::new(ports, rank).unwrap().matrix(n).clone();
    assert_same(&matrix(2, 2, 4), &printed("1 1; 1 -1", 4.0));
    assert_same(&matrix(2, 2, 7), &printed("1 1; -1 1", 4.0));
    assert_same(&matrix(4, 2, 3), &printed("1 0; 0 1; -1 0; 0 1", 4.0));
    assert_same(&matrix(4, 4, 1), &printed("-j 1 j 1; 1 -1 1 1; j 1 -j 1; -1 -1 -1 1", 16.0));
    for n in 0..30 {
        let w = book("lte-dl:ports=4").word(3, 12 + n as u64 / 3 % 4).unwrap();
        let du = Matrix::from_fn(3, 3, |r, c| {
            turns(-((r * n) as f64) / 3.0) * turns(-((r * c) as f64) / 3.0) / 3f64.sqrt()
        });
        assert_same(&matrix(4, 3, n), &product(&w, &du));
    }
    assert_error(LargeDelayCdd::new(4, 1), "from 2 to 4, not 1");
    assert_eq!(open_loop_ranks(4, &"1011".parse().unwrap()).unwrap(), [1, 2, 4]);
}

#[test]
fn cdd_applied_directly_equals_a_plan_with_a_matrix_per_subcarrier() {
    let (cdd, first, len) = (LargeDelayCdd::new(4, 3).unwrap(), 7, 29);
    let layers = [0.3, -1.0, 2.0].map(|seed| symbols(len, seed));
    let (mut direct, mut planned) = (vec![symbols(len, 9.0); 4], vec![Complex32::ZERO; 4 * len]);
    cdd.apply(first, &layers, &mut direct).unwrap();

    let weights: Vec<_> = (first..first + len).flat_map(|n| cdd.matrix(n).as_slice()).copied().collect();
    let plan = Plan::builder(4, 3).subcarriers(len).symbols(1).prg(Prg::Subcarrier).build().unwrap();
    let input = Input::cf32(layers.iter().map(Vec::as_slice));
    plan.run(Weights::dense(&weights), &input, &mut Output::cf32(planned.chunks_mut(len))).unwrap();
    assert!(direct.concat().iter().zip(&planned).all(|(a, b)| (a - b).norm() < 1e-4));

    assert_error(cdd.apply(0, &layers[..2], &mut direct), "(3, 4), not (2, 4)");
    direct[2].pop();
    assert_error(cdd.apply(0, &layers, &mut direct), "port 2 has 28 samples, not 29");
}

#[test]
fn transmit_diversity_alternates_alamouti_blocks_between_port_pairs() {
    let d = symbols(6, 1.5);
    let (s, zero) = (d.iter().map(|z| z * 0.5f32.sqrt()).collect::<Vec<_>>(), Complex32::ZERO);
    let second = [-s[1].conj(), s[0].conj(), -s[3].conj(), s[2].conj(), -s[5].conj(), s[4].conj()];
    let mut ports = vec![symbols(6, 9.0); 4];
    transmit_diversity(&d, &mut ports[..2]).unwrap();
    assert_eq!(ports[..2], [s.clone(), second.to_vec()]);

    transmit_diversity(&d, &mut ports).unwrap();
    assert_eq!(ports[0], [s[0], s[1], zero, zero, s[4], s[5]]);
    assert_eq!(ports[1], [zero, zero, s[2], s[3], zero, zero]);
    assert_eq!(ports[2], [second[0], second[1], zero, zero, second[4], second[5]]);
    assert_eq!(ports[3], [zero, zero, second[2], second[3], zero, zero]);
    assert_error(transmit_diversity(&d[..5], &mut ports), "even number of symbols, not 5");
    assert_error(transmit_diversity(&d, &mut ports[..3]), "2 or 4, not 3");
}
