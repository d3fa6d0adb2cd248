//! Each mistake gives one line with its values, and changes no file.

use std::io::{Seek, Write};

use precode::{Backend, Complex64};

use crate::model::{narrow, random};
use crate::support::{Folder, header};

const TYPE_1: &str = "--codebook nr-type1-sp:n1=4,n2=1,mode=1";

fn folder() -> Folder {
    let folder = Folder::new();
    folder.save("x.npy", "<c8", &[2, 3, 50], &narrow(&random(300)));
    folder.save("w.npy", "<c16", &[8, 2], &random(16));
    folder
}

#[test]
fn bad_flags() {
    let folder = folder();
    let fails = |flags: &str, words: &[&str]| folder.fails(&format!("apply x.npy -o out.npy {flags}"), words);
    fails("", &["--weights"]);
    fails(TYPE_1, &["--pmi"]);
    fails("--weights w.npy --pmi i2=1", &["--pmi", "--weights"]);
    fails("--wieghts w.npy", &["--wieghts", "--weights"]);
    fails("--weights w.npy --prg 0", &["PRG", "0"]);
    fails("--weights w.npy --prg -4", &["-4"]);
    fails("--weights w.npy --first-crb -1", &["-1"]);
    fails("--weights w.npy --gain nan", &["gain", "NaN"]);
    fails("--weights w.npy --gain 1e300", &["gain"]);
    fails("--weights w.npy --out-format qam64", &["qam64", "cbf16"]);
    fails("--weights w.npy --out-format bfp9", &["bfp9", "50 subcarriers"]);
    fails("--weights w.npy --in-format ci16", &["ci16", "complex"]);
    fails("--weights w.npy --layers 3", &["2 layers", "3"]);
    fails("--weights w.npy --subcarriers 48", &["50", "48"]);
    fails("--weights w.npy --backend sse", &["sse", "avx2"]);
    fails("--weights w.npy --cores 3-1", &["3-1"]);
    fails("--weights w.npy --cores 0,0", &["CPU 0", "twice"]);
    fails("--weights w.npy --cores 60000", &["60000"]);
    let absent = Backend::ALL.iter().find(|backend| !backend.is_available()).unwrap();
    fails(&format!("--weights w.npy --backend {absent}"), &[absent.name()]);
    fails(&format!("{TYPE_1} --pmi i11=16"), &["i11=16", "0 to 15"]);
    fails(&format!("{TYPE_1} --pmi i1l=1"), &["i1l"]);
    fails(&format!("{TYPE_1},n3=1 --pmi i11=1"), &["n3"]);
    folder.write("pmi.csv", "i11,i2\n1,0\n2,1\n");
    fails(&format!("{TYPE_1} --pmi-file pmi.csv --prg 2"), &["2 PRGs", "3"]);
    folder.fails("apply x.npy -o no/out.npy --weights w.npy", &["no/out.npy", "directory"]);
    folder.fails("apply x.npy -o . --weights w.npy", &["directory"]);
    folder.fails("apply x.npy -o y.sigmf-meta --weights w.npy --out-format cbf16", &["SigMF", "cbf16"]);
}

#[test]
fn bad_weights() {
    let folder = folder();
    let fails = |shape: &[usize], values: &[Complex64], words: &[&str]| {
        folder.save("w.npy", "<c16", shape, values);
        folder.fails("apply x.npy -o out.npy --weights w.npy --prg 2", words);
    };
    fails(&[2, 8], &random(16), &["w.npy", "(2, 8)", "transposed"]);
    fails(&[16], &random(16), &["(16,)"]);
    fails(&[65, 2], &random(130), &["65", "64"]);
    fails(&[0, 2], &[], &["0 ports"]);
    fails(&[4, 1, 2], &random(8), &["4 PRGs", "3"]);
    fails(&[1 << 40, 8, 2], &random(8), &["truncated", "1099511627776"]);
    let mut w = random(12);
    w[9].im = f64::INFINITY;
    fails(&[3, 2, 2], &w, &["PRG 2, port 0, layer 1", "inf"]);
}

