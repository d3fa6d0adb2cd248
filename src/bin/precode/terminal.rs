//! Results on standard output; messages and progress on standard error.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use precode::{ErrorKind, Result};

/// Lends buffered standard output. Unlike `println!`, a closed pipe or a full disk is an error and not a panic.
pub fn print(write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    let written = write(&mut out).and_then(|()| Ok(out.flush()?));
    written
        .map_err(|error| if error.kind() == ErrorKind::Io { error.context("standard output") } else { error })
}

/// Prints one line on standard error, such as `warning: ...`, whatever characters the message holds.
pub fn report(level: &str, message: impl Display) {
    let escape = |c: char| if c.is_control() { c.escape_default().to_string() } else { c.to_string() };
    let line: String = message.to_string().chars().map(escape).collect();
    let _ = writeln!(io::stderr(), "{level}: {line}");
}

/// A bar of `steps` on standard error, drawn on terminals only and erased when it is dropped. Call `inc` on it.
pub fn progress(label: &'static str, steps: u64) -> ProgressBar {
    styled(ProgressBar::new(steps), "{msg} {wide_bar} {percent:>3}%, {eta} left", label)
}

/// As [`progress`], for work whose end is not known.
pub fn counter(label: &'static str) -> ProgressBar {
    styled(ProgressBar::no_length(), "{human_pos} {msg} in {elapsed}", label)
}

fn styled(bar: ProgressBar, template: &str, label: &'static str) -> ProgressBar {
    let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    bar.with_style(style).with_message(label).with_finish(ProgressFinish::AndClear)
}

/// The cause and tips of a usage error, on one line.
pub fn usage_error(error: &clap::Error) -> String {
    let text = error.to_string();
    if error.kind() == clap::error::ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand {
        let usage = text.lines().find_map(|line| line.strip_prefix("Usage: ")).unwrap_or_default();
        return format!("something is missing from `{usage}`; --help lists the choices");
    }
    let paragraphs = text.trim_start_matches("error: ").split("\n\n");
    let kept =
        paragraphs.filter(|part| !part.starts_with("Usage:") && !part.starts_with("For more information"));
    kept.map(|part| part.split_whitespace().collect::<Vec<_>>().join(" ")).collect::<Vec<_>>().join("; ")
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
