//! The binary, as an engineer runs it. No test here depends on how long anything takes.

use std::process::{Command, Output};

use precode::{Backend, Format};
use precode_hwtests::machine::allowed_cores;
use precode_hwtests::speed::{self, Case, Workload};
use serde_json::Value;

fn command(args: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_precode-hwtests"));
    command.args(args.split_whitespace());
    command
}

fn run(args: &str) -> Output {
    command(args).output().unwrap()
}

#[track_caller]
fn json(output: &Output, succeeds: bool) -> Value {
    assert_eq!(output.status.success(), succeeds, "{output:?}");
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
fn check_passes_and_names_what_it_skipped() {
    let report = json(&run("check --quick --only formats,bfp --json"), true);
    assert!(report["passed"] == true && report["cases"].as_u64() > Some(100));
    let absent = Backend::ALL.iter().filter(|backend| !backend.is_available());
    assert_eq!(report["skipped"], Value::from_iter(absent.map(|backend| backend.name())));
}

#[test]
fn check_fails_on_a_wrong_kernel_and_says_how_to_replay() {
    let report = json(&run("check --quick --only lengths --seed 7 --wrong-kernel --json"), false);
    let failure = &report["groups"]["lengths"]["failures"][0];
    let replay = failure["replay"].as_str().unwrap();
    let again = run(&format!("{replay} --wrong-kernel"));
    assert!(!again.status.success() && replay.contains("--seed 7"));
    assert!(String::from_utf8(again.stderr).unwrap().contains(failure["problem"].as_str().unwrap()));
    assert!(run(replay).status.success());
}

#[test]
fn speed_gives_the_time_and_both_limits() {
    let cores = Vec::from_iter(allowed_cores().iter().take(2).map(usize::to_string)).join(",");
    let case =
        "--codebook nested-8tx --ports 8 --layers 5 --prg wideband --in-format qam64 --out-format bfp9";
    let report = json(&run(&format!("speed {case} --cores {cores} --rounds 2 --json")), true);
    assert_eq!(report["backend"], Backend::best().name());
    for key in ["best_us", "median_us", "fma_limit_us", "move_limit_us"] {
        assert!(report[key].as_f64() > Some(0.0), "{key} in {report}");
    }
}

#[test]
fn only_picks_targets_by_their_words() {
    let output = command("speed --rounds 1 --json --only").arg("limit ci16 8L").output().unwrap();
    let report = json(&output, true);
    let rows = report["cells"].as_array().unwrap().iter().map(|cell| cell["row"].as_str().unwrap());
    assert_eq!(Vec::from_iter(rows), ["dense ci16:ci16", "type1 ci16:ci16", "nested ci16:ci16"]);
    assert!(report["cells"][0]["target"].as_f64() >= Some(0.6));
}

#[test]
fn deadline_plots_and_fails_past_its_allowance() {
    let folder = tempfile::tempdir().unwrap();
    let plot = folder.path().join("latency.svg");
    // No core moves 3 MB in 10 us.
    let mut command =
        command("deadline --dense --layers 1 --seconds 0.01 --period-us 10 --max-late 5 --json --plot");
    let report = json(&command.arg(&plot).output().unwrap(), false);
    assert!(
        report["slots"] == 1000 && report["late"] == 1000 && report["result_matches"] == true,
        "{report}"
    );
    assert!(std::fs::read_to_string(plot).unwrap().contains("deadline"));
}

#[test]
fn bad_input_gets_one_line_that_names_it() {
    let absent = Backend::ALL.iter().find(|backend| !backend.is_available()).unwrap().name();
    for (args, named) in [
        ("speed --dense --layers 17", "17 layers"),
        ("speed --dense", "--layers"),
        ("speed --dense --layers 2 --prg 0", "\"0\""),
        ("speed --dense --layers 2 --in-format bfp9", "bfp9 is not an input"),
        ("speed --codebook nested-8tx --ports 4 --layers 2", "8 ports"),
        ("speed --only nothing", "nothing"),
        ("deadline --cores 5000", "CPU 5000"),
        ("deadline --seconds nan", "nan"),
        ("check --only lenghts", "lengths"),
        ("check --only bfp --case 99999", "no case"),
        (&format!("check --backend {absent}"), absent),
    ] {
        let output = run(args);
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(
            !output.status.success() && message.lines().count() == 1 && message.contains(named),
            "{args}: {message}"
        );
    }
}

#[test]
fn timed_slots_do_not_clip() {
    let limits = &speed::targets(Backend::best(), &[])[0];
    let cases = limits.rows.iter().flat_map(|row| &row.cells).map(|cell| &cell.case);
    for case in cases.filter(|case| matches!(case.formats[1], Format::Ci16 | Format::Bfp9)) {
        assert!(!Workload::new(&Case { symbols: 1, ..case.clone() }).unwrap().run().unwrap(), "{case}");
    }
}
