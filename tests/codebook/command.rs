//! `precode codebook`.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::{fs, path::Path};

use precode::Matrix;
use precode::codebook::families;
use serde_json::Value;

use crate::support::{assert_same, difference, printed};
use crate::vectors::{entry, files};

fn command(args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_precode"));
    command.args(args);
    command
}

fn run(args: &[&str]) -> String {
    let output = command(args).output().unwrap();
    assert!(output.status.success(), "{args:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn dump(args: &[&str]) -> Vec<Value> {
    run(&[&["codebook", "dump"], args].concat())
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

fn save(path: &Path, m: &Matrix) {
    let header =
        format!("{{'descr': '<c8', 'fortran_order': False, 'shape': ({}, {}), }}\n", m.rows(), m.cols());
    let data = m.as_slice().iter().flat_map(|z| [z.re as f32, z.im as f32]).flat_map(f32::to_le_bytes);
    let start = [b"\x93NUMPY\x01\x00", &[header.len() as u8, 0][..], header.as_bytes()].concat();
    fs::write(path, start.into_iter().chain(data).collect::<Vec<_>>()).unwrap();
}

#[test]
fn dump_prints_the_format_of_the_vectors() {
    let expected = files().find(|lines| lines[0]["codebook"] == "lte-dl:ports=2").unwrap();
    let ours = dump(&["lte-dl:ports=2"]);
    assert!(["codebook", "ports", "counts", "complete"].iter().all(|key| ours[0][key] == expected[0][key]));
    assert_eq!(ours.len(), expected.len());
    for (ours, expected) in ours[1..].iter().map(entry).zip(expected[1..].iter().map(entry)) {
        assert!((ours.0, ours.1) == (expected.0, expected.1) && difference(&ours.2, &expected.2) < 1e-8);
    }
    let rank_2 = dump(&["lte-dl:ports=2", "--rank", "2"]);
    assert_eq!((&rank_2[0]["complete"], &rank_2[1..]), (&Value::Bool(false), &ours[5..]));

    assert_eq!(dump(&["nr-type2"]).len(), 1);
    let report = dump(&["nr-etype2:n1=2", "--rank", "1", "--pmi", "i23_0=1,k2_0_3_0=7,c_0_3_0=0"]);
    assert_same(&entry(&report[1]).2, &printed("0; 0; 1; -1", 2.0));
}

#[test]
fn dump_streams_and_ends_quietly_at_a_closed_pipe() {
    let mut dump = command(&["codebook", "dump", "multipol:groups=4+4+4+4,bits=4,tie=free", "--rank", "8"]);
    let mut child = dump.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let third = BufReader::new(child.stdout.take().unwrap()).lines().nth(2).unwrap().unwrap();
    assert!(third.starts_with(r#"{"rank":8,"index":{"matrix":0,"subset":1}"#), "{third}");
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
}

#[test]
fn list_and_info_describe_codebooks() {
    let list = run(&["codebook", "list"]);
    assert!(families().all(
        |family| list.contains(family.example) && family.keys.iter().all(|key| list.contains(key.values))
    ));

    let folder = tempfile::tempdir().unwrap();
    let (plot, own) = (folder.path().join("beams.svg"), folder.path().join("a<b.npy"));
    let info = run(&["codebook", "info", "nested-8tx", "--plot", plot.to_str().unwrap()]);
    assert!(
        ["0.757115", "1.194478", "8-PSK, constant modulus", "0.1250 each"]
            .iter()
            .all(|text| info.contains(text)),
        "{info}"
    );
    assert!(fs::read_to_string(&plot).unwrap().contains("pmi=0"));
    assert!(run(&["codebook", "info", "ul-rank3:set=cmf16"]).contains("least 0.331662, mean 0.339758"));
    assert!(run(&["codebook", "info", "multipol:groups=8+8,bits=4", "--rank", "14"]).contains("sample"));
    assert!(run(&["codebook", "info", "nr-type2"]).contains("24 = 18 + 6"));

    save(&own, &printed("3; 4j", 25.0));
    let info =
        run(&["codebook", "info", &format!("file:path={}", own.display()), "--plot", plot.to_str().unwrap()]);
    assert!(
        info.contains("0.3600 0.6400") && fs::read_to_string(&plot).unwrap().contains("a&lt;b"),
        "{info}"
    );
}

#[test]
fn a_failure_is_one_line_and_nothing_else() {
    for args in [
        &["dump", "nested-8tx", "--rank", "9"][..],
        &["info", "nested"],
        &["info", "nr-type2", "--plot", "x.svg"],
    ] {
        let output = command(&[&["codebook"], args].concat()).output().unwrap();
        assert!(!output.status.success() && output.stdout.is_empty(), "{args:?}");
        assert_eq!(String::from_utf8(output.stderr).unwrap().lines().count(), 1, "{args:?}");
    }
}