/// These sparse files are too large to read whole, so an error about their shape can only come from the header.
#[test]
fn a_large_array_of_the_wrong_shape_is_refused_from_its_header() {
    let folder = folder();
    let start = header("<c8", false, &[1 << 22, 8, 2]);
    folder.write("big.npy", &start);
    let file = std::fs::File::options().write(true).open(folder.path("big.npy")).unwrap();
    file.set_len(start.len() as u64 + (8 << 26)).unwrap();
    folder.fails("apply x.npy -o out.npy --weights big.npy --prg 2", &["4194304 PRGs", "into 3"]);
    folder.fails("apply x.npy -o out.npy --codebook big.npy --pmi pmi=0", &["4194304 words"]);
    folder.fails(&format!("select big.npy {TYPE_1} --noise-var 1"), &["8 ports", "(4194304, 8, 2)"]);
    let mut file = std::fs::File::options().write(true).open(folder.path("big.npy")).unwrap();
    file.write_all(&header("<c8", false, &[8, 2, 1 << 22])).unwrap();
    folder.fails(&format!("simulate {TYPE_1} --channel big.npy"), &["big.npy", "ports", "4194304"]);
    file.rewind().and_then(|()| file.write_all(&header("<c8", false, &[1 << 26]))).unwrap();
    folder.fails(&format!("simulate {TYPE_1} --channel big.npy"), &["big.npy", "(draws, ", "[67108864]"]);
    file.rewind().and_then(|()| file.write_all(&header("<c8", false, &[1 << 14, 512, 8]))).unwrap();
    folder.fails(
        &format!("select big.npy {TYPE_1} --noise-var 1"),
        &["big.npy", "512 receive antennas", "limit of 256"],
    );
}

#[test]
fn bad_layers() {
    let folder = folder();
    let good = folder.read("x.npy");
    let fails = |bytes: &[u8], words: &[&str]| {
        folder.write("bad.npy", bytes);
        folder.fails("apply bad.npy -o out.npy --weights w.npy", words);
    };
    let zeros = |descr: &str, shape: &[usize]| [header(descr, false, shape), vec![0; 4096]].concat();
    fails(b"", &["bad.npy", "empty"]);
    fails(&good[..good.len() - 1], &["truncated", "2400", "2399"]);
    fails(&good[..40], &["truncated"]);
    fails(&zeros("<c8", &[2, 1 << 20, 1 << 20]), &["truncated", "1048576"]);
    fails(&zeros("<c8", &[2, 0, 1 << 62]), &["too large"]);
    fails(&zeros("<c8", &[17, 2]), &["17 layers", "16"]);
    fails(&zeros("<c8", &[0, 2]), &["0 layers"]);
    fails(&zeros("<c8", &[24]), &["(24,)"]);
    fails(&zeros("<c8", &[2, 2, 2, 2]), &["(2, 2, 2, 2)"]);
    fails(&zeros("<i2", &[2, 3, 12]), &["(2, 3, 12)", "subcarriers, 2"]);
    fails(&zeros("<i8", &[2, 12, 2]), &["int64"]);
    fails(&zeros("<f4", &[2, 12, 2]), &["ambiguous"]);
    fails(&zeros("|u1", &[2, 12]), &["uint8", "format"]);
    fails(&zeros("|O", &[2]), &["pickle"]);
    fails(
        &[header("<c16", false, &[2, 1]), bytemuck::cast_slice(&[0.0, 0.0, -1e39, 0.0]).into()].concat(),
        &["-1e39"],
    );
    folder.write("bits.npy", zeros("|b1", &[2, 24]));
    folder.fails("apply bits.npy -o out.npy --weights w.npy --in-format qpsk", &["bool", "packbits"]);
    folder.write("x.pkl", b"\x80\x04\x95");
    folder.fails("apply x.pkl -o out.npy --weights w.npy", &["x.pkl", "pickle"]);
    folder.fails("apply absent.npy -o out.npy --weights w.npy", &["absent.npy"]);
    folder.write("x.raw", [0; 100]);
    folder.fails("apply x.raw -o out.npy --weights w.npy", &["--in-format", "--layers"]);
    folder.fails(
        "apply x.raw -o out.npy --weights w.npy --in-format cf32 --layers 2",
        &["100 bytes", "4 bytes"],
    );
}
