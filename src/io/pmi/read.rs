//! Finding the header and the rows of a PMI table, however it was saved.

use std::path::Path;

use super::cells::{self, Delimiter, whole_number};
use crate::codebook::Index;
use crate::error::{bail, ensure};
use crate::io::{data::Data, in_file, text::read_text};
use crate::{Codebook, Result};

/// The lines with text in which the header is looked for.
const MAX_TITLE_LINES: usize = 1000;
const MAX_LINES: usize = 1 << 18;
const MAX_VALUES: usize = 1 << 22;

/// Reads a table of index names and one row per PRG, and checks each row against a rank of a codebook.
///
/// The encoding, delimiter, letter case and column order are free. Titles, blank rows, `#` comments and the
/// unnamed index column of pandas are passed over. An error names its line.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("pmi.csv");
/// std::fs::write(&path, "Cell 7\r\nI2;I11\r\n1;3.0\r\n")?;
/// let codebook = "nr-type1-sp:n1=4,n2=1,mode=1".parse()?;
/// assert_eq!(precode::io::read_pmi_table(&path, &codebook, 2)?, ["i11=3,i2=1".parse()?]);
/// # Ok::<(), precode::Error>(())
/// ```
pub fn read_pmi_table(path: impl AsRef<Path>, codebook: &Codebook, rank: usize) -> Result<Vec<Index>> {
    let names = codebook.index_names(rank)?;
    let path = path.as_ref();
    in_file(path, || Table { codebook, rank, names }.parse(&read_text(Data::open(path)?)?.content))
}

struct Table<'a> {
    codebook: &'a Codebook,
    rank: usize,
    names: Vec<String>,
}

/// A line with text, and its number from 1.
type Line<'a> = (usize, &'a str);

/// A line read as a header.
struct Header {
    /// In lower case; empty for a column without a name.
    columns: Vec<String>,
    delimiter: Delimiter,
    is_comment: bool,
}

impl Header {
    fn new(line: &str) -> Self {
        let comment = line.trim_start().strip_prefix('#').map(|text| text.trim_start_matches(['#', ' ']));
        let text = comment.unwrap_or(line);
        let delimiter = cells::delimiter(text);
        let name = |cell: &str| match cell.to_lowercase() {
            // What pandas calls its unnamed column once it has read a table back.
            name if name.starts_with("unnamed: ") => String::new(),
            name => name,
        };
        let columns = cells::split(text, delimiter).into_iter().map(name).collect();
        Self { columns, delimiter, is_comment: comment.is_some() }
    }

    fn names(&self) -> impl Iterator<Item = &String> {
        self.columns.iter().filter(|name| !name.is_empty())
    }

    fn is_numbers(&self) -> bool {
        !self.is_comment && self.names().all(|cell| cell.parse::<f64>().is_ok())
    }
}

