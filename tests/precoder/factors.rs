use precode::slot::{Allocation, Payload, Region};
use precode::{Codebook, Complex, Complex32, Complex64, Format, Grid, Matrix, Prg, Slot, Table, Weights};

fn multiplies(spec: &str, rank: usize) -> f64 {
    Table::multiplies(&spec.parse().unwrap(), rank).unwrap()
}

#[test]
fn the_headline_books_factor() {
    // Four butterflies of four signals at three multiplies each, and four more where one needs a factor.
    for spec in ["nested-8tx", "nr-type1-sp:n1=4,n2=1,mode=1"] {
        for rank in 3..=8 {
            let mean = multiplies(spec, rank);
            assert!((48.0..=64.0).contains(&mean), "{spec}, rank {rank}: {mean}");
        }
    }
    // Here the two polarisations differ by 1 or j, which is free.
    assert_eq!(multiplies("nr-type1-sp:n1=4,n2=1,mode=1", 4), 48.0);
    // One entry per port.
    assert!(multiplies("ul-rank3", 3) <= 12.0);
}

#[test]
fn a_users_word_factors_only_if_its_structure_is_exact() {
    let dft = |error: f64| {
        let entry = |p: usize, l: usize| {
            let turns = (p * l) as f64 / 4.0 + error * (p * p * l * l) as f64;
            Complex64::from_polar(0.25, std::f64::consts::TAU * turns)
        };
        Table::multiplies(&Codebook::from_words([Matrix::from_fn(4, 4, entry)]).unwrap(), 4).unwrap()
    };
    assert_eq!((dft(0.0), dft(1e-6)), (24.0, 48.0));
}

/// With 12 ports, half of each second column is padding, where one user's weights must not meet another's gain.
#[test]
fn one_users_weights_do_not_change_the_rounding_of_anothers() {
    let mut slot = Slot::builder(12, 8).build().unwrap();
    let user = |layers, gain| Allocation::new(layers, Region::ALL).prg(Prg::Prbs(4)).gain(gain).group(1);
    slot.schedule([user(1, 2.0), user(2, 1.0)]).unwrap();
    let elements = 14 * 8 * 12;
    let (mut loud, silent) =
        (Grid::new(Format::Ci16, 1, elements).unwrap(), Grid::new(Format::Ci16, 2, elements).unwrap());
    loud.samples_mut().fill(Complex::new(i16::MIN, 0));
    let w = [[Complex32::new(0.3, 0.0); 48], [Complex32::new(0.6, 0.0); 48]];
    let payloads = [
        Payload::new(Weights::dense(&w[0][..24]), loud.as_input()),
        Payload::new(Weights::dense(&w[1]), silent.as_input()),
    ];
    let mut y = Grid::new(Format::Ci16, 12, elements).unwrap();
    slot.run(&payloads, &mut y.as_output()).unwrap();
    // 0.6 is 19661 with 15 fractional bits, and would be twice 9830 with 14.
    assert!(y.samples::<Complex<i16>>().iter().all(|&y| y == Complex::new(-19661, 0)));
}
