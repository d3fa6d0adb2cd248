use precode::io::{Array, read_npy};
use precode::{Complex64, Result};

use crate::{assert_refused, with_file};

fn file(version: u8, literal: &str, data: &[u8]) -> Vec<u8> {
    let length = (literal.len() as u32).to_le_bytes();
    [b"\x93NUMPY", &[version, 0][..], &length[..if version == 1 { 2 } else { 4 }], literal.as_bytes(), data]
        .concat()
}

fn read(descr: &str, order: &str, shape: &str, data: &[u8]) -> Result<Array> {
    let literal = format!("{{'descr': {descr}, 'fortran_order': {order}, 'shape': {shape}, }}\n");
    with_file(file(1, &literal, data), |path| read_npy(path))
}

#[test]
fn headers_are_read_however_they_are_spelt() {
    for version in 1..=3 {
        for literal in [
            "{'descr': '|i1', 'fortran_order': False, 'shape': (2, 1), }      \n",
            "{\"shape\":(2L,1L,),\"fortran_order\":False,u'descr':u'i1'}",
        ] {
            let array = with_file(file(version, literal, &[3, 0xfe]), |path| read_npy(path)).unwrap();
            assert_eq!((array.shape, array.values), (vec![2, 1], vec![3.0.into(), (-2.0).into()]));
        }
    }
    assert_eq!(read("'<c8'", "False", "(3, 0)", &[]).unwrap().values, []);
}

#[test]
fn numbers_are_read_at_face_value() {
    let cases: [(&str, &[u8], _); 10] = [
        (">c8", &[0x3f, 0xc0, 0, 0, 0xc0, 0, 0, 0], (1.5, -2.0)),
        ("<c16", &[0.1f64.to_le_bytes(), 1e-200f64.to_le_bytes()].concat(), (0.1, 1e-200)),
        ("<f2", &[0x00, 0xbe], (-1.5, 0.0)),
        ("<f2", &[0x01, 0x00], (0.5f64.powi(24), 0.0)),
        (">i4", &[0xff, 0xff, 0xfe, 0], (-512.0, 0.0)),
        ("<i8", &i64::MIN.to_le_bytes(), (-(2f64.powi(63)), 0.0)),
        ("<u2", &[0xff, 0xff], (65535.0, 0.0)),
        ("|b1", &[1], (1.0, 0.0)),
        ("?", &[0xff], (1.0, 0.0)),
        ("complex64", &[1.5f32.to_ne_bytes(), (-2f32).to_ne_bytes()].concat(), (1.5, -2.0)),
    ];
    for (descr, bytes, (re, im)) in cases {
        assert_eq!(
            read(&format!("'{descr}'"), "False", "()", bytes).unwrap().values,
            [Complex64::new(re, im)]
        );
    }
}

#[test]
fn fortran_order_has_the_first_axis_fastest() {
    let array = read("'|u1'", "True", "(2, 3, 2)", &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11]).unwrap();
    assert_eq!(array.values, [0, 6, 2, 8, 4, 10, 1, 7, 3, 9, 5, 11].map(|n| Complex64::from(f64::from(n))));
}

#[test]
fn what_is_not_an_array_of_numbers_is_refused() {
    assert_refused(read("'|O'", "False", "(2,)", b"\x80\x04"), &["pickle"]);
    assert_refused(read("[('re', '<f4')]", "False", "(2,)", &[0; 8]), &["structured"]);
    assert_refused(read("'<c32'", "False", "()", &[0; 32]), &["long double"]);
    assert_refused(read("'<U3'", "False", "()", &[0; 12]), &["<U3"]);
    assert_refused(read("'<c8'", "False", "(-1,)", &[]), &["-1"]);
    assert_refused(read("'<c8'", "0", "(1,)", &[0; 8]), &["damaged"]);
    assert_refused(read("'<c8'", "False", "(4294967296, 4294967296)", &[]), &["too large"]);
    let raw = |bytes: &[u8]| with_file(bytes, |path| read_npy(path));
    assert_refused(raw(b"MATLAB 5.0 MAT-file"), &["MATLAB"]);
    assert_refused(raw(b"PK\x03\x04"), &[".npz"]);
    assert_refused(raw(b"\x93NUMPY\x02\x00\xff\xff\xff\xff"), &["4294967295"]);
    assert_refused(raw(&file(4, "{}", &[])), &["version 4.0"]);
    let whole = file(2, "{'descr': '<f4', 'fortran_order': False, 'shape': (2,)}", &[0; 8]);
    (1..whole.len()).for_each(|len| assert_refused(raw(&whole[..len]), &["truncated"]));
}
