//! Shapes, PRGs, gains and the ways in which NumPy stores an array.

use precode::{Backend, Complex64};

use crate::model::{assert_close, narrow, precode, random, widen};
use crate::support::{Folder, header, reference, values};

/// Precodes a random grid of 3 ports with a matrix per PRG, where `prg` is that of a subcarrier.
#[track_caller]
fn check(shape: &[usize], flags: &str, gain: f64, prg: impl Fn(usize) -> usize) -> Vec<u8> {
    let (folder, layers, subcarriers) = (Folder::new(), shape[0], shape[shape.len() - 1]);
    let prgs = subcarriers.checked_sub(1).map_or(0, |last| prg(last) + 1);
    let (x, w) = (random(shape.iter().product()), random(prgs * 3 * layers));
    folder.save("x.npy", "<c8", shape, &narrow(&x));
    folder.save("w.npy", "<c16", &[prgs, 3, layers], &w);
    let output = folder.ok(&format!("apply x.npy -o y.npy --weights w.npy --gain {gain:e} {flags}"));
    assert_eq!((output.stdout, output.stderr), (vec![], vec![]));
    let y = widen(&folder.load("y.npy", "<c8", &[&[3], &shape[1..]].concat()));
    let expected: Vec<_> =
        precode(&x, &w, [3, layers], |n| prg(n % subcarriers)).iter().map(|y| y * gain).collect();
    assert_close(&y, &expected, 4e-6 * layers as f64 * gain.abs());
    folder.read("y.npy")
}

#[test]
fn prgs_are_counted_from_common_resource_block_0() {
    for backend in Backend::available() {
        let flags = format!("--prg 4 --first-crb 7 --backend {backend}");
        check(&[2, 3, 125], &flags, -0.25, |k| (7 + k / 12) / 4 - 1);
    }
    check(&[4, 29], "--prg subcarrier", 3.0, |k| k);
    check(&[16, 2, 24], "--prg 1 --first-crb 18446744073709551615", 1.0, |k| k / 12);
}

#[test]
fn degenerate_shapes_are_precoded() {
    check(&[1, 1, 1], "", 1.0, |_| 0);
    check(&[1, 5], "--prg 1000", 0.0, |_| 0);
    check(&[2, 0], "--prg 2", 1.0, |_| 0);
    check(&[2, 3, 0], "--prg subcarrier", 1.0, |_| 0);
    check(&[2, 0, 30], "--prg 1", 1.0, |k| k / 12);
}

#[test]
fn a_grid_larger_than_a_tile_keeps_its_prgs() {
    check(&[1, 2, 140_005], "--prg 7 --first-crb 3", 1.0, |k| (3 + k / 12) / 7);
    check(&[1, 150, 1001], "--prg 16", 1.0, |k| k / 192);
}

#[test]
fn the_result_does_not_depend_on_the_cores() {
    let engine = precode::Engine::builder().build().unwrap();
    let cores: Vec<_> = engine.cores().iter().take(4).map(usize::to_string).collect();
    drop(engine);
    let run = |flags: &str| check(&[4, 3, 1201], &format!("--prg 2 {flags}"), 1.0, |k| k / 24);
    assert!(run(&format!("--cores {}", cores.join(","))) == run(""));
}

#[test]
fn one_matrix_serves_every_prg_whatever_its_type() {
    let (folder, x) = (Folder::new(), random(2 * 50));
    folder.save("x.npy", "<c16", &[2, 50], &x);
    let w = [1i64, -2, 3, 0, -5, 7];
    folder.save("int.npy", "<i8", &[3, 2], &w);
    folder.save("short.npy", "<i2", &[3, 2], &w.map(|w| w as i16));
    folder.save("real.npy", ">f8", &[3, 2], &w.map(|w| (w as f64).to_be_bytes()));
    let expected = precode(&x, &w.map(|w| Complex64::from(w as f64)), [3, 2], |_| 0);
    for name in ["int", "short", "real"] {
        folder.ok(&format!("apply x.npy -o y.npy --weights {name}.npy --prg 2 --first-crb 1"));
        assert_close(&widen(&folder.load("y.npy", "<c8", &[3, 50])), &expected, 4e-5);
    }
}

#[test]
fn complex128_weights_are_rounded_once() {
    // Just above half a step of Q15. Through f32 it would become the tie, which goes down to the even 16384.
    let (folder, w) = (Folder::new(), Complex64::from((16384.5 + 1e-6) / 32768.0));
    folder.save("x.npy", "<i2", &[1, 1, 2], &[-32768i16, 0]);
    folder.save("w.npy", "<c16", &[1, 1], &[w]);
    folder.ok("apply x.npy -o y.npy --weights w.npy");
    assert_eq!(folder.load::<i16>("y.npy", "<i2", &[1, 1, 2]), [-16385, 0]);
}

#[test]
fn order_and_precision_of_the_input_do_not_matter() {
    // With 64 ports a tile has about 7900 elements, so the larger grids are cut along either axis.
    for [layers, symbols, subcarriers] in [[2, 3, 5], [2, 9, 1000], [2, 2, 8000]] {
        let (folder, shape) = (Folder::new(), [layers, symbols, subcarriers]);
        let x = random(layers * symbols * subcarriers);
        folder.save("w.npy", "<c16", &[64, layers], &random(64 * layers));
        let at =
            |i: usize| x[(i % layers * symbols + i / layers % symbols) * subcarriers + i / layers / symbols];
        let (c_order, fortran): (Vec<_>, Vec<_>) = (narrow(&x), (0..x.len()).map(at).collect());
        let swapped = fortran.iter().flat_map(|z| [z.re, z.im]).flat_map(f64::to_be_bytes);
        folder.save("c.npy", "<c8", &shape, &c_order);
        folder.write("f.npy", header(">c16", true, &shape).into_iter().chain(swapped).collect::<Vec<_>>());
        let parts = |z: fn(&Complex64) -> f64| fortran.iter().flat_map(move |x| (z(x) as f32).to_le_bytes());
        let pairs = header("<f4", true, &[layers, symbols, subcarriers, 2]).into_iter();
        folder.write("pairs.npy", pairs.chain(parts(|z| z.re)).chain(parts(|z| z.im)).collect::<Vec<_>>());
        let [c, f, pairs] = ["c", "f", "pairs"].map(|name| {
            folder.ok(&format!("apply {name}.npy -o y.npy --weights w.npy --in-format cf32"));
            folder.read("y.npy")
        });
        assert!(c == f && c == pairs, "{shape:?}");
    }
}

#[test]
fn a_file_that_sionna_saved_is_precoded() {
    let Some(path) = reference("sionna-reference_dmrs_1.npy") else { return };
    let (folder, bytes, w) = (Folder::new(), std::fs::read(path).unwrap(), random(8 * 16));
    let stored: Vec<Complex64> = values(&bytes[bytes.len() - 16 * 120 * 16..]);
    let x = crate::model::transposed(&stored, 120);
    let root = 0.5f64.sqrt();
    assert_close(&[x[1], x[120]], &[Complex64::new(root, root), Complex64::new(-root, root)], 1e-6);
    folder.write("x.npy", bytes);
    folder.save("w.npy", "<c16", &[8, 16], &w);
    folder.ok("apply x.npy -o y.npy --weights w.npy");
    assert_close(&widen(&folder.load("y.npy", "<c8", &[8, 120])), &precode(&x, &w, [8, 16], |_| 0), 3e-5);
}
