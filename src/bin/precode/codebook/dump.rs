//! `precode codebook dump`: the words as JSON Lines, streamed.

use std::io::{self, IsTerminal, Write};

use indicatif::ProgressBar;
use precode::codebook::Index;
use precode::io::open_codebook;
use precode::{Codebook, Complex64, Matrix, Result};
use serde_json::{Map, Value, json};

use super::subject::{chosen_ranks, source};
use crate::terminal;

/// Print a header line and then one line per word, as JSON.
#[derive(clap::Args)]
pub struct Args {
    /// The codebook, such as nr-type1-sp:n1=4,n2=1,mode=1
    #[arg(value_name = "SPEC")]
    codebook: String,
    /// Only the words of this rank
    #[arg(long, value_name = "R")]
    rank: Option<usize>,
    /// Only the word with this index, such as i11=3,i2=1, or that of this Type II report
    #[arg(long, value_name = "INDEX", requires = "rank")]
    pmi: Option<Index>,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let codebook = open_codebook(&self.codebook)?;
        if let (Some(rank), Some(index)) = (self.rank, self.pmi) {
            return dump_one(&codebook, rank, index);
        }
        let ranks = chosen_ranks(&codebook, self.rank)?;
        if !codebook.is_enumerable() {
            terminal::report(
                "warning",
                "Type II has too many words to list; give --rank and a report as --pmi",
            );
            return terminal::print(|out| write_header(out, &codebook, false));
        }
        let total = ranks.iter().map(|&rank| codebook.count(rank)).sum::<Result<u64>>()?;
        let bar = if io::stdout().is_terminal() {
            ProgressBar::hidden()
        } else {
            terminal::progress("dump", total)
        };
        terminal::print(|out| {
            write_header(out, &codebook, codebook.ranks().eq(ranks.iter().copied()))?;
            for &rank in &ranks {
                for pmi in 0..codebook.count(rank)? {
                    write_word(out, codebook.index(rank, pmi)?, &codebook.word(rank, pmi)?)?;
                    bar.inc(1);
                }
            }
            Ok(())
        })
    }
}

fn dump_one(codebook: &Codebook, rank: usize, index: Index) -> Result<()> {
    let word = codebook.word_at(rank, &index)?;
    let index =
        if codebook.is_enumerable() { codebook.index(rank, codebook.pmi(rank, &index)?)? } else { index };
    terminal::print(|out| write_header(out, codebook, false).and_then(|()| write_word(out, index, &word)))
}

/// The counts are those of the whole codebook, and `complete` says whether all its words follow.
fn write_header(out: &mut dyn Write, codebook: &Codebook, complete: bool) -> Result<()> {
    let count = |rank: usize| Some((rank.to_string(), codebook.count(rank).ok()?.into()));
    let header = json!({
        "codebook": codebook.to_string(),
        "ports": codebook.ports(),
        "counts": codebook.ranks().filter_map(count).collect::<Map<_, _>>(),
        "complete": complete,
        "source": source(codebook),
    });
    write_line(out, &header)
}

fn write_word(out: &mut dyn Write, index: Index, word: &Matrix) -> Result<()> {
    // Adding zero turns -0.0 into 0.0.
    let rows = |part: fn(&Complex64) -> f64| -> Value {
        word.as_slice()
            .chunks(word.cols())
            .map(|row| row.iter().map(|z| part(z) + 0.0).collect::<Value>())
            .collect()
    };
    let fields = [
        ("rank", word.cols().into()),
        ("index", Value::from_iter(index)),
        ("re", rows(|z| z.re)),
        ("im", rows(|z| z.im)),
    ];
    write_line(out, &Value::from_iter(fields))
}

fn write_line(out: &mut dyn Write, line: &Value) -> Result<()> {
    serde_json::to_writer(&mut *out, line).map_err(io::Error::from)?;
    Ok(writeln!(out)?)
}