impl Table<'_> {
    fn parse(&self, text: &str) -> Result<Vec<Index>> {
        let has_text = |line: &Line| line.1.contains(|c: char| !c.is_whitespace() && !",;\"".contains(c));
        let lines: Vec<Line> = (1..).zip(text.lines()).filter(has_text).take(MAX_LINES + 1).collect();
        ensure!(lines.len() <= MAX_LINES, Limit, "the table is past the limit of {MAX_LINES} lines");
        let (at, mut header) = self.find_header(&lines)?;
        // A title may be an index name, and joined tables repeat their header.
        let is_row = |line: &&Line| !is_comment(line.1) && !line.1.eq_ignore_ascii_case(lines[at].1);
        let rows: Vec<&Line> = lines[at + 1..].iter().filter(is_row).collect();
        let values = rows.len() * header.columns.len();
        ensure!(values <= MAX_VALUES, Limit, "{values} cells are past the limit of {MAX_VALUES}");

        if let Some((_, first)) = rows.first() {
            if header.is_comment {
                // `numpy.savetxt` copies its header as it was typed, whatever separates the numbers.
                header.delimiter = cells::delimiter(first);
            } else if header.delimiter.is_none()
                && lines[at].1.starts_with(' ')
                && counts_rows(&rows, &header)
            {
                header.columns.insert(0, String::new());
            }
        }
        let read = |&&(number, line): &&Line| {
            self.row(&header, line).map_err(|error| error.context(format_args!("line {number}")))
        };
        rows.iter().map(read).collect()
    }

    /// The first line that holds nothing but index names.
    fn find_header(&self, lines: &[Line]) -> Result<(usize, Header)> {
        let is_known = |name: &&String| self.names.contains(name);
        let (mut nearest, mut most, mut seen_numbers) = (None, 0, false);
        for (at, &(number, line)) in lines.iter().enumerate().take(MAX_TITLE_LINES) {
            let header = Header::new(line);
            let (known, all) = (header.names().filter(is_known).count(), header.names().count());
            if known > 0 && known == all {
                let twice =
                    header.names().find(|&name| header.names().filter(|&other| other == name).count() > 1);
                ensure!(
                    twice.is_none(),
                    File,
                    "line {number}: the column {} occurs twice",
                    twice.map_or("", |n| n)
                );
                return Ok((at, header));
            }
            if all > 0 && header.is_numbers() {
                // One lone number may be a title, such as a year; more are rows, which must not be passed over.
                if all > 1 || seen_numbers {
                    break;
                }
                seen_numbers = true;
            } else if let Some(unknown) =
                header.names().find(|name| !is_known(name)).filter(|_| known >= most)
            {
                (nearest, most) = (Some((number, unknown.clone())), known);
            }
        }
        if let Some((number, name)) = nearest {
            // The codebook words this error, with the name that was probably meant.
            let word = self.codebook.word_at(self.rank, &Index::from_iter([(name, 0)]));
            word.map_err(|error| error.context(format_args!("line {number}")))?;
        }
        let example = self.names[..self.names.len().min(8)].join(",");
        bail!(
            File,
            "line {}: the table lacks a header of index names, such as {example}",
            lines.first().map_or(1, |l| l.0)
        )
    }

    fn row(&self, header: &Header, line: &str) -> Result<Index> {
        let cells = cells::split(line, header.delimiter);
        let first = header.columns.iter().position(|name| !name.is_empty()).unwrap_or(0);
        let mut index = Index::new();
        for column in first..cells.len().max(header.columns.len()) {
            let name = header.columns.get(column).map_or("", String::as_str);
            match (name, cells.get(column).copied()) {
                ("", None | Some("")) => {}
                ("", Some(cell)) => {
                    bail!(File, "\"{cell:.40}\" stands in column {}, which has no name", column + 1)
                }
                (_, None) => bail!(File, "the row \"{:.40}\" ends before its value of {name}", line.trim()),
                // Rows of an enhanced Type II table differ in the coefficients that they have.
                (_, Some("" | "nan" | "NaN")) if !self.codebook.is_enumerable() => {}
                (_, Some("")) => bail!(File, "the cell of {name} is empty"),
                (_, Some(cell)) => match whole_number(cell) {
                    Some(value) => index.set(name, value),
                    None => bail!(File, "{name} must be a whole number from 0, not \"{cell:.40}\""),
                },
            }
        }
        match self.codebook.is_enumerable() {
            true => self.codebook.pmi(self.rank, &index).map(|_| index),
            false => self.codebook.word_at(self.rank, &index).map(|_| index),
        }
    }
}

/// A spreadsheet's error value also starts with `#`, and its row must not vanish.
fn is_comment(line: &str) -> bool {
    let errors = ["N/A", "REF!", "DIV/0!", "VALUE!", "NAME?", "NUM!", "NULL!"];
    line.trim_start()
        .strip_prefix('#')
        .is_some_and(|text| !errors.iter().any(|error| text.starts_with(error)))
}

/// Whether each row starts with an extra cell that counts from 0: the index of pandas, where spaces hide its blank name.
fn counts_rows(rows: &[&Line], header: &Header) -> bool {
    rows.iter().zip(0..).all(|((_, line), count)| {
        let cells = cells::split(line, None);
        cells.len() == header.columns.len() + 1 && whole_number(cells[0]) == Some(count)
    })
}
