//! A scratch folder to run the command in, and .npy files made and read without the code under test.

use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use bytemuck::Pod;

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn names(&self) -> Vec<String> {
        let entries = std::fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn save<T: Pod>(&self, name: &str, descr: &str, shape: &[usize], values: &[T]) {
        self.write(name, [&header(descr, false, shape), bytemuck::cast_slice(values)].concat());
    }

    /// The values of an array, whose header must be the very one that NumPy writes.
    #[track_caller]
    pub fn load<T: Pod>(&self, name: &str, descr: &str, shape: &[usize]) -> Vec<T> {
        let (bytes, expected) = (self.read(name), header(descr, false, shape));
        let (found, data) = bytes.split_at(expected.len());
        assert_eq!(String::from_utf8_lossy(found), String::from_utf8_lossy(&expected));
        assert_eq!(data.len(), shape.iter().product::<usize>() * descr[2..].parse::<usize>().unwrap());
        values(data)
    }

    /// The command with these space-separated arguments.
    pub fn command(&self, args: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_precode"));
        command.args(args.split_whitespace()).current_dir(self.0.path()).stdin(Stdio::null());
        command
    }

    /// Runs a shell line in which `precode` is the command.
    pub fn shell(&self, line: &str) -> Output {
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("precode() {{ \"$0\" \"$@\"; }}; {line}"), env!("CARGO_BIN_EXE_precode")]);
        shell.current_dir(self.0.path()).output().unwrap()
    }

    /// Runs a shell line that must succeed without a message.
    #[track_caller]
    pub fn shell_ok(&self, line: &str) {
        let output = self.shell(line);
        assert!(output.status.success() && output.stderr.is_empty(), "{line}: {}", stderr(&output));
    }

    #[track_caller]
    pub fn ok(&self, args: &str) -> Output {
        let output = self.command(args).output().unwrap();
        assert!(output.status.success(), "{args}: {}", stderr(&output));
        output
    }

    /// Asserts a failure of one line that holds `words`, after which `out.npy` and the folder are as before.
    #[track_caller]
    pub fn fails(&self, args: &str, words: &[&str]) {
        self.write("out.npy", "precious");
        let (before, output) = (self.names(), self.command(args).output().unwrap());
        let message = stderr(&output);
        assert!(matches!(output.status.code(), Some(1 | 2)), "{args}: {:?}, {message}", output.status);
        assert!(message.starts_with("error: ") && message.lines().count() == 1, "{args}: {message}");
        assert!(words.iter().all(|word| message.contains(word)), "{args}: {message} lacks one of {words:?}");
        assert_eq!((self.names(), self.read("out.npy"), output.stdout), (before, b"precious".into(), vec![]));
    }
}

pub fn stderr(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into()
}

pub fn values<T: Pod>(bytes: &[u8]) -> Vec<T> {
    bytes.chunks(size_of::<T>()).map(bytemuck::pod_read_unaligned).collect()
}

pub fn header(descr: &str, fortran: bool, shape: &[usize]) -> Vec<u8> {
    let sizes =
        format!("{shape:?}").replace('[', "(").replace(']', if shape.len() == 1 { ",)" } else { ")" });
    let order = if fortran { "True" } else { "False" };
    let text = format!("{{'descr': '{descr}', 'fortran_order': {order}, 'shape': {sizes}, }}");
    [b"\x93NUMPY\x01\x00\x76\x00", format!("{text:117}\n").as_bytes()].concat()
}

/// A file of the reference data, or `None` with a note that the test is skipped.
pub fn reference(name: &str) -> Option<PathBuf> {
    let folder = std::env::var_os("PRECODE_REFERENCE");
    if folder.is_none() {
        eprintln!("skipped: {name} needs PRECODE_REFERENCE");
    }
    folder.map(|folder| Path::new(&folder).join("data").join(name))
}
