//! Every codebook against expected words that were computed elsewhere.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use precode::codebook::{Index, families};
use precode::{Complex64, Matrix};
use serde_json::Value;

use crate::support::{book, difference};

/// The coarsest files are rounded to 8 decimals in each part.
const TOLERANCE: f64 = 1e-8;

/// The lines of each codebook file: of the full set if `PRECODE_REFERENCE` is set, else of the sample.
pub fn files() -> impl Iterator<Item = Vec<Value>> {
    let root = std::env::var_os("PRECODE_REFERENCE").map(PathBuf::from).unwrap_or_else(|| {
        eprintln!("PRECODE_REFERENCE is not set: checking the sample in tests/vectors");
        Path::new(env!("CARGO_MANIFEST_DIR")).join("tests")
    });
    let paths = fs::read_dir(root.join("vectors")).unwrap().map(|entry| entry.unwrap().path());
    let texts = paths.filter(|path| path.extension().is_some_and(|e| e == "jsonl")).map(fs::read_to_string);
    let texts = texts.map(Result::unwrap).filter(|text| text.starts_with("{\"codebook\""));
    texts.map(|text| text.lines().map(|line| serde_json::from_str(line).unwrap()).collect())
}

/// The rank, index and word of a line.
pub fn entry(line: &Value) -> (usize, Index, Matrix) {
    let rank = line["rank"].as_u64().unwrap() as usize;
    let index =
        line["index"].as_object().unwrap().iter().map(|(name, v)| (name, v.as_u64().unwrap())).collect();
    let word = Matrix::from_fn(line["re"].as_array().unwrap().len(), rank, |r, c| {
        Complex64::new(line["re"][r][c].as_f64().unwrap(), line["im"][r][c].as_f64().unwrap())
    });
    (rank, index, word)
}

#[test]
fn every_file_matches_in_counts_order_and_entries() {
    let mut unchecked: Vec<_> = families().map(|family| family.name).collect();
    for lines in files() {
        let (header, spec) = (&lines[0], lines[0]["codebook"].as_str().unwrap());
        unchecked.retain(|&name| spec.split(':').next() != Some(name));
        let codebook = book(spec);
        assert_eq!(codebook.to_string(), spec);
        assert_eq!(header["ports"], codebook.ports(), "{spec}");
        let counts = codebook.ranks().filter_map(|rank| Some((rank.to_string(), codebook.count(rank).ok()?)));
        let expected: BTreeMap<String, u64> = serde_json::from_value(header["counts"].clone()).unwrap();
        assert_eq!(counts.collect::<BTreeMap<_, _>>(), expected, "{spec}");

        let mut previous = (0, 0);
        for (rank, index, word) in lines[1..].iter().map(entry) {
            let ours =
                codebook.word_at(rank, &index).unwrap_or_else(|error| panic!("{spec} {index}: {error}"));
            let error = difference(&ours, &word);
            assert!(error < TOLERANCE, "{spec} rank {rank} {index}: off by {error}");
            if codebook.is_enumerable() {
                let pmi = codebook.pmi(rank, &index).unwrap();
                assert_eq!(codebook.index(rank, pmi).unwrap().to_string(), index.to_string(), "{spec}");
                assert!(previous < (rank, pmi), "{spec} rank {rank} {index} is out of order");
                previous = (rank, pmi);
            }
        }
    }
    assert!(unchecked.is_empty(), "no vectors for {unchecked:?}");
}
