use precode::{Backend, Complex32, Complex64, Input, Output, Plan, Weights};

/// One large product whose three partial sums are each larger than itself, then terms just under half of their last
/// bit, which such sums drop. The large one takes each place in turn.
#[test]
fn small_terms_behind_a_large_one_keep_the_error_bound() {
    let widen = |z: Complex32| Complex64::new(z.re.into(), z.im.into());
    for backend in Backend::available() {
        for (layers, large) in (1..=16).flat_map(|layers| (0..layers).map(move |large| (layers, large))) {
            let (mut w, mut x) =
                (vec![Complex32::new(0.8, 0.4); layers], vec![[Complex32::new(1.48e-7, 0.0)]; layers]);
            (w[large], x[large]) = (Complex32::new(0.3827, -0.9239), [Complex32::new(0.7668, -0.3176)]);
            let plan = Plan::builder(1, layers).subcarriers(1).backend(backend).build().unwrap();
            let mut y = [[Complex32::ZERO]];
            plan.run(Weights::dense(&w), &Input::cf32(&x), &mut Output::cf32(&mut y)).unwrap();

            let exact: Complex64 = w.iter().zip(&x).map(|(&w, x)| widen(w) * widen(x[0])).sum();
            let bound = 2e-6 * widen(w[large]).norm() * x.iter().map(|x| widen(x[0]).norm()).sum::<f64>();
            let error = (widen(y[0][0]) - exact).norm();
            assert!(error <= bound, "{backend}, layer {large} of {layers}: {error} is over {bound}");
        }
    }
}
