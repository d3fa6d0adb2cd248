//! Finding the header of a PMI table among titles and comments.

use super::cells::{self, Delimiter, Line, whole_number};

/// The lines with text, and their bytes, among which the header is looked for.
const MAX_TITLE_LINES: usize = 1000;
const MAX_TITLE_BYTES: usize = 1 << 20;

/// A line read as a header.
pub(super) struct Header {
    /// Its place among the lines with text.
    pub at: usize,
    /// In lower case; empty for a column without a name.
    pub columns: Vec<String>,
    /// The places of the columns that have an index name.
    pub known: Vec<usize>,
    pub delimiter: Delimiter,
    is_comment: bool,
}

impl Header {
    /// The first line of nothing but index names, or else the line above the rows that is most like one.
    pub fn find(lines: &[Line], index_names: &[String]) -> Option<Self> {
        let (mut best, mut seen_number, mut bytes) = (None::<Self>, false, 0);
        for (at, line) in lines.iter().enumerate().take(MAX_TITLE_LINES) {
            bytes += line.text.len();
            if bytes > MAX_TITLE_BYTES || best.as_ref().is_some_and(|best| best.heads(line.text)) {
                break;
            }
            let header = Self::new(at, line.text, index_names);
            let names = header.names().count();
            if names > 0 && header.known.len() == names {
                return Some(header);
            }
            if !header.is_comment && header.names().all(|cell| cell.parse::<f64>().is_ok()) {
                // One lone number may be a title, such as a year; more are rows, which must not be passed over.
                if names > 1 || seen_number {
                    break;
                }
                seen_number = true;
            } else if best.as_ref().is_none_or(|best| header.likeness() >= best.likeness()) {
                best = Some(header);
            }
        }
        best
    }

    fn new(at: usize, line: &str, index_names: &[String]) -> Self {
        let comment = line.trim_start().strip_prefix('#').map(|text| text.trim_start_matches(['#', ' ']));
        let text = comment.unwrap_or(line);
        let delimiter = cells::delimiter(text);
        let name = |cell: &str| match cell.to_lowercase() {
            // What pandas calls its unnamed column once it has read a table back.
            name if name.starts_with("unnamed: ") => String::new(),
            name => name,
        };
        let columns: Vec<_> = cells::split(text, delimiter).into_iter().map(name).collect();
        let known = (0..columns.len()).filter(|&column| index_names.contains(&columns[column])).collect();
        Self { at, columns, known, delimiter, is_comment: comment.is_some() }
    }

    pub fn names(&self) -> impl Iterator<Item = &String> {
        self.columns.iter().filter(|name| !name.is_empty())
    }

    fn likeness(&self) -> (usize, bool) {
        (self.known.len(), !self.is_comment)
    }

    /// Whether a line has a number under each index name, and so is a row.
    fn heads(&self, line: &str) -> bool {
        let cells = cells::split(line, self.delimiter_of(line));
        let is_number = |&column: &usize| cells.get(column).is_some_and(|cell| cell.parse::<f64>().is_ok());
        !self.known.is_empty() && cells.len() > 1 && self.known.iter().all(is_number)
    }

    /// `numpy.savetxt` copies its header as it was typed, whatever separates the numbers.
    fn delimiter_of(&self, row: &str) -> Delimiter {
        match (self.delimiter, cells::delimiter(row)) {
            (Some(own), _) if row.contains(own) => Some(own),
            (_, other @ (None | Some('\t'))) if self.delimiter.is_some() => other,
            (own, other) => {
                if self.is_comment {
                    other
                } else {
                    own
                }
            }
        }
    }

    /// Takes from the rows what the header's own line does not show.
    pub fn fit(&mut self, line: &str, rows: &[Line]) {
        let Some(first) = rows.first() else { return };
        self.delimiter = self.delimiter_of(first.text);
        // Spaces hide the blank name of the index of pandas, a first column that counts from 0.
        let has_count = |(row, count): (&Line, u64)| {
            let cells = cells::split(row.text, None);
            cells.len() == self.columns.len() + 1 && whole_number(cells[0]) == Some(count)
        };
        if self.delimiter.is_none() && line.starts_with(' ') && rows.iter().zip(0..).all(has_count) {
            self.columns.insert(0, String::new());
            self.known.iter_mut().for_each(|column| *column += 1);
        }
    }
}
