//! Every sample format, in and out.

use precode::{Complex32, Complex64};

use crate::model::*;
use crate::support::{Folder, reference, stderr};

const STEP: f64 = 1.0 / 32768.0;
const QAM: [(&str, usize); 5] = [("qpsk", 2), ("qam16", 4), ("qam64", 6), ("qam256", 8), ("qam1024", 10)];

/// A folder with `w.npy` of 3 ports, small enough not to clip.
fn with_weights(layers: usize) -> (Folder, Vec<Complex64>) {
    let (folder, w) = (Folder::new(), random(3 * layers));
    let w: Vec<_> = w.iter().map(|w| w * 0.4 / layers as f64).collect();
    folder.save("w.npy", "<c16", &[3, layers], &w);
    (folder, w)
}

#[test]
fn every_output_format_has_its_shape_and_values() {
    let ((folder, w), x) = (with_weights(2), random(2 * 5 * 24));
    folder.save("x.npy", "<c8", &[2, 5, 24], &narrow(&x));
    let expected = precode(&x, &w, [3, 2], |_| 0);
    let run =
        |format: &str| folder.ok(&format!("apply x.npy -o y.npy --weights w.npy --out-format {format}"));

    run("planar");
    let planes: Vec<f32> = folder.load("y.npy", "<f4", &[3, 2, 5, 24]);
    let pairs: Vec<_> = planes.chunks(240).flat_map(|port| transposed(port, 2)).collect();
    assert_close(&from_pairs(&pairs, 1.0), &expected, 2e-6);
    run("cbf16");
    let halves: Vec<u16> = folder.load("y.npy", "<u2", &[3, 5, 24, 2]);
    let parts: Vec<_> = halves.iter().map(|&half| f32::from_bits(u32::from(half) << 16)).collect();
    assert_close(&from_pairs(&parts, 1.0), &expected, 3e-3);
    run("ci16");
    let counts: Vec<i16> = folder.load("y.npy", "<i2", &[3, 5, 24, 2]);
    assert_close(&from_pairs(&counts, STEP), &expected, 0.8 * STEP);
    for width in [8, 9, 12, 14, 16] {
        run(&format!("bfp{width}"));
        let parts = decompress(&folder.load("y.npy", "|u1", &[3, 5, 2, 1 + 3 * width]), width);
        assert!(parts.iter().zip(&counts).all(|(&(part, step), &count)| part == i32::from(count) & -step));
        folder.ok("apply y.npy -o back.npy --identity");
        let back: Vec<i16> = folder.load("back.npy", "<i2", &[3, 5, 24, 2]);
        assert!(parts.iter().zip(back).all(|(&(part, _), back)| part == i32::from(back)), "bfp{width}");
    }
}

#[test]
fn bfp_output_has_a_symbols_axis_even_if_the_input_has_none() {
    let folder = Folder::new();
    let mut parts = [0i16; 24];
    parts[..6].copy_from_slice(&[1000, -1000, 255, -256, 3, -3]);
    folder.save("x.npy", "<i2", &[1, 12, 2], &parts);
    folder.ok("apply x.npy -o y.npy --identity --out-format bfp9");
    assert_eq!(
        folder.load::<u8>("y.npy", "|u1", &[1, 1, 1, 28])[..8],
        [2, 0x7d, 0x41, 0x87, 0xfc, 0, 7, 0xfc]
    );
}

#[test]
fn integer_planar_and_real_input_is_read() {
    let ((folder, w), x) = (with_weights(2), random(2 * 3 * 7));
    let check = |flags: &str, x: &[Complex64]| {
        folder.ok(&format!("apply x.npy -o y.npy --weights w.npy {flags}"));
        assert_close(&widen(&folder.load("y.npy", "<c8", &[3, 3, 7])), &precode(x, &w, [3, 2], |_| 0), 2e-6);
    };
    let parts: Vec<f64> = x.iter().flat_map(|z| [z.re, z.im]).collect();
    folder.save(
        "x.npy",
        ">i2",
        &[2, 3, 7, 2],
        &parts.iter().map(|p| ((p / STEP) as i16).to_be()).collect::<Vec<_>>(),
    );
    check("--out-format cf32", &x);
    folder.ok("apply x.npy -o y.npy --weights w.npy");
    let y = from_pairs(&folder.load::<i16>("y.npy", "<i2", &[3, 3, 7, 2]), STEP);
    assert_close(&y, &precode(&x, &w, [3, 2], |_| 0), 3.0 * STEP);

    let levels: Vec<i8> = random_bytes(84).iter().map(|&byte| byte as i8).collect();
    folder.save("x.npy", "|i1", &[2, 3, 7, 2], &levels);
    check("--gain 0.0078125", &from_pairs(&levels, 1.0 / 128.0));
    folder.save(
        "x.npy",
        "<f8",
        &[2, 2, 3, 7],
        &parts.chunks(42).flat_map(|row| transposed(row, 21)).collect::<Vec<_>>(),
    );
    check("--in-format planar", &x);
    folder.save("x.npy", "<f8", &[2, 3, 7], &parts[..42]);
    check("", &parts[..42].iter().map(Complex64::from).collect::<Vec<_>>());
}

