//! Output is written whole or not at all.

use std::io::{Read, Write};
use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;

use crate::model::{narrow, random};
use crate::support::{Folder, stderr};

/// A folder with `x.npy`, which `--identity` copies byte for byte.
fn folder() -> Folder {
    let folder = Folder::new();
    folder.save("x.npy", "<c8", &[2, 20_000], &narrow(&random(40_000)));
    folder
}

#[test]
fn the_output_may_be_the_input() {
    let folder = folder();
    folder.ok("apply x.npy -o y.npy --identity --gain 2");
    folder.ok("apply x.npy -o x.npy --identity --gain 2");
    assert!(folder.read("x.npy") == folder.read("y.npy"));
    assert_eq!(folder.names(), ["x.npy", "y.npy"]);
}

#[test]
fn a_link_and_permissions_are_kept() {
    let folder = folder();
    folder.write("old.npy", "old");
    std::fs::set_permissions(folder.path("old.npy"), PermissionsExt::from_mode(0o640)).unwrap();
    for target in ["old.npy", "new.npy"] {
        let link = format!("to-{target}");
        symlink(target, folder.path(&link)).unwrap();
        folder.ok(&format!("apply x.npy -o {link} --identity"));
        assert!(folder.path(&link).is_symlink() && folder.read(target) == folder.read("x.npy"));
    }
    let mode = |name| folder.path(name).metadata().unwrap().permissions().mode() & 0o777;
    assert_eq!((mode("old.npy"), mode("new.npy")), (0o640, mode("x.npy")));
}

#[test]
fn a_fifo_and_standard_output_are_written_directly() {
    let folder = folder();
    folder.shell_ok("mkfifo fifo; cat fifo > a & precode apply x.npy -o fifo --identity; wait");
    folder.shell_ok("printf head > b; precode apply x.npy -o /dev/stdout --identity >> b");
    assert!(folder.path("fifo").metadata().unwrap().file_type().is_fifo());
    assert!(folder.read("a") == folder.read("x.npy") && folder.read("b")[4..] == folder.read("x.npy"));
}

#[test]
fn a_full_disk_leaves_the_old_file() {
    let folder = folder();
    folder.write("y.npy", "old");
    let output = folder.shell("ulimit -f 64; precode apply x.npy -o y.npy --identity");
    assert_eq!(output.status.code(), Some(1));
    assert!(stderr(&output).starts_with("error: y.npy: "), "{}", stderr(&output));
    assert_eq!((folder.read("y.npy"), folder.names().len()), (b"old".into(), 2));
}

#[test]
fn a_signal_leaves_the_old_files_and_no_others() {
    for (name, number) in [("INT", 2), ("TERM", 15)] {
        let folder = Folder::new();
        folder.write("y.sigmf-data", "old");
        let mut command = folder.command("apply - -o y.sigmf-data --identity --in-format ci16 --layers 1");
        let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
        // A pipe holds less than this, so the command has begun its output when the write returns.
        let mut pipe = child.stdin.take().unwrap();
        pipe.write_all(&vec![1; 1 << 20]).unwrap();
        assert_eq!(folder.names().len(), 3);
        folder.shell_ok(&format!("kill -{name} {}", child.id()));
        assert_eq!(child.wait().unwrap().signal(), Some(number));
        assert_eq!((folder.read("y.sigmf-data"), folder.names().len()), (b"old".into(), 1));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_hang_up_cleans_up_unless_it_is_ignored() {
    for (disposition, left) in [("--default-signal=HUP", &[][..]), ("--ignore-signal=HUP", &["y.raw"])] {
        let folder = Folder::new();
        let mut command = std::process::Command::new("env");
        command.args([disposition, env!("CARGO_BIN_EXE_precode")]).current_dir(folder.path(""));
        command.args("apply - -o y.raw --identity --in-format ci16 --layers 1".split(' '));
        let mut child = command.stdin(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let mut pipe = child.stdin.take().unwrap();
        pipe.write_all(&vec![1; 1 << 20]).unwrap();
        folder.shell_ok(&format!("kill -HUP {}", child.id()));
        // Only a command that is to survive gets the end of its input.
        let _open = left.is_empty().then_some(pipe);
        assert_eq!(child.wait().unwrap().success(), !left.is_empty());
        assert_eq!(folder.names(), left);
    }
}

#[test]
fn select_and_simulate_leave_their_files_alone_on_a_full_disk() {
    let folder = Folder::new();
    folder.save("h.npy", "<c16", &[600, 1, 2], &random(1200));
    folder.write("t.csv", "old");
    let book = "--codebook nr-type1-sp:n1=1,n2=1";
    for args in ["select h.npy --noise-var 1 --subband subcarrier", "simulate --trials 2 --svg r.svg"] {
        let output = folder.shell(&format!("ulimit -f 1; precode {args} {book} -o t.csv"));
        assert!(
            output.status.code() == Some(1) && stderr(&output).contains("too large"),
            "{}",
            stderr(&output)
        );
        assert_eq!((folder.read("t.csv"), folder.names().len()), (b"old".into(), 2));
    }
}

#[test]
fn every_command_ends_quietly_on_a_pipe_without_a_reader() {
    let folder = folder();
    folder.save("h.npy", "<c16", &[1, 1, 2], &random(2));
    let book = "--codebook nr-type1-sp:n1=1,n2=1";
    let (select, simulate) =
        (format!("select h.npy --noise-var 1 {book}"), format!("simulate --trials 2 --svg r.svg {book}"));
    for args in ["", "--help", "completions bash", "codebook list", &select, &simulate] {
        let (_, writer) = std::io::pipe().unwrap();
        let output = folder.command(args).stdout(writer).output().unwrap();
        assert_eq!((output.status.code(), stderr(&output).as_str()), (Some(0), ""), "{args}");
    }
    assert!(folder.path("r.svg").exists(), "the plot must not depend on a reader of the table");
}

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    let folder = folder();
    let mut command = folder.command("apply x.npy -o - --identity");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), stderr(&output).as_str()), (Some(0), ""));
}
