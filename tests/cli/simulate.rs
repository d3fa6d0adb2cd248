//! `precode simulate` as a user runs it.

use crate::support::Folder;

const TWO_PORTS: &str = "--codebook nr-type1-sp:n1=1,n2=1";

fn simulate(folder: &Folder, args: &str) -> String {
    String::from_utf8(folder.ok(&format!("simulate {args}")).stdout).unwrap()
}

fn column(table: &str, name: &str) -> Vec<String> {
    let mut reader = csv::Reader::from_reader(table.as_bytes());
    let place = reader.headers().unwrap().iter().position(|header| header == name).unwrap();
    reader.records().map(|row| row.unwrap()[place].into()).collect()
}

#[test]
fn it_writes_a_table_and_plots() {
    let folder = Folder::new();
    let args = format!("{TWO_PORTS} --snr -0.1:0.1:0.2,9 --trials 12 --symbols 8");
    let table = simulate(&folder, &format!("{args} --threads 1"));
    assert_eq!(column(&table, "snr_db"), ["-0.1", "0", "0.1", "0.2", "9"].repeat(2));
    assert_eq!(column(&table, "scheme")[4..6], ["nr-type1-sp:n1=1,n2=1", "svd"]);

    let files = "-o t.csv --svg r.svg --ber-svg b.svg --ser-svg s.svg --difference-svg d.svg";
    assert_eq!(simulate(&folder, &format!("{args} --threads 3 {files}")), "");
    let read = |name| String::from_utf8(folder.read(name)).unwrap();
    assert_eq!(read("t.csv"), table);
    for (name, label) in
        [("r.svg", "bit/s/Hz"), ("b.svg", "bit error"), ("s.svg", "symbol error"), ("d.svg", "first")]
    {
        assert!(read(name).contains(label) && read(name).contains("<circle"), "{name}");
    }
}

#[test]
fn channels_and_codebooks_come_from_files() {
    let folder = Folder::new();
    folder.save("h.npy", "<f8", &[2, 1, 2], &[5.0, 5.0, 5.0, -5.0]);
    folder.save("=w.npy", "<f8", &[2, 1], &[1.0, 0.0]);
    let table = simulate(&folder, "--codebook =w.npy --channel h.npy --snr 0");
    assert_eq!(column(&table, "scheme"), ["'=w.npy", "svd"]);
    assert_eq!(column(&table, "rate"), ["1", "1.584963"]);
}

#[test]
fn a_failure_is_one_line_and_leaves_the_output_alone() {
    let folder = Folder::new();
    folder.save("nan.npy", "<f8", &[1, 2], &[1.0, f64::NAN]);
    folder.save("wide.npy", "<f8", &[1, 3], &[1.0; 3]);
    for (args, words) in [
        ("--channel nan.npy", "nan.npy: the channel is NaN"),
        ("--channel wide.npy", "3 ports, but 2"),
        ("--channel absent.npy", "absent.npy"),
        ("--snr 5:-1:0", "rising"),
        ("--svg ./out.npy", "two different outputs"),
        ("--cubic-metric --subcarriers 144", "--subcarriers"),
        ("--cubic-metric --codebook multipol:groups=4+4+4+4,bits=4,tie=free", "rank 2 of multipol"),
        ("--symbols 0 --ber-svg b.svg", "no bit error rate"),
    ] {
        folder.fails(&format!("simulate {TWO_PORTS} -o out.npy {args}"), &[words]);
    }
}

/// The values are NaN, which is the error once they are read.
#[test]
fn a_recording_that_does_not_suit_is_refused_from_its_header() {
    let folder = Folder::new();
    folder.save("h.npy", "<f8", &[2, 5, 3, 4], &[f64::NAN; 120]);
    let four_ports = "--codebook nr-type1-sp:n1=2,n2=1,mode=1";
    for (args, words) in [
        (&*format!("{four_ports} --rx 3 --subcarriers 5"), "h.npy: the channel is NaN"),
        (TWO_PORTS, "has 4 ports, but 2"),
        (&format!("{four_ports} {TWO_PORTS}"), "has 2 ports, but 4"),
        (&format!("{TWO_PORTS} --ports 4"), "has 2 ports, but 4"),
        ("--ports 8", "has 4 ports, but 8"),
        ("--rx 2", "has 3 receive antennas, but 2"),
        ("--subcarriers 6", "has 5 subcarriers, but 6"),
        ("--ranks 4", "3 receive antennas, a rank"),
        ("--symbols 20000", "20000 symbols of 5 subcarriers"),
    ] {
        folder.fails(&format!("simulate --channel h.npy {args}"), &[words]);
    }
}

/// Opening the codebook, let alone preparing it, gives another error.
#[test]
fn trials_and_threads_are_refused_before_a_codebook_is_opened() {
    let folder = Folder::new();
    for (args, words) in [
        ("--trials 68719476736 --threads 1024", "absent.npy"),
        ("--trials 0", "at least one trial"),
        ("--trials 68719476737", "past the limit of 68719476736"),
        ("--threads 0", "threads must be"),
        ("--threads 1025", "threads must be"),
    ] {
        folder.fails(&format!("simulate --codebook absent.npy {args}"), &[words]);
    }
}

#[test]
fn it_lists_cubic_metrics() {
    let table = simulate(&Folder::new(), &format!("{TWO_PORTS} --cubic-metric --ranks 1"));
    assert_eq!(column(&table, "allocation"), ["contiguous", "split"]);
    for (found, expected) in column(&table, "max_db").iter().zip([1.23, 1.98]) {
        assert!((found.parse::<f64>().unwrap() - expected).abs() < 0.03, "{table}");
    }
}
