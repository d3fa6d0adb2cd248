use precode::ErrorKind::{self, Invalid, Limit, Shape, Unavailable};
use precode::{
    Backend, Codebook, Complex32, Complex64, Format, Grid, Matrix, Plan, Prg, Result, Table, Weights,
};

#[track_caller]
fn assert_error<T>(result: Result<T>, kind: ErrorKind, text: &str) {
    let error = result.err().expect("an error");
    assert!(error.kind() == kind && error.to_string().contains(text), "{error:?}: {error}");
}

#[test]
fn bad_options_are_named() {
    let plan = Plan::builder(8, 2).subcarriers(24);
    assert_error(Plan::builder(65, 2).subcarriers(1).build(), Limit, "65 ports");
    assert_error(Plan::builder(8, 0).subcarriers(1).build(), Limit, "0 layers");
    assert_error(plan.prg(Prg::Prbs(0)).build(), Invalid, "PRG of 0");
    assert_error(plan.symbols(usize::MAX).build(), Limit, "do not fit");
    assert_error(plan.gain(f64::NAN).build(), Invalid, "NaN");
    assert_error(plan.gain(-1e305).build(), Invalid, "1e30");
    let absent = Backend::ALL.iter().find(|backend| !backend.is_available()).unwrap();
    assert_error(plan.backend(*absent).build(), Unavailable, absent.name());
}

#[test]
fn prgs_are_counted_from_common_resource_block_0() {
    for (size, first_crb, prbs) in
        [(4, 0, 273), (4, 3, 10), (2, 1, 4), (8, 5, 2), (8, 7, 2), (usize::MAX, usize::MAX - 2, 5)]
    {
        let plan = Plan::builder(1, 1)
            .subcarriers(12 * prbs)
            .prg(Prg::Prbs(size))
            .first_crb(first_crb)
            .build()
            .unwrap();
        let group =
            |prb: usize| ((first_crb as u128 + prb as u128) / size as u128) as usize - first_crb / size;
        assert_eq!(plan.prgs(), group(prbs - 1) + 1);
        assert!((0..prbs).all(|prb| plan.prg_subcarriers(group(prb)).contains(&(12 * prb))));
    }
}

#[test]
fn a_bad_call_is_named_and_writes_nothing() {
    let plan = Plan::builder(8, 2).subcarriers(24).prg(Prg::Prbs(1)).build().unwrap();
    let table = Table::new(&"nested-8tx".parse::<Codebook>().unwrap()).unwrap();
    let mut w = [Complex32::new(0.5, -0.25); 32];
    let grid = |rows, elements| Grid::new(Format::Cf32, rows, elements).unwrap();
    let (mut x, mut y) = (grid(2, 24), grid(8, 24));
    x.samples_mut::<f32>().fill(1.0);
    let mut run = |weights: Weights<'_>, x: &Grid| plan.run(weights, &x.as_input(), &mut y.as_output());

    assert_error(run(Weights::dense(&w), &grid(3, 24)), Shape, "3 layers");
    assert_error(run(Weights::dense(&w), &grid(2, 23)), Shape, "23 cf32 elements, but 24");
    assert_error(run(Weights::dense(&w[..16]), &x), Shape, "16 weights");
    assert_error(run(Weights::strided(&w, [17, 2, 1]), &x), Shape, "reach 33");
    assert_error(run(Weights::codebook(&table, &[3, 16]), &x), Invalid, "PMI 16 of PRG 1");
    w[16 + 5].im = f32::INFINITY;
    assert_error(run(Weights::dense(&w), &x), Invalid, "PRG 1, port 2, layer 1");
    assert!(y == grid(8, 24));
}

#[test]
fn the_weight_limit_is_the_same_for_stored_words_and_those_made_on_demand() {
    let word = |size: f64| Matrix::from_fn(2, 1, |port, _| Complex64::new(0.0, size * port as f64));
    let codebook = Codebook::from_words([word(1e-6), word(1.0)]).unwrap();
    let plan = Plan::builder(2, 1).subcarriers(1).gain(1e6).build().unwrap();
    let (x, mut y) = (Grid::new(Format::Ci16, 1, 1).unwrap(), Grid::new(Format::Ci16, 2, 1).unwrap());
    for table in [Table::new(&codebook).unwrap(), Table::with_ranks(&codebook, []).unwrap()] {
        let mut run = |pmi| plan.run(Weights::codebook(&table, &[pmi]), &x.as_input(), &mut y.as_output());
        run(0).unwrap();
        assert_error(run(1), Limit, "port 1, layer 0");
    }
}

#[test]
fn grids_past_the_address_space_are_refused() {
    assert_error(Grid::new(Format::Cf32, 16, usize::MAX / 256 + 1), Limit, "do not fit");
    assert_error(Grid::new(Format::Planar, usize::MAX, 0), Limit, "do not fit");
}