#[test]
fn rows_of_packed_bits_may_end_inside_a_byte() {
    let (folder, w) = with_weights(2);
    for ((name, q), subcarriers) in QAM.into_iter().flat_map(|qam| [(qam, 12usize), (qam, 13)]) {
        let row = (subcarriers * q).div_ceil(8);
        let bits = random_bytes(2 * 3 * row);
        folder.save("x.npy", "|u1", &[2, 3, row], &bits);
        let flag = if subcarriers == 13 { "--subcarriers 13" } else { "" };
        folder.ok(&format!("apply x.npy -o y.npy --weights w.npy --in-format {name} {flag}"));
        let x: Vec<_> = bits.chunks(row).flat_map(|symbol| modulate(symbol, q, subcarriers)).collect();
        assert_close(
            &widen(&folder.load("y.npy", "<c8", &[3, 3, subcarriers])),
            &precode(&x, &w, [3, 2], |_| 0),
            2e-6,
        );
    }
}

#[test]
fn two_codewords_are_mapped_to_their_layers() {
    let ((folder, w), len) = (with_weights(5), 3 * 13usize);
    let (first, second) = (random_bytes((2 * len * 10).div_ceil(8)), random_bytes((3 * len * 6).div_ceil(8)));
    folder.save("first.npy", "|u1", &[first.len()], &first);
    folder.write("second.bin", &second);
    let flags =
        "--in-format qam1024 --second-codeword second.bin --second-format qam64 --layers 5 --subcarriers 13";
    folder.ok(&format!("apply first.npy -o y.npy --weights w.npy {flags}"));
    let x =
        [transposed(&modulate(&first, 10, 2 * len), len), transposed(&modulate(&second, 6, 3 * len), len)]
            .concat();
    assert_close(&widen(&folder.load("y.npy", "<c8", &[3, 3, 13])), &precode(&x, &w, [3, 5], |_| 0), 2e-6);

    folder.write("second.bin", &second[..59]);
    folder.fails(&format!("apply first.npy -o out.npy --weights w.npy {flags}"), &["(3, 13)", "(2, 13)"]);
}

#[test]
fn a_codeword_keeps_its_place_when_tiles_end_inside_a_byte() {
    // 64 ports make tiles of 7 symbols, which is 47082 bits here.
    let (folder, len) = (Folder::new(), 17 * 1121usize);
    let (bits, w) = (random_bytes((len * 6).div_ceil(8)), random(64));
    folder.write("x.bin", &bits);
    folder.save("w.npy", "<c16", &[64, 1], &w);
    folder.shell_ok("cat x.bin | precode apply - -o y.raw --weights w.npy --in-format qam64 --layers 1 --subcarriers 1121");
    let y = folder.read("y.raw");
    let last_port: Vec<Complex32> =
        y.chunks(64 * 8).map(|ports| bytemuck::pod_read_unaligned(&ports[63 * 8..])).collect();
    assert_close(&widen(&last_port), &precode(&modulate(&bits, 6, len), &w[63..], [1, 1], |_| 0), 4e-6);
}

#[test]
fn clipping_is_a_warning() {
    let folder = Folder::new();
    folder.save("x.npy", "<i2", &[1, 2, 2], &[-32768i16, 32767, 5, -7]);
    assert_eq!(stderr(&folder.ok("apply x.npy -o y.npy --identity")), "");
    assert!(
        stderr(&folder.ok("apply x.npy -o y.npy --identity --gain -2"))
            .starts_with("warning: some samples clipped")
    );
    assert_eq!(folder.load::<i16>("y.npy", "<i2", &[1, 2, 2]), [32767, -32768, -10, 14]);
}

#[test]
fn captured_samples_survive_raw_bfp() {
    let Some(path) = reference("ocudu-bfp9-static.npy") else { return };
    let (folder, original) = (Folder::new(), std::fs::read(path).unwrap());
    folder.write("x.npy", &original);
    folder.ok("apply x.npy -o x.bfp9 --identity --out-format bfp9");
    folder.ok("apply x.bfp9 -o y.npy --identity --in-format bfp9 --layers 2 --subcarriers 3276");
    assert!(folder.read("y.npy") == original);
}
