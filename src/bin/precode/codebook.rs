//! `precode codebook`: list the families, dump the words of a codebook, or describe it.

use std::io::{self, Write};

use precode::Result;
use precode::codebook::families;

use crate::{codebook_dump, codebook_info, terminal};

/// List, dump or describe codebooks.
#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// List the families with their keys, defaults and an example.
    List,
    Dump(codebook_dump::Args),
    Info(codebook_info::Args),
}

impl Args {
    pub fn run(self) -> Result<()> {
        match self.action {
            Action::List => terminal::print(|out| Ok(list(out)?)),
            Action::Dump(args) => args.run(),
            Action::Info(args) => args.run(),
        }
    }
}

fn list(out: &mut dyn Write) -> io::Result<()> {
    writeln!(
        out,
        "A codebook is named NAME or NAME:KEY=VALUE,... and the items of a list are joined by +.\n"
    )?;
    for family in families() {
        writeln!(out, "{}\n  {}\n  source: {}", family.name, family.summary, family.source)?;
        writeln!(out, "  example: {}", family.example)?;
        if !family.keys.is_empty() {
            let keys = family.keys.iter().map(|key| [key.name, key.default, key.values]);
            let rows: Vec<_> = std::iter::once(["KEY", "DEFAULT", "VALUES"]).chain(keys).collect();
            columns(out, "  ", &rows)?;
        }
        writeln!(out)?;
    }
    writeln!(
        out,
        "file\n  your own words, from an array of shape (words, ports, layers) or (ports, layers)"
    )?;
    writeln!(out, "  example: file:path=words.npy")
}

/// Prints rows with their cells aligned to the left.
pub fn columns<const N: usize>(
    out: &mut dyn Write,
    indent: &str,
    rows: &[[impl AsRef<str>; N]],
) -> io::Result<()> {
    let width = |column: usize| rows.iter().map(|row| row[column].as_ref().len()).max().unwrap_or(0);
    for row in rows {
        let cells =
            row.iter().enumerate().map(|(column, cell)| format!("{:1$}  ", cell.as_ref(), width(column)));
        writeln!(out, "{indent}{}", cells.collect::<String>().trim_end())?;
    }
    Ok(())
}
