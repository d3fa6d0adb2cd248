//! `precode simulate` as a user runs it.

use std::fs;
use std::path::Path;
use std::process::Command;

const TWO_PORTS: &str = "--codebook nr-type1-sp:n1=1,n2=1";

fn simulate(folder: &Path, args: &str) -> Result<String, String> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_precode"));
    let output = command.current_dir(folder).arg("simulate").args(args.split(' ')).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    if output.status.success() { Ok(text(output.stdout)) } else { Err(text(output.stderr)) }
}

fn column(table: &str, name: &str) -> Vec<String> {
    let mut reader = csv::Reader::from_reader(table.as_bytes());
    let place = reader.headers().unwrap().iter().position(|header| header == name).unwrap();
    reader.records().map(|row| row.unwrap()[place].into()).collect()
}

fn save_npy(path: &Path, shape: &str, values: &[f64]) {
    let header = format!("{:117}\n", format!("{{'descr': '<f8', 'fortran_order': False, 'shape': {shape}}}"));
    let data = values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<_>>();
    fs::write(path, [b"\x93NUMPY\x01\0\x76\0", header.as_bytes(), &data].concat()).unwrap();
}

#[test]
fn it_writes_a_table_and_plots() {
    let folder = tempfile::tempdir().unwrap();
    let args = format!("{TWO_PORTS} --snr -0.1:0.1:0.2,9 --trials 12 --symbols 8");
    let table = simulate(folder.path(), &format!("{args} --threads 1")).unwrap();
    assert_eq!(column(&table, "snr_db"), ["-0.1", "0", "0.1", "0.2", "9"].repeat(2));
    assert_eq!(column(&table, "scheme")[4..6], ["nr-type1-sp:n1=1,n2=1", "svd"]);

    let files = "-o t.csv --svg r.svg --ber-svg b.svg --ser-svg s.svg --difference-svg d.svg";
    assert_eq!(simulate(folder.path(), &format!("{args} --threads 3 {files}")).unwrap(), "");
    let read = |name| fs::read_to_string(folder.path().join(name)).unwrap();
    assert_eq!(read("t.csv"), table);
    for (name, label) in
        [("r.svg", "bit/s/Hz"), ("b.svg", "bit error"), ("s.svg", "symbol error"), ("d.svg", "first")]
    {
        assert!(read(name).contains(label) && read(name).contains("<circle"), "{name}");
    }
}

#[test]
fn channels_and_codebooks_come_from_files() {
    let folder = tempfile::tempdir().unwrap();
    save_npy(&folder.path().join("h.npy"), "(2, 1, 2)", &[5.0, 5.0, 5.0, -5.0]);
    save_npy(&folder.path().join("=w.npy"), "(2, 1)", &[1.0, 0.0]);
    let table = simulate(folder.path(), "--codebook =w.npy --channel h.npy --snr 0").unwrap();
    assert_eq!(column(&table, "scheme"), ["'=w.npy", "svd"]);
    assert_eq!(column(&table, "rate"), ["1", "1.584963"]);
}

#[test]
fn a_failure_is_one_line_and_leaves_the_output_alone() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("t.csv"), "old").unwrap();
    save_npy(&folder.path().join("nan.npy"), "(1, 2)", &[1.0, f64::NAN]);
    save_npy(&folder.path().join("wide.npy"), "(1, 3)", &[1.0; 3]);
    for (args, words) in [
        ("--channel nan.npy", "nan.npy: the channel is NaN"),
        ("--channel wide.npy", "3 ports, but 2"),
        ("--channel absent.npy", "absent.npy"),
        ("--snr 5:-1:0", "rising"),
        ("--trials 0", "at least one trial"),
        ("--threads 0", "threads must be"),
        ("--svg t.csv", "two different outputs"),
        ("--symbols 0 --ber-svg b.svg", "no bit error rate"),
    ] {
        let message = simulate(folder.path(), &format!("{TWO_PORTS} -o t.csv {args}")).unwrap_err();
        assert!(message.contains(words) && message.lines().count() == 1, "{message}");
    }
    assert_eq!(fs::read_to_string(folder.path().join("t.csv")).unwrap(), "old");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 3);
}

#[test]
fn it_lists_cubic_metrics() {
    let table = simulate(Path::new("."), &format!("{TWO_PORTS} --cubic-metric --ranks 1")).unwrap();
    assert_eq!(column(&table, "allocation"), ["contiguous", "split"]);
    for (found, expected) in column(&table, "max_db").iter().zip([1.23, 1.98]) {
        assert!((found.parse::<f64>().unwrap() - expected).abs() < 0.03, "{table}");
    }
}
