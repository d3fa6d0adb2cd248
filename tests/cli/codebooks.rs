//! Words of every family through `apply`, against the committed vectors.

use precode::{Backend, Complex64};
use serde_json::Value;

use crate::model::{assert_close, narrow, precode, random, widen};
use crate::support::Folder;

fn matrix(word: &Value) -> Vec<Complex64> {
    let part = |key: &str| {
        let rows = word[key].as_array().unwrap().iter();
        rows.flat_map(|row| row.as_array().unwrap()).map(|value| value.as_f64().unwrap()).collect::<Vec<_>>()
    };
    part("re").into_iter().zip(part("im")).map(|(re, im)| Complex64::new(re, im)).collect()
}

#[test]
fn every_family_precodes_on_every_back_end() {
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/vectors")).unwrap();
    let mut paths: Vec<_> = files.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    eprintln!("checking the back ends of this CPU only: {:?}", Backend::available().collect::<Vec<_>>());
    let texts: Vec<_> = paths.iter().filter_map(|path| std::fs::read_to_string(path).ok()).collect();
    for family in precode::codebook::families() {
        let names = |text: &&String| {
            [':', '"'].iter().any(|end| text.contains(&format!("\"codebook\":\"{}{end}", family.name)))
        };
        let text = texts.iter().find(names).unwrap_or_else(|| panic!("{} has no vectors", family.name));
        let lines: Vec<Value> = text.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
        let (spec, rank) = (lines[0]["codebook"].as_str().unwrap(), &lines[lines.len() - 1]["rank"]);
        let words: Vec<_> = lines[1..].iter().filter(|word| word["rank"] == *rank).collect();
        check(spec, lines[0]["ports"].as_u64().unwrap() as usize, rank.as_u64().unwrap() as usize, &words);
    }
}

fn check(spec: &str, ports: usize, rank: usize, words: &[&Value]) {
    let index = |word: &Value| word["index"].as_object().unwrap().clone();
    let names: std::collections::BTreeSet<_> =
        words.iter().flat_map(|word| index(word)).map(|(name, _)| name).collect();
    let row = |word: &&Value| {
        names.iter().map(|name| index(word).get(name).map_or(String::new(), Value::to_string)).collect()
    };
    let rows = [names.iter().cloned().collect()].into_iter().chain(words.iter().map(row));
    let (folder, len) = (Folder::new(), 12 * words.len());
    folder.write("pmi.csv", rows.map(|cells: Vec<_>| cells.join(",") + "\n").collect::<String>());
    let (x, w) = (random(rank * len), words.iter().flat_map(|word| matrix(word)).collect::<Vec<_>>());
    folder.save("x.npy", "<c8", &[rank, len], &narrow(&x));
    let run = |flags: String, prg: fn(usize) -> usize| {
        folder.ok(&format!("apply x.npy -o y.npy --codebook {spec} --prg 1 {flags}"));
        assert_close(
            &widen(&folder.load("y.npy", "<c8", &[ports, len])),
            &precode(&x, &w, [ports, rank], prg),
            1e-5,
        );
    };
    Backend::available()
        .for_each(|backend| run(format!("--pmi-file pmi.csv --backend {backend}"), |k| k / 12));
    let first: Vec<_> = index(words[0]).iter().map(|(name, value)| format!("{name}={value}")).collect();
    run(format!("--pmi {}", first.join(",")), |_| 0);
}

#[test]
fn a_codebook_in_a_file_is_indexed_by_pmi() {
    let (folder, x, words) = (Folder::new(), random(2 * 9), random(5 * 4 * 2));
    folder.save("x.npy", "<c16", &[2, 9], &x);
    folder.save("book.npy", "<c16", &[5, 4, 2], &words);
    for spec in ["book.npy", "file:path=book.npy"] {
        folder.ok(&format!("apply x.npy -o y.npy --codebook {spec} --pmi pmi=3"));
        assert_close(
            &widen(&folder.load("y.npy", "<c8", &[4, 9])),
            &precode(&x, &words, [4, 2], |_| 3),
            8e-6,
        );
    }
}
