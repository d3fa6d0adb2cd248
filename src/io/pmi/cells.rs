//! The lines of a table, their cells, and the numbers in them.

use crate::Result;

/// Above the names of any report; it bounds the memory that one line can take.
const MAX_CELLS: usize = 8192;

/// A line that has more than delimiters.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    /// From 1.
    pub number: usize,
    pub text: &'a str,
}

pub(super) fn lines(text: &str) -> impl Iterator<Item = Line<'_>> {
    let lines = (1..).zip(text.lines()).map(|(number, text)| Line { number, text });
    lines.filter(|line| line.text.contains(|c: char| !c.is_whitespace() && !",;\"".contains(c)))
}

impl Line<'_> {
    /// A spreadsheet's error value also starts with `#`, and its row must not vanish.
    pub fn is_comment(self) -> bool {
        let errors = ["N/A", "REF!", "DIV/0!", "VALUE!", "NAME?", "NUM!", "NULL!"];
        let comment = self.text.trim_start().strip_prefix('#');
        comment.is_some_and(|text| !errors.iter().any(|error| text.starts_with(error)))
    }

    /// Puts the number of the line before an error.
    pub fn locate<T>(self, result: Result<T>) -> Result<T> {
        result.map_err(|error| error.context(format_args!("line {}", self.number)))
    }
}

/// What separates cells. `None` is any run of white space.
pub(super) type Delimiter = Option<char>;

/// The delimiter that a line uses. A semicolon comes first, since the comma beside it is a decimal one.
pub(super) fn delimiter(line: &str) -> Delimiter {
    [';', ',', '\t'].into_iter().find(|&mark| line.contains(mark))
}

/// Cuts a line at delimiters outside quotes, and trims each cell of spaces and quotes.
pub(super) fn split(line: &str, delimiter: Delimiter) -> Vec<&str> {
    let mut quoted = false;
    let is_cut = move |c: char| {
        quoted ^= c == '"';
        !quoted && delimiter.map_or(c.is_whitespace(), |mark| c == mark)
    };
    let cells = line.split(is_cut).filter(|cell| delimiter.is_some() || !cell.is_empty()).take(MAX_CELLS);
    cells.map(|cell| cell.trim_matches(|c: char| c.is_whitespace() || "\"'\u{200b}".contains(c))).collect()
}

/// A whole number as people and programs write it: `3`, `3.0`, `3,0` or `3.000e+00`.
pub(super) fn whole_number(cell: &str) -> Option<u64> {
    if let Ok(value) = cell.parse() {
        return Some(value);
    }
    // `1,000` is a thousand in English and one in German.
    if cell.split_once(',').is_some_and(|(_, decimals)| decimals.len() == 3) {
        return None;
    }
    let value: f64 = cell.replacen(',', ".", 1).parse().ok()?;
    // From 2^53 on, a float no longer tells one integer from the next.
    (value.fract() == 0.0 && (0.0..2f64.powi(53)).contains(&value)).then_some(value as u64)
}
