//! The constructors that take a caller's own blocks.

use precode::codebook::eight_tx::{self, Parent, Side, Variant};
use precode::codebook::multipol::{Assembly, Order};
use precode::codebook::ue_specific::{self, Axis, Form, Layout, Pool, UeSpecific};
use precode::{Complex64, Matrix};

use crate::support::*;

const J: Complex64 = Complex64::I;
const ONE: Complex64 = Complex64::ONE;

/// Two unrelated unitary blocks with no symmetry.
fn own_blocks() -> [Matrix; 2] {
    let reflection = eight_tx::householder([ONE * 0.3, J * 2.0, ONE - J, turns(0.1)]).unwrap();
    [
        product(&reflection, &eight_tx::dft(4, 1, 7).unwrap()),
        eight_tx::dual_polarized(turns(0.2), J, true).unwrap(),
    ]
}

/// `[a, b; c, d] / sqrt2`, from each block and its factor.
fn quarters(blocks: [(&Matrix, Complex64); 4]) -> Matrix {
    Matrix::from_fn(8, 8, |r, c| {
        let (block, factor) = blocks[r / 4 * 2 + c / 4];
        block[(r % 4, c % 4)] * factor / 2f64.sqrt()
    })
}

#[test]
fn parents_follow_their_formulas() {
    let [a, b] = &own_blocks();
    let lambda = [0.1, 0.25, 0.4, 0.9].map(turns);
    let c = &Matrix::from_fn(4, 4, |r, k| b[(r, k)] * lambda[k]);
    let stack = |variant| Parent::stack(a, b, lambda, variant);
    let cases = [
        (Parent::rotate(a, b), [(a, ONE), (b, ONE), (a, ONE), (b, -ONE)]),
        (Parent::rotate_anti(a, b), [(a, ONE), (b, ONE), (a, -ONE), (b, ONE)]),
        (Parent::kron(Side::Left, 1, a), [(a, ONE), (a, ONE), (a, J), (a, -J)]),
        (stack(Variant::RightLower), [(a, ONE), (a, ONE), (c, ONE), (c, -ONE)]),
        (stack(Variant::RightUpper), [(a, ONE), (a, -ONE), (c, ONE), (c, ONE)]),
        (stack(Variant::LeftLower), [(a, ONE), (a, ONE), (c, -ONE), (c, ONE)]),
        (stack(Variant::LeftUpper), [(a, -ONE), (a, ONE), (c, ONE), (c, ONE)]),
    ];
    for (parent, blocks) in cases {
        let parent = parent.unwrap();
        assert_same(parent.matrix(), &quarters(blocks));
        parent.words().for_each(|word| assert_orthonormal(&word, "a parent's word"));
    }
    let (parent, phases) =
        (Parent::rotate(a, b).unwrap(), [0, 1, 2, 3, 4, 5, 6, 7].map(|n| turns(f64::from(n) / 11.0)));
    let scaled = parent.scale_rows(phases).unwrap().scale_columns(phases.map(|z| z.conj())).unwrap();
    assert_same(
        scaled.matrix(),
        &Matrix::from_fn(8, 8, |r, c| parent.matrix()[(r, c)] * phases[r] / phases[c]),
    );
    assert_error(Parent::rotate(a, &diagonal(&[1.0, 1.0, 1.0, 1.1])), "not unitary");
    assert_error(Parent::stack(a, b, [ONE * 2.0; 4], Variant::LeftLower), "modulus 1");
    assert_error(Parent::kron(Side::Right, 0, &diagonal(&[1.0; 2])), "4 x 4, not 2 x 2");
}

#[test]
fn completions_start_with_the_vector() {
    let v = [0.0, 0.13, 0.71, 0.4].map(turns);
    let t = eight_tx::dual_polarized(turns(0.3), J, false).unwrap();
    for block in [eight_tx::complete_householder(v), eight_tx::complete_diagonal(v, &t)].map(Result::unwrap) {
        assert_same(&gram(&block, &block), &diagonal(&[1.0; 4]));
        assert!((0..4).all(|m| (block[(m, 0)] - v[m] / 2.0).norm() < 1e-14));
    }
    assert_same(
        &eight_tx::dual_polarized(J, -ONE, false).unwrap(),
        &printed("1 1 1 1; j -1 -j 1; 1 -1 1 -1; j 1 -j -1", 4.0),
    );
    assert_error(eight_tx::complete_diagonal(v, &diagonal(&[1.0; 4])), "first column of t");
    assert_error(eight_tx::complete_householder([J; 4]), "start with 1");
    assert_error(eight_tx::householder([Complex64::ZERO; 4]), "other than zero");
}

