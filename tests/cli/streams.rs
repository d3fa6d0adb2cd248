//! SigMF recordings, raw samples and pipes.

use precode::{Complex32, Complex64};
use serde_json::{Value, json};

use crate::model::*;
use crate::support::{Folder, reference, stderr, values};

/// `x.npy` of 2 layers, 3 symbols and 30 subcarriers, the same as `x.raw`, and `y.npy`, its 4 ports by 3 matrices.
fn folder() -> Folder {
    let (folder, x) = (Folder::new(), narrow(&random(180)));
    folder.save("x.npy", "<c8", &[2, 3, 30], &x);
    folder.write("x.raw", bytemuck::cast_slice(&transposed(&x, 2)));
    folder.save("w.npy", "<c16", &[3, 4, 2], &random(24));
    folder.ok("apply x.npy -o y.npy --weights w.npy --prg 1");
    folder
}

#[test]
fn every_container_gives_the_same_ports() {
    let folder = folder();
    let interleaved = transposed(&folder.load::<Complex32>("y.npy", "<c8", &[4, 3, 30]), 4);
    folder.ok("apply x.npy -o pair.sigmf-meta --identity");
    folder.ok("apply x.npy -o packed.sigmf --identity");
    let raw = "--in-format cf32 --layers 2 --subcarriers 30";
    let files =
        ["pair", "pair.sigmf-meta", "pair.sigmf-data", "packed.sigmf", &format!("x.raw {raw}"), "- < x.npy"];
    let pipes = [("x.npy", ""), ("packed.sigmf", ""), ("x.raw", raw)];
    let pipes = pipes.map(|(name, flags)| format!("cat {name} | precode apply - {flags}"));
    for start in files.map(|input| format!("precode apply {input}")).into_iter().chain(pipes) {
        folder.shell_ok(&format!("{start} --weights w.npy --prg 1 -o z.npy"));
        assert!(folder.read("z.npy") == folder.read("y.npy"), "{start}");
        folder.shell_ok(&format!("{start} --weights w.npy --prg 1 -o - --out-container raw | cat > z.raw"));
        assert!(values::<Complex32>(&folder.read("z.raw")) == interleaved, "{start}");
    }
}

#[test]
fn a_pipe_that_ends_inside_a_symbol_writes_nothing() {
    let folder = folder();
    let flags = "--identity --in-format cf32 --layers 2 --subcarriers 30";
    let output = folder.shell(&format!("head -c 1000 x.raw | precode apply - -o z.raw {flags}"));
    assert!(stderr(&output).contains("1000 bytes are not whole symbols of 30"), "{}", stderr(&output));
    assert!(!folder.path("z.raw").exists());
}

fn meta(global: &Value, captures: &Value) -> String {
    format!(
        "{:#}",
        json!({"global": global, "captures": captures, "annotations": [{"core:sample_start": 1}]})
    )
}

#[test]
fn metadata_carries_over_except_what_described_the_old_data() {
    let folder = folder();
    let global = json!({
        "core:datatype": "cf32_le", "core:version": "1.0.0", "core:num_channels": 2.0, "core:sample_rate": 30.72e6,
        "core:description": "Größe – 5 €", "core:sha512": "00", "core:dataset": "foreign.dat", "core:trailing_bytes": 2,
    });
    let text =
        meta(&global, &json!([{"core:sample_start": 0, "core:header_bytes": 3, "core:frequency": 3.5e9}]));
    folder.write("foreign.dat", [b"abc", &folder.read("x.raw")[..], b"de"].concat());
    let windows = text.replace('\n', "\r\n");
    let utf16: Vec<u8> = format!("\u{feff}{windows}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let legacy = windows.chars().map(|c| {
        if c == '€' {
            0x80
        } else if c == '–' {
            0x96
        } else {
            c as u8
        }
    });
    for bytes in [format!("\u{feff}{text}").into(), utf16, legacy.collect()] {
        folder.write("x.sigmf-meta", bytes);
        folder.ok("apply x.sigmf-meta -o z.sigmf-meta --identity --subcarriers 30");
        assert!(folder.read("z.sigmf-data") == folder.read("x.raw"));
        let expected = json!({
            "core:datatype": "cf32_le", "core:version": "1.2.5", "core:num_channels": 2, "core:sample_rate": 30.72e6,
            "core:description": "Größe – 5 €", "core:recorder": concat!("precode ", env!("CARGO_PKG_VERSION")),
            "precode:subcarriers": 30, "core:extensions": [{"name": "precode", "version": "1.0.0", "optional": true}],
        });
        let expected = meta(&expected, &json!([{"core:sample_start": 0, "core:frequency": 3.5e9}]));
        let parse = |bytes: &[u8]| serde_json::from_slice::<Value>(bytes).unwrap();
        assert_eq!(parse(&folder.read("z.sigmf-meta")), parse(expected.as_bytes()));
    }
}

#[test]
fn a_guessed_code_page_is_reported_where_its_text_is_kept() {
    let folder = Folder::new();
    folder.write("x.sigmf-data", [0; 8]);
    let text = meta(&json!({"core:datatype": "cf32_le", "core:author": "Zoë ?"}), &json!([]));
    folder.write("x.sigmf-meta", text.bytes().map(|b| if b == b'?' { 0xe9 } else { b }).collect::<Vec<_>>());
    assert_eq!(stderr(&folder.ok("apply x -o y.npy --identity")), "");
    let warning = stderr(&folder.ok("apply x -o y.sigmf-meta --identity"));
    assert!(warning.starts_with("warning: x: ") && warning.contains("Windows-1252"), "{warning}");
    assert!(String::from_utf8(folder.read("y.sigmf-meta")).unwrap().contains("Zoë é"));
}

