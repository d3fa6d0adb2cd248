//! Reading the rows of a PMI table, however it was saved.

use std::path::Path;

use super::cells::{self, Line, whole_number};
use super::header::Header;
use crate::codebook::Index;
use crate::error::{bail, ensure};
use crate::io::{data::Data, in_file, text::read_text};
use crate::{Codebook, Result};

const MAX_LINES: usize = 1 << 18;
const MAX_VALUES: usize = 1 << 22;

/// The names of a column that numbers the rows.
const COUNTERS: [&str; 2] = ["prg", "subband"];

/// Reads a table of index names and one row per PRG, and checks each row against a rank of a codebook.
///
/// The encoding, delimiter, letter case and column order are free. Titles, blank rows, `#` comments and the
/// unnamed index column of pandas are passed over. So is a column such as `remarks`, unless it may be an index
/// under a wrong name. A column `prg` or `subband` must count the rows. An error names its line.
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

/// What a column is for.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Index,
    Counter,
    Remark,
    /// It has no name, and must be empty.
    Blank,
}

impl Table<'_> {
    fn parse(&self, text: &str) -> Result<Vec<Index>> {
        let lines: Vec<Line> = cells::lines(text).take(MAX_LINES + 1).collect();
        ensure!(lines.len() <= MAX_LINES, Limit, "the table is past the limit of {MAX_LINES} lines");
        let mut header = self.find_header(&lines)?;
        let head = lines[header.at];
        // A title may be an index name, and joined tables repeat their header.
        let is_row = |line: &Line| !line.is_comment() && !line.text.eq_ignore_ascii_case(head.text);
        let rows: Vec<Line> = lines[header.at + 1..].iter().copied().filter(is_row).collect();
        ensure!(!rows.is_empty(), File, "line {}: the header has no rows below it", head.number);
        let values = rows.len() * header.columns.len();
        ensure!(values <= MAX_VALUES, Limit, "{values} cells are past the limit of {MAX_VALUES}");

        header.fit(head.text, &rows);
        let roles = head.locate(self.roles(&header, &rows))?;
        let mut last_count = None;
        rows.iter().map(|row| row.locate(self.row(&header, &roles, row.text, &mut last_count))).collect()
    }

    fn find_header(&self, lines: &[Line]) -> Result<Header> {
        match Header::find(lines, &self.names) {
            Some(header) if !header.known.is_empty() => return Ok(header),
            Some(header) => {
                lines[header.at].locate(header.names().try_for_each(|name| self.check_name(name)))?
            }
            None => {}
        }
        let (first, example) =
            (lines.first().map_or(1, |line| line.number), &self.names[..self.names.len().min(8)]);
        bail!(File, "line {first}: the table lacks a header of index names, such as {}", example.join(","))
    }

    /// The codebook words this error, with the name that was probably meant.
    fn check_name(&self, name: &str) -> Result<()> {
        self.codebook.word_at(self.rank, &Index::from_iter([(name, 0)])).map(drop)
    }

    /// A missing index is 0, so a column is passed over only if it cannot be that index under another name.
    fn roles(&self, header: &Header, rows: &[Line]) -> Result<Vec<Role>> {
        let mut roles = Vec::new();
        for (column, name) in header.columns.iter().enumerate() {
            let role = match name.as_str() {
                // Before the first name stands the index of pandas.
                "" if header.columns[..column].iter().all(String::is_empty) => Role::Remark,
                "" => Role::Blank,
                _ if self.names.contains(name) => Role::Index,
                name if COUNTERS.contains(&name) && !roles.contains(&Role::Counter) => Role::Counter,
                name if self.resembles_an_index(name) => self.check_name(name).map(|()| Role::Remark)?,
                _ => Role::Remark,
            };
            let is_twice = role == Role::Index && header.columns[..column].contains(name);
            ensure!(!is_twice, File, "the column {name} occurs twice");
            roles.push(role);
        }
        let is_named_remark =
            |&column: &usize| roles[column] == Role::Remark && !header.columns[column].is_empty();
        let remarks: Vec<_> = (0..roles.len()).filter(is_named_remark).collect();
        let missing = self.names.iter().find(|name| !header.columns.contains(name));
        if let Some(missing) = missing.filter(|_| !remarks.is_empty()) {
            for row in rows {
                let cells = cells::split(row.text, header.delimiter);
                let has_number =
                    |&&column: &&usize| cells.get(column).copied().and_then(whole_number).is_some();
                if let Some(name) = remarks.iter().find(has_number).map(|&column| &header.columns[column]) {
                    bail!(
                        File,
                        "the column \"{name:.40}\" is no index name, but its numbers may be those of one that is missing, \
                         such as {missing}; rename it, remove it, or give every index a column"
                    );
                }
            }
        }
        Ok(roles)
    }

    /// A letter and a digit, as in another codebook's `i141`, or one slip of the finger away from an index name.
    fn resembles_an_index(&self, name: &str) -> bool {
        let is_near =
            |known: &String| known.len().abs_diff(name.len()) <= 1 && strsim::osa_distance(known, name) <= 1;
        name.as_bytes().get(1).is_some_and(u8::is_ascii_digit) || self.names.iter().any(is_near)
    }

    fn row(
        &self,
        header: &Header,
        roles: &[Role],
        line: &str,
        last_count: &mut Option<u64>,
    ) -> Result<Index> {
        let cells = cells::split(line, header.delimiter);
        let mut index = Index::new();
        for column in 0..cells.len().max(roles.len()) {
            let name = header.columns.get(column).map_or("", String::as_str);
            match (roles.get(column).unwrap_or(&Role::Blank), cells.get(column).copied()) {
                (Role::Remark, Some(_)) | (Role::Blank, None | Some("")) => {}
                (Role::Blank, Some(cell)) => {
                    bail!(File, "\"{cell:.40}\" stands in column {}, which has no name", column + 1)
                }
                // Between spaces, a missing cell may be any of them.
                (Role::Remark, None) if header.delimiter.is_some() => {}
                (_, None) => {
                    bail!(File, "the row \"{:.40}\" ends before its value of {name:.40}", line.trim())
                }
                // Rows of an enhanced Type II table differ in the coefficients that they have.
                (Role::Index, Some("" | "nan" | "NaN")) if !self.codebook.is_enumerable() => {}
                (Role::Index, Some(cell)) => index.set(name, value(name, cell)?),
                (Role::Counter, Some(cell)) => {
                    let count = value(name, cell)?;
                    if let Some(last) =
                        last_count.replace(count).filter(|&last| count.checked_sub(1) != Some(last))
                    {
                        bail!(File, "{name} {count} follows {name} {last}, but each needs one row, in order");
                    }
                }
            }
        }
        match self.codebook.is_enumerable() {
            true => self.codebook.pmi(self.rank, &index).map(|_| index),
            false => self.codebook.word_at(self.rank, &index).map(|_| index),
        }
    }
}

fn value(name: &str, cell: &str) -> Result<u64> {
    ensure!(!cell.is_empty(), File, "the cell of {name} is empty");
    let Some(value) = whole_number(cell) else {
        bail!(File, "{name} must be a whole number from 0, not \"{cell:.40}\"")
    };
    Ok(value)
}