#[test]
fn joining_refuses_the_printed_parent_where_it_is_not_unitary() {
    // Of the 240 ordered pairs of the patent's reflections, [Xp, Xq; Xq, -Xp] fails for 96.
    let x = words(&book("extended-8tx"), 4);
    let half = |p: usize, q: usize, sign: f64| {
        Matrix::from_fn(8, 4, |r, c| if r < 4 { x[p][(r, c)] } else { x[q][(r, c)] * sign })
    };
    let pairs = (0..16).flat_map(|p| (0..16).map(move |q| (p, q))).filter(|(p, q)| p != q);
    assert_eq!(
        pairs.filter(|&(p, q)| Parent::join(&half(p, q, 1.0), &half(q, p, -1.0)).is_err()).count(),
        96
    );
}

#[test]
fn multipol_takes_blocks_of_any_shape_and_scale() {
    let (first, second) = (printed("3; 4j", 1.0), printed("1 1; j -j; 0 0", 1.0));
    let groups = [vec![printed("1; 0", 1.0), first], vec![second; 3]];
    let assembly = Assembly { independent: true, order: Order::Listed(vec![1, 0, 2]), ..Assembly::default() };
    let codebook = assembly.build(&groups).unwrap();
    assert_eq!(codebook.ranks().map(|rank| codebook.count(rank).unwrap()).collect::<Vec<_>>(), [18, 18, 6]);
    let (h, zero) = (0.5f64.sqrt(), Complex64::ZERO);
    let expected = [zero, ONE * 0.6, zero, J * 0.8, ONE * h, zero, J * h, zero, zero, zero].map(|z| z * h);
    assert_same(
        &codebook.word_at(2, &index("matrix=3")).unwrap(),
        &Matrix::new(5, 2, expected.into()).unwrap(),
    );

    assert_error(Assembly::default().build(&groups), "equally many blocks");
    assert_error(
        Assembly::default().build(&[vec![printed("0; 0", 1.0)]]),
        "group 0: block 0 has a column that is zero",
    );
    assert_error(Assembly::default().build(&[]), "empty");
}

#[test]
fn explicit_blocks_reproduce_the_kronecker_form_with_complex_weights() {
    let rho = vec![ONE, J * 0.5, turns(0.1), -ONE * 2.0];
    let axis = |column| Axis { columns: Some(vec![column]), ..Axis::default() };
    let form = Form::Kron { vertical: axis(1), horizontal: axis(3), rho: rho.clone() };
    let built_in = UeSpecific { form, ports: 8, ..UeSpecific::default() }.build().unwrap();

    // Column m of a DFT of 4, turned by steps of 1/8.
    let rotated = |m: usize| Matrix::from_fn(2, 2, |i, t| turns((i * (2 * m + t)) as f64 / 8.0));
    let x = ue_specific::block(&rotated(1), Some(&rotated(3)), &rho).unwrap();
    let w2 = |i2: usize| {
        Matrix::from_fn(8, 1, |r, _| J.powi((r / 4 * (i2 % 4)) as i32) * f64::from(r % 4 == i2 / 4))
    };
    let own = ue_specific::from_blocks(&[vec![x.clone(), x.clone()]], &(0..16).map(w2).collect::<Vec<_>>())
        .unwrap();
    words(&own, 1).iter().zip(words(&built_in, 1)).for_each(|(own, built_in)| assert_same(own, &built_in));
    assert_eq!((own.count(1), built_in.count(1)), (Ok(16), Ok(16)));
    assert_error(
        ue_specific::from_blocks(&[vec![x]], &[w2(0)]),
        "blocks of 4 columns do not fit W2 of 8 rows",
    );
}

#[test]
fn pools_and_closed_forms_match_the_patent() {
    assert_eq!(Pool::Hadamard.matrix(4).unwrap(), printed("1 1 1 1; 1 1 -1 -1; 1 -1 1 -1; 1 -1 -1 1", 1.0));
    assert_eq!(
        Pool::Dft(Some(4)).matrix(4).unwrap(),
        printed("1 1 1 1; 1 j -1 -j; 1 -1 1 -1; 1 -j -1 j", 1.0)
    );
    let word = ue_specific::closed_form(3, 6, &[5], Layout::Three)
        .unwrap()
        .word_at(1, &index("id=2,i2=13"))
        .unwrap();
    let x = |p: usize| turns((p % 18 / 6 * 5) as f64 / 64.0 + (p % 6 * 7) as f64 / 32.0);
    assert_same(&word, &Matrix::from_fn(36, 1, |p, _| x(p) * if p < 18 { ONE } else { J } / 6.0));
}
