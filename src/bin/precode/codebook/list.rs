//! `precode codebook list`: the families and their keys.

use std::io::{self, Write};

use precode::codebook::families;

use crate::terminal::columns;

pub fn print(out: &mut dyn Write) -> io::Result<()> {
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
