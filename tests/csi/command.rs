//! `precode select`.

use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use precode::codebook::Restriction;
use precode::csi::Metric;
use serde_json::{Value, json};

use crate::model::{Band, Optimum, assert_close, book};

const SPEC: &str = "nr-type1-sp:n1=2,n2=1,mode=2";

fn write_npy(path: &Path, shape: &[usize], band: &Band) {
    let sizes: String = shape.iter().map(|size| format!("{size},")).collect();
    let header =
        format!("{:117}\n", format!("{{'descr': '<c16', 'fortran_order': False, 'shape': ({sizes})}}"));
    let data = band.entries.iter().flat_map(|h| [h.re, h.im]).flat_map(f64::to_le_bytes);
    fs::write(
        path,
        b"\x93NUMPY\x01\x00\x76\x00".iter().copied().chain(header.bytes()).chain(data).collect::<Vec<_>>(),
    )
    .unwrap();
}

fn run(folder: &Path, args: &str) -> Output {
    Command::new(env!("CARGO_BIN_EXE_precode")).current_dir(folder).args(args.split(' ')).output().unwrap()
}

#[test]
fn json_and_pmi_file_hold_the_optimum() {
    let (folder, band, codebook) = (tempfile::tempdir().unwrap(), Band::random(1, [29, 3, 4]), book(SPEC));
    write_npy(&folder.path().join("h.npy"), &band.shape, &band);
    let options = "--noise-var 0.1 --ranks 1-2 --subband 1 --metric capacity --json -o pmi.csv";
    let output = run(folder.path(), &format!("select h.npy --codebook {SPEC} {options}"));
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");

    let best =
        Optimum::of(&Restriction::new(&codebook).ranks(1..=2).unwrap(), &band, 0.1, 12, Metric::Capacity);
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(report["rank"], best.rank);
    assert_close(report["rate"].as_f64().unwrap(), best.rate);
    assert_eq!(report["subbands"].as_array().unwrap().len(), 3);
    let mut table = String::from("i11,i12,i13,i2\n");
    for (n, pmi) in best.pmis.iter().enumerate() {
        let (i11, i13, i2) = (pmi / 16, pmi / 8 % 2, pmi % 8);
        assert_eq!(report["subbands"][n]["index"], json!({"i11": i11, "i12": 0, "i13": i13, "i2": i2}));
        assert_eq!(report["subbands"][n]["cqi"].as_array().unwrap().len(), 1);
        table += &format!("{i11},0,{i13},{i2}\n");
    }
    assert_eq!(fs::read_to_string(folder.path().join("pmi.csv")).unwrap(), table);
}

#[test]
fn a_failure_is_one_line_and_keeps_the_old_file() {
    let (folder, mut band) = (tempfile::tempdir().unwrap(), Band::random(2, [2, 2, 4]));
    let path = |name| folder.path().join(name);
    write_npy(&path("h.npy"), &band.shape, &band);
    write_npy(&path("flat.npy"), &[4, 4], &band);
    write_npy(&path("swapped.npy"), &[2, 4, 2], &band);
    band.entries[0].re = f64::NAN;
    write_npy(&path("nan.npy"), &band.shape, &band);
    fs::write(path("pmi.csv"), "old").unwrap();
    for (args, cause) in [
        ("nan.npy --noise-var 1", "NaN"),
        ("flat.npy --noise-var 1", "(4, 4)"),
        ("swapped.npy --noise-var 1", "4 ports, but the channel has 2"),
        ("h.npy --noise-var -1e-3", "not -0.001"),
        ("h.npy --noise-var 1 --ranks 5-8", "rank 5"),
        ("h.npy --noise-var 1 --ranks 2-1", "2-1"),
        ("h.npy --noise-var 1 --subband 0", "subband"),
        ("h.npy --noise-var 1 --subset-bitmap x00", "no word"),
    ] {
        let output = run(folder.path(), &format!("select {args} --codebook {SPEC} -o pmi.csv"));
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(!output.status.success() && output.stdout.is_empty(), "{args}");
        assert!(message.contains(cause) && message.lines().count() == 1, "{args}: {message}");
    }
    assert_eq!(fs::read_to_string(path("pmi.csv")).unwrap(), "old");
}