#[test]
fn numbers_in_the_metadata_carry_over_to_the_last_digit() {
    let folder = Folder::new();
    folder.write("x.sigmf-data", [0; 8]);
    let frequencies = (1..200).map(|n| 3.5e9 + f64::from(n) / 7.0);
    let captures = frequencies.clone().map(|hz| json!({"core:sample_start": 0, "core:frequency": hz}));
    folder.write("x.sigmf-meta", meta(&json!({"core:datatype": "cf32_le"}), &captures.collect()));
    folder.ok("apply x -o y.sigmf-meta --identity");
    let written = String::from_utf8(folder.read("y.sigmf-meta")).unwrap();
    let lines = written.lines().filter_map(|line| line.trim().strip_prefix("\"core:frequency\": "));
    assert!(lines.map(|number| number.parse::<f64>().unwrap()).eq(frequencies));
}

#[test]
fn a_foreign_dataset_may_start_at_an_offset_and_overrules_metadata_only() {
    let folder = Folder::new();
    let global = json!({
        "core:datatype": "ci16_be", "core:dataset": "x.dat", "core:metadata_only": true, "core:offset": 500,
    });
    folder.write("x.sigmf-meta", meta(&global, &json!([{"core:sample_start": 500, "core:header_bytes": 1}])));
    folder.write("x.dat", [9, 0x80, 0, 1, 2]);
    folder.ok("apply x -o y.npy --identity");
    assert_eq!(folder.load::<i16>("y.npy", "<i2", &[1, 1, 2]), [-32768, 258]);
}

#[test]
fn an_output_that_is_named_after_another_format_gives_a_warning() {
    let folder = folder();
    assert_eq!(stderr(&folder.ok("apply x.npy -o z.cf32 --identity")), "");
    assert!(stderr(&folder.ok("apply x.npy -o z.ci16 --identity")).contains("z.ci16 holds cf32, not ci16"));
}

#[test]
fn other_datatypes_are_scaled_to_one() {
    let folder = Folder::new();
    let cases: [(&str, &[u8], _); 4] = [
        ("cu8", &[0, 192], (-1.0, 0.5)),
        ("ci32_be", &[0xc0, 0, 0, 0, 0x20, 0, 0, 0], (-0.5, 0.25)),
        ("ri16_le", &[0, 0x40], (0.5, 0.0)),
        ("ci16_be", &[0x80, 0, 0x10, 0], (-1.0, 0.125)),
    ];
    for (datatype, bytes, (re, im)) in cases {
        folder.write("x.sigmf-meta", meta(&json!({"core:datatype": datatype}), &json!([])));
        folder.write("x.sigmf-data", bytes);
        folder.ok("apply x.sigmf-meta -o y.npy --identity --out-format cf32");
        assert_eq!(folder.load::<Complex32>("y.npy", "<c8", &[1, 1]), [Complex32::new(re, im)], "{datatype}");
    }
}

#[test]
fn recordings_that_cannot_be_read_are_refused() {
    let folder = folder();
    folder.write("x.sigmf-data", [0; 24]);
    for (key, value, word) in [
        ("core:datatype", json!("cf32"), "byte order"),
        ("core:num_channels", json!(2), "24 bytes"),
        ("core:num_channels", json!(1e15), "limits"),
        ("core:num_channels", json!(1.5), "1.5"),
        ("core:num_channels", json!(null), "null"),
        ("many:values", json!(vec![0; 1 << 20]), "limit"),
        ("core:metadata_only", json!(true), "no samples"),
        ("core:dataset", json!("../x.raw"), "directory"),
        ("core:trailing_bytes", json!(u64::MAX), "trailing"),
        ("core:extensions", json!([{"name": "secret", "version": "1.0.0", "optional": false}]), "secret"),
        ("precode:subcarriers", json!(0), "0 subcarriers"),
    ] {
        let mut global = json!({"core:datatype": "cf32_le"});
        global[key] = value;
        folder.write("x.sigmf-meta", meta(&global, &json!([])));
        folder.fails("apply x.sigmf-meta -o out.npy --identity", &["x.sigmf-", word]);
    }
    folder.ok("apply x.npy -o whole.sigmf --identity");
    folder.write("cut.sigmf", &folder.read("whole.sigmf")[..2000]);
    folder.fails("apply cut.sigmf -o out.npy --identity", &["cut.sigmf", "truncated"]);
}

#[test]
fn an_archive_of_sigmf_python_is_read() {
    let (Some(archive), Some(array)) =
        (reference("wifi-atheros-6ch.sigmf"), reference("wifi-atheros-3x2.npy"))
    else {
        return;
    };
    let (folder, bytes, w) = (Folder::new(), std::fs::read(array).unwrap(), random(4 * 6));
    let channel: Vec<Complex32> = values(&bytes[bytes.len() - 101 * 56 * 6 * 8..][..896 * 6 * 8]);
    let x: Vec<Complex64> = transposed(&widen(&channel), 896).iter().map(|x| x / 32768.0).collect();
    folder.write("x.sigmf", std::fs::read(archive).unwrap());
    folder.save("w.npy", "<c16", &[4, 6], &w);
    folder.ok("apply x.sigmf -o y.npy --weights w.npy --subcarriers 56 --out-format cf32");
    assert_close(&widen(&folder.load("y.npy", "<c8", &[4, 16, 56])), &precode(&x, &w, [4, 6], |_| 0), 1e-7);
}
